namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// <summary>The integrand threw an exception, which is the inner one, or gave NaN or infinity.</summary>
[<Sealed>]
type IntegrandException internal (message: string, point: Point, inner: exn | null) =
    inherit Exception(message, inner)
    let point = point.Copy()

    /// <summary>Where it failed. If a whole batch failed, this is the first point of the batch.</summary>
    member _.Point: Point = point

/// <summary>
/// An integrand that takes a batch of points at a time, and may have several outputs. It is called
/// from several threads at once unless <c>IntegrationOptions.Threads</c> is 1.
/// </summary>
type IModel =
    /// <summary>The number of outputs, from 1 to 100,000.</summary>
    abstract OutputCount: int

    /// <summary>Evaluates every point of a batch.</summary>
    /// <param name="batch">The points.</param>
    /// <param name="results">Receives output o of point i at place i * OutputCount + o.</param>
    /// <param name="cancellationToken">Fires when the results are no longer needed.</param>
    abstract Evaluate: batch: PointBatch * results: Span<float> * cancellationToken: CancellationToken -> unit

/// <summary>
/// A model that takes little longer over a large batch than over a small one, or that shares out its points itself.
/// If its cost is expensive, the adaptive method does not split a round's points among the threads where it can help that.
/// </summary>
type IVectorisedModel =
    inherit IModel

/// A model that evaluates one point after another, and so gains nothing from a large batch.
type internal IPointwiseModel =
    inherit IModel

/// <summary>Makes models from functions of one point.</summary>
[<AbstractClass; Sealed>]
type Model =

    /// <summary>The most outputs that a model may have.</summary>
    static member MaxOutputs: int = 100_000

    /// <summary>The names of the outputs that make a curve, for <c>IntegrationOptions.OutputNames</c>: <c>name[1]</c>, <c>name[2]</c> and so on.</summary>
    /// <param name="name">The name of the curve.</param>
    /// <param name="length">The number of its points.</param>
    static member CurveNames(name: string, length: int) : IReadOnlyList<string> =
        Require.notNull (nameof name) name

        Require.inRange
            (nameof length)
            (length >= 1 && length <= Model.MaxOutputs)
            "A curve has from 1 to 100,000 points."

        Array.AsReadOnly(Array.init length (fun k -> OutputNames.OfCurve(name, k + 1)))

    /// <summary>A model with one output.</summary>
    /// <param name="integrand">The function.</param>
    static member FromFunction(integrand: Func<Point, float>) : IModel =
        Require.notNull (nameof integrand) integrand
        Model.FromFunction(1, Action<Point, float[]>(fun x outputs -> outputs[0] <- integrand.Invoke x))

    /// <summary>A model with several outputs, which share one set of evaluations.</summary>
    /// <param name="outputCount">The number of outputs.</param>
    /// <param name="integrand">Given a point and an array of that length, sets every element of the array.</param>
    static member FromFunction(outputCount: int, integrand: Action<Point, float[]>) : IModel =
        Require.notNull (nameof integrand) integrand

        Require.inRange
            (nameof outputCount)
            (outputCount >= 1 && outputCount <= Model.MaxOutputs)
            "A model has from 1 to 100,000 outputs."

        { new IPointwiseModel with
            member _.OutputCount = outputCount

            member _.Evaluate(batch, results, cancellation) =
                let outputs = Array.zeroCreate outputCount

                for i in 0 .. batch.Count - 1 do
                    cancellation.ThrowIfCancellationRequested()
                    // An output that the function forgets to set must not pass for a result.
                    outputs.AsSpan().Fill nan

                    try
                        integrand.Invoke(batch[i], outputs)
                    with failure when not cancellation.IsCancellationRequested ->
                        let message =
                            "The integrand failed at " + batch[i].ToString() + ": " + failure.Message

                        raise (IntegrandException(message, batch[i], failure))

                    for o in 0 .. outputCount - 1 do
                        results[i * outputCount + o] <- outputs[o]
        }
