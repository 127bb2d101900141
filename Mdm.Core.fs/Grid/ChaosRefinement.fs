namespace Mdm

open System

/// The grid's polynomial at some size, and how well it fits.
[<NoComparison; NoEquality>]
type internal Fit =
    {
        Polynomial: Polynomial
        Terms: int
        Error: ChaosError
        Residuals: Residuals
        /// By output: whether it counts in that error, how well it fits, and the range of its values.
        IsAsked: bool[]
        Validations: Validation[]
        Ranges: ValueRange[]
        /// By output: the rounding of its values, f along the axes, and any variable along which its variance seems infinite.
        Noise: float[]
        AxisNodes: (float * float)[][]
        Diverging: int option[]
        /// The multi-indices that are still needed to tell that.
        Pending: int list
        Indices: Lazy<IndexTable[]>
    }

/// The grid as it is refined for the error of its polynomial, which gives the variance, the indices and the quantiles.
[<NoComparison; NoEquality>]
type internal ChaosRefinement =
    {
        Latest: Fit option
        /// By output: the last fit for which it was asked about.
        Fits: Fit option[]
        /// Each quantile that has been sampled, with the fit that it was sampled from.
        Quantiles: Map<Quantity, Fit * Estimate>
        /// The sets that bifurcation has found the latest fit to lack, once that has been tried.
        Found: int[] list option
    }

