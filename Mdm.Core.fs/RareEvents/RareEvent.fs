// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The integral over an event, by importance sampling. The margin leads to a first region. A sample about the regions gives
/// the value, and refits them while that pays. A scan looks for other regions, until it finds none.
module internal Mdm.RareEvent

open System

/// A sample starts with the first number of rows, and has the second before its error counts.
let private leastRows: int * int = 8, 16

let LeastPoints: int = snd leastRows * Replicates.Count

/// The points of so many samples are pooled for a fit.
[<Literal>]
let private Pooled = 3

/// A point may be of a region that the proposal leaves out, if it has this share of all the weight.
[<Literal>]
let private Outweighing = 0.1

/// A proposal is tested once its sample has this relative error, or meets the tolerance.
[<Literal>]
let private Rough = 0.2

/// The sample goes so many deviations further out than the scan.
[<Literal>]
let private Further = 2

/// It gives up on regions that a sample of so many points has never met.
[<Literal>]
let private Barren = 65536.0

/// Each region adds so many points to the scan that must find nothing, as one of many regions is met less often.
[<Literal>]
let private PointsPerRegion = 16

/// With more regions than these, no scan is ever taken as complete.
[<Literal>]
let private MostRegions = 256

[<NoComparison; NoEquality>]
type private State =
    {
        Regions: Regions
        /// The present sample, and those under earlier proposals, the latest first.
        Sample: ImportanceSample
        Past: ImportanceSample list
        /// Each turn has random numbers of its own.
        Turn: int
        /// The rounds of the scan so far, and its points since it last found a region.
        Rounds: int
        Clean: int
        /// The level of the last scan, and how many levels too wide the scans have proved to be.
        Level: int
        Narrowing: int
        /// Whether chains have borne out the present proposal, or it needs no such test.
        IsTested: bool
        /// The share of the integral that the variables beyond the horizon may add, once it is known.
        Late: float option
    }

let private furthest (event: Event) (state: State) : float =
    Scan.furthest event.Tolerance (Regions.mass state.Regions)

let private levelOf (event: Event) (state: State) : int =
    max 0 (Scan.levelFor (furthest event state) - state.Narrowing)

let private limitOf (event: Event) (state: State) : int =
    state.Regions.Found
    |> Array.fold (fun most region -> max most (Array.max (Array.map abs region.Point))) (furthest event state)
    |> Scan.limitFor

let private isScanned (event: Event) (state: State) : bool =
    state.Regions.Found.Length = 0
    || (state.Clean
        >= event.ScanPoints + PointsPerRegion * (state.Regions.Found.Length - 1)
        && state.Level + 1 >= levelOf event state)

/// Regions at design points need none.
let private needsTest (regions: Regions) : bool =
    regions.Found |> Array.exists _.Corner.IsNone

/// No variable of the sample goes to the model beyond this.
let private sampleLimit (event: Event) (state: State) : float =
    float (min Scores.Limit (limitOf event state + Further))

let private inside (sample: ImportanceSample) : Hit[] =
    sample.Kept |> Array.filter (fun hit -> hit.Reading.Margin < 0.0)

/// Of a region whose most likely point is still beyond the limit, too little is known.
let private shares ({ Sample = sample } as state: State) : RegionShare[] =
    Regions.shares
        [|
            for hit in inside sample -> hit.Point, hit.Weight * sample.Multiplicity hit
        |]
        state.Regions
    |> Array.filter (fun region -> Vectors.norm region.Point <= float (Scores.Limit + Further))

/// Before there is a sample, the masses of the regions stand in for it.
let private finding (event: Event) ({ Sample = sample } as state: State) : EventFinding =
    let count, isBegun = max 1.0 sample.Points, sample.Rows > 0
    let outside = 2.0 * float event.Variables * Corner.tail (sampleLimit event state)

    {
        Integral =
            if isBegun then
                Replicates.mean sample.Means
            else
                min 0.5 (Regions.mass state.Regions)
        Marginal = sample.Marginal / count
        Probability = (sample.Weights - sample.Failed) / count
        SamplingError =
            if sample.Rows < snd leastRows then
                infinity
            else
                ImportanceSample.error sample
        Truncation =
            if sample.Size > 0.0 then
                sample.Size
                * (defaultArg state.Late infinity / count + outside / sample.Weights)
            else
                0.0
        Unknown = if isBegun then ImportanceSample.unknown sample else 0.0
        FailedAt =
            sample.Kept
            |> Array.tryFind (_.Reading.Margin >> Double.IsNaN)
            |> Option.map _.Point
        IsMet =
            sample.Weights > sample.Failed
            || (state.Regions.Found.Length > 0 && sample.Failed = 0.0)
        IsScanned = isScanned event state && state.IsTested
        SampleSize = sample.Points
        Typical = inside sample |> Array.map _.Point
        Regions = lazy (shares state)
    }

