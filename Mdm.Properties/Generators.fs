// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Random cases. Each is a record of plain numbers and lists, all of whose values are valid, so
/// FsCheck's own shrinkers lead to a smallest failing case.
module Mdm.Properties.Generators

open System
open FsCheck
open FsCheck.FSharp
open FsCheck.Xunit
open Mdm

let fraction (n: byte) = float n / 255.0

let pick (n: byte) (choices: 'T list) = choices[int n % choices.Length]

/// A set of up to five variables, with gaps and runs among them, and a number for its level.
type LevelledSet = { Variables: byte list; Level: byte }

/// FsCheck's own lists are nearly empty once they are nested. These are not, and shrink in the same way.
type Lists =
    static member private Of(most: int, item: Gen<'T>) : Arbitrary<'T list> =
        let lists =
            Gen.choose (0, most) |> Gen.bind (fun length -> Gen.listOfLength length item)

        Arb.fromGenShrink (lists, (ArbMap.defaults |> ArbMap.arbitrary<'T list>).Shrinker)

    static member private Number: Gen<byte> = Gen.choose (0, 255) |> Gen.map byte
    static member Numbers() = Lists.Of(7, Lists.Number)
    static member Sets() = Lists.Of(6, Lists.Numbers().Generator)
    static member Triples() = Lists.Of(3, Gen.three Lists.Number)

    static member LevelledSets() =
        Lists.Of(
            8,
            Gen.map2
                (fun variables level -> { Variables = variables; Level = level })
                (Lists.Numbers().Generator)
                Lists.Number
        )

/// A property with a fixed seed. MDM_PROPERTIES=COUNT asks for that many cases from a fresh one,
/// and COUNT,SEED,GAMMA for those of a failure's report.
type SeededAttribute() as this =
    inherit PropertyAttribute(Arbitrary = [| typeof<Lists> |])

    do
        match Environment.GetEnvironmentVariable "MDM_PROPERTIES" with
        | null ->
            this.MaxTest <- 60
            this.Replay <- "20180417,1234567"
        | asked ->
            let parts = asked.Split(',', 2)
            this.MaxTest <- int parts[0]

            if parts.Length = 2 then
                this.Replay <- parts[1]

let setOf (variables: byte list) =
    variables
    |> List.map (fun n -> pick n [ 1; 2; 3; 4; 5; 6; 7; 9; 64; 65; 1000 ])
    |> List.distinct
    |> List.truncate 5
    |> List.sort
    |> List.toArray

/// Seldom downward closed. A Smolyak level lies on either side of |u| + 1, below which a term is zero.
let levelsOf (method: IntegrationMethod) (sets: LevelledSet list) =
    let levelOf (size: int) (n: byte) =
        if method = IntegrationMethod.Qmc then
            int n % 7
        else
            max 1 (size - 1 + int n % (if size < 3 then 5 else 3))

    let byNumber = sets |> List.map (fun set -> setOf set.Variables, set.Level) |> Map
    Levels.FromFunction(ActiveSet.FromSets byNumber.Keys, fun u -> levelOf u.Length byNumber[u])

/// The numbers behind an integrand in which all the variables interact.
type Shape =
    {
        Phase: byte
        Frequency: byte
        Curvature: byte
    }

let integrandOf (shape: Shape) (x: Point) =
    let along (frequency: float) =
        x.Sum(fun j xj -> (xj - x.Anchor) * cos (frequency * float j))

    let first, second = along (1.0 + fraction shape.Frequency), along 0.7

    sin (6.0 * fraction shape.Phase + first)
    + 1.0 / (1.0 + fraction shape.Curvature * second * second + 0.1 * exp first)

/// Every rule with every measure that it suits.
let ruleCases =
    [
        for measure in [ Measure.Default; Measure.Uniform(1.0, 2.5) ] do
            for rule in Enum.GetValues<QuadratureRule>() -> measure, rule
        yield Measure.Normal(0.5, 0.4), QuadratureRule.Gauss
    ]

/// Valid weights, with c2 anywhere up to the POD condition.
type WeightNumbers =
    {
        Scale: byte
        Factor: byte
        Growth: byte
        Decay: byte
    }

let parametersOf (numbers: WeightNumbers) =
    let b1 = pick numbers.Growth [ 0.0; 0.5; 1.0; 1.5 ]
    let b2 = max 1.0 b1 + 0.8 + 2.0 * fraction numbers.Decay
    0.5 + 3.0 * fraction numbers.Scale, (0.05 + 0.95 * fraction (numbers.Factor * 37uy)) * 2.0 ** (b2 - b1), b1, b2

let weightsOf (numbers: WeightNumbers) =
    let c1, c2, b1, b2 = parametersOf numbers
    PodWeights.Create(c1, c2, b1, b2)

/// Written without the library's own enumeration.
let rec subsetsOf (items: int list) =
    match items with
    | [] -> [ [] ]
    | first :: rest -> subsetsOf rest |> List.collect (fun subset -> [ subset; first :: subset ])

let close (tolerance: float) (expected: float) (actual: float) =
    Xunit.Assert.Equal(expected, actual, tolerance * max 1.0 (abs expected))
