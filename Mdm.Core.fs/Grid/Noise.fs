/// Measures the noise in a model's values: a solver's tolerance, or digits that were not printed.
/// Along a very short line a smooth function is a polynomial of low degree, and the rest is noise
/// (after More and Wild, "Estimating computational noise", 2011).
module internal Mdm.Noise

/// Uneven places in [-1, 1], since on even ones rounding errors can fall on a line.
let places: float[] =
    Array.init 8 (fun i -> (float i + 0.7 * RandomBits.uniform 0L 0 i) / 4.0 - 1.0)

/// The polynomials that are orthonormal on the places, the highest first.
let private polynomials: float[] list =
    Vectors.orthonormal
        [
            for degree in 0 .. places.Length - 1 -> places |> Array.map (fun t -> pown t degree)
        ]

/// The standard deviation of the noise, from the coefficients of degrees 4 to 7. There is none if values repeat,
/// since the line is then too short, or if those coefficients still fall fast, since it is then too long.
let deviation (values: float[]) : float option =
    let changes = values |> Array.map (fun y -> y - values[0])
    let highest = [| for p in List.take 4 polynomials -> Vectors.dot p changes |]

    if
        (Array.distinct values).Length < values.Length - 1
        || Vectors.norm highest > Constants.NoiseFall * Vectors.norm highest[..1]
    then
        None
    else
        Some(Vectors.norm highest / 2.0)

/// The noise of each output. `variables` are some that matter, and `varies` says which outputs they move.
let measure (evaluator: Evaluator) (fold: Fold) (variables: int[]) (varies: int -> bool) : float[] =
    let settings = evaluator.Settings

    let along (known: float option[]) (line: int, length: float) : float option[] =
        let coordinate (i: int) (j: int) : float =
            let centre, slope =
                Stream.uniform settings (Stream.NoiseCentre line) j,
                Stream.uniform settings (Stream.NoiseDirection line) j

            settings.Measure.StandardQuantile(0.25 + 0.5 * centre + length * (0.5 + slope) * places[i] / 2.0)

        if
            evaluator.Left < float places.Length
            || (line > 0
                && known
                   |> Array.indexed
                   |> Array.forall (fun (o, noise) -> noise.IsSome || not (varies o)))
        then
            known
        else
            Fold.evaluate evaluator fold places.Length (fun i -> variables, Array.map (coordinate i) variables)
            |> Vectors.columns evaluator.Outputs
            |> Array.map2 (fun noise values -> Option.orElse (deviation values) noise) known

    List.fold along (Array.create evaluator.Outputs None) (List.indexed Constants.NoiseLines)
    |> Array.map (Option.defaultValue 0.0)

/// A size, or 0 if it is within some deviations of its noise and so tells nothing.
let above (deviation: float) (size: float) : float =
    if abs size > Constants.Deviations * deviation then
        abs size
    else
        0.0

/// The error that the noise of one value leaves in the grid's sum: three deviations of it, and a dozen roundings.
let inSum (noise: float) (amplification: float) (magnitude: float) : float =
    3.0 * amplification * noise + 12.0 * Constants.Rounding * magnitude
