// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Importance sampling as an estimator of one condition's probability. It needs no smoothness, and its cost hardly grows as the event gets rarer.
module internal Mdm.ImportanceEstimator

open System

/// The run's random sample gets at least the first number of points, and up to the second if they are cheap.
let private samplePoints: int * int = Events.SamplePoints, 256

/// An event that the search has not met is counted at so many plain points, or at this share of those of a check.
let private counting: float * float = 256.0, 0.25

/// Where failed runs or late variables take up the tolerance, a sample of so many points has shown that.
[<Literal>]
let private Telling = 4096.0

/// Unless failed runs are skipped, they end the run if they have this share of the tolerance, and at least the second probability.
let private mostFailing: float * float = 0.25, 1e-9

[<NoComparison; NoEquality>]
type private State =
    {
        Rule: MarginRule
        Count: Count
        Pursuit: Pursuit
    }

let private toleranceOf (settings: Settings) (finding: EventFinding) : float =
    settings.ProbabilityTolerance * min finding.Integral (1.0 - finding.Integral)

/// The error that more points would leave.
let private floorOf (finding: EventFinding) : float = finding.Unknown + finding.Truncation

/// Whether more points would be of no use.
let private isSettled (settings: Settings) (finding: EventFinding) : bool =
    let floor = floorOf finding

    if not finding.IsMet && finding.Unknown = 0.0 then
        finding.SampleSize
        >= max (fst counting) (snd counting * Sampling.checkPoints settings (Settings.firstHorizon settings) 1)
    elif floor > toleranceOf settings finding then
        (finding.IsScanned && finding.SamplingError <= Estimate.Settled * floor)
        || (finding.SampleSize >= Telling
            && Double.IsFinite floor
            && (finding.IsScanned || finding.Unknown > finding.Integral))
    else
        finding.IsScanned && finding.SamplingError <= UnknownPart.LeastRoom * floor

let private estimate (settings: Settings) (state: State) : Estimate =
    let ofRegions (regions: Lazy<RegionShare[]>) (countsFailures: bool) : EventShape =
        {
            Holds = state.Rule.Holds
            Regions = regions
            CountsFailures = countsFailures
        }

    let counted (regions: Lazy<RegionShare[]>) (count: Count) (value: float) : Estimate =
        Count.estimate (ofRegions regions false) count.Points value (Count.error count value)

    match state.Pursuit.Latest with
    | None -> counted (lazy [||]) state.Count state.Count.Share
    | Some finding ->
        let value = if finding.IsMet then finding.Integral else 0.0

        let sampled =
            Count.estimate
                (ofRegions finding.Regions true)
                finding.SampleSize
                value
                (finding.SamplingError + floorOf finding)

        // With no region, the sample is a plain one.
        let plain =
            if finding.IsMet || finding.FailedAt.IsSome then
                0.0
            else
                finding.SampleSize

        let byCount =
            counted
                finding.Regions
                { state.Count with
                    Points = state.Count.Points + plain
                }
                value

        let own =
            if finding.IsScanned && Double.IsFinite finding.SamplingError then
                sampled
            else
                byCount

        let isAtFloor =
            isSettled settings finding && own.Error > toleranceOf settings finding

        { own with
            Doubts =
                [
                    if isAtFloor && finding.Unknown > finding.Truncation then
                        Doubt.FailedRuns finding.Unknown
                    elif
                        isAtFloor
                        && finding.Truncation > 0.0
                        && not (Settings.hasOnly settings (Settings.firstHorizon settings))
                    then
                        Doubt.SlowDecay(Settings.firstHorizon settings)
                    if not finding.IsMet then
                        Doubt.NeverMet
                ]
        }

