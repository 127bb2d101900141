namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// <summary>How a run ended.</summary>
type IntegrationStatus =
    /// <summary>The adaptive method's estimate is within the tolerance for every output and statistic, and its checks found nothing more.</summary>
    | Converged = 0
    /// <summary>A paper's method ran to its end. Its error is as small as its weights are right.</summary>
    | Completed = 1
    /// <summary>The adaptive method ran out of evaluations or memory before it reached the tolerance.</summary>
    | BudgetExhausted = 2
    /// <summary>Rounding, noise or failed runs of the model keep the adaptive method from reaching the tolerance.</summary>
    | PrecisionLimit = 3
    /// <summary>The run was cancelled. See <c>IntegrationCanceledException</c>.</summary>
    | Cancelled = 4

/// <summary>The integral of one output, and any statistics that were asked for.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type OutputResult
    internal
    (
        name: string | null,
        value: float,
        errorEstimate: Nullable<float>,
        standardError: Nullable<float>,
        tolerance: Nullable<float>,
        statistics: OutputStatistics
    ) =
    internal new(name: string | null, value: float, errorEstimate: Nullable<float>, standardError: Nullable<float>) =
        OutputResult(name, value, errorEstimate, standardError, Nullable(), OutputStatistics.None)

    /// <summary>Its name in <c>IntegrationOptions.OutputNames</c>, or null if it has none.</summary>
    member _.Name: string | null = name

    /// <summary>The approximation of the integral.</summary>
    member _.Value: float = value

    /// <summary>The adaptive method's estimate of the total error. Null for other methods, or if no bound is known.</summary>
    member _.ErrorEstimate: Nullable<float> = errorEstimate

    /// <summary>The standard error, without that of truncation: from sampling, or from two or more random shifts. Otherwise null.</summary>
    member _.StandardError: Nullable<float> = standardError

    /// <summary>The error that the adaptive method allowed in this value. Null for other methods.</summary>
    member _.Tolerance: Nullable<float> = tolerance

    /// <summary>The variance. Null unless <c>Variance</c> or <c>Sobol</c> was set.</summary>
    member _.Variance: VarianceEstimate | null = statistics.Variance

    /// <summary>
    /// The Sobol' indices of every named variable, then of the numbered ones, and last of any <c>rest</c>.
    /// Empty unless <c>Sobol</c> was set, and for an output that is constant.
    /// </summary>
    member _.Sobol: IReadOnlyList<SobolIndex> = Array.AsReadOnly statistics.Indices

    /// <summary>The ten strongest pairs of variables at most, largest first. Empty unless the indices are from a polynomial.</summary>
    member _.SobolPairs: IReadOnlyList<SobolPair> = Array.AsReadOnly statistics.Pairs

    /// <summary>The quantiles, in the order of <c>IntegrationOptions.Quantiles</c>.</summary>
    member _.Quantiles: IReadOnlyList<QuantileEstimate> =
        Array.AsReadOnly statistics.Quantiles

    /// <summary>The output's distribution in bins of equal width, for a plot. It leaves out the far tails. Empty without quantiles or probabilities.</summary>
    member _.Histogram: IReadOnlyList<HistogramBin> = Array.AsReadOnly statistics.Histogram

    member private this.Display: string = this.ToString()

    /// <summary>The value with its error figure.</summary>
    override _.ToString() : string =
        Require.text "R" value
        + Figures.error " ± " errorEstimate ""
        + Figures.error " (standard error " standardError ")"

/// <summary>The state of a run.</summary>
[<Sealed>]
type IntegrationProgress
    internal
    (
        evaluations: int64,
        planned: Nullable<int64>,
        value: Nullable<float>,
        errorEstimate: Nullable<float>,
        excess: Nullable<float>,
        isChecking: bool,
        engine: Nullable<IntegrationEngine>,
        warning: string | null
    ) =
    /// <summary>The evaluations so far.</summary>
    member _.Evaluations: int64 = evaluations

    /// <summary>The evaluations that a paper's method will make in all. Null for the adaptive method.</summary>
    member _.PlannedEvaluations: Nullable<int64> = planned

    /// <summary>The adaptive method's value so far, of the first output. A partial sum of a paper's method means nothing.</summary>
    member _.Value: Nullable<float> = value

    /// <summary>The adaptive method's estimate so far, of the first output, if it has one. It is the one that decides convergence.</summary>
    member _.ErrorEstimate: Nullable<float> = errorEstimate

    /// <summary>The greatest ratio of an output's estimate to its tolerance, if all have one. It is above 1 until the run has converged. In a round for statistics it is theirs, and there is no <c>ErrorEstimate</c>.</summary>
    member _.EstimateOverTolerance: Nullable<float> = excess

    /// <summary>Whether every estimate is within its tolerance, but has yet to pass the checks. Until it has, none is given.</summary>
    member _.IsChecking: bool = isChecking

    /// <summary>The engine that the value is from. Null for a paper's method.</summary>
    member _.Engine: Nullable<IntegrationEngine> = engine

    /// <summary>Set in one report at most: the tolerance seems out of the budget's reach, and about how many evaluations it would take.</summary>
    member _.Warning: string | null = warning

