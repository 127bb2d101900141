/// The moves of sampling, each with its price: more points for a sample, a further block, a pilot, or a look at the far tails.
module internal Mdm.Moves

open System

/// Each block ends this many times further out.
[<Literal>]
let Growth = 4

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
let start (settings: Settings) (request: Request) (most: int) (before: Sampling option) : Move<Sampling> option =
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
let aimOf (settings: Settings) (state: Sampling) (goal: Goal) : Aim * float =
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
let extension (request: Request) (aims: Aim[]) (sample: Sample) (state: Sampling) : Move<Sampling> option =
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
        // A trial can flatter a proposal. One that is not clearly better when it has as many points gives way to the one before it.
        | main, Some retired when main.Rows = retired.Rows ->
            { state with Retired = None }
            |> withSamples
                evaluator
                aims
                { telescope with
                    Main = Pilot.better aims retired main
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
let restart (request: Request) (aims: Aim[]) (variables: int) (state: Sampling) : Move<Sampling> option =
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

let pilot (request: Request) (aims: Aim[]) (state: Sampling) : Move<Sampling> option =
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

let nextBlock (settings: Settings) (request: Request) (aims: Aim[]) (state: Sampling) : Move<Sampling> option =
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
let farTails (settings: Settings) (request: Request) (state: Sampling) : Move<Sampling> option =
    let all = FarTails.ends settings

    let count =
        List.find
            (fun count -> FarTails.cost count <= request.Left / 2.0)
            [ for halvings in 0..31 -> int (int64 all.Length >>> halvings) ]

    Move.within request (FarTails.cost count) (fun evaluator ->
        { state with
            FarTails = Some(FarTails.visit evaluator (Array.take count all))
        })
