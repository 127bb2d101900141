namespace Mdm

open System

/// What happens next in a run.
[<RequireQualifiedAccess>]
type internal Call =
    | Advance of IntegrationEngine
    /// The run ends, with this engine's value.
    | Finish of IntegrationEngine * IntegrationStatus

/// What the referee knows, once both engines have had a round.
[<NoComparison; NoEquality>]
type internal Contest =
    {
        Settings: Settings
        /// The evaluations that may still be made.
        Left: float
        Grid: Outlook
        Sampling: Outlook
        /// Whether f has varied at any point, and at any of the grid's.
        HasVaried: bool
        HasVariedOnGrid: bool
    }

/// Decides which of the two engines goes next, and when to stop. It counts, and never reads a clock.
module internal Referee =

    /// Sampling always gets this share of what the grid has cost: for its forecast, and as a check on the grid.
    [<Literal>]
    let private SamplingShare = 0.125

    /// The grid's error falls by leaps as it finds variables, so its own forecast may be far too gloomy. It gets
    /// this share of what sampling is expected to cost in all, but no fewer and no more evaluations than these.
    /// A function that is flat in places is not smooth, and gets the fewest.
    [<Literal>]
    let private GridShare = 0.03125

    [<Literal>]
    let private LeastTrial = 1000.0

    [<Literal>]
    let private MostTrial = 131072.0

    /// Its forecast may be too hopeful as well. It is taken to need at least this many times what it has had.
    [<Literal>]
    let private Overrun = 2.0

    /// The cost of some evaluations by an engine: their number, or for a cheap model their work.
    let private cost (contest: Contest) (engine: Outlook) (evaluations: float) : float =
        evaluations * (if contest.Settings.IsCheap then engine.Work else 1.0)

    /// Less is better: what the tolerance costs if the budget has room for it, and otherwise the excess at its end.
    let private promise (contest: Contest) (engine: Outlook) (leastNeeds: float) : int * float =
        if engine.Ending.IsNone && engine.Needs <= contest.Left then
            0, cost contest engine (max engine.Needs leastNeeds)
        elif engine.Ending.IsNone && Double.IsFinite engine.Needs then
            1, ((engine.Spent + engine.Needs) / (engine.Spent + contest.Left)) ** engine.Rate
        else
            1, engine.Excess

    let private isGridBetter (contest: Contest) : bool =
        promise contest contest.Grid (Overrun * contest.Grid.Spent)
        <= promise contest contest.Sampling 0.0

    let private isSamplingOwed ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        cost contest sampling (sampling.Spent + sampling.Next)
        <= SamplingShare * cost contest grid grid.Spent

    let private isGridOwed ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        let share (evaluations: float) : float =
            GridShare * cost contest sampling evaluations / cost contest grid 1.0

        let trial =
            if sampling.HasFlatParts then
                LeastTrial
            else
                max LeastTrial (share (sampling.Spent + sampling.Needs))

        grid.Spent <
            max (share sampling.Spent) (min trial (min MostTrial (float contest.Settings.MaxEvaluations / 2.0)))

    /// Whether the grid cannot be right: its value is too far from sampling's, or it is just 0, which
    /// meets no relative tolerance and is no answer to a rare event that has been met.
    let private isGridRefuted ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        let isApart (o: int) : bool =
            abs (grid.Values[o] - sampling.Values[o]) > grid.Estimates[o] + 2.0 * sampling.Estimates[o]

        Seq.exists isApart (Seq.init grid.Values.Length id)
        || (Array.forall ((=) 0.0) grid.Values
            && (contest.Settings.Tolerance = 0.0 || sampling.IsVague))

    /// Where f is flat in places, the grid's points may have missed all that matters. Sampling then searches until f
    /// varies. It finishes the work if that takes a few times as long as a search, and else confirms the first digit.
    let private isGridDoubted ({ Sampling = sampling } as contest: Contest) : bool =
        let search = float (Estimates.searchPoints contest.Settings sampling.Values.Length)

        if contest.HasVaried then
            (sampling.HasFlatParts || not contest.HasVariedOnGrid)
            && (sampling.IsVague || sampling.Needs <= min contest.Left (8.0 * search))
        else
            sampling.Spent < search

    /// Noise that stops the grid ends the run, unless sampling is ahead already or would soon average it away.
    let private beatsNoise ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        Array.exists2 (<) sampling.Estimates grid.Estimates
        || sampling.Needs <= min contest.Left MostTrial

    let decide (contest: Contest) : Call =
        let grid, sampling = IntegrationEngine.SparseGrid, IntegrationEngine.Sampling

        match contest.Grid.Ending, contest.Sampling.Ending with
        | Some IntegrationStatus.Converged, Some status when isGridRefuted contest -> Call.Finish(sampling, status)
        | _, Some IntegrationStatus.Converged -> Call.Finish(sampling, IntegrationStatus.Converged)
        | Some IntegrationStatus.Converged, None when
            isSamplingOwed contest || isGridRefuted contest || isGridDoubted contest
            ->
            Call.Advance sampling
        | Some IntegrationStatus.Converged, _ -> Call.Finish(grid, IntegrationStatus.Converged)
        | Some IntegrationStatus.PrecisionLimit, _ when not (beatsNoise contest) ->
            Call.Finish(grid, IntegrationStatus.PrecisionLimit)
        | _, None when isSamplingOwed contest -> Call.Advance sampling
        | None, _ when isGridOwed contest || isGridBetter contest -> Call.Advance grid
        | Some status, _ when isGridBetter contest -> Call.Finish(grid, status)
        | _, None -> Call.Advance sampling
        | _, Some status -> Call.Finish(sampling, status)

    /// Until sampling has had a round: whether it is due one.
    let isFirstSampleDue (grid: Outlook) : bool =
        grid.Ending.IsSome || SamplingShare * grid.Spent >= float Spread.Replicates
