namespace Mdm

open System
open System.Collections.Concurrent
open System.Threading

/// From the values at some points, of which those that failed are NaN: what stands in for the outputs at any point.
/// In both, `place j` is variable j in the standard form.
type internal StandInFit = (int -> int -> float) -> int -> float[] -> ((int -> float) -> float[]) option

/// The evaluator's part for failed runs, where those are skipped. It counts them, and has a stand-in for each.
/// Threads note failures during a round, and `EndRound` takes them in an order that does not depend on the threads.
[<Sealed>]
type internal Skipper(settings: Settings, outputs: int, fit: StandInFit) =
    /// The stand-in is fitted anew each time that the run's random sample grows, up to so many points.
    [<Literal>]
    static let MostFitted = 512

    let count, tried, waiting = ref 0L, ref 0L, ConcurrentBag<float * float[]>()
    let mutable known = FailedRuns.none
    let mutable standIn: Lazy<((int -> float) -> float[]) option> = lazy None
    let mutable fitted = 0

    /// By point of the run's random sample.
    let mutable hasFailed: bool[] = [||]

    let hasFailedAt (values: float[]) (i: int) : bool =
        Loops.anyBelow outputs (fun o -> not (Double.IsFinite values[i * outputs + o]))

    let blank (values: float[]) (i: int) : unit =
        values.AsSpan(i * outputs, outputs).Fill nan

    let thrown (words: string) : unit =
        lock waiting (fun () ->
            if
                known.Thrown
                |> Option.forall (fun other -> String.CompareOrdinal(words, other) < 0)
            then
                known <- { known with Thrown = Some words })

    let evaluateSingly (model: IModel) (batch: PointBatch) (cancellation: CancellationToken) : float[] =
        let results = Array.zeroCreate (batch.Count * outputs)

        for i in 0 .. batch.Count - 1 do
            try
                model.Evaluate(PointBatch.Create [| batch[i] |], Span(results, i * outputs, outputs), cancellation)
            with :? IntegrandException as failure ->
                thrown failure.Message
                blank results i

        results

    let present (coordinates: float[]) : Point =
        Point.Create(ReadOnlySpan [| 1 .. coordinates.Length |], ReadOnlySpan coordinates, settings.Measure.Anchor)
        |> settings.Inputs.Present

    let standInAt (place: int -> float) (otherwise: float[]) : float[] =
        match standIn.Value with
        | Some polynomial -> polynomial place
        | None when Array.forall Double.IsFinite otherwise -> otherwise
        | None -> raise (FailureMessages.noneSucceeded settings known)

    member _.Failed: FailedRuns = { known with Count = count.Value }

    /// Gives NaN to every output of the points that lack one.
    member _.Blank(values: float[]) : unit =
        for i in 0 .. values.Length / outputs - 1 do
            if hasFailedAt values i then
                blank values i

    /// The model, with NaN where a function of one point throws.
    member _.Watch(model: IModel) : IModel =
        { new IModel with
            member _.OutputCount = outputs

            member _.Evaluate(batch, results, cancellation) =
                if model :? IPointwiseModel then
                    (evaluateSingly model batch cancellation).CopyTo results
                else
                    model.Evaluate(batch, results, cancellation)

                let values = results.ToArray()

                let failed =
                    Seq.init batch.Count id |> Seq.filter (hasFailedAt values) |> Seq.length

                Interlocked.Add(&count.contents, int64 failed) |> ignore
        }

    member _.NoteChosen(point: Point) : unit =
        known <-
            { known with
                Chosen = known.Chosen |> Option.orElse (Some point)
            }

    /// Notes the failures among the random points of a block, whose first variables were off the anchor. Each gets its
    /// stand-in, or `centres` if there is none yet. With None for those, it gets NaN.
    member _.Note
        (block: DenseBlock, variables: int, weights: float[], values: float[], centres: float[] option)
        : unit =
        Interlocked.Add(&tried.contents, int64 block.Count) |> ignore

        for i in 0 .. block.Count - 1 do
            if hasFailedAt values i then
                let coordinate (j: int) : float =
                    if j <= variables then
                        block.Values[(j - 1) * block.Stride + i]
                    else
                        settings.Measure.Anchor

                let listed =
                    if known.Points.Length < FailedRuns.MostPoints then
                        min variables (Settings.mainVariables settings)
                    else
                        0

                waiting.Add(weights[i], Array.init listed ((+) 1 >> coordinate))

                match centres with
                | Some otherwise ->
                    (standInAt (coordinate >> settings.Measure.ToStandard) otherwise).CopyTo(values, i * outputs)
                | None -> blank values i

    /// Ends the run if too many have failed.
    member _.EndRound() : unit =
        let all =
            waiting.ToArray()
            |> Array.sortWith (fun (a, x) (b, y) -> if a = b then Array.compareWith compare x y else compare b a)

        waiting.Clear()

        let random (stream: int) (coordinates: float[]) : float =
            RandomBits.uniform (BitConverter.DoubleToInt64Bits(Array.sum coordinates)) stream 0

        // Each is kept with a probability that goes by its weight, and so they are as if drawn plainly.
        let points =
            all
            |> Array.filter (fun (weight, coordinates) ->
                coordinates.Length > 0 && weight > random 0 coordinates * fst all[0])
            |> Array.sortBy (snd >> random 1)
            |> Array.truncate (FailedRuns.MostPoints - known.Points.Length)

        known <-
            { known with
                Tried = float tried.Value
                Weight = known.Weight + Array.sumBy fst all
                Squares = known.Squares + Array.sumBy (fun (weight, _) -> weight * weight) all
                Points = Array.append known.Points (Array.map (snd >> present) points)
            }

        FailureMessages.requireFew settings known

    /// The run's random sample with stand-ins, from the same with NaN at its new points that failed.
    member _.Completed(sample: float[], atAnchor: float[]) : float[] =
        let points, values = sample.Length / outputs, Array.copy sample
        hasFailed <- Array.init points (fun i -> (i < hasFailed.Length && hasFailed[i]) || hasFailedAt sample i)
        let failed = Array.init points id |> Array.filter (Array.get hasFailed)

        for i in failed do
            blank values i

        if fitted < min points MostFitted then
            fitted <- min points MostFitted
            let first = Array.take (fitted * outputs) values
            standIn <- lazy (fit (RandomSample.place settings) outputs first)

        for i in failed do
            (standInAt (fun j -> RandomSample.place settings j i) atAnchor).CopyTo(values, i * outputs)

        known <- FailedRuns.withStandIns outputs values failed known
        values
