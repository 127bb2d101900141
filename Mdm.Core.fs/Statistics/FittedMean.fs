/// The mean from the polynomial of the statistics: its integral, plus the mean of f - p at the check points. Where the
/// mean's own run is heading for sampling, that takes far fewer evaluations, since f - p varies so much less than f.
module internal Mdm.FittedMean

open System

/// Beyond so many check points, sampling is likely to do as well.
[<Literal>]
let private MostPoints = 16384.0

/// The error of each output, in standard deviations. A constant one needs the search that the mean's own run makes.
let private errors (study: Study) (now: Fitted) : float[] =
    now.Misfits
    |> Array.mapi (fun o misfit ->
        if study.IsConstant o then
            infinity
        else
            Misfit.ofMean misfit / sqrt (Misfit.ratio misfit))

let private excess (study: Study) (now: Fitted) : float =
    Array.max (errors study now) / study.Wanted.MeanTolerance

/// The check points that it takes, if that is worth trying. They are no fewer than sampling would have.
let pointsFor (study: Study) (now: Fitted) : float option =
    Some(max (float Moves.LeastPoints) (1.2 * float now.Residuals.Count * excess study now ** 2.0))
    |> Option.filter (fun count -> count <= MostPoints && study.Wanted.RulesMean && not study.Settings.IsCheap)

/// The result, if it is within the tolerance. `paused` is what the mean's own run had reached.
let tryResult (study: Study) (paused: IntegrationResult) (now: Fitted) : IntegrationResult option =
    let p, points = now.Polynomial, float now.Residuals.Count

    let outputOf (o: int) (misfit: Misfit) : OutputResult =
        OutputResult(
            p.Origin[o] + (p.Means[o] + misfit.Shift * misfit.Deviation),
            Nullable(
                Misfit.ofMean misfit * misfit.Deviation
                + 12.0 * Constants.Rounding * abs p.Origin[o]
            ),
            Nullable(),
            Nullable(study.Wanted.MeanTolerance * misfit.Deviation * sqrt (Misfit.ratio misfit)),
            OutputStatistics.None
        )

    let outputs = Array.mapi outputOf now.Misfits

    if
        points >= float Moves.LeastPoints
        && excess study now <= 1.0
        && outputs
           |> Array.forall (fun each -> each.ErrorEstimate.Value <= each.Tolerance.Value)
    then
        let findings =
            { paused.Findings with
                Engine = Nullable IntegrationEngine.SparseGrid
                EngineSummary = null
                Evidence =
                    "the polynomial's distance from "
                    + Require.countText points
                    + " random points"
                    + Notices.missable points
            }

        Some(
            IntegrationResult(
                paused.Method,
                IntegrationStatus.Converged,
                outputs,
                study.Ledger.Spent,
                paused.ActiveSet,
                paused.NoiseAmplification,
                findings
            )
        )
    else
        None
