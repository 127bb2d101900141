/// Every family of distributions, over random parameters.
module Mdm.Properties.DistributionProperties

open System
open MathNet.Numerics
open Xunit
open Mdm
open Mdm.Properties.Generators

/// The numbers behind the parameters of a distribution.
type Numbers =
    {
        First: byte
        Second: byte
        Third: byte
    }

/// FsCheck's numbers are small at first. These are spread over their range on a logarithmic scale.
let private between (least: float) (most: float) (n: byte) =
    least * (most / least) ** fraction (n * 101uy)

/// For each family and some truncations: a measure, and its mean and variance in closed form.
let private casesOf (numbers: Numbers) =
    let a, s, k =
        between 0.5 20.0 numbers.First, between 0.1 5.0 numbers.Second, between 0.6 30.0 numbers.Third

    let mode, sigma, cut =
        a + s * fraction (numbers.Third * 101uy), s / 8.0, log k - 1.5

    let fromMoments mean square = mean, square - mean * mean

    let hazard =
        exp (-cut * cut / 2.0)
        / sqrt Math.Tau
        / (SpecialFunctions.Erfc(cut / sqrt 2.0) / 2.0)

    [
        Measure.Uniform(a, a + s), (a + s / 2.0, s * s / 12.0)
        Measure.LogUniform(a, a + s), fromMoments (s / log (1.0 + s / a)) (s * (a + s / 2.0) / log (1.0 + s / a))
        Measure.Normal(a, s), (a, s * s)
        Measure.LogNormal(log a, sigma), fromMoments (a * exp (sigma * sigma / 2.0)) (a * a * exp (2.0 * sigma * sigma))
        Measure.LogNormalFromMoments(a, a * sigma), (a, (a * sigma) ** 2.0)
        Measure.Triangular(a, mode, a + s), ((2.0 * a + s + mode) / 3.0, (s * s - (mode - a) * (a + s - mode)) / 18.0)
        Measure.Beta(a, k, -s, 0.0), (-s * k / (a + k), s * s * a * k / ((a + k) ** 2.0 * (a + k + 1.0)))
        Measure.Gamma(k, s), (k * s, k * s * s)
        Measure.Weibull(k, s),
        fromMoments (s * SpecialFunctions.Gamma(1.0 + 1.0 / k)) (s * s * SpecialFunctions.Gamma(1.0 + 2.0 / k))
        Measure.Exponential s, (s, s * s)
        Measure.Gumbel(a, s), (a + s * MathNet.Numerics.Constants.EulerMascheroni, (Math.PI * s) ** 2.0 / 6.0)
        Measure.Student(k + 6.0, a, s), (a, s * s * (k + 6.0) / (k + 4.0))
        Measure.Constant a, (a, 0.0)
        (Measure.Exponential s).Truncate(a, infinity), (a + s, s * s)
        Measure.Normal().Truncate(cut, infinity), (hazard, 1.0 + cut * hazard - hazard * hazard)
        Measure.Triangular(0.0, s, s).Truncate(-1.0, s / 2.0), (s / 3.0, s * s / 72.0)
    ]

let private anyOf (numbers: Numbers) (choice: byte) = fst (pick choice (casesOf numbers))

[<Fact>]
let ``no family is left out here`` () =
    let nameOf (text: string) = text.Split(':', '[')[0]

    let tested =
        casesOf
            {
                First = 0uy
                Second = 0uy
                Third = 0uy
            }
        |> List.map (fst >> string >> nameOf)

    Assert.Equal<string Set>(Measure.Forms |> Seq.map nameOf |> set, set tested)

