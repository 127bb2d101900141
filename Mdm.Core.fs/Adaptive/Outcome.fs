/// Turns the engines' answers into the result of a run.
module internal Mdm.Outcome

open System

/// Sampling's answer, with what the grid had reached, and why it stopped if it `hasGivenUp`.
let after (grid: Answer) (hasGivenUp: bool) (sampling: Answer) : Answer =
    let shortfall () : int * string =
        let output, cause = sampling.Shortfall()

        let ofGrid =
            if hasGivenUp then
                Some(snd (grid.Shortfall()))
            else
                grid.Hint

        output, Option.fold (fun own other -> own + " The sparse grid had given way before. " + other) cause ofGrid

    { sampling with
        ActiveSet = grid.ActiveSet
        Shortfall = shortfall
    }

/// The grid's answer, with the estimates that sampling vouches for.
let vouched (outlook: Outlook) (grid: Answer) : Answer =
    let shortfall () : int * string =
        match grid.Shortfall() with
        | output, _ when Option.contains IntegrationStatus.Converged outlook.Ending ->
            output,
            "Random points do not bear out the sparse grid, which does not suit this integrand. Use the adaptive method."
        | own -> own

    { grid with
        Outputs =
            Array.map2
                (fun value estimate -> OutputResult(value, Estimates.finite estimate, Nullable()))
                outlook.Values
                outlook.Estimates
        Shortfall = shortfall
    }

/// The answer with no bound for the outputs that have a cause, or None if none has.
let unbounded (causeOf: int -> string option) (answer: Answer) : Answer option =
    let causes = Array.init answer.Outputs.Length causeOf

    let limited (cause: string option) (output: OutputResult) : OutputResult =
        if cause.IsSome then
            OutputResult(output.Value, Nullable(), output.StandardError)
        else
            output

    causes
    |> Array.tryFindIndex _.IsSome
    |> Option.map (fun first ->
        { answer with
            Outputs = Array.map2 limited causes answer.Outputs
            Shortfall = fun () -> first, causes[first].Value
        })

/// The sentence that a diagnosis starts with. `subject` is the statistic that is meant, if there are several.
let notReached (subject: string option) (outputs: int) (output: int) : string =
    let parts =
        [
            yield! subject |> Option.map ((+) "the ") |> Option.toList
            if outputs > 1 then
                "output " + string (output + 1)
        ]

    "The tolerance was not reached"
    + (if parts.IsEmpty then
           ""
       else
           " for " + String.concat " of " parts)
    + ". "

let private diagnosis (settings: Settings) (answer: Answer) : string =
    let output, cause = answer.Shortfall()

    notReached (settings.Statistics |> Option.map (fun _ -> "mean")) answer.Outputs.Length output
    + cause

/// `check` is of the engine with the most random points that bear the answer out.
let result
    (settings: Settings)
    (status: IntegrationStatus)
    (answer: Answer)
    (evaluations: int64)
    (check: Outlook)
    (warnings: string list)
    (history: IntegrationProgress[])
    : IntegrationResult =
    let isConverged, isCancelled =
        status = IntegrationStatus.Converged, status = IntegrationStatus.Cancelled

    let isWithin (o: int, output: OutputResult) : bool =
        Estimates.excess settings o output.Value (output.ErrorEstimate.GetValueOrDefault infinity)
        <= 1.0

    // A run that is cancelled during its checks has no estimate, as its progress had none.
    let isUnchecked =
        isCancelled && Array.forall isWithin (Array.indexed answer.Outputs)

    let outputs =
        answer.Outputs
        |> Array.mapi (fun o output ->
            OutputResult(
                output.Value,
                (if isUnchecked then Nullable() else output.ErrorEstimate),
                output.StandardError,
                Nullable(Settings.tolerance settings o output.Value),
                OutputStatistics.None
            ))

    let findings =
        { answer.Findings with
            Evidence =
                if isConverged then
                    Notices.evidence answer.Findings.Engine.Value check
                else
                    null
            Diagnosis =
                if isConverged || isCancelled then
                    null
                else
                    diagnosis settings answer
            History = history
            Warnings = List.toArray warnings
        }

    IntegrationResult(settings.Method, status, outputs, evaluations, answer.ActiveSet, answer.Amplification, findings)
