namespace Mdm

open System

/// Where a polynomial has not foreseen what f does at an edge, a part of the mean or of the variance may lie further
/// out than any sample goes. So f is followed there, however small the change is.
module internal TailProbes =

    /// So many edges at most are followed, to where this share of their probability is left.
    let private following: int * float = 4, 0.01

    /// An unforeseen change is notable if it is this many times the residuals, or all else that its variable is seen to do.
    [<Literal>]
    let private Notable = 10.0

    /// A tail with the index 1/2 has no variance. One whose index seems over this may have much of it unseen.
    [<Literal>]
    let private HeavyIndex = 0.33

    /// What f does at an edge, for one output.
    [<NoComparison; NoEquality>]
    type private Change =
        {
            Output: int
            Edge: int
            /// The part of its change from the sample's point that p has not foreseen, and what p changes by on the last stretch.
            Unforeseen: float
            Foreseen: float
            /// The first over the residuals, and over all else that the variable does.
            Size: float
            Steepness: float
        }

    let private changes (settings: Settings) (probes: Probes) (o: int, own: Comparison, size: float) : Change[] =
        let p, edges, outputs =
            own.Polynomial, probes.Edges, probes.Values.Length / probes.Places.Length

        let inner = Probes.atEdge settings (RuleSequence.EdgeProbability / snd following)

        let polynomialAt (places: float[][]) : float[] =
            Polynomial.centred p places.Length (fun j i -> places[i][j - 1])

        let atEdges, further =
            polynomialAt probes.Places[.. edges.Length - 1], polynomialAt (Array.map inner edges)

        let changeAt (e: int) : float =
            probes.Values[e * outputs + o] - own.Values[edges[e].Point]

        let terms = (Terms.ofPolynomial p)[0]

        edges
        |> Array.mapi (fun e edge ->
            let unforeseen = abs (changeAt e - (atEdges[e] - own.Residuals.Centred[edge.Point]))

            let explained =
                Array.zip terms.Products terms.Coefficients
                |> Array.filter (
                    fst
                    >> Array.exists (fun factor -> Array.contains factor.Variable edge.Variables)
                )
                |> Array.map snd
                |> Vectors.norm

            let rounding = RegressionFigures.rounding settings own * Fits.Roundings

            {
                Output = o
                Edge = e
                Unforeseen = unforeseen
                Foreseen = abs (atEdges[e] - further[e])
                Size = unforeseen / (size + rounding)
                Steepness = unforeseen / (max explained (abs (changeAt (e ^^^ 1))) + rounding)
            })

    /// The most evaluations that `follow` takes.
    let cost: float = float (fst following + 1)

    /// Follows the notable edges of some outputs, each of which comes with its polynomial and the size of its residuals.
    /// Variables that are steep may hide a product, so they also go to their steep sides together.
    let follow (evaluator: Evaluator) (fitted: (int * Comparison * float)[]) (probes: Probes) : Probes =
        let settings, outputs = evaluator.Settings, evaluator.Outputs

        let notable =
            fitted
            |> Array.collect (changes settings probes)
            |> Array.filter (fun each -> max each.Size each.Steepness > Notable)
            |> Array.sortBy (fun each -> -max each.Size each.Steepness)

        let followed =
            notable |> Array.map _.Edge |> Array.distinct |> Array.truncate (fst following)

        let steep =
            notable
            |> Array.filter (fun each -> each.Steepness > Notable)
            |> Array.map (fun each -> probes.Edges[each.Edge])
            |> Array.distinctBy _.Variables

        let corner =
            if steep.Length > 1 then
                [| Probes.corner settings steep |]
            else
                [||]

        let outer =
            followed
            |> Array.map (
                Array.get probes.Edges
                >> Probes.atEdge settings (RuleSequence.EdgeProbability * snd following)
            )

        match Probes.tryAt evaluator (Array.append outer corner) with
        | None -> probes
        | Some values ->
            // The steps of a tail with the index xi grow by the ratio of their probabilities to the power xi.
            let indexOf (change: Change) : (int * float) option =
                Array.tryFindIndex ((=) change.Edge) followed
                |> Option.map (fun k ->
                    abs (
                        values[k * outputs + change.Output]
                        - probes.Values[change.Edge * outputs + change.Output]
                    ))
                |> Option.map (fun step ->
                    change.Output, Math.Log(step / max change.Unforeseen change.Foreseen, 1.0 / snd following))

            { probes with
                Places = Array.append probes.Places corner
                Values = Array.append probes.Values values[outer.Length * outputs ..]
                Tails =
                    notable
                    |> Array.choose indexOf
                    |> Array.filter (fun (_, index) -> index > HeavyIndex)
                    |> Array.sortBy snd
                    |> Map.ofArray
            }
