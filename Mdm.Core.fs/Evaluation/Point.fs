namespace Mdm

open System
open System.Collections.Generic

/// <summary>
/// A point with infinitely many coordinates. It lists some variables, in increasing order, and all
/// the others are at the anchor. A point given to an integrand is valid only during that call.
/// </summary>
[<Struct; NoComparison; NoEquality>]
type Point =
    val private indices: int[]
    val private values: float[]
    val private start: int
    val private stride: int
    val private count: int
    val private anchor: float

    internal new(indices: int[], values: float[], start: int, stride: int, count: int, anchor: float) =
        {
            indices = indices
            values = values
            start = start
            stride = stride
            count = count
            anchor = anchor
        }

    /// <summary>A point of your own, for example to test a model.</summary>
    /// <param name="indices">The listed variables, counted from 1, in increasing order.</param>
    /// <param name="values">Their values.</param>
    /// <param name="anchor">The value of all the other variables.</param>
    static member Create(indices: ReadOnlySpan<int>, values: ReadOnlySpan<float>, anchor: float) : Point =
        Require.valid (nameof values) (values.Length = indices.Length) "There must be one value for each index."

        for k in 0 .. indices.Length - 1 do
            let before = if k = 0 then 0 else indices[k - 1]
            Require.valid (nameof indices) (indices[k] > before) "The indices must increase, from 1 or more."

        Point(indices.ToArray(), values.ToArray(), 0, 1, indices.Length, anchor)

    /// <summary>The number of listed variables. A listed variable may happen to be at the anchor.</summary>
    member this.Count: int = this.count

    /// <summary>The value of every variable that is not listed.</summary>
    member this.Anchor: float = this.anchor

    member private this.Place(position: int) : int =
        if uint32 position >= uint32 this.count then
            Require.inRange (nameof position) false "The position must be at least 0 and below Count."

        this.start + position * this.stride

    /// <summary>The index j of a listed variable.</summary>
    /// <param name="position">Its place in the list, from 0.</param>
    member this.IndexAt(position: int) : int = this.indices[this.Place position]

    /// <summary>The value of a listed variable.</summary>
    /// <param name="position">Its place in the list, from 0.</param>
    member this.ValueAt(position: int) : float = this.values[this.Place position]

    /// <summary>The variable x_j, listed or not.</summary>
    /// <param name="index">The index j, counted from 1.</param>
    member this.Item
        with get (index: int): float =
            Require.inRange (nameof index) (index >= 1) "Variables are counted from 1."

            // Variable j is at place j - 1 or before. In a dense point it is just there.
            let mutable high = min index this.count

            let mutable low =
                if high > 0 && this.IndexAt(high - 1) = high then
                    index - 1
                else
                    0

            while low < high do
                let middle = (low + high) >>> 1

                if this.indices[this.start + middle * this.stride] < index then
                    low <- middle + 1
                else
                    high <- middle

            if low < this.count && this.IndexAt low = index then
                this.ValueAt low
            else
                this.anchor

    /// A series over the listed variables is the whole series only if the others drop out.
    member private this.RequireNeutral(term: Func<int, float, float>, neutral: float, advice: string) : unit =
        Require.notNull (nameof term) term

        if this.count > 0 then
            let atAnchor = term.Invoke(this.IndexAt 0, this.anchor)
            Require.valid (nameof term) (abs (atAnchor - neutral) <= 1e-15) advice

    /// <summary>The sum of term(j, x_j) over all j, for a term that is 0 at the anchor.</summary>
    /// <param name="term">The term. It is called for the listed variables, and once to check that it is 0.</param>
    member this.Sum(term: Func<int, float, float>) : float =
        this.RequireNeutral(
            term,
            0.0,
            "The term of a sum must be 0 at the anchor. Subtract its value there, and add that series yourself."
        )

        let mutable total = 0.0

        for k in 0 .. this.count - 1 do
            let at = this.start + k * this.stride
            total <- total + term.Invoke(this.indices[at], this.values[at])

        total

    /// <summary>The product of term(j, x_j) over all j, for a term that is 1 at the anchor.</summary>
    /// <param name="term">The term. It is called for the listed variables, and once to check that it is 1.</param>
    member this.Product(term: Func<int, float, float>) : float =
        this.RequireNeutral(
            term,
            1.0,
            "The term of a product must be 1 at the anchor. Divide by its value there, and multiply by that product yourself."
        )

        let mutable total = 1.0

        for k in 0 .. this.count - 1 do
            let at = this.start + k * this.stride
            total <- total * term.Invoke(this.indices[at], this.values[at])

        total

    /// <summary>Writes x_1, x_2, ... to a dense span. Set the dimension to its length, so that no later variable moves.</summary>
    /// <param name="destination">Receives x_j at place j - 1. It must reach the last listed variable.</param>
    member this.CopyTo(destination: Span<float>) : unit =
        Require.valid
            (nameof destination)
            (this.count = 0 || this.IndexAt(this.count - 1) <= destination.Length)
            "The point moves a variable beyond the end of the span. Set the dimension to the length of the span."

        destination.Fill this.anchor

        for k in 0 .. this.count - 1 do
            destination[this.IndexAt k - 1] <- this.ValueAt k

    /// <summary>A copy that stays valid, and lists only the variables that are off the anchor.</summary>
    member this.Copy() : Point =
        let indices, values = Array.zeroCreate this.count, Array.zeroCreate this.count
        let mutable kept = 0

        for k in 0 .. this.count - 1 do
            let at = this.start + k * this.stride

            if this.values[at] <> this.anchor then
                indices[kept] <- this.indices[at]
                values[kept] <- this.values[at]
                kept <- kept + 1

        Point(indices, values, 0, 1, kept, this.anchor)

    /// <summary>The first few listed variables and the anchor, as text.</summary>
    override this.ToString() : string =
        let point, shown = this, min this.count 12

        let listed =
            Array.init shown (fun k ->
                "x["
                + string (point.IndexAt k)
                + "] = "
                + Require.text "R" (point.ValueAt k)
                + ", ")

        let omitted =
            if shown = this.count then
                ""
            else
                string (this.count - shown)
                + " more up to x["
                + string (this.IndexAt(this.count - 1))
                + "], "

        String.Concat listed
        + omitted
        + (if shown = 0 then "every" else "every other")
        + " x[j] = "
        + Require.text "R" this.anchor

