namespace Mdm

open System
open System.Runtime.CompilerServices

/// The least and the greatest of some finite values.
[<Struct>]
type internal ValueRange =
    {
        Least: float
        Greatest: float
    }

    static member Empty: ValueRange =
        {
            Least = infinity
            Greatest = -infinity
        }

    /// How far they have varied, or 0 if by no more than some twenty roundings.
    member this.Width: float =
        let width = this.Greatest - this.Least
        if width > 4e-15 * abs this.Least then width else 0.0

    /// A value that is not finite is passed over.
    member this.With(value: float) : ValueRange =
        if Double.IsFinite value then
            {
                Least = min this.Least value
                Greatest = max this.Greatest value
            }
        else
            this

    member this.With(values: float[]) : ValueRange =
        values |> Array.fold (fun (range: ValueRange) value -> range.With value) this

    member this.Holds(value: float) : bool =
        value >= this.Least && value <= this.Greatest

/// Widens some ranges by values that come in any order, from any thread.
[<Sealed>]
type internal RangeTally(before: ValueRange[]) =
    let ranges = Array.copy before

    new(count: int) = RangeTally(Array.create count ValueRange.Empty)

    member private _.Widen(k: int, value: float) : unit =
        lock ranges (fun () -> ranges[k] <- ranges[k].With value)

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Add(k: int, value: float) : unit =
        if value < ranges[k].Least || value > ranges[k].Greatest then
            this.Widen(k, value)

    /// Range k gets the places i * count + k, for each of some points i.
    member this.Add(values: float[], points: int) : unit =
        for k in 0 .. ranges.Length - 1 do
            let least, greatest, step = ranges[k].Least, ranges[k].Greatest, ranges.Length

            for i in 0 .. points - 1 do
                if values[i * step + k] < least || values[i * step + k] > greatest then
                    this.Add(k, values[i * step + k])

    member _.Item
        with get (k: int): ValueRange = ranges[k]

    member _.ToArray() : ValueRange[] = Array.copy ranges
