namespace Mdm

/// A line is a variable in which a multi-index that is done has not gone a level further.
[<Struct>]
type internal Line = { Index: int; Axis: Axis }

/// What is left along the lines of one output. `observed` has the sizes of its surpluses by multi-index.
[<Sealed>]
type internal Lines(grid: SparseGrid, polynomial: Interpolant, observed: float[], noise: float, output: int) =
    let indices = grid.Indices

    let spectrum (line: Line) : float[] =
        polynomial.Spectrum(line.Index, line.Axis, output)

    /// A longer rule averages noise away, but not the rounding of its own nodes and weights.
    let noiseOn (line: Line) : float =
        noise * (1.0 + float line.Axis.Level / 2.0)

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

    /// Where the variable's axis has not gone further either, that is the cheaper way to find out.
    let riskOf (line: Line) : Line * float =
        let own, axis = spectrum line, axisOf line

        if isAxis line then
            line, Spectrum.axisRisk (noiseOn line) observed[line.Index] own
        elif isLine axis then
            axis, Spectrum.mixedRisk (noiseOn line) (Array.zeroCreate (own.Length + 2)) own
        else
            line, Spectrum.mixedRisk (noiseOn line) (spectrum axis) own

    /// Whether a variable does next to nothing alone, so that the margin knows nothing of its levels in a mixed surplus.
    let isUnforeseen (line: Line) : bool =
        Constants.Negligible * observed[line.Index] > observed[indices.DoneChild(0, line.Axis.Variable)]

    /// The error to expect along each axis.
    member _.Likely: (Line * float) list =
        [
            for line in axes -> line, Spectrum.likely (Ladder.Size line.Axis.Level) (noiseOn line) (spectrum line)
        ]

    /// The lines that could hold more than some level, and those that nothing foresees, each with its risk.
    member _.Risks(level: float) : (Line * float) list =
        linesOf (fun line ->
            isAxis line
            || max observed[line.Index] observed[line.Axis.Parent] > level
            || isUnforeseen line)
        |> List.choose (fun line ->
            Some(riskOf line)
            |> Option.filter (fun (_, risk) -> risk > level || isUnforeseen line))

    /// A variable whose axis looks like a kink, a jump or a singularity of some least size, or 0.
    member _.Rough(least: float) : int =
        axes
        |> List.filter (fun line -> Spectrum.isRough (max (Constants.Deviations * noiseOn line) least) (spectrum line))
        |> List.fold
            (fun first line ->
                if first = 0 then
                    line.Axis.Variable
                else
                    min first line.Axis.Variable)
            0
