/// The linear algebra of regression against MathNet's, and its three ways to fit on what each should fit exactly.
module Mdm.Properties.RegressionProperties

open MathNet.Numerics.LinearAlgebra
open Xunit
open Mdm
open Mdm.Properties.Generators

let private randomMatrix (seed: int) (rows: int) (columns: int) =
    Matrix<float>.Build.Dense(rows, columns, fun i k -> RandomBits.uniform (int64 seed) i k - 0.5)

let private legendre = RuleSequence(Measure.Default.Plain.Value).Recurrence 8

let private designOf (seed: int) (count: int) (variables: int) =
    {
        Count = count
        Tables =
            Array.init variables (fun j ->
                Design.table count (fun i -> RandomBits.uniform (int64 seed) j i - 0.5) legendre)
    }

/// The root mean square of the difference, which orthonormal terms give exactly.
let private distance (one: Approximant) (other: Approximant) =
    let difference = Approximant.combined [| one, 1.0; other, -1.0 |]
    Vectors.norm (Array.append [| difference.Mean |] (Array.map snd difference.Terms))

[<Seeded(MaxTest = 30)>]
let ``Cholesky's factor solves and inverts`` (seed: int) (size: byte) =
    let n = 1 + int size % 30
    let b = randomMatrix seed n n
    let a = b * b.Transpose() + Matrix<float>.Build.DenseIdentity n

    let lower =
        Cholesky.factor 0.0 (Array.init n (fun i -> Columns.init (i + 1) (fun k -> a[i, k])))

    let x, inverse, expected =
        Cholesky.solve lower (b.Column(0).ToArray()), Cholesky.inverse lower, a.Inverse()

    for i in 0 .. n - 1 do
        close 1e-10 (expected.Row(i).DotProduct(b.Column 0)) x[i]
        close 1e-10 expected[i, i] (Cholesky.inverseDiagonal lower).[i]

        for k in 0..i do
            close 1e-10 expected[i, k] inverse.[i].[k]

[<Seeded(MaxTest = 20)>]
let ``least squares has the coefficients and the leave-one-out error of fits that are made one by one``
    (seed: int)
    (size: byte)
    =
    let rows, columns = 19, 1 + int size % 6
    let x, y = randomMatrix seed rows columns, (randomMatrix (seed + 1) rows 1).Column 0
    x.SetColumn(0, Array.create rows 1.0)
    let fit = LeastSquares(Columns.init rows (fun _ -> 1.0), Columns.init rows y.At)

    for k in 1 .. columns - 1 do
        fit.Add(Columns.init rows (fun i -> x[i, k]))

    let leftOut (i: int) =
        let others = Vector<float>.Build.DenseOfArray(Array.removeAt i (y.ToArray()))
        y[i] - x.Row(i).DotProduct(x.RemoveRow(i).QR().Solve others)

    let correction =
        (1.0 + x.TransposeThisAndMultiply(x).Inverse().Trace()) / float (rows - columns)

    Array.iter2 (close 1e-10) (x.QR().Solve(y).ToArray()) (fit.Solve columns)
    close 1e-10 (correction * Seq.sumBy (fun i -> leftOut i ** 2.0) (seq { 0 .. rows - 1 })) fit.LeaveOneOut

[<Seeded(MaxTest = 20)>]
let ``the largest terms of a product come first, and each comes once`` (seed: int) =
    let factors =
        Array.init 4 (fun j ->
            Array.init (j + 1) (fun k -> Product.factor j (k + 1), RandomBits.uniform (int64 seed) j k - 0.5))

    let terms = Design.largest (designOf seed 8 1) factors
    let sizes = terms |> Array.map (snd >> abs)
    Assert.Equal(2 * 3 * 4 * 5 - 1, (Array.distinctBy fst terms).Length)
    Assert.Equal<float>(Array.sortDescending sizes, sizes)

    close
        1e-12
        (factors
         |> Array.fold (fun product own -> product * (1.0 + Array.sumBy snd own)) 1.0)
        (1.0 + Array.sumBy snd terms)

[<Seeded(MaxTest = 20)>]
let ``a sparse polynomial is found exactly, from the points that count alone`` (seed: int) (choice: byte) =
    let a, b = pick choice [ 0, 1; 2, 7; 5, 6 ]

    let exact =
        {
            Mean = 0.3
            Terms =
                [|
                    [| Product.factor a 1 |], 0.7
                    [| Product.factor b 2 |], -0.5
                    [| Product.factor b 4 |], 0.3
                    [| Product.factor b 6 |], 0.1
                    [| Product.factor a 1; Product.factor b 2 |], 0.2
                |]
        }

    let design, weights =
        designOf seed 70 8, Columns.init 70 (fun i -> if i % 7 = 0 then 0.0 else 1.0)

    let values =
        Array.map2 (fun weight y -> if weight = 0.0 then 99.0 else y) weights (Design.values design exact)

    Assert.InRange(distance exact (fst (Greedy.fit design weights values)), 0.0, 1e-10)

[<Seeded(MaxTest = 10)>]
let ``a product of many factors is found from fewer points than it has terms`` (seed: int) (choice: byte) =
    let design = designOf seed 220 8
    let factors = Array.init 8 (fun j -> [| Product.factor j (1 + j % 2), 0.25 |])

    let exact =
        {
            Mean = pick choice [ 0.0; -3.0 ]
            Terms = Design.largest design factors
        }

    let found, _ =
        RankOne.fit design [| 0..7 |] (Design.ones design) (Design.values design exact)

    Assert.InRange(distance exact found, 0.0, 1e-4)

[<Seeded(MaxTest = 10)>]
let ``ridge regression's residuals are about as large as its error`` (seed: int) =
    let design = designOf seed 90 5

    let factors =
        Array.init 5 (fun j -> Array.init 6 (fun k -> Product.factor j (k + 1), (0.3 / float (j + 1)) ** float (k + 1)))

    let exact =
        {
            Mean = 0.0
            Terms =
                Design.largest design factors
                |> Array.mapi (fun k (product, size) ->
                    product, size * 8.0 * (RandomBits.uniform (int64 seed) 99 k - 0.5))
        }

    let found, residuals = Ridge.fit design [| 0..4 |] (Design.values design exact)
    Assert.InRange(distance exact found, 0.0, 0.03)
    Assert.InRange(Vectors.norm residuals / sqrt 90.0 / distance exact found, 0.4, 3.0)

[<Seeded(MaxTest = 10)>]
let ``the random sample has one point in each slice of its first variables`` (seed: int) (choice: byte) =
    let settings, count =
        Settings.create (IntegrationOptions(Seed = int64 seed)), pick choice [ 32; 64; 512 ]

    for j in 1 .. RandomSample.NetVariables do
        Assert.Equal<int>(
            [| 0 .. count - 1 |],
            Array.init count (fun i -> int (float count * RandomSample.uniform settings j i))
            |> Array.sort
        )

[<Fact>]
let ``no two of those variables split the first 32 points alike`` () =
    let settings = Settings.create (IntegrationOptions())
    let side (j: int) (i: int) = RandomSample.uniform settings j i < 0.5

    let splits =
        [
            for j in 1 .. RandomSample.NetVariables -> List.init 32 (fun i -> side j i = side j 0)
        ]

    Assert.Equal(splits.Length, (List.distinct splits).Length)
