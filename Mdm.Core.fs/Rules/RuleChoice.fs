/// Chooses the rules of each variable. Which suit a positive variable that ranges widely depends on f: rules in x are
/// exact for polynomials, and slow for a root or a logarithm. So f is tried along its axis first.
module internal Mdm.RuleChoice

open System.Collections.Generic

/// A positive variable is wide if its edges are further apart than this factor. It is tried at the 7 points of this level.
[<Literal>]
let private Wide = 4.0

[<Literal>]
let private TrialLevel = 3

/// Up to the first dimension each numbered variable has a trial of its own. Beyond it, only so many do, and the last stands for all.
let private mostTried: int * int = 64, 4

/// Rules in x itself must fit this many times better than the others, since they lose most by a wrong choice.
[<Literal>]
let private Handicap = 30.0

/// Gauss rules in the probability, for a variable that the estimators know by its normal score.
let ofProbability (measure: PlainMeasure) : RuleSequence =
    let ruleOf (count: int) : GaussRule =
        let rule = GaussRule.create false count

        { rule with
            Places =
                rule.Nodes
                |> Array.map (fun t -> Split.score { Below = 0.5 + t; Above = 0.5 - t })
        }

    RuleSequence(
        measure,
        RuleSequence.Highest,
        Coordinate.Probability,
        Coordinate.at measure id Coordinate.Probability,
        ruleOf
    )

/// Each with what its misfit counts for. The first serves where f does not tell.
let private candidatesOf
    (plain: PlainMeasure)
    (reference: RuleSequence)
    (inProbability: RuleSequence)
    (measure: Measure)
    : (RuleSequence * float) list =
    let isWide =
        measure.Plain.IsNone
        && measure.Distribution.Lower >= 0.0
        && measure.Transport.At reference.Edge > Wide * measure.Transport.At -reference.Edge

    let own (isOfLogarithm: bool) : (RuleSequence * float) list =
        [
            for coordinate, ruleOf in Option.toList (OwnRules.tryCreate measure isOfLogarithm isWide) ->
                RuleSequence(
                    plain,
                    OwnRules.Top,
                    coordinate,
                    Coordinate.at plain measure.Transport.At coordinate,
                    ruleOf
                ),
                (if isOfLogarithm then 1.0 else Handicap)
        ]

    match measure.Distribution.Rules with
    | Rules.OfProbability when plain.IsNormal -> (inProbability, 1.0) :: (if isWide then own false else [])
    | Rules.Own when isWide -> (reference, 1.0) :: own false @ own true
    | Rules.Own -> List.truncate 1 (own false @ [ reference, 1.0 ])
    | _ -> [ reference, 1.0 ]

/// By variable, the rules that might suit it. The last stands for all later variables too.
let candidates (settings: Settings) (reference: RuleSequence) : (RuleSequence * float) list[] =
    let inputs, inProbability = settings.Inputs, ofProbability settings.Measure

    let count =
        if Settings.hasOnly settings (inputs.Named + fst mostTried) then
            settings.Dimension.Value
        else
            inputs.Named + snd mostTried

    let known = Dictionary<Measure, (RuleSequence * float) list>(HashIdentity.Reference)

    Array.init count (fun k ->
        match inputs.OwnMeasure(k + 1) with
        | Some measure ->
            if not (known.ContainsKey measure) then
                known[measure] <- candidatesOf settings.Measure reference inProbability measure

            known[measure]
        | None -> [ reference, 1.0 ])

/// The evaluations that `choose` takes.
let cost (candidates: (RuleSequence * float) list[]) : float =
    candidates
    |> Array.sumBy (fun each ->
        if each.Length > 1 then
            float (RuleSequence.Size TrialLevel - 1)
        else
            0.0)

/// Of values at the trial's nodes: the share that no polynomial with two terms fewer, in the coordinate of some rules, can fit.
let private misfit (trial: GaussRule) (rules: RuleSequence) (values: float[]) : float =
    let weighted (all: float[]) : float[] =
        Array.map2 (fun y weight -> y * sqrt weight) all trial.Weights

    Vectors.orthonormal
        [
            for degree in 0 .. values.Length - 3 ->
                weighted (trial.Places |> Array.map (fun z -> pown (rules.Own z) degree))
        ]
    |> List.fold
        (fun rest direction -> Vectors.without direction rest)
        (Vectors.normalised (weighted (values |> Array.map (fun y -> y - values[0]))))
    |> Vectors.norm

let choose
    (evaluator: Evaluator)
    (reference: RuleSequence)
    (candidates: (RuleSequence * float) list[])
    : RuleSequence[] =
    let bestOf (k: int) (own: (RuleSequence * float) list) : RuleSequence =
        if own.Length = 1 then
            fst own.Head
        else
            let trial = reference[TrialLevel]

            let others =
                evaluator.At(trial.Places.Length - 1, fun i -> [| k + 1 |], [| trial.Places[i + 1] |])

            let axis =
                Vectors.columns evaluator.Outputs (Array.append (evaluator.Anchor()) others)

            fst (
                own
                |> List.minBy (fun (rules, handicap) -> handicap * Array.sumBy (misfit trial rules) axis)
            )

    Array.mapi bestOf candidates
