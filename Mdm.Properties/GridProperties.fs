/// The parts of the sparse grid's estimate, each against a case whose answer is known.
module Mdm.Properties.GridProperties

open System
open System.Threading
open Xunit
open Mdm
open Mdm.Properties.Generators

let private uniform = RuleSequence Measure.Default.Plain.Value

let private evaluatorOf (measure: Measure) (f: Point -> float) =
    Evaluator(
        Settings.create (IntegrationOptions(Measure = measure, Threads = 1)),
        Model.FromFunction f,
        ignore,
        CancellationToken.None
    )

/// A grid with the multi-indices that list each variable once for each of its levels, and all those below them.
let private gridOf (measure: Measure) (f: Point -> float) (tops: int list list) =
    let evaluator = evaluatorOf measure f
    let rules = RuleSequence evaluator.Settings.Measure
    let grid = SparseGrid(rules, [| rules |], evaluator.Anchor(), 1)
    let batch = Batch(grid, 1e6, 1e9, 0, 0, 1)

    for top in tops do
        Assert.True(batch.TryAdd(top |> List.fold (fun index j -> grid.Indices.Raise(index, j)) 0))

    grid.Refine(evaluator, batch.ToArray())
    grid

let private indexOf (grid: SparseGrid) (steps: int list) =
    steps |> List.fold (fun index j -> grid.Indices.Raise(index, j)) 0

let private observedIn (grid: SparseGrid) =
    Array.init grid.Indices.Count (fun index ->
        if index > 0 && grid.Indices.IsDone index then
            abs (grid.Term index).Surplus[0]
        else
            0.0)

/// The coefficients of a function on a level, with those from its edges, and the error of that level's rule.
let private axisOf (level: int) (exact: float) (g: float -> float) =
    let values = Array.map g uniform[level].Nodes
    let own = GaussRule.coefficients uniform[level] values
    Array.append own (uniform.Beyond(level, values, g uniform.Edge, g -uniform.Edge)), abs (own[0] - exact)

[<Fact>]
let ``the coefficients are those of the orthonormal polynomials, and the edges give two more`` () =
    let sequence = RuleSequence(Measure.Normal().Plain.Value)

    let hermite x =
        2.0
        + 3.0 * x
        + 5.0 * (x * x * x - 3.0 * x) / sqrt 6.0
        + 7.0 * (pown x 4 - 6.0 * x * x + 3.0) / sqrt 24.0

    Array.iter2
        (close 1e-12)
        [| 2.0; 3.0; 0.0; 5.0; 7.0 |]
        (GaussRule.coefficients sequence[2] (Array.map hermite sequence[2].Nodes))

    Array.iter2
        (close 1e-12)
        [| 5.0; 7.0 |]
        (sequence.Beyond(1, Array.map hermite sequence[1].Nodes, hermite sequence.Edge, hermite -sequence.Edge))

[<Seeded(MaxTest = 30)>]
let ``the polynomial of a grid is f, if the grid has f's degrees`` (a: byte) (b: byte) (isNormal: bool) =
    let measure, u, v =
        (if isNormal then Measure.Normal() else Measure.Default), fraction a - 0.499, fraction b - 0.499

    let f x y =
        1.0 + x + pown x 4 * y - 3.0 * x * x * y * y

    let grid = gridOf measure (fun x -> f x[1] x[5]) [ [ 1; 1; 5 ] ]

    close
        1e-12
        (f u v)
        (grid.Value 0
         + Interpolant(grid).Centred(grid.Terms.Count, fun j -> if j = 1 then u else v)[0])

[<Fact>]
let ``a fibre is the surplus in the other variables`` () =
    let grid =
        gridOf (Measure.Normal()) (fun x -> exp x[1] + x[2] * x[2] * (4.0 + 3.0 * x[1])) [ [ 1; 2 ] ]

    let index = indexOf grid [ 1; 2 ]
    Array.iter2 (close 1e-12) [| 4.0; 3.0; 0.0 |] (Interpolant(grid).Coefficients(index, 0, 0))

[<Seeded(MaxTest = 200)>]
let ``an axis's indicator covers the error of a kink, wherever that is`` (place: uint16) (level: byte) =
    let at = 0.999 * (float (place % 1000us) / 1000.0 - 0.5)

    let coefficients, error =
        axisOf (1 + int level % 8) (0.25 + at * at) (fun x -> abs (x - at))

    Assert.InRange(NullRules.axisIndicator 1e-16 0.0 coefficients, error, infinity)

