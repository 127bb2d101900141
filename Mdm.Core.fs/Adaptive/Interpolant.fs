namespace Mdm

open System.Collections.Generic

/// The polynomial that takes f's values at the grid's points. The grid's value is its integral.
[<Sealed>]
type internal Interpolant(grid: SparseGrid) =
    let indices, outputs = grid.Indices, grid.Origin.Length
    let spectra = Dictionary<struct (int * int), float[][]>()

    /// By output and node: the surplus in the other variables of a multi-index, as a function of one.
    let lineOf (index: int) (axis: Axis) : float[][] =
        let count = grid.Ladder(axis.Variable).Points axis.Level
        let line = Array.init outputs (fun _ -> Array.zeroCreate<float>(count + 1))

        let others (j: int) (level: int) : float[] =
            if j = axis.Variable then
                Array.create (count + 1) 1.0
            else
                grid.Gauss j level

        let add (part: int) (factor: float) : unit =
            let before =
                indices.Axes part |> Array.filter (fun each -> each.Variable < axis.Variable)

            let stride =
                before
                |> Array.fold (fun product each -> product * grid.Ladder(each.Variable).Points each.Level) 1

            let weights, isOnLine =
                grid.Tensor(others, part), Array.contains axis.Variable (indices.Variables part)

            for i in 0 .. (if part = 0 then -1 else weights.Length - 1) do
                let node, values =
                    (if isOnLine then 1 + i / stride % count else 0), grid.Term(part).Values

                for o in 0 .. outputs - 1 do
                    line[o][node] <- line[o][node] + factor * weights[i] * values[i * outputs + o]

        grid.Expand(grid.Gauss, axis.Variable, index, add)
        line

    /// The coefficients of that function in the orthonormal polynomials. An axis has two more, from its edges.
    member _.Spectrum(index: int, axis: Axis, output: int) : float[] =
        let key, single =
            struct (index, axis.Variable), grid.Term(indices.DoneChild(0, axis.Variable)).Values

        let spectrum (o: int) (line: float[]) : float[] =
            let ladder = grid.Ladder axis.Variable
            let own = Rung.coefficients ladder[axis.Level] line

            if indices.Axes(index).Length > 1 then
                own
            else
                Array.append own (ladder.Beyond(axis.Level, line, single[2 * outputs + o], single[3 * outputs + o]))

        if not (spectra.ContainsKey key) then
            spectra[key] <- Array.mapi spectrum (lineOf index axis)

        spectra[key][output]

    /// By output: the polynomial of the first `count` terms at a point, less its integral.
    member _.Centred(count: int, x: int -> float) : float[] =
        let known, total =
            Dictionary<struct (int * int), float[]>(), Array.zeroCreate outputs

        let lagrange (j: int) (level: int) : float[] =
            if not (known.ContainsKey(struct (j, level))) then
                known[struct (j, level)] <- grid.Ladder(j).Lagrange(level, x j)

            known[struct (j, level)]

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
