namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// <summary>
/// A polynomial that stands in for a model, and takes microseconds. It is meant for points that the variables can take:
/// far out in their tails, it can be far from the model. It is safe on several threads, and is a model itself.
/// </summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Surrogate internal (inputs: Inputs, polynomial: Polynomial, errors: float[], checkPoints: int64) =
    let terms = 1 + (polynomial.Terms |> Array.collect fst |> Array.distinct).Length

    let evaluate (points: (int -> float)[]) : float[] =
        Polynomial.values polynomial points.Length (fun j i -> points[i] j)

    /// <summary>The number of its terms.</summary>
    member _.Terms: int = terms

    /// <summary>By output: the root mean square of its distance from the model, at random points that did not build it, or by cross-validation. NaN if there were none.</summary>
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

    /// <summary>The surrogate with its variables, as JSON text that this and every later release can read.</summary>
    member _.ToJson() : string =
        SurrogateFormat.write
            {
                Inputs = inputs
                Polynomial = polynomial
                Errors = errors
                CheckPoints = checkPoints
            }

    /// <summary>Reads what <c>ToJson</c> has written. The surrogate gives the same values as the one that was saved.</summary>
    /// <param name="json">The text.</param>
    /// <exception cref="T:System.FormatException">The text is no saved surrogate, or is from a later release.</exception>
    static member FromJson(json: string) : Surrogate =
        Require.notNull (nameof json) json
        let parts = SurrogateFormat.read json
        Surrogate(parts.Inputs, parts.Polynomial, parts.Errors, parts.CheckPoints)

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
