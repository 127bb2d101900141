namespace Mdm

open System

/// Decides which stage of the statistics goes next, and which has the last word on each. The polynomial goes first.
/// What it does not serve is sampled, and the stages of sampling share the evaluations evenly.
[<Sealed>]
type internal Stages(study: Study, only: IntegrationEngine option) =
    let settings, wanted = study.Settings, study.Wanted
    let fit = lazy (Fit(study, only.IsSome))

    let variance =
        lazy
            (SampledVariance(
                study,
                (if fit.IsValueCreated then
                     fit.Value.AlongAxes
                 else
                     Array.create study.Outputs [||])
            ))

    let truncation = lazy (Truncation(study, variance.Value))

    let fitted () : Fitted option =
        if fit.IsValueCreated then fit.Value.Fitted else None

    let indices =
        lazy
            (SampledIndices(
                study,
                variance.Value,
                truncation.Value,
                fitted () |> Option.fold (fun _ now -> Polynomial.ranked now.Polynomial) [||]
            ))

    let misfitted (now: Fitted) (o: int) : string =
        if fit.Value.IsAtRounding o then
            Study.Rounding
        elif
            now.Residuals.Count < Misfit.LeastPoints
            || study.Ledger.Left < study.Ledger.Spent / 4L
        then
            Study.WouldTake infinity
        elif only.IsSome then
            "The polynomial does not come close enough: the integrand is not smooth, or its variance is infinite. Use the adaptive method, or raise the statistics' tolerance."
        else
            "The polynomial has reached its limits, and sampling promises no better. Raise the statistics' tolerance."

    let ofPolynomial (now: Fitted) (all: 'T[]) (excess: 'T -> float) : Finding<'T> =
        {
            ByOutput = all
            Excesses = Array.map excess all
            Source = Study.Grid
            Shortfall = misfitted now
        }

    let fittedDeviations (now: Fitted) : Finding<Deviation> =
        let deviationOf (o: int) (misfit: Misfit) : Deviation =
            let mean = now.Polynomial.Origin[o] + now.Polynomial.Means[o]

            if study.IsConstant o then
                Deviation.Constant mean
            else
                // An error as large as the variance itself says only that the polynomial does not fit.
                let size, error =
                    misfit.Deviation * sqrt (Double.MaxNumber(Misfit.ratio misfit, 0.0)), Misfit.ofVariance misfit

                {
                    Mean = mean
                    Size = size
                    Error = (if error < 1.0 then error else infinity)
                    Bulk = size
                }

        ofPolynomial now (Array.mapi deviationOf now.Misfits) (fun each -> each.Error / wanted.VarianceTolerance)

    let fittedIndices (now: Fitted) : Finding<Shares> =
        let p = now.Polynomial
        let sets = Array.init p.Parents.Length (Polynomial.variablesOf p)

        let sharesOf (o: int) (correction: float[]) : Shares =
            if study.IsConstant o then
                Shares.none
            else
                PolynomialIndices.ofOutput settings sets now.Misfits[o] p.Terms[o] correction

        ofPolynomial
            now
            (Array.mapi sharesOf (PolynomialIndices.corrections p fit.Value.Check now.Residuals now.Misfits))
            (_.Singles
             >> Array.fold (fun most share -> max most (share.Error / wanted.Tolerance)) 0.0)

    /// The one of the smaller error, or failing that the last.
    let best (findings: Finding<'T> option list) : Finding<'T> option =
        findings |> List.choose id |> List.rev |> List.sortBy _.Excess |> List.tryHead

    let ifStarted (stage: Lazy<'S>) (finding: 'S -> Finding<'T> option) : Finding<'T> option =
        if stage.IsValueCreated then finding stage.Value else None

    /// A finding, with no bound for the outputs whose variance the polynomial shows to be infinite. A sample can miss that.
    let doubted (unbounded: 'T -> 'T) (found: Finding<'T>) : Finding<'T> =
        let diverging (o: int) : int option =
            fitted () |> Option.bind (fun now -> now.Diverging[o])

        let cause (j: int) : string =
            "It keeps growing towards an end of "
            + settings.Inputs.Name j
            + ", so it may be infinite. Truncate a distribution or remove a singularity."

        { found with
            ByOutput =
                found.ByOutput
                |> Array.mapi (fun o each -> if (diverging o).IsSome then unbounded each else each)
            Excesses =
                found.Excesses
                |> Array.mapi (fun o excess -> if (diverging o).IsSome then infinity else excess)
            Shortfall =
                fun o ->
                    diverging o
                    |> Option.map cause
                    |> Option.defaultWith (fun () -> found.Shortfall o)
        }

    let deviations () : Finding<Deviation> option =
        best
            [
                Option.map fittedDeviations (fitted ())
                ifStarted variance (_.Finding >> Some)
            ]
        |> Option.map (doubted (fun each -> { each with Error = infinity }))

    let knownDeviations () : Deviation[] = (deviations ()).Value.ByOutput

    let quantiles =
        lazy
            (SampledQuantiles(
                wanted,
                {
                    Sampler = study.Sampler(study.Ledger.Evaluator study.Model)
                    Variables = truncation.Value.Variables.Value
                    Room = fun () -> study.Room
                    Deviations = knownDeviations
                    Bias =
                        fun () ->
                            let effects = truncation.Value.Effects in fun o p -> Truncation.OfQuantile(p, effects[o])
                }
            ))

    let sampledQuantiles (stage: SampledQuantiles) : Finding<QuantileEstimate[] * HistogramBin[]> option =
        Some(
            stage.Finding(
                (fun _ -> Truncation.Shortfall),
                (fun points -> Study.WouldTake(float (study.Ledger.Spent - (stage :> IStage).Spent) + points))
            )
        )

    let mutable fittedQuantiles: Finding<QuantileEstimate[] * HistogramBin[]> option =
        None

    /// The stages of sampling that are needed, and can start.
    let sampling () : IStage list =
        let needsMoments = not (fit.IsValueCreated && fit.Value.ServesMoments)
        let needsIndices = needsMoments && wanted.Sobol

        let needsQuantiles =
            wanted.Probabilities.Length > 0
            && not (fit.IsValueCreated && fit.Value.ServesQuantiles)

        [
            if
                only <> Some IntegrationEngine.SparseGrid
                && (needsMoments || needsQuantiles)
                && (variance.IsValueCreated || study.Room >= SampledVariance.FirstPoints)
            then
                let isReady =
                    variance.Value.IsTelling
                    || Settings.hasOnly settings (Moves.firstVariables settings)

                if needsMoments || not isReady then
                    variance.Value

                if isReady && (needsIndices || needsQuantiles) then
                    truncation.Value

                    if
                        truncation.Value.Variables.IsSome
                        && (variance.Value.IsTelling || not needsMoments)
                    then
                        if needsQuantiles then
                            quantiles.Value

                        if needsIndices then
                            indices.Value
        ]

    let advance (stage: IStage) : bool = stage.TryAdvance()

    /// Takes one round. False if none is needed, or there is no room for one.
    member _.TryAdvance() : bool =
        (only <> Some IntegrationEngine.Sampling
         && (fit.IsValueCreated || study.Room > 0L)
         && advance fit.Value)
        || (sampling () |> List.sortBy _.Spent |> List.exists advance)

    /// Takes the quantiles of the polynomial, once that is final. They also stand in where sampling f had no room.
    member _.Finish() : unit =
        fittedQuantiles <-
            fitted ()
            |> Option.filter (fun _ ->
                wanted.Probabilities.Length > 0
                && (fit.Value.ServesQuantiles || not quantiles.IsValueCreated))
            |> Option.map (fun now -> PolynomialQuantiles.find study now (knownDeviations ()) (misfitted now))

    member _.Confront(mean: IntegrationResult) : unit =
        if fit.IsValueCreated then
            fit.Value.Confront mean

    /// The greatest error of the stages under way, in tolerances.
    member _.Excess: float =
        let excessOf (stage: Lazy<'S>) (finding: 'S -> Finding<'T> option) : float list =
            ifStarted stage finding |> Option.map _.Excess |> Option.toList

        match
            excessOf variance (fun _ -> deviations ())
            @ excessOf quantiles sampledQuantiles
            @ excessOf indices _.Finding
        with
        | [] when fit.IsValueCreated -> fit.Value.Excess
        | [] -> infinity
        | all -> List.max all

    member _.TryCheck(count: float) : bool = fit.Value.TryCheck count
    member _.Fitted: Fitted option = fitted ()
    member _.Deviations: Finding<Deviation> option = deviations ()

    member _.Indices: Finding<Shares> option =
        best [ Option.map fittedIndices (fitted ()); ifStarted indices _.Finding ]
        |> Option.map (
            doubted (fun each ->
                { each with
                    Singles = each.Singles |> Array.map (fun one -> { one with Error = infinity })
                })
        )

    member _.Quantiles: Finding<QuantileEstimate[] * HistogramBin[]> option =
        best [ fittedQuantiles; ifStarted quantiles sampledQuantiles ]

    /// Whether rounding is what keeps an output from the tolerance.
    member _.IsAtRounding(o: int) : bool =
        (fit.IsValueCreated && fit.Value.IsAtRounding o)
        || (variance.IsValueCreated && variance.Value.IsAtRounding o)
