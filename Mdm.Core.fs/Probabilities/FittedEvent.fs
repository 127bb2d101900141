// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// A point that no polynomial was fitted to, in the standard form, with the margins there.
[<NoComparison; NoEquality>]
type internal Witness = { Place: float[]; Margins: float[] }

/// The probability of a condition's rarer outcome, with polynomials in place of its margins.
[<NoComparison; NoEquality>]
type internal FittedEvent =
    {
        Value: float
        /// By margin: how far it may be from its polynomial.
        Bands: float[]
        /// How far the margins' residuals may move it, and the error of sampling the polynomials.
        Bias: float
        SamplingError: float
        /// The part of the bias that more points would leave.
        Fixed: float
        /// The r with which the rest is expected to fall like points^-r.
        Rate: float
        /// Likely points of the event that are near its boundary, the nearest first, in standard normal variables.
        AtLimit: float[][]
        Regions: Lazy<RegionShare[]>
    }

/// Each margin is taken to be within some band about its polynomial. So the event lies between two events of the polynomials,
/// and importance sampling, which costs no evaluation of the model here, gives the probabilities of all three.
module internal FittedEvent =

    /// A band is this many times the residuals at the limit.
    [<Literal>]
    let private Caution = 1.75

    /// A band is at least the first share of its margin's spread. With the second, the polynomial says nothing.
    let private bandShares: float * float = 1e-6, 0.5

    /// Sampling may take this share of the tolerance, and the bias the rest.
    [<Literal>]
    let private SamplingShare = 0.3

    let BiasShare: float = 1.0 - SamplingShare

    /// The polynomials are evaluated the first number of times at most, or the second while they may meet the tolerance.
    let private mostPoints: float * float = 16384.0, 2097152.0

    /// The limit is sought among so many points of the event.
    [<Literal>]
    let private Candidates = 128

    /// The margins by the polynomials, at points of the standard form.
    let private predicted (p: Polynomial) (points: float[][]) : float[][] =
        Polynomial.values p points.Length (fun j i -> points[i][j - 1])
        |> Array.chunkBySize p.Origin.Length

    /// By cross-validation: the band of a margin, as for the quantile that is at its limit.
    let private validated (settings: Settings) (own: Regressed) : ErrorParts =
        let comparison = own.Comparison
        let least = max RuleSequence.EdgeProbability (0.5 / comparison.Count)

        let share =
            Math.Clamp((Count.ofMargins comparison.Values).Share, least, 1.0 - least)

        let parts = snd (RegressionFigures.ofQuantile comparison own.Figures share)

        { parts with
            Linear =
                parts.Linear * sqrt comparison.Unevenness
                + RegressionFigures.rounding settings comparison
        }

    /// By margin: the band that some witnesses call for. It must take in each point of a scan that has the other outcome.
    let private witnessed (rule: MarginRule) (p: Polynomial) (atLimit: Witness[], scanned: Witness[]) : float[] =
        let compared (witnesses: Witness[]) : (float[] * float[])[] =
            Array.zip (witnesses |> Array.map _.Margins) (predicted p (witnesses |> Array.map _.Place))

        let near = compared atLimit

        let wrong =
            compared scanned
            |> Array.filter (fun (own, fitted) ->
                let margin = Margins.combined rule own
                Double.IsNaN margin || (margin < 0.0) <> (Margins.combined rule fitted < 0.0))

        Array.init p.Origin.Length (fun k ->
            let residuals = near |> Array.map (fun (own, fitted) -> own[k] - fitted[k])

            wrong
            |> Array.map (fun (own, fitted) ->
                if Double.IsNaN own[k] then infinity
                elif (own[k] < 0.0) = (fitted[k] < 0.0) then 0.0
                else abs fitted[k])
            |> Array.fold max (Caution * Vectors.norm residuals / sqrt (float (max 1 near.Length)))
            |> fun band -> Double.MinNumber(band, infinity))

    let private biasOf (finding: EventFinding) : float =
        max finding.Marginal (finding.Probability - finding.Integral)

    /// Follows a search of the polynomials, until its error is small beside the tolerance or the bias.
    let rec private pursued
        (tolerance: float)
        (read: float[][] -> Reading[])
        (most: float)
        (before: Pursuit)
        : EventFinding option =
        let pursuit = Pursuit.advance read most before

        let isOver =
            pursuit.Next |> Option.forall (fun round -> pursuit.Spent + round > most)

        match pursuit.Latest with
        | Some finding when finding.IsScanned && Double.IsFinite finding.SamplingError ->
            let allowed = tolerance * finding.Integral

            if
                finding.SamplingError
                <= max (SamplingShare * allowed) (Estimate.Settled * biasOf finding)
                || isOver
            then
                Some finding
            else
                pursued tolerance read (if biasOf finding < allowed then snd mostPoints else most) pursuit
        | _ when isOver -> None
        | _ -> pursued tolerance read most pursuit

    /// From a regression of the margins, if that is close enough to tell anything. The witnesses are those at the limit, and those of a scan.
    /// `known` is the event of the same regression with other witnesses.
    let create
        (settings: Settings)
        (rule: MarginRule)
        (regression: Regression)
        (witnesses: Witness[] * Witness[])
        (known: FittedEvent option)
        : FittedEvent option =
        let p =
            regression.Outputs
            |> Array.mapi (fun k ->
                Option.fold (fun _ own -> own.Fitted.Terms) (Terms.constant regression.Values[k].[0]))
            |> Terms.toPolynomial

        let parts =
            regression.Outputs
            |> Array.map (Option.fold (fun _ -> validated settings) ErrorParts.Zero)

        let bands =
            Array.map3
                (fun (own: ErrorParts) other scale ->
                    List.max [ own.Linear; other; fst bandShares * scale ] + own.Fixed)
                parts
                (witnessed rule p witnesses)
                rule.Scales

        let worst =
            Seq.init bands.Length id |> Seq.maxBy (fun k -> bands[k] / rule.Scales[k])

        // Towards the rarer outcome, or with -1 away from it.
        let shifted (sign: float) : float[] -> float[] =
            Vectors.addScaled (if rule.Holds then -sign else sign) bands

        let branches, read = Margins.reader rule

        let fittedAt: float[][] -> float[][] =
            Array.map (Scores.toStandard settings) >> predicted p

        let reading (margins: float[]) : Reading =
            { read (shifted 1.0 margins) with
                Value = if Margins.combined rule margins < 0.0 then 1.0 else 0.0
                IsMarginal = Margins.combined rule (shifted -1.0 margins) >= 0.0
            }

        let ofFinding (finding: EventFinding) : FittedEvent =
            let candidates = Array.truncate Candidates finding.Typical

            {
                Value = finding.Integral
                Bands = bands
                Bias = biasOf finding
                SamplingError = finding.SamplingError + finding.Truncation
                Fixed = Double.MaxNumber(0.0, biasOf finding * parts[worst].Fixed / bands[worst])
                Rate = RegressionForecast.errorRate regression worst - 0.5
                AtLimit =
                    Array.zip candidates (fittedAt candidates)
                    |> Array.sortBy (snd >> Margins.combined rule >> abs)
                    |> Array.map fst
                Regions = finding.Regions
            }

        if
            Array.forall Option.isNone regression.Outputs
            || Array.exists Double.IsNaN bands
            || bands[worst] > snd bandShares * rule.Scales[worst]
        then
            None
        elif known |> Option.exists (fun event -> event.Bands = bands) then
            known
        else
            let variables, tolerance =
                Regression.variables settings, settings.ProbabilityTolerance

            let readAt: float[][] -> Reading[] = fittedAt >> Array.map reading
            let origin = Array.head (readAt [| Array.zeroCreate variables |])

            { Events.create
                  settings
                  (variables, branches)
                  (SamplingShare * tolerance)
                  origin
                  (readAt (Events.sample settings variables)) with
                ScanPoints = Events.LeastScan
            }
            |> RareEvent.integrate
            |> Pursuit.start
            |> pursued tolerance readAt (fst mostPoints)
            |> Option.map ofFinding
