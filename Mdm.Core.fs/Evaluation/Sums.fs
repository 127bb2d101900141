namespace Mdm

open System
open System.Runtime.Intrinsics

/// A sum that keeps its rounding errors, as the unevaluated pair High + Low.
[<Struct>]
type internal Sum =
    {
        High: float
        Low: float
    }

    member this.Value: float = this.High + this.Low

module internal Sum =

    let zero: Sum = { High = 0.0; Low = 0.0 }

    /// What rounding took from `total = a + b` (Knuth's two-sum), for numbers or for lanes.
    let inline lost (a: ^T) (b: ^T) (total: ^T) : ^T =
        let part: ^T = total - a
        let restOfA: ^T = a - (total - part: ^T)
        let restOfB: ^T = b - part
        restOfA + restOfB

    let inline add (x: float) (sum: Sum) : Sum =
        let high = sum.High + x

        {
            High = high
            Low = sum.Low + lost sum.High x high
        }

    let inline merge (other: Sum) (sum: Sum) : Sum =
        let result = add other.High sum

        { result with
            Low = result.Low + other.Low
        }

    let inline addProduct (a: float) (b: float) (sum: Sum) : Sum =
        let product = a * b

        sum
        |> merge
            {
                High = product
                Low = Math.FusedMultiplyAdd(a, b, -product)
            }

/// Where the results of a block go. Both arrays are padded, and the sink may write to the padding.
type internal ISink =
    abstract Add: results: float[] * weights: float[] * count: int -> unit

/// The sum of w (f(x) - origin) over weighted points, for each output. The weights of an MDM are
/// large and cancel; with f(anchor) as the origin most of them multiply a tiny number.
[<Sealed>]
type internal WeightedSum(origin: float[]) =
    let sums = Array.create origin.Length Sum.zero
    let mutable weightSum = 0.0
    let mutable weightSquares = 0.0

    member _.Sums: Sum[] = sums
    member _.WeightSum: float = weightSum
    member _.WeightSquares: float = weightSquares

    member _.Merge(other: WeightedSum) : unit =
        weightSum <- weightSum + other.WeightSum
        weightSquares <- weightSquares + other.WeightSquares

        for o in 0 .. sums.Length - 1 do
            sums[o] <- Sum.merge other.Sums[o] sums[o]

    /// Adds point i of a block.
    member _.AddPoint(results: float[], i: int, weight: float) : unit =
        weightSum <- weightSum + weight
        weightSquares <- weightSquares + weight * weight

        for o in 0 .. sums.Length - 1 do
            sums[o] <- Sum.addProduct weight (results[i * sums.Length + o] - origin[o]) sums[o]

    member private _.AddLanes(results: float[], weights: float[], count: int) : unit =
        Lanes.optimiseAtOnce ()
        let centre = Lanes.splat origin[0]
        Lanes.store results count centre
        Lanes.store weights count Vector512.Zero
        let mutable high = Vector512<float>.Zero
        let mutable low = Vector512<float>.Zero
        let mutable plain = Vector512<float>.Zero
        let mutable squares = Vector512<float>.Zero

        for step in 0 .. (count - 1) / Lanes.Width do
            let weight = Lanes.load weights (step * Lanes.Width)
            let change = Lanes.load results (step * Lanes.Width) - centre
            let product = weight * change
            let total = high + product

            low <-
                low
                + (Sum.lost high product total
                   + Vector512.FusedMultiplyAdd(weight, change, -product))

            high <- total
            plain <- plain + weight
            squares <- squares + weight * weight

        let mutable sum = sums[0]

        for lane in 0 .. Lanes.Width - 1 do
            sum <- Sum.merge { High = high[lane]; Low = low[lane] } sum

        sums[0] <- sum
        weightSum <- weightSum + Vector512.Sum plain
        weightSquares <- weightSquares + Vector512.Sum squares

    interface ISink with
        member this.Add(results, weights, count) =
            if origin.Length = 1 && count > 1 then
                this.AddLanes(results, weights, count)
            else
                for i in 0 .. count - 1 do
                    this.AddPoint(results, i, weights[i])
