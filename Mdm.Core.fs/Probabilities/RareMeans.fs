// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// A check of sampling, for an output that has one value at nearly every point, as the indicator of a rare event does. A proposal
/// that has found one region of the other values draws the points away from any second one. So before such an estimate counts,
/// a search looks for all the regions. If it finds that sampling has missed some, it gives the mean itself.
module internal Mdm.RareMeans

open System

/// A search judges sampling once its error is this share of the integral. Of several regions, sampling must plainly have the lesser ones too.
[<Literal>]
let private Roughly = 0.1

/// Unless it contradicts sampling, it gets as many evaluations as that has had, and so many at least.
[<Literal>]
let private LeastTrial = 65536.0

/// Its scan has at most so many points, as sampling has met the likelier regions anyway.
[<Literal>]
let private MostScan = 2048

[<RequireQualifiedAccess>]
type private Stage =
    | Searching
    | Confirmed
    | Refuted

[<NoComparison; NoEquality>]
type private Check =
    {
        Usual: float
        Variables: int
        Pursuit: Pursuit
        Stage: Stage
    }

let private doubtOf (estimate: Estimate) : (float * int * float) option =
    estimate.Doubts
    |> List.tryPick (fun doubt ->
        match doubt with
        | Doubt.RareEvent(usual, variables, late) -> Some(usual, variables, late)
        | _ -> None)

let private errorOf (sampled: Estimate) (finding: EventFinding) : float =
    if finding.IsScanned then
        finding.SamplingError
        + finding.Truncation
        + (doubtOf sampled |> Option.fold (fun _ (_, _, late) -> late) 0.0)
    else
        infinity

/// The mean by sampling, whatever its tolerance.
let private meanOf (sampling: Estimator) (goal: Goal) : Estimate * Forecast =
    sampling.Assess
        { goal with
            Quantity = Quantity.Mean goal.Quantity.Output
        }

/// The relative error that a goal allows in the integral over the event.
let private toleranceOf (usual: float) (goal: Goal) (own: Estimate) : float =
    Double.MinNumber(
        goal.Tolerance own
        / abs (
            if goal.Quantity.IsMean then
                own.Value - usual
            else
                own.Value / 2.0
        ),
        Roughly
    )

let private stageOf (sampling: Estimator) (goal: Goal) (check: Check) : Stage =
    let sampled, forecast = meanOf sampling goal

    match check.Pursuit.Latest with
    | _ when check.Stage <> Stage.Searching -> check.Stage
    | Some finding when abs (check.Usual + finding.Integral - sampled.Value) > sampled.Error + errorOf sampled finding ->
        Stage.Refuted
    | _ when check.Pursuit.Next.IsNone || check.Pursuit.Spent > max LeastTrial forecast.Spent -> Stage.Confirmed
    | Some finding when finding.IsScanned && finding.SamplingError <= Roughly * abs finding.Integral ->
        let others =
            finding.Regions.Value
            |> Seq.indexed
            |> Seq.sumBy (fun (k, region) -> if k = 0 then 0.0 else region.Share)

        let tolerance = toleranceOf check.Usual goal (fst (sampling.Assess goal))

        let size = abs finding.Integral

        let vouched =
            abs (check.Usual + finding.Integral - sampled.Value) + finding.SamplingError

        // To agree within both errors is not enough, as a region of twice the tolerance could hide in those.
        if others <= tolerance / 2.0 || vouched <= max tolerance (others / 2.0) * size then
            Stage.Confirmed
        elif finding.SamplingError <= tolerance / 2.0 * size then
            Stage.Refuted
        else
            Stage.Searching
    | _ -> Stage.Searching

