namespace Mdm

open System

/// What the sampling engine does in a round.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Move =
    /// Adds this many points to each replicate of a sample.
    | Extend of Sample * int64
    /// Starts the main sample afresh with this many variables. The blocks among them are dropped.
    | Restart of int
    /// Starts a block that ends at this variable.
    | Open of int
    /// Looks for a better frame.
    | Learn
    | Stop of IntegrationStatus

/// Chooses the next move. The tolerance decides only where the moves stop, and the budget only the last few,
/// so a run with a tighter tolerance starts with all the points of a looser one.
module internal Moves =

    /// Enough for a first value and a first estimate.
    [<Literal>]
    let private GlancePoints = 64L

    /// Fewer points than this prove nothing. The first lesson comes here too.
    [<Literal>]
    let LeastPoints = 1024L

    /// A cheap model gets at least this much work, in coordinates. A point counts 16 more for each output.
    [<Literal>]
    let CheapWork = 8_388_608L

    /// A search takes this many times that work, or for an expensive model this many points.
    [<Literal>]
    let private SearchFactor = 8L

    [<Literal>]
    let SearchPoints = 4096L

    [<Literal>]
    let private FirstVariables = 64

    /// Each block ends this many times further out.
    [<Literal>]
    let Growth = 4

    /// Up to this dimension the main sample has every variable. Blocks are quicker, but meet a rare event less often.
    [<Literal>]
    let private WholeDimension = 4096

    let firstVariables (settings: Settings) : int =
        if Settings.hasOnly settings (settings.Inputs.Named + WholeDimension) then
            settings.Dimension.Value
        else
            settings.Inputs.Named + FirstVariables

    /// The last variable that a block can reach: two blocks past the horizon.
    let farthest (settings: Settings) : int =
        let reach =
            Growth
            * Growth
            * max (Settings.firstHorizon settings) (settings.Inputs.Named + FirstVariables)

        int (min (Settings.lastVariable settings) (float (min reach IntegrationOptions.MaxHorizon)))

    /// Whether the samples have every variable, or a block that reaches the horizon.
    let isCovered (settings: Settings) (samples: Samples) : bool =
        Settings.hasOnly settings samples.LastVariable
        || (not samples.Blocks.IsEmpty
            && samples.LastVariable >= Settings.firstHorizon settings)

    let private hasFlatOutput (main: Sample) : bool =
        main.Readings |> Array.exists (fun reading -> reading.Range = 0.0)

    /// A block may matter only rarely. So whatever it has shown, its points have a sixteenth of the coordinates of the
    /// main sample's, and some least number: more if the main sample has met nothing, and more for a cheap model.
    let private isNeglected (settings: Settings) (main: Sample) (block: Sample) : bool =
        let coordinates (sample: Sample) : float =
            float sample.Points * float sample.Variables

        let least =
            if settings.IsCheap then 1048576.0
            elif hasFlatOutput main then 262144.0
            else 65536.0

        2.0 * coordinates block <= max least (coordinates main / 16.0)

    /// The points that a main sample needs before it is believed. A cheap model can afford some hundredths of a second's
    /// work. An output that has not varied calls for a search, and for a cheap model so does one that is negligible.
    let enoughPoints (settings: Settings) (main: Sample) : int64 =
        let affordable = CheapWork / int64 (main.Variables + 16 * main.Readings.Length)

        let isNegligible (o: int, reading: Reading) : bool =
            reading.Range <= Settings.tolerance settings o reading.Mean

        if settings.IsCheap && Array.exists isNegligible (Array.indexed main.Readings) then
            SearchFactor * max LeastPoints affordable
        elif settings.IsCheap then
            max LeastPoints affordable
        elif hasFlatOutput main then
            SearchPoints
        else
            LeastPoints

    /// Whether the samples reach far enough, and have enough points.
    let isThorough (settings: Settings) (samples: Samples) : bool =
        not samples.IsGlancing
        && isCovered settings samples
        && samples.Main.Points >= enoughPoints settings samples.Main

    /// Whether the estimate is within the tolerance, and rests on enough. `isLast` says that the budget is spent.
    let isConverged (settings: Settings) (isLast: bool) (samples: Samples) (totals: Total[]) : bool =
        (isThorough settings samples
         || (isLast && samples.Main.Points >= LeastPoints && isCovered settings samples))
        && Total.worst settings _.Estimate totals <= 1.0

    let private doubling (sample: Sample) : Move = Move.Extend(sample, max 1L sample.Size)

    /// Doubles the sample for which that takes most from the squared error for its cost. But a block that would
    /// then have more evaluations than the main sample joins that, unless later variables are judged by it.
    let private mostGainful (settings: Settings) (samples: Samples) (totals: Total[]) : Move =
        let scales = Total.scales settings totals

        // Even an expensive model takes longer for very many variables.
        let gain (place: int, sample: Sample) : float =
            let price = float sample.Variables + (if settings.IsCheap then 16.0 else 1024.0)

            (Array.map2 (fun (total: Total) scale -> total.Intervals[place] / scale) totals scales
             |> Array.max)
            / sqrt (float sample.Evaluations * price)

        let chosen =
            samples.Main :: samples.Blocks |> List.indexed |> List.maxBy gain |> snd

        let mayJoin =
            chosen.Variables < samples.LastVariable
            || Settings.hasOnly settings chosen.Variables

        if
            chosen <> samples.Main
            && mayJoin
            && 2L * chosen.Evaluations > samples.Main.Evaluations
        then
            Move.Restart chosen.Variables
        elif
            chosen = samples.Main
            && chosen.Points >= samples.NextLesson
            && Lesson.isTelling chosen chosen
        then
            Move.Learn
        else
            doubling chosen

    /// Whether a sixteenth of the budget has shown a tail like a pole's, with an error that the rest could not remove.
    /// The largest values of a narrow peak stand much further apart.
    let private seemsToDiverge (settings: Settings) (main: Sample) (o: int, total: Total) : bool =
        float main.Points >= max Total.Patience (float settings.MaxEvaluations / 16.0)
        && total.Tail >= 1.0
        && total.Tail < 6.0
        && total.Estimate > 16.0 * Settings.tolerance settings o total.Value

    /// The next move, if the budget were endless.
    let private wanted (settings: Settings) (samples: Samples) (totals: Total[]) : Move =
        let main, worst =
            samples.Main, fun (part: Total -> float) -> Total.worst settings part totals

        let nextBlock = Move.Open(min (farthest settings) (Growth * samples.LastVariable))

        match List.tryFind (isNeglected settings main) samples.Blocks with
        | _ when totals |> Array.exists (fun total -> not (Double.IsFinite total.Value)) ->
            Move.Stop IntegrationStatus.PrecisionLimit
        | _ when samples.IsGlancing && main.Points < GlancePoints -> doubling main
        | _ when samples.IsGlancing -> Move.Restart(firstVariables settings)
        | _ when not (isCovered settings samples) -> nextBlock
        | _ when main.Points < LeastPoints -> doubling main
        | Some block -> doubling block
        | None when isConverged settings false samples totals -> Move.Stop IntegrationStatus.Converged
        | None when worst _.Beyond > worst _.Sampled && samples.LastVariable < farthest settings -> nextBlock
        | None when worst _.Beyond > max 1.0 (4.0 * worst _.Sampled) -> Move.Stop IntegrationStatus.BudgetExhausted
        | None when worst _.Rounding > max 1.0 (worst _.Sampled) -> Move.Stop IntegrationStatus.PrecisionLimit
        | None when Array.exists (seemsToDiverge settings main) (Array.indexed totals) ->
            Move.Stop IntegrationStatus.BudgetExhausted
        | None when worst _.Estimate <= 1.0 -> doubling main
        | None -> mostGainful settings samples totals

    /// The most evaluations that a move takes.
    let cost (samples: Samples) (move: Move) : int64 =
        match move with
        | Move.Extend(sample, points) -> points * sample.RowCost
        | Move.Restart _ -> int64 Spread.Replicates
        | Move.Open _ -> 3L * int64 Spread.Replicates
        | Move.Learn -> Lesson.cost samples.Main + int64 Spread.Replicates
        | Move.Stop _ -> 0L

    /// The next move within `left` evaluations. Near their end a new start would not pay, and smaller nets spend the rest.
    let next (settings: Settings) (left: int64) (samples: Samples) (totals: Total[]) : Move =
        let fitting (sample: Sample) : Move =
            match min (left / sample.RowCost) (max 1L (sample.Size &&& -sample.Size)) with
            | 0L when isConverged settings true samples totals -> Move.Stop IntegrationStatus.Converged
            | 0L -> Move.Stop IntegrationStatus.BudgetExhausted
            | most -> Move.Extend(sample, 1L <<< Numerics.BitOperations.Log2(uint64 most))

        match wanted settings samples totals with
        | Move.Extend(sample, _) when sample.RowCost <= left -> fitting sample
        | Move.Learn
        | Move.Restart _ as move when left < cost samples move + samples.Main.Evaluations + LeastPoints ->
            fitting samples.Main
        | move when cost samples move <= left -> move
        | _ -> fitting samples.Main
