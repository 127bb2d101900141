// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// A symmetric one-dimensional rule U_i whose weights add up to 1. Node 0 is the anchor, and the
/// others follow in pairs, +x and then -x.
type internal Quadrature = { Nodes: float[]; Weights: float[] }

/// Gauss rules with an odd number of points, by Newton's method on the three-term recurrence.
module internal Gauss =

    /// `pair k` is the k-th node from the centre with its weight.
    let private symmetric (points: int) (pair: int -> struct (float * float)) : Quadrature =
        let nodes, weights = Array.zeroCreate points, Array.zeroCreate points

        for k in 0 .. points / 2 do
            let struct (node, weight) = pair k
            nodes[2 * k] <- 0.0 - node
            weights[2 * k] <- weight

            if k > 0 then
                nodes[2 * k - 1] <- node
                weights[2 * k - 1] <- weight

        { Nodes = nodes; Weights = weights }

    let private newton (step: float -> float) (guess: float) : float =
        let rec improve (x: float) (left: int) : float =
            let change = step x

            if left = 0 || abs change <= 1e-12 * abs x then
                x - change
            else
                improve (x - change) (left - 1)

        improve guess 50

    /// Gauss-Legendre for the uniform measure on [-1/2, 1/2].
    let legendre (points: int) : Quadrature =
        let n, shares = float points, Array.init points (fun k -> float k / float (k + 1))

        // P_n(x) and its derivative.
        let polynomial (x: float) : struct (float * float) =
            let mutable before = 0.0
            let mutable value = 1.0

            for share in shares do
                let next = x * value + share * (x * value - before)
                before <- value
                value <- next

            struct (value, n * (before - x * value) / ((1.0 - x) * (1.0 + x)))

        let step (x: float) : float =
            let struct (value, slope) = polynomial x
            value / slope

        symmetric points (fun k ->
            let x =
                newton step ((1.0 - (n - 1.0) / (8.0 * n * n * n)) * sin (Math.PI * float k / (n + 0.5)))

            let struct (_, slope) = polynomial x
            struct (x / 2.0, 1.0 / ((1.0 - x) * (1.0 + x) * slope * slope)))

    /// Beyond this many standard deviations a weight is below the smallest double.
    [<Literal>]
    let private HermiteReach = 38.0

    /// Gauss-Hermite for the standard normal measure. Weights that underflow are exactly zero.
    let hermite (points: int) : Quadrature =
        let roots = Array.init (points + 1) (float >> sqrt)

        // The orthonormal polynomial of degree `points`, and its derivative.
        let polynomial (x: float) : struct (float * float) =
            let mutable before = 0.0
            let mutable value = 1.0

            for k in 1..points do
                let next = (x * value - roots[k - 1] * before) / roots[k]
                before <- value
                value <- next

            struct (value, roots[points] * before)

        // For the Hermite function, whose zeros attract Newton's method from further away.
        let step (x: float) : float =
            let struct (value, slope) = polynomial x
            value / (slope - x * value / 2.0)

        // The WKB phase from the centre to 2 sqrt(n + 1/2) sin(angle) is k pi at the k-th zero.
        let guess (k: int) : float =
            let phase = 2.0 * Math.PI * float k / (float points + 0.5)

            let angle =
                newton (fun a -> (2.0 * a + sin (2.0 * a) - phase) / (2.0 + 2.0 * cos (2.0 * a))) 0.0

            2.0 * sqrt (float points + 0.5) * sin angle

        symmetric points (fun k ->
            match guess k with
            | far when far > HermiteReach -> struct (far, 0.0)
            | near ->
                let x = newton step near
                let struct (_, slope) = polynomial x
                struct (x, 1.0 / slope / slope))

    /// Moves a rule from the standard form of a measure to the measure itself.
    let onto (measure: PlainMeasure) (standard: Quadrature) : Quadrature =
        { standard with
            Nodes = Array.map measure.FromStandard standard.Nodes
        }

    let forMeasure (measure: PlainMeasure) (points: int) : Quadrature =
        onto measure (if measure.IsNormal then hermite points else legendre points)
