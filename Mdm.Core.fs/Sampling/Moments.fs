namespace Mdm

open System.Runtime.Intrinsics

/// The sums of y z_j and y z_j^2 over some points, where z_j is variable j in standard deviations and y is a
/// weighted value with a mean near 0. They are a regression on every variable that costs no evaluation.
[<Sealed>]
type internal Moments(variables: int) =
    let linear, square =
        Array.zeroCreate<float> variables, Array.zeroCreate<float> variables

    member _.Linear: float[] = linear

    /// Of y (z_j^2 - 1).
    member _.Square: float[] = square

    /// `y` is by point of the block.
    member _.Add(measure: PlainMeasure, block: DenseBlock, y: float[]) : unit =
        Lanes.optimiseAtOnce ()
        let anchor, unit = Lanes.splat measure.Anchor, Lanes.splat (1.0 / measure.Deviation)
        let values, stride = block.Values, block.Stride

        for j in 0 .. variables - 1 do
            let mutable first, second = Vector512<float>.Zero, Vector512<float>.Zero

            for step in 0 .. block.Count / Lanes.Width - 1 do
                let z = (Lanes.load values (j * stride + step * Lanes.Width) - anchor) * unit
                let value = Lanes.load y (step * Lanes.Width)
                first <- first + value * z
                second <- second + value * (z * z - Vector512.One)

            linear[j] <- linear[j] + Vector512.Sum first
            square[j] <- square[j] + Vector512.Sum second

    member _.Merge(other: Moments) : unit =
        for j in 0 .. variables - 1 do
            linear[j] <- linear[j] + other.Linear[j]
            square[j] <- square[j] + other.Square[j]
