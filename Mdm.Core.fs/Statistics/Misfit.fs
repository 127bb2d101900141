namespace Mdm

open System
open MathNet.Numerics.Distributions

/// How far one output of f is from its polynomial p, and what that leaves in the statistics. With r = f - p, and P for the
/// projection that takes a variance or a part of it, such as that of one variable,
///
///     |P f|^2 = |P p|^2 + 2 <P p, r> + |P r|^2.
///
/// The last term is at most |r|^2. The middle one is at most 2 |P p| |r|, and enough check points measure it better than that.
/// All but the first field are in standard deviations of p.
[<Struct>]
type internal Misfit =
    {
        Deviation: float
        /// At the check points: their number, the root mean square of r, and what the last two terms add to the variance.
        Points: int
        Measured: float
        Correction: float
        /// The mean of r there.
        Shift: float
        /// The deviation of p r at a point, over that of p and that of r.
        Scatter: float
        /// What |r| is taken to be.
        Size: float
        /// Whether r seems to lie in a small part of the bulk, as it does at a kink or a jump.
        IsRough: bool
    }

module internal Misfit =

    /// Fewer check points than these bound nothing.
    [<Literal>]
    let LeastPoints = 32

    /// The scatter of two independent normal variables is 1, but a polynomial is worst where it is largest.
    [<Literal>]
    let private LeastScatter = 2.0

    /// In the bulk of the values, a smooth r is seldom more than this many times its root mean square.
    [<Literal>]
    let private SmoothPeak = 3.0

    /// A few points seldom meet the largest values of r, so they get a margin.
    let measure (p: Polynomial) (residuals: Residuals) (forecast: Forecast) (o: int) : Misfit =
        let deviation, count = Polynomial.deviation p o, float residuals.Count

        let column (all: float[]) : float[] =
            Array.init residuals.Count (fun i -> all[i * p.Origin.Length + o] / deviation)

        let r, y = column residuals.Differences, column residuals.Centred
        let mean, measured = Array.sum r / count, Vectors.norm r / sqrt count
        let products = Array.map2 (fun a b -> a * (b - mean)) y r
        let kurtosis = count * Array.sumBy (fun a -> pown a 4) y / Vectors.dot y y ** 2.0

        let size =
            if residuals.Count < LeastPoints || not (Double.IsFinite measured) then
                infinity
            else
                max forecast.Size (measured * (1.0 + 4.0 / sqrt count))

        {
            Deviation = deviation
            Points = residuals.Count
            Measured = measured
            Correction = 2.0 * Array.sum products / count + measured * measured - mean * mean
            Shift = mean
            Scatter =
                List.fold
                    (fun a b -> Double.MaxNumber(a, b))
                    LeastScatter
                    [ sqrt kurtosis; Vectors.norm products / sqrt count / measured ]
            Size = size
            IsRough =
                forecast.Slowest > size / SmoothPeak
                || Array.exists2 (fun a b -> abs a < 1.5 && abs b > SmoothPeak * size) y r
        }

    /// The share of its bound that the middle term is still in doubt by. Below 1, it is added to the statistics.
    let doubt (misfit: Misfit) : float =
        min 1.0 (Spread.Coverage * misfit.Scatter / sqrt (float misfit.Points))

    /// The variance of f over that of p.
    let ratio (misfit: Misfit) : float =
        if doubt misfit < 1.0 then
            max 0.0 (1.0 + misfit.Correction)
        else
            1.0

    /// The relative error of the variance. That of an index is never more.
    let ofVariance (misfit: Misfit) : float =
        (2.0 * doubt misfit + misfit.Size) * misfit.Size / min 1.0 (ratio misfit)

    /// The error of the mean of p, once the shift is added to it. A scatter without bound says that the check points are not typical.
    let ofMean (misfit: Misfit) : float =
        if Double.IsFinite misfit.Scatter then
            Spread.Coverage * misfit.Size / sqrt (float misfit.Points)
        else
            infinity

    /// The error of an index. It is the squared cosine of an angle, which r turns by its size at most.
    let ofIndex (misfit: Misfit) (index: float) : float =
        if Double.IsFinite misfit.Size then
            (2.0 * sqrt (index * (1.0 - index)) * doubt misfit + misfit.Size) * misfit.Size
        else
            infinity

    /// How far a smooth change of some size moves a quantile. It may all lie in the tails beyond that, or be a few times its usual size there.
    let ofSmoothChange (probability: float) (size: float) : float =
        size * max SmoothPeak (1.0 / sqrt (2.0 * min probability (1.0 - probability)))

    /// Whether the polynomial has been tried as far out as a quantile lies, if only at the edges of its axes.
    let reaches (probability: float) : bool =
        min probability (1.0 - probability) > 0.99 * Constants.EdgeProbability

    /// The error of a quantile, in standard deviations. A rough r may all lie just there. To move it by d, that has the
    /// mean square rho d^3 / 3 at least, where the density rho is taken as a normal variable's. It can be less there.
    let ofQuantile (probability: float) (misfit: Misfit) : float =
        let density = Normal.PDF(0.0, 1.0, Normal.InvCDF(0.0, 1.0, probability))

        if reaches probability then
            max
                (ofSmoothChange probability misfit.Size)
                (if misfit.IsRough then
                     Constants.Allowance * Math.Cbrt(3.0 * misfit.Size ** 2.0 / density)
                 else
                     0.0)
        else
            infinity

    /// The check points that would bring the variance within a tolerance.
    let pointsFor (tolerance: float) (misfit: Misfit) : float =
        match tolerance * min 1.0 (ratio misfit) - misfit.Size ** 2.0 with
        | _ when ofVariance misfit <= tolerance -> 0.0
        | room when room > 0.0 -> (2.0 * misfit.Size * Spread.Coverage * misfit.Scatter / room) ** 2.0
        | _ -> infinity
