/// Chooses sampling's next move. The tolerance decides only where the moves stop, and the budget only the last few,
/// so a run with a tighter tolerance starts with all the points of a looser one.
module internal Mdm.MoveChoice

open System

/// The first points are enough for a centre, a scale and a first estimate.
[<Literal>]
let private FirstPoints = 64

/// Each block has this share of the coordinates of the main sample, whatever it has shown, and at least the policy's.
/// While an output is flat, that least is `FlatBlockWork`.
[<Literal>]
let private BlockShare = 0.0625

[<Literal>]
let private FlatBlockWork = 262144.0

let private isNeglected (settings: Settings) (main: Sample) (block: Sample) : bool =
    let coordinates (sample: Sample) : float = sample.Points * float sample.Variables
    let isFlat = main.Means |> Array.exists (fun mean -> mean.Range.Width = 0.0)

    2.0 * coordinates block
    <= List.max
        [
            settings.Policy.BlockWork
            BlockShare * coordinates main
            (if isFlat then FlatBlockWork else 0.0)
        ]

/// The sample for which doubling takes most from the squared error for its cost.
let private mostGainful (settings: Settings) (aims: Aim[]) (state: Sampling) : Sample =
    let gain (place: int, sample: Sample) : float =
        let ofAim (aim: Aim) : float =
            match aim.Probability with
            | ValueSome _ -> if place = 0 then infinity else 0.0
            | ValueNone -> state.Now.Sums[aim.Integrand].Errors[place] / aim.Scale

        Array.max (Array.map ofAim aims)
        / sqrt (sample.Evaluations * (float sample.Variables + settings.Policy.PointWork))

    state.Main :: state.Now.Telescope.Blocks
    |> List.indexed
    |> List.maxBy gain
    |> snd

/// The fewest variables, from some on and to the end of a block, for which truncation takes no more than its share of
/// the tolerance of some goals.
let private enoughVariables (settings: Settings) (state: Sampling) (least: int) (goals: Goal[]) : int =
    let isShort (variables: int) (goal: Goal) : bool =
        match goal.Quantity with
        | Quantity.Quantile(o, probability) ->
            let known = Sampling.scaleOf settings state variables o

            let bias =
                known.Truncation.OfQuantile probability
                * sqrt known.Variance
                * state.Integrands.Scales[o]

            bias > Truncation.Share * goal.Tolerance(Sampling.estimate settings state goal)
        | Quantity.Indices o ->
            let known = Sampling.scaleOf settings state variables o
            known.Truncation.OfIndex > Truncation.Share * settings.Statistics.Tolerance
        | _ -> false

    let ends =
        least
        :: [
            for block in List.rev (state.Now.Telescope.Blocks @ state.Joined) do
                if block.Variables > least && block.Inner < Settings.firstHorizon settings then
                    block.Variables
        ]

    ends
    |> List.tryFind (fun variables -> not (Array.exists (isShort variables) goals))
    |> Option.defaultValue (List.last ends)

/// Whether more points could help a goal of the main sample.
let private canImprove (settings: Settings) (state: Sampling) (goal: Goal) : bool =
    let doubts = (Sampling.estimate settings state goal).Doubts

    match goal.Quantity with
    | Quantity.Quantile _ -> not (doubts |> List.exists (fun doubt -> doubt.IsSlowDecay || doubt.IsOutOfMemory))
    | quantity ->
        (Sampling.limits
            settings
            state.Now
            (Sampling.toleranceOf state state.Now.Sums goal)
            state.Now.Sums[Sampling.integrandOf state quantity])
            .IsEmpty
        && not (quantity.IsDeviation && doubts |> List.exists _.IsNoise)

