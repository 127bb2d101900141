namespace Mdm

open System

/// What an estimator gets for a goal before its forecast is believed.
[<RequireQualifiedAccess>]
type internal Trial =
    /// The scheduler's own trial and share.
    | Usual
    /// Only so many evaluations, whose points the others will use too: before any other starts, or before an unbiased one goes on.
    | First of float
    | BeforeSampling of float

/// What an estimator expects a goal to take, in evaluations.
[<NoComparison>]
type internal Forecast =
    {
        /// Those that it has made for the goal, those of its next step, and all that it still needs, which may be infinite.
        Spent: float
        Next: float
        Needs: float
        /// The r with which it expects its error to fall like evaluations^-r.
        Rate: float
        /// Its own work for each evaluation, in coordinates.
        Work: float
        Trial: Trial
    }

/// What an estimator is asked to work on.
[<NoComparison; NoEquality>]
type internal Request =
    {
        /// The goal whose turn it is, and all the open goals that rest with this estimator, which has that one too.
        Goal: Goal
        Goals: Goal[]
        /// The most that a step may cost.
        Left: float
        /// Whether the budget is about to run out. Only then is `Left` the true figure.
        IsLast: bool
        Observed: Observed
    }

/// What a result says of an estimator, beside its estimates.
[<NoComparison; NoEquality>]
type internal Description =
    {
        ActiveSet: Lazy<ActiveSet> option
        Amplification: float
        Variables: Contribution[]
        Interactions: Contribution[]
        Surrogate: Surrogate option
        /// How it came by a quantity, in a few words.
        Source: Quantity -> string
        /// What its mean rests on, if it has made its own checks.
        Grounds: string option
    }

    static member Nothing: Description =
        {
            ActiveSet = None
            Amplification = 1.0
            Variables = [||]
            Interactions = [||]
            Surrogate = None
            Source = fun _ -> "the anchor alone"
            Grounds = None
        }

/// A step to the next state of an estimator, or of a part of one. It is priced before it is taken. One that follows
/// what it finds may take more, but never more than is left.
[<NoComparison; NoEquality>]
type internal Move<'State> =
    {
        Cost: float
        Take: Evaluator -> 'State
    }

/// A way to estimate quantities, in one state. It knows nothing of any other, and a step gives the next state.
[<NoComparison; NoEquality>]
type internal Estimator =
    {
        Engine: IntegrationEngine
        /// Whether it rests on random points alone, and so can check the others, which extrapolate.
        IsUnbiased: bool
        /// Whether its values may be the result. Otherwise it only checks.
        MayAnswer: bool
        /// The one condition that it estimates the probability of. Otherwise it is for all the quantities of the outputs.
        Condition: int option
        Assess: Goal -> Estimate * Forecast
        /// A step, if it can improve on these goals at all. The scheduler decides whether they need it.
        Next: Request -> Move<Estimator> option
        /// If a run falls short: the most that it can make of the evaluations so far, for some goals. It takes no more.
        Conclude: (Evaluator -> Goal[] -> Estimator) option
        Describe: unit -> Description
    }

    member this.Serves(quantity: Quantity) : bool =
        match quantity with
        | Quantity.Event condition -> this.Condition = Some condition
        | _ -> this.Condition.IsNone

module internal Move =

    /// The move, if the request has room for it.
    let within (request: Request) (cost: float) (make: Evaluator -> 'State) : Move<'State> option =
        if cost <= request.Left then
            Some { Cost = cost; Take = make }
        else
            None

    let map (change: 'State -> 'Other) (move: Move<'State>) : Move<'Other> =
        {
            Cost = move.Cost
            Take = move.Take >> change
        }

    /// The first move that there is. The later ones are not worked out.
    let first (moves: (unit -> Move<'State> option) list) : Move<'State> option =
        List.tryPick (fun move -> move ()) moves

module internal Forecast =

    /// A stalled estimator is given the benefit of a doubt, and none is trusted to go on at a very high rate.
    let private rates: float * float = 0.25, 4.0

    /// The work of a random point: its coordinates, and about 16 more.
    let pointWork (variables: int) : float = 16.0 + float variables

    /// The r in evaluations^-r, since there were a quarter as many. `history` has earlier evaluations with their errors, the latest first.
    let rate (history: (float * float) list) (evaluations: float) (error: float) : float =
        history
        |> List.tryFind (fun (before, _) -> 4.0 * before <= evaluations)
        |> Option.map (fun (before, larger) -> log (larger / error) / log (evaluations / before))
        |> Option.filter Double.IsFinite
        |> Option.fold (fun _ rate -> Math.Clamp(rate, fst rates, snd rates)) 1.0

    /// The further evaluations that take an error of `ratio` tolerances to one.
    let needs (spent: float) (ratio: float) (rate: float) : float =
        max 1.0 spent * (max 1.0 ratio ** (1.0 / rate) - 1.0)
