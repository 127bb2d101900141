namespace Mdm

open System

/// The samples of a run. With f_d for f with only its first d variables off the anchor,
///
///     E f = E f_d + E (f_4d - f_d) + E (f_16d - f_4d) + ...
///
/// is an MDM over blocks of variables, and each of these means has a sample of its own.
[<NoComparison; NoEquality>]
type internal Samples =
    {
        /// The first few points, which move all the variables up to the horizon. It is the main sample at first.
        Glance: Sample
        Main: Sample
        /// The last first.
        Blocks: Sample list
        /// The main sample before a change of frame, until the new one has proved itself.
        Retired: Sample option
        /// The points that the main sample will have at its next lesson.
        NextLesson: int64
    }

    member this.IsGlancing: bool = this.Main = this.Glance
    member this.LastVariable: int = (List.head (this.Blocks @ [ this.Main ])).Variables

/// One output's sum over the samples.
[<Struct; NoComparison; NoEquality>]
type internal Total =
    {
        Value: float
        StandardError: float
        /// What each sample's error should be within: the main one's, and then the blocks', the last first.
        Intervals: float[]
        /// The error from the variables beyond the last block, and from rounding.
        Beyond: float
        Rounding: float
        /// The r in n^-r of the main sample, which the blocks join if they hold it back.
        Rate: float
        /// The index of the tail of the sample with the widest interval.
        Tail: float
    }

    /// The samples are independent, so their errors add as squares.
    member this.Sampled: float = Vectors.norm this.Intervals
    member this.Estimate: float = this.Sampled + this.Beyond + this.Rounding

module internal Total =

    /// Up to this many points, a sign of a peak that they have not resolved is a reason to go on.
    [<Literal>]
    let Patience = 1048576.0

    /// So many points would have met again what the glance met, if it were in their variables.
    [<Literal>]
    let private SecondLook = 16384.0

    /// Blocks that fall more slowly than this may not add up at all.
    [<Literal>]
    let private SlowestFall = 0.95

    /// Nor may blocks that vary more and more, by this many times their rounding.
    [<Literal>]
    let private Rising = 1e6

    /// A value of which nothing more is known.
    let unchecked (value: float) : Total =
        {
            Value = value
            StandardError = nan
            Intervals = [| infinity |]
            Beyond = 0.0
            Rounding = 0.0
            Rate = 0.5
            Tail = 0.0
        }

    /// The interval of the main sample, unless its spread means nothing: because it is flat, because a few
    /// values rule it, or because it has yet to meet what other random points met, or what the anchor stands on.
    let private mainInterval (seen: Seen) (hasVaried: bool) (samples: Samples) (o: int) : float =
        let reading, count = samples.Main.Readings[o], float samples.Main.Points
        let atAnchor = abs (seen.AtAnchor[o] - reading.Mean)

        let missing (size: float) : float =
            max reading.Interval (Tails.Missed / count * size)

        // What a flat sample may have missed is as large as what the run has met elsewhere, or else of size 1.
        if reading.Range = 0.0 then
            missing (if hasVaried then seen.Ranges.Width o else 1.0)
        elif count < Patience && reading.Tail >= 1.0 then
            infinity
        elif seen.ByChance.Width o > 3.0 * reading.FirmRange then
            missing (seen.ByChance.Width o)
        elif count < Patience && atAnchor > 30.0 * reading.Range && Double.IsFinite atAnchor then
            missing atAnchor
        else
            reading.Interval

    /// What the glance met and no sample has met since may be in any block.
    let private isLost (samples: Samples) (o: int) : bool =
        samples.Glance.Readings[o].Range > 0.0
        && samples.Main :: samples.Blocks
           |> List.forall (fun sample -> sample.Readings[o].Range = 0.0)

    /// The sum of the blocks that were not sampled, if they fall like the last two, and half as much again.
    /// A last block that is lost in its own error, or in rounding, shows no fall. It then stands for them itself, by
    /// a wider interval, so that more points in it can tell. `blocks` has the last first.
    let withRest (rounding: float) (blocks: Reading list) : Reading list * float =
        let isClear (block: Reading) : bool =
            abs block.Mean > Spread.Coverage * block.StandardError + rounding

        let series (ratio: float) : float = 1.5 * ratio / (1.0 - ratio)

        match blocks with
        | last :: before :: earlier :: _ when
            last.Range > before.Range
            && before.Range > earlier.Range
            && earlier.Range > Rising * rounding
            ->
            blocks, infinity
        | last :: others when not (isClear last) ->
            let ratio =
                match others with
                | before :: earlier :: _ when isClear before ->
                    Math.Clamp(abs (before.Mean / earlier.Mean), 0.4, SlowestFall)
                | _ -> 0.4

            { last with
                Interval = last.Interval + (abs last.Mean + last.Interval) * series ratio
            }
            :: others,
            0.0
        | last :: before :: _ when abs last.Mean + last.StandardError < SlowestFall * abs before.Mean ->
            blocks, abs last.Mean * series ((abs last.Mean + last.StandardError) / abs before.Mean)
        | _ -> blocks, infinity

    let private ofOutput (seen: Seen) (hasVaried: bool) (samples: Samples) (isWhole: bool) (o: int) : Total =
        let first =
            { samples.Main.Readings[o] with
                Interval = mainInterval seen hasVaried samples o
            }

        let rounding = 1e-15 * (abs first.Mean + first.Largest)

        let ofBlock (block: Sample) : Reading =
            if isLost samples o then
                { block.Readings[o] with
                    Interval = Tails.Missed / float block.Points * samples.Glance.Readings[o].Range
                }
            else
                block.Readings[o]

        let later, rest =
            match List.map ofBlock samples.Blocks with
            | blocks when isWhole -> blocks, 0.0
            | blocks -> withRest (rounding * sqrt (float samples.LastVariable)) blocks

        let first =
            if isLost samples o && float samples.Main.Points < SecondLook then
                { first with Interval = infinity }
            else
                first

        let all = first :: later
        let widest = List.maxBy _.Interval all

        {
            Value = List.sumBy _.Mean all
            StandardError = Vectors.norm [| for each in all -> each.StandardError |]
            Intervals = [| for each in all -> each.Interval |]
            Beyond = rest
            Rounding = rounding
            Rate = if first.Range = 0.0 then 1.0 else first.Rate
            Tail = widest.Tail
        }

    /// By output.
    let create (settings: Settings) (seen: Seen) (samples: Samples) : Total[] =
        let isWhole = samples.IsGlancing || Settings.hasOnly settings samples.LastVariable

        Array.init samples.Main.Readings.Length (ofOutput seen seen.Ranges.HasVaried samples isWhole)

    /// By output: a part of its error, in tolerances.
    let excesses (settings: Settings) (part: Total -> float) (totals: Total[]) : float[] =
        totals
        |> Array.mapi (fun o total -> Estimates.excess settings o total.Value (part total))

    let worst (settings: Settings) (part: Total -> float) (totals: Total[]) : float =
        Array.max (excesses settings part totals)

    /// By output: the size of an error that matters as much as any other's.
    let scales (settings: Settings) (totals: Total[]) : float[] =
        totals
        |> Array.mapi (fun o total -> max 1e-290 (Settings.tolerance settings o total.Value))
