namespace Mdm

open System

/// What a sample has of one integrand. It keeps sums, and no points.
[<NoComparison; NoEquality>]
type internal SampleMean =
    {
        /// The mean of each replicate, less the centre; and their deviation at 1, 2, 4, ... points.
        Replicates: float[]
        Deviations: float[]
        /// The largest distances from the centre, with their weights and without.
        Largest: float[]
        Farthest: float[]
        /// The range of the values; that of their distances from the median other than 0, until two differ; and
        /// for a block of variables, that of the part of its change that mirroring cancels.
        Range: ValueRange
        Jumps: ValueRange
        Cancelled: ValueRange
        /// The mean, what its error should be within, and the index of the tail.
        Value: float
        Error: float
        Tail: float
    }

    member this.StandardError: float =
        Replicates.deviation this.Replicates / sqrt (float Replicates.Count)

    /// How far the values have varied, as far as several points bear that out.
    member this.FirmWidth: float = min this.Range.Width (2.0 * Array.last this.Farthest)

module internal SampleMean =

    /// So many points must bear out a width.
    [<Literal>]
    let private Firm = 4

    /// A mean this share of the range from one of its ends is carried by a few per cent of the points.
    [<Literal>]
    let private Rare = 0.02

    /// A heavy tail can look light by luck, so the index of the round before counts as well, up to this.
    [<Literal>]
    let private MostRemembered = 0.9

    /// The rate is that of the last so many doublings.
    [<Literal>]
    let private Doublings = 7

    let empty: SampleMean =
        {
            Replicates = Array.zeroCreate Replicates.Count
            Deviations = [||]
            Largest = Array.zeroCreate TailIndex.Kept
            Farthest = Array.zeroCreate Firm
            Range = ValueRange.Empty
            Jumps = ValueRange.Empty
            Cancelled = ValueRange.Empty
            Value = nan
            Error = infinity
            Tail = 0.0
        }

    let isRare (mean: SampleMean) : bool =
        min (mean.Value - mean.Range.Least) (mean.Range.Greatest - mean.Value) < Rare * mean.Range.Width

    /// The r in n^-r.
    let rate (mean: SampleMean) : float =
        Replicates.rate Doublings mean.Deviations

    /// The same for independent points, about a centre.
    let ofIndependent (centre: float) (values: float[]) : SampleMean =
        let count = int64 values.Length
        let distances = values |> Array.map (fun value -> abs (value - centre))

        let largest =
            Array.append (Array.sortDescending distances) empty.Largest
            |> Array.take TailIndex.Kept

        let tail = TailIndex.index largest count

        { empty with
            Replicates =
                values
                |> Array.splitInto Replicates.Count
                |> Array.map (fun part -> Replicates.mean part - centre)
            Largest = largest
            Farthest = Array.take Firm largest
            Range = ValueRange.Empty.With values
            Value = Replicates.mean values
            Error = Replicates.Coverage * Replicates.deviation values / sqrt (float count)
            Tail = tail
            Deviations = [| Replicates.deviation values |]
        }

    /// Takes in the means of `fresh` rows, which get some weight, in a sample that then has `rows`. A spread at the last
    /// doubling counts for `shrinking` times as much by now. The extremes and ranges must have been brought up to date.
    let extended
        (centre: float)
        (fresh: float[], weight: float)
        (rows: int64, shrinking: float)
        (before: SampleMean)
        : SampleMean =
        let means, count =
            Array.map2 (fun last now -> last + weight * (now - last)) before.Replicates fresh,
            rows * int64 Replicates.Count

        let deviation, missed = Replicates.deviation means, Estimate.Missed / float count

        // The second half of a doubled net is a sample like the first, and sharpens the deviation at that size.
        let deviations =
            match before.Deviations with
            | [||] -> [| deviation |]
            | known when weight < 0.5 -> known
            | known ->
                Array.append
                    known[.. known.Length - 2]
                    [|
                        Double.Hypot(Array.last known, Replicates.deviation fresh) / sqrt 2.0
                        deviation
                    |]

        let tail = TailIndex.index before.Largest count

        let spread =
            Replicates.interval (max deviation (Replicates.cautious deviations * shrinking))

        let unseen =
            TailIndex.unseen (max tail (min MostRemembered before.Tail)) before.Largest count

        // At a kink, mirroring cancels nothing, and the points may all have missed it.
        let masked = missed * before.Cancelled.Width / 2.0

        // A replicate of an indicator is a count of points. If its jump is near the edge of a cell, all have the same count.
        let tied =
            if before.Jumps.Holds before.Jumps.Least && before.Jumps.Width = 0.0 then
                missed * before.Largest[0]
            else
                0.0

        { before with
            Replicates = means
            Deviations = deviations
            Value = centre + Replicates.mean means
            Error = max tied (Vectors.norm [| spread; unseen; masked |])
            Tail = tail
        }

/// Takes the points of one sweep into the extremes and ranges of some means. Safe on several threads.
[<Sealed>]
type internal MeanTally(before: SampleMean[], centres: float[]) =
    let largest = before |> Array.map (_.Largest >> Extremes)
    let farthest = before |> Array.map (_.Farthest >> Extremes)

    let ranges, jumps, cancelled =
        RangeTally(Array.map _.Range before),
        RangeTally(Array.map _.Jumps before),
        RangeTally(Array.map _.Cancelled before)

    member _.Ranges: RangeTally = ranges
    member _.Cancelled: RangeTally = cancelled

    /// Writes one integrand's weighted distances from its centre. `values` has all the integrands at `count` points.
    member _.Weigh(k: int, values: float[], weights: float[], weighted: float[], count: int) : unit =
        let centre = centres[k]
        let step = before.Length
        let leastLarge = largest[k].Least
        let leastFar = farthest[k].Least

        for i in 0 .. count - 1 do
            let distance = values[i * step + k] - centre
            weighted[i] <- weights[i] * distance

            if abs weighted[i] > leastLarge || abs distance > leastFar then
                largest[k].Add(abs weighted[i])
                farthest[k].Add(abs distance)

    /// Notes one integrand's distances from its median, until two of them differ.
    member _.NoteJumps(k: int, median: float, values: float[], count: int) : unit =
        if jumps[k].Width = 0.0 then
            for i in 0 .. count - 1 do
                if values[i * before.Length + k] <> median then
                    jumps.Add(k, abs (values[i * before.Length + k] - median))

    member _.Item
        with get (k: int): SampleMean =
            { before[k] with
                Largest = largest[k].ToArray()
                Farthest = farthest[k].ToArray()
                Range = ranges[k]
                Jumps = jumps[k]
                Cancelled = cancelled[k]
            }
