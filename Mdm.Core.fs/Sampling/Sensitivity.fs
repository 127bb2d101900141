/// Which variables and which directions matter, from steps along each axis and from a regression.
/// Every vector here is by variable, and in units of some scale of its output.
module internal Mdm.Sensitivity

open System

/// The step of a difference quotient, in standard deviations: short for the curvature, long for the rounding.
[<Literal>]
let private Step = 0.0009765625

/// For each output that is meant, its values at some points. `coordinate i j` is variable j + 1 of point i.
let private valuesAt
    (sampler: Sampler)
    (variables: int)
    (meant: int[])
    (count: int)
    (coordinate: int -> int -> float)
    : float[][] =
    let outputs = sampler.Evaluator.Outputs
    let batch = min (DenseBlock.Capacity(variables, outputs)) (1 + count / 32)
    let found = meant |> Array.map (fun _ -> Array.zeroCreate<float> count)

    let work (task: int) (block: DenseBlock) : unit =
        block.Shape(variables, min batch (count - task * batch))

        for j in 0 .. variables - 1 do
            for i in 0 .. block.Count - 1 do
                block.Values[j * block.Stride + i] <- coordinate (task * batch + i) j

        let results = block.Evaluate variables
        sampler.Seen.ByChance.Add(ReadOnlySpan(results, 0, block.Count * outputs))

        for i in 0 .. block.Count - 1 do
            meant
            |> Array.iteri (fun place o -> found[place][task * batch + i] <- results[i * outputs + o])

    sampler.Evaluator.RunDense((count + batch - 1) / batch, variables, work, fun _ () -> sampler.Tick())

    found

/// How many random points are tried for each one at which the axes are stepped along.
[<Literal>]
let private Tries = 4

/// The most evaluations that `steps` takes.
let cost (variables: int) (points: int) : int64 =
    int64 points * int64 (variables + 2 * Tries)

/// By watched output and point: its change along each axis, at up to `points` random points where f is not flat.
/// Under a normal measure these are gradients. Otherwise a step goes anywhere, and so also crosses jumps.
let steps (sampler: Sampler) (variables: int) (watched: int[]) (points: int) : float[][][] =
    let settings, measure, stream =
        sampler.Settings, sampler.Settings.Measure, sampler.Stream()

    let draw (point: int) : float[] =
        let seed = int64 (RandomBits.bits settings.Seed stream point)
        Array.init variables (fun j -> measure.Quantile(RandomBits.uniform seed 0 j))

    let starts, others =
        Array.init (Tries * points) draw, Array.init (Tries * points) (fun point -> draw (-1 - point))

    // A first step along all the axes together shows where they are worth taking one by one.
    let together (i: int) (j: int) : float =
        let start, other = starts[i / 2][j], others[i / 2][j]

        if i % 2 = 0 then
            start
        elif measure.IsNormal then
            start + Step * (other - measure.Anchor)
        else
            other

    let pairs = valuesAt sampler variables watched (2 * starts.Length) together

    let live =
        Array.init starts.Length id
        |> Array.filter (fun point -> pairs |> Array.exists (fun values -> values[2 * point] <> values[2 * point + 1]))
        |> Array.truncate points

    let alone (i: int) (j: int) : float =
        let point = live[i / variables]

        if j <> i % variables then
            starts[point][j]
        elif measure.IsNormal then
            starts[point][j] + Step * measure.Deviation
        else
            others[point][j]

    let length = if measure.IsNormal then Step else sqrt 2.0

    valuesAt sampler variables watched (live.Length * variables) alone
    |> Array.mapi (fun place values ->
        live
        |> Array.mapi (fun k point ->
            Array.init variables (fun j -> (values[k * variables + j] - pairs[place][2 * point]) / length)))

/// The mean of two independent estimates, with 0 for the entries that are lost in their noise.
let denoised (one: float[]) (other: float[]) : float[] =
    let noise =
        Vectors.norm (Vectors.addScaled -1.0 one other)
        / (2.0 * sqrt (float one.Length))

    Array.map2
        (fun a b ->
            if abs (a + b) / 2.0 > 2.5 * noise then
                (a + b) / 2.0
            else
                0.0)
        one
        other

/// The leading singular vectors of some vectors, each with its share of their squared lengths (the active
/// subspace: Constantine, 2015). They are found one at a time, by the power method.
let principal (most: int) (vectors: float[][]) : (float[] * float)[] =
    let whole = Vectors.norm (vectors |> Array.map Vectors.norm)

    let next (rest: float[][]) : ((float[] * float) * float[][]) option =
        let mutable direction = Vectors.normalised (Array.maxBy Vectors.norm rest)

        for _ in 1..12 do
            let last = direction

            let add (sum: float[]) (vector: float[]) : float[] =
                Vectors.addScaled (Vectors.dot vector last) vector sum

            direction <- Vectors.normalised (Array.fold add (Array.zeroCreate last.Length) rest)

        let found = direction
        let share = rest |> Array.sumBy (fun vector -> Vectors.dot vector found ** 2.0)

        // What is left below this share is the error of the difference quotients.
        if share > 1e-8 then
            Some((found, share), Array.map (Vectors.without found) rest)
        else
            None

    if whole > 0.0 && Double.IsFinite whole then
        vectors
        |> Array.map (Array.map (fun x -> x / whole))
        |> Seq.unfold next
        |> Seq.truncate most
        |> Seq.toArray
    else
        [||]
