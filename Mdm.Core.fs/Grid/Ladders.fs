namespace Mdm

open System.Collections.Generic

/// The ladder of each of the engines' variables. Which suits a positive variable that ranges widely depends on f:
/// rules in x are exact for polynomials, and slow for a root or a logarithm. So f is tried along its axis first.
[<Sealed>]
type internal Ladders(settings: Settings, points: Points) =
    let inputs = settings.Inputs
    let reference = Ladder inputs.Reference
    let trial = reference[Constants.TrialLevel]

    let ofProbability =
        let rungOf (count: int) : Rung =
            let rung, score =
                Rung.create false count, fun (t: float) -> Split.score { Below = 0.5 + t; Above = 0.5 - t }

            { rung with
                Places = Array.map score rung.Nodes
            }

        Ladder(inputs.Reference, Ladder.Highest, (fun z -> (Split.ofScore z).Below - 0.5), rungOf)

    /// Each with what its misfit counts for. The first serves where f does not tell.
    let candidatesOf (measure: Measure) : (Ladder * float) list =
        let isWide =
            measure.Plain.IsNone
            && measure.Distribution.Lower >= 0.0
            && measure.Transport.At reference.Edge > Constants.Wide * measure.Transport.At -reference.Edge

        let own (isOfLogarithm: bool) : (Ladder * float) list =
            [
                for coordinate, rungOf in Option.toList (OwnRules.tryCreate measure isOfLogarithm isWide) ->
                    Ladder(inputs.Reference, Constants.OwnTop, coordinate, rungOf),
                    (if isOfLogarithm then 1.0 else Constants.Handicap)
            ]

        match measure.Distribution.Rules with
        | Rules.OfProbability when inputs.Reference.IsNormal ->
            (ofProbability, 1.0) :: (if isWide then own false else [])
        | Rules.Own when isWide -> (reference, 1.0) :: own false @ own true
        | Rules.Own -> List.truncate 1 (own false @ [ reference, 1.0 ])
        | _ -> [ reference, 1.0 ]

    /// Of values at the trial's nodes: the share that no polynomial in a ladder's coordinate with two terms fewer can fit.
    let misfit (ladder: Ladder) (values: float[]) : float =
        let weighted (all: float[]) : float[] =
            Array.map2 (fun y weight -> y * sqrt weight) all trial.Weights

        let changes =
            Vectors.normalised (weighted (values |> Array.map (fun y -> y - values[0])))

        Vectors.orthonormal
            [
                for degree in 0 .. values.Length - 3 ->
                    weighted (trial.Places |> Array.map (fun z -> pown (ladder.Own z) degree))
            ]
        |> List.fold (fun rest direction -> Vectors.without direction rest) changes
        |> Vectors.norm

    let known = Dictionary<Measure, (Ladder * float) list>(HashIdentity.Reference)

    let choose (variable: int) (measure: Measure) : Ladder =
        if not (known.ContainsKey measure) then
            known[measure] <- candidatesOf measure

        match known[measure] with
        | _ :: _ :: _ as candidates when points.Left >= int64 Constants.LastEvaluations ->
            let axis =
                points.ByOutput(Fold.None, trial.Places.Length - 1, fun i -> [| variable |], [| trial.Places[i + 1] |])
                |> Array.map2 (fun origin others -> Array.append [| origin |] others) points.Origin

            fst (
                candidates
                |> List.minBy (fun (ladder, handicap) -> handicap * Array.sumBy (misfit ladder) axis)
            )
        | candidates -> fst candidates.Head

    let tried =
        if Settings.hasOnly settings (inputs.Named + Constants.MostTried) then
            settings.Dimension.Value
        else
            inputs.Named + Constants.FirstOpened

    /// The last stands for all later variables too.
    let all =
        [|
            for variable in 1..tried -> inputs.OwnMeasure variable |> Option.fold (fun _ -> choose variable) reference
        |]

    /// The symmetric one, which serves any variable, though not always best.
    member _.Reference: Ladder = reference

    member _.Item
        with get (variable: int): Ladder = all[min variable all.Length - 1]
