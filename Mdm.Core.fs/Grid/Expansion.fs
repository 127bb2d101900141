// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System.Collections.Generic

/// The sparse grid's polynomial in orthonormal form. With I_l for the polynomial through the nodes of level l, it is the
/// sum over the multi-indices of the tensor products of I_l - I_(l-1), applied to f. Those are its surpluses.
[<Sealed>]
type internal Expansion(grid: SparseGrid) =
    let indices, outputs = grid.Indices, grid.Origin.Length

    /// By product: an earlier product, and the variable and degree of the polynomial that multiplies it.
    let products, numbers =
        List<struct (int * int * int)> [ struct (0, 0, 0) ], Dictionary<struct (int * int * int), int>()

    /// By product, and by place in the grid's terms; and then by output.
    let coefficients, norms =
        List<float[]> [ Array.zeroCreate outputs ], List<float[]>()

    let levels = SortedDictionary<int, int>()
    let matrices = Dictionary<GaussRule, float[][]>(HashIdentity.Reference)

    /// By degree and node: what a value adds to a coefficient.
    let matrixOf (variable: int) (level: int) : float[][] =
        let rule = grid.Rules(variable)[level]

        if not (matrices.ContainsKey rule) then
            matrices[rule] <- GaussRule.mapRows rule Array.copy

        matrices[rule]

    let times (axis: Axis) (degree: int) (product: int) : int =
        let key = struct (product, axis.Variable, degree)

        if degree > 0 && numbers.TryAdd(key, products.Count) then
            products.Add key
            coefficients.Add(Array.zeroCreate outputs)

        if degree = 0 then product else numbers[key]

    /// The interior of a multi-index, with its axes up to a position turned into the coefficients of the surplus. The
    /// output runs fastest, and then the first variable. It takes the three parts that `SparseGrid.Expand` does.
    let rec surplus (index: int) (position: int) : float[] =
        let axes = indices.Axes index

        if index = 0 then
            Array.zeroCreate outputs
        elif position < 0 then
            grid.Term(index).Values
        else
            let axis = axes[position]
            let upper = matrixOf axis.Variable axis.Level
            let lower = matrixOf axis.Variable (axis.Level - 1)

            let sizeOf (each: Axis) : int = RuleSequence.Size each.Level

            let inner =
                axes[.. position - 1]
                |> Array.fold (fun count each -> count * sizeOf each) outputs

            let outer =
                axes[position + 1 ..]
                |> Array.fold (fun count each -> count * (sizeOf each - 1)) 1

            let result = Array.zeroCreate (inner * upper.Length * outer)

            let add (part: int) (degrees: int) (nodes: int) (weight: int -> int -> float) : unit =
                let source = surplus part (position - 1)

                for later in 0 .. outer - 1 do
                    for degree in 0 .. degrees - 1 do
                        for node in 0 .. nodes - 1 do
                            let factor, from, at =
                                weight degree node,
                                (later * nodes + node) * inner,
                                (later * upper.Length + degree) * inner

                            for k in 0 .. inner - 1 do
                                result[at + k] <- result[at + k] + factor * source[from + k]

            add index upper.Length (upper.Length - 1) (fun k i -> upper[k][i + 1])

            add (indices.Without(index, position)) upper.Length 1 (fun k _ ->
                upper[k][0] - (if k < lower.Length then lower[k][0] else 0.0))

            if axis.Level > 1 then
                add axis.Parent lower.Length (lower.Length - 1) (fun k i -> -lower[k][i + 1])

            result

    let takeIn (index: int) : unit =
        let axes = indices.Axes index
        let values = surplus index (axes.Length - 1)

        let own =
            ([| 0 |], axes)
            ||> Array.fold (fun inner axis ->
                Array.init (RuleSequence.Size axis.Level * inner.Length) (fun k ->
                    times axis (k / inner.Length) inner[k % inner.Length]))

        for axis in axes do
            levels[axis.Variable] <- max axis.Level (levels.GetValueOrDefault(axis.Variable, 0))

        for k in 0 .. own.Length - 1 do
            Vectors.accumulate 1.0 (Array.sub values (k * outputs) outputs) coefficients[own[k]]

        norms.Add(Array.init outputs (fun o -> Vectors.norm (Array.init own.Length (fun k -> values[k * outputs + o]))))

    /// The highest level of a variable, with 181 points. The rule above it gives the recurrence.
    static member Top: int = OwnRules.Top - 1

    /// Whether the polynomial takes in a multi-index. It has no higher levels, and no folded variables.
    member _.Takes(index: int) : bool =
        not (
            Loops.anyBelow (indices.Order index) (fun k ->
                indices.Axis(index, k).Level > Expansion.Top
                || indices.Axis(index, k).Variable > grid.Fold.Singles)
        )

    /// By output: the root mean square of the surplus of a multi-index.
    member _.Norms(index: int) : float[] = norms[grid.Place index]

    /// Takes in the grid's new terms, and gives the polynomial. Coefficients that are lost in rounding are left out.
    member this.Update() : Polynomial =
        for place in norms.Count .. grid.Terms.Count - 1 do
            if this.Takes grid.Terms[place].Index then
                takeIn grid.Terms[place].Index
            else
                norms.Add(Array.zeroCreate outputs)

        let basisOf (start: int) (KeyValue(variable: int, level: int)) : Basis * int =
            {
                Variable = variable
                Recurrence = grid.Rules(variable).Recurrence(level + 1)
                Degree = RuleSequence.Size level - 1
                Start = start
            },
            start + RuleSequence.Size level

        let bases = fst (Array.mapFold basisOf 0 (Seq.toArray levels))
        let starts = dict [ yield 0, 0; for basis in bases -> basis.Variable, basis.Start ]
        let all, others = products.ToArray(), [| 1 .. products.Count - 1 |]

        let termsOf (o: int) : int[] * float[] =
            let rounding = Constants.Deviations * Constants.Rounding * grid.Magnitude o
            let kept = others |> Array.filter (fun k -> abs (coefficients[k][o]) > rounding)
            kept, kept |> Array.map (fun k -> coefficients[k][o])

        {
            Bases = bases
            Parents = all |> Array.map (fun (struct (parent, _, _)) -> parent)
            Variables = all |> Array.map (fun (struct (_, variable, _)) -> variable)
            Rows =
                all
                |> Array.map (fun (struct (_, variable, degree)) -> starts[variable] + degree)
            Origin = grid.Origin
            Means = Array.copy coefficients[0]
            Terms = Array.init outputs termsOf
        }
