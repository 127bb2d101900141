// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic

/// Turns the state of the sparse grid into its answer.
module internal Conclusion =

    /// A_u(f_u) of the first output, for each set u.
    let private termsOf (grid: SparseGrid) : (int[] * float)[] =
        let indices, terms = grid.Indices, Dictionary<int, float>()

        let rec support (index: int) (position: int) : int =
            if position = indices.Order index then
                index
            elif indices.Axis(index, position).Level > 1 then
                support (indices.Axis(index, position).Parent) position
            else
                support index (position + 1)

        for place in 0 .. grid.Finished.Count - 1 do
            let set = support grid.Finished[place] 0
            terms[set] <- terms.GetValueOrDefault(set, 0.0) + grid.Differences[place][0]

        [| for term in terms -> indices.Variables term.Key, term.Value |]

    let private largestFirst (floor: float) (all: (int[] * float) seq) : Contribution[] =
        all
        |> Seq.filter (fun (_, size) -> size > floor)
        |> Seq.sortByDescending snd
        |> Seq.map Contribution
        |> Seq.toArray

    /// Why the worst output is not within its tolerance, and what to try.
    let private diagnose
        (settings: Settings)
        (status: IntegrationStatus)
        (history: List<Round>)
        (output: int)
        (estimate: float)
        (isFull: bool)
        (evaluations: int64)
        : string =
        let now, show = history[history.Count - 1], Require.text "0.0e0"
        let standing = now.Outputs[output]

        let earlier =
            history
            |> Seq.tryFindBack (fun round -> 8L * round.Evaluations <= now.Evaluations)

        let rate =
            earlier
            |> Option.map (fun round ->
                log (round.Outputs[output].Remainder.Likely / standing.Remainder.Likely)
                / log (float now.Evaluations / float round.Evaluations))

        let tail = Tail.between standing.Tail 0.0 (Settings.lastVariable settings)
        let tolerance = Estimate.tolerance settings standing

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
        elif evaluations < 100L then
            "There were too few evaluations to tell more. Allow more evaluations."
        elif standing.Unreachable > tolerance && standing.Tail.Opened < Tail.MostOpened then
            "Along x["
            + string standing.Roughest
            + "] the largest rule has not converged: the integrand seems to have a kink, a jump or a singularity there, "
            + "or the integral diverges. Remove it by a change of variables, or raise the tolerance."
        elif Double.IsInfinity tail then
            "The variables up to x["
            + string standing.Tail.Opened
            + "] do not matter less and less, so the integral may diverge. "
            + "Check the decay of their coefficients, or limit the dimension."
        elif isFull then
            "Memory ran out before the evaluations did. Integrate fewer outputs at a time, or raise the tolerance."
        elif tail > 0.3 * standing.Margin && tail > 0.0 && standing.Tail.Power < 1.5 then
            "The variables beyond x["
            + string standing.Tail.Opened
            + "] still matter together, as they fall off slowly. "
            + "Allow more evaluations, limit the dimension, or raise the tolerance."
        else
            match rate with
            | Some rate when rate >= 0.7 && Double.IsFinite estimate && tolerance > 0.0 ->
                "The error is falling steadily, and about "
                + show (float now.Evaluations * max 1.2 ((estimate / tolerance) ** (1.0 / min rate 3.0)))
                + " evaluations should reach the tolerance. Allow more evaluations, or raise the tolerance."
            | _ when evaluations < 5000L -> "Allow more evaluations, or raise the tolerance."
            | _ ->
                "The error is falling slowly or not at all: the integrand seems to have a kink or a jump, or many variables that matter alike and together. "
                + "Sampling suits those better. Or smooth it, for example by integrating one variable exactly; or raise the tolerance."

    /// Across a kink, ever larger sets add ever larger terms that cancel, and the sum can get worse. This
    /// gives an earlier value with its estimate where that is clearly better, and no later round contradicts it.
    let private bestOf (history: List<Round>) (output: int) (last: float) : float * float =
        let errorOf (round: Round) : float =
            Estimate.likely round.Outputs[output] 0.0

        let supported (k: int) : float * float =
            let value = history[k].Outputs[output].Value

            let implied (later: Round) : float =
                let change = abs (later.Outputs[output].Value - value)

                if later.Evaluations <= 50L * history[k].Evaluations then
                    2.0 * change
                else
                    change - errorOf later

            value, history |> Seq.skip k |> Seq.map implied |> Seq.fold max (errorOf history[k])

        let now = history[history.Count - 1]

        seq { 0 .. history.Count - 1 }
        |> Seq.filter (fun k ->
            history[k].Evaluations >= 100L
            && 50L * history[k].Evaluations <= now.Evaluations
            && Double.IsFinite last)
        |> Seq.map supported
        |> Seq.fold
            (fun best earlier ->
                if snd earlier < min (snd best) (errorOf now / 2.0) then
                    earlier
                else
                    best)
            (now.Outputs[output].Value, last)

    /// `estimates` is by output, and infinite where no bound is known.
    let answer
        (settings: Settings)
        (status: IntegrationStatus)
        (grid: SparseGrid)
        (history: List<Round>)
        (estimates: float[])
        (evaluations: int64)
        : Answer =
        let terms, standings = termsOf grid, history[history.Count - 1].Outputs
        let byVariable = Dictionary<int, float>()

        for set, term in terms do
            for j in set do
                byVariable[j] <- byVariable.GetValueOrDefault(j, 0.0) + abs term

        let worst =
            Seq.init estimates.Length id
            |> Seq.maxBy (fun o -> estimates[o] / max 1e-300 (Estimate.tolerance settings standings[o]))

        let isFull, floor =
            grid.Bytes + grid.BytesPerIndex > settings.MaxMemory, standings[0].Noise / grid.Amplification

        let findings =
            { Findings.Nothing with
                Engine = Nullable IntegrationEngine.SparseGrid
                Variables =
                    byVariable
                    |> Seq.map (fun each -> [| each.Key |], each.Value)
                    |> largestFirst floor
                Interactions =
                    terms
                    |> Seq.filter (fun (set, _) -> set.Length > 1)
                    |> Seq.map (fun (set, term) -> set, abs term)
                    |> largestFirst floor
            }

        let outputOf (o: int) : OutputResult =
            let value, estimate =
                if status = IntegrationStatus.BudgetExhausted then
                    bestOf history o estimates[o]
                else
                    standings[o].Value, estimates[o]

            OutputResult(value, Estimates.finite estimate, Nullable())

        {
            Outputs = Array.init estimates.Length outputOf
            ActiveSet = ActiveSet(SetTree.ofSets (Array.map fst terms), Nullable())
            Amplification = grid.Amplification
            Findings = findings
            Shortfall = fun () -> worst, diagnose settings status history worst estimates[worst] isFull evaluations
        }
