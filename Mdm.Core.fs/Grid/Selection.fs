// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic

/// The next batch: candidates, each after those below it, within a number of evaluations and of bytes. The variables
/// up to `opened` have their first level already. Each next one, up to `last`, comes alone and with the variable `lead`.
[<Sealed>]
type internal Batch(grid: SparseGrid, evaluations: float, bytes: float, opened: int, last: int, lead: int) =
    let indices, chosen, members = grid.Indices, List<int>(), HashSet<int>()
    let cost, size, reach = ref 0.0, ref 0.0, ref opened

    let rec gather (index: int) : unit =
        if not (indices.IsDone index) && members.Add index then
            for position in 0 .. indices.Order index - 1 do
                gather (indices.Axis(index, position).Parent)

            chosen.Add index

    member _.Cost: float = cost.Value
    member _.Opened: int = reach.Value

    /// Those of fewer variables first, so that points of one length come together.
    member _.ToArray() : int[] =
        let batch = chosen.ToArray()

        Array.Sort(
            batch
            |> Array.mapi (fun place index -> float (indices.Order index) * 1e12 + float place),
            batch
        )

        batch

    /// Adds a candidate with whatever it needs below it, if all that fits.
    member _.TryAdd(index: int) : bool =
        let count = chosen.Count
        gather index
        let added = Array.init (chosen.Count - count) (fun k -> chosen[count + k])
        let newCost = cost.Value + Array.sumBy grid.Cost added
        let newSize = size.Value + Array.sumBy grid.BytesOf added
        let fits = newCost <= evaluations && newSize <= bytes

        if fits then
            cost.Value <- newCost
            size.Value <- newSize
        else
            members.ExceptWith added
            chosen.RemoveRange(count, added.Length)

        fits

    /// The same for a level in each of some variables.
    member this.Add(variables: int[], level: int) : unit =
        this.TryAdd(indices.Uniform(Array.distinct variables, level)) |> ignore

    member this.TryOpen() : bool =
        let next = reach.Value + 1

        let isOpened =
            next <= last && this.TryAdd(indices.Uniform(Array.distinct [| next; lead |], 1))

        reach.Value <- if isOpened then next else reach.Value
        isOpened

    member this.OpenUpTo(variable: int) : unit =
        while reach.Value < variable && this.TryOpen() do
            ()

/// What the next steps would gain, in targets: by multi-index, and for each of the next variables if it is opened.
[<NoComparison; NoEquality>]
type internal Indicators = { Gains: float[]; Unopened: float[] }

module internal Selection =

    /// Fills a batch with the greatest profits, which are gains for each evaluation. A round has between some shares of
    /// the evaluations so far, and ends early once it has `enough` of all the gains.
    let fill
        (workspace: Workspace)
        (shares: float * float)
        (spent: float)
        (enough: float)
        (indicators: Indicators)
        (batch: Batch)
        : unit =
        let grid, steps, opened = workspace.Grid, workspace.Queue, batch.Opened
        let least, indices = max Constants.LeastRound (fst shares * spent), grid.Indices
        let most = max (2.0 * least) (snd shares * spent)

        let gainOf (step: int) : float =
            if step < 0 then
                indicators.Unopened[~~~step]
            else
                indicators.Gains[step]

        let profitOf (step: int) : float =
            let cost, variable =
                if step < 0 then
                    Constants.OpeningCost, opened - step
                else
                    grid.Cost step, indices.Axis(step, indices.Order step - 1).Variable

            gainOf step
            / (cost * (1.0 + float (grid.Fold.Width variable) / Constants.LongPoint))

        // Only a few in a hundred are taken, so they are not all sorted.
        let mutable all, gained = 0.0, 0.0
        steps.Clear()

        for step in -indicators.Unopened.Length .. indicators.Gains.Length - 1 do
            if gainOf step > 0.0 then
                steps.Enqueue(step, { Loss = -profitOf step; Step = step })
                all <- all + gainOf step

        while steps.Count > 0
              && batch.Cost < most
              && (batch.Cost < least || gained < enough * all) do
            let step = steps.Dequeue()
            let fits = if step < 0 then batch.TryOpen() else batch.TryAdd step
            gained <- gained + (if fits then gainOf step else 0.0)
