// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The one-dimensional rules, alone and in an MDM.
module Mdm.Properties.RuleProperties

open Xunit
open Mdm
open Mdm.Properties.Generators

/// E[(x - anchor)^n], from the lower end of a uniform measure or the deviation of a normal one.
let rec private moment (measure: Measure) (n: int) =
    let scale = measure.Plain.Value.FromStandard 0.5 - measure.Anchor

    if n % 2 = 1 then
        0.0
    elif n = 0 then
        1.0
    elif measure.IsNormal then
        float (n - 1) * 4.0 * scale * scale * moment measure (n - 2)
    else
        pown scale n / float (n + 1)

let private quadratureOf (rule: Rule) (level: int) =
    {
        Nodes = Array.init (rule.Size level) (rule.Node level)
        Weights = Array.init (rule.Size level) (rule.Weight level)
    }

let private degreeOf (rule: QuadratureRule) (level: int) =
    match rule with
    | QuadratureRule.Trapezoidal -> 1
    | QuadratureRule.ClenshawCurtis -> NestedRules.size level
    | _ -> 4 * level - 3

/// A product of one polynomial in each variable of u, each within the degree of the level 1 + spare.
[<Seeded>]
let ``polynomials within the degree come out exact``
    (factors: (byte * byte * byte) list)
    (case: byte)
    (combination: bool)
    =
    let measure, rule = pick case ruleCases

    let axes =
        factors
        |> List.truncate 3
        |> List.mapi (fun k (spare, power, lower) -> 2 * k + 1, 1 + int spare % 2, power, lower)

    let powersOf (_, spare, power: byte, lower: byte) =
        let most = degreeOf rule (1 + spare) in most - int power % 2, int lower % (most + 1)

    let level = 1 + (axes |> List.sumBy (fun (_, spare, _, _) -> spare))

    let productOf (powerAt: int -> int -> float) =
        axes
        |> List.fold
            (fun total (j, _, _, _ as axis) ->
                total
                * (2.0 + powerAt j (fst (powersOf axis)) - powerAt j (snd (powersOf axis)) / 2.0))
            1.0

    let sets =
        subsetsOf (axes |> List.map (fun (j, _, _, _) -> j)) |> List.map List.toArray

    let method =
        if combination then
            IntegrationMethod.Combination
        else
            IntegrationMethod.Smolyak

    let plan =
        Plan.Create(
            Levels.FromFunction(ActiveSet.FromSets sets, fun _ -> level),
            IntegrationOptions(Method = method, Measure = measure, Rule = rule)
        )

    let result =
        plan.Integrate(Model.FromFunction(fun x -> productOf (fun j n -> pown (x[j] - x.Anchor) n)))

    close 1e-12 (productOf (fun _ n -> moment measure n)) result.Value

let private accurateToRounding (measure: Measure) (rule: Quadrature) =
    let rec pairwise (terms: float[]) =
        if terms.Length <= 8 then
            Array.sum terms
        else
            terms |> Array.chunkBySize 8 |> Array.map Array.sum |> pairwise

    let meanOf (f: float -> float) =
        pairwise (Array.map2 (fun weight node -> weight * f node) rule.Weights rule.Nodes)

    Assert.Equal(1.0, meanOf (fun _ -> 1.0), 4e-15)
    Assert.Equal(moment measure 2, meanOf (fun x -> x * x), 4e-15)
    Assert.Equal((if measure.IsNormal then exp -2.0 else sin 1.0), meanOf (fun x -> cos (2.0 * x)), 4e-15)
    Assert.All(rule.Weights, fun weight -> Assert.InRange(weight, 0.0, 1.0))

[<Fact>]
let ``Gauss rules are accurate to rounding up to the highest level`` () =
    for measure in [ Measure.Default; Measure.Normal() ] do
        let rule, sequence =
            Rule.create QuadratureRule.Gauss measure.Plain.Value, RuleSequence measure.Plain.Value

        for level in [ 16..128 ] @ [ rule.MaxLevel .. -37 .. 129 ] do
            accurateToRounding measure (quadratureOf rule level)

        for level in 7 .. RuleSequence.Highest do
            accurateToRounding
                measure
                {
                    Nodes = sequence[level].Nodes
                    Weights = sequence[level].Weights
                }

[<Fact>]
let ``so are the Clenshaw-Curtis rules`` () =
    let rule = Rule.create QuadratureRule.ClenshawCurtis Measure.Default.Plain.Value

    for level in [ 5..17 ] @ [ rule.MaxLevel ] do
        accurateToRounding Measure.Default (quadratureOf rule level)

[<Fact>]
let ``the trapezoidal nodes come in the paper's order`` () =
    Assert.Equal<float>(
        [ 0.0; 0.5; -0.5; 0.25; -0.25; 0.125; -0.125; 0.375; -0.375 ],
        (NestedRules.trapezoidal 4).Nodes
    )

/// The tent transform sends 0 and 1/2 to the ends, where a normal variable is infinite.
[<Seeded>]
let ``no shift takes a lattice point to an end`` (seed: int64) (j: uint16) =
    let scaled = RandomBits.uniform seed 0 (int j) * 2.0 ** 52.0
    Assert.Equal(1.0, scaled % 2.0)
    Assert.InRange(Measure.Normal().Quantile(2.0 ** -51.0), -9.0, -7.0)
    Assert.InRange(Measure.Normal().Quantile(1.0 - 2.0 ** -51.0), 7.0, 9.0)
