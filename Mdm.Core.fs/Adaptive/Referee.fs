namespace Mdm

open System

/// What happens next in a run.
[<RequireQualifiedAccess>]
type internal Call =
    | Advance of IntegrationEngine
    /// The run ends, with this engine's estimate, and as a rule its value.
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
    }

/// Decides which of the two engines goes next, and when to stop. It counts, and never reads a clock.
module internal Referee =

    /// Sampling always gets this share of what the grid has cost: for its forecast, and as a check on the grid.
    [<Literal>]
    let private SamplingShare = 0.03125

    /// The grid's error falls by leaps as it finds variables, so its own forecast may be far too gloomy. It gets
    /// this share of what sampling is expected to cost in all, but no fewer and no more evaluations than these.
    /// A function that is not smooth gets the fewest. So does any other while sampling is guessing.
    [<Literal>]
    let private GridShare = 0.03125

    [<Literal>]
    let private LeastTrial = 1000.0

    [<Literal>]
    let private MostTrial = 131072.0

    /// Its forecast may be too hopeful as well. It is taken to need at least this many times what it has had.
    [<Literal>]
    let private Overrun = 2.0

    /// Where the grid is in doubt, sampling gets enough to learn a frame and to forecast its needs. It finishes the
    /// work if those are no more than the next two, for an expensive model and for a cheap one.
    [<Literal>]
    let private LeastDoubt = 4096.0

    [<Literal>]
    let private ExpensiveDoubt = 32768.0

    [<Literal>]
    let private CheapDoubt = 8388608.0

    /// Across a kink, it goes on even if it needs this many times the evaluations that are left.
    [<Literal>]
    let private RoughReach = 10.0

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

    /// Whether sampling hopes to succeed, but has too few points to say at what cost.
    let private isGuessing ({ Sampling = sampling } as contest: Contest) : bool =
        sampling.Points < LeastTrial && sampling.Needs <= contest.Left

    let private isGridBetter (contest: Contest) : bool =
        promise contest contest.Grid (Overrun * contest.Grid.Spent)
        <= promise contest contest.Sampling 0.0
        && not (
            (contest.Grid.IsRough || (contest.Grid.IsVague && isGuessing contest))
            && contest.Sampling.Ending.IsNone
            && contest.Sampling.Needs <= contest.Left
        )

    let private isSamplingOwed ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        cost contest sampling (sampling.Spent + sampling.Next)
        <= SamplingShare * cost contest grid grid.Spent

    let private isGridOwed ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        let share (evaluations: float) : float =
            GridShare * cost contest sampling evaluations / cost contest grid 1.0

        let trial =
            if
                sampling.IsRough
                || isGuessing contest
                || (grid.IsRough && sampling.Needs <= contest.Left)
            then
                LeastTrial
            else
                max LeastTrial (share (sampling.Spent + sampling.Needs))

        grid.Spent <
            max (share sampling.Spent) (min trial (min MostTrial (float contest.Settings.MaxEvaluations / 2.0)))

    /// Whether the two values are further apart than both estimates allow. Of a thousand outputs, some are
    /// beyond their estimates by chance, and none beyond twice that.
    let private isApart ({ Grid = grid; Sampling = sampling }: Contest) : bool =
        let leeway = 1.0 + log10 (float grid.Values.Length) / 3.0

        Loops.anyBelow grid.Values.Length (fun o ->
            abs (grid.Values[o] - sampling.Values[o]) > grid.Estimates[o] + leeway * sampling.Estimates[o])

    /// Whether the grid cannot be right: the values are apart, or it claims a relative tolerance for nothing but 0.
    let isGridRefuted ({ Grid = grid } as contest: Contest) : bool =
        isApart contest
        || (Array.forall ((=) 0.0) grid.Values
            && contest.Settings.Tolerance = 0.0
            && not (Option.contains IntegrationStatus.PrecisionLimit grid.Ending))

    /// Whether the grid's own points prove little: f is not smooth or has a spike, the polynomial does not fit, or they have all
    /// missed what varies. So they may have if sampling has met far larger values, and cannot yet tell what those add.
    let private isGridDoubted ({ Grid = grid; Sampling = sampling }: Contest) : bool =
        grid.IsRough
        || sampling.IsRough
        || sampling.IsHeavy
        || grid.IsVague
        || Array.max grid.Widths = 0.0
        || (sampling.IsVague
            && Array.exists2 (fun all own -> all > 2.0 * own) sampling.Widths grid.Widths)

    /// Whether some output has been 0 at all the grid's points, or 1, as the indicator of a failure or a payoff would.
    let private mayHideAnEvent (grid: Outlook) : bool =
        Array.exists2 (fun width value -> width = 0.0 && (value = 0.0 || value = 1.0)) grid.Widths grid.Values

    /// Whether sampling must go on before the grid's claim counts. A cheap model always gets a thorough sample. In case of
    /// doubt any model does, and sampling finishes the work if it can, or else confirms the first digit.
    let private isCheckOwed ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        let doubt =
            if contest.Settings.IsCheap then
                CheapDoubt
            else
                ExpensiveDoubt

        let worthwhile =
            if grid.IsRough then
                RoughReach * contest.Left
            else
                min contest.Left doubt

        if Array.max grid.Widths + Array.max sampling.Widths = 0.0 then
            not sampling.IsThorough
        elif mayHideAnEvent grid && not sampling.IsThorough then
            true
        elif isGridDoubted contest then
            not sampling.IsThorough
            || sampling.Spent < LeastDoubt
            || sampling.IsVague
            || sampling.Needs <= worthwhile
        else
            isSamplingOwed contest || (contest.Settings.IsCheap && not sampling.IsThorough)

    /// Noise that stops the grid ends the run, unless sampling is ahead already or would soon average it away.
    let private beatsNoise ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        Array.exists2 (<) sampling.Estimates grid.Estimates
        || sampling.Needs <= min contest.Left MostTrial

    /// Whether neither engine knows any bound, though there are evaluations left: the integral seems to diverge.
    let private isUnbounded ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        Double.IsInfinity(min grid.Excess sampling.Excess)
        && contest.Left >= grid.Spent + sampling.Spent

    let decide (contest: Contest) : Call =
        let grid, sampling = IntegrationEngine.SparseGrid, IntegrationEngine.Sampling

        match contest.Grid.Ending, contest.Sampling.Ending with
        | Some(IntegrationStatus.Converged | IntegrationStatus.PrecisionLimit), None when
            isGridRefuted contest || isCheckOwed contest
            ->
            Call.Advance sampling
        | Some IntegrationStatus.Converged, Some status when
            isGridRefuted contest
            || (isGridDoubted contest
                && (status = IntegrationStatus.Converged || contest.Sampling.IsVague))
            ->
            Call.Finish(sampling, status)
        | Some IntegrationStatus.Converged, _ -> Call.Finish(grid, IntegrationStatus.Converged)
        | _, Some IntegrationStatus.Converged -> Call.Finish(sampling, IntegrationStatus.Converged)
        | Some IntegrationStatus.PrecisionLimit, _ when not (beatsNoise contest || isGridRefuted contest) ->
            Call.Finish(grid, IntegrationStatus.PrecisionLimit)
        | _, None when isSamplingOwed contest -> Call.Advance sampling
        | None, Some status when isUnbounded contest -> Call.Finish(sampling, status)
        | None, _ when isGridOwed contest || isGridBetter contest -> Call.Advance grid
        | Some status, _ when isGridBetter contest && not (isGridRefuted contest || isGridDoubted contest) ->
            Call.Finish(grid, status)
        | _, None -> Call.Advance sampling
        | _, Some status -> Call.Finish(sampling, status)

    /// Whether the budget has left sampling so few points that the value of a grid which nothing speaks against is better.
    let isSampleTooSmall ({ Grid = grid; Sampling = sampling } as contest: Contest) : bool =
        Option.contains IntegrationStatus.BudgetExhausted sampling.Ending
        && sampling.Points < min grid.Spent LeastTrial
        && not (isGridRefuted contest || grid.IsRough || sampling.IsRough)

    /// The grid's outlook with the errors that sampling vouches for, whatever the grid says of them.
    let vouched ({ Grid = grid; Sampling = sampling } as contest: Contest) : Outlook =
        let estimates =
            Array.map3 (fun own other error -> abs (own - other) + error) grid.Values sampling.Values sampling.Estimates

        { grid with
            Estimates = estimates
            Excess = Array.max (Array.mapi2 (Estimates.excess contest.Settings) grid.Values estimates)
        }

    /// `decide`, where the grid was asked for alone. Sampling then only checks it, and stops once it has refuted it.
    let decideAlone ({ Grid = grid; Sampling = sampling } as contest: Contest) : Call =
        let isRefuted, isConfirmed =
            isGridRefuted contest,
            Option.contains IntegrationStatus.Converged sampling.Ending
            && (vouched contest).Excess <= 1.0

        let bySampling =
            Call.Finish(
                IntegrationEngine.Sampling,
                (if isConfirmed then
                     IntegrationStatus.Converged
                 else
                     IntegrationStatus.BudgetExhausted)
            )

        let isClaimed =
            Option.contains IntegrationStatus.Converged grid.Ending
            || Option.contains IntegrationStatus.PrecisionLimit grid.Ending

        match grid.Ending, decide contest with
        | Some IntegrationStatus.Converged, Call.Finish(IntegrationEngine.Sampling, _) -> bySampling
        | _ when isClaimed && isRefuted && sampling.IsThorough && not sampling.IsVague -> bySampling
        | Some IntegrationStatus.Converged, call -> call
        | _ when isClaimed && sampling.Ending.IsNone && isCheckOwed contest -> Call.Advance IntegrationEngine.Sampling
        | _ when sampling.Ending.IsNone && isSamplingOwed contest -> Call.Advance IntegrationEngine.Sampling
        | None, _ -> Call.Advance IntegrationEngine.SparseGrid
        | Some status, _ ->
            if isRefuted || isGridDoubted contest then
                bySampling
            else
                Call.Finish(IntegrationEngine.SparseGrid, status)

    /// The same until sampling has had a round. An expensive model needs none if the grid's own points leave no doubt.
    let opening (settings: Settings) (grid: Outlook) : Call =
        match grid.Ending with
        | Some IntegrationStatus.Converged when
            Array.max grid.Widths > 0.0
            && not (settings.IsCheap || grid.IsRough || grid.IsVague || mayHideAnEvent grid)
            ->
            Call.Finish(IntegrationEngine.SparseGrid, IntegrationStatus.Converged)
        | None when grid.Spent < min LeastTrial (float settings.MaxEvaluations / 2.0) ->
            Call.Advance IntegrationEngine.SparseGrid
        | _ -> Call.Advance IntegrationEngine.Sampling
