/// Puts doubts into words: why a goal was not met, and what would meet it.
module internal Mdm.Diagnosis

open System

/// A forecast is quoted only for an error that falls at least at this rate, or from an unbiased estimator.
[<Literal>]
let private SteadyRate = 0.7

/// Below so many evaluations, a slow fall says nothing of the integrand.
[<Literal>]
let private Telling = 5000.0

/// A run that has made this share of its evaluations has spent its budget. It may have had no step to fit the rest.
[<Literal>]
let private SpentShare = 0.75

let private toleranceOf (quantity: Quantity) : string =
    if quantity.IsMean then "the tolerance"
    elif quantity.IsEvent then "the probability's tolerance"
    else "the statistics' tolerance"

let private isZeroMean (settings: Settings) (quantity: Quantity) (estimate: Estimate) : bool =
    quantity.IsMean
    && settings.Tolerance = 0.0
    && settings.RelativeTolerance > 0.0
    && abs estimate.Value <= estimate.Error
    && Double.IsFinite estimate.Error

let private zeroMean: string =
    "The integral is zero to within its error. If it is zero, no relative tolerance can be met: give an absolute tolerance too."

/// What a doubt says of a goal that was not met, with what to try. The lower its rank, the more it explains.
let private explain
    (settings: Settings)
    (quantity: Quantity)
    (estimate: Estimate)
    (doubt: Doubt)
    : (int * string) option =
    let name, raiseIt = settings.Inputs.Name, "raise " + toleranceOf quantity + "."

    let infinite =
        if quantity.IsMean then
            "the integral may diverge"
        else
            "the variance may be infinite"

    match doubt, quantity with
    | Doubt.GrowsInTail(j, isUpper), _ ->
        Some(
            0,
            "Far out in the "
            + (if isUpper then "upper" else "lower")
            + " tail of "
            + name j
            + ", the integrand grows faster than the probability falls, so its mean may be infinite. "
            + "Truncate the distribution with min= and max=."
        )
    | Doubt.GrowsAtEnd j, _ ->
        Some(
            0,
            "It keeps growing towards an end of "
            + name j
            + ", so it may be infinite. Truncate a distribution or remove a singularity."
        )
    | Doubt.FailedRuns share, _ ->
        Some(
            1,
            "The model fails with a probability of about "
            + FailureMessages.percent share
            + ", and what it might have given there leaves a larger error. Mend the model, or allow a larger error."
        )
    | Doubt.MisplacedRows share, _ ->
        Some(
            1,
            "The rows misplace about "
            + FailureMessages.percent share
            + " of the probability, and the error allows for that. Add the rows that are lacking, or state the distributions that they were drawn from."
        )
    | Doubt.NeverMet, _ ->
        Some(
            1,
            (if estimate.Value = 0.0 then
                 "The condition held at no point, so only an upper bound on its probability is known."
             else
                 "The condition held at every point, so only a lower bound on its probability is known.")
            + " Check its limits and their units."
        )
    | (Doubt.SlowDecay j | Doubt.NoDecay j), Quantity.Event _ ->
        Some(
            6,
            "The variables beyond "
            + name j
            + " may still change it. Check the decay of their coefficients, limit the dimension, or "
            + raiseIt
        )
    | Doubt.Noise _, _ when isZeroMean settings quantity estimate -> Some(1, zeroMean)
    | Doubt.Noise size, Quantity.Mean _ ->
        Some(
            1,
            "Rounding or noise in the model's values, which the method amplifies, leaves an error of about "
            + Messages.short size
            + ". Raise the tolerance, or make the model's values more exact."
        )
    | Doubt.Noise _, _ ->
        Some(1, "Rounding in the model's values leaves a larger error. Raise the statistics' tolerance.")
    | Doubt.Constant, _ ->
        Some(
            3,
            "The integrand had the same value at every point, and "
            + Messages.missed estimate.Points
            + " could still have been missed. If it is a rare event, allow more evaluations. If it is constant, give a larger absolute tolerance."
        )
    | (Doubt.NonSmooth j | Doubt.SlowAxis j), _ ->
        Some(
            4,
            "Along "
            + name j
            + " the rules converge slowly or not at all: the integrand seems to have a kink, a jump or a singularity there, "
            + "or the integral diverges. Remove it by a change of variables or by integrating one variable exactly, or "
            + raiseIt
        )
    | Doubt.Refuted, _ ->
        Some(
            5,
            "Random points do not bear out the sparse grid, which has missed a part of the integrand. Sampling suits that better."
        )
    | Doubt.NoDecay j, _ ->
        Some(
            6,
            "The variables beyond "
            + name j
            + " could not be shown to matter less and less, so "
            + infinite
            + ". Check the decay of their coefficients, or limit the dimension."
        )
    | Doubt.OutOfMemory, _ ->
        Some(
            7,
            "Memory ran out before the evaluations did. Ask for fewer outputs or quantiles at a time, or "
            + raiseIt
        )
    | Doubt.SlowDecay j, _ ->
        Some(
            8,
            "The variables beyond "
            + name j
            + " still matter together, as they fall off slowly. Limit the dimension, allow more evaluations, or "
            + raiseIt
        )
    | Doubt.Gap, Quantity.Quantile(_, probability) ->
        Some(
            9,
            "The output's distribution has a gap at the probability "
            + Require.text "R" probability
            + ", or very near it, so no one value is the quantile. Ask for another probability."
        )
    | Doubt.HeavyTail _, Quantity.Mean _ ->
        Some(
            10,
            "A few of the largest values rule the sum, so its spread says little: the integrand has a rare event or a narrow peak, "
            + "or its variance is infinite, or the integral diverges. Remove a singularity by a change of variables, or allow more evaluations."
        )
    | Doubt.HeavyTail _, _ ->
        Some(
            10,
            "A few of the largest values rule the variance, so it may be infinite. Truncate a distribution or remove a singularity. If it is a rare event, allow more evaluations."
        )
    | Doubt.FarMass, _ ->
        Some(
            11,
            "The sparse grid finds a part of it further out in the tails than random points reach. Truncate a distribution, or allow more evaluations."
        )
    | Doubt.PoorFit, _ ->
        Some(
            12,
            "No polynomial comes close enough: the integrand is not smooth, or its variance is infinite. Use the adaptive method, or "
            + raiseIt
        )
    | _ -> None

