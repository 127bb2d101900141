/// Ridge regression on all products at once. The coefficient of the product of the p_k(x_j) has the prior variance
///
///     scale * prod_j  weight_j * decay_j^(k_j - 1),
///
/// so the covariance of two values is a product over the variables too, and one system with a row for each point gives
/// every coefficient. The weights and decays are those under which the values are likeliest. Where a smooth model has many
/// small terms, this foretells their sizes, and is several times closer than a sparse fit to the same points.
module internal Mdm.Ridge

open System

/// The logarithms of the prior's parameters, in one array: the weights, the decays, the scale, and the variance of the noise.
type private Prior = float[]

[<Literal>]
let private MostDegree = 12

/// The prior is chosen in stages, each with so many points at most, so many steps, and this size of the first.
let private stages: (int * int * float) list = [ 96, 14, 0.7; 256, 5, 0.5 ]

/// The logarithms of the decays have about this variance among themselves.
[<Literal>]
let private DecaySpread = 1.0

/// The noise is at least this share of the prior variance of a value, or rounding would spoil the system.
[<Literal>]
let private LeastNoise = 1e-12

/// By variable and degree from 1: the prior variances, as far as they matter beside the noise.
let private spectra (prior: Prior) : float[][] =
    let variables = prior.Length / 2 - 1
    let least = max (log LeastNoise) (Array.last prior - prior[2 * variables]) - 7.0

    Array.init variables (fun j ->
        Array.init MostDegree (fun k -> prior[j] + float k * prior[variables + j])
        |> Array.indexed
        |> Array.takeWhile (fun (k, size) -> k = 0 || size > least)
        |> Array.map (snd >> exp))

/// A function that writes 1 + sum_k spectrum_k p_k(x_i) p_k(x) for the points x of a row. `columns` has the p_k.
let private covariance (columns: float[][]) (spectrum: float[]) : int -> float[] -> unit =
    let factors = Array.copy spectrum

    fun i row ->
        for k in 0 .. spectrum.Length - 1 do
            factors[k] <- spectrum[k] * columns[k][i]

        Columns.combine 1.0 factors columns 0 row

/// The covariances of the first so many values, without the noise, and the Cholesky factor of those with it.
/// `tables` is by variable, degree from 1 and point.
let private system (tables: float[][][]) (prior: Prior) (count: int) : float[][] * float[][] =
    let factors, scale =
        Array.map2 covariance tables (spectra prior), exp prior[2 * tables.Length]

    let kernel =
        Array.init count (fun i ->
            let row, factor = Columns.init (i + 1) (fun _ -> scale), Columns.zeros (i + 1)

            for j in 0 .. tables.Length - 1 do
                factors[j] i factor
                Columns.multiply row factor row

            row)

    let noise = exp (Array.last prior)

    let noisy (i: int) (row: float[]) : float[] =
        Array.updateAt i (row[i] * (1.0 + LeastNoise) + noise) row

    kernel, Cholesky.factor noise (Array.mapi noisy kernel)

/// The gradient of -2 log likelihood. With K for the covariances and a = K^-1 y, each part is the sum over the
/// entries of (K^-1 - a a') times their derivatives.
let private gradient (tables: float[][][]) (values: float[]) (count: int) (prior: Prior) : float[] =
    let variables, spectra = tables.Length, spectra prior

    let factors, (kernel, lower) =
        Array.map2 covariance tables spectra, system tables prior count

    let a, inverse = Cholesky.solve lower values, Cholesky.inverse lower

    let slopes, sums =
        spectra |> Array.map (Array.mapi (fun k size -> float k * size)), Array.zeroCreate prior.Length

    for i in 0 .. count - 1 do
        // The entries above the diagonal count as those below it do.
        let weighted, ofInverse, ofKernel = Columns.zeros (i + 1), inverse[i], kernel[i]

        for k in 0..i do
            weighted[k] <- (ofInverse[k] - a[i] * a[k]) * ofKernel[k] * (if k < i then 2.0 else 1.0)

        let factor, others = Columns.zeros (i + 1), Columns.zeros (i + 1)

        for j in 0 .. variables - 1 do
            factors[j] i factor
            Columns.divide weighted factor others

            for k in 0 .. spectra[j].Length - 1 do
                let p = tables[j][k]
                let part = p[i] * Columns.dot others p
                sums[j] <- sums[j] + spectra[j][k] * part
                sums[variables + j] <- sums[variables + j] + slopes[j][k] * part

        sums[2 * variables] <- sums[2 * variables] + Array.sum weighted
        sums[2 * variables + 1] <- sums[2 * variables + 1] + inverse[i][i] - a[i] * a[i]

    let usual = Array.average (Array.sub prior variables variables)

    for j in variables .. 2 * variables - 1 do
        sums[j] <- sums[j] + 2.0 * (prior[j] - usual) / DecaySpread

    sums

