namespace Mdm

open System

/// A polynomial, and how well it fits.
[<NoComparison; NoEquality>]
type internal Fitted =
    {
        Polynomial: Polynomial
        Forecast: Forecast
        Residuals: Residuals
        /// By output.
        Misfits: Misfit[]
        /// The points of the search that it has been through, or 0.
        Searched: int64
    }

/// Builds the polynomial for the statistics, on a sparse grid of its own. Each round refines the grid, hunts for what the
/// check points show it to lack, or takes more of those. Unless it `isAlone`, it gives way where sampling promises more.
[<Sealed>]
type internal Fit(study: Study, isAlone: bool) =
    /// The polynomial may take this share of a quantile's tolerance. The rest is for sampling it.
    [<Literal>]
    static let QuantileShare = 0.7

    /// A misfit of so many times what was expected has a cause that refinement does not know of.
    [<Literal>]
    static let Surprise = 3.0

    /// The most points, and the most values of all the outputs together.
    [<Literal>]
    static let MostPoints = 262_144L

    [<Literal>]
    static let MostValues = 12_000_000L

    let settings, wanted, outputs = study.Settings, study.Wanted, study.Outputs
    let pardon, horizon = Pardon settings, Settings.firstHorizon settings

    let evaluator =
        study.Ledger.Keeping study.Model
        |> (if settings.IsCheap && not isAlone then pardon.Watch else id)
        |> study.Ledger.Evaluator

    let unpardoned = study.Ledger.Evaluator study.Model

    let most =
        List.min
            [
                MostPoints
                MostValues / int64 outputs
                settings.MaxMemory / (400L + 80L * int64 outputs)
            ]

    let points =
        Points(settings, evaluator, fun () -> min study.Room (most - evaluator.Evaluations))

    let grid = SparseGrid(Ladders(settings, points), points)

    let lines, expansion, check =
        Interpolant grid, Expansion grid, CheckPoints(points, horizon)

    /// What a check point costs, beside one of the grid's.
    let price = 1.0 + float horizon / Constants.LongPoint

    let mutable fitted: Fitted option = None

    /// How many times more than expected a search has found, which then holds for later polynomials too.
    let mutable distrust = 1.0

    /// The points that a search must have, whatever the model costs.
    let mutable owed = 0L

    /// The evaluations, with the errors in tolerances of the moments and of the quantiles. The latest come first.
    let mutable history: (float * float * float) list = []
    let mutable aimsAtQuantiles = wanted.Probabilities.Length > 0

    /// Whether it has stopped for good, and else the reserve with which it last had no step to take.
    let mutable isOver = false
    let mutable stalledWith = -1L

    let noise (o: int) : float =
        (Constants.Rounding + settings.Inputs.Precision) * grid.Magnitude o

    let distrusted (misfit: Misfit) : Misfit =
        if distrust > 1.0 then
            { misfit with
                Size = distrust * misfit.Size
                Scatter = infinity
            }
        else
            misfit

    let assess () : unit =
        let p = expansion.Update()
        let residuals = check.Residuals p

        // Until the polynomial has found what varies, its own deviation is no unit.
        let unitOf (o: int) : float =
            let missed =
                Array.init check.Count (fun i -> residuals.Differences[i * outputs + o])

            match max (Polynomial.deviation p o) (Vectors.norm missed / sqrt (float (max 1 check.Count))) with
            | unit when unit > 0.0 && not (study.IsConstant o) -> unit
            | _ -> infinity

        let forecast =
            Refinement.forecast settings (grid, lines, expansion) (Array.init outputs unitOf) (Array.init outputs noise)

        fitted <-
            Some
                {
                    Polynomial = p
                    Forecast = forecast
                    Residuals = residuals
                    Misfits = Array.init outputs (Misfit.measure p residuals forecast.Size >> distrusted)
                    Searched = 0L
                }

    let varying () : int list =
        List.init outputs id |> List.filter (study.IsConstant >> not)

    /// The most of something, over the outputs that vary.
    let worst (figure: Misfit -> float) : float =
        varying ()
        |> List.fold (fun most o -> max most (Double.MinNumber(figure fitted.Value.Misfits[o], infinity))) 0.0

    let ofMoments (misfit: Misfit) : float =
        Misfit.ofVariance misfit / wanted.VarianceTolerance

    let ofQuantiles (misfit: Misfit) : float =
        wanted.Probabilities
        |> Array.fold
            (fun most p -> max most (Misfit.ofQuantile p misfit.Size / (QuantileShare * wanted.Tolerance)))
            0.0

    let excess () : float =
        max (worst ofMoments) (if aimsAtQuantiles then worst ofQuantiles else 0.0)

    let tryRefine (fill: Batch -> unit) : bool =
        let batch = Batch(grid, float points.Left, infinity, 0, 0, 1)
        fill batch

        if batch.Cost > 0.0 then
            grid.Refine(batch.ToArray())

        batch.Cost > 0.0

    let tryCheck (count: float) : bool =
        let reached = int (min (ceil count) (float check.Count + float points.Left))
        let hasGrown = reached > check.Count

        if hasGrown then
            check.ExtendTo reached

        hasGrown

    let start () : unit =
        let first =
            if Settings.hasOnly settings (Shares.listed settings) then
                horizon
            else
                min horizon (settings.Inputs.Named + Constants.FirstOpened)

        tryRefine (fun batch ->
            Seq.init first (fun j -> grid.Indices.Raise(0, j + 1))
            |> Seq.iter (batch.TryAdd >> ignore))
        |> ignore

        tryCheck (
            min
                (if settings.IsCheap then
                     Math.Clamp(512.0 / price, 64.0, 256.0)
                 else
                     64.0)
                (float points.Left / 2.0)
        )
        |> ignore

    /// Hunts at the check points that are furthest off, until that has taken a sixteenth of the evaluations so far.
    let tryHunt
        ({
             Polynomial = p
             Residuals = { Differences = r }
         }: Fitted)
        : bool =
        let before, sets = points.Spent, ResizeArray<int[]>()

        let o =
            varying ()
            |> List.maxBy (fun o -> Double.MinNumber(fitted.Value.Misfits[o].Measured, infinity))

        for i in
            Array.init check.Count id
            |> Array.sortBy (fun i -> -abs r[i * outputs + o])
            |> Array.truncate (check.Count / 4) do
            if abs r[i * outputs + o] > 1e3 * noise o && points.Spent - before <= before / 16L then
                Hunt.trace check p (fun () -> points.Left) (i, o, r[i * outputs + o])
                |> Option.iter sets.Add

        let share = max Constants.LeastRound (float points.Spent / 8.0 / float sets.Count)
        tryRefine (fun batch -> Seq.distinct sets |> Seq.iter (fun set -> Hunt.supply grid share set batch))

    let tryImprove (now: Fitted) : bool =
        let forecast, spent, needed =
            now.Forecast, float points.Spent, worst (Misfit.pointsFor wanted.VarianceTolerance)

        let isUnexplained = worst _.Measured > Surprise * forecast.Size
        let isShort = not aimsAtQuantiles || worst ofQuantiles <= 1.0

        let tryBest () : bool =
            forecast.Reachable > forecast.Lost / 4.0
            && tryRefine (Refinement.fill grid spent (excess ()) forecast)

        tryCheck (
            max
                (float Misfit.LeastPoints)
                (if float check.Count * price < spent / 16.0 then
                     min 4096.0 (spent / 8.0 / price)
                 else
                     0.0)
        )
        || (isShort
            && (needed - float check.Count) * price <= spent / 2.0
            && tryCheck (1.1 * needed))
        || (if isUnexplained then
                let hasFound = tryHunt now
                ((not hasFound || forecast.Size > wanted.Tolerance) && tryBest ()) || hasFound
            else
                tryBest ())
        || (isShort
            && needed <= float points.Left
            && tryCheck (min (2.0 * float check.Count) (1.1 * needed)))

    /// The points that a search should have now, or 0.
    let searchDue (now: Fitted) : int64 =
        match
            min
                (study.Room / 2L)
                (max
                    owed
                    (if settings.IsCheap then
                         Search.affordable settings now.Polynomial
                     else
                         0L))
        with
        | count when
            count >= 2L * now.Searched + int64 (max check.Count Spread.Replicates)
            && not (varying ()).IsEmpty
            ->
            count
        | _ -> 0L

    let search (now: Fitted) (count: int64) : unit =
        let before = study.Ledger.Spent
        let found = Search.misfit study now.Polynomial count

        let revised (misfit: Misfit) (size: float) : Misfit =
            { misfit with
                Size = max misfit.Size size
                Measured = max misfit.Measured size
                Scatter =
                    if size > 1.5 * misfit.Size then
                        infinity
                    else
                        misfit.Scatter
            }

        let surprise =
            varying ()
            |> List.fold (fun most o -> max most (found[o] / now.Misfits[o].Size)) 1.0

        fitted <-
            Some
                { now with
                    Misfits = Array.map2 revised now.Misfits found
                    Searched = study.Ledger.Spent - before
                }

        if excess () > 1.0 then
            distrust <- 1.1 * distrust * surprise
            isOver <- surprise > Surprise

    let costOfMoments () : float =
        Prospects.ofMoments settings grid.Singles.Count

    let isTooLong () : bool =
        not isAlone && Prospects.isQuicker settings expansion.Count grid.Singles.Count

    /// Gives up the quantiles first, which need the closer fit.
    let referee () : unit =
        let hoped (misfit: Misfit) : float =
            ofMoments
                { misfit with
                    Points = max misfit.Points (int (float points.Spent / price))
                }

        history <- (float points.Spent, worst hoped, worst ofQuantiles) :: history

        aimsAtQuantiles <-
            aimsAtQuantiles
            && not (isTooLong ())
            && (isAlone
                || worst ofQuantiles <= 1.0
                || Prospects.isPromising
                    settings
                    (Prospects.ofQuantiles settings)
                    [ for spent, _, each in history -> spent, each ])

        isOver <-
            isOver
            || not (
                isAlone
                || aimsAtQuantiles
                || worst ofMoments <= 1.0
                || Prospects.isPromising settings (costOfMoments ()) [ for spent, each, _ in history -> spent, each ]
            )

    let tryStep () : bool =
        match fitted with
        | None ->
            start ()
            assess ()
            true
        | Some now when excess () > 1.0 ->
            let hasGrown = tryImprove now

            if hasGrown then
                assess ()

            hasGrown
        | Some now when searchDue now > 0L ->
            search now (searchDue now)
            true
        | Some _ -> false

    /// Whether an error of so many tolerances is within one, or less than sampling could hope for.
    let suffices (cost: float) (excess: float) : bool =
        isAlone
        || excess <= max 1.0 (Prospects.excessAfter cost (float settings.MaxEvaluations))

    /// None before the first round, and after a value that was not finite.
    member _.Fitted: Fitted option = fitted
    member _.Check: CheckPoints = check

    /// The greatest error of what it aims at, in tolerances.
    member _.Excess: float = if fitted.IsSome then excess () else infinity

    /// Whether there is no call to sample f for the variance and the indices, and for the quantiles.
    member _.ServesMoments: bool =
        fitted.IsSome && suffices (costOfMoments ()) (worst ofMoments)

    member _.ServesQuantiles: bool =
        fitted.IsSome
        && not (isTooLong ())
        && suffices (Prospects.ofQuantiles settings) (worst ofQuantiles)

    /// Whether an output's misfit is too large, though it is only the rounding of the model's values.
    member _.IsAtRounding(o: int) : bool =
        fitted
        |> Option.exists (fun now ->
            excess () > 1.0
            && now.Misfits[o].Size * now.Misfits[o].Deviation <= 1e3 * noise o)

    /// Takes the check points up to some number, if there is room for that.
    member _.TryCheck(count: float) : bool =
        let fits = count - float check.Count <= float points.Left && tryCheck count

        if fits then
            assess ()
            stalledWith <- -1L

        fits

    /// Holds the polynomial against the mean's result, which has had checks of its own. If that ended by sampling, a search is owed too:
    /// as large as that run, if it met values far beyond all those here.
    member _.Confront(mean: IntegrationResult) : unit =
        let judged (p: Polynomial) (o: int) (misfit: Misfit) : Misfit =
            let output = mean.Outputs[o]

            let allowed =
                Surprise
                * (output.ErrorEstimate.GetValueOrDefault infinity
                   + misfit.Size * misfit.Deviation
                   + noise o)

            if abs (output.Value - p.Origin[o] - p.Means[o]) > allowed then
                { misfit with Size = infinity }
            else
                misfit

        if
            mean.Engine = Nullable IntegrationEngine.Sampling
            && mean.Status <> IntegrationStatus.Cancelled
        then
            let isSurprised =
                varying ()
                |> List.exists (fun o -> study.Seen.ByChance.Width o > 2.0 * points.Width o)

            owed <- max Moves.SearchPoints (if isSurprised then 2L * mean.Evaluations else 0L)
            stalledWith <- -1L

        for now in Option.toList fitted do
            let before = excess ()

            fitted <-
                Some
                    { now with
                        Misfits = Array.mapi (judged now.Polynomial) now.Misfits
                    }

            isOver <- isOver || excess () > before

    interface IStage with
        member _.Spent = points.Spent

        member _.TryAdvance() =
            let hasAdvanced = not isOver && stalledWith <> study.Reserve && tryStep ()

            if not hasAdvanced then
                study.Ledger.Terms <-
                    [|
                        for term in grid.Terms ->
                            grid.Indices.Axes term.Index
                            |> Array.map (fun axis -> axis.Variable, axis.Level)
                    |]

                stalledWith <- study.Reserve
            elif (pardon.Harmless(unpardoned, study.Ledger.Left > 1L)).IsSome then
                fitted <- None
                isOver <- true
            else
                referee ()

            hasAdvanced