let private causeOf (settings: Settings) (quantity: Quantity) (estimate: Estimate) : string option =
    // A few points explain nothing but what has been seen for certain.
    estimate.Doubts
    |> List.choose (explain settings quantity estimate)
    |> List.filter (fun (rank, _) -> rank < 2 || not (estimate.Has Doubt.TooFewPoints))
    |> List.sortBy fst
    |> List.tryHead
    |> Option.map snd

/// The further evaluations that an estimator can be believed to need for a goal, with its place.
let private needsOf (review: Review) : (int * float) option =
    let isSteady (bid: Bid) : bool =
        bid.IsUnbiased
        || not bid.Forecast.Trial.IsUsual
        || bid.Forecast.Rate >= SteadyRate

    let best = review.Best

    // Failing a forecast, the error of random points falls by the root of their number at least.
    let byRoot =
        Some(best.Place, Forecast.needs best.Estimate.Points review.Ratio 0.5)
        |> Option.filter (fun (_, needs) -> best.Own.Points >= best.Forecast.Spent && Double.IsFinite needs)

    review.Bids
    |> List.filter (fun bid -> bid.MayAnswer && isSteady bid && not bid.IsOverruled && bid.Forecast.Spent > 0.0)
    |> List.map (fun bid -> bid.Place, bid.Forecast.Needs)
    |> List.filter (snd >> Double.IsFinite)
    |> List.sortBy snd
    |> List.tryHead
    |> Option.orElse (if review.Goal.Quantity.IsEvent then None else byRoot)
    |> Option.filter (fun _ -> not (best.Estimate.Has Doubt.NeverMet))

