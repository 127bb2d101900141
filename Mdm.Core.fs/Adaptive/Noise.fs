/// Measures the noise in a model's values: a solver's tolerance, or digits that were not printed.
/// Along a very short line a smooth function is a polynomial of low degree, and the rest is noise
/// (after More and Wild, "Estimating computational noise", 2011).
module internal Mdm.Noise

open System

[<Literal>]
let private Points = 8

[<Literal>]
let private Degree = 3

/// The lengths of the line, as probabilities, from the first that is tried.
let private lengths = [| 1e-4; 4e-3; 1e-1 |]

[<Literal>]
let MostEvaluations = 24L

/// Uneven places in [-1, 1], since on even ones rounding errors can fall on a line.
let private places =
    Array.init Points (fun i -> (2.0 * (float i + 0.7 * Draws.uniform 0L 0 i) / float Points) - 1.0)

let private without (basis: float[] list) (values: float[]) : float[] =
    basis |> List.fold (fun rest direction -> Vectors.without direction rest) values

/// The polynomials up to the degree, orthonormal on the places.
let private polynomials: float[] list =
    ([], [ 0..Degree ])
    ||> List.fold (fun basis degree ->
        let rest = without basis (places |> Array.map (fun t -> pown t degree))
        let norm = sqrt (Vectors.dot rest rest)
        (rest |> Array.map (fun r -> r / norm)) :: basis)

/// The standard deviation of the noise, or NaN if values repeat: then the line is too short to see it.
let private deviation (values: float[]) : float =
    let changes = values |> Array.map (fun y -> y - values[0])
    let scale = changes |> Array.map abs |> Array.max

    if (Array.distinct values).Length < Points - 1 then
        nan
    else
        let rest = without polynomials (changes |> Array.map (fun change -> change / scale))
        scale * sqrt (Vectors.dot rest rest / float (Points - Degree - 1))

/// The values of each output on a line through a point that is nothing special.
let private sample
    (settings: Settings)
    (evaluator: Evaluator)
    (variables: int[])
    (line: int)
    (length: float)
    : float[][] =
    let results = Array.zeroCreate<float[]> Points

    let write (i: int) (writer: Writer) : unit =
        let coordinate (j: int) : float =
            let centre, slope =
                Draws.uniform settings.Seed (-1 - line) j, Draws.uniform settings.Seed (-9 - line) j

            settings.Measure.Quantile(0.25 + 0.5 * centre + length * (0.5 + slope) * places[i] / 2.0)

        writer.Block(variables.Length).AddPoint(variables, Array.map coordinate variables, 1.0)

    evaluator.Run(
        Points,
        (fun _ -> WeightedSum(Array.zeroCreate evaluator.Outputs)),
        Placement.AsIs,
        write,
        fun i sum -> results[i] <- sum.Sums |> Array.map _.Value
    )

    Array.transpose results

/// The noise of each output. `variables` are some that matter, and `varies` says which outputs they move.
let measure (settings: Settings) (evaluator: Evaluator) (variables: int[]) (varies: int -> bool) : float[] =
    let noise = Array.create evaluator.Outputs nan
    let isUnknown (o: int) : bool = Double.IsNaN noise[o] && varies o

    for line in 0 .. lengths.Length - 1 do
        if line = 0 || Seq.exists isUnknown (seq { 0 .. noise.Length - 1 }) then
            sample settings evaluator variables line lengths[line]
            |> Array.iteri (fun o values ->
                if Double.IsNaN noise[o] then
                    noise[o] <- deviation values)

    noise |> Array.map (fun level -> if Double.IsNaN level then 0.0 else level)
