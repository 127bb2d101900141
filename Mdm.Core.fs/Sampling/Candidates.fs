/// The frames that are worth a trial, from what a sample and some steps along the axes say of f.
module internal Mdm.FrameCandidates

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

/// What is known of the watched outputs. Each vector is by variable, and in units that make the outputs alike.
[<NoComparison; NoEquality>]
type Evidence =
    {
        /// The changes along the axes at some points, scaled so that their squares add up to a mean square.
        Steps: float[][]
        /// By watched output: the coefficients of z and of z^2 - 1, the latter times that polynomial's deviation.
        Slopes: float[][]
        Curvatures: float[][]
        /// Of the first of them.
        Mean: float
    }

let private squareDeviation (measure: PlainMeasure) : float =
    sqrt (if measure.IsNormal then 2.0 else 0.8)

/// `scales` is by output: the size of an error that matters as much as any other's.
let gather (sampler: Sampler) (main: Sample) (scales: float[]) (stepPoints: int) : Evidence =
    let smallest = main.Watched |> Array.map (fun o -> scales[o]) |> Array.min

    let inUnits (place: int) (divisor: float) (x: float) : float =
        x * (smallest / scales[main.Watched[place]]) / divisor

    let regression (part: Moments -> float[]) (deviation: float) : float[][] =
        Array.init main.Watched.Length (fun place ->
            Sensitivity.denoised (part (main.Moments[0][place])) (part (main.Moments[1][place]))
            |> Array.map (inUnits place (deviation * float main.Points / 2.0)))

    {
        Steps =
            Sensitivity.steps sampler main.Variables main.Watched stepPoints
            |> Array.mapi (fun place all -> all |> Array.map (Array.map (inUnits place (sqrt (float all.Length)))))
            |> Array.concat
        Slopes = regression _.Linear 1.0
        Curvatures = regression _.Square (squareDeviation sampler.Settings.Measure)
        Mean = inUnits 0 1.0 main.Readings[main.Watched[0]].Mean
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
let forUniform (measure: PlainMeasure) (main: Sample) (evidence: Evidence) (ordered: Frame) : Frame list =
    let effects =
        ordered.Order
        |> Array.map (fun j ->
            evidence.Slopes[0][j] / evidence.Mean,
            evidence.Curvatures[0][j] / (evidence.Mean * squareDeviation measure))

    // Where f has one sign, these are moments of a density, and so below 3.
    let sizes =
        effects |> Array.map (fun (slope, curvature) -> max (abs slope) (abs curvature))

    [
        if ordered.Order <> main.Frame.Order || main.Frame.Cells.Length > 0 then
            ordered

        if Array.forall (fun size -> size < 3.0) sizes && Array.max sizes > 0.0 then
            { ordered with
                Cells = effects |> Array.map (fun (slope, curvature) -> cellsOf slope curvature)
                Centre = Array.updateAt main.Watched[0] 0.0 ordered.Centre
            }
    ]

/// For a normal measure: rotations to the gradients and to the regression, and the new order alone.
let forNormal (evidence: Evidence) (shares: float[]) (ordered: Frame) : Frame list =
    let widened (shares: float[]) : Frame =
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

/// For a rare event: a frame that reaches further into the tails of its main direction, if it has one.
let widerStill (frame: Frame) : Frame list =
    [
        if frame.Widths |> Array.exists (fun width -> width > 1.0 + Widening / 2.0) then
            { frame with
                Widths = frame.Widths |> Array.map (fun width -> 1.0 + 2.0 * (width - 1.0))
            }
    ]
