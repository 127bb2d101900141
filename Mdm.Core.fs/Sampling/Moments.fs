namespace Mdm

open System.Runtime.Intrinsics

/// The sums of y z_j and y (z_j^2 - 1) over some points, where z_j is variable j in standard deviations and y is a
/// weighted value with a mean near 0. They are a regression on every variable that costs no evaluation.
[<NoComparison; NoEquality>]
type internal Moments = { Linear: float[]; Square: float[] }

module internal Moments =

    let zero (variables: int) : Moments =
        {
            Linear = Array.zeroCreate variables
            Square = Array.zeroCreate variables
        }

    /// Adds the points of a block to some sums, in place. `y` is by point.
    let accumulate (measure: PlainMeasure) (block: DenseBlock) (y: float[]) (sums: Moments) : unit =
        Lanes.optimiseAtOnce ()
        let anchor, unit = Lanes.splat measure.Anchor, Lanes.splat (1.0 / measure.Deviation)
        let values, stride = block.Values, block.Stride

        for j in 0 .. sums.Linear.Length - 1 do
            let mutable first, second = Vector512<float>.Zero, Vector512<float>.Zero

            for step in 0 .. block.Count / Lanes.Width - 1 do
                let z = (Lanes.load values (j * stride + step * Lanes.Width) - anchor) * unit
                let value = Lanes.load y (step * Lanes.Width)
                first <- first + value * z
                second <- second + value * (z * z - Vector512.One)

            sums.Linear[j] <- sums.Linear[j] + Vector512.Sum first
            sums.Square[j] <- sums.Square[j] + Vector512.Sum second

    let add (one: Moments) (other: Moments) : Moments =
        {
            Linear = Vectors.addScaled 1.0 one.Linear other.Linear
            Square = Vectors.addScaled 1.0 one.Square other.Square
        }
