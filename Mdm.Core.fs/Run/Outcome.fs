/// Turns the reviews of a run's goals into its result.
module internal Mdm.Outcome

open System

let private varianceOf (deviation: Estimate) : VarianceEstimate =
    let variance = deviation.Value * deviation.Value
    let error = Estimate.finite (Estimate.ofVariance deviation)

    if Double.IsInfinity variance then
        raise (
            OverflowException
                "The integrand's values are finite, but their variance is too large for a double. Scale the integrand down."
        )

    // One that underflows is not exact.
    VarianceEstimate(
        variance,
        Estimate.finite (error.GetValueOrDefault nan * variance + min deviation.Value Double.Epsilon)
    )

/// A named variable that is constant has an entry too, in its place.
let private indicesOf (inputs: Inputs) (estimate: Estimate) : SobolIndex[] * SobolPair[] =
    let errorOf (own: float) : Nullable<float> =
        Estimate.finite (
            if Double.IsFinite(estimate.Error + own) then
                min 1.0 own
            else
                infinity
        )

    match estimate.Detail with
    | Detail.Indices(Lazy table) when table.Singles.Length > 0 ->
        [|
            for index in table.Singles do
                let j = index.Variable

                (if j = 0 then Int32.MaxValue else inputs.Place j),
                SobolIndex(
                    (if j = 0 then "rest" else inputs.Name j),
                    (j = 0),
                    index.First,
                    index.Total,
                    errorOf index.Error
                )

            for place in inputs.Constants do
                place, SobolIndex(inputs.NameAt place, false, 0.0, 0.0, Nullable 0.0)
        |]
        |> Array.sortBy fst
        |> Array.map snd,
        [|
            for a, b, value, error in table.Pairs -> SobolPair(inputs.Name a, inputs.Name b, value, errorOf error)
        |]
    | _ -> [||], [||]

let private withStatistic (settings: Settings) (known: OutputStatistics) (review: Review) : OutputStatistics =
    let estimate = review.Best.Estimate

    match review.Goal.Quantity, estimate.Detail with
    | Quantity.Deviation _, _ when settings.Statistics.Variance ->
        { known with
            Variance = varianceOf estimate
        }
    | Quantity.Indices _, _ ->
        let singles, pairs = indicesOf settings.Inputs estimate

        { known with
            Indices = singles
            Pairs = pairs
        }
    | Quantity.Quantile(_, probability), detail ->
        let quantile =
            QuantileEstimate(probability, estimate.Value, Estimate.finite estimate.Error)

        { known with
            Quantiles = Array.append known.Quantiles [| quantile |]
            Histogram =
                match detail with
                | Detail.Shape shape -> shape.Histogram.Value
                | _ -> known.Histogram
        }
    | _ -> known

/// A rough one, from the run's random sample.
let private histogramOf (values: float[]) : HistogramBin[] =
    let range, count =
        ValueRange.Empty.With values, min 48 (int (1.5 * sqrt (float values.Length)))

    if range.Width > 0.0 && Double.IsFinite range.Width then
        let bins =
            values
            |> Array.countBy (fun y -> min (count - 1) (int ((y - range.Least) / range.Width * float count)))
            |> Map

        let edge (k: int) : float =
            Double.Lerp(range.Least, range.Greatest, float k / float count)

        Array.init count (fun k ->
            HistogramBin(edge k, edge (k + 1), float (defaultArg (bins.TryFind k) 0) / float values.Length))
    else
        [||]

/// `reviews` are those of one output. Before any estimator has a mean, the value at the anchor is all there is.
let private outputOf (settings: Settings) (observed: Observed) (reviews: Review[]) : OutputResult =
    let review = reviews |> Array.find _.Goal.Quantity.IsMean
    let goal, mean = review.Goal, review.Best.Estimate
    let isUnstarted = review.Bids |> List.forall (fun bid -> bid.Forecast.Spent = 0.0)

    let standardError =
        match mean.Detail with
        | Detail.StandardError error -> error
        | _ -> nan

    // Quantiles bring a better one.
    let histogram =
        if settings.Conditions.Length > 0 then
            histogramOf (Vectors.column observed.Outputs observed.Random goal.Quantity.Output)
        else
            [||]

    OutputResult(
        settings.Names[goal.Quantity.Output],
        (if isUnstarted && Double.IsNaN mean.Value then
             observed.AtAnchor[goal.Quantity.Output]
         else
             mean.Value),
        Estimate.finite mean.Error,
        Estimate.finite standardError,
        Estimate.finite (if goal.IsRequired then goal.Tolerance mean else nan),
        Array.fold
            (withStatistic settings)
            { OutputStatistics.None with
                Histogram = histogram
            }
            reviews
    )

let private isMet (review: Review) : bool =
    Review.isMet review.Goal review.Best.Estimate

/// The estimate with the most random points that bear out a goal.
let private widest (review: Review) : Estimate =
    review.Best.Estimate :: List.map _.Own review.Bids |> List.maxBy _.Points

