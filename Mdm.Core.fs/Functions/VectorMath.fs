namespace Mdm

open System

/// The functions of one argument. They go by name, since a span cannot be passed to a closure.
[<RequireQualifiedAccess; Struct; NoComparison; NoEquality>]
type internal Elementwise =
    | Exp
    | Log
    | Sin
    | Cos
    | Erf
    | Erfc
    | NormalCdf
    | NormalQuantile

    /// On a whole number of lanes.
    member this.Invoke(values: Span<float>) : unit =
        match this with
        | Elementwise.Exp -> Exponential.exp values
        | Elementwise.Log -> Exponential.log values
        | Elementwise.Sin -> Trigonometric.sin values
        | Elementwise.Cos -> Trigonometric.cos values
        | Elementwise.Erf -> ErrorFunction.erf values
        | Elementwise.Erfc -> ErrorFunction.erfc values
        | Elementwise.NormalCdf -> ErrorFunction.normalCdf values
        | Elementwise.NormalQuantile -> NormalQuantile.apply values

/// <summary>
/// Functions of many numbers at once, for models that take batches. They work in place, with vector instructions, and are
/// good to a few units in the last place. No result depends on its neighbours, and so on how points are batched.
/// </summary>
[<AbstractClass; Sealed>]
type VectorMath =

    /// The last numbers, which fill no whole lane, with ordinary ones after them.
    static member private Rest(values: ReadOnlySpan<float>) : float[] =
        let rest = Array.create Lanes.Width 0.5
        values.Slice(values.Length &&& -Lanes.Width).CopyTo(Span rest)
        rest

    static member private Apply(values: Span<float>, apply: Elementwise) : unit =
        let whole = values.Length &&& -Lanes.Width
        apply.Invoke(values.Slice(0, whole))

        if whole < values.Length then
            let rest = VectorMath.Rest(Span.op_Implicit values)
            apply.Invoke(Span rest)
            Span(rest, 0, values.Length - whole).CopyTo(values.Slice whole)

    /// <summary>The exponential function.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Exp(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.Exp)

    /// <summary>The natural logarithm.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Log(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.Log)

    /// <summary>The sine.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Sin(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.Sin)

    /// <summary>The cosine.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Cos(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.Cos)

    /// <summary>The error function.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Erf(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.Erf)

    /// <summary>1 - erf, to full precision also where that is tiny.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Erfc(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.Erfc)

    /// <summary>The standard normal distribution function.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member NormalCdf(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.NormalCdf)

    /// <summary>Its inverse. That is infinite at 0 and 1, and NaN beyond them.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member NormalQuantile(values: Span<float>) : unit =
        VectorMath.Apply(values, Elementwise.NormalQuantile)

    /// <summary>Powers, with the special cases of <c>Math.Pow</c>. One that a double can hold, such as 3^5, is exact.</summary>
    /// <param name="values">The bases, which become the results.</param>
    /// <param name="exponents">An exponent for each.</param>
    static member Pow(values: Span<float>, exponents: ReadOnlySpan<float>) : unit =
        Require.valid (nameof exponents) (exponents.Length = values.Length) "There must be one exponent for each value."
        let whole = values.Length &&& -Lanes.Width
        Exponential.power (values.Slice(0, whole)) exponents

        if whole < values.Length then
            let rest = VectorMath.Rest(Span.op_Implicit values)
            Exponential.power (Span rest) (ReadOnlySpan(VectorMath.Rest exponents))
            Span(rest, 0, values.Length - whole).CopyTo(values.Slice whole)
