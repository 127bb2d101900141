namespace Mdm

open System
open System.Collections.Generic

/// <summary>
/// Points that list equally many variables, held as columns for vector instructions: column k has
/// the k-th listed variable of each point. A batch given to a model is valid only during that call.
/// </summary>
[<Sealed>]
type PointBatch
    internal
    (names: string[], indices: int[], values: float[], stride: int, order: int, count: int, anchor: float, isDense: bool)
    =
    /// The columns of the named variables come first.
    let first = names.Length * stride

    /// <summary>A batch of your own, for example to test a model.</summary>
    /// <param name="points">One or more points with the same names, anchor and number of listed variables.</param>
    static member Create(points: IReadOnlyList<Point>) : PointBatch =
        Require.notNull (nameof points) points
        Require.valid (nameof points) (points.Count > 0) "A batch needs at least one point."
        let count, order, anchor = points.Count, points[0].Count, points[0].Anchor

        let names = points[0].Names

        let indices, values =
            Array.zeroCreate ((names.Length + order) * count), Array.zeroCreate ((names.Length + order) * count)

        for i in 0 .. count - 1 do
            let point = points[i]

            Require.valid
                (nameof points)
                (point.Count = order
                 && point.Anchor.Equals anchor
                 && ReadOnlySpan(point.Names).SequenceEqual(ReadOnlySpan names))
                "The points must have the same Count, Anchor and names."

            for k in 0 .. names.Length - 1 do
                values[k * count + i] <- point.Named[k]

            for k in 0 .. order - 1 do
                indices[(names.Length + k) * count + i] <- point.IndexAt k
                values[(names.Length + k) * count + i] <- point.ValueAt k

        let isDense =
            order > 0
            && not (ReadOnlySpan(indices, (names.Length + order - 1) * count, count).ContainsAnyExcept order)

        PointBatch(names, indices, values, count, order, count, anchor, isDense)

    /// <summary>The number of points.</summary>
    member _.Count: int = count

    /// <summary>The number of variables that each point lists, and so of columns.</summary>
    member _.Order: int = order

    /// <summary>The value of every numbered variable that is not listed.</summary>
    member _.Anchor: float = anchor

    /// <summary>
    /// If true, every point lists just x_1 to x_Order, so column k holds x_(k+1) and <c>Indices</c> need not be read.
    /// </summary>
    member _.IsDense: bool = isDense

    member private _.Start(column: int) : int =
        Require.inRange (nameof column) (uint32 column < uint32 order) "The column must be at least 0 and below Order."
        first + column * stride

    /// <summary>The names of the named variables, which every point gives. They count in neither <c>Order</c> nor the columns.</summary>
    member _.Names: IReadOnlyList<string> = Array.AsReadOnly names

    /// <summary>For each point, the value of one named variable.</summary>
    /// <param name="position">Its place in <c>Names</c>, from 0.</param>
    member _.NamedValues(position: int) : ReadOnlySpan<float> =
        Require.inRange (nameof position) (uint32 position < uint32 names.Length) "The position must be one in Names."
        ReadOnlySpan(values, position * stride, count)

    /// <summary>For each point, the index j of one listed variable.</summary>
    /// <param name="column">Which listed variable, from 0.</param>
    member this.Indices(column: int) : ReadOnlySpan<int> =
        ReadOnlySpan(indices, this.Start column, count)

    /// <summary>For each point, the value of one listed variable.</summary>
    /// <param name="column">Which listed variable, from 0.</param>
    member this.Values(column: int) : ReadOnlySpan<float> =
        ReadOnlySpan(values, this.Start column, count)

    /// <summary>The distance from one column to the next in <c>AllIndices</c> and <c>AllValues</c>. It is at least <c>Count</c>.</summary>
    member _.Stride: int = stride

    member private _.Length: int = if order = 0 then 0 else (order - 1) * stride + count

    /// <summary>All the columns of <c>Indices</c> as one matrix: column k of point i is at place k * Stride + i.</summary>
    member this.AllIndices: ReadOnlySpan<int> = ReadOnlySpan(indices, first, this.Length)

    /// <summary>All the columns of <c>Values</c> in the same way.</summary>
    member this.AllValues: ReadOnlySpan<float> = ReadOnlySpan(values, first, this.Length)

    /// <summary>One of the points.</summary>
    /// <param name="index">Which point, from 0.</param>
    member _.Item
        with get (index: int): Point =
            Require.inRange (nameof index) (uint32 index < uint32 count) "The index must be at least 0 and below Count."
            Point(names, indices, values, first + index, stride, order, anchor)
