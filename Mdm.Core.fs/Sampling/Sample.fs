namespace Mdm

open System

/// Independent scrambles of a net that are extended together. With f_d for f with only its first d variables off the
/// anchor, and d those of the proposal, it takes the means of the integrands of f_d, or their change from those of f_Inner.
[<NoComparison; NoEquality>]
type internal Sample =
    {
        Integrands: Integrands
        Proposal: Proposal
        Stream: Stream
        /// 0 for the whole. Otherwise the block of variables after it is mirrored too, which cancels their linear part.
        Inner: int
        /// The points of each replicate, and the sum of the squared sizes of the nets that they make up.
        Rows: int64
        Precision: float
        /// By integrand.
        Means: SampleMean[]
        /// The integrands that are regressed on the variables, and by group of replicates their moments.
        Watched: int[]
        Moments: Moments[][]
        /// By output, if any are asked for. They stand still once they have no more memory.
        Quantiles: Quantiles[]
        /// Of a block, for each output in its scale: the sums of the squared change, of the square of its even part, and of the size of that.
        Changes: float[]
    }

    member this.Variables: int = this.Proposal.Order.Length
    member this.Points: float = float this.Rows * float Replicates.Count

    /// The evaluations that one more row takes.
    member this.RowCost: float =
        float Replicates.Count * (if this.Inner = 0 then 1.0 else 3.0)

    member this.Evaluations: float = float this.Rows * this.RowCost

