// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Polynomials through the margins as an estimator of one condition's probability. They are fitted to the run's random
/// sample. Once they claim the tolerance, the model is run near their limit, and on a wide scan for regions that they lack.
module internal Mdm.PolynomialEstimator

open System
open System.Threading

/// So many points are tried at the limit.
[<Literal>]
let private LimitPoints = 32

/// The scan has so many rounds. Any point of it in a region that they lack shows that, so it needs fewer than a search does.
[<Literal>]
let private ScanRounds = 2

/// A forecast from so few points near the limit flatters. So polynomials that fall short are taken to need this share more at least.
[<Literal>]
let private LeastGrowth = 0.5

let private checkCost (state: FittedMargins) : float =
    float (
        LimitPoints
        + (if state.Scanned.Length = 0 then
               ScanRounds * Scan.Points
           else
               0)
    )

let private room (settings: Settings) (condition: Condition) : int =
    RegressionForecast.room settings condition.Margins.Length

let private pointsFor (settings: Settings) (state: FittedMargins) : float =
    match FittedMargins.pointsFor settings.ProbabilityTolerance state with
    | 0.0 -> 0.0
    | points -> max points (LeastGrowth * state.Count.Points)

/// Takes in the points that the run's random sample has by now. A fit to fewer than `least` only shows how fast the residuals fall.
let private caughtUp
    (condition: Condition)
    (cancellation: CancellationToken)
    (least: int)
    (state: FittedMargins)
    (evaluator: Evaluator)
    : FittedMargins =
    let settings, observed = evaluator.Settings, evaluator.Observed
    let count = min (room settings condition) observed.RandomCount

    let fitted =
        if count <= state.Sample.Length then
            state
        else
            let sample =
                Array.append state.Sample (Margins.ofSample settings observed condition state.Sample.Length count)

            FittedMargins.withSample
                settings
                cancellation
                condition
                (Margins.atAnchor settings observed condition)
                sample
                state

    if count >= least then
        FittedMargins.judged settings fitted
    else
        fitted

/// Measures what the variables beyond the horizon may do to the margins.
let private withLate (condition: Condition) (state: FittedMargins) (evaluator: Evaluator) : FittedMargins =
    let settings = evaluator.Settings

    let cut =
        Probes.latePoints settings
        |> Array.collect (fun point -> Margins.evaluate evaluator condition [| point |])

    let first =
        Margins.ofSample settings evaluator.Observed condition 0 Probes.LatePoints

    let beyond =
        Probes.ofLateValues settings condition.Margins.Length (Array.concat (Array.append cut first))

    { state with
        Fit.Beyond = Some(beyond |> Array.map (fun size -> Double.MinNumber(size, infinity)))
    }

let private witnesses (condition: Condition) (evaluator: Evaluator) (scores: float[][]) : Witness[] =
    let points, fitted =
        Array.map (Scores.toStandard evaluator.Settings) scores, Regression.variables evaluator.Settings

    Margins.evaluate evaluator condition points
    |> Array.map2
        (fun point margins ->
            {
                Place = Array.take fitted point
                Margins = margins
            })
        points

/// Tries so many points at the polynomials' limit. The variables that those lack are drawn plainly.
let private withLimit
    (condition: Condition)
    (event: FittedEvent)
    (count: int)
    (state: FittedMargins)
    (evaluator: Evaluator)
    : FittedMargins =
    let settings, key = evaluator.Settings, Events.key evaluator.Settings

    let points =
        event.AtLimit
        |> Array.truncate count
        |> Array.mapi (fun i point ->
            Array.append point (key[-1].[i].Normals(Settings.firstHorizon settings - point.Length)))

    FittedMargins.judged
        settings
        { state with
            AtLimit = witnesses condition evaluator points
        }

/// The scan is made only if the points at the limit bear the polynomials out.
let private check
    (condition: Condition)
    (event: FittedEvent)
    (state: FittedMargins)
    (evaluator: Evaluator)
    : FittedMargins =
    let settings, tried =
        evaluator.Settings, withLimit condition event LimitPoints state evaluator

    match tried.Event with
    | Some event when pointsFor settings tried = 0.0 && state.Scanned.Length = 0 ->
        let furthest = Scan.furthest settings.ProbabilityTolerance event.Value

        let pointsOf =
            Scan.points
                (Events.key settings)
                (Settings.firstHorizon settings)
                (Scan.levelFor furthest, Scan.limitFor furthest)

        let scanned =
            Array.init ScanRounds id
            |> Array.collect (pointsOf >> witnesses condition evaluator)

        FittedMargins.judged
            settings
            { tried with
                Scanned = scanned
                IsChecked = true
            }
    | _ ->
        { tried with
            IsChecked = tried.Scanned.Length > 0
        }

