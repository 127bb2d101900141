namespace Mdm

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

    let compare (estimates: float[]) (noise: float[]) (count: int) : Agreement =
        let known, variables = values[0].Length, [| 1..horizon |]

        if count > known then
            let fresh =
                points.ByOutput(
                    Fold.None,
                    count - known,
                    fun i -> variables, Array.map (coordinate (known + i)) variables
                )

            values <- Array.map2 Array.append values fresh

        let costs =
            grid.Terms |> Seq.scan (fun cost term -> cost + grid.Cost term.Index) 0.0

        let terms =
            (costs
             |> Seq.takeWhile (fun cost -> cost <= float Constants.PolynomialPoints)
             |> Seq.length)
            - 1

        let centred =
            Array.init count (fun i -> polynomial.Centred(terms, fun v -> coordinate i (grid.Fold.Last v)))

        let judge (o: int) : float * bool =
            let f = values[o][.. count - 1]

            let residuals =
                f
                |> Array.mapi (fun i y -> y - grid.Value o - centred[i][o])
                |> Array.chunkBySize 2
                |> Array.map Array.average

            let isFlat =
                points.Width o > 0.0
                && Spread.hasFlatPart (Array.init (count / 2) (fun i -> f[2 * i]))

            Check.Mismatch(residuals, estimates[o], noise[o]), isFlat || Check.IsMisfit(residuals, f, noise[o])

        let mismatches, loose = Array.unzip (Array.init points.Outputs judge)

        {
            Points = count
            Mismatch = mismatches
            IsLoose = Array.contains true loose
        }

    /// The error that independent values of f - p prove, if it is more than the estimate allows, and otherwise 0.
    static member Mismatch(residuals: float[], estimate: float, noise: float) : float =
        let mean = abs (Spread.mean residuals)

        let interval =
            Constants.Deviations
            * (Spread.deviation residuals / sqrt (float residuals.Length) + noise)

        if mean <= estimate + interval then 0.0 else mean + interval

    /// Whether they vary too much beside the values of f.
    static member IsMisfit(residuals: float[], values: float[], noise: float) : bool =
        not (
            Spread.deviation residuals
            <= Constants.Misfit * Spread.deviation values + noise / Constants.Misfit ** 2.0
        )

    /// A mismatch can be chance, so it must show in more points too. None if there is no room for the first few.
    member _.Run(estimates: float[], noise: float[]) : Agreement option =
        let room = points.Left + int64 values[0].Length

        let confirm (last: Agreement) (count: int) : Agreement =
            let next = compare estimates noise count

            { next with
                Mismatch = Array.map2 (fun before now -> if before > 0.0 then now else 0.0) last.Mismatch next.Mismatch
            }

        match Constants.CheckPoints |> List.filter (fun count -> int64 count <= room) with
        | [] -> None
        | first :: later ->
            Some(
                later
                |> List.fold
                    (fun (last: Agreement) count -> if last.IsRefuted then confirm last count else last)
                    (compare estimates noise first)
            )