/// <summary>
/// Points that list equally many variables, held as columns for vector instructions: column k has
/// the k-th listed variable of each point. A batch given to a model is valid only during that call.
/// </summary>
[<Sealed>]
type PointBatch
    internal (indices: int[], values: float[], stride: int, order: int, count: int, anchor: float, isDense: bool) =

    /// <summary>A batch of your own, for example to test a model.</summary>
    /// <param name="points">One or more points with the same anchor and the same number of listed variables.</param>
    static member Create(points: IReadOnlyList<Point>) : PointBatch =
        Require.notNull (nameof points) points
        Require.valid (nameof points) (points.Count > 0) "A batch needs at least one point."
        let count, order, anchor = points.Count, points[0].Count, points[0].Anchor

        let indices, values =
            Array.zeroCreate (order * count), Array.zeroCreate (order * count)

        for i in 0 .. count - 1 do
            let point = points[i]

            Require.valid
                (nameof points)
                (point.Count = order && point.Anchor = anchor)
                "The points must have the same Count and Anchor."

            for k in 0 .. order - 1 do
                indices[k * count + i] <- point.IndexAt k
                values[k * count + i] <- point.ValueAt k

        let isDense =
            order > 0
            && not (ReadOnlySpan(indices, (order - 1) * count, count).ContainsAnyExcept order)

        PointBatch(indices, values, count, order, count, anchor, isDense)

    /// <summary>The number of points.</summary>
    member _.Count: int = count

    /// <summary>The number of variables that each point lists, and so of columns.</summary>
    member _.Order: int = order

    /// <summary>The value of every variable that is not listed.</summary>
    member _.Anchor: float = anchor

    /// <summary>
    /// If true, every point lists just x_1 to x_Order, so column k holds x_(k+1) and <c>Indices</c> need not be read.
    /// </summary>
    member _.IsDense: bool = isDense

    member private _.Start(column: int) : int =
        Require.inRange (nameof column) (uint32 column < uint32 order) "The column must be at least 0 and below Order."
        column * stride

    /// <summary>For each point, the index j of one listed variable.</summary>
    /// <param name="column">Which listed variable, from 0.</param>
    member this.Indices(column: int) : ReadOnlySpan<int> =
        ReadOnlySpan(indices, this.Start column, count)

    /// <summary>For each point, the value of one listed variable.</summary>
    /// <param name="column">Which listed variable, from 0.</param>
    member this.Values(column: int) : ReadOnlySpan<float> =
        ReadOnlySpan(values, this.Start column, count)

    /// <summary>One of the points.</summary>
    /// <param name="index">Which point, from 0.</param>
    member _.Item
        with get (index: int): Point =
            Require.inRange (nameof index) (uint32 index < uint32 count) "The index must be at least 0 and below Count."
            Point(indices, values, index, stride, order, anchor)