/// <summary>
/// How much some variables add to the first output's value at the anchor, to make its integral. That is no measure
/// of sensitivity: a variable that enters linearly adds nothing. See <c>OutputResult.Sobol</c> for one.
/// </summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Contribution internal (variables: int[], nameOf: int -> string, magnitude: float) =
    /// <summary>The variables, in increasing order. Any named ones are counted first, and the numbered ones after them.</summary>
    member _.Variables: IReadOnlyList<int> = Array.AsReadOnly variables

    /// <summary>The same by name, such as <c>rw</c> or <c>x[3]</c>.</summary>
    member _.Names: IReadOnlyList<string> = Array.AsReadOnly(Array.map nameOf variables)

    /// <summary>The sum of |A_u(f_u)| over the sets u that are meant.</summary>
    member _.Magnitude: float = magnitude

    member private this.Display: string = this.ToString()

    /// <summary>The variables and the magnitude.</summary>
    override this.ToString() : string =
        String.concat " " this.Names + " " + Require.text "0.0e0" magnitude

/// What only the adaptive method has to tell.
[<NoComparison; NoEquality>]
type internal Findings =
    {
        Engine: Nullable<IntegrationEngine>
        EngineSummary: string | null
        StatisticsSummary: string | null
        Probabilities: ProbabilityEstimate[]
        Surrogate: Surrogate | null
        Evidence: string | null
        Diagnosis: string | null
        Warnings: string[]
        FailedEvaluations: int64
        History: IntegrationProgress[]
        Variables: Contribution[]
        Interactions: Contribution[]
    }

    static member Nothing: Findings =
        {
            Engine = Nullable()
            EngineSummary = null
            StatisticsSummary = null
            Probabilities = [||]
            Surrogate = null
            Evidence = null
            Diagnosis = null
            Warnings = [||]
            FailedEvaluations = 0L
            History = [||]
            Variables = [||]
            Interactions = [||]
        }

