namespace Mdm

/// A line is a variable in which a multi-index that is done has not gone a level further.
[<Struct>]
type internal Line = { Index: int; Axis: Axis }

/// What is left along the lines of one output. `observed` has the sizes of its surpluses by multi-index,
/// and `boost` what each stands for, as a multiple of itself.
[<Sealed>]
type internal Lines
    (grid: SparseGrid, polynomial: Interpolant, observed: float[], boost: int -> float, noise: float, output: int) =
    let indices = grid.Indices

    let spectrum (line: Line) : float[] =
        polynomial.Spectrum(line.Index, line.Axis, output)

    let exactness (line: Line) : int =
        grid.Ladder(line.Axis.Variable).[line.Axis.Level].Exactness

    let isLine (line: Line) : bool =
        indices.DoneChild(line.Index, line.Axis.Variable) < 0

    let axisOf (line: Line) : Line =
        { line with
            Index = indices.Uniform([| line.Axis.Variable |], line.Axis.Level)
        }

    let linesOf (counts: Line -> bool) : Line list =
        [
            for term in grid.Terms do
                for axis in indices.Axes term.Index do
                    let line = { Index = term.Index; Axis = axis }

                    if counts line && isLine line then
                        line
        ]

    let isAxis (line: Line) : bool = indices.Axes(line.Index).Length = 1
    let axes = linesOf isAxis

    /// The integral of |f - f(anchor)| over the points of a multi-index.
    let absolute (index: int) : float =
        let values, outputs = grid.Term(index).Values, grid.Origin.Length

        grid.Tensor(grid.Gauss, index)
        |> Array.mapi (fun i weight -> weight * abs values[i * outputs + output])
        |> Array.sum

    /// No more than the line's last surpluses allow, unless its edges show what they cannot, or they are small only
    /// because two sides that grow without bound cancel.
    let capped (line: Line) (size: float) : float =
        let below (index: int) (_: int) : int =
            (indices.Axes index
             |> Array.find (fun axis -> axis.Variable = line.Axis.Variable))
                .Parent

        if line.Axis.Level <= 4 || (spectrum line).Length > Ladder.Size line.Axis.Level then
            size
        else
            match Array.scan below line.Index [| 1..3 |] with
            | last when absolute last[0] > Constants.Swelling * absolute last[2] -> size
            | last -> min size (Spectrum.bySurpluses (Array.map (Array.get observed) last))

    let likelyOf (line: Line) : float =
        capped line (Spectrum.likely (exactness line) noise observed[line.Index] (spectrum line))

    /// Where the variable's axis has not gone further either, that is the cheaper way to find out.
    let riskOf (line: Line) : Line * float =
        let own, axis = spectrum line, axisOf line

        if isAxis line then
            line, capped line (Spectrum.axisRisk noise observed[line.Index] own) - likelyOf line
        elif isLine axis then
            axis, capped line (Spectrum.mixedRisk (exactness line) noise (Array.zeroCreate (own.Length + 2)) own)
        else
            line, capped line (Spectrum.mixedRisk (exactness line) noise (spectrum axis) own)

    /// Whether a variable does next to nothing alone, so that the margin knows nothing of its levels in a mixed surplus.
    let isUnforeseen (line: Line) : bool =
        Constants.Negligible * observed[line.Index] > observed[indices.DoneChild(0, line.Axis.Variable)]

    /// The error to expect along each axis.
    member val Likely: (Line * float) list = [ for line in axes -> line, boost line.Index * likelyOf line ]

    /// The lines that could hold more than some level, and those that nothing foresees, each with its risk beyond what is likely.
    member _.Risks(level: float) : (Line * float) list =
        linesOf (fun line ->
            isAxis line
            || boost line.Index * max observed[line.Index] observed[line.Axis.Parent] > level
            || isUnforeseen line)
        |> List.choose (fun line ->
            let step, risk = riskOf line

            Some(step, boost line.Index * risk)
            |> Option.filter (fun (_, size) -> size > level || isUnforeseen line))

    /// Whether an axis looks like a kink or a jump of some least size.
    member _.IsRough(least: float) : bool =
        axes
        |> List.exists (fun line -> Spectrum.isRough (max (Constants.Deviations * noise) least) (spectrum line))
