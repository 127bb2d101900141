/// Joins the statistics to the result for the mean.
module internal Mdm.StatisticsOutcome

open System

/// One kind of statistic that was asked for: its name, where it came from, and the output that falls short, with the cause.
[<NoComparison; NoEquality>]
type private Verdict =
    {
        Subject: string
        Origin: string option
        Failure: (int * string) option
    }

let private verdict (subject: string) (finding: Finding<'T> option) : Verdict =
    {
        Subject = subject
        Origin = finding |> Option.map _.Source
        Failure =
            match finding with
            | Some found when found.Excess <= 1.0 -> None
            | Some found ->
                let o = found.Excesses |> Array.findIndex (fun each -> each.Equals found.Excess)
                Some(o, found.Shortfall o)
            | None -> Some(0, Study.TooFew)
    }

let private varianceOf (deviation: Deviation) : VarianceEstimate =
    let variance = deviation.Size * deviation.Size

    if Double.IsInfinity variance then
        raise (
            OverflowException
                "The integrand's values are finite, but their variance is too large for a double. Scale the integrand down."
        )

    VarianceEstimate(
        variance,
        Estimates.finite (
            deviation.Error * variance
            + (if deviation.Size > 0.0 then Double.Epsilon else 0.0)
        )
    )

/// A named variable that is constant has an entry too, in its place.
let private indicesOf (inputs: Inputs) (shares: Share[]) : SobolIndex[] =
    let entry (name: string) (share: Share) : SobolIndex =
        SobolIndex(
            name,
            share.Variable = 0,
            share.First,
            share.Total,
            (if share.Error < 1.0 then
                 Nullable share.Error
             else
                 Nullable())
        )

    [|
        for share in shares ->
            if share.Variable = 0 then
                Int32.MaxValue, entry "rest" share
            else
                inputs.Place share.Variable, entry (inputs.Name share.Variable) share

        for place in (if shares.Length > 0 then inputs.Constants else [||]) ->
            place, SobolIndex(inputs.NameAt place, false, 0.0, 0.0, Nullable 0.0)
    |]
    |> Array.sortBy fst
    |> Array.map snd

let private surrogateOf (study: Study) (now: Fitted) : Surrogate =
    let p, residuals = now.Polynomial, now.Residuals

    // A search has far more points than the check, but may not move every variable. The larger figure counts.
    let errorOf (o: int) (misfit: Misfit) : float =
        Vectors.norm (Array.init residuals.Count (fun i -> residuals.Differences[i * study.Outputs + o]))
        / sqrt (float residuals.Count)
        |> fun own ->
            if misfit.Deviation > 0.0 then
                max own (misfit.Measured * misfit.Deviation)
            else
                own

    Surrogate(
        study.Settings.Inputs,
        1 + (p.Terms |> Array.collect fst |> Array.distinct).Length,
        Array.mapi errorOf now.Misfits,
        int64 residuals.Count + now.Searched,
        fun points -> Polynomial.values p points.Length (fun j i -> points[i] j)
    )

let private summary (verdicts: Verdict list) (surrogate: Surrogate option) : string =
    let ofOrigin (origin: string option, all: Verdict list) : string =
        let subjects = all |> List.map _.Subject |> String.concat ", "

        match origin, surrogate with
        | Some origin, Some p when origin = Study.Grid ->
            subjects
            + " from a polynomial of "
            + Require.counted p.Terms "term"
            + ", checked at "
            + Require.counted p.CheckPoints "random point"
        | Some origin, _ -> subjects + " from " + origin
        | None, _ -> subjects + " not reached"

    verdicts |> List.groupBy _.Origin |> List.map ofOrigin |> String.concat "; "

let private constant (study: Study) : string list =
    match List.init study.Outputs id |> List.filter study.IsConstant with
    | first :: others ->
        [
            Notices.subject study.Outputs first others
            + " is taken to be constant. Its variance is 0"
            + (if study.Wanted.Sobol then
                   ", and it has no Sobol' indices."
               else
                   ".")
        ]
    | [] -> []

/// `mean` is the result for the mean alone. It is cancelled if the run was.
let result
    (study: Study)
    (stages: Stages)
    (mean: IntegrationResult)
    (history: IntegrationProgress[])
    : IntegrationResult =
    let wanted, inputs = study.Wanted, study.Settings.Inputs
    let hasQuantiles = wanted.Probabilities.Length > 0

    let deviations, indices, quantiles =
        stages.Deviations,
        (if wanted.Sobol then stages.Indices else None),
        (if hasQuantiles then stages.Quantiles else None)

    // A few points that all have one value prove nothing, unless the run for the mean bears them out.
    let isUnproven (o: int) : bool =
        study.IsConstant o && not mean.Outputs[o].ErrorEstimate.HasValue

    let statisticsOf (o: int) : OutputStatistics =
        let own (finding: Finding<'T> option) (fallback: 'T) : 'T =
            finding
            |> Option.filter (fun _ -> not (isUnproven o))
            |> Option.fold (fun _ found -> found.ByOutput[o]) fallback

        let shares = own indices Shares.none

        let found, bins =
            own quantiles ([| for p in wanted.Probabilities -> QuantileEstimate(p, nan, Nullable()) |], [||])

        {
            Variance =
                if wanted.Variance then
                    varianceOf (own deviations Deviation.Unknown)
                else
                    null
            Indices = indicesOf inputs shares.Singles
            Pairs =
                [|
                    for a, b, value, error in shares.Pairs ->
                        SobolPair(inputs.Name a, inputs.Name b, value, Estimates.finite error)
                |]
            Quantiles = found
            Histogram = bins
        }

    let verdicts =
        [
            verdict (if wanted.Variance then "variance" else "standard deviation") deviations
            if wanted.Sobol then
                verdict "indices" indices
            if hasQuantiles then
                verdict "quantiles" quantiles
        ]

    let failure =
        verdicts
        |> List.tryPick (fun each -> each.Failure |> Option.map (fun (o, cause) -> each.Subject, o, cause))

    let status =
        match failure with
        | Some(_, o, _) when mean.Status = IntegrationStatus.Converged ->
            if stages.IsAtRounding o then
                IntegrationStatus.PrecisionLimit
            else
                IntegrationStatus.BudgetExhausted
        | _ -> mean.Status

    let diagnosis =
        [
            for subject, o, cause in
                (if status = IntegrationStatus.Cancelled then
                     []
                 else
                     Option.toList failure) do
                Outcome.notReached (Some subject) study.Outputs o + cause

            yield! Option.toList (Option.ofObj mean.Diagnosis)
        ]

    let surrogate = stages.Fitted |> Option.map (surrogateOf study)

    IntegrationResult(
        mean.Method,
        status,
        mean.Outputs
        |> Seq.mapi (fun o each ->
            OutputResult(each.Value, each.ErrorEstimate, each.StandardError, each.Tolerance, statisticsOf o))
        |> Seq.toArray,
        study.Ledger.Spent,
        mean.ActiveSet,
        mean.NoiseAmplification,
        { mean.Findings with
            StatisticsSummary = summary verdicts surrogate
            Surrogate = Option.toObj surrogate
            Evidence =
                if status = IntegrationStatus.Converged then
                    mean.Evidence
                else
                    null
            Diagnosis =
                if diagnosis.IsEmpty then
                    null
                else
                    String.concat " " diagnosis
            Warnings =
                Array.append
                    mean.Findings.Warnings
                    (List.toArray (if mean.ErrorEstimate.HasValue then constant study else []))
            History = history
        }
    )
