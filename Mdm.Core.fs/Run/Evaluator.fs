namespace Mdm

open System
open System.Buffers
open System.Threading

/// An adaptive run's only way to its model. It maps the variables, counts the evaluations, remembers their values if
/// the policy says so, and decides what a value that is not finite means. `tick` gets the count during a long round.
/// It skips failed runs if it has a way to fit their stand-in.
[<Sealed>]
type internal Evaluator
    (settings: Settings, userModel: IModel, tick: int64 -> unit, cancellation: CancellationToken, ?fit: StandInFit) =
    /// A random point has no weight to speak of if a variable is beyond so many deviations.
    [<Literal>]
    static let FarOut = 6.0

    /// Or if a proposal gives it less weight than this, as one does about as far out in its main direction.
    [<Literal>]
    static let NoWeight = 1e-4

    /// With more weight than this, plain chance might have met the point as well. With less, its value counts as nearer the centre.
    [<Literal>]
    static let PlainWeight = 0.25

    /// Remembered points are free, but a run that asks for this many budgets of them must end too.
    [<Literal>]
    static let MostAsked = 4.0

    /// A round of chosen or plain random points is cut into about so many tasks at most.
    [<Literal>]
    static let MostTasks = 128

    let measure = settings.Measure
    let outputs = userModel.OutputCount
    let horizon = Settings.firstHorizon settings
    let spent, asked, hasLeftOut = ref 0L, ref 0.0, ref false
    let skipper = fit |> Option.map (fun fit -> Skipper(settings, outputs, fit))
    let watched = skipper |> Option.fold (fun _ each -> each.Watch userModel) userModel

    let counted =
        { new IModel with
            member _.OutputCount = outputs

            member _.Evaluate(batch, results, cancellation) =
                watched.Evaluate(batch, results, cancellation)
                Interlocked.Add(&spent.contents, int64 batch.Count) |> ignore
        }

    let cache =
        if settings.Policy.Remembers then
            Some(Cache(counted, Settings.cacheMemory settings))
        else
            None

    let model =
        settings.Inputs.ForEstimators(cache |> Option.fold (fun _ kept -> kept :> IModel) counted)

    let caller = Caller(model, outputs, settings.Names, settings.Inputs.Present)

    let blocks =
        Memo(
            settings.Threads,
            fun _ -> DenseBlock(Caller(model, outputs, settings.Names, settings.Inputs.Present), measure.Anchor)
        )

    let all = RangeTally outputs
    let chosen = RangeTally outputs
    let byChance = RangeTally outputs

    let mutable random, mirrored: float[] * float[] = [||], [||]
    let mutable stray: (int * float[])[] = [||]

    let left () : float =
        min (float (settings.MaxEvaluations - spent.Value)) (MostAsked * float settings.MaxEvaluations - asked.Value)

    /// Every round of evaluations begins here. An estimator prices its steps, so only a fault in that can break the budget.
    let admit (points: float) (mayRepeat: bool) : unit =
        if points > left () then
            invalidOp "A step of the run would exceed its budget."

        asked.Value <- asked.Value + points
        cache |> Option.iter _.Expect(points, mayRepeat)

    /// The points of a task, in a round of so many. A cheap model gets at least `least`, in enough tasks to keep the threads
    /// busy. An expensive one gets a whole round at once, in equal shares, unless it takes its points singly anyway.
    /// A vectorised one gets it in one piece, if the points have one length.
    let shareOf (count: int) (least: int) (isOneLength: unit -> bool) : int =
        if not settings.Policy.HasWideRounds then
            max least (count / MostTasks)
        elif userModel :? IPointwiseModel then
            max 1 (count / MostTasks)
        elif userModel :? IVectorisedModel && isOneLength () then
            max 1 count
        else
            (count + settings.Threads - 1) / settings.Threads |> max 1

    /// f at some points of one length, finite or not.
    let callAt (points: (int[] * float[])[]) (stop: CancellationToken) : float[] =
        let count, order = points.Length, (fst points[0]).Length
        let indices = ArrayPool<int>.Shared.Rent(order * count)
        let values = ArrayPool<float>.Shared.Rent(order * count)

        for i in 0 .. count - 1 do
            let variables, standard = points[i]

            for k in 0 .. order - 1 do
                indices[k * count + i] <- variables[k]
                values[k * count + i] <- measure.FromStandard standard[k]

        let results = Lanes.padded (count * outputs)

        let batch =
            PointBatch([||], indices, values, count, order, count, measure.Anchor, false)

        caller.Call(batch, results, (fun at -> Some results[at]), stop)
        ArrayPool.Shared.Return indices
        ArrayPool.Shared.Return values
        results

    let valuesAt (count: int) (pointAt: int -> int[] * float[]) : float[] =
        admit (float count) true

        // Neighbours of one length go to the model together.
        let values, share =
            Array.zeroCreate (count * outputs),
            shareOf count 2 (fun () ->
                count <= Block.MostPoints
                && (Array.init count (pointAt >> fst >> Array.length) |> Array.distinct).Length = 1)

        let perform (worker: Worker) (task: int) : unit =
            let waiting, stop = ResizeArray<int[] * float[]>(), min count ((task + 1) * share)

            let flush (next: int) : unit =
                let found = callAt (waiting.ToArray()) worker.Stop
                Array.Copy(found, 0, values, (next - waiting.Count) * outputs, waiting.Count * outputs)
                waiting.Clear()

            for i in task * share .. stop - 1 do
                let variables, _ as point = pointAt i

                if
                    waiting.Count > 0
                    && (variables.Length <> (fst waiting[0]).Length
                        || waiting.Count = DenseBlock.Capacity(variables.Length, outputs))
                then
                    flush i

                waiting.Add point

            flush stop

        Tasks.run settings.Threads cancellation ((count + share - 1) / share) perform (fun _ () -> ())
        values

    let atAnchor = valuesAt 1 (fun _ -> [||], [||])

    do
        all.Add(atAnchor, 1)
        chosen.Add(atAnchor, 1)

    let isFiniteBeside (point: int[] * float[]) : bool =
        left () >= 1.0
        && Array.forall Double.IsFinite (valuesAt 1 (fun _ -> NotFinite.beside settings point))

    let requireFinite (values: float[]) (pointAt: int -> int[] * float[]) : unit =
        for found in Option.toArray (NotFinite.likeliest settings outputs values pointAt) do
            let failure = found.Failure

            if not found.IsWeightless then
                skipper |> Option.iter _.NoteChosen(failure.Point)

            if skipper.IsSome || found.IsWeightless || isFiniteBeside found.Point then
                raise (UnusablePointException failure)
            else
                raise failure

    let noted (values: float[]) (count: int) : float[] =
        all.Add(values, count)
        chosen.Add(values, count)
        values

    member _.Settings: Settings = settings
    member _.Cancellation: CancellationToken = cancellation
    member _.Outputs: int = outputs
    member _.Spent: float = float spent.Value
    member _.Left: float = left ()

    member _.Observed: Observed =
        {
            AtAnchor = atAnchor
            All = all.ToArray()
            Chosen = chosen.ToArray()
            ByChance = byChance.ToArray()
            Random = random
            Mirrored = mirrored
            Stray = stray
            Spent = float spent.Value
            Failed = skipper |> Option.fold (fun _ -> _.Failed) FailedRuns.none
            HasLeftOut = hasLeftOut.Value
        }

    /// f at the anchor, for an estimator that cannot do without it.
    member _.Anchor() : float[] =
        requireFinite atAnchor (fun _ -> [||], [||])
        atAnchor

    /// f at chosen points, each of which is its variables, in increasing order, with their values in the standard form.
    /// Output o of point i is at place i * Outputs + o.
    member _.At(count: int, pointAt: int -> int[] * float[]) : float[] =
        let values = valuesAt count pointAt
        requireFinite values pointAt
        noted values count

    /// The same at points that only check a value, if it can be had. A run that is skipped has NaN for every output.
    member _.Probe(count: int, pointAt: int -> int[] * float[]) : float[] option =
        let values = valuesAt count pointAt

        try
            requireFinite values pointAt
            Some(noted values count)
        with UnusablePointException _ ->
            skipper
            |> Option.map (fun each ->
                each.Blank values
                noted values count)

    /// The same at points that enter no value, and where the model may be NaN or fail.
    member _.TryAt(count: int, pointAt: int -> int[] * float[]) : float[] =
        try
            valuesAt count pointAt
        with :? IntegrandException ->
            Array.create (count * outputs) nan

    /// The same at points that may be far out in the tails. Their values may be anything, and enter no range.
    member _.InTails(count: int, pointAt: int -> int[] * float[]) : float[] =
        let values = valuesAt count pointAt

        if skipper.IsNone && not (Array.forall Double.IsFinite values) then
            hasLeftOut.Value <- true

        values

    /// Runs tasks that together evaluate so many random points of up to `variables` variables, each task in a block
    /// of its thread. Their results go to `collect` in order.
    member _.Sweep
        (
            points: float,
            mayRepeat: bool,
            variables: int,
            tasks: int,
            work: int -> DenseBlock -> 'T,
            collect: int -> 'T -> unit
        ) : unit =
        admit points mayRepeat

        let perform (worker: Worker) (task: int) : 'T =
            blocks[worker.Number].Cancellation <- worker.Stop
            work task blocks[worker.Number]

        // Very long points get fewer threads, so that all their blocks fit in some hundred megabytes.
        Tasks.run
            (Math.Clamp((1 <<< 22) / variables, 1, settings.Threads))
            cancellation
            tasks
            perform
            (fun task result ->
                collect task result
                tick spent.Value)

        skipper |> Option.iter _.EndRound()

    /// Within a sweep: f at the weighted points of a block, with only their first variables off the anchor. Where it
    /// is not finite at a point of no weight, it is taken to be `centres`, by output. A run that is skipped gets its
    /// stand-in, or NaN if that `isToCome`.
    member _.Evaluate
        (block: DenseBlock, variables: int, weights: float[], centres: float[], ?isToCome: bool)
        : float[] =
        let standIn (at: int) : float option =
            let isFarOut (j: int) : bool =
                abs (block.Values[j * block.Stride + at / outputs] - measure.Anchor) > FarOut * measure.Deviation

            if weights[at / outputs] < NoWeight || Loops.anyBelow variables isFarOut then
                hasLeftOut.Value <- true
                Some centres[at % outputs]
            else
                skipper |> Option.map (fun _ -> nan)

        let values = block.Evaluate(variables, standIn)

        for each in Option.toArray skipper do
            each.Note(block, variables, weights, values, (if isToCome = Some true then None else Some centres))

        for o in 0 .. outputs - 1 do
            let known = byChance[o]

            for i in 0 .. block.Count - 1 do
                let value = values[i * outputs + o]

                if value < known.Least || value > known.Greatest then
                    all.Add(o, value)

                    byChance.Add(
                        o,
                        (if weights[i] > PlainWeight then
                             value
                         else
                             centres[o] + (value - centres[o]) * weights[i] / PlainWeight)
                    )

        values

    /// Writes f at plain random points to `values`, task by task. `fill block first` writes the points from number `first` on.
    member private this.Fill(values: float[], variables: int, isToCome: bool, fill: DenseBlock -> int -> unit) : unit =
        let count = values.Length / outputs

        let batch =
            min (shareOf count Lanes.Width (fun () -> true)) (DenseBlock.Capacity(variables, outputs))

        let weights = Array.create batch 1.0
        let centres = atAnchor |> Array.map (fun y -> if Double.IsFinite y then y else 0.0)

        let work (task: int) (block: DenseBlock) : unit =
            block.Shape(variables, min batch (count - task * batch))
            fill block (task * batch)

            Array.Copy(
                this.Evaluate(block, variables, weights, centres, isToCome),
                0,
                values,
                task * batch * outputs,
                block.Count * outputs
            )

        this.Sweep(float count, true, variables, (count + batch - 1) / batch, work, fun _ () -> ())

    /// f at so many such points.
    member this.AtRandom(count: int, variables: int, fill: DenseBlock -> int -> unit) : float[] =
        let values = Array.zeroCreate (count * outputs)
        this.Fill(values, variables, false, fill)
        values

    /// Takes the run's random sample up to so many points, and so many mirror images. If that is cancelled, the points that were done are kept.
    member this.ExtendSample(points: int, mirrors: int) : unit =
        let extended (known: float[]) (count: int) (isMirrored: bool) : float[] =
            let start = known.Length / outputs
            let values = Array.create (max 0 (count - start) * outputs) nan

            let fill (block: DenseBlock) (first: int) : unit =
                RandomSample.fill settings horizon block (start + first)

                if isMirrored then
                    measure.Mirror(block.Values, 0, horizon * block.Stride)

            try
                if count > start then
                    this.Fill(values, horizon, not isMirrored, fill)

                Array.append known values
            with :? OperationCanceledException when not isMirrored ->
                stray <-
                    Array.chunkBySize outputs values
                    |> Array.mapi (fun i point -> start + i, point)
                    |> Array.filter (snd >> Array.forall Double.IsFinite)

                reraise ()

        let sample = extended random points false

        match skipper with
        | Some each when sample.Length > random.Length ->
            random <- each.Completed(sample, atAnchor)
            all.Add(random, random.Length / outputs)
            byChance.Add(random, random.Length / outputs)
        | _ -> random <- sample

        mirrored <- extended mirrored mirrors true
