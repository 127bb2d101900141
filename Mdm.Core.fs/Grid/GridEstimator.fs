// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The sparse grid as an estimator. It is one grid, refined in the norm that a goal needs: for the error of its integral,
/// which is the mean, or for that of its polynomial, which gives the other statistics.
module internal Mdm.GridEstimator

open System

/// An error leaps when a new kind of term comes up, and falls back a round or two later. So a forecast
/// goes by the least error since there were this share of the evaluations, or in the last few rounds.
[<Literal>]
let private Recent = 0.67

/// The evaluations for one kind of goal, and earlier counts of them, each with the error of every output, the latest first.
[<NoComparison; NoEquality>]
type private Course =
    {
        Spent: float
        Past: (float * float[]) list
    }

    member this.Of(o: int) : (float * float) list =
        this.Past |> List.map (fun (spent, errors) -> spent, errors[o])

    member this.Least(o: int, error: float) : float =
        this.Of o
        |> List.indexed
        |> List.takeWhile (fun (back, (spent, _)) -> back < Constants.RecentRounds || spent >= Recent * this.Spent)
        |> List.fold (fun least (_, (_, each)) -> min least each) error

    member this.After(cost: float, errors: float[]) : Course =
        {
            Spent = this.Spent + cost
            Past = (this.Spent + cost, errors) :: this.Past
        }

[<NoComparison; NoEquality>]
type private State =
    {
        Workspace: Workspace
        Means: GridMeans
        Chaos: Fits
        OfMeans: Course
        OfChaos: Course
        /// Of the grid after the last step: by output its value and the range of its points, and whether its memory is full.
        Values: float[]
        Ranges: ValueRange[]
        IsFull: bool
        /// The points that it lacks of the whole tensor product of its axes.
        ToTensor: float
    }

let private forecastOf (course: Course) (needs: float) (rate: float) : Forecast =
    {
        Spent = course.Spent
        Next = snd Constants.RoundShares * course.Spent
        Needs = Double.MinNumber(needs, infinity)
        Rate = rate
        Work = Constants.Work
        Trial = Trial.Usual
    }

let private assessMean (state: State) (goal: Goal) : Estimate * Forecast =
    let o, course = goal.Quantity.Output, state.OfMeans

    let estimate =
        GridMeans.estimate state.Means (course.Spent, state.IsFull) state.Values[o] state.Ranges[o] goal

    let hoped =
        { estimate with
            Error = course.Least(o, estimate.Error)
        }

    let rate = Forecast.rate (course.Of o) course.Spent hoped.Error

    // What screening has met may be one set or countless ones. Each halving of it is taken to cost another run.
    estimate,
    forecastOf
        course
        (Forecast.needs course.Spent (goal.Ratio hoped) rate
         + course.Spent * Math.Log2(1.0 + state.Means.Checks.Pursued))
        rate

/// More random points are taken to come, as many as the grid has. The whole tensor product of its axes may be exact.
let private assessStatistic (state: State) (goal: Goal) : Estimate * Forecast =
    let o = goal.Quantity.Output
    let course = state.OfChaos
    let settings = state.Workspace.Settings

    let forecast (fit: Fit) : Forecast =
        let size = course.Least(o, fit.Validations[o].Size)

        let hoped =
            { fit.Validations[o] with
                Size = size
                Points = max fit.Residuals.Count (int (course.Spent / ChaosRefinement.pointPrice settings))
            }

        let rate = Forecast.rate (course.Of o) course.Spent size

        let needs = Forecast.needs course.Spent (Fits.ratioOf state.Chaos hoped goal) rate

        forecastOf
            course
            (if state.ToTensor > 0.0 && fit.Error.Slowest = 0.0 then
                 Double.MinNumber(needs, state.ToTensor)
             else
                 needs)
            rate

    Fits.estimate settings state.Chaos goal,
    state.Chaos.ByOutput[o]
    |> Option.fold (fun _ -> forecast) (forecastOf course infinity 1.0)

/// The state after a move for the means or for the polynomial, with what that has cost.
let private recorded (isForMeans: bool) (move: Move<State>) : Move<State> =
    let make (evaluator: Evaluator) : State =
        let before = evaluator.Spent
        let state = move.Take evaluator
        let grid = state.Workspace.Grid
        let cost = evaluator.Spent - before
        let observed = evaluator.Observed

        let errors =
            state.Means.Refinement.History
            |> Array.map (List.tryHead >> Option.fold (fun _ error -> error.With 0.0) infinity)

        let sizes =
            state.Chaos.ByOutput
            |> Array.mapi (fun o -> Option.fold (fun _ fit -> fit.Validations[o].Size) infinity)

        { state with
            OfMeans =
                if isForMeans then
                    state.OfMeans.After(cost, errors)
                else
                    state.OfMeans
            OfChaos =
                if isForMeans then
                    state.OfChaos
                else
                    state.OfChaos.After(cost, sizes)
            Values = Array.init evaluator.Outputs grid.Value
            Ranges = Array.init evaluator.Outputs (observed.Known observed.MirroredCount)
            IsFull = GridMeans.isFull state.Workspace
            ToTensor =
                if isForMeans then
                    state.ToTensor
                else
                    AxisEnds.tensorPoints grid - grid.Points
        }

    { move with Take = make }

