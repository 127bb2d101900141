// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The gamma and beta distributions, with both tails and their quantiles to nearly full precision. MathNet's lose many
/// digits there. Each is given in a variable u whose density is log-concave, with its peak at 0.
module internal Mdm.Incomplete

open System

/// The tail on one side of some u, as a multiple of the density there.
[<Struct>]
type private Side =
    {
        IsUpper: bool
        LogDensity: float
        Ratio: float
    }

/// Beyond this, exp u is about to overflow.
[<Literal>]
let private Reach = 700.0

/// log Gamma(a), less Stirling's formula for it.
let rec private stirlingError (a: float) : float =
    if a < 16.0 then
        stirlingError (a + 1.0) + (a + 0.5) * ScalarMath.Log1p(1.0 / a) - 1.0
    else
        List.foldBack
            (fun c sum -> c + sum / (a * a))
            [ 1.0 / 12.0; -1.0 / 360.0; 1.0 / 1260.0; -1.0 / 1680.0; 1.0 / 1188.0 ]
            0.0
        / a

/// first + a_1 / (b_1 + a_2 / (b_2 + ...)), by Lentz's method.
let inline private fraction (first: float) ([<InlineIfLambda>] term: float -> struct (float * float)) : float =
    let mutable value, c, d, m = first, first, 0.0, 1.0

    while m = 1.0 || abs (c * d - 1.0) > 4e-16 do
        let struct (a, b) = term m
        c <- b + a / c
        d <- 1.0 / (b + a * d)
        value <- value * c * d
        m <- m + 1.0

    value

/// Newton's method on the logarithm of the smaller tail. That is concave, so it converges from anywhere.
let private solve (sideAt: float -> Side) (deviation: float) (wanted: Split) : float =
    let isUpper, target =
        wanted.Above < wanted.Below, log (min wanted.Above wanted.Below)

    let rec improve (u: float) (left: int) : float =
        let side = sideAt u

        let logTail =
            if side.IsUpper = isUpper then
                side.LogDensity + log side.Ratio
            else
                ScalarMath.Log1p(-exp side.LogDensity * side.Ratio)

        let step = (logTail - target) * exp (logTail - side.LogDensity)

        let limited =
            Math.Clamp((if isUpper then step else -step), -1.0 - abs u, 1.0 + abs u)

        let next = Math.Clamp(u + limited, -Reach, Reach)

        if left > 0 && abs (next - u) > 1e-9 * min 1.0 deviation then
            improve next (left - 1)
        else
            next

    if Double.IsFinite target then
        improve (Math.Clamp(deviation * Split.score wanted, -2.0, 2.0)) 1000
    else
        (if isUpper then Reach else -Reach)

let private distributionOf (deviation: float) (sideAt: float -> Side) : Distribution =
    let within (u: float) : Side = sideAt (Math.Clamp(u, -Reach, Reach))

    let cumulative (u: float) : Split =
        let side = within u
        let tail = Split.below (exp side.LogDensity * side.Ratio)
        if side.IsUpper then tail.Mirrored else tail

    Distribution.create (-infinity, infinity) cumulative (fun u -> exp (within u).LogDensity) (solve sideAt deviation)

/// The distribution of u = log(x / a), for a gamma variable x of shape a and scale 1 (DLMF 8.7.1 and 8.9.2).
let gamma (a: float) : Distribution =
    let peak = log (a / (2.0 * Math.PI)) / 2.0 - stirlingError a

    let series (x: float) : float =
        let mutable sum, term, n = 1.0, 1.0, 1.0

        while term > 1e-18 * sum do
            term <- term * x / (a + n)
            sum <- sum + term
            n <- n + 1.0

        sum / a

    distributionOf (1.0 / sqrt a) (fun u ->
        let excess = a * ScalarMath.Expm1 u

        {
            IsUpper = excess >= 1.0
            LogDensity = peak - (excess - a * u)
            Ratio =
                if excess >= 1.0 then
                    1.0
                    / fraction (excess + 1.0) (fun m -> struct (m * (a - m), excess + 1.0 + 2.0 * m))
                else
                    series (a * exp u)
        })

/// The x and 1 - x of u = log(b x / (a (1 - x))).
let proportion (a: float) (b: float) (u: float) : Split =
    {
        Below = 1.0 / (1.0 + b / a * exp -u)
        Above = 1.0 / (1.0 + a / b * exp u)
    }

/// The distribution of that u, for a beta variable x. The fraction is that of DiDonato and Morris (1992), which does not cancel
/// where one shape is large.
let beta (a: float) (b: float) : Distribution =
    let peak =
        log (a * b / (2.0 * Math.PI * (a + b))) / 2.0 + stirlingError (a + b)
        - stirlingError a
        - stirlingError b

    // log((p + q exp u) / (p + q)).
    let logMixture (p: float) (q: float) (u: float) : float =
        match q / (p + q) * ScalarMath.Expm1 u with
        | change when change > -0.5 -> ScalarMath.Log1p change
        | _ -> log ((p + q * exp u) / (p + q))

    let lowerRatio (p: float) (q: float) ({ Below = x; Above = y }: Split) : float =
        let lead = p * y - q * x + 1.0

        1.0
        / fraction (p * lead / (p + 1.0)) (fun m ->
            let shared = m * (q - m) * x / (p + 2.0 * m - 1.0)

            struct (shared * x * (p + m - 1.0) * (p + q + m - 1.0) / (p + 2.0 * m - 1.0),
                    m + shared + (p + m) * (lead + m * (1.0 + y)) / (p + 2.0 * m + 1.0)))

    distributionOf (sqrt (1.0 / a + 1.0 / b)) (fun u ->
        let split = proportion a b u
        let isUpper = split.Below * (b + 1.0) > split.Above * (a + 1.0)

        {
            IsUpper = isUpper
            LogDensity = peak - a * logMixture a b -u - b * logMixture b a u
            Ratio =
                if isUpper then
                    lowerRatio b a split.Mirrored
                else
                    lowerRatio a b split
        })
