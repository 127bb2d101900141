namespace Mdm

open System
open MathNet.Numerics.Distributions

/// f - p at some points, and p less its mean there. Output o of point i is at place i * outputs + o.
[<NoComparison; NoEquality>]
type internal Residuals =
    {
        Count: int
        Differences: float[]
        Centred: float[]
    }

module internal Residuals =

    /// From the values of f. `place j i` is variable j of point i, in the standard form.
    let create (p: Polynomial) (place: int -> int -> float) (values: float[]) : Residuals =
        let outputs = p.Origin.Length
        let centred = Polynomial.centred p (values.Length / outputs) place

        {
            Count = values.Length / outputs
            Differences =
                values
                |> Array.mapi (fun at y -> y - p.Origin[at % outputs] - p.Means[at % outputs] - centred[at])
            Centred = centred
        }

    let rootMeanSquare (residuals: Residuals) (outputs: int) (o: int) : float =
        Vectors.norm (Vectors.column outputs residuals.Differences o)
        / sqrt (float residuals.Count)

/// How far one output of f is from its polynomial p, and what that leaves in the statistics. With r = f - p, and P for the
/// projection that takes a variance or a part of it, such as that of one variable,
///
///     |P f|^2 = |P p|^2 + 2 <P p, r> + |P r|^2.
///
/// The last term is at most |r|^2. The middle one is at most 2 |P p| |r|, and enough random points measure it better than that.
/// All but the first field are in standard deviations of p.
[<Struct>]
type internal Validation =
    {
        Deviation: float
        /// At the random points: their number, the root mean square of r, and what the last two terms add to the variance.
        Points: int
        Measured: float
        Correction: float
        /// The deviation of p r at a point, over that of p and that of r.
        Scatter: float
        /// What |r| is taken to be.
        Size: float
        /// Whether r seems to lie in a small part of the bulk, as it does at a kink or a jump.
        IsRough: bool
    }

module internal Validation =

    /// Fewer random points than these bound nothing.
    [<Literal>]
    let LeastPoints = 32

    /// The scatter of two independent normal variables is 1, but a polynomial is worst where it is largest.
    [<Literal>]
    let private LeastScatter = 2.0

    /// A few points seldom meet the largest values of r, so N of them count for 1 + this / sqrt N times what they show.
    [<Literal>]
    let private Margin = 4.0

    /// The bulk of the values is within so many deviations of the mean.
    [<Literal>]
    let private Bulk = 1.5

    /// More points than these meet higher peaks of a smooth r too, up to twice as high.
    [<Literal>]
    let private PeakPoints = 128.0

    /// The density at a quantile can be less than a normal variable's, so the error that rests on it is taken this many times.
    [<Literal>]
    let private DensityMargin = 2.0

    /// `expected` is the size that r is expected to have, and `slowest` that of a part of it which falls slowly.
    let measure (p: Polynomial) (residuals: Residuals) (expected: float, slowest: float) (o: int) : Validation =
        let deviation, count = Polynomial.deviation p o, float residuals.Count

        let column (all: float[]) : float[] =
            Array.init residuals.Count (fun i -> all[i * p.Origin.Length + o] / deviation)

        let r, y = column residuals.Differences, column residuals.Centred
        let mean, measured = Array.sum r / count, Vectors.norm r / sqrt count
        let products = Array.map2 (fun a b -> a * (b - mean)) y r
        let kurtosis = count * Array.sumBy (fun a -> pown a 4) y / Vectors.dot y y ** 2.0

        let peak = Truncation.SmoothPeak * Math.Clamp(sqrt (count / PeakPoints), 1.0, 2.0)

        let size =
            if residuals.Count < LeastPoints || not (Double.IsFinite measured) then
                infinity
            else
                max expected (measured * (1.0 + Margin / sqrt count))

        {
            Deviation = deviation
            Points = residuals.Count
            Measured = measured
            Correction = 2.0 * Array.sum products / count + measured * measured - mean * mean
            Scatter =
                List.fold
                    (fun a b -> Double.MaxNumber(a, b))
                    LeastScatter
                    [ sqrt kurtosis; Vectors.norm products / sqrt count / measured ]
            Size = size
            IsRough =
                slowest > size / Truncation.SmoothPeak
                || Array.exists2 (fun a b -> abs a < Bulk && abs b > peak * size) y r
        }

    /// The share of its bound that the middle term is still in doubt by. Below 1, it is added to the statistics.
    let uncertainShare (validation: Validation) : float =
        min 1.0 (Replicates.Coverage * validation.Scatter / sqrt (float validation.Points))

    /// The variance of f over that of p.
    let ratio (validation: Validation) : float =
        if uncertainShare validation < 1.0 then
            max 0.0 (1.0 + validation.Correction)
        else
            1.0

    /// The relative error of the variance. That of an index is never more.
    let ofVariance (validation: Validation) : float =
        (2.0 * uncertainShare validation + validation.Size) * validation.Size
        / min 1.0 (ratio validation)

    /// The error of an index. It is the squared cosine of an angle, which r turns by its size at most.
    let ofIndex (validation: Validation) (index: float) : float =
        if Double.IsFinite validation.Size then
            (2.0 * sqrt (index * (1.0 - index)) * uncertainShare validation + validation.Size)
            * validation.Size
        else
            infinity

    /// Whether the polynomial has been tried as far out as a quantile lies, if only at the edges of its axes.
    let reaches (probability: float) : bool =
        min probability (1.0 - probability) > 0.99 * RuleSequence.EdgeProbability

    /// The error of a quantile, in standard deviations. A rough r may all lie just there. To move it by d, that has the
    /// mean square rho d^3 / 3 at least, where the density rho is taken as a normal variable's.
    let ofQuantile (probability: float) (validation: Validation) : float =
        let density = Normal.PDF(0.0, 1.0, Normal.InvCDF(0.0, 1.0, probability))

        if reaches probability then
            max
                (Truncation.OfSmoothChange(probability, validation.Size))
                (if validation.IsRough then
                     DensityMargin * Math.Cbrt(3.0 * validation.Size ** 2.0 / density)
                 else
                     0.0)
        else
            infinity

    /// The random points that would bring the variance within a tolerance.
    let pointsFor (tolerance: float) (validation: Validation) : float =
        match tolerance * min 1.0 (ratio validation) - validation.Size ** 2.0 with
        | _ when ofVariance validation <= tolerance -> 0.0
        | room when room > 0.0 -> (2.0 * validation.Size * Replicates.Coverage * validation.Scatter / room) ** 2.0
        | _ -> infinity
