namespace Mdm

open System
open System.Collections.Generic

/// <summary>An input of the model, with a name and a distribution of its own. Every point gives its value.</summary>
/// <param name="name">An ASCII letter, and then any letters, digits and underscores. Names are case-sensitive.</param>
/// <param name="measure">Its distribution.</param>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type NamedVariable(name: string, measure: Measure) =
    do
        Require.notNull (nameof name) name
        Require.notNull (nameof measure) measure

        Require.valid
            (nameof name)
            (name.Length > 0
             && Char.IsAsciiLetter name[0]
             && name |> Seq.forall (fun c -> Char.IsAsciiLetterOrDigit c || c = '_'))
            "A name starts with a letter from a to z or A to Z, and has only those, digits and underscores."

    /// <summary>The most named variables that a problem may have.</summary>
    static member MaxCount: int = 4096

    /// <summary>The name.</summary>
    member _.Name: string = name

    /// <summary>The distribution.</summary>
    member _.Measure: Measure = measure

    member private this.Display: string = this.ToString()

    /// <summary>The variable as the command writes it, such as <c>r=lognormal:7.71,1.0056</c>.</summary>
    override _.ToString() : string = name + "=" + measure.ToString()

/// <summary>Joins two named variables by a Gaussian copula. Pairs that have no correlation of their own have 0.</summary>
/// <param name="first">The name of one variable.</param>
/// <param name="second">The name of another.</param>
/// <param name="coefficient">The correlation of the normal variables behind them, between -1 and 1.</param>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Correlation(first: string, second: string, coefficient: float) =
    do
        Require.notNull (nameof first) first
        Require.notNull (nameof second) second
        Require.valid (nameof second) (first <> second) "A correlation joins two different variables."

        Require.inRange
            (nameof coefficient)
            (abs coefficient < 1.0)
            "A correlation must be above -1 and below 1. Where one variable decides another, compute that in the model."

    /// <summary>The name of one variable.</summary>
    member _.First: string = first

    /// <summary>The name of the other.</summary>
    member _.Second: string = second

    /// <summary>The correlation of the normal variables behind them.</summary>
    member _.Coefficient: float = coefficient

    member private this.Display: string = this.ToString()

    /// <summary>The correlation as the command writes it, such as <c>L,I=-0.2</c>.</summary>
    override _.ToString() : string =
        first + "," + second + "=" + Require.text "R" coefficient

/// The Gaussian copula of the named variables.
module internal Copula =

    /// A variable with no more than this of its variance left to itself is as good as decided by the others.
    [<Literal>]
    let private LeastOwn = 1e-15

    /// The rows of the Cholesky factor for the variables that are correlated, in their order: each variable's score as
    /// a sum of independent ones, its own last. Or the names up to the first one for which there is no such row.
    let factor
        (names: string[])
        (correlations: Correlation[])
        : Result<(string * (string * float) list) list, string[]> =
        let given = Dictionary<string * string, float>()

        for each in correlations |> Array.filter (fun each -> each.Coefficient <> 0.0) do
            given[(each.First, each.Second)] <- each.Coefficient
            given[(each.Second, each.First)] <- each.Coefficient

        let partners = HashSet(Seq.map fst given.Keys)
        let joined = Array.filter partners.Contains names
        let rows = Array.init joined.Length (fun i -> Array.zeroCreate<float>(i + 1))

        // Its diagonal entry is 0 until the end, so products with the whole row are those with the part before it.
        let tryFill (i: int) : bool =
            for k in 0 .. i - 1 do
                rows[i][k] <-
                    (given.GetValueOrDefault((joined[i], joined[k]), 0.0)
                     - Vectors.dot rows[k] rows[i])
                    / rows[k][k]

            let own = 1.0 - Vectors.dot rows[i] rows[i]
            rows[i][i] <- sqrt own
            own > LeastOwn

        match Seq.init joined.Length id |> Seq.tryFind (tryFill >> not) with
        | Some last -> Error joined[..last]
        | None ->
            Ok
                [
                    for name, row in Array.zip joined rows ->
                        name,
                        [
                            for k in 0 .. row.Length - 1 do
                                if row[k] <> 0.0 then
                                    joined[k], row[k]
                        ]
                ]

    /// All that is wrong with some variables and correlations together, each in a sentence or two.
    let faults (variables: NamedVariable[]) (correlations: Correlation[]) : string list =
        let names = variables |> Array.map _.Name |> Array.distinct
        let known = HashSet names

        let repeated (all: string[]) : string list =
            [
                for each, count in Array.countBy id all do
                    if count > 1 then
                        each
            ]

        let pairOf (each: Correlation) : string =
            String.concat " and " (List.sort [ each.First; each.Second ])

        let usable =
            correlations
            |> Array.filter (fun each -> known.Contains each.First && known.Contains each.Second)

        [
            if variables.Length > NamedVariable.MaxCount then
                "There are "
                + Require.countText (float variables.Length)
                + " named variables, and the limit is 4,096. Number the others."
            for name in repeated (variables |> Array.map _.Name) do
                "The variable " + name + " is given twice. Remove one, or give it another name."
            for each in correlations do
                for name in List.filter (known.Contains >> not) [ each.First; each.Second ] do
                    "The correlation "
                    + each.ToString()
                    + " names "
                    + name
                    + (if name.StartsWith("x[", StringComparison.Ordinal) then
                           ", but numbered variables are independent. Mix normal ones in the model, as in rho*x[1] + sqrt(1 - rho^2)*x[2]."
                       else
                           ", which is no named variable. Add it, or correct the name.")
            for pair in repeated (Array.map pairOf usable) do
                "The correlation of " + pair + " is given twice. Remove one."
            match factor (Array.truncate NamedVariable.MaxCount names) usable with
            | Error joined ->
                "The correlations among "
                + String.concat ", " joined[max 0 (joined.Length - 12) ..]
                + " contradict each other: their matrix is not positive definite. Weaken them, or give those that are missing, which count as 0."
            | Ok _ -> ()
        ]
