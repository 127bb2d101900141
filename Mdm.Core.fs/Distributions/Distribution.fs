namespace Mdm

open System
open MathNet.Numerics

/// The probabilities below and above a value. Each has its full precision, however small it is.
[<Struct>]
type internal Split =
    {
        Below: float
        Above: float
    }

    member this.Mirrored: Split =
        {
            Below = this.Above
            Above = this.Below
        }

module internal Split =

    let below (probability: float) : Split =
        {
            Below = probability
            Above = 1.0 - probability
        }

    /// Where the probability above is exp(-t).
    let ofHazard (t: float) : Split =
        {
            Below = -ScalarMath.Expm1(-t)
            Above = exp -t
        }

    let hazard (split: Split) : float =
        if split.Below < 0.5 then
            -ScalarMath.Log1p(-split.Below)
        else
            -log split.Above

    /// At a score, which is a value of a standard normal variable.
    let ofScore (z: float) : Split =
        let tail = below (SpecialFunctions.Erfc(abs z / sqrt 2.0) / 2.0)
        if z < 0.0 then tail else tail.Mirrored

    let score (split: Split) : float =
        Math.CopySign(sqrt 2.0 * SpecialFunctions.ErfcInv(2.0 * min split.Below split.Above), split.Below - split.Above)

    /// The point that divides an interval in this proportion, from its nearer end.
    let along (lower: float) (upper: float) (split: Split) : float =
        if split.Below < 0.5 then
            lower + (upper - lower) * split.Below
        else
            upper - (upper - lower) * split.Above

/// Whose Gauss rules integrate a smooth function of a variable best.
[<RequireQualifiedAccess>]
type internal Rules =
    /// Those of the normal variable behind it, where it is a simple function of that or has few moments.
    | OfScore
    /// Those of its probability, which is uniform.
    | OfProbability
    /// Those of the distribution itself, as a rule. See `RuleChoice` for the exceptions.
    | Own

/// A distribution on the line, as the methods need it.
[<NoComparison; NoEquality>]
type internal Distribution =
    {
        Lower: float
        Upper: float
        /// These two are asked only between the ends.
        Cumulative: float -> Split
        Density: float -> float
        Quantile: Split -> float
        /// Where the density has a kink between the ends.
        Kinks: float list
        /// The moments below this order are finite.
        Moments: float
        Rules: Rules
    }

module internal Distribution =

    /// A difference of probabilities below this share of them has lost too many digits, and the density is integrated instead.
    [<Literal>]
    let private Sliver = 0.002

    /// A distribution with light tails and a smooth density.
    let create
        (lower: float, upper: float)
        (cumulative: float -> Split)
        (density: float -> float)
        (quantile: Split -> float)
        : Distribution =
        {
            Lower = lower
            Upper = upper
            Cumulative = cumulative
            Density = density
            Quantile = quantile
            Kinks = []
            Moments = infinity
            Rules = Rules.Own
        }

    /// `Cumulative` for any x.
    let at (distribution: Distribution) (x: float) : Split =
        if x >= distribution.Upper then Split.below 1.0
        elif x <= distribution.Lower then Split.below 0.0
        else distribution.Cumulative x

    /// The distribution of location + scale * x.
    let moved (location: float) (scale: float) (distribution: Distribution) : Distribution =
        { distribution with
            Lower = location + scale * distribution.Lower
            Upper = location + scale * distribution.Upper
            Cumulative = fun x -> at distribution ((x - location) / scale)
            Density = fun x -> distribution.Density((x - location) / scale) / scale
            Quantile = fun split -> location + scale * distribution.Quantile split
        }

    /// The distribution of exp x.
    let exponentiated (distribution: Distribution) : Distribution =
        { distribution with
            Lower = exp distribution.Lower
            Upper = exp distribution.Upper
            Cumulative = log >> at distribution
            Density = fun x -> distribution.Density(log x) / x
            Quantile = distribution.Quantile >> exp
        }

    /// The mean density between two close points, by the Gauss rule of two.
    let private meanDensity (distribution: Distribution) (a: float) (b: float) : float =
        let middle, half = a / 2.0 + b / 2.0, (b - a) / sqrt 12.0

        (distribution.Density(middle - half) + distribution.Density(middle + half))
        / 2.0

    let private isSliver (distribution: Distribution) (a: float) (b: float) (mass: float) (atA: Split) : bool =
        mass < Sliver * min atA.Below atA.Above
        && distribution.Kinks
           |> List.forall (fun kink -> kink <= min a b || kink >= max a b)

    /// The probability between two points.
    let mass (distribution: Distribution) (a: float) (b: float) : float =
        let low, high = at distribution a, at distribution b

        let difference =
            if low.Below < 0.5 then
                high.Below - low.Below
            else
                low.Above - high.Above

        if isSliver distribution a b difference low then
            (b - a) * meanDensity distribution a b
        else
            difference

    /// The distribution of x, given that it lies between two ends with some probability between them.
    let truncated (least: float) (most: float) (distribution: Distribution) : Distribution =
        let lower, upper = max least distribution.Lower, min most distribution.Upper

        let low, high, whole =
            at distribution lower, at distribution upper, mass distribution lower upper

        let quantile (split: Split) : float =
            let rough =
                distribution.Quantile
                    {
                        Below = low.Below + whole * split.Below
                        Above = high.Above + whole * split.Above
                    }

            let edge, atEdge, inward =
                if split.Below < 0.5 then
                    lower, low, whole * split.Below
                else
                    upper, high, -whole * split.Above

            let closer (x: float) (_: int) : float =
                edge + inward / meanDensity distribution edge x

            if isSliver distribution edge rough (abs inward) atEdge then
                List.fold closer rough [ 1..3 ]
            else
                Math.Clamp(rough, lower, upper)

        { distribution with
            Lower = lower
            Upper = upper
            Cumulative =
                fun x ->
                    {
                        Below = mass distribution lower x / whole
                        Above = mass distribution x upper / whole
                    }
            Density = fun x -> distribution.Density x / whole
            Quantile = quantile
            Kinks = distribution.Kinks |> List.filter (fun kink -> lower < kink && kink < upper)
            Moments =
                if Double.IsFinite(upper - lower) then
                    infinity
                else
                    distribution.Moments
            Rules =
                if distribution.Rules = Rules.OfScore then
                    Rules.Own
                else
                    distribution.Rules
        }
