/// Chooses sampling's next move. The tolerance decides only where the moves stop, and the budget only the last few,
/// so a run with a tighter tolerance starts with all the points of a looser one.
module internal Mdm.Moves

open System

/// The first points are enough for a centre, a scale and a first estimate.
[<Literal>]
let private FirstPoints = 64

/// Each block ends this many times further out.
[<Literal>]
let private Growth = 4

/// Each block has this share of the coordinates of the main sample, whatever it has shown, and at least the policy's.
/// While an output is flat, that least is `FlatBlockWork`.
[<Literal>]
let private BlockShare = 0.0625

[<Literal>]
let private FlatBlockWork = 262144.0

let private snapshotOf (evaluator: Evaluator) (telescope: Telescope) : Snapshot =
    {
        Telescope = telescope
        Sums = Telescope.sums evaluator.Settings evaluator.Observed telescope
        Points =
            if Telescope.isCovered evaluator.Settings telescope then
                telescope.Main.Points
            else
                telescope.FirstPoints
    }

/// Starts from the run's random sample, which it takes to a row for each replicate, and then to twice as many points at a time, up to `most`.
let private start
    (settings: Settings)
    (request: Request)
    (most: int)
    (before: Sampling option)
    : Move<Sampling> option =
    let had = before |> Option.fold (fun _ state -> state.FirstValues[0].Length) 0

    let count =
        Math.Clamp(max (2 * had) request.Observed.RandomCount, Replicates.Count, max Replicates.Count most)

    let cost = float (max 0 (count - request.Observed.RandomCount))

    Move.within request cost (fun evaluator ->
        evaluator.ExtendSample(count, 0)
        let observed, outputs = evaluator.Observed, evaluator.Outputs

        let values =
            Array.init outputs (fun o -> Array.init count (fun i -> observed.Random[i * outputs + o]))

        let sorted = Array.map Array.sort values

        let integrands =
            Integrands.create settings.Statistics.IsAny settings.Statistics.Probabilities observed.All sorted

        let snapshot =
            snapshotOf
                evaluator
                {
                    First =
                        integrands.Centres
                        |> Array.mapi (fun k centre ->
                            values[k % outputs]
                            |> Array.map (fun y -> integrands.At(k, y))
                            |> SampleMean.ofIndependent centre)
                    FirstPoints = float count
                    Main =
                        Sample.whole
                            integrands
                            (Proposal.plain integrands.Centres (Settings.mainVariables settings))
                            (Stream.Net 0)
                            [||]
                    Blocks = []
                }

        {
            Now = snapshot
            Shown = snapshot
            FirstValues = sorted
            Observed = observed
            Joined = []
            Retired = None
            NextPilot = Sampling.LeastPoints
            NextNet = 0
            Indices = None
            FarTails =
                if (FarTails.ends settings).Length = 0 then
                    Some [||]
                else
                    None
            Spent = cost + (before |> Option.fold (fun _ -> _.Spent) 0.0)
        })

/// What a goal asks of a proposal, and how many times too large its error is.
let private aimOf (settings: Settings) (state: Sampling) (goal: Goal) : Aim * float =
    let k = Sampling.integrandOf state goal.Quantity

    match goal.Quantity with
    | Quantity.Quantile(o, probability) ->
        let window =
            state.Shown.Telescope.Main.Quantiles[o].Windows
            |> Array.find (fun each -> each.Probability = probability)

        let ratio = goal.Ratio(Sampling.estimate settings state goal)

        let scale =
            if Double.IsFinite ratio then
                window.ProbabilityError / ratio
            else
                settings.Statistics.Tolerance * min probability (1.0 - probability)

        {
            Integrand = k
            Probability = ValueSome probability
            Scale = Double.MaxNumber(1e-290, scale)
        },
        ratio
    | _ ->
        let scale = Double.MaxNumber(1e-290, Sampling.toleranceOf state state.Now.Sums goal)

        {
            Integrand = k
            Probability = ValueNone
            Scale = scale
        },
        state.Now.Sums[k].Sampled / scale

