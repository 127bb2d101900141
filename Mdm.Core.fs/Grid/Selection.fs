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

        let newCost, newSize =
            cost.Value + Array.sumBy grid.Cost added, size.Value + Array.sumBy grid.BytesOf added

        let fits = newCost <= evaluations && newSize <= bytes

        if fits then
            cost.Value <- newCost
            size.Value <- newSize
        else
            members.ExceptWith added
            chosen.RemoveRange(count, added.Length)

        fits

    member this.TryOpen() : bool =
        let next = reach.Value + 1

        let isOpened =
            next <= last && this.TryAdd(indices.Uniform(Array.distinct [| next; lead |], 1))

        reach.Value <- if isOpened then next else reach.Value
        isOpened

    member this.OpenUpTo(variable: int) : unit =
        while reach.Value < variable && this.TryOpen() do
            ()

/// What the next steps would gain, for the output that gains most, in units of its target. It lasts until the next.
[<Sealed>]
type internal Profits(grid: SparseGrid, room: Desk, opened: int, last: int) =
    let indices, fold = grid.Indices, grid.Fold

    let candidates = room.Gains
    do candidates.Clear()

    /// By variable: its size, the largest of its pairs with others, and the sum of the rest of those.
    let importance, strongest, couplings =
        Dictionary<int, float>(), Dictionary<int, float>(), Dictionary<int, float>()

    let couple (variable: int) (size: float) : unit =
        let before = strongest.GetValueOrDefault(variable, 0.0)
        strongest[variable] <- max before size
        couplings[variable] <- couplings.GetValueOrDefault(variable, 0.0) + min before size

    /// For the next variables: at most half as many again, or two octaves.
    let unopened =
        Array.zeroCreate<float>(min (last - opened) (max 2 (if fold = Fold.None then opened / 2 else 0)))

    let promise (index: int) (gain: float) : unit =
        while index >= candidates.Count do
            candidates.Add 0.0

        candidates[index] <- max candidates[index] (min 1e200 gain)

    /// The variables that do something, the most important first.
    member _.Ranked: int[] =
        let ranked = Array.zeroCreate importance.Count
        importance.Keys.CopyTo(ranked, 0)

        Array.Sort(
            ranked,
            fun j k ->
                if importance[j] = importance[k] then
                    compare j k
                else
                    importance[k].CompareTo importance[j]
        )

        ranked

    /// How well a variable would serve as the lead: by its interactions, or failing those by its size.
    /// The largest is left out, since one pair can stand apart from all the rest of f.
    member _.Claim(variable: int) : float =
        couplings.GetValueOrDefault(variable, 0.0)
        + Constants.Negligible ** 2.0 * importance.GetValueOrDefault(variable, 0.0)

    member _.Include(standing: Standing, gains: Gains) : unit =
        let target, tail = standing.Target, standing.Tail

        for index in 0 .. gains.Count - 1 do
            if gains.Forecasts[index] > 0.0 then
                promise index (gains.Multiplier * gains.Forecasts[index] / target)

        for line, size in gains.Lines do
            promise (indices.Raise(line.Index, line.Axis.Variable)) (size / target)

        for { GridTerm.Index = index } in grid.Terms do
            let order, size = indices.Order index, gains.Sizes[index] / target

            if order <= 2 && gains.Sizes[index] <> 0.0 && indices.Support index = index then
                let j = indices.Axis(index, 0).Variable

                if order = 1 then
                    importance[j] <- max (importance.GetValueOrDefault(j, 0.0)) size
                else
                    couple j size
                    couple (indices.Axis(index, 1).Variable) size

        // A tail that diverges gains little from each variable, but only more of them can end it.
        let least =
            if tail.Power < Constants.LeastPower && tail.Scale > 0.0 then
                1.0 / float unopened.Length
            else
                0.0

        for k in 0 .. unopened.Length - 1 do
            let term =
                Tail.between tail (float (fold.Last(opened + k))) (float (fold.Last(opened + k + 1)))

            unopened[k] <- max unopened[k] (Math.Clamp(gains.Multiplier * term / target, least, 1e200))

    /// Fills a batch with the greatest profits, which are gains for each evaluation. It stops at `most` evaluations,
    /// or from `least` on once the estimate, now `excess` times its target, should be within it.
    member _.Fill(batch: Batch, least: float, most: float, excess: float) : unit =
        let gainOf (step: int) : float =
            if step < 0 then unopened[~~~step] else candidates[step]

        let profitOf (step: int) : float =
            let cost, variable =
                if step < 0 then
                    8.0, opened - step
                else
                    grid.Cost step, indices.Axis(step, indices.Order step - 1).Variable

            gainOf step / (cost * (1.0 + float (fold.Width variable) / Constants.LongPoint))

        // Only a few in a hundred are taken, so they are not all sorted.
        let steps = room.Steps
        let mutable all, gained = 0.0, 0.0
        steps.Clear()

        for step in -unopened.Length .. candidates.Count - 1 do
            if gainOf step > 0.0 then
                steps.Enqueue(step, { Loss = -profitOf step; Step = step })
                all <- all + gainOf step

        let enough = all * min 0.999 (1.0 - 0.9 / excess)

        while steps.Count > 0 && batch.Cost < most && (batch.Cost < least || gained < enough) do
            let step = steps.Dequeue()
            let fits = if step < 0 then batch.TryOpen() else batch.TryAdd step
            gained <- gained + (if fits then gainOf step else 0.0)
