namespace Mdm

open System
open System.Threading

/// What some random points, and polynomials through its margins there, say of one condition.
[<NoComparison; NoEquality>]
type internal FittedMargins =
    {
        /// By point: the margins.
        Sample: float[][]
        Rule: MarginRule
        Count: Count
        Fit: Regression
        /// Points near the limit of a polynomial, and those of a scan.
        AtLimit: Witness[]
        Scanned: Witness[]
        Event: FittedEvent option
        /// Whether the points at the limit were chosen for these very polynomials, and the scan has been made.
        IsChecked: bool
    }

/// The probability from the polynomials, or from a count where that is better.
module internal FittedMargins =

    /// Until a scan has been made, n points are taken to leave a region of this probability over n unseen.
    [<Literal>]
    let private Unseen = 3.0

    let empty (condition: Condition) (regression: Regression) : FittedMargins =
        {
            Sample = [||]
            Rule = Margins.rule condition [||]
            Count = Count.ofMargins [||]
            Fit = regression
            AtLimit = [||]
            Scanned = [||]
            Event = None
            IsChecked = false
        }

    /// The error that the polynomials claim, before any check.
    let claim (event: FittedEvent) : float = event.Bias + event.SamplingError

    /// Holds the polynomials against the witnesses, and their event against the count.
    let judged (settings: Settings) (state: FittedMargins) : FittedMargins =
        { state with
            Event =
                if
                    state.Fit.Points.Length = state.Sample.Length
                    && state.Sample.Length >= snd Regression.leastPoints
                then
                    FittedEvent.create settings state.Rule state.Fit (state.AtLimit, state.Scanned) state.Event
                    |> Option.filter (fun event -> Count.admits state.Count event.Value (claim event))
                else
                    None
        }

    /// Fits the margins at a larger sample. No polynomial goes through one that is not finite.
    let withSample
        (settings: Settings)
        (cancellation: CancellationToken)
        (condition: Condition)
        (atAnchor: float[])
        (sample: float[][])
        (state: FittedMargins)
        : FittedMargins =
        let rule, values = Margins.rule condition sample, Array.concat sample
        let observed = Observed.OfSample(atAnchor, values)

        { state with
            Sample = sample
            Rule = rule
            Count = Count.ofMargins (Array.map (Margins.combined rule) sample)
            Event = None
            IsChecked = false
            Fit =
                if Array.forall Double.IsFinite values then
                    Regression.withPoints settings observed sample.Length state.Fit
                    |> Regression.refit settings observed cancellation (Array.init atAnchor.Length id)
                else
                    state.Fit
        }

    let private hasMet (state: FittedMargins) : bool =
        state.Count.Hits > 0.0
        || Array.append state.AtLimit state.Scanned
           |> Array.exists (fun each -> Margins.combined state.Rule each.Margins < 0.0)

    /// The polynomials' event with its error, unless no point has met it or the count tells more.
    let private preferred ({ Count = count } as state: FittedMargins) : (FittedEvent * float) option =
        state.Event
        |> Option.filter (fun event -> hasMet state && event.Value > 0.0)
        |> Option.map (fun event ->
            event,
            min
                (Count.error count event.Value)
                (max (claim event) (if state.IsChecked then 0.0 else Unseen / count.Points)))
        |> Option.filter (fun (_, error) -> count.Hits = 0.0 || error <= Count.error count count.Share)

    let estimate ({ Count = count } as state: FittedMargins) : Estimate =
        let shape =
            {
                Holds = state.Rule.Holds
                Regions =
                    state.Event
                    |> Option.filter (fun _ -> hasMet state)
                    |> Option.fold (fun _ -> _.Regions) (lazy [||])
                CountsFailures = false
            }

        match preferred state with
        | _ when count.Points = 0.0 -> Estimate.none
        | Some(event, error) -> Count.estimate shape count.Points event.Value error
        | None -> Count.estimate shape count.Points count.Share (Count.error count count.Share)

    /// The further random points with which the polynomials would claim a relative error.
    let pointsFor (tolerance: float) (state: FittedMargins) : float =
        match state.Event with
        | Some event ->
            match tolerance * min event.Value (1.0 - event.Value) with
            | allowed when claim event <= allowed -> 0.0
            | allowed when event.Fixed < FittedEvent.BiasShare * allowed ->
                max
                    1.0
                    (Forecast.needs
                        state.Count.Points
                        ((event.Bias - event.Fixed) / (FittedEvent.BiasShare * allowed - event.Fixed))
                        event.Rate)
            | _ -> infinity
        | None -> infinity

    /// The same for the estimate, where no check can be made.
    let rowsFor (tolerance: float) (state: FittedMargins) : float =
        let count, rarer =
            state.Count, min (estimate state).Value (1.0 - (estimate state).Value)

        let allowed = tolerance * rarer

        min
            (max (pointsFor tolerance state) (Unseen / allowed - count.Points))
            (Forecast.needs count.Points (Count.error count count.Share / allowed) 0.5)

    /// `noun` is what a point is called.
    let describe (noun: string) (state: FittedMargins) : Description =
        let points = Require.counted state.Sample.Length noun

        let source, checks =
            match preferred state with
            | Some _ ->
                (if state.Rule.Scales.Length = 1 then
                     "a polynomial that was"
                 else
                     "polynomials that were")
                + " cross-validated at "
                + points,
                if state.IsChecked then
                    ", and tried at "
                    + string state.AtLimit.Length
                    + " near the limit and at "
                    + string state.Scanned.Length
                    + " of a wide scan; a region can be missed if it is narrow, and the margin does not point to it"
                else
                    "; a region can be missed if it is less than about "
                    + Messages.missed state.Count.Points
            | None -> "a count of " + points, ""

        { Description.Nothing with
            Source = fun _ -> source
            Grounds = Some(source + checks)
        }