/// Measures the variables beyond the horizon, once the sample has enough points of the event.
let private withLate (event: Event) (state: State) : Search<State> =
    match event.EndlessAfter, inside state.Sample with
    | Some named, hits when
        state.Late.IsNone
        && hits.Length > 0
        && Double.IsFinite(ImportanceSample.error state.Sample)
        ->
        LateVariables.share named [| for hit in hits -> hit.Point, hit.Reading.Margin |]
        |> Search.bind (fun share -> Search.Done { state with Late = Some share })
    | _ -> Search.Done state

/// Goes on with the scan until it has found nothing for long enough, or there are so many regions.
let rec private scanned (event: Event) (key: Key) (most: int) (state: State) : Search<State> =
    search {
        if isScanned event state || state.Regions.Found.Length > most then
            return state
        else
            let level = levelOf event state
            let! seeds = Scan.inside event (level, limitOf event state) state.Rounds
            let! regions, isNew = Exploration.explain event key[state.Rounds] seeds state.Regions

            return!
                { state with
                    Regions = regions
                    Rounds = state.Rounds + 1
                    Clean =
                        if isNew then 0
                        elif level > state.Level + 1 then Scan.Points
                        else state.Clean + Scan.Points
                    Level = level
                    Narrowing = state.Narrowing + (if 2 * seeds.Length > Scan.Points && level > 0 then 1 else 0)
                }
                |> scanned event key most
    }

/// The rows after so many: 8, 16, 24, 32, 48, 64, 96 and so on.
let private grown (rows: int) : int =
    max
        (rows + fst leastRows)
        (if Int32.IsPow2 rows then
             3 * rows / 2
         else
             2 <<< Int32.Log2 rows)

let rec private refine (event: Event) (rows: int) (before: State) : Search<unit> =
    search {
        let key = event.Key[2].[before.Turn]

        let! sample =
            ImportanceSample.extendTo event (sampleLimit event before) rows before.Sample

        let integral = sample.Weights / sample.Points

        let! state =
            { before with
                Regions = Regions.scaledTo integral before.Regions
                Sample = sample
                Turn = before.Turn + 1
            }
            |> withLate event

        do! Search.report (finding event state)
        let! fresh = Refit.tryImprove event key[0] sample state.Past state.Regions
        let fitted = defaultArg fresh state.Regions
        let proposal = Regions.mixture fitted

        let heavy =
            [|
                for hit in sample.Kept do
                    if
                        hit.Weight > Outweighing * sample.Weights
                        && proposal.Weight hit.Point > Exploration.Heavy * integral
                    then
                        hit.Point, hit.Reading.Margin
            |]

        let! regions, _ = Exploration.explain event key[1] heavy fitted

        let! after =
            scanned event key[2] (min MostRegions (2 * regions.Found.Length + 8)) { state with Regions = regions }

        let restart (regions: Regions) (rows: int) : Search<unit> =
            { after with
                Regions = regions
                Sample = ImportanceSample.empty key[3] regions
                Past = List.truncate (Pooled - 1) (sample :: after.Past)
                IsTested = not (needsTest regions)
            }
            |> refine event rows

        let isTestDue =
            not after.IsTested
            && isScanned event after
            && ImportanceSample.error sample
               <= max event.Tolerance Rough * (sample.Size + sample.Failed) / sample.Points

        let isBarren =
            after.Regions.Found.Length > 0
            && sample.Weights = 0.0
            && sample.Points >= Barren

        if
            isBarren
            || after.Regions.Found.Length > MostRegions
            || rows >= ImportanceSample.MostRows
        then
            return ()
        elif fresh.IsSome || after.Regions.Found.Length > state.Regions.Found.Length then
            return! restart after.Regions (if fresh.IsSome then grown rows else snd leastRows)
        else
            match!
                (if isTestDue then
                     Refit.isTooNarrow key[4] sample
                 else
                     Search.Done false)
            with
            | true ->
                let! wider = Refit.widened event key[5] sample after.Regions
                return! restart wider (grown rows)
            | false ->
                let tested =
                    { after with
                        IsTested = after.IsTested || isTestDue
                    }

                do! Search.report (finding event tested)
                return! refine event (grown rows) tested
    }

/// It reports each finding, and goes on to better ones for as long as it is followed.
let integrate (event: Event) : Search<unit> =
    search {
        let! regions, rounds = FirstRegions.find event

        let state =
            {
                Regions = regions
                Sample = ImportanceSample.empty event.Key[3] regions
                Past = []
                Turn = 0
                Rounds = rounds
                Clean = 0
                Level = 0
                Narrowing = 0
                IsTested = not (needsTest regions)
                Late = if event.EndlessAfter.IsSome then None else Some 0.0
            }

        do! Search.report (finding event state)
        return! refine event (fst leastRows) state
    }
