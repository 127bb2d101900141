namespace Mdm

open System
open System.Collections.Generic

/// <summary>The values of the named variables at a point, in the order of <c>IntegrationOptions.Variables</c>.</summary>
[<Struct; NoComparison; NoEquality>]
type NamedValues internal (names: string[], values: float[], start: int, stride: int) =

    /// <summary>The number of named variables.</summary>
    member _.Count: int = names.Length

    /// <summary>Their names.</summary>
    member _.Names: IReadOnlyList<string> = Array.AsReadOnly names

    /// <summary>The value of one.</summary>
    /// <param name="position">Its place among them, from 0.</param>
    member _.Item
        with get (position: int): float =
            Require.inRange
                (nameof position)
                (uint32 position < uint32 names.Length)
                "The position must be at least 0 and below Count."

            values[start + position * stride]

    /// <summary>The value of one.</summary>
    /// <param name="name">Its name.</param>
    member _.Item
        with get (name: string): float =
            match Array.IndexOf(names, name) with
            | -1 ->
                raise (KeyNotFoundException("There is no variable named " + name + " among the options' Variables."))
            | position -> values[start + position * stride]

    /// <summary>A copy of all the values.</summary>
    member this.ToArray() : float[] =
        let named = this
        Array.init names.Length (fun position -> named[position])

/// <summary>
/// A point with infinitely many coordinates. It lists some numbered variables, in increasing order, and all the others
/// are at the anchor. Any named variables stand apart, in <c>Named</c>. A point given to an integrand is valid only during that call.
/// </summary>
[<Struct; NoComparison; NoEquality>]
type Point =
    /// The values of the named variables stand just before `start`, and are null in a default point.
    val private names: string[] | null
    val private indices: int[]
    val private values: float[]
    val private start: int
    val private stride: int
    val private count: int
    val private anchor: float

    internal new(names: string[], indices: int[], values: float[], start: int, stride: int, count: int, anchor: float) =
        {
            names = names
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

        Point([||], indices.ToArray(), values.ToArray(), 0, 1, indices.Length, anchor)

    member internal this.Names: string[] =
        match this.names with
        | null -> [||]
        | names -> names

    /// <summary>The named variables, as in <c>x.Named["rw"]</c>.</summary>
    member this.Named: NamedValues =
        NamedValues(this.Names, this.values, this.start - this.Names.Length * this.stride, this.stride)

    /// With these named variables, and those of its listed variables that are not at the anchor, or all.
    member private this.Rebuilt(names: string[], named: float[], keepsAll: bool) : Point =
        let indices, values =
            Array.zeroCreate (names.Length + this.count), Array.zeroCreate (names.Length + this.count)

        let mutable kept = names.Length
        named.CopyTo(values, 0)

        for k in 0 .. this.count - 1 do
            let at = this.start + k * this.stride

            if keepsAll || this.values[at] <> this.anchor then
                indices[kept] <- this.indices[at]
                values[kept] <- this.values[at]
                kept <- kept + 1

        Point(names, indices, values, names.Length, 1, kept - names.Length, this.anchor)

    /// <summary>A copy with named variables of your own, for example to test a model.</summary>
    /// <param name="names">Their names.</param>
    /// <param name="values">Their values.</param>
    member this.WithNamed(names: ReadOnlySpan<string>, values: ReadOnlySpan<float>) : Point =
        Require.valid (nameof values) (values.Length = names.Length) "There must be one value for each name."
        this.Rebuilt(names.ToArray(), values.ToArray(), true)

    member private this.HasNumbered: bool =
        not (Double.IsNaN this.anchor && this.Names.Length > 0)

    member private this.RequireNumbered() : unit =
        if not this.HasNumbered then
            invalidOp "The problem has only named variables. For numbered ones too, set Measure or Dimension."

    /// <summary>The number of listed variables. A listed variable may happen to be at the anchor.</summary>
    member this.Count: int = this.count

    /// <summary>The value of every numbered variable that is not listed. NaN if the problem has only named ones.</summary>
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
                this.RequireNumbered()
                this.anchor

    /// A series over the listed variables is the whole series only if the others drop out.
    member private this.RequireNeutral(term: Func<int, float, float>, neutral: float, advice: string) : unit =
        Require.notNull (nameof term) term

        if this.count > 0 then
            let atAnchor = term.Invoke(this.IndexAt 0, this.anchor)
            Require.valid (nameof term) (abs (atAnchor - neutral) <= 1e-15) advice
        else
            this.RequireNumbered()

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
        this.Rebuilt(this.Names, this.Named.ToArray(), false)

    /// <summary>The named variables, the first few listed ones and the anchor, as text.</summary>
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

        String.concat
            ", "
            [
                for k in 0 .. min point.Names.Length 32 - 1 do
                    point.Names[k] + " = " + Require.text "R" point.Named[k]
                if point.Names.Length > 32 then
                    string (point.Names.Length - 32) + " more"
                if point.HasNumbered then
                    String.Concat listed
                    + omitted
                    + (if shown = 0 then "every" else "every other")
                    + " x[j] = "
                    + Require.text "R" point.Anchor
            ]
