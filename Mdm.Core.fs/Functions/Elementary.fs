/// log(1 + x) and exp(x) - 1 to full precision near 0, which neither .NET's nor MathNet's have. Each quotient undoes
/// the rounding of a number close to 1 (Kahan).
module internal Mdm.Elementary

let log1p (x: float) : float =
    match 1.0 + x with
    | 1.0 -> x
    | sum when x > 1.0 -> log sum
    | sum -> log sum * x / (sum - 1.0)

let expm1 (x: float) : float =
    match exp x with
    | 1.0 -> x
    | power when abs x > 1.0 -> power - 1.0
    | power -> (power - 1.0) * x / log power
