// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.InteropServices

/// What is known of a multi-index that is done. Gauss rules share only the anchor, so it owns the points that move
/// all its variables: its interior. The first variable runs fastest, and a single's points end with its two edges.
[<Struct; NoComparison; NoEquality>]
type internal GridTerm =
    {
        Index: int
        /// f - f(anchor), by point and then by output.
        Values: float[]
        /// By output: their weighted sum, and the surplus.
        Interior: float[]
        Surplus: float[]
        /// What independent errors of size 1 in f do to the interior, squared, and to the surplus.
        Squares: float
        Gain: float
    }

/// The weights of the nodes of a level, for a variable.
type internal Weighting = int -> int -> float[]

/// The surpluses Delta(nu), the tensor products of U_l - U_(l-1) applied to f, and their sum. It only grows.
/// `rules` is by variable, and the last serves all later ones. `origin` is f(anchor).
[<Sealed>]
type internal SparseGrid(reference: RuleSequence, rules: RuleSequence[], origin: float[], threads: int) =
    let mutable fold = Fold.None

    /// The members of a folded variable are mirrored, which takes symmetric rules.
    let rulesOf (variable: int) : RuleSequence =
        if variable > fold.Singles then
            reference
        else
            rules[min variable rules.Length - 1]

    let indices, outputs = IndexSet(fun j -> (rulesOf j).Top), origin.Length
    let sums = origin |> Array.map (fun y -> Sum.add y Sum.zero)
    let magnitudes = Array.map abs origin

    /// By multi-index, its place in `terms`.
    let terms, places, singles = List<GridTerm>(), List<int>(), List<int>()

    /// By place in `terms`, the factor of its interior in the sum, and that of the anchor.
    let factors, anchorFactor, bytes, points = List<float>(), ref 1.0, ref 0.0, ref 1.0

    /// By multi-index: the number of points that move all its variables, or 0 until that is needed.
    let interiors = List<float>()

    let countInterior (index: int) : unit =
        CollectionsMarshal.SetCount(interiors, indices.Count)
        interiors[index] <- 1.0

        for axis in indices.View index do
            interiors[index] <- interiors[index] * float ((rulesOf axis.Variable).Points axis.Level)

    let interiorOf (index: int) : float =
        if index >= interiors.Count || interiors[index] = 0.0 then
            countInterior index

        interiors[index]

    /// A multi-index's point number i.
    let pointOf (index: int) (i: int) : float[] =
        let axes = indices.View index
        let values = Array.zeroCreate axes.Length
        let mutable rest = i

        for k in 0 .. axes.Length - 1 do
            let nodes = (rulesOf axes[k].Variable).[axes[k].Level].Places
            values[k] <- nodes[1 + rest % (nodes.Length - 1)]
            rest <- rest / (nodes.Length - 1)

        if rest > 0 then
            [| float (Subsets.sign i) * reference.Edge |]
        else
            values

    member _.Fold: Fold = fold

    /// Folds the variables after those that it has, which it can do once.
    member _.FoldAfter(singles: int, farthest: int) : unit =
        fold <-
            {
                Singles = singles
                Farthest = farthest
            }

    member _.Rules(variable: int) : RuleSequence = rulesOf variable
    member _.Reference: RuleSequence = reference
    member _.Indices: IndexSet = indices
    member _.Origin: float[] = origin
    member _.Threads: int = threads
    member _.Value(output: int) : float = sums[output].Value

    /// The size of f's values, which is what their rounding goes by.
    member _.Magnitude(output: int) : float =
        max magnitudes[output] (abs sums[output].Value)

    /// The multi-indices that are done, but for the empty one, in the order of their doing; and the singles among them.
    member _.Terms: List<GridTerm> = terms
    member _.Singles: List<int> = singles
    member _.Place(index: int) : int = places[index]
    member _.Term(index: int) : GridTerm = terms[places[index]]

    /// The active set: each set of variables, with the sums of `sizeOf` over its terms.
    member _.BySet(sizeOf: GridTerm -> float[]) : List<int[] * float[]> =
        let sets, placeOf = List<int[] * float[]>(), Array.zeroCreate indices.Count

        // A set's first levels are done before its other terms.
        for term in terms do
            match indices.Support term.Index with
            | support when support = term.Index ->
                placeOf[support] <- sets.Count
                sets.Add(indices.Variables support, Array.copy (sizeOf term))
            | support -> Vectors.accumulate 1.0 (sizeOf term) (snd sets[placeOf[support]])

        sets

    /// What independent errors of size 1 in f do to the sum.
    member _.Amplification: float =
        let mutable sum = anchorFactor.Value ** 2.0

        for place in 0 .. terms.Count - 1 do
            sum <- sum + factors[place] * factors[place] * terms[place].Squares

        sqrt sum

    /// The evaluations that a multi-index takes, and about the memory that it then keeps.
    member _.Cost(index: int) : float =
        let interior = interiorOf index
        if indices.IsSingle index then interior + 2.0 else interior

    member this.BytesOf(index: int) : float =
        8.0 * float outputs * (this.Cost index + 2.0) + 250.0

    member _.Points: float = points.Value
    member _.Bytes: float = indices.Bytes + bytes.Value

    member _.Gauss: Weighting = fun j level -> (rulesOf j).[level].Weights

    /// Writes the weights of the points of an interior to the start of an array, and gives their number.
    member _.WriteTensor(weighting: Weighting, index: int, weights: float[]) : int =
        let mutable inner = 1
        weights[0] <- 1.0

        for axis in indices.View index do
            let outer = weighting axis.Variable axis.Level

            for node in outer.Length - 1 .. -1 .. 1 do
                for i in 0 .. inner - 1 do
                    weights[(node - 1) * inner + i] <- weights[i] * outer[node]

            inner <- inner * (outer.Length - 1)

        inner

    /// The same as an array of their own.
    member this.Tensor(weighting: Weighting, index: int) : float[] =
        let weights = Array.zeroCreate (int (interiorOf index))
        this.WriteTensor(weighting, index, weights) |> ignore
        weights

    /// By output, the weighted sum of values.
    member _.Weighted(weights: float[], values: float[]) : float[] =
        Array.init outputs (fun o ->
            let mutable sum = Sum.zero

            for i in 0 .. weights.Length - 1 do
                sum <- Sum.addProduct weights[i] values[i * outputs + o] sum

            sum.Value)

    /// Visits the interiors that make up a surplus, each with its factor. In each variable, U_l - U_(l-1) is the
    /// interior of level l, less that of level l - 1, and the anchor. The variable `free` is only split into those of level l.
    member _.Expand(weighting: Weighting, free: int, index: int, visit: int -> float -> unit) : unit =
        let axes = indices.Axes index

        let atAnchor =
            axes
            |> Array.map (fun axis ->
                if axis.Variable = free then
                    1.0
                else
                    (weighting axis.Variable axis.Level)[0]
                    - (weighting axis.Variable (axis.Level - 1))[0])

        let rec from (index: int) (position: int) (factor: float) : unit =
            if position < 0 then
                visit index factor
            else
                from index (position - 1) factor
                from (indices.Without(index, position)) (position - 1) (factor * atAnchor[position])

                if axes[position].Level > 1 && axes[position].Variable <> free then
                    from (indices.Axis(index, position).Parent) (position - 1) -factor

        from index (axes.Length - 1) 1.0

    member private this.Record(index: int, values: float[]) : unit =
        let weights, surplus = this.Tensor(this.Gauss, index), Array.zeroCreate outputs

        let gain =
            indices.Axes index
            |> Array.fold (fun gain axis -> gain * (rulesOf axis.Variable).Gain axis.Level) 1.0

        CollectionsMarshal.SetCount(places, indices.Count)
        places[index] <- terms.Count
        factors.Add 0.0

        terms.Add
            {
                Index = index
                Values = values
                Interior = this.Weighted(weights, values)
                Surplus = surplus
                Squares = Vectors.dot weights weights
                Gain = gain
            }

        let add (part: int) (factor: float) : unit =
            if part = 0 then
                anchorFactor.Value <- anchorFactor.Value + factor
            else
                let place = places[part]
                factors[place] <- factors[place] + factor
                Vectors.accumulate factor terms[place].Interior surplus

        this.Expand(this.Gauss, 0, index, add)
        indices.MarkDone index
        points.Value <- points.Value + this.Cost index
        bytes.Value <- bytes.Value + this.BytesOf index

        if indices.IsSingle index then
            singles.Add index

        let sizes = this.Weighted(weights, Array.map abs values)

        for o in 0 .. outputs - 1 do
            sums[o] <- Sum.add surplus[o] sums[o]
            magnitudes[o] <- max magnitudes[o] sizes[o]

    /// Evaluates candidates, each of which comes after those of its parents that are not done.
    member this.Refine(evaluator: Evaluator, batch: int[]) : unit =
        let variables = Array.map indices.Variables batch

        let starts =
            batch |> Array.scan (fun start index -> start + int (this.Cost index)) 0

        let pointAt (i: int) : int[] * float[] =
            let at = Array.BinarySearch(starts, i)
            let k = if at < 0 then ~~~at - 1 else at
            variables[k], pointOf batch[k] (i - starts[k])

        let values = Fold.evaluate evaluator fold starts[batch.Length] pointAt

        for k in 0 .. batch.Length - 1 do
            let first, count = starts[k] * outputs, (starts[k + 1] - starts[k]) * outputs
            this.Record(batch[k], Array.init count (fun at -> values[first + at] - origin[at % outputs]))
