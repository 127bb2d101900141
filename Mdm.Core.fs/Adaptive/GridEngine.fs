// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System.Threading

/// The sparse grid as an engine: rounds of forecast and refinement, with an audit before any claim.
/// `evaluator` is its own, and `spent ()` counts the evaluations of the whole run.
[<Sealed>]
type internal GridEngine
    (settings: Settings, evaluator: Evaluator, spent: unit -> int64, cancellation: CancellationToken) =
    /// The highest level that an audit can ask for in one variable. Its rule reaches further than any probe.
    [<Literal>]
    static let ForcedLevels = 4

    /// A tolerance that noise rules out gets a good value all the same, but no more than this effort.
    [<Literal>]
    static let HopelessEvaluations = 88_000L

    /// Forecasts take about as long for each evaluation as sampling does for this many coordinates.
    [<Literal>]
    static let Work = 1000.0

    /// A hunt can take any number of evaluations. So that a round ends, it pauses at this many, or when it has
    /// doubled the grid's. It then goes on in the next round, from the probes that it has, with twice the room.
    let mutable huntRoom = 2048L

    let trend = Trend()
    let ladder = Ladder settings.Measure
    let grid = SparseGrid(ladder, evaluator)

    let probes, outputs =
        Probes(settings, evaluator, ladder, grid.Origin), evaluator.Outputs

    /// The most evaluations of its own.
    let budget = ref settings.MaxEvaluations

    let left () : int64 =
        min (budget.Value - evaluator.Evaluations) (settings.MaxEvaluations - spent ())

    let explorer = Explorer(settings, grid, evaluator, left, cancellation)
    let mutable measuredNoise: float[] option = None

    /// What the last audit left unexplained, and its targets if it was clean. Refinement does not undo that.
    let mutable unexplained: float[] option = None
    let mutable cleanTo: float[] option = None
    let mutable isWary = false
    let mutable outlook: Outlook option = None

    /// From this many evaluations on, a run that is still far from its end is audited all the same, to
    /// its present error. So is one that is about to run out, so that its estimate can be believed.
    let mutable nextAudit = 3000L

    let dimension, farthest =
        Settings.lastVariable settings, IntegrationOptions.MaxHorizon

    /// The last variable that an audit moves.
    let mutable horizon = Settings.firstHorizon settings

    let noise () : float[] =
        Array.init outputs (Estimate.noiseOf grid (defaultArg measuredNoise (Array.zeroCreate outputs)))

    let targets () : float[] =
        explorer.Standings |> Array.map (Estimate.target settings)

    /// A figure for each output, from its standing and what the last audit left unexplained in it.
    let forEachOutput (figure: Standing -> float -> 'T) : 'T[] =
        Array.map2 figure explorer.Standings (defaultArg unexplained (Array.zeroCreate outputs))

    let estimates () : float[] = forEachOutput Estimate.likely

    let isWithinTolerance () : bool =
        forEachOutput (fun standing rest -> Estimate.cautious standing rest <= Estimate.tolerance settings standing)
        |> Array.forall id

    let isClean () : bool =
        cleanTo
        |> Option.exists (Array.forall2 (fun target audited -> audited <= 1.2 * target) (targets ()))

    /// What a clean audit left unexplained, refinement must make room for. The rest is for the next audit.
    let excesses () : float[] =
        let counts = isClean ()
        forEachOutput (fun standing rest -> Estimate.excess settings standing (if counts then rest else 0.0))

    let excess () : float = Array.max (excesses ())

    let tryMeasureNoise () : bool =
        let canMeasure = measuredNoise.IsNone && left () >= Noise.MostEvaluations

        if canMeasure then
            measuredNoise <-
                Some(
                    Noise.measure settings evaluator explorer.Strongest (fun o -> explorer.Standings[o].Collected > 0.0)
                )

        canMeasure

    /// The lowest level of a set that is not done yet, as a multi-index, if an audit may ask for it.
    let nextLevelOf (set: int[]) : int option =
        seq { for level in 1 .. max 1 (ForcedLevels + 1 - set.Length) -> grid.Indices.Uniform(set, level) }
        |> Seq.tryFind (grid.Indices.IsDone >> not)

    let followUp (verdict: Verdict) (batch: Batch) : unit =
        let added = verdict.Found |> Array.choose nextLevelOf |> Array.map batch.TryAdd

        // A variable after a gap may be the first of a new tail, which opening up to it shows cheaply.
        let late =
            verdict.Found
            |> Array.map Array.last
            |> Array.filter (fun j -> int64 j <= 50L + evaluator.Evaluations / 4L)

        let isStretched = verdict.ReachesHorizon && horizon >= farthest

        explorer.OpenUpTo(
            batch,
            if isStretched then
                8 * explorer.Opened
            else
                Array.fold max 0 late
        )

        if added.Length > 0 && Array.forall id added then
            unexplained <- Some(Array.zeroCreate outputs)

    /// Audits to the given errors, and refines what that finds. True if there is something new to go on with.
    let audit (errors: float[]) : bool =
        let scales =
            {
                Targets = errors
                Noise = noise ()
                Magnitudes = Array.init outputs grid.Magnitude
            }

        let expected = Expectation(grid, explorer.Standings |> Array.map _.Tail, scales)

        let pauseAt, isPaused =
            evaluator.Evaluations + max huntRoom evaluator.Evaluations, ref false

        let mayHunt (cost: int64) : bool =
            isPaused.Value <- cost <= left () && evaluator.Evaluations + cost > pauseAt
            not isPaused.Value

        let search =
            Audit(probes, expected, scales, explorer.Opened, isWary, nextLevelOf >> Option.isNone, left, mayHunt)

        horizon <- max horizon (int (min dimension (float (4 * explorer.Opened))))

        match search.Run(horizon, dimension, 100L + evaluator.Evaluations / 2L) with
        | None -> false
        | Some verdict ->
            unexplained <- Some verdict.Unexplained
            cleanTo <- if verdict.IsClean then Some errors else None
            isWary <- isWary || verdict.HasSurprise

            let hasRefined, movesOut =
                explorer.Refine(followUp verdict), verdict.ReachesHorizon && horizon < farthest

            horizon <- if movesOut then min farthest (4 * horizon) else horizon

            huntRoom <-
                if isPaused.Value then
                    2L * max huntRoom evaluator.Evaluations
                else
                    huntRoom

            hasRefined || movesOut || isPaused.Value

    /// Whether noise rules out some tolerances, and the other outputs are done.
    let isHopeless () : bool =
        let drowned = explorer.Standings |> Array.map (Estimate.isDrowned settings)

        Array.contains true drowned
        && Array.forall2 (fun isDrowned excess -> isDrowned || excess = 0.0) drowned (excesses ())

    let worstExcess (values: float[]) (estimates: float[]) : float =
        Array.map2 (Estimates.excess settings) values estimates |> Array.max

    let assess () : unit =
        explorer.Assess(noise ())

        let values, evaluations =
            explorer.Standings |> Array.map _.Value, float evaluator.Evaluations

        let worst = worstExcess values (estimates ())
        trend.Add(evaluations, worst)

        outlook <-
            Some
                {
                    Values = values
                    Estimates = estimates ()
                    Excess = worst
                    Spent = evaluations
                    Next = evaluations / 8.0
                    Needs = trend.Needs
                    Rate = trend.Rate
                    Work = Work
                    HasFlatParts = false
                    IsVague = false
                    Ending = None
                }

        budget.Value <-
            if isHopeless () then
                min budget.Value (max HopelessEvaluations (2L * evaluator.Evaluations))
            else
                settings.MaxEvaluations

    let stuck () : IntegrationStatus =
        if explorer.Standings |> Array.exists (Estimate.isDrowned settings) then
            IntegrationStatus.PrecisionLimit
        else
            IntegrationStatus.BudgetExhausted

    /// Does the next thing that there is to do, or says why there is none.
    let step () : IntegrationStatus option =
        let evaluations, isSettled = evaluator.Evaluations, excess () = 0.0

        let isDue =
            (evaluations >= nextAudit && excess () > 30.0)
            || (left () <= max (budget.Value / 5L) (min 80L (2L * (budget.Value / 3L)))
                && unexplained.IsNone)

        let present (standing: Standing) (rest: float) : float =
            max (Estimate.target settings standing) (min (Estimate.likely standing rest) standing.Collected)

        if
            explorer.RefineForNewLead()
            || ((isSettled || isDue || evaluations >= 200L) && tryMeasureNoise ())
        then
            None
        elif
            isSettled
            && (explorer.RefineAcrossDeep() || (not (isClean ()) && audit (targets ())))
        then
            None
        elif isSettled && isClean () && measuredNoise.IsSome && isWithinTolerance () then
            Some IntegrationStatus.Converged
        elif not isSettled && isDue && audit (forEachOutput present) then
            nextAudit <- 8L * evaluations
            None
        elif excess () > 0.0 && explorer.RefineBest(excess ()) then
            nextAudit <- if isDue then 8L * evaluations else nextAudit
            None
        else
            Some(stuck ())

    /// An estimate is a claim, which only an audit can back: a clean one, if it is within the tolerance.
    /// A run that is cancelled far from its tolerance keeps the figure that its progress last showed.
    let conclude (status: IntegrationStatus) : Answer =
        let backed (standing: Standing) (estimate: float) : float =
            match status with
            | IntegrationStatus.Converged
            | IntegrationStatus.PrecisionLimit -> estimate
            | IntegrationStatus.Cancelled when estimate > 100.0 * Estimate.target settings standing -> estimate
            | _ when unexplained.IsSome && not (isWithinTolerance ()) -> estimate
            | _ -> infinity

        Conclusion.answer
            settings
            status
            grid
            explorer.History
            (Array.map2 backed explorer.Standings (estimates ()))
            evaluator.Evaluations

    interface IEngine with
        member _.Advance() =
            match outlook with
            | None ->
                explorer.Refine(fun batch -> explorer.OpenUpTo(batch, 4)) |> ignore
                assess ()
            | Some last ->
                match step () with
                | None -> assess ()
                | Some status ->
                    let final = (conclude status).Outputs
                    let values = final |> Array.map _.Value

                    let backed =
                        final
                        |> Array.map (fun output -> output.ErrorEstimate.GetValueOrDefault infinity)

                    outlook <-
                        Some
                            { last with
                                Values = values
                                Estimates = backed
                                Excess = worstExcess values backed
                                Spent = float evaluator.Evaluations
                                Ending = Some status
                            }

        member _.Outlook = outlook
        member _.Conclude(status) = conclude status