/// The move for the means, the deviations and the quantiles among some goals, of which there is one at least.
let private forMain (settings: Settings) (request: Request) (goals: Goal[]) (state: Sampling) : Move<Sampling> option =
    let telescope, main = state.Now.Telescope, state.Main
    let improvable = goals |> Array.filter (canImprove settings state)

    let ranked =
        (if improvable.Length > 0 then improvable else goals)
        |> Array.map (Moves.aimOf settings state)
        |> Array.sortByDescending snd

    let aims = Array.map fst ranked

    let more (sample: Sample) () : Move<Sampling> option =
        Moves.extension request aims sample state

    let worst (part: TelescopeSum -> float) : float =
        aims
        |> Array.fold
            (fun most aim ->
                if aim.Probability.IsSome then
                    most
                else
                    max most (part state.Now.Sums[aim.Integrand] / aim.Scale))
            0.0

    let isWithin =
        goals
        |> Array.forall (fun goal -> goal.Ratio(Sampling.estimate settings state goal) <= 1.0)

    let isThorough = goals |> Array.forall (Sampling.isThorough settings state)

    let wanted () : int =
        enoughVariables settings state main.Variables goals

    let best () : Move<Sampling> option =
        match mostGainful settings aims state with
        // A block that would outgrow the main sample joins that, unless later variables are judged by it.
        | block when block.Inner > 0 ->
            let mayJoin =
                block.Variables < telescope.LastVariable
                || Settings.hasOnly settings block.Variables

            (if mayJoin && 2.0 * block.Evaluations > main.Evaluations then
                 Moves.restart request aims block.Variables state
             else
                 None)
            |> Option.orElseWith (more block)
        | _ when main.Points >= state.NextPilot && Pilot.isTelling main main -> Moves.pilot request aims state
        | _ -> None

    let preferred =
        match List.tryFind (isNeglected settings main) telescope.Blocks with
        | _ when main.Rows = 0L -> Moves.restart request aims main.Variables state
        | _ when not (Telescope.isCovered settings telescope) -> Moves.nextBlock settings request aims state
        | _ when state.FarTails.IsNone && (request.IsLast || isThorough) -> Moves.farTails settings request state
        | _ when main.Points < Sampling.LeastPoints -> None
        | Some block -> more block ()
        | None when wanted () > main.Variables -> Moves.restart request aims (wanted ()) state
        | None when isWithin -> None
        | None when
            worst _.Beyond > max 1.0 (worst _.Sampled)
            && telescope.LastVariable < Sampling.farthest settings
            ->
            Moves.nextBlock settings request aims state
        | None -> best ()

    preferred
    |> Option.orElseWith (fun () ->
        if main.Rows > 0L && (improvable.Length > 0 || main.Points < Sampling.LeastPoints) then
            more main ()
        else
            None)

/// The indices need the variance, as their unit and to choose their variables, and the regression to rank those.
let private forIndices (settings: Settings) (request: Request) (state: Sampling) : Move<Sampling> option =
    let goals = request.Goals |> Array.filter _.Quantity.IsIndices

    let deviations =
        goals |> Array.map (fun goal -> Goal.deviation settings goal.Quantity.Output)

    let forVariance () : Move<Sampling> option =
        forMain settings request deviations state

    let design () : SampledIndices =
        let ranked =
            Pilot.evidence settings.Measure (Array.map (Moves.aimOf settings state >> fst) deviations) [||] state.Main
            |> Candidates.shares
            |> Candidates.order

        SampledIndices.create settings ranked (enoughVariables settings state (Settings.mainVariables settings) goals)

    let isReady =
        state.Indices.IsSome
        || (state.Now.Points >= Sampling.LeastPoints
            && not (List.exists (isNeglected settings state.Main) state.Now.Telescope.Blocks))

    let forRows () : Move<Sampling> option =
        let indices = Option.defaultWith design state.Indices

        let asked =
            [
                for goal in goals -> Sampling.scaleOf settings state indices.Variables goal.Quantity.Output
            ]

        SampledIndices.next settings state.Integrands request asked indices
        |> Option.map (Move.map (fun after -> { state with Indices = Some after }))

    let isVarianceShort () : bool =
        deviations
        |> Array.exists (fun goal -> goal.Ratio(Sampling.estimate settings state goal) > 1.0)

    if isReady then
        forRows ()
        |> Option.orElseWith (fun () -> if isVarianceShort () then forVariance () else None)
    else
        forVariance ()

let next (settings: Settings) (request: Request) (before: Sampling option) : Move<Sampling> option =
    let counted (state: Sampling) (move: Move<Sampling>) : Move<Sampling> =
        let ofIndices (each: Sampling) : float =
            each.Indices |> Option.fold (fun _ -> _.Spent) 0.0

        let make (evaluator: Evaluator) : Sampling =
            let spent = evaluator.Spent
            let after = move.Take evaluator

            { after with
                Spent = state.Spent + evaluator.Spent - spent - (ofIndices after - ofIndices state)
                Observed = evaluator.Observed
            }

        { move with Take = make }

    // A budget that has no room for a main sample and its blocks goes to the first points.
    let blocks =
        ceil (
            Math.Log(
                float (Settings.firstHorizon settings) / float (Settings.mainVariables settings),
                float Moves.Growth
            )
        )

    let isShort =
        request.Left < 2.0 * float FirstPoints + 3.0 * float Replicates.Count * max 0.0 blocks

    let most =
        if isShort then
            (request.Observed.RandomCount + int request.Left) / Replicates.Count
            * Replicates.Count
        else
            FirstPoints

    match before with
    | Some state when
        state.Main.Rows > 0L
        || (not isShort && state.FirstValues[0].Length >= FirstPoints)
        ->
        (if request.Goal.Quantity.IsIndices then
             forIndices settings request state
         else
             forMain settings request (request.Goals |> Array.filter (_.Quantity.IsIndices >> not)) state)
        |> Option.map (counted state)
    | Some state when state.FirstValues[0].Length >= most -> None
    | _ -> Moves.start settings request most before
