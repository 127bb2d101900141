namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// <summary>
/// A polynomial that stands in for a model, and takes microseconds. It is meant for points that the variables can take:
/// far out in their tails, it can be far from the model. It is safe on several threads, and is a model itself.
/// </summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Surrogate
    internal (inputs: Inputs, terms: int, errors: float[], checkPoints: int64, evaluate: (int -> float)[] -> float[]) =

    /// <summary>The number of its terms.</summary>
    member _.Terms: int = terms

    /// <summary>By output: the root mean square of its distance from the model, at random points that did not build it. NaN if there were none.</summary>
    member _.Errors: IReadOnlyList<float> = Array.AsReadOnly errors

    /// <summary>The number of those points.</summary>
    member _.CheckPoints: int64 = checkPoints

    /// <summary>Its outputs at a point.</summary>
    /// <param name="point">A point as the model gets it, with every named variable that is not constant.</param>
    member _.Evaluate(point: Point) : float[] = evaluate [| inputs.Standard point |]

    /// <summary>Its outputs at a point.</summary>
    /// <param name="values">The values of the named variables, in order, and then of x_1, x_2 and so on. Any later x_j is at the anchor.</param>
    member this.Evaluate([<ParamArray>] values: float[]) : float[] =
        Require.notNull (nameof values) values
        this.Evaluate(inputs.PointOf values)

    member private this.Display: string = this.ToString()

    /// <summary>Its size, and the error of its first output.</summary>
    override _.ToString() : string =
        "polynomial of "
        + Require.counted terms "term"
        + ", with a root mean square error of "
        + Require.text "0.0e0" errors[0]

    interface IModel with
        member _.OutputCount = errors.Length

        member _.Evaluate(batch: PointBatch, results: Span<float>, cancellation: CancellationToken) =
            cancellation.ThrowIfCancellationRequested()
            (evaluate (Array.init batch.Count (fun i -> inputs.Standard batch[i]))).CopyTo results
