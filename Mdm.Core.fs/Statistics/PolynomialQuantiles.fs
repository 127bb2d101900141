/// The quantiles of the polynomial, by sampling it. That takes no evaluations of f.
module internal Mdm.PolynomialQuantiles

/// So many outputs are sampled together, which bounds the memory.
[<Literal>]
let private Together = 32

/// Each such sample ends at this much work, in terms. A variable or an output counts as a hundred.
[<Literal>]
let private MostWork = 200_000_000_000L

/// The smallest terms are left out, up to this share of the tolerance.
[<Literal>]
let private Pruning = 0.05

let private tooLong (points: float) : string =
    "That would take "
    + (if System.Double.IsFinite points then
           "about " + Require.text "0e0" points
       else
           "too many")
    + " values of the polynomial. Raise the statistics' tolerance, or ask for a probability that is less extreme."

/// `ofMisfit` says why the polynomial is too far from an output of f.
let find
    (study: Study)
    (now: Fitted)
    (deviations: Deviation[])
    (ofMisfit: int -> string)
    : Finding<QuantileEstimate[] * HistogramBin[]> =
    let settings, wanted = study.Settings, study.Wanted

    let pruning =
        Pruning * wanted.Tolerance
        / Array.max (wanted.Probabilities |> Array.map (fun each -> Misfit.ofSmoothChange each 1.0))

    let ofOutputs (outputs: int[]) : Finding<QuantileEstimate[] * HistogramBin[]> =
        let p = Polynomial.part outputs pruning now.Polynomial
        let columns = dict (Polynomial.ranked p |> Array.mapi (fun column j -> j, column))

        let work =
            p.Parents.Length
            + (p.Terms |> Array.sumBy (fst >> Array.length))
            + 100 * (columns.Count + outputs.Length)

        let model =
            { new IModel with
                member _.OutputCount = outputs.Length

                member _.Evaluate(batch, results, _) =
                    System
                        .ReadOnlySpan(
                            Polynomial.values
                                p
                                batch.Count
                                (Polynomial.inBatch settings.Measure (fun j -> columns[j]) batch)
                        )
                        .CopyTo
                        results
            }

        let evaluator =
            Dispatcher(model, settings.Measure.Anchor, Tasks.computingThreads settings.Threads, study.Cancellation)

        let sample =
            SampledQuantiles(
                wanted,
                {
                    Sampler = study.Sampler evaluator
                    Variables = max 1 columns.Count
                    Room = fun () -> MostWork / int64 work - evaluator.Evaluations
                    Deviations = fun () -> Array.map (Array.get deviations) outputs
                    Bias =
                        fun () k probability ->
                            Misfit.ofSmoothChange probability pruning
                            + Misfit.ofQuantile probability now.Misfits[outputs[k]]
                }
            )

        while (sample :> IStage).TryAdvance() do
            study.Cancellation.ThrowIfCancellationRequested()

        sample.Finding(Array.get outputs >> ofMisfit, tooLong)

    let all =
        Array.init study.Outputs id |> Array.chunkBySize Together |> Array.map ofOutputs

    {
        ByOutput = all |> Array.collect _.ByOutput
        Excesses = all |> Array.collect _.Excesses
        Source = Study.Grid
        Shortfall = fun o -> all[o / Together].Shortfall(o % Together)
    }
