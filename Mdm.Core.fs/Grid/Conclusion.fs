namespace Mdm

open System
open System.Collections.Generic

/// Turns the state of the sparse grid into its answer.
module internal Conclusion =

    /// A_u(f_u) of the first output, for each set u. A folded variable is named by the first of those that it moves.
    let private termsOf (inputs: Inputs) (grid: SparseGrid) : (int[] * float)[] =
        grid.BySet(fun term -> [| term.Surplus[0] |]).ToArray()
        |> Array.map (fun (set, sum) -> set |> Array.map (fun v -> inputs.Place(grid.Fold.Last(v - 1) + 1)), sum[0])

    let private largestFirst (inputs: Inputs) (floor: float) (all: (int[] * float)[]) : Contribution[] =
        let kept = all |> Array.filter (fun (_, size) -> size > floor)

        let order =
            Comparison<int[] * float>(fun (first, one) (second, other) ->
                if one = other then
                    compare first second
                else
                    other.CompareTo one)

        Array.Sort(kept, order)
        kept |> Array.map (fun (set, size) -> Contribution(set, inputs.NameAt, size))

    /// What to say of an axis that holds an output back.
    let private slowAxis (settings: Settings) (grid: SparseGrid) (standing: Standing) : string option =
        if standing.IsRough || standing.Roughest.Level >= Constants.SlowLevel then
            Some(
                "Along "
                + settings.Inputs.Name(grid.Fold.Last(standing.Roughest.Variable - 1) + 1)
                + " the rules converge slowly or not at all: the integrand seems to have a kink, a jump or a singularity there, "
                + "or the integral diverges. Remove it by a change of variables or by integrating one variable exactly, or raise the tolerance."
            )
        else
            None

    /// Why the worst output is not within its tolerance, and what to try.
    let private diagnose
        (settings: Settings)
        (status: IntegrationStatus)
        (standing: Standing)
        (estimate: float)
        (outlook: Outlook)
        (isRefuted: bool)
        (grid: SparseGrid)
        : string =
        let show, evaluations = Require.text "0.0e0", outlook.Spent
        let tail = Tail.between standing.Tail 0.0 (Settings.lastVariable settings)

        if
            status = IntegrationStatus.PrecisionLimit
            && settings.Tolerance = 0.0
            && abs standing.Value <= estimate
        then
            "The integral is zero to within its error, so no relative tolerance can be met. Give an absolute tolerance too."
        elif status = IntegrationStatus.PrecisionLimit then
            "Rounding or noise in the model's values, which the method amplifies, leaves an error of about "
            + show standing.Noise
            + ". Raise the tolerance, or make the model's values more exact."
        elif evaluations < 100.0 then
            "There were too few evaluations to tell more. Allow more evaluations."
        elif isRefuted then
            "Random points disagree with the sparse grid, which has missed a part of the integrand. Sampling suits that better."
        elif
            (slowAxis settings grid standing).IsSome
            && (standing.IsRough || tail < standing.Tolerance)
        then
            (slowAxis settings grid standing).Value
        elif Double.IsInfinity tail then
            "The variables up to x["
            + string standing.Tail.Opened
            + "] do not matter less and less, so the integral may diverge. "
            + "Check the decay of their coefficients, or limit the dimension."
        elif grid.Bytes > 0.9 * float settings.MaxMemory then
            "Memory ran out before the evaluations did. Integrate fewer outputs at a time, or raise the tolerance."
        elif
            tail > 0.3 * standing.Margin
            && tail > 0.0
            && (standing.Tail.Power < 1.5 || standing.Unreachable > tail)
        then
            "The variables beyond x["
            + string standing.Tail.Opened
            + "] still matter together, as they fall off slowly. "
            + (if standing.Unreachable > tail then
                   "Limit the dimension"
               else
                   "Allow more evaluations, limit the dimension")
            + ", or raise the tolerance."
        elif outlook.Rate >= 0.7 && Double.IsFinite outlook.Needs then
            "The error is falling steadily, and about "
            + show (evaluations + max (0.2 * evaluations) outlook.Needs)
            + " evaluations should reach the tolerance. Allow more evaluations, or raise the tolerance."
        elif evaluations < 5000.0 then
            "Allow more evaluations, or raise the tolerance."
        else
            "The error is falling slowly or not at all: the integrand seems to have a kink or a jump, or many variables that matter alike and together. "
            + "Sampling suits those better. Or smooth it, for example by integrating one variable exactly; or raise the tolerance."

    /// `estimates` is by output, and infinite where no bound is known.
    let answer
        (settings: Settings)
        (status: IntegrationStatus)
        (grid: SparseGrid)
        (standings: Standing[])
        (estimates: float[])
        (outlook: Outlook)
        (isRefuted: bool)
        : Answer =
        let terms = termsOf settings.Inputs grid
        let byVariable = Dictionary<int, float>()

        for set, term in terms do
            for j in set do
                byVariable[j] <- byVariable.GetValueOrDefault(j, 0.0) + abs term

        let worst =
            Array.init estimates.Length id
            |> Array.maxBy (fun o -> Estimates.excess settings o standings[o].Value estimates[o])

        let floor = standings[0].Noise / grid.Amplification

        let findings =
            { Findings.Nothing with
                Engine = Nullable IntegrationEngine.SparseGrid
                Variables =
                    [| for each in byVariable -> [| each.Key |], each.Value |]
                    |> largestFirst settings.Inputs floor
                Interactions =
                    terms
                    |> Array.filter (fun (set, _) -> set.Length > 1)
                    |> Array.map (fun (set, term) -> set, abs term)
                    |> largestFirst settings.Inputs floor
            }

        {
            Outputs =
                Array.map2
                    (fun (standing: Standing) estimate ->
                        OutputResult(standing.Value, Estimates.finite estimate, Nullable()))
                    standings
                    estimates
            ActiveSet = ActiveSet(SetTree.ofSets (Array.map fst terms), Nullable())
            Amplification = grid.Amplification
            Findings = findings
            Hint = slowAxis settings grid standings[worst]
            Shortfall =
                fun () -> worst, diagnose settings status standings[worst] estimates[worst] outlook isRefuted grid
        }
