namespace Mdm

open System

/// What random points say of the grid.
[<NoComparison; NoEquality>]
type internal Agreement =
    {
        Points: int
        /// By output: an error that the points prove, with its uncertainty, or else 0.
        Mismatch: float[]
        /// Whether f is too far from the polynomial, or too flat, for so few points to prove much.
        IsLoose: bool
    }

    member this.IsRefuted: bool = Array.max this.Mismatch > 0.0

/// The grid's value is the integral of its polynomial p, so its error is the mean of f - p. That varies far less than f
/// does, and a few dozen random points that move every variable measure it. They come in mirrored pairs, in which
/// the linear terms of the unopened variables cancel.
[<Sealed>]
type internal Check(points: Points, grid: SparseGrid, polynomial: Interpolant, horizon: int) =
    /// By output and point.
    let mutable values: float[][] = Array.create points.Outputs [||]

    let coordinate (i: int) (j: int) : float =
        float (Subsets.sign i) * points.Random(1000 + i / 2, j)

    /// How many terms the polynomial has.
    [<TailCall>]
    let rec affordable (terms: int) (cost: float) : int =
        if
            terms < grid.Terms.Count
            && cost + grid.Cost grid.Terms[terms].Index <= float Constants.PolynomialPoints
        then
            affordable (terms + 1) (cost + grid.Cost grid.Terms[terms].Index)
        else
            terms

    let compare (estimates: float[]) (noise: float[]) (count: int) (deviations: float) : Agreement =
        let known, variables = values[0].Length, [| 1..horizon |]

        if count > known then
            let fresh =
                points.ByOutput(
                    Fold.None,
                    count - known,
                    fun i -> variables, Array.map (coordinate (known + i)) variables
                )

            values <- Array.map2 Array.append values fresh

        let terms = affordable 0 0.0

        let centred: float[][] = Array.zeroCreate count

        Tasks.each grid.Threads (1 + 4096 / (terms + 1)) count (fun i ->
            centred[i] <- polynomial.Centred(terms, fun v -> coordinate i (grid.Fold.Last v)))

        let judge (o: int) : float * bool =
            let f = values[o][.. count - 1]

            let residuals =
                f
                |> Array.mapi (fun i y -> y - grid.Value o - centred[i][o])
                |> Array.chunkBySize 2
                |> Array.map Array.average

            // Two pairs share a value only where f is flat, unless it hardly varies at all.
            // That is no worry if the polynomial follows f there too.
            let ofPairs = Array.chunkBySize 2 f |> Array.collect Array.distinct

            let isFlat =
                Constants.Negligible ** 2.0 * points.Width o > noise[o]
                && (Array.distinct ofPairs).Length < ofPairs.Length
                && Spread.deviation residuals >= Constants.Negligible * Spread.deviation f

            Check.Mismatch(deviations, residuals, estimates[o], noise[o]),
            isFlat || Check.IsMisfit(residuals, f, noise[o])

        let mismatches, loose = Array.unzip (Array.init points.Outputs judge)

        {
            Points = count
            Mismatch = mismatches
            IsLoose = Array.contains true loose
        }

    /// The error that independent values of f - p show, if it is more than the estimate and some standard errors allow, or else 0.
    static member Mismatch(deviations: float, residuals: float[], estimate: float, noise: float) : float =
        let mean, error =
            abs (Spread.mean residuals), Spread.deviation residuals / sqrt (float residuals.Length) + noise

        if mean <= estimate + deviations * error then
            0.0
        else
            mean + deviations * error

    /// Whether they vary too much beside the values of f.
    static member IsMisfit(residuals: float[], values: float[], noise: float) : bool =
        let deviation = Spread.deviation residuals

        Double.IsNaN deviation
        || deviation > Constants.Misfit * Spread.deviation values + noise / Constants.Negligible

    /// A mismatch can be chance, so it must show in more points too. None if there is no room for the first few.
    member _.Run(estimates: float[], noise: float[]) : Agreement option =
        let counts =
            Constants.CheckPoints
            |> List.filter (fun count -> int64 (count - values[0].Length) <= points.Left)

        let further (last: Agreement option) (count: int) : Agreement option =
            let compared () : Agreement =
                compare
                    estimates
                    noise
                    count
                    (if count = List.last counts then
                         Constants.Deviations
                     else
                         Constants.Suspicion)

            let ifBoth (before: float) (now: float) : float = if before > 0.0 then now else 0.0

            match last with
            | None -> Some(compared ())
            | Some found when found.IsRefuted ->
                let next = compared ()

                Some
                    { next with
                        Mismatch = Array.map2 ifBoth found.Mismatch next.Mismatch
                    }
            | settled -> settled

        List.fold further None counts
