namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// The greedy part of the sparse grid: it estimates what each next step would gain, and takes the best.
[<Sealed>]
type internal Explorer
    (settings: Settings, points: Points, grid: SparseGrid, polynomial: Interpolant, cancellation: CancellationToken) =
    let outputs, dimension = points.Outputs, Settings.lastVariable settings
    let desk = Desk outputs

    /// The variables 1 .. opened have their first level.
    let mutable opened = 0

    /// The variable that interacts most, or nearly so. Each other is tried with it, since it may do little alone.
    let mutable lead = 1

    /// By output: its standings, the latest first; its noise, once that is measured; and the error of folding.
    let mutable history: Standing list[] = Array.create outputs []
    let mutable measuredNoise: float[] option = None
    let mutable foldErrors: float[] = Array.zeroCreate outputs
    let mutable nextFold = settings.Inputs.Named + Constants.FirstFold
    let mutable profits = Profits(grid, desk, 0, 0)

    /// By output: f at each corner that has been tried.
    let corners = Dictionary<int[] * float[], float[]>(HashIdentity.Structural)

    let growthOf (noise: float) (o: int) : Map<int, float> =
        let steep = Growth.steepOf grid noise o
        let corner = steep |> Array.map _.Variable, steep |> Array.map _.Place

        if steep.Length > 1 && not (corners.ContainsKey corner) && points.Left > 0L then
            corners[corner] <- points.Evaluate(grid.Fold, 1, fun _ -> corner)

        match corners.TryGetValue corner with
        | true, values -> Growth.factors steep noise (values[o] - grid.Origin[o])
        | _ -> Map.empty

    let lastVariable () : int =
        if grid.Fold = Fold.None then
            int (min dimension (float Constants.MostOpened))
        else
            grid.Fold.Holder grid.Fold.Farthest

    member _.Opened: int = opened
    member _.Standings: Standing[] = Array.map List.head history
    member this.Targets: float[] = this.Standings |> Array.map _.Target
    member _.HasMeasuredNoise: bool = measuredNoise.IsSome

    /// By output: the standard deviation of one value.
    member _.Noise: float[] =
        Array.init outputs (fun o ->
            measuredNoise
            |> Option.fold (fun least all -> max least all[o]) (Constants.Rounding * grid.Magnitude o))

    /// Adds a round to the history.
    member this.Assess() : unit =
        let noise, amplification, fresh =
            this.Noise, grid.Amplification, Profits(grid, desk, opened, lastVariable ())

        let next (o: int) (earlier: Standing list) : Standing list =
            cancellation.ThrowIfCancellationRequested()

            let own, gains =
                Estimate.assess
                    settings
                    (grid, polynomial, desk)
                    (opened, opened = lastVariable ())
                    (noise[o], amplification, growthOf noise[o] o)
                    earlier
                    o

            let standing =
                { own with
                    Unreachable = own.Unreachable + foldErrors[o]
                }

            fresh.Include(standing, gains)
            standing :: earlier

        history <- Array.mapi next history
        profits <- fresh

    /// Evaluates the batch that `fill` puts together. False if that is empty.
    member this.Refine(fill: Batch -> unit) : bool =
        // The values of a batch must fit one array.
        let room = min 8e9 (float settings.MaxMemory - grid.Bytes)
        let batch = Batch(grid, float points.Left, room, opened, lastVariable (), lead)
        fill batch
        let hasGrown = batch.Cost > 0.0 || batch.Opened > opened

        if hasGrown then
            grid.Refine(batch.ToArray())
            opened <- batch.Opened
            this.Assess()

        hasGrown

    /// Takes the steps of the greatest profit.
    member this.RefineBest() : bool =
        let least, most = Constants.RoundShares

        let size (share: float) : float =
            max Constants.LeastRound (share * float points.Spent)

        let excess =
            this.Standings
            |> Array.map (fun standing -> standing.Estimate 0.0 / standing.Target)
            |> Array.fold max 1.0

        this.Refine(fun batch -> profits.Fill(batch, size least, max (2.0 * size least) (size most), excess))

    /// Changes the lead if another variable has a far better claim, and pairs the others with it.
    member this.TryNewLead() : bool =
        let ranked = profits.Ranked
        let best = Array.maxBy profits.Claim (Array.append [| lead |] ranked)

        profits.Claim best > Constants.Surprise * profits.Claim lead
        && this.Refine(fun batch ->
            lead <- best

            ranked
            |> Array.iter (fun j -> batch.TryAdd(grid.Indices.Uniform(Array.distinct [| j; best |], 1)) |> ignore))

    /// Measures the noise along the few variables that matter most, unless that has been done.
    member this.TryMeasureNoise() : bool =
        let isDue = measuredNoise.IsNone && points.Left >= Noise.mostEvaluations

        if isDue then
            let variables =
                Array.append [| 1 |] (Array.truncate Constants.FirstOpened profits.Ranked)
                |> Array.distinct
                |> Array.sort

            measuredNoise <-
                Some(Noise.measure settings points grid.Fold variables (fun o -> history[o].Head.Collected > 0.0))

            this.Assess()

        isDue

    /// If the tail is long, tries whether it can be folded, once each time that the opened variables have doubled.
    member this.TryFold() : bool =
        let isLong (standing: Standing) : bool =
            Tail.between standing.Tail (4.0 * float opened) dimension > Constants.LongShare * standing.Target

        let hasRoom = points.Left >= int64 (Tail.foldWeights.Length * Constants.FoldDraws)

        let isDue =
            opened >= nextFold
            && opened = grid.Singles.Count
            && hasRoom
            && Array.exists isLong this.Standings

        if isDue then
            let errors =
                Seq.init
                    Constants.FoldDraws
                    (Tail.foldError
                        points
                        grid.Reference[1]
                        opened
                        (max (Settings.firstHorizon settings) (4 * opened)
                         |> min (Settings.farthest settings)))
                |> Seq.takeWhile (fun errors -> Vectors.relative this.Targets errors <= Constants.FoldShare)
                |> Seq.toList

            nextFold <- 2 * opened

            if errors.Length = Constants.FoldDraws then
                grid.Fold <-
                    {
                        Singles = opened
                        Farthest = Settings.farthest settings
                    }

                foldErrors <- List.reduce (Array.map2 max) errors
                nextFold <- Int32.MaxValue
                this.Assess()

        isDue
