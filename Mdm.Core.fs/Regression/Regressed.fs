namespace Mdm

open MathNet.Numerics.Distributions

/// A quantile of one output, from the sample alone and from the polynomial.
[<NoComparison; NoEquality>]
type internal FittedQuantile =
    {
        OfSample: float
        SampleError: float
        /// What to add to the polynomial's quantile, and the error of that.
        Change: float
        Bias: ErrorParts
        IsPolynomialBetter: bool
        /// The polynomial's own quantile, once that has been sampled.
        Sampled: Estimate option
    }

/// What regression has for one output.
[<NoComparison; NoEquality>]
type internal Regressed =
    {
        Fitted: Fitted
        Comparison: Comparison
        Figures: FittedFigures
        /// The index of its tail, if that is too heavy for a variance.
        Tail: float option
        /// By probability.
        Quantiles: Map<float, FittedQuantile>
        /// The points of each fit so far, with the size of its residuals, the latest first.
        History: (float * float) list
    }

module internal Regressed =

    /// `before` is what it had until now, from this fit or an earlier one.
    let create
        (settings: Settings)
        (place: int -> int -> float)
        (before: Regressed option)
        (fitted: Fitted)
        (comparison: Comparison)
        : Regressed =
        let figures, count =
            RegressionFigures.create settings place comparison, float fitted.HeldOut.Length

        let sorted, same =
            Array.sort comparison.Values, before |> Option.filter (fun own -> fst own.History.Head = count)

        let explainsAny =
            figures.Size < figures.Deviation && fitted.Terms.Coefficients.Length > 0

        let quantileOf (probability: float) : FittedQuantile =
            let value, error = RegressionFigures.ofSorted sorted probability
            let change, bias = RegressionFigures.ofQuantile comparison figures probability

            {
                OfSample = value
                SampleError = error
                Change = change
                Bias = bias
                IsPolynomialBetter = explainsAny && bias.Now <= error
                Sampled = same |> Option.bind _.Quantiles[probability].Sampled
            }

        let earlier =
            before
            |> Option.fold (fun _ -> _.History) []
            |> List.filter (fun (points, _) -> points < count)

        {
            Fitted = fitted
            Comparison = comparison
            Figures = figures
            Tail = max comparison.Tail (RegressionFigures.heavyTail settings comparison)
            Quantiles = Map [ for each in settings.Statistics.Probabilities -> each, quantileOf each ]
            History = (count, figures.Size) :: earlier
        }

    let withSampled (probability: float) (sampled: Estimate) (own: Regressed) : Regressed =
        { own with
            Quantiles =
                own.Quantiles.Add(
                    probability,
                    { own.Quantiles[probability] with
                        Sampled = Some sampled
                    }
                )
        }

    /// A quantile of the sample alone. Its slope is that between the ends of its interval.
    let private ofSample (own: Regressed) (probability: float) : Estimate =
        let quantile, histogram =
            own.Quantiles[probability], Histogram.ofValues own.Comparison.Values

        let density = Normal.PDF(0.0, 1.0, NormalQuantile.scalar probability)

        let error, reach =
            quantile.SampleError, RegressionFigures.rankError own.Comparison.Count probability

        { Estimate.none with
            Value = quantile.OfSample
            Error =
                (if quantile.IsPolynomialBetter then
                     error
                 else
                     min error quantile.Bias.Now)
                + quantile.Bias.Fixed
            Detail =
                Detail.Shape
                    {
                        Slope = if error > 0.0 then error * density / reach else infinity
                        QuartileRange = histogram.QuartileRange
                        Histogram = lazy (Histogram.toBins histogram)
                    }
        }

    /// A quantity's estimate, and the parts of the error that the polynomial leaves in it.
    let estimate (own: Regressed) (quantity: Quantity) : Estimate * ErrorParts =
        let figures = own.Figures

        let made (value: float) (parts: ErrorParts) (detail: Detail) : Estimate * ErrorParts =
            { Estimate.none with
                Value = value
                Error = parts.Now
                Detail = detail
            },
            parts

        match quantity with
        | Quantity.Mean _ -> made figures.Mean figures.MeanError (Detail.StandardError figures.StandardError)
        | Quantity.Deviation _ -> made figures.Deviation figures.DeviationError Detail.Nothing
        | Quantity.Indices _ -> made 0.0 (snd figures.Indices.Value) (Detail.Indices(lazy (fst figures.Indices.Value)))
        | Quantity.Event _ -> Estimate.none, ErrorParts.Zero
        | Quantity.Quantile(_, probability) ->
            match own.Quantiles[probability] with
            | {
                  Sampled = Some sampled
                  IsPolynomialBetter = true
              } as quantile ->
                PolynomialQuantiles.withBias
                    quantile.Bias.Now
                    { sampled with
                        Value = sampled.Value + quantile.Change
                    },
                quantile.Bias
            | quantile -> ofSample own probability, quantile.Bias