let private next (state: State) (request: Request) : Move<State> option =
    let means, statistics = request.Goals |> Array.partition _.Quantity.IsMean

    let withChaos: Move<Fits> option -> Move<State> option =
        Option.map (Move.map (fun after -> { state with Chaos = after }))

    if request.Goal.Quantity.IsMean then
        // The polynomial could not open variables that were folded.
        GridMeans.next
            state.Workspace
            { request with Goals = means }
            (state.OfMeans.Spent, statistics.Length = 0)
            (fun outputs ->
                withChaos (ChaosRefinement.closer state.Workspace request outputs state.OfMeans.Spent state.Chaos))
            (fun after -> { state with Means = after })
            state.Means
    else
        withChaos (
            ChaosRefinement.next state.Workspace { request with Goals = statistics } state.OfChaos.Spent state.Chaos
        )
    |> Option.map (recorded request.Goal.Quantity.IsMean)

/// The first step chooses the rules. A budget that has no room for their trial and the first levels gets the usual ones.
let private start (settings: Settings) (request: Request) : Move<State> option =
    let reference = RuleSequence settings.Measure
    let all = RuleChoice.candidates settings reference

    let candidates =
        if RuleChoice.cost all + Constants.OpeningCost * float all.Length <= request.Left then
            all
        else
            Array.map (List.truncate 1) all

    let make (evaluator: Evaluator) : State =
        let origin, course = evaluator.Anchor(), { Spent = 0.0; Past = [] }

        let workspace =
            Workspace.Create(
                settings,
                SparseGrid(reference, RuleChoice.choose evaluator reference candidates, origin, settings.Threads)
            )

        {
            Workspace = workspace
            Means = GridMeans.initial workspace
            Chaos = Fits.initial origin.Length
            OfMeans = course
            OfChaos = course
            Values = origin
            Ranges = [||]
            IsFull = false
            ToTensor = 0.0
        }

    Move.within request (RuleChoice.cost candidates) make
    |> Option.map (recorded request.Goal.Quantity.IsMean)

let private surrogateOf (settings: Settings) (fit: Fit) : Surrogate =
    let p, residuals = fit.Polynomial, fit.Residuals

    Surrogate(
        settings.Inputs,
        p,
        Array.init p.Terms.Length (Residuals.rootMeanSquare residuals p.Terms.Length),
        int64 residuals.Count
    )

let private describe (state: State) : Description =
    let { Settings = settings; Grid = grid }: Workspace = state.Workspace
    let terms = Contributions.terms settings.Inputs grid
    let amplification = grid.Amplification

    let floor =
        state.Means.Refinement.History[0]
        |> List.tryHead
        |> Option.fold (fun _ error -> error.Noise / amplification) 0.0

    let surrogate =
        state.Chaos.Latest
        |> Option.filter (fun _ -> settings.Statistics.IsAny)
        |> Option.map (surrogateOf settings)

    {
        ActiveSet = Some(lazy (ActiveSet(SetTree.ofSets (Array.map fst terms), Nullable())))
        Amplification = amplification
        Variables = Contributions.ofVariables settings.Inputs floor terms
        Interactions = Contributions.ofInteractions settings.Inputs floor terms
        Surrogate = surrogate
        Grounds = None
        Source =
            fun _ ->
                surrogate
                |> Option.fold
                    (fun _ p ->
                        "a polynomial of "
                        + Require.counted p.Terms "term"
                        + ", checked at "
                        + Require.counted p.CheckPoints "random point")
                    ""
    }

let rec private ofState (settings: Settings) (state: State option) : Estimator =
    {
        Engine = IntegrationEngine.SparseGrid
        IsUnbiased = false
        MayAnswer = true
        Condition = None
        Assess =
            fun goal ->
                match state with
                | Some known ->
                    if goal.Quantity.IsMean then
                        assessMean known goal
                    else
                        assessStatistic known goal
                | None -> Estimate.none, forecastOf { Spent = 0.0; Past = [] } infinity 1.0
        Next =
            fun request ->
                state |> Option.fold (fun _ -> next) (start settings) <| request
                |> Option.map (Move.map (Some >> ofState settings))
        Conclude = None
        Describe = fun () -> state |> Option.fold (fun _ -> describe) Description.Nothing
    }

let create (settings: Settings) : Estimator = ofState settings None

/// No mean converges in fewer. The named variables are all opened, each with the lead, before screening and validation.
let leastEvaluations (settings: Settings) : float =
    37.0 + 8.0 * float (max 1 settings.Inputs.Named)
