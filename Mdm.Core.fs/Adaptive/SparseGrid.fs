// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic

/// Sends consecutive points to one sum after another, each taking its own number of them.
[<Sealed>]
type internal Consecutive(sums: WeightedSum[], counts: int64[], seen: float[] -> int -> unit) =
    let mutable current = 0
    let mutable taken = 0L

    member _.Sums: WeightedSum[] = sums

    interface ISink with
        member _.Add(results, weights, count) =
            for i in 0 .. count - 1 do
                sums[current].AddPoint(results, i, weights[i])
                taken <- taken + 1L

                if taken = counts[current] then
                    current <- current + 1
                    taken <- 0L

            seen results count

/// The differences Delta(nu), the tensor products of U_l - U_(l-1) applied to f, and their sum.
/// Gauss rules share only the anchor, so each multi-index owns the points that move all its variables,
/// and keeps just their weighted sum: its interior. A difference is a combination of interiors.
[<Sealed>]
type internal SparseGrid(ladder: Ladder, evaluator: Evaluator) =
    let indices, origin = IndexSet(), evaluator.AtAnchor()
    let outputs = origin.Length
    let values = origin |> Array.map (fun y -> Sum.add y Sum.zero)
    let magnitudes, variations = Array.map abs origin, Array.zeroCreate<float> outputs

    /// The multi-indices that are done, in that order, with what is known of each.
    let finished, interiors, differences = List<int>(), List<float[]>(), List<float[]>()

    let coefficients, interiorSquares, gains =
        List<float>(), List<float>(), List<float>()

    let places, singles = Dictionary<int, int>(), List<int>()
    let mutable anchorWeight = 1.0

    let product (index: int) (factor: int -> float) : float =
        let mutable total = 1.0

        for k in 0 .. indices.Order index - 1 do
            total <- total * factor (indices.Axis(index, k).Level)

        total

    let costOf (index: int) : int64 =
        int64 (min 1e18 (product index (ladder.Points >> float)))

    let writeInterior (writer: Writer) (index: int) : unit =
        let variables = indices.Variables index
        let block, point = writer.Block variables.Length, Array.zeroCreate variables.Length

        let rec fill (k: int) (weight: float) : unit =
            if k = variables.Length then
                block.AddPoint(variables, point, weight)
            else
                let rule = ladder.Rule(indices.Axis(index, k).Level)

                for node in 1 .. rule.Nodes.Length - 1 do
                    point[k] <- rule.Nodes[node]
                    fill (k + 1) (weight * rule.Weights[node])

        fill 0 1.0

    /// In each variable, U_l - U_(l-1) is the interior of level l, less that of level l - 1, and the
    /// anchor. The variables are taken from the last, so that those before keep their positions.
    let rec combine (total: float[]) (index: int) (position: int) (factor: float) : unit =
        if position >= 0 then
            let axis = indices.Axis(index, position)
            let mutable without = axis.Parent

            for _ in 2 .. axis.Level do
                without <- indices.Axis(without, position).Parent

            combine total index (position - 1) factor
            combine total without (position - 1) (factor * ladder.AnchorChange axis.Level)

            if axis.Level > 1 then
                combine total axis.Parent (position - 1) -factor
        elif index = 0 then
            anchorWeight <- anchorWeight + factor
        else
            let place = places[index]
            let interior = interiors[place]
            coefficients[place] <- coefficients[place] + factor

            for o in 0 .. outputs - 1 do
                total[o] <- total[o] + factor * interior[o]

    let record (index: int) (interior: float[]) : unit =
        let difference = Array.zeroCreate outputs
        places[index] <- finished.Count
        finished.Add index
        interiors.Add interior
        differences.Add difference
        coefficients.Add 0.0
        interiorSquares.Add(product index ladder.Squares)

        gains.Add(
            sqrt (product index (fun l -> ladder.Squares l + ladder.Squares(l - 1) + ladder.AnchorChange l ** 2.0))
        )

        combine difference index (indices.Order index - 1) 1.0
        indices.MarkDone index

        if indices.TotalLevel index = 1 then
            singles.Add index

        for o in 0 .. outputs - 1 do
            values[o] <- Sum.add difference[o] values[o]
            variations[o] <- max variations[o] (abs interior[o])

    /// Tasks of one order each, small enough to share a batch among many threads.
    let tasksOf (batch: int[]) : int[][] =
        let share, tasks, current =
            max 1L (Array.sumBy costOf batch / 128L), List<int[]>(), List<int>()

        let mutable gathered = 0L

        for index in
            batch
            |> Array.sortBy (fun index -> (int64 -(indices.Order index) <<< 32) + int64 index) do
            if
                current.Count > 0
                && (gathered >= share || indices.Order index <> indices.Order current[0])
            then
                tasks.Add(current.ToArray())
                current.Clear()
                gathered <- 0L

            current.Add index
            gathered <- gathered + costOf index

        tasks.Add(current.ToArray())
        tasks.ToArray()

    member _.Indices: IndexSet = indices
    member _.Origin: float[] = origin
    member _.Value(output: int) : float = values[output].Value

    /// The size of f's values near the anchor, which is what their rounding goes by.
    member _.Magnitude(output: int) : float =
        max (magnitudes[output] / 2.0) (max (abs origin[output]) (abs values[output].Value))

    /// The rounding error that combining interiors can leave in a difference, whatever the model does.
    member _.Rounding(output: int) : float = 1e-16 * variations[output]

    /// The multi-indices that are done, but for the empty one, in the order of their doing.
    member _.Finished: List<int> = finished

    /// Those of them that are the first level of one variable.
    member _.Singles: List<int> = singles

    /// By place in `Finished`, and by output.
    member _.Differences: List<float[]> = differences

    member _.Difference(index: int, output: int) : float = differences.[places[index]].[output]

    /// By place in `Finished`: what independent errors of size 1 in f do to the difference.
    member _.Gains: List<float> = gains

    /// The same for the whole sum.
    member _.Amplification: float =
        let mutable squares = anchorWeight * anchorWeight

        for place in 0 .. finished.Count - 1 do
            squares <- squares + coefficients[place] * coefficients[place] * interiorSquares[place]

        sqrt squares

    member _.BytesPerIndex: int64 = 16L * int64 outputs + 200L
    member this.Bytes: int64 = indices.Bytes + int64 finished.Count * this.BytesPerIndex

    /// The number of evaluations that a multi-index takes.
    member _.Cost(index: int) : int64 = costOf index

    /// Evaluates candidates, each of which comes after those of its parents that are not done.
    member _.Refine(batch: int[]) : unit =
        let tasks, found = tasksOf batch, Dictionary<int, float[]>()

        // Far nodes of a normal measure have huge values and no weight, so only the first level counts.
        let watch (results: float[]) (count: int) : unit =
            lock magnitudes (fun () ->
                for at in 0 .. count * outputs - 1 do
                    magnitudes[at % outputs] <- max magnitudes[at % outputs] (abs results[at]))

        let sinkFor (task: int) : Consecutive =
            let isNear =
                tasks[task]
                |> Array.forall (fun index ->
                    indices.TotalLevel index = indices.Order index && indices.Order index <= 2)

            Consecutive(
                tasks[task] |> Array.map (fun _ -> WeightedSum origin),
                Array.map costOf tasks[task],
                if isNear then watch else fun _ _ -> ()
            )

        let collect (task: int) (sink: Consecutive) : unit =
            Array.iter2
                (fun index (sum: WeightedSum) -> found[index] <- sum.Sums |> Array.map _.Value)
                tasks[task]
                sink.Sums

        evaluator.Run(
            tasks.Length,
            sinkFor,
            Placement.AsIs,
            (fun task writer -> Array.iter (writeInterior writer) tasks[task]),
            collect
        )

        for index in batch do
            record index found[index]
