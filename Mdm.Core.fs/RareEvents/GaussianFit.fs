/// Fits a normal distribution to a few weighted points. Whatever they do not show plainly stays as it was, since in
/// many variables the noise of an estimate would spoil the weights.
module internal Mdm.GaussianFit

open System
open MathNet.Numerics.LinearAlgebra

/// No deviation is less than this.
[<Literal>]
let private Narrowest = 0.1

/// The deviation 1 counts as so many points.
[<Literal>]
let private Prior = 3.0

/// A shift is shrunk as if its noise were this many times what it should be.
[<Literal>]
let private Caution = 1.3

let mean (variables: int) (gaussian: Gaussian) : float[] =
    Array.fold2
        (fun sum t axis -> Vectors.addScaled t axis sum)
        (Array.zeroCreate variables)
        gaussian.Means
        gaussian.Axes

/// The standard normal distribution about a point.
let about (point: float[]) : Gaussian =
    let axes = Axes.completed [ point ]

    {
        Axes = axes
        Means = axes |> Array.map (Vectors.dot point)
        Deviations = Array.create axes.Length 1.0
        Across = 1.0
    }

/// James and Stein's estimate of a shift whose coordinates have some variance. Later variables matter less as a rule,
/// so each doubling of their number is shrunk apart. The `plain` coordinates are kept as they are.
let private shrunk (noise: float) (plain: int[]) (shift: float[]) : float[] =
    let rest =
        shift |> Array.mapi (fun j x -> if Array.contains j plain then 0.0 else x)

    let factors =
        Array.indexed rest
        |> Array.groupBy (fun (j, _) -> Int32.Log2(j / 64))
        |> Array.collect (fun (_, block) ->
            let square = block |> Array.sumBy (fun (_, x) -> x * x)
            Array.create block.Length (Double.MaxNumber(0.0, 1.0 - Caution * noise * float block.Length / square)))

    Array.init shift.Length (fun j -> shift[j] - (1.0 - factors[j]) * rest[j])

/// The weights add up to 1, and the points tell as much as `count` independent ones. `before` is the mean so far,
/// and `hints` are directions that the margin is known to vary along.
let fit (hints: float[][]) (before: float[]) (count: float) (points: float[][]) (weights: float[]) : Gaussian =
    let variables, average = before.Length, Array.zeroCreate before.Length
    Array.iter2 (fun weight point -> Vectors.accumulate weight point average) weights points

    // Of many variables, those whose mean stands out get an axis each.
    let centre, basis =
        if variables <= Axes.Most then
            average, Array.init variables (Axes.unit variables)
        else
            let hinted = Axes.ofVectors hints

            let along =
                hinted
                |> Array.fold
                    (fun sum axis -> Vectors.addScaled (Vectors.dot axis average) axis sum)
                    (Array.zeroCreate variables)

            let average, before =
                Vectors.addScaled -1.0 along average, Array.foldBack Vectors.without hinted before

            let plain =
                Array.init variables id
                |> Array.filter (fun j -> abs average[j] * sqrt count > 1.0 + sqrt (2.0 * log (float variables)))
                |> Array.sortBy (fun j -> -abs average[j])
                |> Array.truncate (Axes.Most - 1)

            let prior, shift =
                [ before; Array.zeroCreate variables ]
                |> List.map (fun prior -> prior, Vectors.addScaled -1.0 prior average)
                |> List.minBy (
                    snd
                    >> Array.mapi (fun j x -> if Array.contains j plain then 0.0 else x)
                    >> Vectors.norm
                )

            let centre =
                Vectors.addScaled 1.0 (shrunk (1.0 / count) plain shift) prior
                |> Vectors.addScaled 1.0 along

            centre, Axes.ofVectors (Array.concat [ [| centre |]; hinted; Array.map (Axes.unit variables) plain ])

    let offsets = points |> Array.map (Vectors.addScaled -1.0 centre)

    let places =
        basis |> Array.map (fun axis -> offsets |> Array.map (Vectors.dot axis))

    let rank, rest = float basis.Length, float (variables - basis.Length)

    let covariance (a: int) (b: int) : float =
        Vectors.dot weights (Array.map2 (*) places[a] places[b])

    let across =
        (Vectors.dot weights (offsets |> Array.map (fun x -> Vectors.dot x x))
         - Array.sum (Array.init basis.Length (fun k -> covariance k k)))
        / rest

    let spectrum =
        if basis.Length = 0 then
            [||]
        else
            let evd =
                (Matrix<float>
                    .Build.Dense(
                        basis.Length,
                        basis.Length,
                        fun a b ->
                            (count * covariance (min a b) (max a b) + (if a = b then Prior else 0.0))
                            / (count + Prior)
                    ))
                    .Evd(Symmetricity.Symmetric)

            Array.init basis.Length (fun k ->
                let axis = Array.zeroCreate variables

                basis
                |> Array.iteri (fun j each -> Vectors.accumulate evd.EigenVectors[j, k] each axis)

                match sqrt evd.EigenValues[k].Real with
                | deviation when abs (deviation - 1.0) < 0.7 * sqrt (rank / count) -> axis, 1.0
                | deviation -> axis, max Narrowest (max deviation (min 1.0 (1.15 * deviation))))
            |> Array.sortBy (fun (axis, _) -> -abs(Vectors.dot axis centre))

    {
        Axes = Array.map fst spectrum
        Means = spectrum |> Array.map (fst >> Vectors.dot centre)
        Deviations = Array.map snd spectrum
        Across =
            if rest > 0.0 && abs (across - 1.0) > 3.0 * sqrt (2.0 / rest / count) then
                max Narrowest (sqrt across)
            else
                1.0
    }