let private warnings (settings: Settings) (observed: Observed) (isConverged: bool) (means: Review[]) : string list =
    let outputs, ranges = observed.Outputs, observed.All

    let about (holds: Review -> bool) (message: int list -> string) : string list =
        match List.ofArray means |> List.filter holds |> List.map _.Goal.Quantity.Output with
        | [] -> []
        | meant -> [ message meant ]

    let widthOf (mean: Review) : float = ranges[mean.Goal.Quantity.Output].Width

    let sampled =
        Some(Settings.mainVariables settings)
        |> Option.filter (Settings.hasOnly settings >> not)

    let flat (meant: int list) : string =
        Messages.flat settings outputs meant (ranges[meant.Head].Width = 0.0) (widest means[meant.Head]).Points sampled

    let unconfirmed (meant: int list) : string =
        Messages.unconfirmed (widest means[meant.Head])

    [
        if isConverged && settings.SeeksMeans then
            yield! about (fun mean -> widthOf mean <= mean.Goal.Tolerance mean.Best.Estimate) flat
            yield! about (fun mean -> mean.Goal.IsRequired && Review.isRough mean.Best.Estimate) unconfirmed
            yield! about (fun mean -> not mean.Goal.IsRequired) (Messages.unboundedMean settings outputs)

        if settings.Statistics.IsAny then
            yield! about (fun mean -> widthOf mean = 0.0 && isMet mean) (Messages.constant settings outputs)
    ]

/// Where each kind of statistic came from.
let private statisticsSummary (descriptions: Description list) (reviews: Review[]) : string =
    let sourceOf ({ Goal = goal; Best = best }: Review) : string =
        if best.Estimate.Points = 0.0 then
            "not reached"
        else
            "from " + descriptions[best.Place].Source goal.Quantity

    reviews
    |> Array.filter (fun review -> review.Goal.IsRequired && not review.Goal.Quantity.IsMean)
    |> Array.distinctBy _.Goal.Quantity.Kind
    |> Array.groupBy sourceOf
    |> Array.map (fun (source, all) -> String.concat ", " (all |> Array.map _.Goal.Quantity.Kind) + " " + source)
    |> String.concat "; "

/// The surrogate with the least errors, in the geometric mean over the outputs.
let private closest (surrogates: Surrogate list) : Surrogate | null =
    let distance (surrogate: Surrogate) : float =
        Double.MinNumber(surrogate.Errors |> Seq.sumBy (max Double.Epsilon >> log), infinity)

    surrogates |> List.sortBy distance |> List.tryHead |> Option.toObj

/// `reviews` is by output, and last for the conditions. `known` are the warnings that the run has already.
let result
    (settings: Settings)
    (observed: Observed)
    (estimators: Estimator list)
    (reviews: Review[][])
    (isCancelled: bool, known: string list)
    (history: IntegrationProgress[])
    : IntegrationResult =
    let byOutput, events = Array.take observed.Outputs reviews, Array.last reviews
    let means = byOutput |> Array.map (Array.find _.Goal.Quantity.IsMean)

    let unmet =
        Array.concat reviews
        |> Array.filter (fun review -> review.Goal.IsRequired && not (isMet review))

    let status =
        if isCancelled then
            IntegrationStatus.Cancelled
        elif unmet.Length = 0 then
            IntegrationStatus.Converged
        elif unmet |> Array.exists (_.Best.Estimate.Doubts >> List.exists _.IsFloor) then
            IntegrationStatus.PrecisionLimit
        else
            IntegrationStatus.BudgetExhausted

    // A variance counts before the other statistics, which rest on it.
    let worstOf: Review[] -> Review =
        Array.maxBy (fun review -> review.Goal.Quantity.IsDeviation, review.Ratio)

    // The worst statistic, the worst probability, and then the worst mean.
    let diagnosis () : string =
        unmet
        |> Array.groupBy (fun review -> review.Goal.Quantity.IsMean, review.Goal.Quantity.IsEvent)
        |> Array.sortBy fst
        |> Array.map (snd >> worstOf)
        |> List.ofArray
        |> Diagnosis.text settings observed.Outputs observed.Spent unmet

    let only (holds: bool) (text: unit -> string) : string | null = if holds then text () else null
    let descriptions, first = estimators |> List.map _.Describe(), means[0].Best
    let own = descriptions[first.Place]
    let isConverged = status = IntegrationStatus.Converged

    let evidence () : string =
        if settings.SeeksMeans then
            Messages.evidence own.Grounds means[0] (widest means[0])
        else
            Option.toObj descriptions[events[0].Best.Place].Grounds |> string

    let findings =
        {
            Engine = Nullable estimators[first.Place].Engine
            EngineSummary =
                only (estimators[first.Place].Engine = IntegrationEngine.Sampling) (fun () ->
                    own.Source(Quantity.Mean 0))
            StatisticsSummary =
                only (settings.Statistics.IsAny || events.Length > 0) (fun () ->
                    statisticsSummary descriptions (Array.append reviews[0] events))
            Probabilities =
                Array.map2 (EventResult.create settings) settings.Conditions (events |> Array.map _.Best.Estimate)
            Surrogate = closest (List.choose _.Surrogate descriptions)
            Evidence = only isConverged evidence
            Diagnosis = only (not (isConverged || isCancelled)) diagnosis
            Warnings =
                [|
                    yield! Messages.heavyTails settings
                    yield! known

                    if observed.Failed.Count > 0L then
                        FailureMessages.skipped settings observed.Spent observed.Failed

                    yield! warnings settings observed isConverged means
                |]
            FailedEvaluations = observed.Failed.Count
            History = history
            Variables = own.Variables
            Interactions = own.Interactions
        }

    IntegrationResult(
        settings.Method,
        status,
        Array.map (outputOf settings observed) byOutput,
        int64 observed.Spent,
        descriptions
        |> List.tryPick _.ActiveSet
        |> Option.map _.Value
        |> Option.defaultWith (fun () -> ActiveSet(SetTree.ofSets [||], Nullable())),
        own.Amplification,
        findings
    )
