namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading

/// <summary>One term A_u(f_u) of the MDM.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Term internal (variables: int[], outputs: OutputResult[]) =
    /// <summary>The set u, in increasing order.</summary>
    member _.Variables: IReadOnlyList<int> = Array.AsReadOnly variables

    /// <summary>The term of each output, with its own standard error under two or more random shifts.</summary>
    member _.Outputs: IReadOnlyList<OutputResult> = Array.AsReadOnly outputs

    member private this.Display: string = this.ToString()

    /// <summary>The set and the term of the first output.</summary>
    override _.ToString() : string =
        "{" + String.Join(",", variables) + "}: " + outputs[0].ToString()

/// The mean and standard error over the shifts (lines 16 to 20 of Pseudocode 3B'). The paper's sum of squares cancels
/// catastrophically, so this keeps deviations from a running mean (Welford).
[<Sealed>]
type internal ShiftResults(outputs: int) =
    let means, squares =
        Array.zeroCreate<float> outputs, Array.zeroCreate<float> outputs

    let mutable count = 0.0

    member _.Add(origin: float[], sum: WeightedSum) : unit =
        count <- count + 1.0

        for o in 0 .. outputs - 1 do
            let value = (Sum.add origin[o] sum.Sums[o]).Value
            let deviation = value - means[o]
            means[o] <- means[o] + deviation / count
            squares[o] <- squares[o] + deviation * (value - means[o])

    member _.Results(names: OutputNames) : OutputResult[] =
        Array.init outputs (fun o ->
            let error =
                if count < 2.0 then
                    Nullable()
                else
                    Nullable(sqrt (squares[o] / (count * (count - 1.0))))

            OutputResult(names[o], means[o], Nullable(), error))

