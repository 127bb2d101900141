// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// The greedy part of the adaptive method: it forecasts what each next step would gain, and takes the best.
/// `left ()` is the number of evaluations that may still be made.
[<Sealed>]
type internal Explorer
    (settings: Settings, grid: SparseGrid, evaluator: Evaluator, left: unit -> int64, cancellation: CancellationToken) =
    let indices, history = grid.Indices, List<Round>()

    let lastVariable =
        int (min (Settings.lastVariable settings) (float Tail.MostOpened))

    /// The variables 1 .. opened have their first level.
    let mutable opened = 0

    /// The variable that interacts most, or nearly so. Every opened variable is tried together with it.
    let mutable lead = 1

    /// By variable, in units of the target, for the output where they are largest: its strength, and its
    /// terms with one other variable.
    let importance, coupling = Dictionary<int, float>(), Dictionary<int, float>()

    /// The variables that need many levels, each for some output.
    let deep = SortedSet<int>()
    let mutable gains = Gains(grid, 0, 0)

    let keepLargest (largest: Dictionary<int, float>) (sizes: Dictionary<int, float>) (target: float) : unit =
        for each in sizes do
            largest[each.Key] <- max (largest.GetValueOrDefault(each.Key, 0.0)) (each.Value / target)

    /// Adds the next variable to a batch, alone and with the lead variable. That pair is left out once
    /// many have shown nothing.
    let tryOpen (batch: Batch) : bool =
        let next () : int =
            let single = indices.Raise(0, opened + 1)

            if opened + 1 = lead || (opened > 32 && not (coupling.ContainsKey lead)) then
                single
            else
                indices.Raise(single, lead)

        let isOpened = opened < lastVariable && batch.TryAdd(next ())
        opened <- opened + (if isOpened then 1 else 0)
        isOpened

    /// Forecasts every output, and gives the surprises that matter.
    let forecastAll (noise: float[]) : Round * HashSet<int> =
        let amplification, surprises = grid.Amplification, HashSet<int>()
        gains <- Gains(grid, opened, lastVariable)
        importance.Clear()
        coupling.Clear()
        deep.Clear()

        let standingOf (o: int) : Standing =
            cancellation.ThrowIfCancellationRequested()

            let forecast =
                Forecast.create grid opened lead (Settings.lastVariable settings) o noise[o]

            let multiplier = Estimate.multiplier history o forecast
            let standing = Estimate.standing grid amplification o noise[o] multiplier forecast
            let target = Estimate.target settings standing
            gains.Include(forecast, multiplier, target)

            for variable, size in Option.toList forecast.Axes.Deepest do
                if size > target then
                    deep.Add variable |> ignore

            keepLargest importance forecast.Strengths target
            keepLargest coupling forecast.Couplings target
            surprises.UnionWith(forecast.Surprises.FindAll(fun index -> forecast.Sizes[index] > 1e-3 * target))
            standing

        {
            Evaluations = evaluator.Evaluations
            Outputs = Array.init noise.Length standingOf
        },
        surprises

    member _.Opened: int = opened
    member _.History: List<Round> = history
    member _.Standings: Standing[] = history[history.Count - 1].Outputs

    /// The few variables that matter most, in increasing order.
    member _.Strongest: int[] =
        importance.Keys
        |> Seq.sortByDescending (fun j -> importance[j])
        |> Seq.truncate 4
        |> Seq.append [ 1 ]
        |> Seq.distinct
        |> Seq.sort
        |> Seq.toArray

    /// Adds a round to the history. A forecast can show new candidates, which it must then cover too.
    member _.Assess(noise: float[]) : unit =
        let round, surprises = forecastAll noise
        let known = indices.Count
        Candidates.addPairs grid importance
        surprises |> Seq.iter (Candidates.addAbove indices)

        history.Add(
            if indices.Count > known then
                fst (forecastAll noise)
            else
                round
        )

    /// Evaluates the batch that `fill` puts together. False if it is empty.
    member _.Refine(fill: Batch -> unit) : bool =
        let batch = Batch(grid, left (), settings.MaxMemory - grid.Bytes)
        fill batch

        if not batch.IsEmpty then
            grid.Refine(batch.ToArray())

        not batch.IsEmpty

    member _.OpenUpTo(batch: Batch, last: int) : unit =
        while opened < last && tryOpen batch do
            ()

    /// Takes the best steps. Batches grow with the run: so workers stay busy, and the work of all the
    /// forecasts is a fixed multiple of that of the last. `excess` is the estimate over its target.
    member this.RefineBest(excess: float) : bool =
        let evaluations = float evaluator.Evaluations

        this.Refine(fun batch ->
            gains.Fill(
                batch,
                tryOpen,
                int64 (max 8.0 (0.02 * evaluations)),
                int64 (max 16.0 (0.12 * evaluations)),
                excess
            ))

    /// Changes the lead if another variable has a far better claim, and pairs the others with it.
    member this.RefineForNewLead() : bool =
        let claim (j: int) : float =
            coupling.GetValueOrDefault(j, 0.0) + 1e-6 * importance.GetValueOrDefault(j, 0.0)

        let best =
            Seq.append importance.Keys coupling.Keys
            |> Seq.append [ lead ]
            |> Seq.maxBy claim

        claim best > 4.0 * claim lead
        && this.Refine(fun batch ->
            lead <- best

            for j in importance.Keys do
                if j <> lead then
                    batch.TryAdd(indices.Raise(indices.Raise(0, j), lead)) |> ignore)

    /// What a variable does far out or at a kink, the first rule does not see, and so neither do the pairs
    /// or the audit. This tries the deep variables, at the level that they need, with the first of the others.
    member this.RefineAcrossDeep() : bool =
        let rec climb (index: int) (variable: int) (levels: int) : int =
            match indices.DoneChild(index, variable) with
            | next when next >= 0 && levels > 0 -> climb next variable (levels - 1)
            | _ -> index

        this.Refine(fun batch ->
            for variable in Seq.truncate 4 deep do
                for j in Seq.append this.Strongest [ 1 .. min opened 32 ] do
                    if j <> variable then
                        batch.TryAdd(indices.Raise(climb 0 variable 5, j)) |> ignore)
