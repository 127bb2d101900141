/// What makes the number of threads a matter of speed alone.
module Mdm.Properties.TaskProperties

open System
open System.Collections.Generic
open System.Threading
open Xunit
open Mdm
open Mdm.Properties.Generators

[<Seeded>]
let ``results are collected in order, however long each task takes`` (delays: byte list) (threads: byte) =
    let delays, collected =
        Array.ofList (List.collect (List.replicate 5) delays), List<int * int>()

    let perform (_: Worker) (task: int) =
        Thread.SpinWait(200 * int delays[task])
        task * task

    Tasks.run (1 + int threads % 8) CancellationToken.None delays.Length perform (fun task result ->
        collected.Add(task, result))

    Assert.Equal<int * int>(List.init delays.Length (fun task -> task, task * task), collected)

[<Seeded>]
let ``a failure is passed on once no task is running`` (failing: byte) (threads: byte) =
    let running = ref 0

    let perform (_: Worker) (task: int) =
        if task = int failing then
            raise (TimeoutException())

        Interlocked.Increment running |> ignore
        Thread.SpinWait 1000
        Interlocked.Decrement running

    Assert.Throws<TimeoutException>(fun () ->
        Tasks.run (1 + int threads % 8) CancellationToken.None 256 perform (fun task _ ->
            Assert.True(task < int failing)))
    |> ignore

    Assert.Equal(0, running.Value)

/// Tasks that wait for each other end only if each has a thread, whether that is new or was left by the run before.
[<Fact>]
let ``every thread that is asked for is there, in the caller's context`` () =
    let context = AsyncLocal<int>()

    for threads in [ 3; 9; 2; 9 ] do
        use meeting = new Barrier(threads)
        context.Value <- threads

        Tasks.run
            threads
            CancellationToken.None
            threads
            (fun _ _ -> meeting.SignalAndWait(TimeSpan.FromMinutes 2.0), context.Value)
            (fun _ outcome -> Assert.Equal((true, threads), outcome))