[<Fact>]
let ``and a surplus that is small by accident does not hide it`` () =
    let coefficients, error =
        axisOf 1 0.0 (fun x ->
            x * x * (x * x - 0.15) * (x * x - 0.15)
            - (1.0 / 448.0 - 0.3 / 80.0 + 0.0225 / 12.0))

    close 1e-15 0.0 coefficients[2]
    Assert.InRange(NullRules.axisIndicator 1e-16 0.0 coefficients, error, 30.0 * error)

[<Fact>]
let ``the likely error of a smooth function is not far above the true one`` () =
    for level in 1..4 do
        let coefficients, error = axisOf level (log 3.0) (fun x -> 1.0 / (1.0 + x))
        Assert.InRange(NullRules.likely uniform[level].Exactness 1e-16 0.0 coefficients, error / 3.0, 1000.0 * error)

[<Fact>]
let ``a mixed fibre counts as far as it is unlike its axis`` () =
    let line g = (fst (axisOf 2 0.0 g))[..4]
    let axis, kink = fst (axisOf 2 0.0 exp), fun x -> abs (x - 0.1)
    Assert.InRange(NullRules.mixedIndicator 10 1e-16 axis (line (fun x -> 7.0 * exp x)), 0.0, 1e-15)
    Assert.InRange(NullRules.mixedIndicator 10 1e-16 axis (line kink), snd (axisOf 2 0.26 kink), 1.0)

[<Fact>]
let ``a kink and a jump are rough, and a near pole is not`` () =
    let isRough g =
        NullRules.isRough 1e-12 (fst (axisOf 7 0.0 g))

    Assert.True(isRough (fun x -> abs (x - 0.2)))
    Assert.True(isRough (fun x -> exp x + (if x > 0.3 then 1e-3 else 0.0)))
    Assert.False(isRough (fun x -> 1.0 / (0.52 + x)))

[<Fact>]
let ``a singular end is not rough, and its surpluses bound its error`` () =
    let error level =
        snd (axisOf level 2.0 (fun x -> (x + 0.5) ** -0.5))

    Assert.False(NullRules.isRough 1e-12 (fst (axisOf 12 2.0 (fun x -> (x + 0.5) ** -0.5))))

    Assert.InRange(
        NullRules.bySurpluses [| for level in 12..-1..9 -> error (level - 1) - error level |],
        error 12,
        4.0 * error 12
    )

    Assert.Equal(infinity, NullRules.bySurpluses [| 1.0; 1.0; 1.0; 1.0 |])

[<Fact>]
let ``the product rule is exact for a product`` () =
    let grid =
        gridOf Measure.Default (fun x -> exp (x[1] + 0.5 * x[2] + 0.3 * x[3])) [ [ 1; 1; 2; 3 ] ]

    let sizes = observedIn grid

    for steps in [ [ 1; 2; 3 ]; [ 1; 1; 2 ] ] do
        close
            1e-6
            1.0
            (Margin.productRule grid.Indices sizes sizes (indexOf grid steps)
             / sizes[indexOf grid steps])

[<Fact>]
let ``the envelope gives a variable with no curvature the size of its interaction`` () =
    let grid = gridOf Measure.Default (fun x -> x[1] * x[1] * x[2] * x[2]) [ [ 1; 2 ] ]
    close 1e-15 (1.0 / 144.0) (Margin.envelope (Scratch()) grid.Indices (observedIn grid)).[indexOf grid [ 2 ]]

[<Fact>]
let ``pairs are forecast by their peers`` () =
    let f (x: Point) =
        5.0 * exp (x[1] + 0.5 * x[2] + 0.3 * x[3]) + 100.0

    let grid, whole =
        gridOf Measure.Default f [ [ 1; 2 ]; [ 1; 3 ] ], gridOf Measure.Default f [ [ 2; 3 ] ]

    let pair = indexOf grid [ 2; 3 ]
    let observed = observedIn grid

    let forecasts =
        Margin.forecast
            (Scratch())
            grid
            (fun _ -> false)
            1e-14
            observed
            (Margin.envelope (Scratch()) grid.Indices observed)

    close 1e-6 1.0 (forecasts[pair] / whole.Term(indexOf whole [ 2; 3 ]).Surplus[0])

