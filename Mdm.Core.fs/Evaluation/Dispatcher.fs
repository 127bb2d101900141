namespace Mdm

open System
open System.Threading

/// One thread's way to the model. A method adds points to the block of their order, and the writer
/// evaluates full blocks and passes the results on.
[<Sealed>]
type internal Writer(caller: Caller, anchor: float) =
    /// Blocks up to this order are kept for reuse, and one longer one.
    [<Literal>]
    static let KeptOrders = 32

    let blocks: Block[] = Array.zeroCreate (KeptOrders + 1)
    let outputs = caller.Outputs
    let capacity = Math.Clamp((1 <<< 17) / outputs, 1, Block.MostPoints)

    /// The spare places keep the next object, which may be another thread's, out of reach of the processor's read-ahead.
    let results: float[] = Array.zeroCreate (capacity * outputs + Block.MostPoints)

    let mutable task = Unchecked.defaultof<ISink * Placement * CancellationToken>

    member private _.Evaluate(block: Block) : unit =
        let sink, placement, cancellation = task
        let batch = block.Take placement
        caller.Call(batch, results, (fun _ -> None), cancellation)
        sink.Add(results, block.Weights, batch.Count)

    member private this.Flush(slot: int) : unit =
        if not (isNull blocks[slot]) && blocks[slot].Count > 0 then
            this.Evaluate blocks[slot]

    member _.Evaluations: int64 = caller.Evaluations

    /// That of the running task.
    member _.Placement: Placement =
        let _, placement, _ = task
        placement

    /// The block for points that list `order` variables.
    member this.Block(order: int) : Block =
        let slot = min order KeptOrders

        if isNull blocks[slot] then
            blocks[slot] <- Block(anchor, this.Evaluate)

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

/// Shares the evaluations of a paper's method among threads. Work comes as numbered tasks, whose
/// results are collected in order: the number of threads cannot change a bit of the outcome.
[<Sealed>]
type internal Dispatcher
    (model: IModel, names: OutputNames, anchor: float, threads: int, cancellation: CancellationToken) =
    let outputs = Dispatcher.OutputsOf model
    do names.RequireCount outputs
    let writers: (Writer | null)[] = Array.zeroCreate threads

    let writerOf (thread: int) : Writer =
        match writers[thread] with
        | null ->
            let writer = Writer(Caller(model, outputs, names, id), anchor)
            writers[thread] <- writer
            writer
        | kept -> kept

    /// The number of outputs of a model that is fit to be evaluated.
    static member OutputsOf(model: IModel) : int =
        Require.notNull (nameof model) model
        let outputs = model.OutputCount

        Require.valid
            (nameof model)
            (outputs >= 1 && outputs <= Model.MaxOutputs)
            "A model has from 1 to 100,000 outputs."

        outputs

    member _.Outputs: int = outputs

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
        let perform (worker: Worker) (task: int) : 'Sink =
            let sink = sinkFor task
            (writerOf worker.Number).Run(sink, placement, worker.Stop, write task)
            sink

        Tasks.run threads cancellation count perform collect

    /// f(anchor), for each output.
    member this.AtAnchor() : float[] = this.At([||], [||])

    /// f at one point, for each output.
    member this.At(variables: int[], values: float[]) : float[] =
        let sum = WeightedSum(Array.zeroCreate outputs)

        let write (_: int) (writer: Writer) : unit =
            writer.Block(variables.Length).AddPoint(variables, values, 1.0)

        this.Run(1, (fun _ -> sum), Placement.asIs, write, (fun _ _ -> ()))
        sum.Sums |> Array.map _.Value
