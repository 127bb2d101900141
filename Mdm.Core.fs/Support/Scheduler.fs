namespace Mdm

open System
open System.Runtime.ExceptionServices
open System.Threading

/// A pure function of 0 .. size - 1 that keeps its results. Safe on several threads.
[<Sealed>]
type internal Memo<'T>(size: int, compute: int -> 'T) =
    let values: 'T[] = Array.zeroCreate size
    let isKnown: bool[] = Array.zeroCreate size
    let locks = Array.init size (fun _ -> obj ())

    member private _.Compute(key: int) : unit =
        lock locks[key] (fun () ->
            if not isKnown[key] then
                values[key] <- compute key
                Volatile.Write(&isKnown[key], true))

    member this.Item
        with get (key: int): 'T =
            if not (Volatile.Read &isKnown[key]) then
                this.Compute key

            values[key]

/// Parallel work whose outcome does not depend on the number of threads.
module internal Scheduler =

    /// Room for models that recurse deeply: as much as a main thread has.
    [<Literal>]
    let private StackBytes = 16777216

    /// Runs tasks 0 .. count - 1 and hands their results to `collect` in that order.
    /// `prepare thread token` makes the function that one thread runs its tasks with; the token
    /// fires when any task fails. The threads are our own, because a model may block them for long.
    let run
        (threads: int)
        (cancellation: CancellationToken)
        (count: int)
        (prepare: int -> CancellationToken -> int -> 'T)
        (collect: int -> 'T -> unit)
        : unit =
        use stop = CancellationTokenSource.CreateLinkedTokenSource cancellation
        let waiting: objnull[] = Array.zeroCreate count
        let failures = ResizeArray<exn>()
        let started, collected = ref 0, ref 0

        let finish (task: int) (result: 'T) : unit =
            lock waiting (fun () ->
                waiting[task] <- box result

                while collected.Value < count && not (isNull waiting[collected.Value]) do
                    collect collected.Value (unbox<'T> waiting[collected.Value])
                    waiting[collected.Value] <- null
                    collected.Value <- collected.Value + 1)

        let work (thread: int) : unit =
            try
                let perform = prepare thread stop.Token
                let mutable task = Interlocked.Increment &started.contents - 1

                while task < count do
                    stop.Token.ThrowIfCancellationRequested()
                    finish task (perform task)
                    task <- Interlocked.Increment &started.contents - 1
            with failure ->
                lock failures (fun () -> failures.Add failure)
                stop.Cancel()

        let helpers =
            Array.init (max 0 (min threads count - 1)) (fun k ->
                Thread((fun () -> work (k + 1)), StackBytes, IsBackground = true))

        helpers |> Array.iter _.Start()
        work 0
        helpers |> Array.iter _.Join()

        if failures.Count > 0 then
            cancellation.ThrowIfCancellationRequested()
            ExceptionDispatchInfo.Throw failures[0]

    /// For work that never waits, and so gains nothing from more threads than cores.
    let computingThreads (threads: int) : int = min threads Environment.ProcessorCount