[<Fact>]
let ``a corner tells a product of steep factors from their sum`` () =
    let factorsOf (f: Point -> float) =
        let grid = gridOf (Measure.Normal()) f [ [ 1 ]; [ 2 ]; [ 3 ]; [ 4 ] ]
        let steep = Growth.steepOf grid 1e-16 0

        let corner =
            Point.Create(ReadOnlySpan(steep |> Array.map _.Variable), ReadOnlySpan(steep |> Array.map _.Place), 0.0)

        grid, Growth.factors steep 1e-12 (f corner - grid.Origin[0])

    let grid, factors =
        factorsOf (fun x -> x[3] + exp (2.0 * x[1] - 3.0 * x[2] + 2.5 * x[4]))

    let exact (slope: float) = exp (slope * sqrt 3.0) / 6.0
    Assert.Equal<int>([ 1; 2; 4 ], factors.Keys)
    List.iter2 (fun j slope -> close 0.05 (exact slope) factors[j]) [ 1; 2; 4 ] [ 2.0; 3.0; 2.5 ]
    close 1e-12 (factors[2] * factors[4]) (Growth.boost grid.Indices factors (indexOf grid [ 1; 3 ]))
    Assert.Equal(1.0, Growth.boost grid.Indices factors (indexOf grid [ 3 ]))
    Assert.Empty(snd (factorsOf (fun x -> exp (2.0 * x[1]) + exp (3.0 * x[2]))))

[<Fact>]
let ``a class is calibrated by its mean, and one outlier counts only so much`` () =
    let triples = Margin.Class(3, 0)
    List.iter triples.Add [ 9.0; 9.0; 2.0; 1e9 ]
    close 1e-15 ((20.0 + Constants.MostFactor) / 4.0) triples.Factor

[<Fact>]
let ``the multiplier is what was collected for each unit that the margin fell`` () =
    let round margin collected =
        {
            Value = 0.0
            Tolerance = 0.0
            Margin = margin
            Collected = collected
            Remainder = 0.0
            Unreachable = 0.0
            Noise = 0.0
            Decay = Unchecked.defaultof<Decay>
            Earlier = []
            Doubts = []
        }

    close 1e-12 (Constants.Safety * 5.0) (MeanError.multiplier [ round 20.0 299.0; round 41.0 100.0 ] 1.0 300.0)
    close 1e-12 (Constants.Safety * Constants.LeastMultiplier) (MeanError.multiplier [ round infinity 0.0 ] 1.0 100.0)

[<Seeded(MaxTest = 20)>]
let ``the tail of a power law is found, and one that does not fall is infinite`` (step: byte) =
    let sumOver power after upTo =
        [ after + 1 .. upTo ] |> List.sumBy (fun j -> float j ** -power)

    let power = 2.0 + 3.0 * fraction step

    close
        0.02
        1.0
        (Decay.between (Decay.fit true 0 64 0.0 (sumOver power)) 0.0 5000.0
         / sumOver power 64 5000)

    Assert.Equal(infinity, Decay.between (Decay.fit true 0 64 0.0 (sumOver 1.0)) 0.0 infinity)

[<Seeded>]
let ``every variable of the model is moved by one variable of the grid`` (singles: byte) (j: uint16) =
    let fold, j =
        {
            Singles = 1 + int singles
            Farthest = 70_000
        },
        1 + int j

    Assert.InRange(j, fold.Last(fold.Holder j - 1) + 1, fold.Last(fold.Holder j))

[<Fact>]
let ``folding is exact unless the folded variables interact`` () =
    let worst f =
        [
            for draw in 0..9 -> (Decay.foldError (evaluatorOf Measure.Default f) uniform[1] 4 100 draw)[0]
        ]
        |> List.max

    Assert.InRange(worst (fun x -> exp x[1] * x.Sum(fun j xj -> if j > 4 then xj + xj * xj else 0.0)), 0.0, 1e-13)
    Assert.InRange(worst (fun x -> x[1] + pown (x[17] * x[90]) 2), 1.0 / 144.0, 1.0)