/// What seems to keep a goal from being met, other than the budget. It adds what the grid had learnt, if that gave way.
let private causes (settings: Settings) ({ Goal = goal; Best = best } as review: Review) : string list =
    let quantity = goal.Quantity

    let isLasting (doubt: Doubt) : bool =
        doubt.IsNonSmooth || doubt.IsSlowAxis || doubt.IsNoDecay || doubt.IsOutOfMemory

    let lasting (bid: Bid) : string option =
        causeOf
            settings
            quantity
            { bid.Own with
                Doubts = List.filter isLasting bid.Own.Doubts
            }

    [
        match causeOf settings quantity best.Estimate with
        | Some cause -> cause
        | None when isZeroMean settings quantity best.Estimate -> zeroMean
        | None when (needsOf review).IsNone && not best.IsUnbiased && best.Forecast.Spent >= Telling ->
            "The error is falling slowly or not at all: the integrand seems to have a kink or a jump, or many variables that matter alike and together. "
            + "Sampling suits those better. Or smooth it, for example by integrating one variable exactly; or raise "
            + toleranceOf quantity
            + "."
        | None -> ()
        for bid in review.Bids do
            if bid.Place <> best.Place && not bid.IsUnbiased && bid.Forecast.Trial.IsUsual then
                for cause in Option.toList (lasting bid) do
                    "The sparse grid had given way before. " + cause
    ]

/// A goal in a few words, unless it is the only one.
let private nameOf (settings: Settings) (outputs: int) (quantity: Quantity) : string option =
    match quantity with
    | Quantity.Event condition -> Some("the probability of " + settings.Conditions[condition].Name)
    | _ ->
        match
            settings.Statistics.IsAny || settings.Conditions.Length > 0,
            settings.Names.Mention(outputs, quantity.Output)
        with
        | true, Some name -> Some("the " + quantity.Kind + " of " + name)
        | true, None -> Some("the " + quantity.Kind)
        | false, name -> name

/// Two digits of a forecast.
let private about (evaluations: float) : string =
    let unit = 10.0 ** max 1.0 (floor (log10 evaluations) - 1.0)

    if evaluations < 1e9 then
        Require.countText (unit * ceil (evaluations / unit))
    else
        Messages.short evaluations

/// Why some goals were not met after so many evaluations, and what would meet them. `worst` are those that stand for all.
let text (settings: Settings) (outputs: int) (spent: float) (unmet: Review[]) (worst: Review list) : string =
    let isBeyondHelp (doubt: Doubt) : bool =
        doubt.IsGrowsAtEnd
        || doubt.IsGrowsInTail
        || doubt.IsFloor
        || doubt.IsPole
        || doubt.IsOutOfMemory

    let isSpent =
        spent >= SpentShare * float settings.MaxEvaluations
        && not (worst |> List.exists (_.Best.Estimate.Doubts >> List.exists isBeyondHelp))

    let named (reviews: Review list) : string =
        match reviews |> List.choose (_.Goal.Quantity >> nameOf settings outputs) with
        | [] -> ""
        | names -> " for " + String.concat " and " names

    // One estimator's points serve all its goals.
    let needs = Array.map needsOf unmet

    let more =
        needs
        |> Array.choose id
        |> Array.groupBy fst
        |> Array.sumBy (snd >> Array.map snd >> Array.max)

    [
        if isSpent then
            if settings.IsOfData then
                "This is the best answer that the "
                + Require.counted settings.MaxEvaluations "row"
                + " of data allow."
            else
                "The budget of "
                + Require.counted settings.MaxEvaluations "evaluation"
                + " is spent, and this is the best answer that it allows."

            if Array.forall Option.isSome needs then
                "About "
                + about (max (spent / 5.0) more)
                + " more would reach the tolerance"
                + named worst
                + "."
            else
                "It is too early to tell how many more would reach the tolerance"
                + named worst
                + "."

            yield! worst |> List.collect (causes settings) |> List.distinct
        else
            for all, alike in worst |> List.groupBy (causes settings) do
                for reviews in
                    (if all.IsEmpty then
                         List.map List.singleton alike
                     else
                         [ alike ]) do
                    "The tolerance was not reached" + named reviews + "."

                    match all, needsOf reviews.Head with
                    | [], Some(_, needs) ->
                        "About " + about (max (spent / 5.0) needs) + " more evaluations would reach it."
                    | [], None ->
                        "Allow more evaluations, or raise "
                        + toleranceOf reviews.Head.Goal.Quantity
                        + "."
                    | _ -> yield! all
    ]
    |> String.concat " "
