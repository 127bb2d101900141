/// The quantiles of a polynomial, by sampling it. That takes no evaluations of f.
module internal Mdm.PolynomialQuantiles

open System
open System.Threading

/// So many outputs are sampled together, which bounds the memory.
[<Literal>]
let private Together = 32

/// Each such sample ends at this much work, in terms. A variable or an output counts as the second.
let private work: float * int = 2e11, 100

/// The smallest terms are left out, up to this share of the tolerance.
[<Literal>]
let private Pruning = 0.05

/// The sample is large enough once its error is this share of the bias, to which it then adds an eighth.
[<Literal>]
let private Negligible = 0.5

/// A polynomial as a model of its own variables, those that matter most first.
let private evaluatorOf (settings: Settings) (cancellation: CancellationToken) (p: Polynomial) : Evaluator =
    let columns = dict (Polynomial.ranked p |> Array.mapi (fun column j -> j, column))

    let terms =
        p.Parents.Length
        + Array.sumBy (fst >> Array.length) p.Terms
        + snd work * (columns.Count + p.Terms.Length)

    let model =
        { new IModel with
            member _.OutputCount = p.Terms.Length

            member _.Evaluate(batch, results, _) =
                let place (j: int) : int -> float =
                    match columns[j] with
                    | column when column < batch.Order -> fun i -> batch.Values(column)[i]
                    | _ -> fun _ -> 0.0

                ReadOnlySpan(Polynomial.values p batch.Count place).CopyTo results
        }

    let options =
        IntegrationOptions(
            Measure =
                (if settings.Measure.IsNormal then
                     Measure.Normal()
                 else
                     Measure.Default),
            Dimension = max 1 columns.Count,
            Quantiles = settings.Statistics.Probabilities,
            ModelCost = ModelCost.Cheap,
            MaxEvaluations = max 65536L (int64 (fst work / float terms)),
            MaxMemory = settings.MaxMemory,
            Seed = settings.Seed,
            Threads = Tasks.computingThreads settings.Threads
        )

    Evaluator(Settings.create options, model, ignore, cancellation)

/// A sample of a polynomial under a proposal that suits its quantiles.
let private sampleOf (evaluator: Evaluator) (p: Polynomial) : Sample =
    let settings, outputs = evaluator.Settings, evaluator.Outputs
    let probabilities = settings.Statistics.Probabilities
    let means = Array.map2 (+) p.Origin p.Means

    let integrands =
        {
            Outputs = outputs
            Shifts = means
            Scales = means
            Centres = means
            Probabilities = probabilities
        }

    let watched = Array.init (min outputs Pilot.MostWatched) id
    let rows = int64 Sampling.LeastPoints / int64 Replicates.Count

    let plain =
        Sample.whole integrands (Proposal.plain means settings.Dimension.Value) (Stream.Net 0) watched
        |> Sample.extendTo evaluator rows

    let aims =
        [|
            for o in watched do
                for each in probabilities ->
                    {
                        Integrand = o
                        Probability = ValueSome each
                        Scale = sqrt (each * (1.0 - each))
                    }
        |]

    match Pilot.betterProposal evaluator 1 aims plain with
    | Some proposal ->
        Sample.whole integrands proposal (Stream.Net(1 + Pilot.Streams)) [||]
        |> Sample.extendTo evaluator rows
    | None -> plain

/// A quantile of f, from that of its polynomial, which may be off by some bias. The error of sampling is independent of that.
let withBias (bias: float) (sampled: Estimate) : Estimate =
    sampled.WithError(Double.MinNumber(Double.Hypot(sampled.Error, bias), infinity))

/// The polynomial's own quantiles for some goals, each of which comes with that bias as its error.
/// `polynomialOf` gives the polynomial of some outputs.
let estimates
    (settings: Settings)
    (cancellation: CancellationToken)
    (polynomialOf: int[] -> Polynomial)
    (goals: (Goal * Estimate)[])
    : (Quantity * Estimate)[] =
    let ofOutputs (byOutput: (int * (Goal * Estimate)[])[]) : (Quantity * Estimate)[] =
        let p = polynomialOf (Array.map fst byOutput)

        let own =
            [|
                for k, (_, all) in Array.indexed byOutput do
                    for goal, known in all ->
                        k, goal, known, Truncation.OfSmoothChange(goal.Quantity.Probability, Polynomial.deviation p k)
            |]

        let pruning =
            own
            |> Array.fold
                (fun least (_, goal, known, unit) -> Double.MinNumber(least, Pruning * goal.Tolerance known / unit))
                Pruning

        let part = Polynomial.pruned pruning p
        let evaluator = evaluatorOf settings cancellation part

        // Each estimate, and whether more points could help it.
        let read (sample: Sample) (k: int, goal: Goal, known: Estimate, unit: float) : (Quantity * Estimate) * bool =
            let sampled = sample.Quantiles[k].Estimate goal.Quantity.Probability

            let estimate =
                { sampled with
                    Error = sampled.Error + pruning * unit
                    Doubts = []
                }

            (goal.Quantity, estimate),
            goal.Ratio(withBias known.Error estimate) > 1.0
            && sampled.Error > Negligible * (known.Error + pruning * unit)

        let doubled (sample: Sample) : (Sample * Sample) option =
            if
                own |> Array.exists (read sample >> snd)
                && sample.Points <= evaluator.Left
                && Sample.hasMemory settings sample
            then
                let next = Sample.extend evaluator sample.Rows sample
                Some(next, next)
            else
                None

        let first = sampleOf evaluator part
        let last = Seq.unfold doubled first |> Seq.fold (fun _ later -> later) first
        own |> Array.map (read last >> fst)

    goals
    |> Array.groupBy (fun (goal, _) -> goal.Quantity.Output)
    |> Array.chunkBySize Together
    |> Array.collect ofOutputs