[<Fact>]
let ``noise is measured, and a fast wave or a rounded constant is not taken for it`` () =
    let random = Random 3

    let noisy t =
        exp (1e-4 * t) + 1e-7 * (random.NextDouble() - 0.5)

    Assert.InRange((Noise.deviation (Array.map noisy Noise.places)).Value, 0.7e-8, 9e-8)
    Assert.Equal(None, Noise.deviation [| for t in Noise.places -> cos (1.0 + 0.05 * t) |])
    Assert.Equal(None, Noise.deviation (Noise.places |> Array.map (fun t -> Math.Round(exp (1e-4 * t), 3))))

[<Seeded(MaxTest = 50)>]
let ``the screening's cells hold every set but the grid's own, once`` (known: byte list list) (other: byte list) =
    let sets, set =
        known |> List.map setOf |> List.filter (Array.isEmpty >> not) |> List.distinct, setOf (7uy :: other)

    let cells =
        Screening.start [| 1e-9 |] [ for each in sets -> each, [| 1.0 |] ] [ 300; 20 ] 1000

    let within (group: Group) j = group.First <= j && j <= group.Last

    let holds (cell: Cell) =
        cell.Groups |> List.forall (fun group -> Array.exists (within group) set)
        && set
           |> Array.forall (fun j -> cell.Groups |> List.exists (fun group -> within group j))

    Assert.Equal((if List.contains set sets then 0 else 1), List.length (List.filter holds cells))

[<Fact>]
let ``screening traces a hidden interaction to its set`` () =
    let f (x: Point) =
        exp x[1] + pown (x[37] * x[700]) 2 + x[5] * x[6]

    let grid = gridOf Measure.Default f [ [ 1 ] ]
    let evaluator = evaluatorOf Measure.Default f
    let contrasts = Contrasts(evaluator.Settings, grid, Fold.None)

    let step verdict =
        match verdict with
        | Finding.Open(cells, _) ->
            contrasts.Evaluate(evaluator, contrasts.Missing(List.collect Screening.contrastsOf cells))
            Screening.judge [| 1e-6 |] (fun contrast -> contrasts.Signal(contrast, [| 1e-16 |])) cells
        | ended -> ended

    match
        List.fold
            (fun verdict _ -> step verdict)
            (Finding.Open(Screening.start [| 1e-6 |] [ [| 1 |], [| 0.04 |] ] [ 4 ] 1000, 0.0))
            [ 1..60 ]
    with
    | Finding.Found(sets, _) -> Assert.Equal<int[] list>([ [| 37; 700 |] ], sets)
    | _ -> Assert.Fail "Nothing was found."

[<Fact>]
let ``what lies beyond the horizon is a geometric series, or has no bound`` () =
    close 1e-12 (1.0 / 3.0) (Screening.beyond 64.0 1.0)
    Assert.Equal(infinity, Screening.beyond 1.0 1.0)

[<Fact>]
let ``residuals refute a grid by their mean, and make it loose by their spread`` () =
    let around mean =
        Array.init 16 (fun i -> mean + 1e-3 * float (1 - 2 * (i % 2)))

    let validated mean (value: int -> float) =
        MeanValidation.create 0.0 0.0 1.0 (Array.init 16 (fun i -> value (2 * i), value (2 * i + 1))) (around mean)

    Assert.Equal(0.0, (validated 5e-4 float).Mismatch(0.0, 1e-6, 4.0))
    Assert.InRange((validated 5e-3 float).Mismatch(0.0, 1e-6, 4.0), 5e-3, 7e-3)
    Assert.False (validated 0.0 float).IsPoorFit
    Assert.True (validated 0.0 (fun i -> 7.0 + float i / 1e4)).IsPoorFit

[<Fact>]
let ``a candidate counts for the larger surpluses that it leads to`` () =
    let f (x: Point) = exp (0.5 * x[1] + 5.0 * x[2])
    let levels count variable = List.replicate count variable

    let grid, whole =
        gridOf (Measure.Normal()) f [ [ 1; 1 ]; 1 :: levels 8 2 ], gridOf (Measure.Normal()) f [ 1 :: 1 :: levels 8 2 ]

    let candidate = indexOf grid [ 1; 1; 2 ]
    let observed = observedIn grid

    let largest =
        List.max
            [
                for count in 1..8 -> abs (whole.Term(indexOf whole (1 :: 1 :: levels count 2)).Surplus[0])
            ]

    close
        1e-6
        1.0
        (Margin.productRule grid.Indices observed (Margin.envelope (Scratch()) grid.Indices observed) candidate
         / largest)
