// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Randomised quasi-Monte Carlo as an estimator. It needs no smoothness, and so serves every quantity of any model.
module internal Mdm.SamplingEstimator

open System

/// While a few values rule a sum, it is guessed to need this many times its points.
[<Literal>]
let private HeavyGrowth = 16.0

/// The errors of indices and quantiles fall about like evaluations^-Rate.
[<Literal>]
let private Rate = 0.65

/// Until they are measured, the statistics are taken to need what they do on typical rough models at this tolerance.
/// Measuring it would take more evaluations than a smooth model needs in all.
[<Literal>]
let private UsualTolerance = 0.01

let private usualNeeds (settings: Settings) (goal: Goal) : float =
    let scaled (tolerance: float) (usual: float) : float =
        usual * (UsualTolerance / tolerance) ** (1.0 / Rate)

    match goal.Quantity with
    | Quantity.Mean _
    | Quantity.Event _ -> infinity
    | Quantity.Deviation _ -> scaled (2.0 * goal.ToleranceAt 1.0) 8192.0
    | Quantity.Indices _ ->
        scaled settings.Statistics.Tolerance (65536.0 + 1024.0 * float (Settings.listedVariables settings))
    | Quantity.Quantile _ -> scaled settings.Statistics.Tolerance 65536.0

/// For a mean or a deviation: the rate, and the points that the main sample will need.
/// Until its second pilot is past, sampling hopes for the rate of a good proposal.
let private pointsFor (settings: Settings) (state: Sampling) (goal: Goal) : float * float =
    let sums, points, telescope =
        state.Shown.Sums, state.Shown.Points, state.Shown.Telescope

    let sum = sums[Sampling.integrandOf state goal.Quantity]
    let tolerance = max Double.Epsilon (Sampling.toleranceOf state sums goal)

    let rate =
        if points <= Sampling.PilotGap * Sampling.LeastPoints then
            1.0
        else
            sum.Rate

    let growthFor (error: float) : float =
        max 1.0 (error / tolerance) ** (1.0 / rate)

    if
        sum.Rounding > tolerance
        || (telescope.LastVariable >= Sampling.farthest settings && sum.Beyond > tolerance)
    then
        rate, infinity
    elif sum.Tail < 1.0 && Double.IsFinite sum.Sampled then
        rate, points * growthFor sum.Sampled
    else
        rate,
        points
        * Double.MaxNumber(HeavyGrowth, growthFor (Replicates.Coverage * sum.StandardError))

let private forecast (settings: Settings) (goal: Goal) (estimate: Estimate) (state: Sampling) : Forecast =
    let main, ratio, usual = state.Main, goal.Ratio estimate, usualNeeds settings goal
    let isMeasured = state.Shown.Points >= Sampling.LeastPoints

    let ofMain (rate: float, points: float) : Forecast =
        {
            Spent = state.Spent
            Next = max main.Points (float Replicates.Count)
            Needs =
                max
                    0.0
                    (max points (Sampling.enoughPoints settings main (Sampling.isNegligible state goal))
                     - main.Points)
            Rate = rate
            Work = Forecast.pointWork main.Variables
            Trial = Trial.Usual
        }

    match goal.Quantity with
    | Quantity.Mean _ -> ofMain (pointsFor settings state goal)
    | Quantity.Deviation _ ->
        ofMain (
            if isMeasured then
                pointsFor settings state goal
            else
                Rate, usual
        )
    | Quantity.Event _ -> ofMain (Rate, usual)
    | Quantity.Quantile _ when not isMeasured -> ofMain (Rate, usual)
    | Quantity.Quantile _ ->
        ofMain (
            Rate,
            state.Shown.Points
            * (if Double.IsFinite ratio then
                   ratio ** (1.0 / Rate)
               else
                   HeavyGrowth)
        )
    | Quantity.Indices o ->
        // Each index is as hard as the variance, and has no proposal to help it.
        let spent = state.Indices |> Option.fold (fun _ -> _.Spent) 0.0
        let variables = Settings.listedVariables settings

        let ofVariance =
            if isMeasured then
                snd (pointsFor settings state (Goal.deviation settings o))
            else
                0.0

        { ofMain (Rate, 0.0) with
            Spent = spent
            Next = max spent (Sampling.LeastPoints + SampledIndices.leastCost variables)
            Needs =
                if Double.IsFinite ratio && not (estimate.Has Doubt.NotThorough) then
                    Forecast.needs spent ratio Rate
                else
                    max usual (2.0 * float variables * ofVariance)
        }

let private source (settings: Settings) (state: Sampling) (quantity: Quantity) : string =
    let telescope, points = state.Shown.Telescope, state.Shown.Points

    match quantity, state.Indices with
    | Quantity.Indices _, Some indices ->
        "up to "
        + Require.countText (indices.Groups |> List.map _.Points |> List.max)
        + " pairs of random points"
    | Quantity.Mean _, _ when Telescope.isCovered settings telescope ->
        String.concat
            ", "
            [
                string Replicates.Count
                + " independent samples of "
                + Require.counted telescope.Main.Rows "point"
                + " in "
                + Require.counted telescope.Main.Variables "variable"
                yield! Proposal.describe telescope.Main.Proposal
                if not telescope.Blocks.IsEmpty then
                    "and fewer points up to " + settings.Inputs.Name telescope.LastVariable
            ]
    | _ -> Require.counted (int64 points) "random point"

let rec private ofState (settings: Settings) (state: Sampling option) : Estimator =
    {
        Engine = IntegrationEngine.Sampling
        IsUnbiased = true
        MayAnswer = settings.Method <> IntegrationMethod.SparseGrid
        Condition = None
        Assess =
            fun goal ->
                match state with
                | Some known ->
                    let estimate = Sampling.estimate settings known goal
                    estimate, forecast settings goal estimate known
                | None ->
                    Estimate.none,
                    {
                        Spent = 0.0
                        Next = if goal.Quantity.IsIndices then infinity else 0.0
                        Needs = usualNeeds settings goal
                        Rate = Rate
                        Work = Forecast.pointWork (Settings.mainVariables settings)
                        Trial = Trial.Usual
                    }
        Next =
            fun request ->
                MoveChoice.next settings request state
                |> Option.map (Move.map (Some >> ofState settings))
        Conclude = None
        Describe =
            fun () ->
                state
                |> Option.fold
                    (fun nothing known ->
                        { nothing with
                            Amplification = 1.0 / sqrt known.Shown.Points
                            Source = source settings known
                        })
                    Description.Nothing
    }

let create (settings: Settings) : Estimator = ofState settings None
