namespace Mdm

open System.Collections.Generic

/// The polynomial that takes f's values at the grid's points. The grid's value is its integral.
[<Sealed>]
type internal Interpolant(grid: SparseGrid) =
    let indices, outputs = grid.Indices, grid.Origin.Length
    let computed = Dictionary<int64, float[][]>()

    /// By output and node: the surplus in the other variables of a multi-index, as a function of one.
    let fibreOf (index: int) (axis: Axis) : float[][] =
        let count = grid.Rules(axis.Variable).Points axis.Level
        let fibre = Array.init outputs (fun _ -> Array.zeroCreate<float>(count + 1))
        let ones = Array.create (count + 1) 1.0
        let gauss = grid.Gauss
        let weights = Array.zeroCreate (grid.Term(index).Values.Length / outputs)

        let others (j: int) (level: int) : float[] =
            if j = axis.Variable then ones else gauss j level

        let add (part: int) (factor: float) : unit =
            let mutable stride, isOnFibre = 1, false

            for each in indices.View part do
                isOnFibre <- isOnFibre || each.Variable = axis.Variable

                stride <-
                    if isOnFibre then
                        stride
                    else
                        stride * grid.Rules(each.Variable).Points each.Level

            if not isOnFibre then
                for o in 0 .. (if part = 0 then -1 else outputs - 1) do
                    fibre[o][0] <- fibre[o][0] + factor * grid.Term(part).Interior[o]
            else
                let points, values = grid.WriteTensor(others, part, weights), grid.Term(part).Values

                let mutable i = 0

                while i < points do
                    for node in 1..count do
                        for _ in 1..stride do
                            for o in 0 .. outputs - 1 do
                                fibre[o][node] <- fibre[o][node] + factor * weights[i] * values[i * outputs + o]

                            i <- i + 1

        grid.Expand(gauss, axis.Variable, index, add)
        fibre

    let compute (index: int) (axis: Axis) : float[][] =
        let sequence, fibre = grid.Rules axis.Variable, fibreOf index axis

        Array.init outputs (fun o ->
            let own = GaussRule.coefficients sequence[axis.Level] fibre[o]

            if indices.Order index > 1 then
                own
            else
                let single = grid.Term(indices.SingleOf axis).Values

                Array.append
                    own
                    (sequence.Beyond(axis.Level, fibre[o], single[2 * outputs + o], single[3 * outputs + o])))

    let keyOf (index: int) (position: int) : int64 = 64L * int64 index + int64 position

    /// Works out the coefficients of many fibres at once, on all the cores. Each is a multi-index with a position.
    member _.Prepare(fibres: struct (int * int)[]) : unit =
        let found = Array.zeroCreate fibres.Length

        Tasks.each grid.Threads 128 fibres.Length (fun k ->
            let struct (index, position) = fibres[k]

            found[k] <-
                match computed.TryGetValue(keyOf index position) with
                | true, known -> known
                | _ -> compute index (indices.Axis(index, position)))

        fibres
        |> Array.iteri (fun k (struct (index, position)) -> computed[keyOf index position] <- found[k])

    /// The coefficients of that function in the orthonormal polynomials. An axis has two more, from its edges.
    member _.Coefficients(index: int, position: int, output: int) : float[] =
        let key = keyOf index position

        if not (computed.ContainsKey key) then
            computed[key] <- compute index (indices.Axis(index, position))

        computed[key][output]

    /// By output: the polynomial of the first `count` terms at a point, less its integral.
    member _.Centred(count: int, x: int -> float) : float[] =
        let known, total = Dictionary<int64, float[]>(), Array.zeroCreate outputs

        let lagrange (j: int) (level: int) : float[] =
            let key = int64 j * 64L + int64 level

            match known.TryGetValue key with
            | true, weights -> weights
            | _ ->
                known[key] <- grid.Rules(j).Lagrange(level, x j)
                known[key]

        let terms = grid.Terms.GetRange(0, count)

        let interiors =
            terms.ConvertAll(fun term -> grid.Weighted(grid.Tensor(lagrange, term.Index), term.Values))

        let add (part: int) (factor: float) : unit =
            if part > 0 then
                Vectors.accumulate factor interiors[grid.Place part] total

        for term in terms do
            grid.Expand(lagrange, 0, term.Index, add)
            Vectors.accumulate -1.0 term.Surplus total

        total
