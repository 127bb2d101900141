namespace Mdm

open System
open System.Runtime.ExceptionServices
open System.Threading

/// One of the threads of some work, numbered from 0. `Stop` fires when any task fails.
[<NoComparison; NoEquality>]
type internal Worker =
    { Number: int; Stop: CancellationToken }

/// Tasks 0 .. count - 1, which any number of threads take one by one. Their results go to `collect` in that order.
[<Sealed>]
type private TaskQueue
    (count: int, stop: CancellationTokenSource, perform: Worker -> int -> objnull, collect: int -> objnull -> unit) =
    let results, isReady = Array.zeroCreate<objnull> count, Array.zeroCreate<bool> count
    let mutable started = 0
    let mutable collected = 0
    let mutable running = 0
    let mutable failure: exn option = None

    /// The next task, or `count` once there is none or one has failed.
    let take () : int =
        lock results (fun () ->
            if started < count && failure.IsNone then
                started <- started + 1
                running <- running + 1
                started - 1
            else
                count)

    let finish (task: int) (result: objnull) : unit =
        lock results (fun () ->
            results[task] <- result
            isReady[task] <- true

            while collected < count && isReady[collected] && failure.IsNone do
                collect collected results[collected]
                results[collected] <- null
                collected <- collected + 1)

    /// What a model has registered with its token may throw too. The first failure is the one to report.
    let fail (fault: exn) : unit =
        lock results (fun () -> failure <- Option.orElse (Some fault) failure)

        try
            stop.Cancel()
        with :? AggregateException ->
            ()

    member _.Work(number: int) : unit =
        let mutable task = take ()

        while task < count do
            try
                stop.Token.ThrowIfCancellationRequested()
                finish task (perform { Number = number; Stop = stop.Token } task)
            with fault ->
                fail fault

            lock results (fun () ->
                running <- running - 1
                Monitor.Pulse results)

            task <- take ()

    /// Waits for the tasks that are under way, and gives the first failure. A thread that comes later finds nothing to take.
    member _.Wait() : exn option =
        lock results (fun () ->
            while running > 0 do
                Monitor.Wait results |> ignore

            failure)

/// Parallel work whose outcome does not depend on the number of threads.
module internal Tasks =

    /// Runs tasks 0 .. count - 1, also on the calling thread, and hands their results to `collect` in that order.
    let run
        (threads: int)
        (cancellation: CancellationToken)
        (count: int)
        (perform: Worker -> int -> 'T)
        (collect: int -> 'T -> unit)
        : unit =
        use stop = CancellationTokenSource.CreateLinkedTokenSource cancellation

        let tasks =
            TaskQueue(
                count,
                stop,
                (fun worker task -> box (perform worker task)),
                fun task result -> collect task (unbox result)
            )

        for number in 1 .. min threads count - 1 do
            WorkerThreads.start (fun () -> tasks.Work number)

        tasks.Work 0

        match tasks.Wait() with
        | Some failure ->
            cancellation.ThrowIfCancellationRequested()
            ExceptionDispatchInfo.Throw failure
        | None -> ()

    /// For work that never waits, and so gains nothing from more threads than cores.
    let computingThreads (threads: int) : int = min threads Environment.ProcessorCount

    /// Calls `body` for 0 .. count - 1, each of which writes only its own results. A thread takes `share` of them at a time.
    let each (threads: int) (share: int) (count: int) (body: int -> unit) : unit =
        let perform (_: Worker) (task: int) : unit =
            for k in task * share .. min count ((task + 1) * share) - 1 do
                body k

        run (computingThreads threads) CancellationToken.None ((count + share - 1) / share) perform (fun _ () -> ())
