/// The nested rules on [-1/2, 1/2]. Level 1 is the midpoint, and level i has 2^(i-1) + 1 points,
/// the new ones last.
module internal Mdm.NestedRules

open System
open System.Numerics
open MathNet.Numerics.IntegralTransforms

let size (level: int) : int =
    if level <= 1 then level else (1 <<< (level - 1)) + 1

/// 0, +-1/2, +-1/4, +-1/8, +-3/8, ... The paper's formula (Section 7.4) holds from k = 3 on.
let inline dyadicNode (k: int) : float =
    let odd = (k - 1) ||| 1

    let size =
        if odd = 1 then
            0.5
        else
            float odd / float (2 <<< BitOperations.Log2(uint32 odd)) - 0.5

    if k = 0 then 0.0 else float (2 * (k &&& 1) - 1) * size

/// The weight of node k in the composite trapezoidal rule (Section 7.4).
let inline trapezoidalWeight (level: int) (k: int) : float =
    (if k = 1 || k = 2 then 0.5 else 1.0) / float (1 <<< (level - 1))

let trapezoidal (level: int) : Quadrature =
    {
        Nodes = Array.init (size level) dyadicNode
        Weights = Array.init (size level) (trapezoidalWeight level)
    }

/// Clenshaw-Curtis: the trapezoidal nodes as angles. The weights are the Fourier transform of the
/// means of the even Chebyshev polynomials.
let clenshawCurtis (level: int) : Quadrature =
    let angles = trapezoidal level
    let intervals = 1 <<< (level - 1)

    let spectrum =
        Array.init intervals (fun k ->
            let degree = 2.0 * float (min k (intervals - k))
            Complex(1.0 / (1.0 - degree * degree), 0.0))

    if intervals > 1 then
        Fourier.Forward(spectrum, FourierOptions.NoScaling)

    let weight (angle: float) (share: float) : float =
        share * spectrum[int ((0.5 - abs angle) * float intervals)].Real

    {
        Nodes = angles.Nodes |> Array.map (fun angle -> Double.SinPi angle / 2.0)
        Weights = Array.map2 weight angles.Nodes angles.Weights
    }
