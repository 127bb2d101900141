namespace Mdm

open System.Collections.Generic

/// The polynomial that takes f's values at the grid's points. The grid's value is its integral.
[<Sealed>]
type internal Interpolant(grid: SparseGrid) =
    let indices, outputs = grid.Indices, grid.Origin.Length

    /// By place in the grid's terms, by position and by output. They are empty until they are needed.
    let spectra = List<float[][][]>()

    /// By output and node: the surplus in the other variables of a multi-index, as a function of one.
    let lineOf (index: int) (axis: Axis) : float[][] =
        let count = grid.Ladder(axis.Variable).Points axis.Level
        let line, ones = Array.init outputs (fun _ -> Array.zeroCreate<float>(count + 1)), Array.create (count + 1) 1.0
        let gauss = grid.Gauss

        let others (j: int) (level: int) : float[] =
            if j = axis.Variable then ones else gauss j level

        let add (part: int) (factor: float) : unit =
            let axes = indices.Axes part

            if axes |> Loops.forall (fun each -> each.Variable <> axis.Variable) then
                for o in 0 .. (if part = 0 then -1 else outputs - 1) do
                    line[o][0] <- line[o][0] + factor * grid.Term(part).Interior[o]
            else
                let weights, values = grid.Tensor(others, part), grid.Term(part).Values

                let stride =
                    axes |> Loops.productBy (fun each -> if each.Variable < axis.Variable then float (grid.Ladder(each.Variable).Points each.Level) else 1.0) |> int

                for i in 0 .. weights.Length - 1 do
                    let node = 1 + i / stride % count

                    for o in 0 .. outputs - 1 do
                        line[o][node] <- line[o][node] + factor * weights[i] * values[i * outputs + o]

        grid.Expand(gauss, axis.Variable, index, add)
        line

    let spectraOf (index: int) (axis: Axis) : float[][] =
        let ladder, line = grid.Ladder axis.Variable, lineOf index axis

        Array.init outputs (fun o ->
            let own = Rung.coefficients ladder[axis.Level] line[o]

            if indices.Axes(index).Length > 1 then
                own
            else
                let single = grid.Term(indices.SingleOf axis).Values
                Array.append own (ladder.Beyond(axis.Level, line[o], single[2 * outputs + o], single[3 * outputs + o])))

    /// The coefficients of that function in the orthonormal polynomials. An axis has two more, from its edges.
    member _.Spectrum(index: int, position: int, output: int) : float[] =
        while spectra.Count < grid.Terms.Count do
            spectra.Add(Array.create (indices.Axes grid.Terms[spectra.Count].Index).Length [||])

        let known = spectra[grid.Place index]

        if known[position].Length = 0 then
            known[position] <- spectraOf index (indices.Axes(index)[position])

        known[position][output]

    /// By output: the polynomial of the first `count` terms at a point, less its integral.
    member _.Centred(count: int, x: int -> float) : float[] =
        let known, total = Dictionary<int64, float[]>(), Array.zeroCreate outputs

        let lagrange (j: int) (level: int) : float[] =
            let key = int64 j * 64L + int64 level

            match known.TryGetValue key with
            | true, weights -> weights
            | _ ->
                known[key] <- grid.Ladder(j).Lagrange(level, x j)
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
