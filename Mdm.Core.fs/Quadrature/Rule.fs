namespace Mdm

open System

/// <summary>The family of one-dimensional rules that a Smolyak method is built on.</summary>
type QuadratureRule =
    /// <summary>The paper's composite trapezoidal rules. Nested; for a uniform measure.</summary>
    | Trapezoidal = 0
    /// <summary>Clenshaw-Curtis rules. Nested; for a uniform measure.</summary>
    | ClenshawCurtis = 1
    /// <summary>Gauss-Legendre or Gauss-Hermite rules, with 2i - 1 points at level i. Not nested.</summary>
    | Gauss = 2

/// The rules U_1, U_2, ... of Section 3.1. U_1 is the anchor alone, and every U_i has it as node 0.
[<NoComparison; NoEquality>]
type internal Rule =
    {
        IsNested: bool
        /// Whether the nodes that a level adds share one weight, in it and in every later level.
        HasEqualWeights: bool
        MaxLevel: int
        /// n_i, known without building the rule, and 0 for level 0.
        Size: int -> int
        /// By level and k. A delegate is much quicker to call than a curried function.
        NodeAt: Func<int, int, float>
        WeightAt: Func<int, int, float>
    }

    member this.Node (level: int) (k: int) : float = this.NodeAt.Invoke(level, k)
    member this.Weight (level: int) (k: int) : float = this.WeightAt.Invoke(level, k)

module internal Rule =

    /// No rule goes beyond this level.
    [<Literal>]
    let HighestLevel = 1024

    let create (kind: QuadratureRule) (measure: PlainMeasure) : Rule =
        let tabled (isNested: bool) (maxLevel: int) (size: int -> int) (build: int -> Quadrature) : Rule =
            let rules = Memo(maxLevel + 1, build)

            {
                IsNested = isNested
                HasEqualWeights = false
                MaxLevel = maxLevel
                Size = size
                NodeAt = Func<_, _, _>(fun level k -> rules[level].Nodes[k])
                WeightAt = Func<_, _, _>(fun level k -> rules[level].Weights[k])
            }

        match kind with
        | QuadratureRule.Trapezoidal ->
            {
                IsNested = true
                HasEqualWeights = true
                MaxLevel = 24
                Size = NestedRules.size
                NodeAt = Func<_, _, _>(fun _ k -> measure.FromStandard(NestedRules.dyadicNode k))
                WeightAt = Func<_, _, _>(fun level k -> NestedRules.trapezoidalWeight level k)
            }
        | QuadratureRule.ClenshawCurtis ->
            tabled true 22 NestedRules.size (NestedRules.clenshawCurtis >> Gauss.onto measure)
        | _ ->
            tabled false HighestLevel (fun level -> max 0 (2 * level - 1)) (fun level ->
                Gauss.forMeasure measure (2 * level - 1))

    /// For d = 0 .. maxSize and m = 0 .. MaxLevel, the sum over |i| = d + m - 1 of the product of
    /// `points i_j`.
    let private layerSizes (rule: Rule) (maxSize: int) (points: int -> int) : float[][] =
        let sizes =
            Array.init (maxSize + 1) (fun _ -> Array.zeroCreate<float>(rule.MaxLevel + 1))

        let counts =
            Array.init (rule.MaxLevel + 1) (fun i -> if i = 0 then 0.0 else float (points i))

        sizes[0][1] <- 1.0

        for d in 1..maxSize do
            let row, others = sizes[d], sizes[d - 1]

            for i in 1 .. rule.MaxLevel do
                for m in i .. rule.MaxLevel do
                    row[m] <- row[m] + counts[i] * others[m - i + 1]

        sizes

    /// The number of points of the tensor rules with |i| = d + m - 1, by d and m (Section 4.3).
    let diagonalSizes (rule: Rule) (maxSize: int) : float[][] = layerSizes rule maxSize rule.Size

    /// The number of points of Q_{d,m}, by d and m (Section 4.3).
    let smolyakSizes (rule: Rule) (maxSize: int) : float[][] =
        let added (level: int) : int =
            rule.Size level - (if rule.IsNested then rule.Size(level - 1) else 0)

        let sizes = layerSizes rule maxSize added

        for row in sizes do
            for m in 1 .. rule.MaxLevel do
                row[m] <- row[m] + row[m - 1]

        sizes
