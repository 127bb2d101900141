// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic

/// The next batch: candidates, each after those below it, within a number of evaluations and of bytes.
[<Sealed>]
type internal Batch(grid: SparseGrid, evaluations: int64, bytes: int64) =
    let indices, chosen, members = grid.Indices, List<int>(), HashSet<int>()
    let mutable cost = 0L

    let rec gather (index: int) : unit =
        if not (indices.IsDone index) && members.Add index then
            for k in 0 .. indices.Order index - 1 do
                gather (indices.Axis(index, k).Parent)

            chosen.Add index
            cost <- min (cost + grid.Cost index) (Int64.MaxValue / 2L)

    member _.Cost: int64 = cost
    member _.IsEmpty: bool = chosen.Count = 0
    member _.ToArray() : int[] = chosen.ToArray()

    /// Adds a candidate with whatever it needs below it, if all that fits.
    member _.TryAdd(index: int) : bool =
        let count, before = chosen.Count, cost
        gather index
        let fits = cost <= evaluations && int64 chosen.Count * grid.BytesPerIndex <= bytes

        if not fits then
            members.ExceptWith(chosen.GetRange(count, chosen.Count - count))
            chosen.RemoveRange(count, chosen.Count - count)
            cost <- before

        fits

/// What the next steps would gain, for the output that gains most, in units of its target.
[<Sealed>]
type internal Gains(grid: SparseGrid, opened: int, lastVariable: int) =
    let indices = grid.Indices
    let candidates = Array.zeroCreate<float> indices.Count

    /// For the variables after the last that was opened, at most half as many again.
    let unopened =
        Array.zeroCreate<float>(min (lastVariable - opened) (max 2 (opened / 2)))

    member _.Include(forecast: Forecast, multiplier: float, target: float) : unit =
        for index in 1 .. candidates.Length - 1 do
            let predicted = forecast.Predictions[index]

            if predicted > 0.0 then
                candidates[index] <-
                    max
                        candidates[index]
                        (min 1e200 ((if indices.Order index = 1 then 1.0 else multiplier) * predicted / target))

        // A tail that does not converge gains little from each variable, but only more of them can end it.
        let diverges =
            forecast.Tail.Power < 0.1
            && Tail.between forecast.Tail 0.0 (float lastVariable) > 0.0

        for k in 0 .. unopened.Length - 1 do
            let term =
                multiplier
                * forecast.Depth
                * Tail.between forecast.Tail (float (opened + k)) (float (opened + k + 1))
                / target

            unopened[k] <-
                max
                    unopened[k]
                    (min
                        1e200
                        (if diverges then
                             max term (1.0 / float unopened.Length)
                         else
                             term))

    /// Fills a batch with the greatest gains for each evaluation. It stops at `most` evaluations, or from
    /// `least` on once the estimate, now `excess` times its target, should be within it.
    member _.Fill(batch: Batch, tryOpen: Batch -> bool, least: int64, most: int64, excess: float) : unit =
        let steps, priorities = List<int>(), List<float>()

        let gainOf (step: int) : float =
            if step < 0 then unopened[~~~step] else candidates[step]

        let mutable total = 0.0

        for step in -unopened.Length .. candidates.Length - 1 do
            if gainOf step > 0.0 then
                steps.Add step
                priorities.Add(-gainOf step / (if step < 0 then 6.0 else float (grid.Cost step)))
                total <- total + gainOf step

        let order = steps.ToArray()
        Array.Sort(priorities.ToArray(), order)
        let enough = total * min 0.999 (1.0 - 0.9 / excess)
        let mutable gained, at = 0.0, 0

        while at < order.Length
              && batch.Cost < most
              && (batch.Cost < least || gained < enough) do
            let step = order[at]
            let fits = if step >= 0 then batch.TryAdd step else tryOpen batch
            gained <- gained + (if fits then gainOf step else 0.0)
            at <- at + 1

/// Makes candidates of the multi-indices that `IndexSet.MarkDone` does not reach.
module internal Candidates =

    /// Pairs are too many to list. Each variable is paired with about twice as many of the most important
    /// variables as it has partners already. `importance` is by variable, and leaves out the idle ones.
    let addPairs (grid: SparseGrid) (importance: Dictionary<int, float>) : unit =
        let indices, ranked = grid.Indices, Seq.toArray importance.Keys
        Array.Sort(ranked |> Array.map (fun j -> -importance[j]), ranked)

        for rank in 1 .. ranked.Length - 1 do
            let single = indices.DoneChild(0, ranked[rank])

            for stronger in 0 .. min rank (2 * indices.DoneChildren single + 1) - 1 do
                indices.Raise(single, ranked[stronger]) |> ignore

    /// The next level in each variable of a surprise, whatever lies below that.
    let addAbove (indices: IndexSet) (surprise: int) : unit =
        for k in 0 .. indices.Order surprise - 1 do
            let axis = indices.Axis(surprise, k)

            if axis.Level < Ladder.Top then
                indices.Raise(surprise, axis.Variable) |> ignore
