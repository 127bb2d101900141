/// The figures from runs that were made elsewhere. All come from regression, which takes no step.
module internal Mdm.DataRun

open System
open System.Threading

/// Independent rows leave gaps that are several times as wide as those of a design, above all in the tails, where a
/// polynomial is worst. So their residuals count this many times, and then cover the errors about as often.
[<Literal>]
let private Unevenness = 2.5

/// The rows, with stand-ins for the failed ones, as a run's random sample.
let private observedOf (settings: Settings) (cancellation: CancellationToken) (rows: Rows) : Observed =
    let failed, outputs, values = Rows.failed rows, rows.Outputs, Array.copy rows.Values
    FailureMessages.requireFew settings failed

    let lacking =
        Array.init rows.Points.Length id
        |> Array.filter (fun i -> Double.IsNaN values[i * outputs])

    if lacking.Length > 0 then
        let standIn =
            StandIn.fit settings cancellation (fun j -> Array.get rows.Places[j - 1]) outputs rows.Values
            |> Option.defaultWith (fun () -> raise (FailureMessages.noneSucceeded settings failed))

        for i in lacking do
            (standIn (fun j -> rows.Places[j - 1][i])).CopyTo(values, i * outputs)

    { Observed.OfSample(Array.create outputs nan, values) with
        Failed = FailedRuns.withStandIns outputs values lacking failed
    }

let private unfitted (settings: Settings) (rows: Rows) (outputs: int) : Regression =
    { Regression.empty settings outputs with
        Place = fun j -> Array.get rows.Places[j - 1]
        Unevenness =
            if GoodnessOfFit.isEven settings rows then
                1.0
            else
                Unevenness
    }

/// The rows of each fit. A quarter of them is fitted first, to see how fast the residuals fall.
let private stages (settings: Settings) (rows: Rows) (outputs: int) : int list =
    let quarter = min rows.Points.Length (Regression.mostFitted settings outputs) / 4

    [
        if quarter >= snd Regression.leastPoints then
            quarter
        rows.Points.Length
    ]

let private fitted
    (settings: Settings)
    (cancellation: CancellationToken)
    (rows: Rows)
    (observed: Observed)
    : Regression =
    let outputs = observed.Outputs

    let fit (state: Regression) (count: int) : Regression =
        { Regression.withPoints settings observed count state with
            Varies = Array.init outputs (fun o -> (observed.Known count o).Width > 0.0)
        }
        |> Regression.refit settings observed cancellation (Array.init outputs id)

    List.fold fit (unfitted settings rows outputs) (stages settings rows outputs)

/// No probe can look where the rows have not been. So a result rests on as many of them as one of a run's own does, and
/// a quantile beyond all of them has no bound. Nor has a table in which nothing varies.
let private assess (settings: Settings) (state: Regression) (goal: Goal) : Estimate * Forecast =
    let own, quantity, count =
        fst (Regression.estimate settings state goal), goal.Quantity, float state.Points.Length

    let lacking = float (snd RegressionEstimator.points) - count

    let unreached =
        if quantity.IsQuantile then
            1.0 / min quantity.Probability (1.0 - quantity.Probability) - count
        else
            0.0

    let isConstant = own.Has Doubt.Constant

    { own with
        Error =
            if isConstant then
                (if lacking > 0.0 || not (Array.contains true state.Varies) then
                     infinity
                 else
                     0.0)
            elif unreached > 0.0 then
                infinity
            elif lacking > 0.0 && quantity.IsMean then
                max own.Error (RegressionEstimator.Unchecked * goal.Tolerance own)
            else
                own.Error
    },
    {
        Spent = count
        Next = count
        Needs =
            List.max
                [
                    (if isConstant then
                         0.0
                     else
                         RegressionForecast.pointsFor settings state goal)
                    lacking
                    unreached
                ]
        Rate = RegressionForecast.errorRate state quantity.Output
        Work = 0.0
        Trial = Trial.First 0.0
    }

