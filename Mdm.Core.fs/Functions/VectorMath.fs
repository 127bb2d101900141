namespace Mdm

open System

/// A function that works in place on a whole number of lanes.
type internal OnLanes = delegate of Span<float> -> unit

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

    static member inline private Apply(values: Span<float>, apply: OnLanes) : unit =
        let whole = values.Length &&& -Lanes.Width
        apply.Invoke(values.Slice(0, whole))

        if whole < values.Length then
            let rest = VectorMath.Rest(Span.op_Implicit values)
            apply.Invoke(Span rest)
            Span(rest, 0, values.Length - whole).CopyTo(values.Slice whole)

    /// <summary>The exponential function.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Exp(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> Exponential.exp lanes))

    /// <summary>The natural logarithm.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Log(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> Exponential.log lanes))

    /// <summary>The sine.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Sin(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> Trigonometric.sin lanes))

    /// <summary>The cosine.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Cos(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> Trigonometric.cos lanes))

    /// <summary>The error function.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Erf(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> ErrorFunction.erf lanes))

    /// <summary>1 - erf, to full precision also where that is tiny.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member Erfc(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> ErrorFunction.erfc lanes))

    /// <summary>The standard normal distribution function.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member NormalCdf(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> ErrorFunction.normalCdf lanes))

    /// <summary>Its inverse. That is infinite at 0 and 1, and NaN beyond them.</summary>
    /// <param name="values">The arguments, which become the results.</param>
    static member NormalQuantile(values: Span<float>) : unit =
        VectorMath.Apply(values, OnLanes(fun lanes -> NormalQuantile.apply lanes))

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
