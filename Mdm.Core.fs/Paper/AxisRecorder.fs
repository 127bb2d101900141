namespace Mdm

open System
open System.Collections.Generic

/// <summary>
/// The efficient forms never compute a single term. Integrate a model through this, and it estimates the first-order terms
/// of the first 100 variables from the points on their axes that the run evaluates anyway.
/// </summary>
[<Sealed>]
type AxisRecorder private (model: IModel, outputs: int, measure: Measure) =
    [<Literal>]
    static let Variables = 100

    /// By variable: the first output at each value of it.
    let axes = Array.init (Variables + 1) (fun _ -> Dictionary<float, float>())
    let mutable atAnchor = 0.0

    /// The trapezoidal rule by probability, after the chord between the outermost points is taken
    /// off: the chord's mean is known, and on uneven points it would swamp a small term.
    let termOf (axis: Dictionary<float, float>) : float =
        axis[measure.Anchor] <- atAnchor
        let nodes = axis.Keys |> Seq.sort |> Seq.toArray
        let first, last = nodes[0], Array.last nodes

        let slope =
            if first = last then
                0.0
            else
                (axis[last] - axis[first]) / (last - first)

        let between =
            nodes
            |> Array.map measure.Cumulative
            |> Array.pairwise
            |> Array.map (fun (a, b) -> (a + b) / 2.0)

        let edges = Array.concat [ [| 0.0 |]; between; [| 1.0 |] ]

        nodes
        |> Array.mapi (fun k x -> (edges[k + 1] - edges[k]) * (axis[x] - atAnchor - slope * (x - measure.Anchor)))
        |> Array.sum

    /// <summary>Wraps a model.</summary>
    /// <param name="model">The integrand.</param>
    /// <param name="measure">The uniform or normal measure of the run.</param>
    static member Create(model: IModel, measure: Measure) : AxisRecorder =
        Require.notNull (nameof measure) measure
        Require.valid (nameof measure) measure.Plain.IsSome "The measure must be uniform or normal."
        AxisRecorder(model, Dispatcher.OutputsOf model, measure)

    /// <summary>For each variable that has moved alone: about |E[f along its axis] - f(anchor)| of the first output, largest first.</summary>
    member _.FirstOrderTerms() : IReadOnlyList<Contribution> =
        let contribution (j: int) : Contribution =
            Contribution([| j |], (fun j -> "x[" + string j + "]"), abs (termOf axes[j]))

        lock axes (fun () ->
            [ 1..Variables ]
            |> List.filter (fun j -> axes[j].Count > 0)
            |> List.map contribution)
        |> List.sortByDescending _.Magnitude
        |> List.toArray
        :> IReadOnlyList<Contribution>

    interface IModel with
        member _.OutputCount = outputs

        member _.Evaluate(batch: PointBatch, results: Span<float>, cancellation) =
            model.Evaluate(batch, results, cancellation)

            if batch.Order <= 1 then
                let values = results.ToArray()

                lock axes (fun () ->
                    for i in 0 .. batch.Count - 1 do
                        if batch.Order = 0 then
                            atAnchor <- values[0]
                        elif batch[i].IndexAt 0 <= Variables then
                            axes[batch[i].IndexAt 0][batch[i].ValueAt 0] <- values[i * outputs])
