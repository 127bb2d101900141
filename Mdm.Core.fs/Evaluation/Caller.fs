namespace Mdm

open System
open System.Runtime.Intrinsics
open System.Threading

/// The one place where a model is called, for every method. Each thread has its own, so they share no counter.
/// `present` gives a point as the user knows it.
[<Sealed>]
type internal Caller(model: IModel, outputs: int, names: OutputNames, present: Point -> Point) =
    let mutable evaluations = Counter()

    static member private AllFinite(results: float[], length: int) : bool =
        Lanes.optimiseAtOnce ()
        Lanes.store results length Vector512.Zero
        let mutable zeros = Vector512<float>.Zero

        for step in 0 .. (length - 1) / Lanes.Width do
            let x = Lanes.load results (step * Lanes.Width)
            zeros <- zeros + (x - x)

        Vector512.Sum zeros = 0.0

    /// The failure at a place in the results of a batch, which is one of `point`.
    static member Refusal(point: Point, outputs: int, names: OutputNames, at: int, value: float) : IntegrandException =
        let which =
            names.Mention(outputs, at % outputs)
            |> Option.fold (fun _ name -> " for " + name) ""

        IntegrandException(
            "The integrand gave "
            + Require.text "R" value
            + which
            + " at "
            + point.ToString()
            + ".",
            point,
            null
        )

    member _.Outputs: int = outputs
    member _.Evaluations: int64 = evaluations.Value

    /// Leaves finite numbers in `results`, which is padded, or throws. `standIn` may give one for a place that has none.
    member _.Call
        (batch: PointBatch, results: float[], standIn: int -> float option, cancellation: CancellationToken)
        : unit =
        cancellation.ThrowIfCancellationRequested()

        try
            model.Evaluate(batch, Span(results, 0, batch.Count * outputs), cancellation)
        with failure when not (failure :? IntegrandException || cancellation.IsCancellationRequested) ->
            let first = present batch[0]

            let message =
                "The model failed in the batch that starts at "
                + first.ToString()
                + ": "
                + failure.Message

            raise (IntegrandException(message, first, failure))

        evaluations.Value <- evaluations.Value + int64 batch.Count

        if not (Caller.AllFinite(results, batch.Count * outputs)) then
            for at in 0 .. batch.Count * outputs - 1 do
                if not (Double.IsFinite results[at]) then
                    results[at] <-
                        standIn at
                        |> Option.defaultWith (fun () ->
                            raise (
                                Caller.Refusal((present batch[at / outputs]).Copy(), outputs, names, at, results[at])
                            ))