/// The further evaluations for the tolerance, if there is room for them.
let private needs (settings: Settings) (condition: Condition) (state: FittedMargins) : float =
    let count = float state.Sample.Length

    let points =
        max (pointsFor settings state) (float (snd RegressionEstimator.points) - count)

    if
        count + points > float (room settings condition)
        || (state.IsChecked && points = 0.0)
    then
        infinity
    else
        points + checkCost state

let private next
    (settings: Settings)
    (condition: Condition)
    (state: FittedMargins)
    (request: Request)
    : Move<FittedMargins> option =
    let count, (few, enough) = state.Sample.Length, RegressionEstimator.points
    let isShort = Events.isBudgetShort settings

    let late =
        if state.Fit.Beyond.IsNone then
            Probes.lateCost settings
        else
            0.0

    let takeIn (points: int) (evaluator: Evaluator) : FittedMargins =
        evaluator.ExtendSample(points, 0)

        let known =
            if late > 0.0 && points >= few && evaluator.Left >= late then
                withLate condition state evaluator
            else
                state

        caughtUp condition evaluator.Cancellation enough known evaluator

    let extend () : Move<FittedMargins> option =
        let wanted =
            if count < enough then
                float (if count < few then few - count else enough - count)
            else
                RegressionEstimator.roundOf count (pointsFor settings state)

        match floor (List.min [ wanted; request.Left; float (room settings condition - count) ]) with
        | added when added >= 1.0 -> Move.within request (min request.Left (added + late)) (takeIn (count + int added))
        | _ -> None

    Move.first
        [
            if count < min (room settings condition) request.Observed.RandomCount then
                fun () -> Move.within request (min request.Left late) (takeIn request.Observed.RandomCount)
            for event in Option.toList state.Event do
                if count >= enough && not state.IsChecked && pointsFor settings state = 0.0 then
                    fun () -> Move.within request (checkCost state) (check condition event state)

                // Where no check will fit, this at least shows whether the event occurs.
                if
                    isShort
                    && state.Count.Hits = 0.0
                    && state.AtLimit.Length = 0
                    && request.Left >= 1.0
                then
                    let points = int (min (float LimitPoints) request.Left)
                    fun () -> Move.within request (float points) (withLimit condition event points state)
            if
                count < enough
                || isShort
                || request.IsLast
                || Double.IsFinite(needs settings condition state)
            then
                extend
        ]

let private assess (settings: Settings) (condition: Condition) (state: FittedMargins) (_: Goal) : Estimate * Forecast =
    let count, enough =
        float state.Sample.Length, float (snd RegressionEstimator.points)

    FittedMargins.estimate state,
    {
        Spent = count + float (state.AtLimit.Length + state.Scanned.Length)
        Next = count
        Needs = needs settings condition state
        Rate = state.Event |> Option.fold (fun _ -> _.Rate) 0.5
        Work = Forecast.pointWork (Settings.mainVariables settings)
        Trial = Trial.First enough
    }

/// A result that has met its goal stays as it is.
let private conclude
    (condition: Condition)
    (state: FittedMargins)
    (evaluator: Evaluator)
    (goals: Goal[])
    : FittedMargins =
    if
        goals
        |> Array.forall (fun goal -> Review.isMet goal (FittedMargins.estimate state))
    then
        state
    else
        caughtUp condition CancellationToken.None 0 state evaluator

let rec private ofState (settings: Settings) (place: int) (state: FittedMargins) : Estimator =
    let condition = settings.Conditions[place]

    {
        Engine = IntegrationEngine.Sampling
        IsUnbiased = false
        MayAnswer = true
        Condition = Some place
        Assess = assess settings condition state
        Next = next settings condition state >> Option.map (Move.map (ofState settings place))
        Conclude = Some(fun evaluator -> conclude condition state evaluator >> ofState settings place)
        Describe = fun () -> FittedMargins.describe "random point" state
    }

let create (settings: Settings) (place: int) : Estimator =
    let condition = settings.Conditions[place]
    ofState settings place (FittedMargins.empty condition (Regression.empty settings condition.Margins.Length))
