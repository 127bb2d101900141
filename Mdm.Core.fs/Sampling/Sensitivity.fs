/// Which variables and which directions matter, from steps along each axis and from a regression.
/// Every vector here is by variable, and in units of some scale of its integrand.
module internal Mdm.Sensitivity

open System

/// The step of a difference quotient, in standard deviations: short for the curvature, long for the rounding.
[<Literal>]
let private Step = 0.0009765625

/// For each watched integrand, its values at some points. `coordinate i j` is variable j + 1 of point i.
let private valuesAt
    (evaluator: Evaluator)
    (integrands: Integrands)
    (variables: int)
    (watched: int[])
    (count: int)
    (coordinate: int -> int -> float)
    : float[][] =
    let fill (block: DenseBlock) (first: int) : unit =
        for j in 0 .. variables - 1 do
            for i in 0 .. block.Count - 1 do
                block.Values[j * block.Stride + i] <- coordinate (first + i) j

    let values = evaluator.AtRandom(count, variables, fill)

    watched
    |> Array.map (fun k ->
        Array.init count (fun i -> integrands.At(k, values[i * integrands.Outputs + k % integrands.Outputs])))

/// How many random points are tried for each one at which the axes are stepped along.
[<Literal>]
let private Tries = 4

/// The most evaluations that `steps` takes.
let cost (variables: int) (points: int) : float =
    float points * float (variables + 2 * Tries)

/// An integrand at a random point, after a step along all the axes together, and its change by a step along each.
[<NoComparison; NoEquality>]
type AxisSteps =
    {
        Start: float
        Together: float
        Changes: float[]
    }

/// The length of those steps, in standard deviations.
let stepLength (measure: PlainMeasure) : float =
    if measure.IsNormal then Step else sqrt 2.0

/// By watched integrand: its steps at up to `points` random points where f is not flat.
/// Under a normal measure these give gradients. Otherwise a step goes anywhere, and so also crosses jumps.
let steps
    (evaluator: Evaluator)
    (integrands: Integrands)
    (stream: Stream)
    (variables: int)
    (watched: int[])
    (points: int)
    : AxisSteps[][] =
    let settings, measure = evaluator.Settings, evaluator.Settings.Measure

    let draw (point: int) : float[] =
        let seed = int64 (RandomBits.bits settings.Seed (Stream.number stream) point)
        Array.init variables (fun j -> measure.Quantile(RandomBits.uniform seed 0 j))

    let starts = Array.init (Tries * points) draw
    let others = Array.init (Tries * points) (fun point -> draw (-1 - point))

    // A first step along all the axes together shows where they are worth taking one by one.
    let together (i: int) (j: int) : float =
        let start, other = starts[i / 2][j], others[i / 2][j]

        if i % 2 = 0 then
            start
        elif measure.IsNormal then
            start + Step * (other - measure.Anchor)
        else
            other

    let pairs =
        valuesAt evaluator integrands variables watched (2 * starts.Length) together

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

    valuesAt evaluator integrands variables watched (live.Length * variables) alone
    |> Array.mapi (fun place values ->
        live
        |> Array.mapi (fun k point ->
            {
                Start = pairs[place][2 * point]
                Together = pairs[place][2 * point + 1]
                Changes = Array.init variables (fun j -> values[k * variables + j] - pairs[place][2 * point])
            }))

/// An entry of a regression counts from so many standard errors on.
[<Literal>]
let private Significant = 2.5

/// The mean of two independent estimates, with 0 for the entries that are lost in their noise.
let denoised (one: float[]) (other: float[]) : float[] =
    let noise =
        Vectors.norm (Vectors.addScaled -1.0 one other)
        / (2.0 * sqrt (float one.Length))

    Array.map2
        (fun a b ->
            if abs (a + b) / 2.0 > Significant * noise then
                (a + b) / 2.0
            else
                0.0)
        one
        other

/// The steps of the power method. A direction need only be roughly right.
[<Literal>]
let private Iterations = 12

/// What is left below this share is the error of the difference quotients.
[<Literal>]
let private LeastShare = 1e-8

/// The leading singular vectors of some vectors, each with its share of their squared lengths (the active
/// subspace: Constantine, 2015). They are found one at a time, by the power method.
let principal (most: int) (vectors: float[][]) : (float[] * float)[] =
    let whole = Vectors.norm (vectors |> Array.map Vectors.norm)

    let next (rest: float[][]) : ((float[] * float) * float[][]) option =
        let mutable direction = Vectors.normalised (Array.maxBy Vectors.norm rest)

        for _ in 1..Iterations do
            let last = direction

            let add (sum: float[]) (vector: float[]) : float[] =
                Vectors.addScaled (Vectors.dot vector last) vector sum

            direction <- Vectors.normalised (Array.fold add (Array.zeroCreate last.Length) rest)

        let found = direction
        let share = rest |> Array.sumBy (fun vector -> Vectors.dot vector found ** 2.0)

        if share > LeastShare then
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