let private assess (sampling: Estimator) (checks: Map<int, Check>) (goal: Goal) : Estimate * Forecast =
    let own, forecast = sampling.Assess goal

    match checks.TryFind goal.Quantity.Output with
    | Some({
               Stage = Stage.Refuted
               Pursuit = { Latest = Some finding }
           } as check) when goal.Quantity.IsMean ->
        let found =
            { own with
                Value = check.Usual + finding.Integral
                Error = errorOf own finding
                Doubts = []
                Detail = Detail.Nothing
            }

        let ahead = Events.forecast check.Variables (Some check.Pursuit) (goal.Ratio found)

        found,
        { ahead with
            Spent = ahead.Spent + forecast.Spent
        }
    // The part that sampling lacks leaves its share of the variance in doubt.
    | Some({
               Stage = Stage.Refuted
               Pursuit = { Latest = Some finding }
           } as check) when not goal.Quantity.IsQuantile ->
        let sampled = fst (meanOf sampling goal)

        let lacking =
            (abs (check.Usual + finding.Integral - sampled.Value) + errorOf sampled finding)
            / abs finding.Integral

        own.WithError(
            Double.MinNumber(own.Error + lacking * (if goal.Quantity.IsIndices then 1.0 else own.Value / 2.0), infinity)
        ),
        forecast
    | Some { Stage = Stage.Confirmed } -> own, forecast
    | _ when (doubtOf own).IsSome && Review.isMet goal own ->
        { own with
            Doubts = Doubt.Unchecked 0.0 :: own.Doubts
        },
        forecast
    | _ -> own, forecast

let private start
    (settings: Settings)
    (observed: Observed)
    (goal: Goal)
    (own: Estimate)
    (usual: float, variables: int, _: float)
    : Check =
    let outside = Reading.OfMargin 1.0

    let origin =
        if observed.AtAnchor[goal.Quantity.Output] = usual then
            outside
        else
            Reading.OfMargin -1.0

    let event =
        Events.create
            settings
            (variables, 1)
            (toleranceOf usual goal own)
            origin
            (Array.create Events.SamplePoints outside)

    {
        Usual = usual
        Variables = variables
        Pursuit =
            { event with
                ScanPoints = min MostScan event.ScanPoints
            }
            |> RareEvent.integrate
            |> Pursuit.start
        Stage = Stage.Searching
    }

/// A value that is not finite is taken for the usual one, as sampling has dealt with any that have weight.
let private read (output: int) (usual: float) (evaluator: Evaluator) (points: float[][]) : Reading[] =
    Vectors.column evaluator.Outputs (Margins.outputsAt evaluator points) output
    |> Array.map (fun y ->
        if y <> usual && Double.IsFinite y then
            { Reading.OfMargin -1.0 with
                Value = y - usual
            }
        else
            Reading.OfMargin 1.0)

let rec private ofState (settings: Settings) (checks: Map<int, Check>) (sampling: Estimator) : Estimator =
    let searchFor (request: Request) (goal: Goal) : Move<Estimator> option option =
        let o, own = goal.Quantity.Output, fst (sampling.Assess goal)

        let due =
            match checks.TryFind o with
            | Some check when
                check.Stage = Stage.Searching
                || (check.Stage = Stage.Refuted && goal.Quantity.IsMean)
                ->
                Some check
            | None when Review.isMet goal own -> doubtOf own |> Option.map (start settings request.Observed goal own)
            | _ -> None

        let after (check: Check) (pursuit: Pursuit) : Estimator =
            let further = { check with Pursuit = pursuit }

            ofState
                settings
                (checks.Add(
                    o,
                    { further with
                        Stage = stageOf sampling goal further
                    }
                ))
                sampling

        due
        |> Option.map (fun check ->
            Events.move request (read o check.Usual) check.Pursuit
            |> Option.map (Move.map (after check)))

    { sampling with
        Assess = assess sampling checks
        Next =
            fun request ->
                searchFor request request.Goal
                |> Option.defaultWith (fun () ->
                    sampling.Next request |> Option.map (Move.map (ofState settings checks)))
        Describe =
            fun () ->
                let own = sampling.Describe()

                { own with
                    Source =
                        fun quantity ->
                            match checks.TryFind quantity.Output with
                            | Some {
                                       Stage = Stage.Refuted
                                       Pursuit = { Latest = Some finding }
                                   } when quantity.IsMean -> Events.source finding
                            | _ -> own.Source quantity
                }
    }

let around (settings: Settings) (sampling: Estimator) : Estimator = ofState settings Map.empty sampling
