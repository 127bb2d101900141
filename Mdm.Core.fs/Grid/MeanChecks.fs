// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// What the checks have found of one output's mean.
[<Struct>]
type internal MeanCheck =
    {
        /// The error to which it has passed them, or infinity.
        Passed: float
        /// What screening could not explain in a grid of so many terms, and an error that random points prove.
        Unexplained: float
        Terms: int
        Mismatch: float
        Validation: MeanValidation
    }

[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Stage =
    | Idle
    /// Screening must measure these cells next. It follows an excess of so many targets.
    | Tracing of Cell list * float
    /// It has found sets that the grid lacks.
    | Found of int[] list
    /// Random points come next: the first of these numbers of pairs.
    | Validating of (int * float) list
    /// The polynomial of so many terms fits badly, and is refined until the grid has had so many evaluations.
    | Fitting of terms: int * limit: float

/// Takes the grid through screening, a step at a time, and then through validation. What either finds goes into the grid,
/// and screening starts again from the contrasts that it has.
[<NoComparison; NoEquality>]
type internal MeanChecks =
    {
        Stage: Stage
        Contrasts: Contrasts
        /// The last of the model's variables that screening moves, and how many times finer it looks than it is asked to.
        Horizon: int
        Fineness: float
        /// By output.
        Outputs: MeanCheck[]
    }

    /// The excess that screening is following, in targets, or else 0.
    member this.Pursued: float =
        match this.Stage with
        | Stage.Tracing(_, excess) -> excess
        | _ -> 0.0

/// What a step of the checks works with.
[<NoComparison; NoEquality>]
type internal CheckContext =
    {
        Workspace: Workspace
        Request: Request
        Refinement: MeanRefinement
        /// The evaluations for the means so far; and by output, the errors that the checks are to back, or infinity.
        Spent: float
        Errors: float[]
    }

module internal MeanChecks =

    /// A variable after a gap may be the first of many. The gap is opened if it ends within twice the opened variables,
    /// this many more, and so many for each evaluation so far.
    let private gap: float * float = 50.0, 0.25

    let initial ({ Settings = settings; Grid = grid }: Workspace) : MeanChecks =
        {
            Stage = Stage.Idle
            Contrasts = Contrasts(settings, grid, Fold.None)
            Horizon = Settings.firstHorizon settings
            Fineness = 1.0
            Outputs =
                Array.create
                    grid.Origin.Length
                    {
                        Passed = infinity
                        Unexplained = 0.0
                        Terms = 0
                        Mismatch = 0.0
                        Validation = MeanValidation.none
                    }
        }

    /// Changes the checks of the outputs that are asked about.
    let private forAsked
        (context: CheckContext)
        (change: int -> MeanCheck -> MeanCheck)
        (state: MeanChecks)
        : MeanChecks =
        { state with
            Outputs =
                state.Outputs
                |> Array.mapi (fun o own ->
                    if Double.IsInfinity context.Errors[o] then
                        own
                    else
                        change o own)
        }

    let private passed (context: CheckContext) (state: MeanChecks) : MeanChecks =
        forAsked context (fun o own -> { own with Passed = context.Errors[o] }) { state with Stage = Stage.Idle }

    /// The outputs that are asked about, and whose polynomial fits badly though they are nowhere flat.
    let poorlyFitted (context: CheckContext) (state: MeanChecks) : int[] =
        [|
            for o, own in Array.indexed state.Outputs do
                if
                    Double.IsFinite context.Errors[o]
                    && own.Validation.IsPoorFit
                    && not own.Validation.IsFlat
                then
                    o
        |]

    let sampleCost (observed: Observed) (pairs: int) : float =
        float (max 0 (pairs - observed.RandomCount) + max 0 (pairs - observed.MirroredCount))

    /// Holds the means against so many pairs. A mismatch counts from some standard errors on.
    let validated
        (context: CheckContext)
        (evaluator: Evaluator)
        (pairs: int)
        (deviations: float)
        (state: MeanChecks)
        : MeanChecks =
        evaluator.ExtendSample(pairs, pairs)

        let noise = MeanRefinement.noiseOf context.Workspace.Grid context.Refinement
        let found = MeanValidation.ofGrid context.Workspace evaluator.Observed noise pairs

        state
        |> forAsked context (fun o own ->
            let error = context.Refinement.History[o].Head
            let claimed = max (error.With 0.0) (Constants.Negligible * error.Tolerance)

            { own with
                Validation = found[o]
                Mismatch = found[o].Mismatch(error.Value, claimed, deviations)
            })

    /// A mismatch can be chance, so it must show in more points too. One that does makes screening finer.
    let private validate
        (context: CheckContext)
        (counts: (int * float) list)
        (fitLimit: float)
        (state: MeanChecks)
        : Move<MeanChecks> option =
        let request, terms = context.Request, context.Workspace.Grid.Terms.Count

        let cost (pairs: int, _: float) : float = sampleCost request.Observed pairs

        match counts |> List.filter (fun count -> cost count <= request.Left) with
        | [] -> None
        | (pairs, suspicion as count) :: later ->
            Move.within request (cost count) (fun evaluator ->
                let deviations = if later.IsEmpty then Constants.Deviations else suspicion
                let after = validated context evaluator pairs deviations state

                let isRefuted =
                    Loops.anyBelow after.Outputs.Length (fun o ->
                        Double.IsFinite context.Errors[o] && after.Outputs[o].Mismatch > 0.0)

                if isRefuted && not later.IsEmpty then
                    { after with
                        Stage = Stage.Validating later
                    }
                elif isRefuted && state.Fineness < Constants.Finest then
                    { after with
                        Stage = Stage.Idle
                        Fineness = Constants.Surprise * state.Fineness
                    }
                elif (poorlyFitted context after).Length > 0 && context.Spent < fitLimit then
                    { after with
                        Stage = Stage.Fitting(terms, fitLimit)
                    }
                else
                    passed context after)

    /// The cells with which screening to some targets begins. It reaches four times as far as the grid's variables.
    let private firstCells
        ({ Settings = settings; Grid = grid }: Workspace)
        (targets: float[])
        (state: MeanChecks)
        : Cell list * MeanChecks =
        let last =
            grid.Singles.ToArray()
            |> Array.fold (fun most single -> max most (grid.Indices.Axis(single, 0).Variable)) 1

        let horizon =
            max
                state.Horizon
                (int (min (float (Settings.farthest Constants.Reach settings)) (4.0 * float (grid.Fold.Last last))))

        Screening.start
            targets
            [ for set in grid.BySet(fun term -> Array.map abs term.Surplus) -> set ]
            [ last; grid.Fold.Singles ]
            (grid.Fold.Holder horizon),
        { state with
            Horizon = horizon
            Contrasts =
                if state.Contrasts.Fold = grid.Fold then
                    state.Contrasts
                else
                    Contrasts(settings, grid, grid.Fold)
        }

    /// The last octave of variables and the third before it, which tell what lies beyond the horizon.
    let private octaves ({ Settings = settings; Grid = grid }: Workspace) (horizon: int) : Contrast list =
        let octaveTo (last: int) : Contrast =
            let group =
                {
                    First = grid.Fold.Holder(last / 2) + 1
                    Last = grid.Fold.Holder last
                }

            { Groups = [ group ]; Draw = 0 }

        if Settings.hasOnly settings horizon then
            []
        else
            [ octaveTo (horizon / 8); octaveTo horizon ]

    /// Judges cells that have been measured, and goes on for as long as that takes no further points.
    let rec private judged
        ({ Workspace = workspace } as context: CheckContext)
        (targets: float[])
        (cells: Cell list)
        (state: MeanChecks)
        : MeanChecks =
        let noise, farthest =
            MeanRefinement.noiseOf workspace.Grid context.Refinement,
            Settings.farthest Constants.Reach workspace.Settings

        let signal (contrast: Contrast) : float[] = state.Contrasts.Signal(contrast, noise)

        match Screening.judge targets signal cells with
        | Finding.Open(next, _) when state.Contrasts.Missing(List.collect Screening.contrastsOf next).Length = 0 ->
            judged context targets next state
        | Finding.Open(next, excess) ->
            { state with
                Stage = Stage.Tracing(next, excess)
            }
        | Finding.Found(sets, size) ->
            { state with
                Stage = Stage.Found sets
                Fineness =
                    if size > Constants.Surprise then
                        max state.Fineness Constants.Surprise
                    else
                        state.Fineness
            }
        | Finding.Closed inside ->
            let beyond =
                match List.map signal (octaves workspace state.Horizon) with
                | [ earlier; later ] -> Array.map2 Screening.beyond earlier later
                | _ -> Array.zeroCreate inside.Length

            if
                Vectors.relative context.Errors beyond > Constants.Slack
                && state.Horizon < farthest
            then
                { state with
                    Stage = Stage.Idle
                    Horizon = min farthest (4 * state.Horizon)
                }
            else
                { state with
                    Stage = Stage.Validating Constants.ValidationPairs
                }
                |> forAsked context (fun o own ->
                    { own with
                        Unexplained = Constants.Allowance * max inside[o] beyond[o]
                        Terms = workspace.Grid.Terms.Count
                    })

    let private screen (context: CheckContext) (before: MeanChecks) : Move<MeanChecks> option =
        let targets = context.Errors |> Array.map (fun error -> error / before.Fineness)

        let cells, state =
            match before.Stage with
            | Stage.Tracing(cells, _) -> cells, before
            | _ -> firstCells context.Workspace targets before

        let missing =
            state.Contrasts.Missing(
                List.collect Screening.contrastsOf cells
                @ octaves context.Workspace state.Horizon
            )

        Move.within context.Request (float missing.Length) (fun evaluator ->
            state.Contrasts.Evaluate(evaluator, missing)
            judged context targets cells state)

    let private supply (context: CheckContext) (sets: int[] list) (batch: Batch) : unit =
        let reach = 2.0 * float batch.Opened + fst gap + snd gap * context.Spent
        sets |> List.iter (fun set -> batch.Add(set, 1))

        batch.OpenUpTo(
            sets
            |> List.map Array.last
            |> List.filter (fun j -> float j <= reach)
            |> List.fold max 0
        )

    /// The next step of the checks, unless there is no room for it.
    let next (context: CheckContext) (state: MeanChecks) : Move<MeanRefinement * MeanChecks> option =
        let workspace, refinement = context.Workspace, context.Refinement

        let alone: Move<MeanChecks> option -> Move<MeanRefinement * MeanChecks> option =
            Option.map (Move.map (fun after -> refinement, after))

        match state.Stage with
        | _ when refinement.Opened = 0 -> None
        | Stage.Idle
        | Stage.Tracing _ -> alone (screen context state)
        | Stage.Found sets ->
            MeanRefinement.refine workspace context.Request (supply context sets) refinement
            |> Option.map (Move.map (fun after -> after, { state with Stage = Stage.Idle }))
            |> Option.orElseWith (fun () ->
                if
                    sets
                    |> List.forall (fun set -> workspace.Grid.Indices.IsDone(workspace.Grid.Indices.Uniform(set, 1)))
                then
                    alone (screen context state)
                else
                    None)
        | Stage.Validating counts ->
            alone (
                validate context counts (context.Spent + max Constants.FittingEvaluations (2.0 * context.Spent)) state
            )
        | Stage.Fitting(terms, limit) when terms < workspace.Grid.Terms.Count ->
            alone (validate context Constants.ValidationPairs limit state)
        | Stage.Fitting _ -> alone (Move.within context.Request 0.0 (fun _ -> passed context state))
