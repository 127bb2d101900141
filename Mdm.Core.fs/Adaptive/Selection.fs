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
            indices.Axes index |> Array.iter (fun axis -> gather axis.Parent)
            chosen.Add index

    member _.Cost: float = cost.Value
    member _.Opened: int = reach.Value

    /// Those of fewer variables first, so that points of one length come together.
    member _.ToArray() : int[] =
        chosen |> Seq.sortBy (fun index -> indices.Axes(index).Length) |> Seq.toArray

    /// Adds a candidate with whatever it needs below it, if all that fits.
    member _.TryAdd(index: int) : bool =
        let count = chosen.Count
        gather index
        let added = chosen.GetRange(count, chosen.Count - count)

        let newCost, newSize =
            cost.Value + Seq.sumBy grid.Cost added, size.Value + Seq.sumBy grid.BytesOf added

        let fits = newCost <= evaluations && newSize <= bytes

        if fits then
            cost.Value <- newCost
            size.Value <- newSize
        else
            members.ExceptWith added
            chosen.RemoveRange(count, added.Count)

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

/// What the next steps would gain, for the output that gains most, in units of its target.
[<Sealed>]
type internal Profits(grid: SparseGrid, opened: int, last: int) =
    let indices, fold = grid.Indices, grid.Fold

    let candidates = List<float>()

    /// By variable: its size, and those of its pairs with others.
    let importance, couplings = Dictionary<int, float>(), Dictionary<int, float list>()

    /// For the next variables: at most half as many again, or two octaves.
    let unopened =
        Array.zeroCreate<float>(min (last - opened) (max 2 (if fold = Fold.None then opened / 2 else 0)))

    let promise (index: int) (gain: float) : unit =
        candidates.AddRange(Array.zeroCreate (max 0 (indices.Count - candidates.Count)))
        candidates[index] <- max candidates[index] (min 1e200 gain)

    /// The variables that do something, the most important first.
    member _.Ranked: int[] =
        importance.Keys |> Seq.sortBy (fun j -> -importance[j], j) |> Seq.toArray

    /// How well a variable would serve as the lead: by its interactions, or failing those by its size.
    /// The largest is left out, since one pair can stand apart from all the rest of f.
    member _.Claim(variable: int) : float =
        let pairs = couplings.GetValueOrDefault(variable, [ 0.0 ])

        List.sum (List.tail (List.sortDescending pairs))
        + Constants.Negligible ** 2.0 * importance.GetValueOrDefault(variable, 0.0)

    member _.Include(standing: Standing, gains: Gains) : unit =
        let target, tail = standing.Target, standing.Tail

        for index in 0 .. gains.Forecasts.Length - 1 do
            if gains.Forecasts[index] > 0.0 then
                promise index (gains.Multiplier * gains.Forecasts[index] / target)

        for line, size in gains.Lines do
            promise (indices.Raise(line.Index, line.Axis.Variable)) (size / target)

        for { GridTerm.Index = index } in grid.Terms do
            match indices.Axes index with
            | _ when gains.Sizes[index] = 0.0 -> ()
            | [| { Variable = j; Level = 1 } |] ->
                importance[j] <- max (importance.GetValueOrDefault(j, 0.0)) (gains.Sizes[index] / target)
            | [| { Level = 1 }; { Level = 1 } |] as pair ->
                pair
                |> Array.iter (fun { Variable = j } ->
                    couplings[j] <- gains.Sizes[index] / target :: couplings.GetValueOrDefault(j, []))
            | _ -> ()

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
                    grid.Cost step, (Array.last (indices.Axes step)).Variable

            gainOf step / (cost * (1.0 + float (fold.Width variable) / Constants.LongPoint))

        let steps =
            [| -unopened.Length .. candidates.Count - 1 |]
            |> Array.filter (fun step -> gainOf step > 0.0)

        Array.Sort(steps |> Array.map (fun step -> -profitOf step), steps)
        let enough = Array.sumBy gainOf steps * min 0.999 (1.0 - 0.9 / excess)
        let mutable gained, at = 0.0, 0

        while at < steps.Length
              && batch.Cost < most
              && (batch.Cost < least || gained < enough) do
            let fits =
                if steps[at] < 0 then
                    batch.TryOpen()
                else
                    batch.TryAdd steps[at]

            gained <- gained + (if fits then gainOf steps[at] else 0.0)
            at <- at + 1
