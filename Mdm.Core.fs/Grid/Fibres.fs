namespace Mdm

open System
open System.Collections.Generic

/// A fibre is a variable in which a multi-index that is done has not gone a level further.
[<Struct>]
type internal Fibre =
    {
        Index: int
        Position: int
        Number: int
        Axis: Axis
    }

/// The indicators of one output's mixed fibres, by their numbers. One changes only with the noise, or when its variable's axis
/// goes a level further. Nearly all are far too small to matter, and working them out in each round took half the time.
[<Sealed>]
type internal KnownIndicators() =
    /// Two for each fibre, and NaN until they are known.
    let indicators = List<float>()
    let mutable forNoise = 0.0

    member val Fibres = List<Fibre>()

    /// Forgets them unless the noise is the same to a thousandth.
    member _.Renew(noise: float) : unit =
        let isSame = abs (noise - forNoise) <= 1e-3 * noise

        if not isSame then
            indicators.Clear()
            forNoise <- noise

    member _.Item
        with get (fibre: int, isAxisRaised: bool): float =
            let at = 2 * fibre + (if isAxisRaised then 1 else 0)
            if at < indicators.Count then indicators[at] else nan
        and set (fibre: int, isAxisRaised: bool) (indicator: float) =
            while indicators.Count < 2 * fibre + 2 do
                indicators.Add nan

            indicators[2 * fibre + (if isAxisRaised then 1 else 0)] <- indicator

/// What is left along the fibres of one output. `observed` has the sizes of its surpluses by multi-index,
/// and `boost` what each stands for, as a multiple of itself.
[<Sealed>]
type internal Fibres
    (
        grid: SparseGrid,
        polynomial: Interpolant,
        known: KnownIndicators,
        observed: float[],
        boost: int -> float,
        noise: float,
        output: int
    ) =
    let indices = grid.Indices
    do known.Renew noise

    let coefficientsOf (fibre: Fibre) : float[] =
        polynomial.Coefficients(fibre.Index, fibre.Position, output)

    let exactness (fibre: Fibre) : int =
        grid.Rules(fibre.Axis.Variable).[fibre.Axis.Level].Exactness

    let isOpen (fibre: Fibre) : bool =
        not (indices.IsRaised(fibre.Index, fibre.Position))

    let axisOf (fibre: Fibre) : Fibre =
        { fibre with
            Index = fibre.Axis.Alone
            Position = 0
        }

    let isAxis (fibre: Fibre) : bool = fibre.Axis.Alone = fibre.Index

    let axes = List<Fibre>()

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

    /// No more than the fibre's last surpluses allow, unless its edges show what they cannot, or they are small only
    /// because two sides that grow without bound cancel.
    let capped (fibre: Fibre) (size: float) : float =
        if
            fibre.Axis.Level <= 4
            || (coefficientsOf fibre).Length > RuleSequence.Size fibre.Axis.Level
        then
            size
        else
            let below (index: int) (_: int) : int =
                indices.Axis(index, fibre.Position).Parent

            match Array.scan below fibre.Index [| 1..3 |] with
            | last when absolute last[0] > Constants.Swelling * absolute last[2] -> size
            | last -> min size (NullRules.bySurpluses (Array.map (Array.get observed) last))

    let likelyOf (fibre: Fibre) : float =
        capped fibre (NullRules.likely (exactness fibre) noise observed[fibre.Index] (coefficientsOf fibre))

    /// Where the variable's axis has not gone further either, that is the cheaper way to find out.
    let stepOf (fibre: Fibre) : Fibre =
        if isOpen (axisOf fibre) then axisOf fibre else fibre

    let mixedIndicator (fibre: Fibre) : float =
        let own, axis = coefficientsOf fibre, axisOf fibre

        NullRules.mixedIndicator
            (exactness fibre)
            noise
            (if isOpen axis then
                 Array.zeroCreate (own.Length + 2)
             else
                 coefficientsOf axis)
            own

    let indicatorOf (fibre: Fibre) : float =
        if isAxis fibre then
            capped fibre (NullRules.axisIndicator noise observed[fibre.Index] (coefficientsOf fibre))
            - likelyOf fibre
        else
            capped fibre known[fibre.Number, not (isOpen (axisOf fibre))]

    /// Whether a variable does next to nothing alone, so that the margin knows nothing of its levels in a mixed surplus.
    let isUnforeseen (fibre: Fibre) : bool =
        Constants.Negligible * observed[fibre.Index] > observed[indices.SingleOf fibre.Axis]

    /// The error to expect along each axis.
    member val Likely: (Fibre * float) list = [ for fibre in axes -> fibre, boost fibre.Index * likelyOf fibre ]

    /// The fibres that could hold more than some level, and those that nothing foresees, each with its indicator beyond what is likely.
    member _.Indicators(level: float) : (Fibre * float) list =
        let fibres, unknown = known.Fibres, List<Fibre>()
        let mutable number = 0
        fibres.Clear()

        for { GridTerm.Index = index } in grid.Terms do
            let order, factor = indices.Order index, boost index

            for position in 0 .. order - 1 do
                let fibre =
                    {
                        Index = index
                        Position = position
                        Number = number + position
                        Axis = indices.Axis(index, position)
                    }

                if
                    isOpen fibre
                    && (isAxis fibre
                        || factor * max observed[index] observed[fibre.Axis.Parent] > level
                        || isUnforeseen fibre)
                then
                    fibres.Add fibre

                    if
                        not (isAxis fibre)
                        && Double.IsNaN known[fibre.Number, not (isOpen (axisOf fibre))]
                    then
                        unknown.Add fibre

            number <- number + order

        polynomial.Prepare(
            unknown.ToArray()
            |> Array.map (fun fibre -> struct (fibre.Index, fibre.Position))
        )

        for fibre in unknown do
            known[fibre.Number, not (isOpen (axisOf fibre))] <- mixedIndicator fibre

        [
            for fibre in fibres do
                let indicator = boost fibre.Index * indicatorOf fibre

                if indicator > level || isUnforeseen fibre then
                    stepOf fibre, indicator
        ]

    /// A variable whose axis looks like a kink or a jump of some least size.
    member _.Rough(least: float) : int option =
        axes
        |> Seq.tryFind (fun fibre ->
            NullRules.isRough (max (Constants.Deviations * noise) least) (coefficientsOf fibre))
        |> Option.map _.Axis.Variable