let private estimatorOf (settings: Settings) (state: Regression) : Estimator =
    {
        Engine = IntegrationEngine.Sampling
        IsUnbiased = false
        MayAnswer = true
        Condition = None
        Assess = assess settings state
        Next = fun _ -> None
        Conclude = None
        Describe =
            fun () ->
                { RegressionDescription.create settings state with
                    Grounds =
                        Some(
                            "a polynomial that was cross-validated at "
                            + Require.counted state.Points.Length "row"
                        )
                }
    }

/// The estimator of a condition's probability.
let private ofCondition
    (settings: Settings)
    (cancellation: CancellationToken)
    (rows: Rows)
    (observed: Observed)
    (place: int)
    (condition: Condition)
    : Estimator =
    let margins, count = condition.Margins.Length, float rows.Points.Length

    let sample =
        Array.chunkBySize observed.Outputs observed.Random
        |> Array.map2 (Margins.at condition) rows.Points

    let fit (state: FittedMargins) (count: int) : FittedMargins =
        FittedMargins.withSample
            settings
            cancellation
            condition
            (Array.create margins nan)
            (Array.take count sample)
            state

    let state =
        stages settings rows margins
        |> List.fold fit (FittedMargins.empty condition (unfitted settings rows margins))
        |> FittedMargins.judged settings

    let forecast =
        {
            Spent = count
            Next = count
            Needs = FittedMargins.rowsFor settings.ProbabilityTolerance state
            Rate = 0.5
            Work = 0.0
            Trial = Trial.First 0.0
        }

    {
        Engine = IntegrationEngine.Sampling
        IsUnbiased = false
        MayAnswer = true
        Condition = Some place
        Assess = fun _ -> FittedMargins.estimate state, forecast
        Next = fun _ -> None
        Conclude = None
        Describe = fun () -> FittedMargins.describe "row" state
    }

let execute (settings: Settings) (rows: Rows) (cancellation: CancellationToken) : IntegrationResult =
    let settings =
        { settings with
            MaxEvaluations = rows.Points.Length
        }

    let observed, (misplaced, warnings) =
        observedOf settings cancellation rows, GoodnessOfFit.test settings rows

    // The stand-ins say nothing of where misplaced rows lack values.
    let observed =
        if misplaced > 0.0 then
            { observed with Failed.StandIns = [||] }
        else
            observed

    let share = min 1.0 (snd (FailedRuns.bounds observed.Failed) + misplaced)

    let ofConditions =
        List.ofArray settings.Conditions
        |> List.mapi (ofCondition settings cancellation rows observed)

    let appraisalsOf (state: Regression) : Appraisal[][] =
        Appraisal.all
            settings
            observed
            0.0
            share
            (Appraisal.bids id (fun _ -> true) (estimatorOf settings state :: ofConditions))

    let state =
        let first = fitted settings cancellation rows observed

        Regression.withQuantiles
            settings
            cancellation
            (Array.concat (Array.take observed.Outputs (appraisalsOf first))
             |> Array.map _.Review.Goal)
            first

    let whole (appraisal: Appraisal) : Review =
        [
            misplaced, Doubt.MisplacedRows misplaced
            observed.Failed.Share, Doubt.FailedRuns observed.Failed.Share
        ]
        |> List.filter (fun (own, _) -> own > 0.0 && Appraisal.isTakenUp observed own appraisal)
        |> fun blamed -> Appraisal.whole observed share (List.map snd blamed) appraisal

    let repeats =
        [
            if rows.Repeats > 0 then
                "Only one run at each point counts, so this leaves out "
                + Require.counted rows.Repeats "row"
                + "."
        ]

    Outcome.result
        settings
        observed
        (estimatorOf settings state :: ofConditions)
        (appraisalsOf state |> Array.map (Array.map whole))
        (false, warnings @ repeats)
        [||]
