namespace Mdm

open System
open System.Runtime.InteropServices

/// <summary>Series of numbers, such as the part of a sum over all variables that is left at the anchor.</summary>
[<AbstractClass; Sealed>]
type Series =

    /// The sum from `first` on as an integral, over panels that double, with its first Euler-Maclaurin correction.
    static member private Tail(term: Func<float, float>, first: float) : float =
        let rule = Gauss.legendre 17

        let mutable sum =
            Sum.add ((term.Invoke first - term.Invoke(first - 1.0)) / 24.0) Sum.zero

        let mutable start, panel, before = first - 0.5, 0.0, 0.0

        while start < 1e40 do
            before <- panel
            panel <- 0.0

            for k in 0 .. rule.Nodes.Length - 1 do
                panel <- panel + start * rule.Weights[k] * term.Invoke(start * (1.5 + rule.Nodes[k]))

            sum <- Sum.add panel sum
            start <- 2.0 * start

        // This far out, the panels of a power are a geometric sequence.
        match (if panel = 0.0 then 0.0 else panel / before) with
        | ratio when abs ratio < 0.999 -> sum.Value + panel * ratio / (1.0 - ratio)
        | _ -> nan

    /// The sum of `count` terms, and that of their sizes.
    static member private Part(term: Func<float, float>, first: float, count: float) : Sum * float =
        let mutable sum, size, k = Sum.zero, 0.0, 0.0

        while k < count do
            let value = term.Invoke(first + k)
            sum <- Sum.add value sum
            size <- size + abs value
            k <- k + 1.0

        sum, size

    /// <summary>The sum of term(j) for j = first, ..., last, without the error of rounding each partial sum.</summary>
    /// <param name="term">The term.</param>
    /// <param name="first">The first j.</param>
    /// <param name="last">The last j. Below the first, the sum is 0.</param>
    static member Sum(term: Func<float, float>, first: int64, last: int64) : float =
        Require.notNull (nameof term) term
        let sum, _ = Series.Part(term, float first, float last - float first + 1.0)
        if Double.IsFinite sum.High then sum.Value else sum.High

    /// <summary>
    /// The sum of term(j) for j = first, first + 1, ... to double precision, or null if it diverges or cannot be found so.
    /// </summary>
    /// <param name="term">
    /// The term, which is also called between whole numbers. It must be smooth and fall like a power or faster; or else be NaN
    /// there, and negligible after 3,000 terms.
    /// </param>
    /// <param name="first">The first j, from 0.</param>
    static member Sum
        (term: Func<float, float>, [<Optional; DefaultParameterValue(1L)>] first: int64)
        : Nullable<float> =
        Require.notNull (nameof term) term
        Require.atLeast (nameof first) 0L first

        // The tail is taken from two unrelated starts, which agree only for such a term, and if rounding does not drown it.
        let early, late = float first + 3001.0, float first + 20000.0
        let head, headSize = Series.Part(term, float first, early - float first)
        let middle, middleSize = Series.Part(term, early, late - early)
        let sum, size = (Sum.merge middle head).Value, headSize + middleSize

        if Double.IsNaN(term.Invoke(late + 0.5)) then
            if middleSize <= 1e-18 * size && Double.IsFinite size then
                Nullable sum
            else
                Nullable()
        else
            let one, other =
                head.Value + Series.Tail(term, early), sum + Series.Tail(term, late)

            if abs (one - other) <= 2e-15 * max size (abs other) && Double.IsFinite other then
                Nullable other
            else
                Nullable()
