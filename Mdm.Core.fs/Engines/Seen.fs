namespace Mdm

open System
open System.Runtime.CompilerServices

/// The least and the greatest of some values, by output, whatever their order. Safe on several threads.
[<Sealed>]
type internal Ranges(outputs: int) =
    let least, greatest = Array.create outputs infinity, Array.create outputs -infinity

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.Holds(o: int, value: float) : bool =
        value >= least[o] && value <= greatest[o]

    /// A value that is not finite is passed over.
    member this.Add(o: int, value: float) : unit =
        if not (this.Holds(o, value)) && Double.IsFinite value then
            lock least (fun () ->
                least[o] <- min least[o] value
                greatest[o] <- max greatest[o] value)

    /// Output o of point i is at place i * outputs + o.
    member this.Add(values: ReadOnlySpan<float>) : unit =
        for o in 0 .. outputs - 1 do
            let low, high, step = least[o], greatest[o], outputs
            let mutable at = o

            while at < values.Length do
                if values[at] < low || values[at] > high then
                    this.Add(o, values[at])

                at <- at + step

    /// An output's least and greatest value, if it has had any.
    member _.Ends(o: int) : float list =
        if least[o] <= greatest[o] then
            [ least[o]; greatest[o] ]
        else
            []

    /// How far an output has varied, or 0 if by no more than its rounding.
    member _.Width(o: int) : float =
        let width = greatest[o] - least[o]
        if width > 4e-15 * abs least[o] then width else 0.0

    /// Whether a value is within some share of the width from either end.
    member this.IsNearAnEnd(o: int, value: float, share: float) : bool =
        min (value - least[o]) (greatest[o] - value) < share * this.Width o

    member this.HasVaried: bool = Loops.anyBelow outputs (fun o -> this.Width o > 0.0)

/// What a run has seen of its model, through any engine.
[<Sealed>]
type internal Seen(outputs: int) =
    member val Ranges: Ranges = Ranges outputs

    /// The same for the random points alone, but for those that were sent further out than chance would take them.
    member val ByChance: Ranges = Ranges outputs

    /// By output. NaN until it is evaluated, and it may stay so.
    member val AtAnchor: float[] = Array.create outputs nan

    /// Whether sampling has left out a point of no weight, where the model was not finite.
    member val HasLeftOut: bool = false with get, set

    /// The model, with each of its values noted here.
    member this.Watch(model: IModel) : IModel =
        { new IModel with
            member _.OutputCount = outputs

            member _.Evaluate(batch, results, cancellation) =
                model.Evaluate(batch, results, cancellation)
                this.Ranges.Add(Span.op_Implicit results)

                if batch.Order = 0 then
                    results.Slice(0, outputs).CopyTo(this.AtAnchor)
        }