module internal ChaosRefinement =

    /// The polynomial has at most so many points, and so many values of all the outputs together.
    let private most: float * float = 262_144.0, 12e6

    /// The bytes that it takes for a point, and for each output there.
    let private bytes: float * float = 400.0, 80.0

    /// It may take this share of a quantile's tolerance. The rest is for sampling it.
    [<Literal>]
    let private QuantileShare = 0.7

    /// A validation error of so many times what was expected has a cause that refinement does not know of.
    [<Literal>]
    let private Surprise = 3.0

    /// The random points that a result rests on: more for quantiles, which a narrow feature can move.
    let private leastPoints: float * float = 64.0, 128.0

    /// They keep pace with the grid: when they have cost less than the first share of it, they go to the second, up to a limit.
    let private pace: float * float * float = 0.0625, 0.125, 4096.0

    /// A round adds between these shares of the evaluations so far, and between those of all the gains.
    let private roundShares: float * float = 0.04, 0.25
    let private gainShares: float * float = 0.2, 0.99

    /// Bifurcation may take this share of the evaluations so far, and the sets that it finds twice that.
    [<Literal>]
    let private TraceShare = 0.0625

    /// An error within so many times the rounding of the values may be just that.
    [<Literal>]
    let private Roundings = 1e3

    /// Refinement is of no use once what it can remove is this share of what it cannot.
    [<Literal>]
    let private Settled = 0.25

    let initial (outputs: int) : ChaosRefinement =
        {
            Latest = None
            Fits = Array.create outputs None
            Quantiles = Map.empty
            Found = None
        }

    /// What a random point costs, beside one of the grid's.
    let pointPrice (settings: Settings) : float =
        1.0 + float (Settings.firstHorizon settings) / Constants.LongPoint

    let private neededPoints (settings: Settings) : float =
        if settings.Statistics.Probabilities.Length > 0 then
            snd leastPoints
        else
            fst leastPoints

    let private isAtLimit (fit: Fit) : bool =
        fit.Error.Lost > 0.0 && fit.Error.Reachable <= Settled * fit.Error.Lost

    let private assess
        ({ Settings = settings; Grid = grid } as workspace: Workspace)
        (asked: int[])
        (observed: Observed)
        (state: ChaosRefinement)
        : ChaosRefinement =
        let p, outputs = workspace.Expansion.Value.Update(), grid.Origin.Length

        let residuals, isAsked =
            Residuals.create p (Residuals.inSample settings) observed.Random, Array.create outputs false

        let noise =
            Array.init outputs (fun o -> (Constants.Rounding + settings.Inputs.Precision) * grid.Magnitude o)

        let ranges = Array.init outputs (observed.Known observed.RandomCount)
        asked |> Array.iter (fun o -> isAsked[o] <- true)

        // Until the polynomial has found what varies, its own deviation is no unit.
        let unitOf (o: int) : float =
            match Double.MaxNumber(Polynomial.deviation p o, Residuals.rootMeanSquare residuals outputs o) with
            | unit when unit > 0.0 && isAsked[o] && ranges[o].Width > 0.0 -> unit
            | _ -> infinity

        let units = Array.init outputs unitOf
        let error = ChaosError.forecast workspace units noise

        let validations =
            Array.init outputs (Validation.measure p residuals (error.Size, error.Slowest))

        let fit =
            {
                Polynomial = p
                Terms = grid.Terms.Count
                Error = error
                Residuals = residuals
                IsAsked = isAsked
                Validations = validations
                Ranges = ranges
                Noise = noise
                AxisNodes = AxisEnds.nodes grid p.Means
                Diverging = AxisEnds.found grid units
                Pending = AxisEnds.steps grid units
                Indices = lazy (PolynomialIndices.tables settings p residuals validations)
            }

        { state with
            Latest = Some fit
            Fits = state.Fits |> Array.mapi (fun o own -> if isAsked[o] then Some fit else own)
            Found = None
        }

    /// How far a quantile of the polynomial may be from that of f, with the shape that it had when it was last sampled.
    let private biasOf
        (state: ChaosRefinement)
        (quantity: Quantity)
        (probability: float)
        (validation: Validation)
        : Estimate =
        { (state.Quantiles.TryFind quantity |> Option.fold (fun _ -> snd) Estimate.none) with
            Error = Double.MinNumber(Validation.ofQuantile probability validation * validation.Deviation, infinity)
        }

    /// The error that the polynomial leaves in a statistic, in the tolerances that it may take.
    let ratioOf (state: ChaosRefinement) (validation: Validation) (goal: Goal) : float =
        match goal.Quantity with
        | Quantity.Quantile(_, probability) ->
            goal.Ratio(biasOf state goal.Quantity probability validation) / QuantileShare
        | quantity ->
            Double.MinNumber(
                Validation.ofVariance validation
                / (if quantity.IsDeviation then 2.0 else 1.0)
                / goal.ToleranceAt 1.0,
                infinity
            )

    let private ofFit (state: ChaosRefinement) (fit: Fit) (goal: Goal) : Estimate =
        let o, p, plain =
            goal.Quantity.Output, fit.Polynomial, { Estimate.none with Doubts = [] }

        let validation = fit.Validations[o]
        let relative = Double.MinNumber(Validation.ofVariance validation, infinity)

        match goal.Quantity, state.Quantiles.TryFind goal.Quantity with
        | quantity, _ when fit.Ranges[o].Width = 0.0 -> Estimate.constant quantity p.Origin[o]
        | Quantity.Quantile _, Some(sampled, estimate) when obj.ReferenceEquals(sampled, fit) -> estimate
        | Quantity.Quantile(_, probability), _ ->
            let bias = biasOf state goal.Quantity probability validation

            { bias with
                Value = nan
                Error = bias.Error / QuantileShare
                Doubts = [ Doubt.NotThorough ]
            }
        | Quantity.Indices _, _ ->
            { plain with
                Value = 0.0
                Error = relative
                Detail = Detail.Indices(lazy (fit.Indices.Value[o]))
            }
        | _ ->
            let size =
                validation.Deviation * sqrt (Double.MaxNumber(Validation.ratio validation, 0.0))

            { plain with
                Value = size
                Error = if size > 0.0 then relative * size / 2.0 else infinity
                Doubts = fit.Diverging[o] |> Option.map Doubt.GrowsAtEnd |> Option.toList
                Detail = Detail.AxisNodes(p.Origin[o] + p.Means[o], fit.AxisNodes[o])
            }

    let estimate (settings: Settings) (state: ChaosRefinement) (goal: Goal) : Estimate =
        match state.Fits[goal.Quantity.Output] with
        | None -> Estimate.none
        | Some fit ->
            let o, own, points =
                goal.Quantity.Output, ofFit state fit goal, float fit.Residuals.Count

            let validation = fit.Validations[o]
            let isShort = goal.Ratio own > 1.0

            { own with
                Doubts =
                    [
                        if fit.Residuals.Count < Validation.LeastPoints then
                            yield! [ Doubt.Unchecked infinity; Doubt.TooFewPoints ]
                        if not fit.Pending.IsEmpty || (points < neededPoints settings && not isShort) then
                            Doubt.NotThorough
                        if isShort && validation.Size * validation.Deviation <= Roundings * fit.Noise[o] then
                            Doubt.Noise fit.Noise[o]
                        if isShort && isAtLimit fit then
                            Doubt.PoorFit
                        yield! own.Doubts |> List.filter (fun doubt -> not (isShort && doubt.IsNotThorough))
                    ]
                Range = fit.Ranges[o]
                Points = points
            }

    /// The points that the polynomial may still take.
    let private room ({ Settings = settings; Grid = grid }: Workspace) (observed: Observed) : float =
        let outputs = float grid.Origin.Length

        List.min
            [
                fst most
                snd most / outputs
                Settings.gridMemory settings / (fst bytes + snd bytes * outputs)
            ]
        - grid.Points
        - float observed.RandomCount

    /// Evaluates the batch that `fill` puts together, unless that is empty.
    let private refine
        (workspace: Workspace)
        (request: Request)
        (asked: int[])
        (fill: Batch -> unit)
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        let batch =
            Batch(workspace.Grid, min request.Left (room workspace request.Observed), infinity, 0, 0, 1)

        fill batch

        if batch.Cost > 0.0 then
            Move.within request batch.Cost (fun evaluator ->
                workspace.Grid.Refine(evaluator, batch.ToArray())
                assess workspace asked evaluator.Observed state)
        else
            None

    /// Takes the random sample up to some number of points, as far as there is room.
    let private validate
        (workspace: Workspace)
        (request: Request)
        (asked: int[])
        (count: float)
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        let had = float request.Observed.RandomCount

        match floor (List.min [ ceil count - had; request.Left; room workspace request.Observed ]) with
        | added when added > 0.0 ->
            Move.within request added (fun evaluator ->
                evaluator.ExtendSample(int (had + added), 0)
                assess workspace asked evaluator.Observed state)
        | _ -> None

    /// The step that must come before any other, if there is one: it opens the first variables, or takes in what is new.
    let private update
        ({ Settings = settings; Grid = grid } as workspace: Workspace)
        (request: Request)
        (asked: int[])
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        let reassess () : Move<ChaosRefinement> option =
            Move.within request 0.0 (fun evaluator -> assess workspace asked evaluator.Observed state)

        let listed = Settings.listedVariables settings

        let first =
            if Settings.hasOnly settings listed then
                listed
            else
                min listed (settings.Inputs.Named + Constants.FirstOpened)

        match state.Latest with
        | _ when state.Latest.IsSome && room workspace request.Observed < 0.0 -> None
        | None ->
            refine
                workspace
                request
                asked
                (fun batch ->
                    for j in 1..first do
                        batch.Add([| j |], 1))
                state
            |> Option.orElseWith reassess
        | Some fit when
            fit.Terms <> grid.Terms.Count
            || fit.Residuals.Count <> request.Observed.RandomCount
            || not (Array.forall (Array.get fit.IsAsked) asked)
            ->
            reassess ()
        | Some _ -> None

    /// Traces what an output lacks at the random points where it is furthest off.
    let private trace
        (request: Request)
        (spent: float)
        (fit: Fit)
        (o: int)
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        let r = Vectors.column fit.Noise.Length fit.Residuals.Differences o

        Move.within request 1.0 (fun evaluator ->
            let limit = evaluator.Spent + TraceShare * spent

            let sets =
                Array.init r.Length id
                |> Array.sortBy (fun i -> -abs r[i])
                |> Seq.truncate (r.Length / 4)
                |> Seq.takeWhile (fun i -> abs r[i] > Roundings * fit.Noise[o] && evaluator.Spent <= limit)
                |> Seq.choose (fun i -> Bifurcation.trace evaluator fit.Polynomial (i, o, r[i]))

            { state with
                Found = Some(List.distinct (Seq.toList sets))
            })

    /// Refines the polynomial, whose error is `ratio` tolerances: by its indicators, and by what the random points show it to lack.
    let private improve
        (workspace: Workspace)
        (request: Request)
        (asked: int[])
        (spent: float)
        (ratio: float)
        (fit: Fit)
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        let measured (o: int) : float =
            if fit.Ranges[o].Width = 0.0 then
                0.0
            else
                Double.MinNumber(fit.Validations[o].Measured, infinity)

        let worst, expected = Array.maxBy measured asked, fit.Error

        let fill (batch: Batch) : unit =
            let sets =
                defaultArg state.Found []
                |> List.filter (fun set -> Array.last set <= workspace.Grid.Fold.Singles)

            for set in sets do
                Bifurcation.supply
                    workspace
                    (max Constants.LeastRound (2.0 * TraceShare * spent / float sets.Length))
                    set
                    batch

            if batch.Cost = 0.0 || expected.Size > workspace.Settings.Statistics.Tolerance then
                Selection.fill
                    workspace
                    roundShares
                    spent
                    (Math.Clamp(1.0 - (Constants.Aim / ratio) ** 2.0, fst gainShares, snd gainShares))
                    expected.Indicators
                    batch

        if state.Found.IsNone && measured worst > Surprise * expected.Size then
            trace request spent fit worst state
        else
            refine workspace request asked fill state

    /// A step towards a closer fit for some outputs, whatever the statistics need.
    let closer
        (workspace: Workspace)
        (request: Request)
        (asked: int[])
        (spent: float)
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        update workspace request asked state
        |> Option.orElseWith (fun () -> improve workspace request asked spent Surprise state.Latest.Value state)

    /// Samples the quantiles among some goals that have not been sampled from a fit.
    let private sampleQuantiles
        (settings: Settings)
        (request: Request)
        (fit: Fit)
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        let due =
            [|
                for goal in request.Goals do
                    match goal.Quantity with
                    | Quantity.Quantile(o, probability) when
                        fit.IsAsked[o]
                        && fit.Validations[o].Deviation > 0.0
                        && Double.IsNaN (ofFit state fit goal).Value
                        ->
                        goal, biasOf state goal.Quantity probability fit.Validations[o]
                    | _ -> ()
            |]

        let make (evaluator: Evaluator) : ChaosRefinement =
            PolynomialQuantiles.estimates settings evaluator.Cancellation fit.Polynomial due
            |> Array.fold
                (fun known (quantity, estimate) ->
                    { known with
                        Quantiles = known.Quantiles.Add(quantity, (fit, estimate))
                    })
                state

        if
            due
            |> Array.exists (fun (goal, _) ->
                state.Quantiles.TryFind goal.Quantity
                |> Option.forall (fun (sampled, _) -> not (obj.ReferenceEquals(sampled, fit))))
        then
            Move.within request 0.0 make
        else
            None

    /// The next step for some statistics, after so many evaluations for them. The request has no means.
    let next
        ({ Settings = settings } as workspace: Workspace)
        (request: Request)
        (spent: float)
        (state: ChaosRefinement)
        : Move<ChaosRefinement> option =
        let asked = request.Goals |> Array.map _.Quantity.Output |> Array.distinct

        let validateTo (count: float) () : Move<ChaosRefinement> option =
            validate workspace request asked count state

        let ofFit (fit: Fit) : Move<ChaosRefinement> option =
            let worst (figure: Validation -> Goal -> float) : float =
                request.Goals
                |> Array.fold
                    (fun most goal ->
                        if fit.Ranges[goal.Quantity.Output].Width = 0.0 then
                            most
                        else
                            max most (figure fit.Validations[goal.Quantity.Output] goal))
                    0.0

            // More random points help a variance or an index, and no quantile.
            let pointsFor (validation: Validation) (goal: Goal) : float =
                if ratioOf state validation goal <= 1.0 then
                    0.0
                elif goal.Quantity.IsQuantile then
                    infinity
                else
                    Validation.pointsFor (Validation.ofVariance validation / ratioOf state validation goal) validation

            let ratio, needed, had =
                worst (ratioOf state),
                Double.MinNumber(worst pointsFor, infinity) / Constants.Aim,
                float fit.Residuals.Count

            let price, (behind, level, limit) = pointPrice settings, pace

            let inPace =
                if had * price < behind * spent then
                    min limit (level * spent / price)
                else
                    0.0

            Move.first
                [
                    validateTo (float Validation.LeastPoints)
                    fun () ->
                        refine
                            workspace
                            request
                            asked
                            (fun batch -> fit.Pending |> List.iter (batch.TryAdd >> ignore))
                            state
                    if ratio <= 1.0 || workspace.Grid.Points >= neededPoints settings then
                        validateTo (neededPoints settings)

                    if ratio > 1.0 then
                        validateTo inPace

                        if (needed - had) * price <= spent / 2.0 then
                            validateTo needed

                        if not (isAtLimit fit) then
                            fun () -> improve workspace request asked spent ratio fit state

                        if needed <= room workspace request.Observed then
                            validateTo (min (2.0 * had) needed)

                    fun () -> sampleQuantiles settings request fit state
                ]

        update workspace request asked state
        |> Option.orElseWith (fun () -> ofFit state.Latest.Value)