module internal Sample =

    /// The sums of one task: by integrand and lane, by watched integrand, and a block's changes.
    [<NoComparison; NoEquality>]
    type private Sums =
        {
            ByLane: float[]
            Regression: Moments[]
            Changes: float[]
        }

    let whole (integrands: Integrands) (proposal: Proposal) (stream: Stream) (watched: int[]) : Sample =
        {
            Integrands = integrands
            Proposal = proposal
            Stream = stream
            Inner = 0
            Rows = 0L
            Precision = 0.0
            Means = Array.create integrands.Count SampleMean.empty
            Watched = watched
            Moments = Array.create NetSweep.Groups (watched |> Array.map (fun _ -> Moments.zero proposal.Order.Length))
            Quantiles =
                Array.create
                    (if integrands.Probabilities.Length > 0 then
                         integrands.Outputs
                     else
                         0)
                    (Quantiles.Create integrands.Probabilities)
            Changes = [||]
        }

    let block (integrands: Integrands) (inner: int) (last: int) (stream: Stream) : Sample =
        { whole integrands (Proposal.plain (Array.zeroCreate integrands.Count) last) stream [||] with
            Inner = inner
            Quantiles = [||]
            Changes = Array.zeroCreate (3 * integrands.Outputs)
        }

    let hasMemory (settings: Settings) (sample: Sample) : bool =
        Array.sumBy (fun (each: Quantiles) -> each.Bytes) sample.Quantiles
        <= Settings.quantileMemory settings

    /// The change in the integrands at the points of a block, as the mean over the variables and their mirror image.
    let private changesAt
        (evaluator: Evaluator)
        (sample: Sample)
        (tally: MeanTally)
        (block: DenseBlock)
        (weights: float[])
        (sums: float[])
        : float[] =
        let integrands, inner, count = sample.Integrands, sample.Inner, block.Count

        let evaluate (variables: int) : float[] =
            evaluator.Evaluate(block, variables, weights, integrands.Centres)[.. count * integrands.Outputs - 1]

        let before, one = evaluate inner, evaluate sample.Variables
        evaluator.Settings.Measure.Mirror(block.Values, inner * block.Stride, (sample.Variables - inner) * block.Stride)
        let other = evaluate sample.Variables

        for at in 0 .. before.Length - 1 do
            let o = at % integrands.Outputs
            let a = (one[at] - before[at]) / integrands.Scales[o]
            let b = (other[at] - before[at]) / integrands.Scales[o]

            sums[3 * o] <- sums[3 * o] + (a * a + b * b) / 2.0
            sums[3 * o + 1] <- sums[3 * o + 1] + (a + b) * (a + b) / 4.0
            sums[3 * o + 2] <- sums[3 * o + 2] + abs (a + b) / 2.0

        let before = integrands.All(before, count)
        let one = integrands.All(one, count)
        let other = integrands.All(other, count)

        tally.Cancelled.Add(Array.map2 (fun a b -> (a - b) / 2.0) one other, count)
        Array.map3 (fun start a b -> (a - start) / 2.0 + (b - start) / 2.0) before one other

    /// Adds rows: as many as it has, or at the end of a budget a smaller power of two.
    /// A smaller net has an error of the same size in its sum, so it counts by the square of its size.
    let extend (evaluator: Evaluator) (rows: int64) (sample: Sample) : Sample =
        let settings = evaluator.Settings
        let integrands = sample.Integrands
        let isWhole = sample.Inner = 0
        let tally = MeanTally(sample.Means, sample.Proposal.Centre)

        let quantiles =
            if sample.Quantiles.Length > 0 && hasMemory settings sample then
                Some(QuantileTally(sample.Quantiles, sample.Rows))
            else
                None

        let fresh =
            Array.init integrands.Count (fun _ -> Array.zeroCreate<float> Replicates.Count)

        let moments, changes = Array.copy sample.Moments, Array.copy sample.Changes

        let visit (group: int) (block: DenseBlock) (weights: float[]) (sums: Sums) : unit =
            let count, weighted = block.Count, Lanes.padded block.Count

            let values =
                if isWhole then
                    let outputs =
                        evaluator.Evaluate(block, sample.Variables, weights, integrands.Centres)

                    quantiles |> Option.iter _.Add(group * Lanes.Width, outputs, weights, count)
                    integrands.All(outputs, count)
                else
                    changesAt evaluator sample tally block weights sums.Changes

            tally.Ranges.Add(values, count)

            for k in 0 .. integrands.Count - 1 do
                tally.Weigh(k, values, weights, weighted, count)

                if isWhole then
                    tally.NoteJumps(k, integrands.Centres[k], values, count)

                for i in 0 .. count - 1 do
                    let at = k * Lanes.Width + (i &&& (Lanes.Width - 1))
                    sums.ByLane[at] <- sums.ByLane[at] + weighted[i]

                match Array.IndexOf(sample.Watched, k) with
                | -1 -> ()
                | place -> Moments.accumulate settings.Measure block weighted sums.Regression[place]

        let collect (group: int) (sums: Sums) : unit =
            moments[group] <- Array.map2 Moments.add moments[group] sums.Regression
            Vectors.accumulate 1.0 sums.Changes changes

            for at in 0 .. sums.ByLane.Length - 1 do
                let k, replicate = at / Lanes.Width, group * Lanes.Width + at % Lanes.Width
                fresh[k][replicate] <- fresh[k][replicate] + sums.ByLane[at] / float rows

        NetSweep.run
            evaluator
            (sample.Rows, rows)
            {
                Stream = sample.Stream
                Proposal = sample.Proposal
                Evaluations = float rows * sample.RowCost
                Size = integrands.Count * Lanes.Width
                Start =
                    fun () ->
                        {
                            ByLane = Array.zeroCreate (integrands.Count * Lanes.Width)
                            Regression = sample.Watched |> Array.map (fun _ -> Moments.zero sample.Variables)
                            Changes = Array.zeroCreate changes.Length
                        }
                Visit = visit
                Collect = collect
            }

        let size, squared = sample.Rows + rows, float rows ** 2.0

        let precision =
            if rows >= sample.Rows then
                float size ** 2.0
            else
                sample.Precision + squared

        let weight = squared / (sample.Precision + squared)
        let shrinking = float (Replicates.powerBelow (float size)) / sqrt precision

        { sample with
            Rows = size
            Precision = precision
            Means =
                Array.init integrands.Count (fun k ->
                    SampleMean.extended sample.Proposal.Centre[k] (fresh[k], weight) (size, shrinking) tally[k])
            Moments = moments
            Quantiles =
                quantiles
                |> Option.fold
                    (fun _ all -> all.Close(rows, Settings.quantileMemory settings, settings.Threads))
                    sample.Quantiles
            Changes = changes
        }

    /// Doubles a sample until it has so many rows.
    [<TailCall>]
    let rec extendTo (evaluator: Evaluator) (rows: int64) (sample: Sample) : Sample =
        if sample.Rows >= rows then
            sample
        else
            extendTo evaluator rows (extend evaluator (max 1L sample.Rows) sample)
