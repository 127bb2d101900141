namespace Mdm

open System
open System.Threading

/// The state of regression.
[<NoComparison; NoEquality>]
type internal Regression =
    {
        /// `Place j i` is variable j of point i of the sample, in the standard form.
        Place: int -> int -> float
        Unevenness: float
        /// The numbers of its points in that sample, and by output their values.
        Points: int[]
        Values: float[][]
        /// By output: whether the values that are fitted differ, and the range of these and of those at chosen points.
        Varies: bool[]
        Ranges: ValueRange[]
        /// By variable, from 0: the polynomials that might suit it.
        Recurrences: Lazy<Recurrence[][]>
        /// None until they have been visited or measured.
        Probes: Probes option
        Beyond: float[] option
        /// None for an output that has no fit yet, or has not varied.
        Outputs: Regressed option[]
    }

/// Keeps the polynomials up with the sample, and gives their estimates.
module internal Regression =

    /// The polynomials have all the variables up to the first number, and otherwise the second beside the named ones.
    let private mostVariables: int * int = 256, 64

    /// Fewer points than the first get no fit, and fewer than the second no bound.
    let leastPoints: int * int = 6, 12

    /// A tail whose index seems to be this may have no mean.
    [<Literal>]
    let private NoMean = 0.75

    /// If chosen points have met values this many times further apart than its own, the sample may have missed what matters.
    [<Literal>]
    let private Outreach = 100.0

    /// The rule of this level has the recurrence up to the highest degree.
    [<Literal>]
    let private Level = 8

    let variables (settings: Settings) : int =
        if Settings.hasOnly settings (fst mostVariables) then
            settings.Dimension.Value
        else
            List.min
                [
                    fst mostVariables
                    settings.Inputs.Named + snd mostVariables
                    Settings.firstHorizon settings
                ]

    /// The most points that are fitted, for the sake of time and memory. Later ones only measure the residuals.
    let mostFitted (settings: Settings) (outputs: int) : int =
        let byTime =
            if outputs <= 16 then Fitting.MostPoints
            elif outputs <= 128 then 512
            else 256

        Math.Clamp(int (sqrt (Settings.gridMemory settings / 128.0)), 64, byTime)

    /// Those of the grid's rules; and last those in the probability, which stay bounded in the tails.
    let recurrences (settings: Settings) : Recurrence[][] =
        let reference = RuleSequence settings.Measure

        let candidates =
            RuleChoice.candidates settings reference |> Array.map (List.map fst)

        let bounded =
            if settings.Measure.IsNormal then
                [ RuleChoice.ofProbability settings.Measure ]
            else
                []

        Array.init (variables settings) (fun k ->
            match candidates[min k (candidates.Length - 1)] with
            | own when own.Head.Coordinate.IsProbability -> own @ (if own.Length > 1 then [ own.Head ] else [])
            | own -> own @ bounded
            |> List.map _.Recurrence(Level)
            |> List.toArray)

    let empty (settings: Settings) (outputs: int) : Regression =
        {
            Place = RandomSample.place settings
            Unevenness = 1.0
            Points = [||]
            Values = Array.create outputs [||]
            Ranges = Array.create outputs ValueRange.Empty
            Varies = Array.create outputs false
            Recurrences = lazy (recurrences settings)
            Probes = None
            Beyond =
                if Probes.lateCost settings = 0.0 then
                    Some(Array.zeroCreate outputs)
                else
                    None
            Outputs = Array.create outputs None
        }

    /// Whether a new fit of an output would have more points than its last.
    let isStale (settings: Settings) (state: Regression) (o: int) : bool =
        let count = min state.Points.Length (mostFitted settings state.Outputs.Length)

        count >= fst leastPoints
        && state.Outputs[o] |> Option.forall (fun own -> own.Fitted.HeldOut.Length < count)
        && state.Varies[o]

    /// Holds a polynomial against all the points. Those that came after it was fitted are held out by that alone.
    let private compared
        (settings: Settings)
        (observed: Observed)
        (state: Regression)
        (place: int -> int -> float)
        (o: int)
        (fitted: Fitted)
        : Regressed =
        let p, probes =
            Terms.toPolynomial [| fitted.Terms |], defaultArg state.Probes Probes.None

        let residuals = Residuals.create p place state.Values[o]

        // The anchor is a probe that costs nothing.
        let ofProbes =
            Array.append (Vectors.column observed.Outputs probes.Values o) [| observed.AtAnchor[o] |]

        let probed =
            ofProbes
            |> Residuals.create p (fun j i ->
                if i < probes.Places.Length then
                    probes.Places[i][j - 1]
                else
                    0.0)

        let met = ValueRange.Empty.With(state.Values[o]).With ofProbes

        {
            Polynomial = p
            Values = state.Values[o]
            Residuals = residuals
            HeldOut = Array.append fitted.HeldOut residuals.Differences[fitted.HeldOut.Length ..]
            Probed =
                Array.zip probed.Differences probed.Centred
                |> Array.filter (fst >> Double.IsFinite)
                |> Array.append [| 0.0, 0.0 |]
                |> Array.maxBy (fst >> abs)
            Beyond = state.Beyond |> Option.fold (fun _ all -> all[o]) infinity
            Tail =
                if state.Ranges[o].Width > Outreach * met.Width then
                    Some 1.0
                else
                    probes.Tails.TryFind o
            Unevenness = state.Unevenness
        }
        |> Regressed.create settings place state.Outputs[o] fitted

    /// Takes in the points of the run's random sample, of which it may have so many.
    let withPoints (settings: Settings) (observed: Observed) (most: int) (state: Regression) : Regression =
        let count = min most observed.RandomCount

        let stray =
            if count = observed.RandomCount then
                observed.Stray
            else
                [||]

        let values =
            Array.append observed.Random[.. count * state.Outputs.Length - 1] (Array.collect snd stray)
            |> Vectors.columns state.Outputs.Length

        { state with
            Points = Array.append (Array.init count id) (Array.map fst stray)
            Values = values
            Varies =
                values
                |> Array.map (fun own ->
                    ValueRange.Empty.With(Array.truncate (mostFitted settings values.Length) own).Width > 0.0)
        }

    /// Fits those of some outputs that are stale, and holds every polynomial against the points and the probes.
    let refit
        (settings: Settings)
        (observed: Observed)
        (cancellation: CancellationToken)
        (outputs: int[])
        (state: Regression)
        : Regression =
        let stale = outputs |> Array.filter (isStale settings state)
        let count = min state.Points.Length (mostFitted settings observed.Outputs)

        let places =
            Memo(variables settings, fun k -> state.Points |> Array.map (state.Place(k + 1)))

        let place (j: int) : int -> float = Array.get places[j - 1]

        let fresh =
            if stale.Length = 0 then
                [||]
            else
                stale
                |> Array.map (fun o -> Array.take count state.Values[o])
                |> Fitting.fit settings.Threads cancellation state.Recurrences.Value place

        let byOutput, after = Map(Array.zip stale fresh), Array.copy state.Outputs

        let ranges =
            Array.map2 (fun (chosen: ValueRange) (own: float[]) -> chosen.With own) observed.Chosen state.Values

        Tasks.each settings.Threads 1 after.Length (fun o ->
            after[o] <-
                byOutput.TryFind o
                |> Option.orElse (state.Outputs[o] |> Option.map _.Fitted)
                |> Option.map (compared settings observed { state with Ranges = ranges } place o))

        { state with
            Outputs = after
            Ranges = ranges
        }

    /// Evaluates the probes of a plan, and follows what they show.
    let withProbes (evaluator: Evaluator) (plan: Probes) (state: Regression) : Regression =
        let fitted =
            [|
                for o, known in Array.indexed state.Outputs do
                    for own in Option.toList known -> o, own.Comparison, own.Figures.Size
            |]

        let probes =
            Probes.tryAt evaluator plan.Places
            |> Option.fold
                (fun _ values -> TailProbes.follow evaluator fitted { plan with Values = values })
                Probes.None

        refit evaluator.Settings evaluator.Observed evaluator.Cancellation [||] { state with Probes = Some probes }

    /// Whether a goal is a quantile that has yet to be sampled from its polynomial.
    let isUnsampled (state: Regression) (goal: Goal) : bool =
        match goal.Quantity, state.Outputs[goal.Quantity.Output] with
        | Quantity.Quantile(_, probability), Some own ->
            own.Quantiles[probability].IsPolynomialBetter
            && own.Quantiles[probability].Sampled.IsNone
        | _ -> false

    /// Samples the quantiles that some goals lack.
    let withQuantiles
        (settings: Settings)
        (cancellation: CancellationToken)
        (goals: Goal[])
        (state: Regression)
        : Regression =
        let after = Array.copy state.Outputs

        goals
        |> Array.filter (isUnsampled state)
        |> Array.map (fun goal ->
            let ofSample, bias =
                Regressed.estimate after[goal.Quantity.Output].Value goal.Quantity

            goal, ofSample.WithError bias.Now)
        |> PolynomialQuantiles.estimates
            settings
            cancellation
            (Array.map (fun o -> after[o].Value.Fitted.Terms) >> Terms.toPolynomial)
        |> Array.iter (fun (quantity, estimate) ->
            after[quantity.Output] <-
                after[quantity.Output]
                |> Option.map (Regressed.withSampled quantity.Probability estimate))

        { state with Outputs = after }

    /// The estimate of a goal, before any doubt about its checks; and the parts of its error, unless it has no polynomial.
    let estimate (settings: Settings) (state: Regression) (goal: Goal) : Estimate * ErrorParts option =
        let quantity, o, count = goal.Quantity, goal.Quantity.Output, state.Points.Length

        let ofPoints (estimate: Estimate) : Estimate =
            { estimate with
                Range = state.Ranges[o]
                Points = float count
            }

        match state.Outputs[o] with
        | None when count > 0 && not state.Varies[o] ->
            let flat = Estimate.constant quantity state.Values[o].[0]

            ofPoints
                { flat with
                    Value = (if quantity.IsMean then state.Values[o].[0] else flat.Value)
                    Error = infinity
                },
            None
        | None when count > 0 && quantity.IsMean ->
            ofPoints
                { Estimate.none with
                    Value = Replicates.mean state.Values[o]
                },
            None
        | None -> Estimate.none, None
        | Some own ->
            let estimate, parts = Regressed.estimate own quantity

            let unbounded =
                [
                    if count < snd leastPoints then
                        Doubt.TooFewPoints
                    if Double.IsInfinity own.Comparison.Beyond then
                        (if state.Beyond.IsSome then
                             Doubt.NoDecay(Settings.firstHorizon settings)
                         else
                             Doubt.TooFewPoints)
                    match own.Tail with
                    | Some index when not quantity.IsQuantile && (index >= NoMean || not quantity.IsMean) ->
                        Doubt.HeavyTail index
                    | _ -> ()
                ]

            if unbounded.IsEmpty then
                ofPoints { estimate with Doubts = [] }, Some parts
            else
                ofPoints
                    { estimate with
                        Error = infinity
                        Doubts = unbounded
                    },
                None
