/// The proposals that are worth a trial, from what a sample and some steps along the axes say of f.
module internal Mdm.Candidates

open System

/// A direction that holds all the variation is sampled this much wider, and another by its share of that.
[<Literal>]
let private Widening = 0.5

[<Literal>]
let private MostDirections = 8

/// Variables whose effects are within this factor of each other keep their order. The estimates are rough,
/// and the neighbours that often interact get neighbouring coordinates, which suit each other.
[<Literal>]
let private Alike = 2.5

/// A variable gets this many cells, and its main effect thins no part of its range out to less than `Thinnest`.
[<Literal>]
let private Cells = 64

[<Literal>]
let private Thinnest = 0.25

/// So many origins of a product are tried, up to this many times as far from the mean as the nearer end of the range.
[<Literal>]
let private Origins = 40

[<Literal>]
let private FarthestOrigin = 30.0

/// What is known of the watched integrands. Each vector is by variable, and in units that make them alike.
[<NoComparison; NoEquality>]
type Evidence =
    {
        /// The changes along the axes at some points, scaled so that their squares add up to a mean square.
        Steps: float[][]
        /// By watched integrand: the coefficients of z and of z^2 - 1, the latter times that polynomial's deviation.
        Slopes: float[][]
        Curvatures: float[][]
        /// Of the first of them: the constant that it is most like a product without, and its mean less that.
        Origin: float
        Mean: float
    }

let private squareDeviation (measure: PlainMeasure) : float =
    sqrt (if measure.IsNormal then 2.0 else 0.8)

/// The c for which f - c is most like a product, whose steps along the axes multiply up to the step along all of them.
/// It lies beyond the end of the range that is nearer to the mean, and is NaN if f is more like a sum.
let private originOf (mean: SampleMean) (steps: Sensitivity.AxisSteps[]) : float =
    let distance =
        List.minBy abs [ mean.Value - mean.Range.Least; mean.Value - mean.Range.Greatest ]

    let misfit (origin: float) (step: Sensitivity.AxisSteps) : float =
        let size = step.Start - origin

        Double.MinNumber(
            abs (
                origin
                + Array.fold (fun product change -> product * (1.0 + change / size)) size step.Changes
                - step.Together
            ),
            abs distance
        )

    let origins =
        [
            for k in 0..Origins -> mean.Value - distance * FarthestOrigin ** (float k / float Origins)
        ]

    let best = origins |> List.minBy (fun origin -> Array.sumBy (misfit origin) steps)
    if best = List.last origins then nan else best

/// `scales` is by watched integrand: the size of an error that matters as much as any other's. `steps` is by those too.
let gather (measure: PlainMeasure) (main: Sample) (scales: float[]) (steps: Sensitivity.AxisSteps[][]) : Evidence =
    let inUnits (place: int) (divisor: float) (x: float) : float =
        x * (Array.min scales / scales[place]) / divisor

    let regression (part: Moments -> float[]) (deviation: float) : float[][] =
        Array.init main.Watched.Length (fun place ->
            Sensitivity.denoised (part (main.Moments[0][place])) (part (main.Moments[1][place]))
            |> Array.map (inUnits place (deviation * main.Points / 2.0)))

    let mean = main.Means[main.Watched[0]]

    let origin =
        originOf
            mean
            (if measure.IsNormal || steps.Length = 0 then
                 [||]
             else
                 steps[0])

    {
        Steps =
            steps
            |> Array.mapi (fun place all ->
                all
                |> Array.map (
                    _.Changes
                    >> Array.map (inUnits place (Sensitivity.stepLength measure * sqrt (float all.Length)))
                ))
            |> Array.concat
        Slopes = regression _.Linear 1.0
        Curvatures = regression _.Square (squareDeviation measure)
        Origin = origin
        Mean = inUnits 0 1.0 (mean.Value - origin)
    }

/// By variable: its share of the variation. Steps see its interactions too, and a regression sees jumps.
let shares (evidence: Evidence) : float[] =
    let along (vectors: float[][]) (j: int) : float =
        Vectors.norm (vectors |> Array.map (fun vector -> vector[j]))

    let mainEffects = Array.append evidence.Slopes evidence.Curvatures

    Array.init evidence.Slopes[0].Length (fun j -> max (along evidence.Steps j) (along mainEffects j))
    |> Vectors.normalised
    |> Array.map (fun size -> size * size)

/// The variables, counted from 0, with those that matter most first.
let order (shares: float[]) : int[] =
    let largest = Array.max shares

    List.init shares.Length id
    |> List.sortBy (fun j -> floor (Math.Log(largest / shares[j], Alike * Alike)))
    |> List.toArray

/// The edges in (0, 1) of cells of equal probability under the density 1 + slope z + curvature (z^2 - 1).
let cellsOf (slope: float) (curvature: float) : float[] =
    let fine = 8 * Cells

    let density (i: int) : float =
        let z = sqrt 12.0 * ((float i + 0.5) / float fine - 0.5)
        max Thinnest (1.0 + slope * z + curvature * (z * z - 1.0))

    let cumulative = Array.init fine density |> Array.scan (+) 0.0

    let edge (cell: int) : float =
        let wanted = cumulative[fine] * float cell / float Cells
        let i = cumulative |> Array.findIndexBack (fun sum -> sum <= wanted)

        if i = fine then
            1.0
        else
            (float i + (wanted - cumulative[i]) / (cumulative[i + 1] - cumulative[i]))
            / float fine

    Array.init (Cells + 1) edge

/// For a uniform measure: the new order alone, and with cells that suit a product.
let forUniform (measure: PlainMeasure) (main: Sample) (evidence: Evidence) (ordered: Proposal) : Proposal list =
    let effects =
        ordered.Order
        |> Array.map (fun j ->
            evidence.Slopes[0][j] / evidence.Mean,
            evidence.Curvatures[0][j] / (evidence.Mean * squareDeviation measure))

    // Where f has one sign, these are moments of a density, and so below 3.
    let sizes =
        effects |> Array.map (fun (slope, curvature) -> max (abs slope) (abs curvature))

    [
        if ordered.Order <> main.Proposal.Order || main.Proposal.Cells.Length > 0 then
            ordered

        if Array.forall (fun size -> size < 3.0) sizes && Array.max sizes > 0.0 then
            { ordered with
                Cells = effects |> Array.map (fun (slope, curvature) -> cellsOf slope curvature)
                Centre = Array.updateAt main.Watched[0] evidence.Origin ordered.Centre
            }
    ]

/// For a normal measure: rotations to the gradients and to the regression, and the new order alone.
let forNormal (evidence: Evidence) (shares: float[]) (ordered: Proposal) : Proposal list =
    let widened (shares: float[]) : Proposal =
        { ordered with
            Widths = shares |> Array.map (fun share -> 1.0 + Widening * share)
        }

    [
        for vectors in [ evidence.Steps; evidence.Slopes ] do
            let directions, held = Array.unzip (Sensitivity.principal MostDirections vectors)

            if directions.Length > 0 && shares.Length > 1 then
                { widened held with
                    Reflections = Rotation.toward ordered.Order directions
                }

        widened (ordered.Order |> Array.truncate MostDirections |> Array.map (fun j -> shares[j]))
    ]

/// For a rare event: a proposal that reaches further into the tails of its main direction, if it has one.
let widerStill (proposal: Proposal) : Proposal list =
    [
        if proposal.Widths |> Array.exists (fun width -> width > 1.0 + Widening / 2.0) then
            { proposal with
                Widths = proposal.Widths |> Array.map (fun width -> 1.0 + 2.0 * (width - 1.0))
            }
    ]
