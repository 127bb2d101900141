namespace Mdm

open System

/// The steps that refine the grid for the error of its polynomial, and validate that.
module internal ChaosRefinement =

    /// The polynomial has at most so many points, and so many values of all the outputs together.
    let private most: float * float = float Stream.MostRandomPoints, 12e6

    /// The bytes that it takes for a point, and for each output there.
    let private bytes: float * float = 400.0, 80.0

    /// A validation error of so many times what was expected has a cause that refinement does not know of.
    [<Literal>]
    let private Surprise = 3.0

    /// They keep pace with the grid: when they have cost less than the first share of it, they go to the second, up to a limit.
    let private pace: float * float * float = 0.0625, 0.125, 4096.0

    /// A round adds between these shares of the evaluations so far, and between those of all the gains.
    let private roundShares: float * float = 0.04, 0.25
    let private gainShares: float * float = 0.2, 0.99

    /// Bifurcation may take this share of the evaluations so far, and the sets that it finds twice that.
    [<Literal>]
    let private TraceShare = 0.0625

    /// What a random point costs, beside one of the grid's.
    let pointPrice (settings: Settings) : float =
        1.0 + float (Settings.firstHorizon settings) / Constants.LongPoint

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
        (state: Fits)
        : Move<Fits> option =
        let batch =
            Batch(workspace.Grid, min request.Left (room workspace request.Observed), infinity, 0, 0, 1)

        fill batch

        if batch.Cost > 0.0 then
            Move.within request batch.Cost (fun evaluator ->
                workspace.Grid.Refine(evaluator, batch.ToArray())
                Fits.assess workspace asked evaluator.Observed state)
        else
            None

    /// Takes the random sample up to some number of points, as far as there is room.
    let private validate
        (workspace: Workspace)
        (request: Request)
        (asked: int[])
        (count: float)
        (state: Fits)
        : Move<Fits> option =
        let had = float request.Observed.RandomCount

        match floor (List.min [ ceil count - had; request.Left; room workspace request.Observed ]) with
        | added when added > 0.0 ->
            Move.within request added (fun evaluator ->
                evaluator.ExtendSample(int (had + added), 0)
                Fits.assess workspace asked evaluator.Observed state)
        | _ -> None

    /// The step that must come before any other, if there is one: it opens the first variables, or takes in what is new.
    let private update
        ({ Settings = settings; Grid = grid } as workspace: Workspace)
        (request: Request)
        (asked: int[])
        (state: Fits)
        : Move<Fits> option =
        let reassess () : Move<Fits> option =
            Move.within request 0.0 (fun evaluator -> Fits.assess workspace asked evaluator.Observed state)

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
    let private trace (request: Request) (spent: float) (fit: Fit) (o: int) (state: Fits) : Move<Fits> option =
        let r = Vectors.column fit.Noise.Length fit.Residuals.Differences o

        Move.within request 1.0 (fun evaluator ->
            let limit = evaluator.Spent + TraceShare * spent

            let sets =
                Array.init r.Length id
                |> Array.sortBy (fun i -> -abs r[i])
                |> Seq.truncate (r.Length / 4)
                |> Seq.takeWhile (fun i -> abs r[i] > Fits.Roundings * fit.Noise[o] && evaluator.Spent <= limit)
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
        (state: Fits)
        : Move<Fits> option =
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
        (state: Fits)
        : Move<Fits> option =
        update workspace request asked state
        |> Option.orElseWith (fun () -> improve workspace request asked spent Surprise state.Latest.Value state)

    /// Samples the quantiles among some goals that have not been sampled from a fit.
    let private sampleQuantiles (settings: Settings) (request: Request) (fit: Fit) (state: Fits) : Move<Fits> option =
        let due =
            [|
                for goal in request.Goals do
                    match goal.Quantity with
                    | Quantity.Quantile(o, probability) when
                        fit.IsAsked[o]
                        && fit.Validations[o].Deviation > 0.0
                        && Double.IsNaN (Fits.ofFit state fit goal).Value
                        ->
                        goal, Fits.biasOf state goal.Quantity probability fit.Validations[o]
                    | _ -> ()
            |]

        let make (evaluator: Evaluator) : Fits =
            PolynomialQuantiles.estimates
                settings
                evaluator.Cancellation
                (fun outputs -> Polynomial.select outputs fit.Polynomial)
                due
            |> Array.fold
                (fun known (quantity, sampled) ->
                    let bias =
                        Fits.biasOf state quantity quantity.Probability fit.Validations[quantity.Output]

                    { known with
                        Quantiles =
                            known.Quantiles.Add(quantity, (fit, PolynomialQuantiles.withBias bias.Error sampled))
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
        (state: Fits)
        : Move<Fits> option =
        let asked = request.Goals |> Array.map _.Quantity.Output |> Array.distinct

        let validateTo (count: float) () : Move<Fits> option =
            validate workspace request asked count state

        let ofFit (fit: Fit) : Move<Fits> option =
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
                if Fits.ratioOf state validation goal <= 1.0 then
                    0.0
                elif goal.Quantity.IsQuantile then
                    infinity
                else
                    Validation.pointsFor
                        (Validation.ofVariance validation / Fits.ratioOf state validation goal)
                        validation

            let ratio, needed, had =
                worst (Fits.ratioOf state),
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
                    if ratio <= 1.0 || workspace.Grid.Points >= Fits.neededPoints settings then
                        validateTo (Fits.neededPoints settings)

                    if ratio > 1.0 then
                        validateTo inPace

                        if (needed - had) * price <= spent / 2.0 then
                            validateTo needed

                        if not (Fits.isAtLimit fit) then
                            fun () -> improve workspace request asked spent ratio fit state

                        if needed <= room workspace request.Observed then
                            validateTo (min (2.0 * had) needed)

                    fun () -> sampleQuantiles settings request fit state
                ]

        update workspace request asked state
        |> Option.orElseWith (fun () -> ofFit state.Latest.Value)