/// A new main sample has its first row at once, and regresses the hardest integrands on the variables.
let private restarted (evaluator: Evaluator) (aims: Aim[]) (proposal: Proposal) (state: Sampling) : Sample =
    let watched =
        aims
        |> Array.map _.Integrand
        |> Array.distinct
        |> Array.truncate Pilot.MostWatched

    Sample.whole state.Integrands proposal (Stream.Net state.NextNet) watched
    |> Sample.extend evaluator 1L

/// The state with other samples. They are reported once they have caught up with those that were.
let private withSamples (evaluator: Evaluator) (aims: Aim[]) (telescope: Telescope) (state: Sampling) : Sampling =
    let now = snapshotOf evaluator telescope

    let worst (snapshot: Snapshot) : float =
        aims
        |> Array.fold
            (fun most aim ->
                if aim.Probability.IsSome then
                    infinity
                else
                    max most (snapshot.Sums[aim.Integrand].Error / aim.Scale))
            0.0

    let isCaughtUp =
        now.Points >= state.Shown.Points
        || (now.Points >= Sampling.LeastPoints && worst now < worst state.Shown)

    { state with
        Now = now
        Shown = if isCaughtUp then now else state.Shown
        Observed = evaluator.Observed
    }

/// Doubles a sample, or near the end of the budget adds the largest net that fits.
let private extension (request: Request) (aims: Aim[]) (sample: Sample) (state: Sampling) : Move<Sampling> option =
    let most = float (sample.Rows &&& -sample.Rows)

    let rows =
        Replicates.powerBelow (Math.Clamp(request.Left / sample.RowCost, 1.0, most))

    let telescope = state.Now.Telescope

    Move.within request (float rows * sample.RowCost) (fun evaluator ->
        match Sample.extend evaluator rows sample, state.Retired with
        | block, _ when sample.Inner > 0 ->
            state
            |> withSamples
                evaluator
                aims
                { telescope with
                    Blocks =
                        telescope.Blocks
                        |> List.map (fun each -> if each.Inner = block.Inner then block else each)
                }
        // A trial can flatter a proposal. One that is no better when it has as many points gives way to the one before it.
        | main, Some retired when main.Rows = retired.Rows ->
            { state with Retired = None }
            |> withSamples
                evaluator
                aims
                { telescope with
                    Main = List.minBy (Pilot.score aims main.Rows) [ main; retired ]
                }
        | main, _ -> state |> withSamples evaluator aims { telescope with Main = main })

/// A move that starts the main sample afresh does not pay unless the budget lets it catch up.
let private ifAffordable
    (request: Request)
    (state: Sampling)
    (cost: float)
    (make: Evaluator -> Sampling)
    : Move<Sampling> option =
    let catchingUp =
        if state.Main.Rows = 0L then
            0.0
        else
            state.Main.Evaluations + Sampling.LeastPoints

    Move.within
        { request with
            Left = request.Left - catchingUp
        }
        (cost + float Replicates.Count)
        make

/// Starts the main sample afresh with this many variables. The blocks among them join it.
let private restart (request: Request) (aims: Aim[]) (variables: int) (state: Sampling) : Move<Sampling> option =
    let later, joined =
        state.Now.Telescope.Blocks
        |> List.partition (fun block -> block.Variables > variables)

    ifAffordable request state 0.0 (fun evaluator ->
        { state with
            Joined = joined @ state.Joined
            Retired = None
            NextPilot = Sampling.LeastPoints
            NextNet = state.NextNet + 1
        }
        |> withSamples
            evaluator
            aims
            { state.Now.Telescope with
                Main = restarted evaluator aims (Proposal.extended variables state.Main.Proposal) state
                Blocks = later
            })

let private pilot (request: Request) (aims: Aim[]) (state: Sampling) : Move<Sampling> option =
    ifAffordable request state (Pilot.cost state.Main) (fun evaluator ->
        let after =
            { state with
                NextPilot = Sampling.PilotGap * state.Main.Points
                NextNet = state.NextNet + Pilot.Streams
            }

        match Pilot.betterProposal evaluator state.NextNet aims state.Main with
        | Some proposal ->
            { after with
                Retired = Some state.Main
                NextNet = after.NextNet + 1
            }
            |> withSamples
                evaluator
                aims
                { state.Now.Telescope with
                    Main = restarted evaluator aims proposal after
                }
        | None -> after |> withSamples evaluator aims state.Now.Telescope)

