namespace Mdm

open System

/// The totals of a round, with what they came from.
[<NoComparison; NoEquality>]
type internal Snapshot =
    {
        Totals: Total[]
        Frame: Frame
        Points: int64
        LastVariable: int
    }

/// Randomised quasi-Monte Carlo as an engine. `left ()` is the number of evaluations that may still be made,
/// and `tick ()` shows the progress of a long round.
[<Sealed>]
type internal SamplingEngine
    (settings: Settings, evaluator: Dispatcher, seen: Seen, left: unit -> int64, tick: unit -> unit) =
    /// So many of the outputs that are furthest from their tolerance decide the frame.
    [<Literal>]
    static let MostWatched = 4

    /// A lesson comes whenever the main sample has grown this many times.
    [<Literal>]
    static let LessonGap = 8L

    let outputs, zeros = evaluator.Outputs, Array.zeroCreate<float> evaluator.Outputs

    let sampler =
        {
            Settings = settings
            Evaluator = evaluator
            Seen = seen
            // The grid's probes have the streams near 0.
            Stream = Sampler.streamsAfter 1_000_000
            Tick = tick
        }

    let glance =
        Sample(
            sampler,
            { Frame.plain zeros (Settings.firstHorizon settings) with
                Bent = 0
            },
            Whole [||]
        )

    /// By output: the values at the first point of each replicate, in increasing order.
    let mutable firstValues: float[][] = [||]

    /// Their median. Where f is mostly flat, that is its flat value.
    let centre () : float[] =
        firstValues |> Array.map (fun values -> values[values.Length / 2])

    /// Whether an output varies, though it is flat in part.
    let hasFlatParts () : bool =
        Loops.anyBelow firstValues.Length (fun o -> Spread.hasFlatPart firstValues[o] && seen.Ranges.Width o > 0.0)

    let mutable samples =
        {
            Glance = glance
            Main = glance
            Blocks = []
            Retired = None
            NextLesson = Moves.LeastPoints
        }

    let mutable totals: Total[] = [||]

    /// What is reported: the present totals, or earlier ones until a new main sample has caught up with them.
    let mutable best =
        {
            Totals = Array.map Total.unchecked seen.AtAnchor
            Frame = glance.Frame
            Points = 0L
            LastVariable = 0
        }

    let mutable outlook: Outlook option = None

    let worst (part: Total -> float) (all: Total[]) : float = Total.worst settings part all

    /// The outputs, with those that a part of the error keeps furthest from their tolerance first.
    let ranked (part: Total -> float) (all: Total[]) : int list =
        let excesses = Total.excesses settings part all
        List.init outputs id |> List.sortByDescending (fun o -> excesses[o])

    let started (frame: Frame) (target: Target) : Sample =
        let sample = Sample(sampler, frame, target)
        sample.Double()
        sample

    let newMain (frame: Frame) : Sample =
        started frame (Whole(ranked _.Sampled totals |> List.truncate MostWatched |> List.toArray))

    /// A trial can flatter a frame. One that is no better when it has as many points gives way to the one before it.
    let afterProbation () : Samples =
        match samples.Retired with
        | Some retired when samples.Main.Size = retired.Size ->
            let score = Lesson.score (Total.scales settings totals) retired.Size

            { samples with
                Main = List.minBy score [ samples.Main; retired ]
                Retired = None
            }
        | _ -> samples

    let make (move: Move) : Samples =
        match move with
        | Move.Extend(sample, points) ->
            sample.Extend points

            firstValues <-
                if glance.Size = 1L then
                    Array.map Array.sort glance.Means
                else
                    firstValues

            afterProbation ()
        | Move.Restart variables ->
            { samples with
                Main =
                    newMain (
                        if samples.IsGlancing then
                            Frame.plain (centre ()) variables
                        else
                            Frame.extended variables samples.Main.Frame
                    )
                Blocks = samples.Blocks |> List.filter (fun block -> block.Variables > variables)
                Retired = None
                NextLesson = Moves.LeastPoints
            }
        | Move.Open last ->
            { samples with
                Blocks = started (Frame.plain zeros last) (Block samples.LastVariable) :: samples.Blocks
            }
        | Move.Learn ->
            let taught =
                { samples with
                    NextLesson = LessonGap * samples.Main.Points
                }

            match Lesson.betterFrame sampler (centre ()) samples.Main (Total.scales settings totals) with
            | Some frame ->
                { taught with
                    Main = newMain frame
                    Retired = Some samples.Main
                }
            | None -> taught
        | Move.Stop _ -> samples

    let isCaughtUp () : bool =
        (samples.IsGlancing || Moves.isCovered settings samples)
        && (samples.Main.Points >= best.Points
            || (samples.Main.Points >= Moves.LeastPoints
                && worst _.Estimate totals < worst _.Estimate best.Totals))

    /// The rate to expect. Until its second lesson is past, sampling hopes for that of a good frame.
    let rate () : float =
        let found = best.Totals[(ranked _.Sampled best.Totals).Head].Rate

        if best.Points <= LessonGap * Moves.LeastPoints then
            1.0
        else
            found

    /// The evaluations that are still needed. While a few values rule the sum, that is a guess.
    let needs () : float =
        let growthFor (part: Total -> float) : float =
            max 1.0 (worst part best.Totals) ** (1.0 / rate ())

        let growth =
            if
                best.Totals
                |> Array.forall (fun total -> total.Tail < 1.0 && Double.IsFinite total.Sampled)
            then
                growthFor _.Sampled
            else
                Double.MaxNumber(16.0, growthFor (fun total -> Spread.Coverage * total.StandardError))

        if
            worst _.Rounding best.Totals > 1.0
            || (best.LastVariable >= Moves.farthest settings && worst _.Beyond best.Totals > 1.0)
        then
            infinity
        else
            max
                0.0
                (max (float (Moves.enoughPoints settings samples.Main)) (growth * float best.Points)
                 - float samples.Main.Points)

    let nextMove () : Move =
        Moves.next settings (left ()) samples totals

    let assess () : unit =
        if glance.Size > 0L then
            totals <- Total.create settings seen samples

            if isCaughtUp () || Moves.isConverged settings true samples totals then
                best <-
                    {
                        Totals = totals
                        Frame = samples.Main.Frame
                        Points = samples.Main.Points
                        LastVariable = samples.LastVariable
                    }

        let move, medians = nextMove (), centre ()

        let isHeavy (o: int) : bool =
            let total = best.Totals[o]
            total.Tail >= 1.0 && total.Estimate > Settings.tolerance settings o total.Value

        // f's variation is the distance between its quartiles, or from its median to its mean if that is more.
        let isVague (o: int) : bool =
            let total, values = best.Totals[o], firstValues[o]
            let quartiles = values[3 * values.Length / 4] - values[values.Length / 4 - 1]
            let variation = max quartiles (abs (total.Value - medians[o]))

            seen.Ranges.Width o > 0.0
            && (isHeavy o
                || total.Estimate > max (variation / 10.0) (Settings.tolerance settings o total.Value))

        outlook <-
            Some
                {
                    Values = best.Totals |> Array.map _.Value
                    Estimates = best.Totals |> Array.map _.Estimate
                    Excess = worst _.Estimate best.Totals
                    Spent = float evaluator.Evaluations
                    Next = float (Moves.cost samples move)
                    Needs = needs ()
                    Rate = rate ()
                    Work =
                        16.0
                        + float (
                            if samples.IsGlancing then
                                Moves.firstVariables settings
                            else
                                samples.Main.Variables
                        )
                    Widths = Array.init outputs seen.Ranges.Width
                    Points = float best.Points
                    IsThorough = Moves.isThorough settings samples && best.Points = samples.Main.Points
                    IsVague =
                        if best.Points < Moves.LeastPoints then
                            seen.Ranges.HasVaried
                        else
                            Loops.anyBelow outputs isVague
                    IsRough = hasFlatParts ()
                    IsHeavy = best.Points >= Moves.LeastPoints && Loops.anyBelow outputs isHeavy
                    Ending =
                        match move with
                        | Move.Stop status -> Some status
                        | _ -> None
                }

    let summary () : string =
        String.concat
            ", "
            [
                string Spread.Replicates
                + " independent samples of "
                + Require.counted (best.Points / int64 Spread.Replicates) "point"
                + " in "
                + Require.counted best.Frame.Order.Length "variable"
                yield! Frame.describe best.Frame
                if best.LastVariable > best.Frame.Order.Length then
                    "and fewer points up to " + settings.Inputs.Name best.LastVariable
            ]

    let conclude () : Answer =
        let output = (ranked _.Estimate best.Totals).Head

        let cause () : string =
            Shortfall.explain
                settings
                (output, best.Totals[output])
                seen.Ranges.HasVaried
                best.LastVariable
                best.Points
                (float evaluator.Evaluations + needs ())

        {
            Outputs =
                best.Totals
                |> Array.map (fun total ->
                    OutputResult(total.Value, Estimates.finite total.Estimate, Estimates.finite total.StandardError))
            ActiveSet = ActiveSet(SetTree.ofSets [||], Nullable())
            Amplification = 1.0 / sqrt (float (max 1L best.Points))
            Findings =
                { Findings.Nothing with
                    Engine = Nullable IntegrationEngine.Sampling
                    EngineSummary = if best.Points = 0L then "the anchor alone" else summary ()
                }
            Shortfall = fun () -> output, cause ()
            Hint = None
        }

    interface IEngine with
        member _.Advance() =
            samples <- make (nextMove ())
            assess ()

        member _.Outlook = outlook
        member _.Conclude(_) = conclude ()
