namespace Mdm

/// One variable's rules, with level 0 the anchor alone. Their sizes soon grow geometrically, so that even a singular
/// function converges steadily in the level. `own` takes a place in the standard form to the coordinate of the rules.
[<Sealed>]
type internal RuleSequence
    (reference: PlainMeasure, top: int, coordinate: Coordinate, own: float -> float, ruleOf: int -> GaussRule) =
    static let sizes =
        [|
            1
            3
            5
            7
            11
            15
            21
            31
            45
            63
            91
            127
            181
            255
            361
            511
            723
            1023
            1447
            2047
            2895
            4095
        |]

    let rules =
        Memo(
            top + 1,
            fun level ->
                if level = 0 then
                    GaussRule.create true 1
                else
                    ruleOf sizes[level]
        )

    let lagrange = Memo(top + 1, fun level -> GaussRule.lagrangeOverTop rules[level])

    let recurrences =
        Memo(
            top + 1,
            fun level ->
                {
                    Coordinate = coordinate
                    At = own
                    Shifts = rules[level].Shifts
                    Links = rules[level].Links
                }
        )

    let edge = reference.StandardQuantile(1.0 - RuleSequence.EdgeProbability)

    /// The Gauss rules of the estimators' measure.
    new(reference: PlainMeasure) =
        RuleSequence(
            reference,
            RuleSequence.Highest,
            Coordinate.standard reference,
            id,
            GaussRule.create reference.IsNormal
        )

    /// Each variable is also tried where only this probability is left beyond it, since Gauss nodes keep off the ends.
    static member EdgeProbability: float = 1e-4

    static member Size(level: int) : int = sizes[level]
    static member Highest: int = sizes.Length - 1
    member _.Top: int = top

    member _.Item
        with get (level: int): GaussRule = rules[level]

    /// The number of nodes off the anchor.
    member _.Points(level: int) : int = rules[level].Nodes.Length - 1

    /// What independent errors of size 1 in f do to U_level - U_(level-1).
    member _.Gain(level: int) : float =
        let upper, lower = rules[level].Weights, rules[level - 1].Weights
        sqrt (Vectors.dot upper upper + Vectors.dot lower lower - 2.0 * upper[0] * lower[0])

    member _.Coordinate: Coordinate = coordinate

    /// The orthonormal polynomials, as far as the rule of a level has them: up to two degrees below its size.
    member _.Recurrence(level: int) : Recurrence = recurrences[level]

    /// The coordinate of the rules at a place.
    member _.Own(place: float) : float = own place

    /// A place near the end of the measure.
    member _.Edge: float = edge

    /// The weights that give the polynomial's value at a place.
    member _.Lagrange(level: int, place: float) : float[] =
        let x = own place

        if Array.contains x rules[level].Nodes then
            rules[level].Nodes |> Array.map (fun node -> if node = x then 1.0 else 0.0)
        else
            let weights = lagrange[level] x
            let total = Array.sum weights
            weights |> Array.map (fun weight -> weight / total)

    /// c_n and c_(n+1), from the values at Edge and -Edge too. There are none once the nodes reach that far.
    member _.Beyond(level: int, values: float[], upper: float, lower: float) : float[] =
        let rule, high, low = rules[level], own edge, own -edge

        // f - p is p_n (c_n + c_(n+1) (x - a_n) / b_(n+1)).
        let missed (x: float) (value: float) : float =
            Vectors.dot (lagrange[level] x) (values |> Array.map (fun y -> value - y))

        if
            (Array.max rule.Nodes < high || Array.min rule.Nodes > low)
            && low < 0.0
            && high > 0.0
        then
            let above, below = missed high upper, missed low lower
            let slope = (above - below) / (high - low)

            [|
                (above + below) / 2.0 + slope * (Array.last rule.Shifts - (high + low) / 2.0)
                Array.last rule.Links * slope
            |]
        else
            [||]
