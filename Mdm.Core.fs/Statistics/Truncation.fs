namespace Mdm

open System

/// What is lost of an output with all but its first variables at the anchor, in the scale of its sampled variance.
/// The mean of f at a point and at its mirror image in the later variables, less that of the shorter point, is the even part.
[<Struct>]
type internal Loss =
    {
        /// The mean square of the whole change, and of its even part; and the mean size of that.
        Square: float
        EvenSquare: float
        EvenSize: float
    }

/// Chooses how many of endless variables the samples for indices and quantiles move. The odd part of what they leave out
/// is orthogonal to all that they keep, so it counts only by its square. The even part can shift a statistic by its size.
[<Sealed>]
type internal Truncation(study: Study, variance: SampledVariance) =
    /// The share of the tolerance that this may take.
    [<Literal>]
    static let Share = 0.25

    let settings, outputs = study.Settings, study.Outputs
    let mutable variables = Moves.firstVariables settings
    let horizon = max variables (Settings.firstHorizon settings)
    let sampler = study.Sampler(study.Ledger.Evaluator study.Model)

    let stream, frame =
        sampler.Stream(),
        { Frame.plain variance.Centres horizon with
            Bent = 0
        }

    let rows = Math.Clamp(1L <<< Int32.Log2(max 1 ((1 <<< 19) / horizon)), 4L, 32L)

    let nothing =
        {
            Square = 0.0
            EvenSquare = 0.0
            EvenSize = 0.0
        }

    /// By output, for each number of variables that has been tried, the last first.
    let mutable losses: Loss[] list = []
    let mutable isSettled = variables = horizon

    let measure () : Loss[] =
        let total, count =
            Array.zeroCreate (3 * outputs), float rows * float Spread.Replicates

        let visit (_: int) (block: DenseBlock) (weights: float[]) (sums: float[]) : unit =
            let evaluate = Rows.evaluate sampler frame block weights
            let short, one = evaluate variables, evaluate horizon
            settings.Measure.Mirror(block.Values, variables * block.Stride, (horizon - variables) * block.Stride)

            for at, other in Array.indexed (evaluate horizon) do
                let o = at % outputs

                let a, b =
                    (one[at] - short[at]) / variance.Scales[o], (other - short[at]) / variance.Scales[o]

                sums[3 * o] <- sums[3 * o] + (a * a + b * b) / 2.0
                sums[3 * o + 1] <- sums[3 * o + 1] + (a + b) * (a + b) / 4.0
                sums[3 * o + 2] <- sums[3 * o + 2] + abs (a + b) / 2.0

        Rows.sweep sampler (stream, frame) (0L, rows) total.Length visit (fun _ sums ->
            Vectors.accumulate (1.0 / count) sums total)

        total
        |> Array.chunkBySize 3
        |> Array.map (fun sums ->
            {
                Square = sums[0]
                EvenSquare = sums[1]
                EvenSize = sums[2]
            })

    /// At the horizon, only what lies beyond it is lost: the geometric series that the last two blocks of variables begin.
    let lossOf (o: int) : Loss =
        match losses with
        | last :: _ when variables < horizon -> last[o]
        | last :: before :: _ when last[o].Square > 0.0 && not (Settings.hasOnly settings horizon) ->
            let block = before[o].Square - last[o].Square

            { nothing with
                Square =
                    if block > last[o].Square then
                        last[o].Square ** 2.0 / (block - last[o].Square)
                    else
                        infinity
            }
        | _ -> nothing

    /// By output, in standard deviations: the shift that the even part can cause, and the share of the variance that is lost.
    /// Where f is bounded, as an indicator is, a rare change counts by its probability.
    member _.Effects: (float * float)[] =
        variance.Finding.ByOutput
        |> Array.mapi (fun o deviation ->
            let loss, unit = lossOf o, deviation.Size / variance.Scales[o]

            if loss.Square = 0.0 then
                0.0, 0.0
            else
                min (sqrt loss.EvenSquare) (loss.EvenSize * sqrt (variance.Farthest o) / unit)
                / unit,
                loss.Square / unit / unit)

    static member Shortfall: string =
        "Too many variables matter together, as they fall off slowly. Limit the dimension, or raise the statistics' tolerance."

    /// The error that such effects leave in a quantile, in standard deviations.
    static member OfQuantile(probability: float, (shift: float, lost: float)) : float =
        Misfit.ofSmoothChange probability shift
        + lost * sqrt (-0.5 * log (min probability (1.0 - probability)))

    /// The number of variables to move, once that is settled.
    member _.Variables: int option = if isSettled then Some variables else None

    interface IStage with
        member _.Spent = sampler.Evaluator.Evaluations

        member this.TryAdvance() =
            let isDue = not isSettled && 3L * rows * int64 Spread.Replicates <= study.Room

            let isSmall (shift: float, lost: float) : bool =
                study.Wanted.Probabilities
                |> Array.fold (fun most p -> max most (Truncation.OfQuantile(p, (shift, lost)))) (shift + lost)
                <= Share * study.Wanted.Tolerance

            if isDue then
                losses <- measure () :: losses
                isSettled <- Array.forall isSmall this.Effects

                if not isSettled then
                    variables <- min horizon (Moves.Growth * variables)
                    isSettled <- variables = horizon

            isDue
