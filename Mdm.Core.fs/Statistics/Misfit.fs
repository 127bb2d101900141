namespace Mdm

open System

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
    }

module internal Misfit =

    /// Fewer check points than these bound nothing.
    [<Literal>]
    let LeastPoints = 32

    /// The scatter of two independent normal variables is 1, but a polynomial is worst where it is largest.
    [<Literal>]
    let private LeastScatter = 2.0

    /// `expected` is the size that other evidence gives. A few points seldom meet the largest values of r, so they get a margin.
    let measure (p: Polynomial) (residuals: Residuals) (expected: float) (o: int) : Misfit =
        let deviation, count = Polynomial.deviation p o, float residuals.Count

        let column (all: float[]) : float[] =
            Array.init residuals.Count (fun i -> all[i * p.Origin.Length + o] / deviation)

        let r, y = column residuals.Differences, column residuals.Centred
        let mean, measured = Array.sum r / count, Vectors.norm r / sqrt count
        let products = Array.map2 (fun a b -> a * (b - mean)) y r
        let kurtosis = count * Array.sumBy (fun a -> pown a 4) y / Vectors.dot y y ** 2.0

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
            Size =
                if residuals.Count < LeastPoints || not (Double.IsFinite measured) then
                    infinity
                else
                    max expected (measured * (1.0 + 4.0 / sqrt count))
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

    /// The error of a quantile, in standard deviations, where a function is `size` from f. That may all lie in the tails beyond it.
    let ofQuantile (probability: float) (size: float) : float =
        size / sqrt (2.0 * min probability (1.0 - probability))

    /// The check points that would bring the variance within a tolerance.
    let pointsFor (tolerance: float) (misfit: Misfit) : float =
        match tolerance * min 1.0 (ratio misfit) - misfit.Size ** 2.0 with
        | _ when ofVariance misfit <= tolerance -> 0.0
        | room when room > 0.0 -> (2.0 * misfit.Size * Spread.Coverage * misfit.Scatter / room) ** 2.0
        | _ -> infinity
