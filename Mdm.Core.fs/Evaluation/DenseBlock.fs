namespace Mdm

open System
open System.Threading

/// A batch of points that all list x_1, x_2, ... up to some variable. Variable j of point i is
/// Values[(j - 1) * Stride + i]. The stride is a whole number of lanes, so vector loops stay in their column.
[<Sealed>]
type internal DenseBlock(caller: Caller, anchor: float) =
    let mutable indices: int[] = [||]
    let mutable values: float[] = [||]
    let mutable results: float[] = [||]
    let mutable stride = 0
    let mutable count = 0

    /// The columns of `indices` that are filled in for the present stride.
    let mutable numbered = 0

    /// How many points of this many variables and outputs go in a batch: a power of two, and at least a lane.
    static member Capacity(variables: int, outputs: int) : int =
        let fitting =
            Math.Clamp((1 <<< 16) / max variables outputs, Lanes.Width, Block.MostPoints)

        1 <<< Numerics.BitOperations.Log2(uint32 fitting)

    /// Fires when the results of the running task are no longer needed.
    member val Cancellation = CancellationToken.None with get, set

    member _.Values: float[] = values
    member _.Stride: int = stride
    member _.Count: int = count

    /// Makes room for `points` points of up to `variables` variables.
    member _.Shape(variables: int, points: int) : unit =
        // Long columns get a spare lane, or all the variables of a point would compete for one set of the cache.
        let lanes = (points + Lanes.Width - 1) / Lanes.Width
        let wanted = Lanes.Width * (if lanes >= 8 then lanes + 1 else lanes)

        if values.Length < variables * wanted then
            indices <- Array.zeroCreate (variables * wanted)
            values <- Array.zeroCreate (variables * wanted)
            numbered <- 0

        if results.Length < points * caller.Outputs + Lanes.Width then
            results <- Lanes.padded (points * caller.Outputs)

        for k in (if wanted = stride then numbered else 0) .. variables - 1 do
            indices.AsSpan(k * wanted, wanted).Fill(k + 1)

        numbered <-
            if wanted = stride then
                max numbered variables
            else
                variables

        stride <- wanted
        count <- points

    /// Evaluates the points with only their first `variables` variables off the anchor. Output o of
    /// point i is at place i * outputs + o of the array, which is padded and valid until the next call.
    /// `standIn` may give a number for a place whose value is not finite.
    member this.Evaluate(variables: int, standIn: int -> float option) : float[] =
        caller.Call(
            PointBatch([||], indices, values, stride, variables, count, anchor, true),
            results,
            standIn,
            this.Cancellation
        )

        results
