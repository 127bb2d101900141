namespace Mdm

open System
open System.Threading

/// The sparse grid as an engine: rounds of forecast and refinement, with an audit and a check before any claim.
/// `evaluator` is its own, and the ledger that of the whole run.
[<Sealed>]
type internal GridEngine(settings: Settings, evaluator: Dispatcher, ledger: Ledger, cancellation: CancellationToken) =
    /// The most evaluations of its own.
    let budget = ref settings.MaxEvaluations

    let points =
        Points(settings, evaluator, fun () -> min (budget.Value - evaluator.Evaluations) ledger.Left)

    let grid = SparseGrid(Ladders(settings, points), points)
    let polynomial = Interpolant grid
    let explorer = Explorer(settings, points, grid, polynomial, cancellation)
    let auditor = Auditor(settings, points, grid, polynomial, explorer, ledger.Terms)

    /// Its outlooks, the latest first.
    let mutable outlooks: Outlook list = []

    let estimates () : float[] =
        explorer.Standings
        |> Array.mapi (fun o standing -> standing.Estimate(auditor.Unexplained o))

    let excessOf (estimates: float[]) : float =
        Array.mapi2
            (fun o (standing: Standing) -> Estimates.excess settings o standing.Value)
            explorer.Standings
            estimates
        |> Array.max

    /// Where no bound is known, there is nothing for an audit to back.
    let tryAudit (errorOf: Standing -> float) : bool =
        Array.exists Double.IsFinite (estimates ())
        && auditor.Step(Array.map errorOf explorer.Standings)

    /// Audits a grid that will not reach its tolerance to its present error, so that its estimate can be believed.
    let tryLastAudit () : bool =
        auditor.Agreement.IsNone
        && tryAudit (fun each -> max each.Target (min (each.Estimate 0.0) each.Collected))

    let isSettled () : bool =
        explorer.Standings |> Array.forall _.IsSettled

    let isAudited () : bool = auditor.HasPassed explorer.Targets

    /// A small budget keeps two thirds for the checks.
    let isNearlyOut () : bool =
        let whole = float budget.Value

        float points.Left
        <= Math.Clamp(whole * 2.0 / 3.0, 0.0, max Constants.LastEvaluations (Constants.LastShare * whole))

    /// The main loop's step. False if there is nothing left to do, or no room for it.
    let tryStep () : bool =
        let isNoiseDue =
            isSettled () || isNearlyOut () || points.Spent >= Constants.NoiseAfter

        if explorer.TryNewLead() || (isNoiseDue && explorer.TryMeasureNoise()) then
            true
        elif isSettled () then
            not (isAudited ()) && tryAudit _.Target
        elif isNearlyOut () && tryLastAudit () then
            true
        else
            explorer.TryFold() || explorer.RefineBest() || tryLastAudit ()

    let ending () : IntegrationStatus =
        if isAudited () && explorer.HasMeasuredNoise && excessOf (estimates ()) <= 1.0 then
            IntegrationStatus.Converged
        elif auditor.Agreement.IsSome && explorer.Standings |> Array.exists _.IsDrowned then
            IntegrationStatus.PrecisionLimit
        else
            IntegrationStatus.BudgetExhausted

    /// The estimates of a run that ends in this way. One within the tolerance is a claim, which only the checks can back.
    let backed (status: IntegrationStatus) : float[] =
        match status with
        | IntegrationStatus.BudgetExhausted when auditor.Agreement.IsNone || excessOf (estimates ()) <= 1.0 ->
            Array.create points.Outputs infinity
        | _ -> estimates ()

    let outlookAfter (ending: IntegrationStatus option) : Outlook =
        let estimates, evaluations =
            Option.fold (fun _ status -> backed status) (estimates ()) ending, float points.Spent

        let excess = excessOf estimates
        let history = outlooks |> List.map (fun before -> before.Spent, before.Excess)
        let rate = Estimates.rate history evaluations excess

        {
            Values = explorer.Standings |> Array.map _.Value
            Estimates = estimates
            Excess = excess
            Spent = evaluations
            Next = snd Constants.RoundShares * evaluations
            // What the audit has met may be one set or countless ones. Each halving of it is taken to cost another run.
            Needs =
                evaluations
                * (max 1.0 excess ** (1.0 / rate) - 1.0 + Math.Log2(1.0 + auditor.Pursued))
            Rate = rate
            Work = Constants.Work
            Widths = Array.init points.Outputs points.Width
            Points = auditor.Agreement |> Option.fold (fun _ last -> float last.Points) 0.0
            IsThorough = auditor.Agreement.IsSome
            IsVague =
                auditor.Pursued > Constants.Surprise
                || auditor.Agreement |> Option.exists _.IsLoose
            IsHeavy = false
            IsRough = explorer.Standings |> Array.exists _.IsRough
            Ending = ending
        }

    interface IEngine with
        member _.Advance() =
            if
                outlooks.IsEmpty
                && not (explorer.Refine(fun batch -> batch.OpenUpTo(settings.Inputs.Named + Constants.FirstOpened)))
            then
                explorer.Assess()

            outlooks <-
                outlookAfter (
                    if outlooks.IsEmpty || tryStep () then
                        None
                    else
                        Some(ending ())
                )
                :: outlooks

            let standings = explorer.Standings

            // Noise rules out some tolerances, and the other outputs are done.
            budget.Value <-
                if
                    standings |> Array.exists _.IsDrowned
                    && standings |> Array.forall (fun each -> each.IsDrowned || each.IsSettled)
                then
                    min budget.Value (max Constants.HopelessEvaluations (2L * points.Spent))
                else
                    settings.MaxEvaluations

        member _.Outlook = List.tryHead outlooks

        member _.Conclude(status) =
            Conclusion.answer
                settings
                status
                grid
                explorer.Standings
                (backed status)
                outlooks.Head
                (auditor.Agreement |> Option.exists _.IsRefuted)
