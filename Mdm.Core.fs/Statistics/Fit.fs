namespace Mdm

open System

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

    let settings, wanted, outputs, pardon =
        study.Settings, study.Wanted, study.Outputs, Pardon study.Settings

    let fitter =
        Fitter(
            study,
            study.Ledger.Keeping study.Model
            |> (if settings.IsCheap && not isAlone then pardon.Watch else id)
            |> study.Ledger.Evaluator
        )

    let points, check, unpardoned =
        fitter.Points, fitter.Check, study.Ledger.Evaluator study.Model

    let probabilities = wanted.Probabilities |> Array.filter Misfit.reaches

    /// Whether the quantiles can be the polynomial's at all.
    let mayServeQuantiles =
        isAlone
        || (probabilities = wanted.Probabilities && not (Prospects.isQuicker settings))

    let mutable fitted: Fitted option = None

    /// How many times more than expected a search has found, which then holds for later polynomials too.
    let mutable distrust = 1.0

    /// The points that a search must have, whatever the model costs.
    let mutable owed = 0L

    /// The evaluations, with the errors in tolerances of the moments and of the quantiles. The latest come first.
    let mutable history: (float * float * float) list = []
    let mutable aimsAtQuantiles = mayServeQuantiles && probabilities.Length > 0

    /// Whether it has stopped for good, and else the reserve with which it last had no step to take.
    let mutable isOver = false
    let mutable stalledWith = -1L

    let distrusted (misfit: Misfit) : Misfit =
        if distrust > 1.0 then
            { misfit with
                Size = distrust * misfit.Size
                Scatter = infinity
            }
        else
            misfit

    let assess () : unit =
        let now = fitter.Assess()

        fitted <-
            Some
                { now with
                    Misfits = Array.map distrusted now.Misfits
                }

    /// The most of something, over the outputs that vary.
    let worst (figure: Misfit -> float) : float =
        study.Varying
        |> List.fold (fun most o -> max most (Double.MinNumber(figure fitted.Value.Misfits[o], infinity))) 0.0

    let ofMoments (misfit: Misfit) : float =
        Misfit.ofVariance misfit / wanted.VarianceTolerance

    let ofQuantiles (misfit: Misfit) : float =
        probabilities
        |> Array.fold (fun most p -> max most (Misfit.ofQuantile p misfit / (QuantileShare * wanted.Tolerance))) 0.0

    let excess () : float =
        max (worst ofMoments) (if aimsAtQuantiles then worst ofQuantiles else 0.0)

    let tryImprove (now: Fitted) : bool =
        let spent, checks, needed =
            float points.Spent, float check.Count, worst (Misfit.pointsFor wanted.VarianceTolerance)

        let canCheckHelp = not aimsAtQuantiles || worst ofQuantiles <= 1.0

        // They keep pace with the grid, so that they go on telling how well it fits.
        let least =
            if checks * fitter.Price < spent / 16.0 then
                min 4096.0 (spent / 8.0 / fitter.Price)
            else
                0.0

        let tryRefine () : bool =
            let hasFound =
                worst _.Measured > Surprise * now.Forecast.Size
                && fitter.TryHunt(
                    now,
                    study.Varying
                    |> List.maxBy (fun o -> Double.MinNumber(now.Misfits[o].Measured, infinity))
                )

            ((not hasFound || now.Forecast.Size > wanted.Tolerance)
             && fitter.TryBest(now.Forecast, excess ()))
            || hasFound

        fitter.TryCheck(max (float Misfit.LeastPoints) least)
        || (canCheckHelp
            && (needed - checks) * fitter.Price <= spent / 2.0
            && fitter.TryCheck(1.1 * needed))
        || tryRefine ()
        || (canCheckHelp
            && needed <= float points.Left
            && fitter.TryCheck(min (2.0 * checks) (1.1 * needed)))

    /// The points that a search should have now, or 0.
    let searchDue (now: Fitted) : int64 =
        let affordable =
            if settings.IsCheap then
                Search.affordable settings now.Polynomial
            else
                0L

        let count = min (study.Room / 2L) (max owed affordable)

        let isWorthwhile =
            count >= 2L * now.Searched + int64 (max check.Count Spread.Replicates)

        if isWorthwhile && not study.Varying.IsEmpty then
            count
        else
            0L

    let search (now: Fitted) (count: int64) : unit =
        let before = study.Ledger.Spent
        let found = Search.misfit study now.Polynomial count

        let revised (misfit: Misfit) (size: float) : Misfit =
            { misfit with
                Size = max misfit.Size size
                Measured = max misfit.Measured size
                IsRough = misfit.IsRough || size > 1.5 * misfit.Size
                Scatter =
                    if size > 1.5 * misfit.Size then
                        infinity
                    else
                        misfit.Scatter
            }

        let surprise =
            study.Varying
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
        Prospects.ofMoments settings fitter.Grid.Singles.Count

    /// Gives up the quantiles first, which need the closer fit.
    let referee () : unit =
        let hoped (misfit: Misfit) : float =
            ofMoments
                { misfit with
                    Points = max misfit.Points (int (float points.Spent / fitter.Price))
                }

        history <- (float points.Spent, worst hoped, worst ofQuantiles) :: history

        aimsAtQuantiles <-
            aimsAtQuantiles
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
                || not fitted.Value.Pending.IsEmpty
                || worst ofMoments <= 1.0
                || Prospects.isPromising settings (costOfMoments ()) [ for spent, each, _ in history -> spent, each ]
            )

    let tryStep () : bool =
        match fitted with
        | None ->
            fitter.Start()
            assess ()
            true
        | Some now when fitter.TryAdd now.Pending ->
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

    /// By output: f along the axes, with the weight of each value.
    member _.AlongAxes: (float * float)[][] =
        if fitted.IsSome then
            Divergence.alongAxes fitter.Grid
        else
            Array.create outputs [||]

    /// The greatest error of what it aims at, in tolerances.
    member _.Excess: float = if fitted.IsSome then excess () else infinity

    /// Whether there is no call to sample f for the variance and the indices, and for the quantiles.
    member _.ServesMoments: bool =
        fitted.IsSome && suffices (costOfMoments ()) (worst ofMoments)

    member _.ServesQuantiles: bool =
        fitted.IsSome
        && mayServeQuantiles
        && suffices (Prospects.ofQuantiles settings) (worst ofQuantiles)

    /// Whether an output's misfit is too large, though it is only the rounding of the model's values.
    member _.IsAtRounding(o: int) : bool =
        fitted
        |> Option.exists (fun now ->
            excess () > 1.0
            && now.Misfits[o].Size * now.Misfits[o].Deviation <= 1e3 * fitter.Noise o)

    /// Takes the check points up to some number, if there is room for that.
    member _.TryCheck(count: float) : bool =
        let fits = count - float check.Count <= float points.Left && fitter.TryCheck count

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
                   + fitter.Noise o)

            if abs (output.Value - p.Origin[o] - p.Means[o]) > allowed then
                { misfit with Size = infinity }
            else
                misfit

        if
            mean.Engine = Nullable IntegrationEngine.Sampling
            && mean.Status <> IntegrationStatus.Cancelled
        then
            let isSurprised =
                study.Varying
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
                        for term in fitter.Grid.Terms ->
                            fitter.Grid.Indices.Axes term.Index
                            |> Array.map (fun axis -> axis.Variable, axis.Level)
                    |]

                stalledWith <- study.Reserve
            elif (pardon.Harmless(unpardoned, study.Ledger.Left > 1L)).IsSome then
                fitted <- None
                isOver <- true
            else
                referee ()

            hasAdvanced
