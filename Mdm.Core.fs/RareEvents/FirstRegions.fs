// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The regions that a search starts with: where the margin of each branch leads from a plain point, and where plain points are
/// in the event already. Failing those, it takes ever wider scans.
module internal Mdm.FirstRegions

open System

/// An event that has not been met is sought with at least so many points of a scan.
[<Literal>]
let private LeastSearch = 1024

/// So many branches get a subset simulation, if their gradients lead nowhere.
[<Literal>]
let private MostSimulated = 4

/// A subset simulation goes down to this probability, or to this share of the error that the known regions allow.
let private faintest: float * float = 1e-14, 0.05

/// Adds the region of a branch, unless it has the point of a known one. `left` counts the subset simulations that may still be made.
let private withBranch (whole: Event) (regions: Regions, left: int) (k: int) : Search<Regions * int> =
    let event, key =
        { whole with
            Origin = whole.Origin.OfBranch k
        },
        whole.Key[1].[k]

    let sample =
        whole.Sample |> Array.map (fun (point, reading) -> point, reading.Branch k)

    let point, margin =
        sample |> Array.minBy (fun (_, margin) -> Double.MaxNumber(margin, -infinity))

    search {
        let! known = Search.margins (regions.Found |> Array.map _.Point)

        if Array.exists Search.isInside known then
            return regions, left
        else
            let! descent =
                DesignPoint.descend key[0] event.AtOrigin DesignPoint.MostSteps point margin

            if descent.Nearest.IsSome || left = 0 || event.AtOrigin < 0.0 then
                let! found = Exploration.regionAt event key[1] regions descent
                return Option.foldBack (fst >> Regions.add) found regions, left
            else
                let! seeds =
                    Chains.intoEvent
                        key[2]
                        (max (fst faintest) (snd faintest * event.Tolerance * Regions.mass regions))
                        sample

                let! more, _ = Exploration.explain event key[3] seeds regions
                return more, left - 1
    }
    |> Search.ofBranch k

/// The region that has the origin, however thin it is. No other point of it is more likely.
let private withOrigin (event: Event) (regions: Regions) : Search<Regions> =
    let origin = Array.zeroCreate event.Variables

    search {
        let! found =
            Exploration.regionAt
                event
                event.Key[4]
                regions
                {
                    Nearest = Some origin
                    HasArrived = false
                    Tangents = []
                }

        let all = Option.foldBack (fst >> Regions.add) found regions

        let byDistance = all.Found |> Array.sortBy (_.Point >> Vectors.norm)

        // A tie at the origin belongs to no region.
        let! halfway =
            Search.margins
                [|
                    for nearest in Array.truncate 1 byDistance -> Vectors.scaled 0.5 nearest.Point
                |]

        let moved (region: Region) : Region =
            if
                LanguagePrimitives.PhysicalEquality region byDistance[0]
                && (found.IsSome || halfway[0] < 0.0)
            then
                { region with Point = origin }
            else
                region

        return
            { all with
                Found = Array.map moved all.Found
            }
    }

let rec private byScans (event: Event) (round: int) : Search<Regions * int> =
    search {
        if round * Scan.Points >= max LeastSearch event.ScanPoints then
            return Regions.none, round
        else
            let! seeds =
                Scan.inside event (2 + 2 * (round % (Scan.TopLevel / 2)), Scores.Limit) round

            let! regions, isNew = Exploration.explain event event.Key[5] seeds Regions.none

            return!
                (if isNew then
                     Search.Done(regions, round + 1)
                 else
                     byScans event (round + 1))
    }

/// With the rounds of the scan that it has taken. The branch that the sample comes nearest goes first.
let find (event: Event) : Search<Regions * int> =
    let lowest (k: int) : float =
        event.Sample
        |> Array.fold (fun least (_, reading) -> Double.MinNumber(least, reading.Branch k)) infinity

    let hits =
        [|
            for point, reading in event.Sample do
                if Search.isInside reading.Margin then
                    point, reading.Margin
        |]

    search {
        let! led, _ =
            List.init event.Branches id
            |> List.sortBy lowest
            |> Search.fold (withBranch event) (Regions.none, MostSimulated)

        let! met, _ = Exploration.explain event event.Key[6] hits led

        let! regions =
            if event.AtOrigin < 0.0 then
                withOrigin event met
            else
                Search.Done met

        return!
            (if regions.Found.Length > 0 then
                 Search.Done(regions, 0)
             else
                 byScans event 0)
    }
