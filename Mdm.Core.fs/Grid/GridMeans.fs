namespace Mdm

open System

/// The grid's work for the means: rounds of refinement, with checks before any claim.
[<NoComparison; NoEquality>]
type internal GridMeans =
    {
        Refinement: MeanRefinement
        Checks: MeanChecks
    }

module internal GridMeans =

    /// With fewer evaluations than this, nothing can be said of why an error is large.
    [<Literal>]
    let private Telling = 100.0

    /// At the end of a budget, screening may take this share of what is left. It gets coarser, by `Constants.Surprise` times, until it does.
    [<Literal>]
    let private LastShare = 0.75

    [<Literal>]
    let private MostCoarsenings = 8

    /// A grid that has this share of its memory is taken to have run out.
    [<Literal>]
    let private Full = 0.9

    let initial (workspace: Workspace) : GridMeans =
        {
            Refinement = MeanRefinement.initial workspace.Settings workspace.Grid.Origin.Length
            Checks = MeanChecks.initial workspace
        }

    let private hasPassed (state: GridMeans) (goal: Goal) : bool =
        state.Checks.Outputs[goal.Quantity.Output].Passed
        <= Constants.ScreenedWithin * (MeanRefinement.errorOf state.Refinement goal).Target

    /// `latest` is the grid's value now. Where work for another goal has moved it since its error was assessed, that move
    /// adds to the error. `isFull` says that the grid has no memory left.
    let estimate
        (state: GridMeans)
        (spent: float, isFull: bool)
        (latest: float)
        (range: ValueRange)
        (goal: Goal)
        : Estimate =
        if state.Refinement.History[goal.Quantity.Output].IsEmpty then
            { Estimate.none with
                Value = latest
                Range = range
            }
        else
            let error = MeanRefinement.errorOf state.Refinement goal
            let check = state.Checks.Outputs[goal.Quantity.Output]
            let validation = check.Validation
            let isChecked = hasPassed state goal && state.Refinement.Noise.IsSome
            let isLoose = validation.IsFlat || validation.IsPoorFit

            // Until the checks are passed, random points alone bound the error, or screening to a larger one.
            let sampled =
                Double.MinNumber(
                    abs (validation.Value - latest) + Replicates.Coverage * validation.StandardError,
                    infinity
                )

            {
                Value = latest
                Error =
                    error.With(
                        max
                            check.Mismatch
                            (if check.Terms = state.Refinement.Terms then
                                 check.Unexplained
                             else
                                 0.0)
                    )
                    + abs (latest - error.Value)
                Doubts =
                    [
                        if not isChecked then
                            Doubt.Unchecked(if isLoose then sampled else min check.Passed sampled)
                        if isChecked && isLoose then
                            Doubt.PoorFit
                        if check.Mismatch > error.Tolerance then
                            Doubt.Refuted
                        if error.IsLimitedByNoise && Double.IsFinite check.Passed then
                            Doubt.Noise error.Noise
                        if spent < Telling then
                            Doubt.TooFewPoints
                        if range.Width = 0.0 then
                            Doubt.Constant
                        if isFull then
                            Doubt.OutOfMemory
                        yield! error.Doubts
                    ]
                Range = range
                Points = float validation.Points
                Detail = Detail.Nothing
            }

    let isFull (workspace: Workspace) : bool =
        workspace.Grid.Bytes > Full * Settings.gridMemory workspace.Settings

    /// The next step, after so many evaluations for the means. The request has only means. `fit` gives a step towards a
    /// closer polynomial for some outputs, and `lift` turns a step of the means into one of that kind.
    let next
        (workspace: Workspace)
        (request: Request)
        (spent: float, mayFold: bool)
        (fit: int[] -> Move<'State> option)
        (lift: GridMeans -> 'State)
        (state: GridMeans)
        : Move<'State> option =
        let refinement, pairs = state.Refinement, fst Constants.ValidationPairs.Head

        let refined: Move<MeanRefinement> option -> Move<'State> option =
            Option.map (Move.map (fun after -> lift { state with Refinement = after }))

        let contextFor (errorOf: MeanError -> float) : CheckContext =
            {
                Workspace = workspace
                Request = request
                Refinement = refinement
                Spent = spent
                Errors = MeanRefinement.byOutput refinement request.Goals errorOf
            }

        let check (context: CheckContext) () : Move<'State> option =
            match state.Checks.Stage with
            | Stage.Fitting(terms, _) when terms = workspace.Grid.Terms.Count ->
                fit (MeanChecks.poorlyFitted context state.Checks)
            | _ -> None
            |> Option.orElseWith (fun () ->
                MeanChecks.next context state.Checks
                |> Option.map (Move.map (fun (after, checks) -> lift { Refinement = after; Checks = checks })))

        let isUnchecked (holds: MeanCheck -> bool) : bool =
            request.Goals
            |> Array.exists (fun goal -> holds state.Checks.Outputs[goal.Quantity.Output])

        // The random points are needed in any case. Taken early, they give an estimate whenever the budget ends.
        let sample () : Move<'State> option =
            let cost = MeanChecks.sampleCost request.Observed pairs

            if
                (cost > 0.0 && spent >= float (2 * pairs))
                || (request.IsLast
                    && cost = 0.0
                    && isUnchecked (fun own -> own.Validation.Points = 0))
            then
                Move.within request cost (fun evaluator ->
                    lift
                        { state with
                            Checks = MeanChecks.validated (contextFor _.Target) evaluator pairs infinity state.Checks
                        })
            else
                None

        // A grid that will not reach its tolerance is checked to its recent error, so that this can be believed.
        let lastCheck (errors: MeanError[]) () : Move<'State> option =
            let coarser (times: int) () : Move<'State> option =
                let context =
                    contextFor (fun error ->
                        pown Constants.Surprise times
                        * max error.Target (min error.Recent error.Collected))

                check
                    { context with
                        Request =
                            { request with
                                Left = floor (LastShare * request.Left)
                            }
                    }
                    ()

            if
                refinement.Noise.IsSome
                && isUnchecked (fun own -> Double.IsInfinity own.Passed)
                && errors |> Array.exists (fun error -> Double.IsFinite(error.With 0.0))
            then
                Move.first (List.init (if state.Checks.Stage.IsIdle then MostCoarsenings else 1) coarser)
            else
                None

        let further () : Move<'State> option =
            let errors = request.Goals |> Array.map (MeanRefinement.errorOf refinement)
            let isSettled = errors |> Array.forall _.IsSettled

            let isHopeless =
                spent >= Constants.HopelessEvaluations
                && errors |> Array.forall (fun error -> error.IsSettled || error.IsLimitedByNoise)

            // Once its error is below what those checks back, no refinement can show a smaller one.
            let isAsChecked (goal: Goal) (error: MeanError) : bool =
                let passed = state.Checks.Outputs[goal.Quantity.Output].Passed
                request.IsLast && error.With 0.0 <= passed && Double.IsFinite passed

            Move.first
                [
                    sample

                    if refinement.Noise.IsNone && (isSettled || spent >= Constants.NoiseAfter) then
                        fun () -> refined (MeanRefinement.measureNoise workspace request refinement)

                    if isSettled && not (Array.forall (hasPassed state) request.Goals) then
                        check (contextFor _.Target)
                    if request.IsLast then
                        lastCheck errors

                    if not (isSettled || isHopeless || Array.forall2 isAsChecked request.Goals errors) then
                        if mayFold then
                            fun () -> refined (MeanRefinement.fold workspace request refinement)

                        fun () -> refined (MeanRefinement.refineBest workspace request spent refinement)

                    if not request.IsLast then
                        lastCheck errors
                ]

        refined (MeanRefinement.update workspace request refinement)
        |> Option.orElseWith further