/// The likeliest prior, by resilient steps (Riedmiller and Braun, 1993): each parameter has a step of its own, which
/// grows while its slope keeps its sign. That needs no line search, and does not mind the rounding in the slopes.
let private likeliest (tables: float[][][]) (values: float[]) (count: int) : Prior =
    let each (weight: float, decay: float, scale: float, noise: float) : Prior =
        Array.concat
            [
                Array.create tables.Length weight
                Array.create tables.Length decay
                [| scale; noise |]
            ]

    let least, start, most =
        each (-25.0, -9.0, -6.0, -25.0), each (-4.0, -2.5, 2.0, -6.0), each (0.0, -0.3, 10.0, 1.0)

    let stage (before: Prior) (points: int, steps: int, first: float) : Prior =
        // A step has the sign of the last slope.
        let resized (step: float) (slope: float) : float =
            if step = 0.0 then
                Math.CopySign(first, slope)
            elif step * slope > 0.0 then
                Math.Clamp(1.2 * step, -2.0, 2.0)
            else
                -0.5 * step

        let improve (prior: Prior, last: float[]) (_: int) : Prior * float[] =
            let next = Array.map2 resized last (gradient tables values (min count points) prior)
            prior |> Array.mapi (fun k x -> Math.Clamp(x - next[k], least[k], most[k])), next

        fst (List.fold improve (before, Array.zeroCreate start.Length) [ 1..steps ])

    List.fold stage start stages

/// The polynomial in some of the variables for values of size 1, with its leave-one-out residuals.
let fit (design: Design) (variables: int[]) (values: float[]) : Approximant * float[] =
    let tables, count =
        variables
        |> Array.map (fun j -> design.Tables[j].Degrees[1..MostDegree] |> Array.map _.Value),
        design.Count

    let prior = likeliest tables values count
    let lower, scale = snd (system tables prior count), exp prior[2 * tables.Length]

    let products =
        Array.map2 (fun j -> Array.mapi (fun k size -> Product.factor j (k + 1), size)) variables (spectra prior)
        |> Design.largest design

    // The first rows of the factor are that of the first points.
    let fitTo (points: int) : float[] * Approximant =
        let a = Cholesky.solve (Array.take points lower) values
        let column = Array.copy a

        let termOf (product: Product, size: float) : Product * float =
            Design.write design a product column
            product, scale * size * Columns.dot column (Design.ones design)

        a,
        {
            Mean = scale * Array.sum a
            Terms = Array.map termOf products
        }

    let (a, whole), fewer = fitTo count, 3 * count / 4
    let fitted = Design.values design whole

    // Each point has had a small part in choosing the prior. And the terms that were left out may matter.
    let flattery = 1.0 + float (2 * variables.Length) / float count

    whole,
    Cholesky.inverseDiagonal lower
    |> Array.mapi (fun i diagonal -> Double.MaxMagnitude(flattery * a[i] / diagonal, values[i] - fitted[i]))
    |> Approximant.withUnseen (
        Approximant.unseen
            design
            (Columns.init count (fun i -> if i < fewer then 1.0 else 0.0))
            whole
            (snd (fitTo fewer))
    )
