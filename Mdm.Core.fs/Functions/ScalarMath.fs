namespace Mdm

open System
open MathNet.Numerics

/// <summary>Functions that .NET lacks, or has without their full precision.</summary>
[<AbstractClass; Sealed>]
type ScalarMath =

    /// <summary>log(1 + x), to full precision near 0.</summary>
    /// <param name="x">The argument.</param>
    static member Log1p(x: float) : float =
        // The quotient undoes the rounding of a number close to 1 (Kahan), here and in Expm1.
        match 1.0 + x with
        | 1.0 -> x
        | sum when x > 1.0 -> log sum
        | sum -> log sum * x / (sum - 1.0)

    /// <summary>exp(x) - 1, to full precision near 0.</summary>
    /// <param name="x">The argument.</param>
    static member Expm1(x: float) : float =
        match exp x with
        | 1.0 -> x
        | power when abs x > 1.0 -> power - 1.0
        | power -> (power - 1.0) * x / log power

    /// <summary>The gamma function. A factorial is exact as far as a double holds it, and a pole is NaN.</summary>
    /// <param name="x">The argument.</param>
    static member Gamma(x: float) : float =
        if x > 172.0 then
            infinity
        elif Double.IsNaN x || (x <= 0.0 && floor x = x) then
            nan
        elif x < -190.0 then
            0.0
        else
            // By its recurrence from between 1 and 2, so that the nearness of a pole costs no digits.
            let mutable y, factor = x, 1.0

            while y < 1.0 do
                factor <- factor / y
                y <- y + 1.0

            while y >= 2.0 do
                y <- y - 1.0
                factor <- factor * y

            if y = 1.0 then
                factor
            else
                factor * SpecialFunctions.Gamma y
