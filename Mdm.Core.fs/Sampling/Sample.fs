namespace Mdm

open System
open System.Numerics

/// What a sample takes the mean of. f_d is f with only its first d variables off the anchor, and the frame has d.
[<NoComparison; NoEquality>]
type internal Target =
    /// f_d, which is also regressed on its variables for the watched outputs.
    | Whole of watched: int[]
    /// f_d - f_inner, with the variables between them mirrored too, which cancels their linear part.
    | Block of inner: int

/// What a sample says of one output.
[<Struct>]
type internal Reading =
    {
        Mean: float
        StandardError: float
        /// What the error of the mean should be within.
        Interval: float
        /// The r in n^-r, over the long run.
        Rate: float
        /// The index of the tail, and the largest weighted distance of a value from the centre.
        Tail: float
        Largest: float
        /// How far the values have varied.
        Range: float
        /// The same, as far as several points bear it out.
        FirmRange: float
        /// Whether the mean is so close to one end of that range that a few per cent of the points must carry it.
        IsRare: bool
    }

/// One mean, from independent scrambles of a net that are extended together. It keeps sums, and no points.
[<Sealed>]
type internal Sample(sampler: Sampler, frame: Frame, target: Target) =
    [<Literal>]
    static let Groups = Spread.Replicates / Lanes.Width

    let measure, outputs, variables =
        sampler.Settings.Measure, sampler.Evaluator.Outputs, frame.Order.Length

    let stream, polynomials = sampler.Stream(), lazy (Polynomials.irreducible variables)

    let centre = frame.Centre

    let watched =
        match target with
        | Whole watched -> watched
        | Block _ -> [||]

    let newMoments () : Moments[] =
        watched |> Array.map (fun _ -> Moments variables)

    /// By output: the mean of each replicate, less the centre; and their deviation at 1, 2, 4, ... points.
    let means = Array.init outputs (fun _ -> Array.zeroCreate<float> Spread.Replicates)
    let deviations: float[][] = Array.create outputs [||]

    /// By output: the largest distances from the centre, with their weights and without.
    let extremes, farthest =
        Array.init outputs (fun _ -> Extremes Tails.Kept), Array.init outputs (fun _ -> Extremes 4)

    let ranges = Ranges outputs

    /// The distances from the centre other than 0, until two differ. An indicator has only one.
    let jumps = Ranges outputs

    /// Of a block: the part of its change that mirroring cancels.
    let cancelled = Ranges outputs
    let moments = Array.init Groups (fun _ -> newMoments ())
    let mutable readings: Reading[] = [||]

    /// The points of each replicate, and the sum of the squared sizes of the nets that they make up.
    let mutable size = 0L
    let mutable precision = 0.0

    let valuesOf (block: DenseBlock) (weights: float[]) : float[] =
        match target with
        | Whole _ -> block.Evaluate(variables, Sampler.standIn sampler frame block weights)
        | Block inner ->
            let evaluate (variables: int) : float[] =
                (block.Evaluate variables).[.. block.Count * outputs - 1]

            let before, one = evaluate inner, evaluate variables
            measure.Mirror(block.Values, inner * block.Stride, (variables - inner) * block.Stride)
            let other = evaluate variables
            cancelled.Add(ReadOnlySpan(Array.map2 (fun a b -> (a - b) / 2.0) one other))
            Array.map3 (fun start a b -> (a - start) / 2.0 + (b - start) / 2.0) before one other

    /// Writes one output's weighted distances from the centre, and notes the extreme ones.
    let weigh (o: int) (values: float[]) (weights: float[]) (weighted: float[]) (count: int) : unit =
        let middle, extreme, far, byChance =
            centre[o], extremes[o], farthest[o], sampler.Seen.ByChance

        let leastExtreme, leastFar, isWhole = extreme.Least, far.Least, target.IsWhole

        for i in 0 .. count - 1 do
            let value = values[i * outputs + o]
            let distance = weights[i] * (value - middle)
            weighted[i] <- distance

            if abs distance > leastExtreme || abs (value - middle) > leastFar then
                extreme.Add(abs distance)
                far.Add(abs (value - middle))

            if isWhole && not (byChance.Holds(o, value)) && weights[i] > 0.25 then
                byChance.Add(o, value)

        if isWhole && jumps.Width o = 0.0 then
            for i in 0 .. count - 1 do
                if values[i * outputs + o] <> middle then
                    jumps.Add(o, abs (values[i * outputs + o] - middle))

    /// For the points from `first` on of one group of replicates: the sums by output and replicate, and the moments.
    let sumsOf (net: Net) (group: int) (first: int64) (points: int64) (block: DenseBlock) : float[] * Moments[] =
        let batch =
            int (min points (int64 (DenseBlock.Capacity(variables, outputs) / Lanes.Width)))

        let keys, count =
            Scramble.keys sampler.Settings.Seed stream group, batch * Lanes.Width

        let weights, weighted = Lanes.padded count, Lanes.padded count
        let sums, regression = Array.zeroCreate<float>(outputs * Lanes.Width), newMoments ()
        block.Shape(variables, count)

        for start in first .. int64 batch .. first + points - 1L do
            Frame.fill frame measure net keys start block weights
            let values = valuesOf block weights
            ranges.Add(ReadOnlySpan(values, 0, count * outputs))

            for o in 0 .. outputs - 1 do
                weigh o values weights weighted count

                for i in 0 .. count - 1 do
                    let at = o * Lanes.Width + (i &&& (Lanes.Width - 1))
                    sums[at] <- sums[at] + weighted[i]

                match Array.IndexOf(watched, o) with
                | -1 -> ()
                | place -> regression[place].Add(measure, block, weighted)

        sums, regression

    /// The means, by output and replicate, of the next points. The tasks depend on the sizes alone.
    let nextMeans (points: int64) : float[][] =
        let depth = BitOperations.Log2(uint64 (2L * (size + points) - 1L))
        let net = Net((if depth = 0 then [||] else polynomials.Value), depth)

        let share =
            max (Math.Clamp(points / 16L, 1L, int64 (Block.MostPoints / Lanes.Width))) (points / 256L)

        let found = Array.init outputs (fun _ -> Array.zeroCreate<float> Spread.Replicates)

        let collect (task: int) (sums: float[], regression: Moments[]) : unit =
            let group = task % Groups
            Array.iter2 (fun (all: Moments) part -> all.Merge part) moments[group] regression

            for at in 0 .. sums.Length - 1 do
                let o, replicate = at / Lanes.Width, group * Lanes.Width + at % Lanes.Width
                found[o][replicate] <- found[o][replicate] + sums[at] / float points

            sampler.Tick()

        let work (task: int) : DenseBlock -> float[] * Moments[] =
            sumsOf net (task % Groups) (size + int64 (task / Groups) * share) share

        sampler.Evaluator.RunDense(Groups * int (points / share), variables, work, collect)
        found

    /// The second half of a doubled net is a sample like the first, and sharpens the deviation at that size.
    let record (o: int) (fresh: float[]) : unit =
        let before = Array.copy deviations[o]

        if before.Length > 0 then
            before[before.Length - 1] <- Double.Hypot(Array.last before, Spread.deviation fresh) / sqrt 2.0

        deviations[o] <- Array.append before [| Spread.deviation means[o] |]

    let read (o: int) : Reading =
        let count, root = size * int64 Spread.Replicates, sqrt (float Spread.Replicates)
        let deviation, largest = Spread.deviation means[o], extremes[o].Largest
        let doubled = float (1L <<< BitOperations.Log2(uint64 size))

        let cautious =
            max deviation (Spread.cautious deviations[o] * doubled / sqrt precision)

        // A heavy tail can look light by luck too, so the last round's counts as well.
        let tail, mean = Tails.index largest count, centre[o] + Spread.mean means[o]

        let lastTail =
            if readings.Length > 0 then
                min 0.9 readings[o].Tail
            else
                0.0

        let unseen = Tails.unseen (max tail lastTail) largest count

        // At a kink, mirroring cancels nothing, and the points may all have missed it.
        let masked = Tails.Missed / float count * cancelled.Width o / 2.0

        // A replicate of an indicator is a count of points. If its jump is near the edge of a cell, all have the same count.
        let tied =
            if target.IsWhole && jumps.Width o = 0.0 then
                Tails.Missed / float count * largest[0]
            else
                0.0

        {
            Mean = mean
            StandardError = deviation / root
            Interval = max tied (Vectors.norm [| Spread.Coverage * cautious / root; unseen; masked |])
            Rate = Spread.rate 7 deviations[o]
            Tail = tail
            Largest = largest[0]
            Range = ranges.Width o
            FirmRange = min (ranges.Width o) (2.0 * Array.last farthest[o].Largest)
            IsRare = ranges.IsNearAnEnd(o, mean, 0.02)
        }

    member _.Frame: Frame = frame
    member _.Variables: int = variables
    member _.Watched: int[] = watched

    /// The points of each replicate, and of all together.
    member _.Size: int64 = size
    member _.Points: int64 = size * int64 Spread.Replicates

    /// The evaluations that one more point of each replicate takes.
    member _.RowCost: int64 =
        match target with
        | Whole _ -> int64 Spread.Replicates
        | Block _ -> 3L * int64 Spread.Replicates

    member this.Evaluations: int64 = size * this.RowCost

    /// By output, once it has points.
    member _.Readings: Reading[] = readings

    /// By output: the deviation of one replicate at 1, 2, 4, ... points.
    member _.Deviations: float[][] = deviations

    /// By output: the mean of each replicate, less the centre.
    member _.Means: float[][] = means

    /// By group of replicates, and by watched output.
    member _.Moments: Moments[][] = moments

    /// Adds points to each replicate: as many as it has, or at the end of a budget a smaller power of two.
    /// A smaller net has an error of the same size in its sum, so it counts by the square of its size.
    member _.Extend(points: int64) : unit =
        let fresh, isDoubling = nextMeans points, points >= size
        let weight = float points ** 2.0 / (precision + float points ** 2.0)
        size <- size + points

        precision <-
            if isDoubling then
                float size ** 2.0
            else
                precision + float points ** 2.0

        for o in 0 .. outputs - 1 do
            means[o] <- Array.map2 (fun before now -> before + weight * (now - before)) means[o] fresh[o]

            if isDoubling then
                record o fresh[o]

        readings <- Array.init outputs read

    member this.Double() : unit = this.Extend(max size 1L)
