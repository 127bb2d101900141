namespace Mdm

open System
open System.Runtime.Intrinsics
open System.Threading

/// One thread's way to the model. A method adds points to the block of their order, and the writer
/// evaluates full blocks and passes the results on.
[<Sealed>]
type internal Writer(model: IModel, outputs: int, anchor: float) =
    /// Blocks up to this order are kept for reuse, and one longer one.
    [<Literal>]
    static let KeptOrders = 32

    let blocks: Block[] = Array.zeroCreate (KeptOrders + 1)
    let capacity = Math.Clamp((1 <<< 17) / outputs, 1, Block.MostPoints)
    let results: float[] = Lanes.padded (capacity * outputs)
    let mutable evaluations = 0L
    let mutable task = Unchecked.defaultof<ISink * Placement * CancellationToken>

    member private _.AllFinite(length: int) : bool =
        Lanes.store results length Vector512.Zero
        let mutable zeros = Vector512<float>.Zero

        for step in 0 .. (length - 1) / Lanes.Width do
            let x = Lanes.load results (step * Lanes.Width)
            zeros <- zeros + (x - x)

        Vector512.Sum zeros = 0.0

    member private _.RefuseNonFinite(batch: PointBatch) : unit =
        let at = results |> Array.findIndex (Double.IsFinite >> not)
        let point = batch[at / outputs].Copy()

        let which =
            if outputs = 1 then
                ""
            else
                " for output " + string (at % outputs + 1)

        let message =
            "The integrand gave "
            + Require.text "R" results[at]
            + which
            + " at "
            + point.ToString()
            + "."

        raise (IntegrandException(message, point, null))

    member private this.Evaluate(block: Block) : unit =
        let sink, placement, cancellation = task
        cancellation.ThrowIfCancellationRequested()
        let batch = block.Take(placement, anchor)

        try
            model.Evaluate(batch, Span(results, 0, batch.Count * outputs), cancellation)
        with failure when not (failure :? IntegrandException || cancellation.IsCancellationRequested) ->
            let message =
                "The model failed in the batch that starts at "
                + batch[0].ToString()
                + ": "
                + failure.Message

            raise (IntegrandException(message, batch[0], failure))

        if not (this.AllFinite(batch.Count * outputs)) then
            this.RefuseNonFinite batch

        sink.Add(results, block.Weights, batch.Count)
        evaluations <- evaluations + int64 batch.Count

    member private this.Flush(slot: int) : unit =
        if not (isNull blocks[slot]) && blocks[slot].Count > 0 then
            this.Evaluate blocks[slot]

    member _.Evaluations: int64 = evaluations

    /// The offsets of the running task's placement.
    member _.Offsets: float[] =
        let _, placement, _ = task
        placement.Offsets

    /// The block for points that list `order` variables.
    member this.Block(order: int) : Block =
        let slot = min order KeptOrders

        if isNull blocks[slot] then
            blocks[slot] <- Block this.Evaluate

        if blocks[slot].Order <> order then
            this.Flush slot
            blocks[slot].Shape(order, min capacity (max Lanes.Width ((1 <<< 15) / max order 1)))

        blocks[slot]

    /// Evaluates the points that `write` adds. Those of one order reach the sink in the order added.
    member this.Run(sink: ISink, placement: Placement, cancellation: CancellationToken, write: Writer -> unit) : unit =
        task <- sink, placement, cancellation
        write this

        for slot in 0..KeptOrders do
            this.Flush slot

/// The one place where a model is called, for every method. Work comes as numbered tasks, whose
/// results are collected in order: the number of threads cannot change a bit of the outcome.
[<Sealed>]
type internal Evaluator(model: IModel, anchor: float, threads: int, cancellation: CancellationToken) =
    do Require.notNull (nameof model) model
    let outputs = model.OutputCount

    do
        Require.valid
            (nameof model)
            (outputs >= 1 && outputs <= Model.MaxOutputs)
            "A model has from 1 to 100,000 outputs."

    let writers: (Writer | null)[] = Array.zeroCreate threads

    member _.Outputs: int = outputs

    /// Each writer counts its own, so that threads share no counter.
    member _.Evaluations: int64 =
        writers
        |> Array.sumBy (function
            | null -> 0L
            | writer -> writer.Evaluations)

    /// Task k writes its points with `write k`, into the sink `sinkFor k`.
    member _.Run<'Sink when 'Sink :> ISink>
        (
            count: int,
            sinkFor: int -> 'Sink,
            placement: Placement,
            write: int -> Writer -> unit,
            collect: int -> 'Sink -> unit
        ) : unit =
        let prepare (thread: int) (stop: CancellationToken) : int -> 'Sink =
            let writer =
                match writers[thread] with
                | null -> Writer(model, outputs, anchor)
                | kept -> kept

            writers[thread] <- writer

            fun task ->
                let sink = sinkFor task
                writer.Run(sink, placement, stop, write task)
                sink

        Scheduler.run threads cancellation count prepare collect

    /// f(anchor), for each output.
    member this.AtAnchor() : float[] =
        let sum = WeightedSum(Array.zeroCreate outputs)

        let write (_: int) (writer: Writer) : unit =
            writer.Block(0).AddPoint([||], [||], 1.0)

        this.Run(1, (fun _ -> sum), Placement.AsIs, write, (fun _ _ -> ()))
        sum.Sums |> Array.map _.Value
