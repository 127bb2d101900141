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
    /// Those of the distribution itself, as a rule. See `Ladders` for the exceptions.
    | Own

/// A distribution on the line, as the methods need it.
[<NoComparison; NoEquality>]
type internal Law =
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

module internal Law =

    /// A difference of probabilities below this share of them has lost too many digits, and the density is integrated instead.
    [<Literal>]
    let private Sliver = 0.002

    /// A law with light tails and a smooth density.
    let create
        (lower: float, upper: float)
        (cumulative: float -> Split)
        (density: float -> float)
        (quantile: Split -> float)
        : Law =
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
    let at (law: Law) (x: float) : Split =
        if x >= law.Upper then Split.below 1.0
        elif x <= law.Lower then Split.below 0.0
        else law.Cumulative x

    /// The law of location + scale * x.
    let moved (location: float) (scale: float) (law: Law) : Law =
        { law with
            Lower = location + scale * law.Lower
            Upper = location + scale * law.Upper
            Cumulative = fun x -> at law ((x - location) / scale)
            Density = fun x -> law.Density((x - location) / scale) / scale
            Quantile = fun split -> location + scale * law.Quantile split
        }

    /// The law of exp x.
    let exponentiated (law: Law) : Law =
        { law with
            Lower = exp law.Lower
            Upper = exp law.Upper
            Cumulative = log >> at law
            Density = fun x -> law.Density(log x) / x
            Quantile = law.Quantile >> exp
        }

    /// The mean density between two close points, by the Gauss rule of two.
    let private meanDensity (law: Law) (a: float) (b: float) : float =
        let middle, half = a / 2.0 + b / 2.0, (b - a) / sqrt 12.0
        (law.Density(middle - half) + law.Density(middle + half)) / 2.0

    let private isSliver (law: Law) (a: float) (b: float) (mass: float) (atA: Split) : bool =
        mass < Sliver * min atA.Below atA.Above
        && law.Kinks |> List.forall (fun kink -> kink <= min a b || kink >= max a b)

    /// The probability between two points.
    let mass (law: Law) (a: float) (b: float) : float =
        let low, high = at law a, at law b

        let difference =
            if low.Below < 0.5 then
                high.Below - low.Below
            else
                low.Above - high.Above

        if isSliver law a b difference low then
            (b - a) * meanDensity law a b
        else
            difference

    /// The law of x, given that it lies between two ends with some probability between them.
    let truncated (least: float) (most: float) (law: Law) : Law =
        let lower, upper = max least law.Lower, min most law.Upper
        let low, high, whole = at law lower, at law upper, mass law lower upper

        let quantile (split: Split) : float =
            let rough =
                law.Quantile
                    {
                        Below = low.Below + whole * split.Below
                        Above = high.Above + whole * split.Above
                    }

            let edge, atEdge, inward =
                if split.Below < 0.5 then
                    lower, low, whole * split.Below
                else
                    upper, high, -whole * split.Above

            let closer (x: float) (_: int) : float = edge + inward / meanDensity law edge x

            if isSliver law edge rough (abs inward) atEdge then
                List.fold closer rough [ 1..3 ]
            else
                Math.Clamp(rough, lower, upper)

        { law with
            Lower = lower
            Upper = upper
            Cumulative =
                fun x ->
                    {
                        Below = mass law lower x / whole
                        Above = mass law x upper / whole
                    }
            Density = fun x -> law.Density x / whole
            Quantile = quantile
            Kinks = law.Kinks |> List.filter (fun kink -> lower < kink && kink < upper)
            Moments =
                if Double.IsFinite(upper - lower) then
                    infinity
                else
                    law.Moments
            Rules = if law.Rules = Rules.OfScore then Rules.Own else law.Rules
        }
