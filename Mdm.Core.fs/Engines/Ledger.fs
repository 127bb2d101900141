namespace Mdm

open System
open System.Collections.Concurrent
open System.Collections.Generic
open System.Threading

/// The evaluations of a whole run. The statistics and the mean each have a grid, and most of their points are the same.
/// So those of the first are kept, and the second recalls them.
[<Sealed>]
type internal Ledger(settings: Settings, cancellation: CancellationToken) =
    let evaluators, recalled = List<Dispatcher>(), ref 0L
    let kept = lazy (ConcurrentDictionary<UInt128, float[]>())

    /// A point can have thousands of variables, so it goes by 128 bits of hash.
    let keyOf (point: Point) : UInt128 =
        let mutable upper, lower = 0UL, 1UL

        for k in 0 .. point.Count - 1 do
            let index, bits =
                uint64 (point.IndexAt k), BitConverter.DoubleToUInt64Bits(point.ValueAt k)

            upper <- RandomBits.mix (RandomBits.mix (upper + index) + bits)
            lower <- RandomBits.mix (RandomBits.mix (lower + bits) + index)

        UInt128(upper, lower)

    /// The multi-indices of the first grid, as variables with their levels.
    member val Terms: (int * int)[][] = [||] with get, set

    member _.Spent: int64 =
        (evaluators.ToArray() |> Array.sumBy _.Evaluations) - recalled.Value

    member this.Left: int64 = settings.MaxEvaluations - this.Spent

    /// A way to a model of the engines' variables, whose evaluations count.
    member _.Evaluator(model: IModel) : Dispatcher =
        evaluators.Add(
            Dispatcher(model, settings.Inputs.Present, settings.Measure.Anchor, settings.Threads, cancellation)
        )

        evaluators[evaluators.Count - 1]

    /// The model, with each of its values kept.
    member _.Keeping(model: IModel) : IModel =
        let outputs = model.OutputCount

        { new IModel with
            member _.OutputCount = outputs

            member _.Evaluate(batch, results, cancellation) =
                model.Evaluate(batch, results, cancellation)

                for i in 0 .. batch.Count - 1 do
                    kept.Value[keyOf batch[i]] <- results.Slice(i * outputs, outputs).ToArray()
        }

    /// The model, which is not asked for the values that were kept.
    member _.Recalling(model: IModel) : IModel =
        let outputs = model.OutputCount

        if not kept.IsValueCreated then
            model
        else
            { new IModel with
                member _.OutputCount = outputs

                member _.Evaluate(batch, results, cancellation) =
                    let known =
                        Array.init batch.Count (fun i -> kept.Value.GetValueOrDefault(keyOf batch[i], [||]))

                    let missing =
                        Array.init batch.Count id |> Array.filter (fun i -> known[i].Length = 0)

                    let fresh = Array.zeroCreate (missing.Length * outputs)

                    if missing.Length > 0 then
                        model.Evaluate(
                            PointBatch.Create(missing |> Array.map (fun i -> batch[i])),
                            Span fresh,
                            cancellation
                        )

                    missing
                    |> Array.iteri (fun k i -> known[i] <- Array.sub fresh (k * outputs) outputs)

                    (Array.concat known).CopyTo results

                    Interlocked.Add(&recalled.contents, int64 (batch.Count - missing.Length))
                    |> ignore
            }