/// <summary>A paper's method, ready to run on any number of integrands. Making it evaluates nothing.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Plan private (settings: PaperSettings, levels: Levels, schedule: Schedule, naivePoints: int64) =
    let passes =
        match settings.Method with
        | PaperMethod.Qmc rules -> max 1 rules.Shifts
        | PaperMethod.Smolyak _
        | PaperMethod.Combination _ -> 1

    let evaluations =
        (if schedule.HasAnchor then 0L else 1L) + int64 passes * schedule.Points

    let requireBudget (needed: int64) : unit =
        if needed > settings.MaxEvaluations then
            Require.tooLarge (
                "The method needs "
                + Require.countText (float needed)
                + " evaluations, more than the "
                + Require.countText (float settings.MaxEvaluations)
                + " allowed."
            )

    do requireBudget evaluations

    let evaluatorOf (model: IModel) (cancellation: CancellationToken) : Dispatcher =
        Dispatcher(model, settings.Names, settings.Anchor, settings.Threads, cancellation)

    static member private Of(settings: PaperSettings, levels: Levels, cancellation: CancellationToken) : Plan =
        levels.RequireServedBy(settings.Method, settings.MaxMemory)

        let naivePoints =
            Naive.evaluations (Naive.rulesOf settings.Method levels) levels.Tree

        let efficient (form: Form) : Schedule =
            Efficient.schedule form levels settings.Threads settings.MaxMemory cancellation

        let schedule =
            match settings.Method with
            | _ when settings.Naive -> Naive.schedule settings.Method levels
            | PaperMethod.Smolyak rule -> efficient (Smolyak.form rule levels)
            | PaperMethod.Combination rule -> efficient (Combination.form rule levels)
            | PaperMethod.Qmc rules -> efficient (Qmc.form rules settings.Threads levels)

        Plan(settings, levels, schedule, naivePoints)

    /// <summary>Runs the paper's stages: threshold, active set, levels and coefficient tables.</summary>
    /// <param name="options">The weights and whatever else is not the default.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.LimitExceededException">The request is past a limit, or past MaxEvaluations.</exception>
    static member Create
        (
            options: IntegrationOptions,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : Plan =
        let settings = PaperSettings.create options
        let weights = PaperSettings.weightsOf settings

        let threshold =
            if settings.Threshold.HasValue then
                settings.Threshold.Value
            else
                Threshold.Compute(weights, settings.Request.Tolerance)

        let activeSet =
            ActiveSet.FromWeights(weights, threshold, settings.Dimension, cancellationToken)

        Plan.Of(settings, Levels.Of(settings, activeSet, cancellationToken), cancellationToken)

    /// <summary>Builds the tables for an active set and levels that you already have.</summary>
    /// <param name="levels">The active set and its levels.</param>
    /// <param name="options">The method and how to run it. The weights, tolerance and threshold have done their work.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.LimitExceededException">The request is past a limit, or past MaxEvaluations.</exception>
    static member Create
        (
            levels: Levels,
            options: IntegrationOptions,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : Plan =
        Require.notNull (nameof levels) levels
        let settings = PaperSettings.create options

        Require.valid
            (nameof levels)
            (levels.ActiveSet.TruncationDimension
             <= settings.Dimension.GetValueOrDefault Int32.MaxValue)
            "The active set has variables beyond the dimension."

        Plan.Of(settings, levels, cancellationToken)

    /// <summary>The method.</summary>
    member _.Method: IntegrationMethod = settings.Name

    /// <summary>The active set.</summary>
    member _.ActiveSet: ActiveSet = levels.ActiveSet

    /// <summary>The level of each set.</summary>
    member _.Levels: Levels = levels

    /// <summary>Exactly how many evaluations <c>Integrate</c> makes.</summary>
    member _.Evaluations: int64 = evaluations

    /// <summary>Integrates a model (Pseudocodes 3A, 3A', 3B and 3B').</summary>
    /// <param name="model">The integrand.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.IntegrandException">The model failed, or gave NaN or infinity.</exception>
    member _.Integrate
        (model: IModel, [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken)
        : IntegrationResult =
        let dispatcher = evaluatorOf model cancellationToken

        // Line 1 of 3A, 3A' and 3B, and line 5 of 3B'. The weights of all points add up to 1, so summing w (f(x) - f(anchor))
        // from f(anchor) on needs no c_empty.
        let origin =
            if schedule.HasAnchor then
                Array.zeroCreate dispatcher.Outputs
            else
                dispatcher.AtAnchor()

        let replicates, all = ShiftResults origin.Length, WeightedSum origin

        // Line 3 of 3B'. The other methods make one pass.
        for q in 0 .. passes - 1 do
            let total, placement = WeightedSum origin, schedule.Placement q

            let collect (_: int) (part: WeightedSum) : unit =
                total.Merge part

                settings.Report(
                    IntegrationProgress(
                        dispatcher.Evaluations,
                        Nullable evaluations,
                        Nullable(),
                        Nullable(),
                        Nullable(),
                        false,
                        Nullable(),
                        null
                    )
                )

            dispatcher.Run(schedule.Tasks, (fun _ -> WeightedSum origin), placement, schedule.Write q, collect)
            replicates.Add(origin, total)
            all.Merge total

        let anchorWeight = 1.0 - all.WeightSum / float passes

        let amplification =
            sqrt (anchorWeight * anchorWeight + all.WeightSquares / (float passes * float passes))

        IntegrationResult(
            settings.Name,
            IntegrationStatus.Completed,
            replicates.Results settings.Names,
            dispatcher.Evaluations,
            levels.ActiveSet,
            amplification,
            Findings.Nothing
        )

    /// <summary>Each term A_u(f_u), the empty set first. This costs the evaluations of the naive form.</summary>
    /// <param name="model">The integrand.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.IntegrandException">The model failed, or gave NaN or infinity.</exception>
    member _.IntegrateTerms
        (model: IModel, [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken)
        : IReadOnlyList<Term> =
        requireBudget (int64 passes * naivePoints)

        let dispatcher, rules =
            evaluatorOf model cancellationToken, Naive.rulesOf settings.Method levels

        let sets = Array.append [| [||], 0 |] (Seq.toArray levels.Tree.Sets)

        let origin, replicates =
            Array.zeroCreate dispatcher.Outputs, sets |> Array.map (fun _ -> ShiftResults dispatcher.Outputs)

        for q in 0 .. passes - 1 do
            let write (task: int) : Writer -> unit = sets[task] ||> Naive.writeTerm rules q

            dispatcher.Run(
                sets.Length,
                (fun _ -> WeightedSum origin),
                Placement.asIs,
                write,
                fun task sum -> replicates[task].Add(origin, sum)
            )

        Array.AsReadOnly(
            Array.map2 (fun (u, _) (term: ShiftResults) -> Term(u, term.Results settings.Names)) sets replicates
        )

    member private this.Display: string = this.ToString()

    /// <summary>The method, the sets and the cost, in one line.</summary>
    override _.ToString() : string =
        settings.Name.ToString()
        + " on "
        + levels.ActiveSet.ToString()
        + ": "
        + Require.countText (float evaluations)
        + " evaluations"
