// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Decides whether an importance sample should go on, or start afresh under a proposal that its points have improved.
module internal Mdm.Refit

/// A new proposal starts afresh, so it must save this many times the points that are lost. A need counts up to the second number of times as many.
let private saving: float * float = 1.3, 16.0

/// A proposal is poor if it takes so many points to make an effective one.
[<Literal>]
let private Poor = 32.0

/// A fit takes the first number of points. Under a poor proposal it takes the second for each variable, up to the third number of those.
let private leastPoints: int * int * int = 4, 6, 40

/// At most so many points get a tangent plane, if each weighs this many times the integral.
let private heaviest: int * float = 3, 6.0

/// Tangent planes that add this share to the regions are worth a new start.
[<Literal>]
let private NewMass = 0.02

/// Chains that test a proposal take turns of so many steps, and at most so many of those.
let private travelling: int * int = 4, 32

/// A proposal hardly goes where one point would have this share of the sample's weight. So many chains that end there refute it.
let private straying: float * int = 0.1, 3

/// The points that some samples have kept, each weighted as if it had come from all their proposals together
/// (the balance heuristic: Veach and Guibas, 1995).
let private pooled (samples: ImportanceSample list) : (float[] * float)[] =
    [|
        for sample in samples do
            for hit in sample.Kept ->
                hit.Point,
                sample.Multiplicity hit
                / (samples |> List.sumBy (fun each -> each.Points / each.Proposal.Weight hit.Point))
    |]

/// The regions as Markov chains show them, which start from some weighted points. Their first quarter is left out.
let private byChains
    (event: Event)
    (key: Key)
    (steps: int)
    (pool: (float[] * float)[])
    (regions: Regions)
    : Search<Regions> =
    search {
        let starts =
            if pool.Length > 0 then
                pool
            else
                regions.Found |> Array.map (fun each -> each.Point, each.Mass)

        let edges = starts |> Array.scan (fun sum (_, weight) -> sum + weight) 0.0

        let chainOf (k: int) : Chain =
            let wanted = (float k + 0.5) / float Replicates.Count * Array.last edges

            let at =
                edges
                |> Array.tryFindIndexBack (fun edge -> edge <= wanted)
                |> Option.defaultValue 0

            Chains.within (fst starts[min (starts.Length - 1) at])

        let! past = Chains.walk key 0.0 steps (Array.init Replicates.Count chainOf)
        let every = 1 + past.Length * Replicates.Count / Search.capacity event.Variables

        let distinctStarts =
            min (float Replicates.Count / 2.0) (RegionsFit.effective (Array.map snd starts))

        let points, worth =
            List.take (3 * past.Length / 4) past
            |> List.chunkBySize every
            |> List.map List.head
            |> Chains.visited distinctStarts

        let count = float points.Length
        let sample = points |> Array.map (fun point -> point, Regions.mass regions / count)
        return regions |> RegionsFit.fitted (worth / count) sample
    }

/// Whether the sample has passed by a part of its own regions. In many variables, a fit without a design point can be far too narrow,
/// and its weights may all the same agree. Chains from its points forget the proposal, and must not end where it hardly goes.
let isTooNarrow (key: Key) (sample: ImportanceSample) : Search<bool> =
    let rec travel (turn: int) (chains: Chain[]) : Search<Chain[]> =
        if
            turn = snd travelling
            || Array.averageBy _.Travelled chains >= Chains.Memory / 2.0
        then
            Search.Done chains
        else
            Chains.walk key[turn] 0.0 (fst travelling) chains
            |> Search.bind (List.head >> travel (turn + 1))

    Array.init Replicates.Count (fun k -> Chains.within sample.Kept[k % sample.Kept.Length].Point)
    |> travel 0
    |> Search.bind (fun chains ->
        let strays =
            chains
            |> Array.filter (fun each -> sample.Proposal.Weight each.Point > fst straying * sample.Weights)

        Search.Done(strays.Length >= snd straying))

/// With a tangent plane at each of a few heavy points, if the margin has any.
let private withTangents (event: Event) (key: Key) (sample: ImportanceSample) (regions: Regions) : Search<Regions> =
    let hasCorner = regions.Found |> Array.exists _.Corner.IsSome

    let heavy =
        sample.Kept
        |> Array.filter (fun hit -> hasCorner && hit.Weight > snd heaviest * Regions.mass regions)
        |> Array.sortBy (fun hit -> -hit.Weight)
        |> Array.truncate (fst heaviest)
        |> Array.map (fun hit -> hit.Point, hit.Reading.Margin)

    Exploration.withTangents event key heavy regions

/// The regions after longer chains, for a sample that was too narrow.
let widened (event: Event) (key: Key) (sample: ImportanceSample) (regions: Regions) : Search<Regions> =
    byChains event key (4 * sample.Rows) (pooled [ sample ]) regions

/// Regions that would reach the tolerance sooner than the present sample, if a fit gives such. `past` has some earlier samples.
let tryImprove
    (event: Event)
    (key: Key)
    (sample: ImportanceSample)
    (past: ImportanceSample list)
    (regions: Regions)
    : Search<Regions option> =
    let growth = ImportanceSample.growth event.Tolerance sample

    let finished (fresh: Regions) : Search<Regions option> =
        Search.traverse (Exploration.withLikeliest event) fresh.Found
        |> Search.bind (fun found -> Search.Done(Some { fresh with Found = found }))

    search {
        if regions.Found.Length = 0 || growth <= 1.0 + fst saving then
            return None
        else
            let pool, (least, each, variables) = pooled (sample :: past), leastPoints
            let isPoor = Poor * ImportanceSample.effective sample < sample.Points
            let! more = withTangents event key[0] sample regions

            let pays () : bool =
                Regions.mass more > (1.0 + NewMass) * Regions.mass regions
                || (1.0 - 1.0 / RegionsFit.gain pool regions more) * min (snd saving) growth > fst saving

            if isPoor && pool.Length < each * min variables event.Variables then
                return! byChains event key[1] (2 * sample.Rows) pool more |> Search.bind finished
            elif pool.Length >= least && (isPoor || pays ()) then
                return! finished (RegionsFit.fitted 1.0 pool more)
            else
                return None
    }
