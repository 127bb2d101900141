/// The mean from the polynomial of the statistics: its integral, plus the mean of f - p at the check points. Where the
/// mean's own run is heading for sampling, that takes far fewer evaluations, since f - p varies so much less than f.
module internal Mdm.FittedMean

open System

/// Beyond so many check points, sampling is likely to do as well.
[<Literal>]
let private MostPoints = 16384.0

/// An output's error. A constant one needs the search that the mean's own run makes.
let private errorOf (study: Study) (now: Fitted) (o: int) : float =
    if study.IsConstant o then
        infinity
    else
        Misfit.ofMean now.Misfits[o] * now.Misfits[o].Deviation
        + Noise.inSum 0.0 0.0 (abs now.Polynomial.Origin[o])

/// `settings` are those of the mean, here and below.
let private excess (study: Study) (settings: Settings) (now: Fitted) : float =
    Array.init study.Outputs (fun o ->
        Double.MinNumber(Estimates.excess settings o 0.0 (errorOf study now o), infinity))
    |> Array.max

/// The check points that it takes, if that is worth trying. They are no fewer than sampling would have.
let pointsFor (study: Study) (settings: Settings) (now: Fitted) : float option =
    Some(max (float Moves.LeastPoints) (1.2 * float now.Residuals.Count * excess study settings now ** 2.0))
    |> Option.filter (fun count -> count <= MostPoints && study.Wanted.RulesMean && not settings.IsCheap)

/// The result, if it is within the tolerance. `paused` is what the mean's own run had reached.
let tryResult (study: Study) (settings: Settings) (paused: IntegrationResult) (now: Fitted) : IntegrationResult option =
    let p, points = now.Polynomial, float now.Residuals.Count

    let outputOf (o: int) (misfit: Misfit) : OutputResult =
        OutputResult(
            p.Origin[o] + (p.Means[o] + misfit.Shift * misfit.Deviation),
            Nullable(errorOf study now o),
            Nullable(),
            Nullable(Settings.tolerance settings o 0.0),
            OutputStatistics.None
        )

    let outputs = Array.mapi outputOf now.Misfits

    if points >= float Moves.LeastPoints && excess study settings now <= 1.0 then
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