/// <summary>The outcome of an integration. Look at <c>Status</c> before you trust <c>Value</c>.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type IntegrationResult
    internal
    (
        method: IntegrationMethod,
        status: IntegrationStatus,
        outputs: OutputResult[],
        evaluations: int64,
        activeSet: ActiveSet,
        amplification: float,
        findings: Findings
    ) =
    do
        if outputs |> Array.exists (fun output -> not (Double.IsFinite output.Value)) then
            raise (
                OverflowException
                    "The integrand's values are finite, but their weighted sum is too large for a double. Scale the integrand down."
            )

    let byName: Lazy<IDictionary<string, OutputResult>> =
        lazy
            (dict
                [
                    for output in outputs do
                        match output.Name with
                        | null -> ()
                        | name -> name, output
                ])

    /// <summary>The integral of the first output.</summary>
    member _.Value: float = outputs[0].Value

    /// <summary>The adaptive method's estimate of the total error of the first output, if it has one.</summary>
    member _.ErrorEstimate: Nullable<float> = outputs[0].ErrorEstimate

    /// <summary>The standard error of the first output, from sampling or from two or more random shifts.</summary>
    member _.StandardError: Nullable<float> = outputs[0].StandardError

    /// <summary>Every output, each with its own error figures.</summary>
    member _.Outputs: IReadOnlyList<OutputResult> = Array.AsReadOnly outputs

    /// <summary>The output that has a name.</summary>
    /// <param name="name">One of <c>IntegrationOptions.OutputNames</c>.</param>
    /// <exception cref="T:System.Collections.Generic.KeyNotFoundException">No output has that name.</exception>
    member _.Output(name: string) : OutputResult =
        Require.notNull (nameof name) name

        match byName.Value.TryGetValue name with
        | true, output -> output
        | _ -> raise (KeyNotFoundException("No output has the name " + name + "."))

    /// <summary>The outputs that make a curve, in order: those called <c>name[1]</c>, <c>name[2]</c> and so on.</summary>
    /// <param name="name">The name of the curve.</param>
    /// <exception cref="T:System.Collections.Generic.KeyNotFoundException">No output has the name of its first point.</exception>
    member this.Curve(name: string) : IReadOnlyList<OutputResult> =
        Require.notNull (nameof name) name

        Seq.initInfinite (fun k -> OutputNames.OfCurve(name, k + 1))
        |> Seq.indexed
        |> Seq.takeWhile (fun (k, point) -> k = 0 || byName.Value.ContainsKey point)
        |> Seq.map (snd >> this.Output)
        |> Seq.toArray
        |> Array.AsReadOnly
        :> IReadOnlyList<OutputResult>

    /// <summary>The probabilities, in the order of <c>IntegrationOptions.Probabilities</c>.</summary>
    member _.Probabilities: IReadOnlyList<ProbabilityEstimate> =
        Array.AsReadOnly findings.Probabilities

    /// <summary>How the run ended.</summary>
    member _.Status: IntegrationStatus = status

    /// <summary>The method that was used.</summary>
    member _.Method: IntegrationMethod = method

    /// <summary>The engine that the value came from. Null for a paper's method.</summary>
    member _.Engine: Nullable<IntegrationEngine> = findings.Engine

    /// <summary>How sampling or regression came by the value, in a few words for people. Null if neither did.</summary>
    member _.EngineSummary: string | null = findings.EngineSummary

    /// <summary>What the statistics and the probabilities came from, in a line for people. Null if none were asked for.</summary>
    member _.StatisticsSummary: string | null = findings.StatisticsSummary

    /// <summary>The closest polynomial that was built for the statistics, however well it fits. Null without statistics, and where <c>Sampling</c> has fitted none.</summary>
    member _.Surrogate: Surrogate | null = findings.Surrogate

    member internal _.Findings: Findings = findings

    /// <summary>Every evaluation of the integrand, checks included.</summary>
    member _.Evaluations: int64 = evaluations

    /// <summary>Those of them that failed and were skipped.</summary>
    member _.FailedEvaluations: int64 = findings.FailedEvaluations

    /// <summary>The sets of variables whose terms were integrated, with any named variables counted first. Under sampling, those that the sparse grid had reached, or else those of a fitted polynomial, if any.</summary>
    member _.ActiveSet: ActiveSet = activeSet

    /// <summary>Independent errors of size s in the integrand's values leave about s times this in the integral.</summary>
    member _.NoiseAmplification: float = amplification

    /// <summary>If the run converged: what that rests on, and what can still fool it, in a line for people. Otherwise null.</summary>
    member _.Evidence: string | null = findings.Evidence

    /// <summary>If the tolerance was not reached: about how many more evaluations would do, or what seems to be the matter and what to try. Otherwise null.</summary>
    member _.Diagnosis: string | null = findings.Diagnosis

    /// <summary>What limits the trust in the result, whatever its status: for example, that the integrand never varied.</summary>
    member _.Warnings: IReadOnlyList<string> = Array.AsReadOnly findings.Warnings

    /// <summary>The adaptive method's state after each round, those for any statistics included. Empty for other methods.</summary>
    member _.History: IReadOnlyList<IntegrationProgress> =
        Array.AsReadOnly findings.History

    /// <summary>The sparse grid's variables, largest first, each with all the sets that hold it. Empty if the value is not the grid's.</summary>
    member _.Variables: IReadOnlyList<Contribution> = Array.AsReadOnly findings.Variables

    /// <summary>The sparse grid's sets of two or more variables, largest first.</summary>
    member _.Interactions: IReadOnlyList<Contribution> =
        Array.AsReadOnly findings.Interactions

    member private this.Display: string = this.ToString()

    /// <summary>The first output, the status and the cost, in one line.</summary>
    override _.ToString() : string =
        let others =
            if outputs.Length = 1 then
                ""
            else
                ", first of " + string outputs.Length + " outputs"

        outputs[0].ToString()
        + others
        + ": "
        + status.ToString()
        + " after "
        + Require.countText (float evaluations)
        + " evaluations"

/// <summary>The adaptive method was cancelled after it had a value. Other methods throw the base class.</summary>
[<Sealed>]
type IntegrationCanceledException internal (partialResult: IntegrationResult, token: CancellationToken) =
    inherit OperationCanceledException("The integration was cancelled.", token)

    /// <summary>The best value so far, with the status <c>Cancelled</c>.</summary>
    member _.PartialResult: IntegrationResult = partialResult