[<Seeded(MaxTest = 12)>]
let ``the mean and the variance are their closed forms under both estimators``
    (numbers: Numbers)
    (seed: int64)
    (isNamed: bool)
    =
    for measure, (mean, variance) in casesOf numbers do
        for method, tolerance in [ IntegrationMethod.SparseGrid, 1e-9; IntegrationMethod.Sampling, 3e-3 ] do
            let options =
                IntegrationOptions(Method = method, Tolerance = tolerance, Seed = seed, Threads = 1)

            let deviation = if variance > 0.0 then sqrt variance else 1.0

            if isNamed then
                options.Variables <- [| NamedVariable("v", measure) |]
            else
                options.Measure <- measure
                options.Dimension <- 1

            let moments (x: Point) (outputs: float[]) =
                outputs[0] <- ((if isNamed then x.Named["v"] else x[1]) - mean) / deviation
                outputs[1] <- outputs[0] ** 2.0

            let result =
                Integrator.Integrate(Model.FromFunction(2, Action<_, _> moments), options)

            Assert.True(
                result.Status = IntegrationStatus.Converged || variance = 0.0,
                string measure + ": " + string result
            )

            close tolerance 0.0 result.Outputs[0].Value
            close tolerance (float (sign variance)) result.Outputs[1].Value

[<Seeded(MaxTest = 100)>]
let ``the table of a quantile function agrees with the function, and stays inside`` (numbers: Numbers) (choice: byte) =
    let measure = anyOf numbers choice

    Assert.Equal(measure.Anchor, measure.Transport.At 0.0)

    for z in -9.0 .. 0.0371..9.0 do
        let exact, tabled =
            measure.Distribution.Quantile(Split.ofScore z), measure.Transport.At z

        Assert.Equal(exact, tabled, 1e-12 * abs exact + 1e-14)

        Assert.True(
            measure.IsConstant
            || (measure.Distribution.Lower < tabled && tabled < measure.Distribution.Upper)
        )

[<Seeded(MaxTest = 16)>]
let ``a distribution's own rules have the anchor, positive weights and distinct nodes inside, and agree on moments``
    (numbers: Numbers)
    (choice: byte)
    =
    let measure = anyOf numbers choice

    for _, ruleOf in
        Option.toList (OwnRules.tryCreate measure (measure.Distribution.Lower >= 0.0 && choice > 127uy) true) do
        let moment (rule: GaussRule) (k: int) =
            Vectors.dot rule.Weights (rule.Nodes |> Array.map (fun t -> pown t k))

        let reference = ruleOf 31

        for count in [ 3; 5; 7; 21; (if choice % 4uy = 0uy then 255 else 63) ] do
            let rule = ruleOf count
            Assert.Equal((0.0, count), (rule.Places[0], (Array.distinct rule.Nodes).Length))
            Assert.All(rule.Weights, fun weight -> Assert.InRange(weight, Double.Epsilon, 1.0))
            Assert.All(rule.Places, fun z -> Assert.InRange(z, -22.0, 22.0))

            for k in 0 .. min 9 (rule.Exactness - 1) do
                close 1e-11 (moment reference k) (moment rule k)

[<Seeded(MaxTest = 20)>]
let ``a copula keeps each distribution, and gives the scores their correlations``
    (numbers: Numbers)
    (first: byte)
    (second: byte)
    =
    let measure, r, q =
        Measure.Gamma(between 0.6 30.0 numbers.First, 1.0),
        1.4 * fraction (first * 101uy) - 0.7,
        1.4 * fraction (second * 101uy) - 0.7

    let options =
        IntegrationOptions(
            Variables =
                [|
                    for name, own in
                        [
                            "a", Measure.Normal()
                            "idle", Measure.Default
                            "b", measure
                            "c", Measure.Normal()
                        ] -> NamedVariable(name, own)
                |],
            Correlations = [| Correlation("c", "b", r); Correlation("a", "b", q) |],
            Tolerance = 1e-7,
            Threads = 1
        )

    let products (x: Point) (outputs: float[]) =
        let score = measure.Transport.Score x.Named["b"]

        [|
            score * x.Named["c"]
            x.Named["a"] * score
            x.Named["a"] * x.Named["c"]
            score * score
            x.Named["c"] ** 2.0
        |]
            .CopyTo(outputs, 0)

    let result =
        Integrator.Integrate(Model.FromFunction(5, Action<_, _> products), options)

    Seq.iter2 (fun exact (output: OutputResult) -> close 1e-7 exact output.Value) [ r; q; 0.0; 1.0; 1.0 ] result.Outputs
