namespace Mdm

open System

/// What quantiles are sampled from: f, or its polynomial.
[<NoComparison; NoEquality>]
type internal Population =
    {
        Sampler: Sampler
        Variables: int
        /// The evaluations that may still be made.
        Room: unit -> int64
        /// By output: its deviation; and by output and probability, how many of those the quantile may be from that of f.
        Deviations: unit -> Deviation[]
        Bias: unit -> int -> float -> float
    }

/// A quantile's error from sampling, its bias, and the tolerance for both.
[<Struct>]
type internal QuantileError =
    {
        Sampled: float
        Bias: float
        Allowed: float
    }

    member this.Whole: float = this.Sampled + this.Bias

    member this.Excess: float =
        if this.Whole = 0.0 then
            0.0
        else
            Double.MinNumber(this.Whole / this.Allowed, infinity)

    /// Whether more points are of no use. None make up for a bias.
    member this.IsSettled: bool =
        this.Sampled <= Double.MaxNumber(this.Allowed - this.Bias, this.Bias / 4.0)

/// The quantiles of every output, from a sample that is doubled until they are within the tolerance.
[<Sealed>]
type internal SampledQuantiles(wanted: Wanted, population: Population) =
    /// The most values that all the windows may keep together.
    [<Literal>]
    static let MostEntries = 32_000_000L

    /// With room for this many evaluations, a better frame is looked for first.
    [<Literal>]
    static let Scouting = 16384L

    /// So many rows are enough for a plot.
    [<Literal>]
    static let PlottedRows = 8192L

    let sampler, probabilities = population.Sampler, wanted.Probabilities

    let outputs, mostEntries =
        sampler.Evaluator.Outputs, min MostEntries (sampler.Settings.MaxMemory / 32L)

    let histograms, totals =
        Array.init outputs (fun _ -> Histogram()), Array.zeroCreate<int64> Spread.Replicates

    /// A quantile is where a surface cuts the space, and a net resolves that best across its first coordinate. So the
    /// variables are put in the order of their importance, and under a normal measure turned towards the gradients.
    let scout () : Frame =
        let deviations = population.Deviations()

        let plain =
            Frame.plain
                (deviations
                 |> Array.map (fun each -> if Double.IsFinite each.Mean then each.Mean else 0.0))
                population.Variables

        let watched =
            Array.init outputs id
            |> Array.filter (fun o -> deviations[o].Size > 0.0)
            |> Array.truncate 4

        if watched.Length = 0 || population.Room() < Scouting then
            plain
        else
            let trial, steps =
                Sample(sampler, plain, Whole watched),
                min 8L (population.Room() / 64L / Sensitivity.cost population.Variables 1)

            trial.Extend(Moves.LeastPoints / int64 Spread.Replicates)

            let evidence =
                FrameCandidates.gather sampler trial (deviations |> Array.map _.Size) (int steps)

            let shares = FrameCandidates.shares evidence

            let ordered =
                { plain with
                    Order = FrameCandidates.order shares
                }

            if sampler.Settings.Measure.IsNormal then
                (FrameCandidates.forNormal evidence shares ordered).Head
            else
                ordered

    let frame = lazy (scout ())

    /// The sample's stream, the rows of each of its replicates, and its windows by output and probability.
    let mutable stream, size, windows: int * int64 * Window[][] = 0, 0L, [||]

    /// By output and probability: the quantile, and its error from sampling.
    let mutable readings =
        Array.init outputs (fun _ -> probabilities |> Array.map (fun _ -> nan, infinity))

    let visit (first: int) (block: DenseBlock) (weights: float[]) (sums: float[]) : unit =
        let values = Rows.evaluate sampler frame.Value block weights population.Variables

        let whole, column =
            Array.init block.Count (fun i -> int64 (Math.Round(weights[i] * Window.One))), Array.zeroCreate block.Count

        whole
        |> Array.iteri (fun i weight -> sums[i % Lanes.Width] <- sums[i % Lanes.Width] + float weight)

        for o in 0 .. outputs - 1 do
            for i in 0 .. column.Length - 1 do
                column[i] <- values[i * outputs + o]

            lock histograms[o] (fun () ->
                if size < PlottedRows then
                    Array.iter2 (fun value weight -> histograms[o].Add(value, weight)) column whole

                for window in windows[o] do
                    window.Add(column, whole, first))

    /// If a quantile leaves its window, the sample starts afresh.
    let extend (rows: int64) : unit =
        if size = 0L then
            stream <- sampler.Stream()
            windows <- Array.init outputs (fun _ -> Array.map Window probabilities)
            Array.Clear totals

        Rows.sweep sampler (stream, frame.Value) (size, rows) Lanes.Width visit (fun first ->
            Array.iteri (fun lane sum -> totals[first + lane] <- totals[first + lane] + int64 sum))

        size <- size + rows
        histograms |> Array.iter _.Settle()
        let found = windows |> Array.map (Array.map _.Read(totals, size))

        if found |> Array.exists (Array.contains None) then
            readings <- readings |> Array.map (Array.map (fun (value, _) -> value, infinity))
            size <- 0L
        else
            readings <-
                found
                |> Array.map (
                    Array.map (Option.get >> fun (value, low, high) -> value, max (value - low) (high - value))
                )

    /// By output and probability.
    let errors () : QuantileError[][] =
        let bias = population.Bias()

        let errorOf (o: int) (deviation: Deviation) (probability: float) (_: float, error: float) : QuantileError =
            if deviation.IsConstant then
                Unchecked.defaultof<QuantileError>
            else
                {
                    Sampled = error
                    Bias = Double.MinNumber(bias o probability * deviation.Size, infinity)
                    Allowed = wanted.Tolerance * deviation.Least
                }

        Array.mapi2
            (fun o deviation -> Array.map2 (errorOf o deviation) probabilities)
            (population.Deviations())
            readings

    let hasMemory () : bool =
        2L * (windows |> Array.sumBy (Array.sumBy (_.Count >> int64))) <= mostEntries

    /// `ofBias` explains a bias that is too large, and `ofPoints` that so many points are too many.
    member _.Finding(ofBias: int -> string, ofPoints: float -> string) : Finding<QuantileEstimate[] * HistogramBin[]> =
        let all, points = errors (), size * int64 Spread.Replicates

        let estimate (o: int) (k: int) (error: QuantileError) : QuantileEstimate =
            QuantileEstimate(probabilities[k], fst (readings[o][k]), Estimates.finite error.Whole)

        let shortfall (o: int) : string =
            let k, error = all[o] |> Array.indexed |> Array.maxBy (snd >> _.Excess)

            if points < Moves.LeastPoints then
                Study.TooFew
            elif error.IsSettled then
                ofBias o
            elif not (hasMemory ()) then
                "Memory ran out. Ask for fewer quantiles or outputs at a time, or raise the statistics' tolerance."
            elif Double.IsFinite error.Sampled && windows[o].[k].Count = 0 then
                "The output's distribution has a gap at the probability "
                + Require.text "R" probabilities[k]
                + ", or very near it, so no one value is the quantile. Ask for another probability."
            else
                ofPoints (float points * (error.Sampled / (error.Allowed - error.Bias)) ** 1.5)

        let shortfalls = Array.init outputs shortfall

        {
            ByOutput =
                all
                |> Array.mapi (fun o own -> Array.mapi (estimate o) own, histograms[o].ToArray())
            Excesses = all |> Array.map (Array.map _.Excess >> Array.max)
            Source = Require.counted points "random point"
            Shortfall = Array.get shortfalls
        }

    interface IStage with
        member _.Spent = sampler.Evaluator.Evaluations

        member _.TryAdvance() =
            let room () : int64 =
                population.Room() / int64 Spread.Replicates

            // The windows keep all of a first round.
            let first () : int64 =
                frame.Force() |> ignore

                let fitting =
                    mostEntries
                    / int64 (4 * Spread.Replicates * outputs)
                    / int64 probabilities.Length

                1L
                <<< Numerics.BitOperations.Log2(
                    uint64 (List.min [ Moves.LeastPoints / int64 Spread.Replicates; room (); max 1L fitting ])
                )

            let isDue =
                max 1L size <= room ()
                && (size = 0L
                    || (hasMemory () && not (errors () |> Array.forall (Array.forall _.IsSettled))))

            if isDue then
                extend (if size = 0L then first () else size)

            isDue