let private nextBlock (settings: Settings) (request: Request) (aims: Aim[]) (state: Sampling) : Move<Sampling> option =
    let telescope = state.Now.Telescope

    let block =
        Sample.block
            state.Integrands
            telescope.LastVariable
            (min (Sampling.farthest settings) (Growth * telescope.LastVariable))
            (Stream.Net state.NextNet)

    Move.within request block.RowCost (fun evaluator ->
        { state with
            NextNet = state.NextNet + 1
        }
        |> withSamples
            evaluator
            aims
            { telescope with
                Blocks = Sample.extend evaluator 1L block :: telescope.Blocks
            })

/// At the end of a budget, it takes at most half of what is left.
let private farTails (settings: Settings) (request: Request) (state: Sampling) : Move<Sampling> option =
    let all = FarTails.ends settings

    let count =
        List.find
            (fun count -> FarTails.cost count <= request.Left / 2.0)
            [ for halvings in 0..31 -> int (int64 all.Length >>> halvings) ]

    Move.within request (FarTails.cost count) (fun evaluator ->
        { state with
            FarTails = Some(FarTails.visit evaluator (Array.take count all))
        })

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
    let isEnough (variables: int) (goal: Goal) : bool =
        match goal.Quantity with
        | Quantity.Quantile(o, probability) ->
            let known = Sampling.scaleOf settings state variables o

            not (
                known.Truncation.OfQuantile probability
                * sqrt known.Variance
                * state.Integrands.Scales[o]
                    >
                    Truncation.Share * goal.Tolerance(Sampling.estimate settings state goal)
            )
        | Quantity.Indices o ->
            not (
                (Sampling.scaleOf settings state variables o).Truncation.OfIndex >
                    Truncation.Share * settings.Statistics.Tolerance
            )
        | _ -> true

    let ends =
        least
        :: [
            for block in List.rev (state.Now.Telescope.Blocks @ state.Joined) do
                if block.Variables > least && block.Inner < Settings.firstHorizon settings then
                    block.Variables
        ]

    ends
    |> List.tryFind (fun variables -> Array.forall (isEnough variables) goals)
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
        |> Array.map (aimOf settings state)
        |> Array.sortByDescending snd

    let aims = Array.map fst ranked
    let more (sample: Sample) () : Move<Sampling> option = extension request aims sample state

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
                 restart request aims block.Variables state
             else
                 None)
            |> Option.orElseWith (more block)
        | _ when main.Points >= state.NextPilot && Pilot.isTelling main main -> pilot request aims state
        | _ -> None

    let preferred =
        match List.tryFind (isNeglected settings main) telescope.Blocks with
        | _ when main.Rows = 0L -> restart request aims main.Variables state
        | _ when not (Telescope.isCovered settings telescope) -> nextBlock settings request aims state
        | _ when state.FarTails.IsNone && (request.IsLast || isThorough) -> farTails settings request state
        | _ when main.Points < Sampling.LeastPoints -> None
        | Some block -> more block ()
        | None when wanted () > main.Variables -> restart request aims (wanted ()) state
        | None when isWithin -> None
        | None when
            worst _.Beyond > max 1.0 (worst _.Sampled)
            && telescope.LastVariable < Sampling.farthest settings
            ->
            nextBlock settings request aims state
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
            Pilot.evidence settings.Measure (Array.map (aimOf settings state >> fst) deviations) [||] state.Main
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
        |> Option.map (fun move ->
            {
                Cost = move.Cost
                Take =
                    fun evaluator ->
                        { state with
                            Indices = Some(move.Take evaluator)
                        }
            })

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
        ceil (Math.Log(float (Settings.firstHorizon settings) / float (Settings.mainVariables settings), float Growth))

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
    | _ -> start settings request most before