let private requireFewFailures (settings: Settings) (condition: Condition) (finding: EventFinding) : unit =
    let isKnown = Double.IsFinite finding.SamplingError || isSettled settings finding

    match finding.FailedAt with
    | Some scores when
        not settings.Skips
        && isKnown
        && finding.Unknown > max (snd mostFailing) (fst mostFailing * toleranceOf settings finding)
        ->
        raise (FailureMessages.inTails condition finding.Unknown (Scores.present settings scores))
    | _ -> ()

let private start (condition: Condition) (points: int) (evaluator: Evaluator) : State =
    let settings, variables =
        evaluator.Settings, Settings.firstHorizon evaluator.Settings

    evaluator.ExtendSample(points, 0)
    let sample = Margins.ofSample settings evaluator.Observed condition 0 points
    let rule = Margins.rule condition sample
    let branches, read = Margins.reader rule

    let readings, origin =
        Array.map read sample, read (Margins.atAnchor settings evaluator.Observed condition)

    for i in
        Option.toList (
            readings
            |> Array.tryFindIndex (fun each -> Double.IsNaN each.Margin && not settings.Skips)
        ) do
        raise (
            FailureMessages.undecided condition (Scores.presenter settings variables (Margins.samplePoint settings i))
        )

    {
        Rule = rule
        Count = Count.ofMargins (readings |> Array.map _.Margin)
        Pursuit =
            { Events.create settings (variables, branches) settings.ProbabilityTolerance origin readings with
                EndlessAfter =
                    Some settings.Inputs.Named
                    |> Option.filter (fun _ -> not (Settings.hasOnly settings variables))
            }
            |> RareEvent.integrate
            |> Pursuit.start
    }

let private next
    (settings: Settings)
    (condition: Condition)
    (state: State option)
    (request: Request)
    : Move<State> option =
    match state with
    | None ->
        let affordable =
            int (Sampling.checkPoints settings (Settings.firstHorizon settings) request.Observed.Outputs)

        let points = Math.Clamp(affordable, fst samplePoints, snd samplePoints)
        Move.within request (float (max 0 (points - request.Observed.RandomCount))) (start condition points)
    | Some known when known.Pursuit.Latest |> Option.exists (isSettled settings) -> None
    | Some known ->
        let read (evaluator: Evaluator) : float[][] -> Reading[] =
            Margins.evaluate evaluator condition
            >> Array.map (snd (Margins.reader known.Rule))

        Events.move request read known.Pursuit
        |> Option.map (
            Move.map (fun pursuit ->
                Option.iter (requireFewFailures settings condition) pursuit.Latest
                { known with Pursuit = pursuit })
        )

let private assess (settings: Settings) (state: State option) (goal: Goal) : Estimate * Forecast =
    let own = state |> Option.fold (fun _ -> estimate settings) Estimate.none

    let forecast =
        Events.forecast (Settings.firstHorizon settings) (state |> Option.map _.Pursuit) (goal.Ratio own)

    own,
    (if Events.isBudgetShort settings then
         { forecast with Needs = infinity }
     else
         forecast)

let private describe (state: State option) : Description =
    match state |> Option.bind _.Pursuit.Latest with
    | Some finding when finding.SampleSize > 0.0 ->
        { Description.Nothing with
            Source =
                fun _ ->
                    if finding.IsMet then
                        Events.source finding
                    else
                        "a search of the tails, and a count"
            Grounds =
                Some
                    "the spread of independent samples, and a wide scan that found no further region; a region can be missed if it is narrow, and the margin does not point to it"
        }
    | _ ->
        { Description.Nothing with
            Source = fun _ -> "a search that was cut short"
        }

let rec private ofState (settings: Settings) (place: int) (state: State option) : Estimator =
    {
        Engine = IntegrationEngine.Sampling
        IsUnbiased = true
        MayAnswer = true
        Condition = Some place
        Assess = assess settings state
        Next =
            next settings settings.Conditions[place] state
            >> Option.map (Move.map (Some >> ofState settings place))
        Conclude = None
        Describe = fun () -> describe state
    }

let create (settings: Settings) (place: int) : Estimator = ofState settings place None
