namespace Mdm

open System

/// What random points say of one output's mean. The grid's value is the integral of its polynomial p, so its error is
/// the mean of f - p. That varies far less than f does, and a few dozen points that move every variable measure it.
/// They come in mirrored pairs, in which the linear terms of the unopened variables cancel.
[<Struct>]
type internal MeanValidation =
    {
        Points: int
        /// The grid's value plus that mean, which is unbiased, and the standard error of that.
        Value: float
        StandardError: float
        /// Whether f is flat in part, or too far from the polynomial, so that few points prove little.
        IsFlat: bool
        IsPoorFit: bool
    }

    /// The error of a value, if it is more than its estimate and some standard errors allow, or else 0.
    member this.Mismatch(value: float, estimate: float, deviations: float) : float =
        let distance, allowed = abs (this.Value - value), deviations * this.StandardError

        if distance <= estimate + allowed then
            0.0
        else
            distance + allowed

module internal MeanValidation =

    let none: MeanValidation =
        {
            Points = 0
            Value = nan
            StandardError = infinity
            IsFlat = false
            IsPoorFit = false
        }

    /// From the grid's value, and f at pairs of points, each with the mean of f - p over it.
    let create
        (value: float)
        (noise: float)
        (width: float)
        (pairs: (float * float)[])
        (residuals: float[])
        : MeanValidation =
        let deviation, ofValues =
            Replicates.deviation residuals,
            Replicates.deviation
                [|
                    for a, b in pairs do
                        yield! [| a; b |]
                |]

        let distinct =
            [|
                for a, b in pairs do
                    yield! Array.distinct [| a; b |]
            |]

        {
            Points = 2 * pairs.Length
            Value = value + Replicates.mean residuals
            StandardError = deviation / sqrt (float residuals.Length) + noise
            // Two pairs share a value only where f is flat, unless it hardly varies at all.
            // That is no worry if the polynomial follows f there too.
            IsFlat =
                Constants.Negligible ** 2.0 * width > noise
                && (Array.distinct distinct).Length < distinct.Length
                && deviation >= Constants.Negligible * ofValues
            IsPoorFit =
                Double.IsNaN deviation
                || deviation > Constants.PoorFit * ofValues + noise / Constants.Negligible
        }

    /// By output, at the first pairs of the run's random sample.
    let ofGrid
        ({ Settings = settings; Grid = grid } as workspace: Workspace)
        (observed: Observed)
        (noise: float[])
        (pairs: int)
        : MeanValidation[] =
        let outputs, centred = grid.Origin.Length, Array.zeroCreate<float[]>(2 * pairs)

        let costs =
            grid.Terms.ToArray()
            |> Array.scan (fun cost term -> cost + grid.Cost term.Index) 0.0

        let terms =
            costs |> Array.findIndexBack (fun cost -> cost <= Constants.PolynomialPoints)

        Tasks.each grid.Threads (1 + 4096 / (terms + 1)) centred.Length (fun i ->
            centred[i] <-
                workspace.Interpolant.Centred(
                    terms,
                    fun v -> float (Subsets.sign i) * RandomSample.place settings (grid.Fold.Last v) (i / 2)
                ))

        Array.init outputs (fun o ->
            let value, f =
                grid.Value o,
                Array.init pairs (fun i -> observed.Random[i * outputs + o], observed.Mirrored[i * outputs + o])

            let residuals =
                f
                |> Array.mapi (fun i (a, b) ->
                    ((a - value - centred[2 * i][o]) + (b - value - centred[2 * i + 1][o])) / 2.0)

            create value noise[o] observed.Chosen[o].Width f residuals)
