/// Threads of our own, because a model may block them for long or recurse deeply. A run has hundreds of short
/// rounds, so a thread waits a second for another job before it ends. That is all that runs have in common.
module internal Mdm.WorkerThreads

open System
open System.Collections.Generic
open System.Threading

/// As much as a main thread has.
[<Literal>]
let private StackBytes = 16777216

let private jobs, waiting = Queue<Action>(), ref 0

let private tryServe () : bool =
    let job =
        lock jobs (fun () ->
            waiting.Value <- waiting.Value + 1

            while jobs.Count = 0 && Monitor.Wait(jobs, 1000) do
                ()

            waiting.Value <- waiting.Value - 1
            if jobs.Count > 0 then Some(jobs.Dequeue()) else None)

    job |> Option.iter _.Invoke()
    job.IsSome

let private serve () : unit =
    while tryServe () do
        ()

/// Starts a job at once, in the caller's execution context. It must not throw.
let start (job: unit -> unit) : unit =
    let inContext =
        match ExecutionContext.Capture() with
        | null -> Action job
        | context -> Action(fun () -> ExecutionContext.Run(context, (fun _ -> job ()), null))

    lock jobs (fun () ->
        if jobs.Count < waiting.Value then
            Monitor.Pulse jobs
        else
            Thread(serve, StackBytes, IsBackground = true).UnsafeStart()

        jobs.Enqueue inContext)
