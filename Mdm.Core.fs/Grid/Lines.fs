namespace Mdm

open System
open System.Collections.Generic

/// A line is a variable in which a multi-index that is done has not gone a level further.
[<Struct>]
type internal Line =
    {
        Index: int
        Position: int
        Number: int
        Axis: Axis
    }

/// The risks of one output's mixed lines, by their numbers. One changes only with the noise, or when its variable's axis
/// goes a level further. Nearly all are far too small to matter, and working them out in each round took half the time.
[<Sealed>]
type internal KnownRisks() =
    /// Two for each line, and NaN until they are known.
    let risks = List<float>()
    let mutable forNoise = 0.0

    member val Lines = List<Line>()

    /// Forgets them unless the noise is the same to a thousandth.
    member _.Renew(noise: float) : unit =
        let isSame = abs (noise - forNoise) <= 1e-3 * noise

        if not isSame then
            risks.Clear()
            forNoise <- noise

    member _.Item
        with get (line: int, isAxisRaised: bool): float =
            let at = 2 * line + (if isAxisRaised then 1 else 0)
            if at < risks.Count then risks[at] else nan
        and set (line: int, isAxisRaised: bool) (risk: float) =
            while risks.Count < 2 * line + 2 do
                risks.Add nan

            risks[2 * line + (if isAxisRaised then 1 else 0)] <- risk

/// What is left along the lines of one output. `observed` has the sizes of its surpluses by multi-index,
/// and `boost` what each stands for, as a multiple of itself.
[<Sealed>]
type internal Lines
    (
        grid: SparseGrid,
        polynomial: Interpolant,
        known: KnownRisks,
        observed: float[],
        boost: int -> float,
        noise: float,
        output: int
    ) =
    let indices = grid.Indices
    do known.Renew noise

    let spectrum (line: Line) : float[] =
        polynomial.Spectrum(line.Index, line.Position, output)

    let exactness (line: Line) : int =
        grid.Ladder(line.Axis.Variable).[line.Axis.Level].Exactness

    let isLine (line: Line) : bool =
        not (indices.IsRaised(line.Index, line.Position))

    let axisOf (line: Line) : Line =
        { line with
            Index = line.Axis.Alone
            Position = 0
        }

    let isAxis (line: Line) : bool = line.Axis.Alone = line.Index

    let axes = List<Line>()

    do
        for { GridTerm.Index = index } in grid.Terms do
            if indices.Order index = 1 && not (indices.IsRaised(index, 0)) then
                axes.Add
                    {
                        Index = index
                        Position = 0
                        Number = -1
                        Axis = indices.Axis(index, 0)
                    }

    /// The integral of |f - f(anchor)| over the points of a multi-index.
    let absolute (index: int) : float =
        let values, outputs = grid.Term(index).Values, grid.Origin.Length

        grid.Tensor(grid.Gauss, index)
        |> Array.mapi (fun i weight -> weight * abs values[i * outputs + output])
        |> Array.sum

    /// No more than the line's last surpluses allow, unless its edges show what they cannot, or they are small only
    /// because two sides that grow without bound cancel.
    let capped (line: Line) (size: float) : float =
        if line.Axis.Level <= 4 || (spectrum line).Length > Ladder.Size line.Axis.Level then
            size
        else
            let below (index: int) (_: int) : int =
                indices.Axis(index, line.Position).Parent

            match Array.scan below line.Index [| 1..3 |] with
            | last when absolute last[0] > Constants.Swelling * absolute last[2] -> size
            | last -> min size (Spectrum.bySurpluses (Array.map (Array.get observed) last))

    let likelyOf (line: Line) : float =
        capped line (Spectrum.likely (exactness line) noise observed[line.Index] (spectrum line))

    /// Where the variable's axis has not gone further either, that is the cheaper way to find out.
    let stepOf (line: Line) : Line =
        if isLine (axisOf line) then axisOf line else line

    let mixedRisk (line: Line) : float =
        let own, axis = spectrum line, axisOf line

        Spectrum.mixedRisk
            (exactness line)
            noise
            (if isLine axis then
                 Array.zeroCreate (own.Length + 2)
             else
                 spectrum axis)
            own

    let riskOf (line: Line) : float =
        if isAxis line then
            capped line (Spectrum.axisRisk noise observed[line.Index] (spectrum line))
            - likelyOf line
        else
            capped line known[line.Number, not (isLine (axisOf line))]

    /// Whether a variable does next to nothing alone, so that the margin knows nothing of its levels in a mixed surplus.
    let isUnforeseen (line: Line) : bool =
        Constants.Negligible * observed[line.Index] > observed[indices.SingleOf line.Axis]

    /// The error to expect along each axis.
    member val Likely: (Line * float) list = [ for line in axes -> line, boost line.Index * likelyOf line ]

    /// The lines that could hold more than some level, and those that nothing foresees, each with its risk beyond what is likely.
    member _.Risks(level: float) : (Line * float) list =
        let lines, unknown = known.Lines, List<Line>()
        let mutable number = 0
        lines.Clear()

        for { GridTerm.Index = index } in grid.Terms do
            let order, factor = indices.Order index, boost index

            for position in 0 .. order - 1 do
                let line =
                    {
                        Index = index
                        Position = position
                        Number = number + position
                        Axis = indices.Axis(index, position)
                    }

                if
                    isLine line
                    && (isAxis line
                        || factor * max observed[index] observed[line.Axis.Parent] > level
                        || isUnforeseen line)
                then
                    lines.Add line

                    if not (isAxis line) && Double.IsNaN known[line.Number, not (isLine (axisOf line))] then
                        unknown.Add line

            number <- number + order

        polynomial.Prepare(unknown.ToArray() |> Array.map (fun line -> struct (line.Index, line.Position)))

        for line in unknown do
            known[line.Number, not (isLine (axisOf line))] <- mixedRisk line

        [
            for line in lines do
                let risk = boost line.Index * riskOf line

                if risk > level || isUnforeseen line then
                    stepOf line, risk
        ]

    /// Whether an axis looks like a kink or a jump of some least size.
    member _.IsRough(least: float) : bool =
        axes.Exists(fun line -> Spectrum.isRough (max (Constants.Deviations * noise) least) (spectrum line))
