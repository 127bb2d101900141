// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Finds the regions that some points of an event belong to, and adds those that the proposal leaves out.
module internal Mdm.Exploration

open System

/// A region is left out if its points would weigh this many times the integral.
[<Literal>]
let Heavy = 10.0

/// A corner with less than this share of the allowed error is not worth a part of its own.
[<Literal>]
let private Negligible = 1e-3

/// It gives up on some points once so many in a row have led to nothing new.
[<Literal>]
let private MostFruitless = 3

/// So many of them are looked at.
[<Literal>]
let private MostSeeds = 24

/// A point is in a known region if the event goes on for this share of the way from that region's most likely point to it.
[<Literal>]
let private Towards = 0.25

/// So many chains settle a point, in turns of so many steps, and in at most so many of those.
let private settling: int * int * int = 4, 12, 40

/// They have settled once they travel as far as the first, and their mean squared distance from the origin falls by less than the second.
let private drift: float * float = 0.5, 3.0

/// A corner is judged by so many points of it. It adds nothing if the second number of them are in known corners.
let private typicalPoints: int * int = 16, 12

let private isBeyondPlane (regions: Regions) (point: float[]) : bool =
    regions.Found
    |> Array.exists (fun region -> region.Corner |> Option.exists (fun corner -> Corner.holds corner point))

/// Whether the proposal leaves out the region that some typical points come from.
let private isLeftOut (regions: Regions) (points: float[][]) : bool =
    let proposal, isSpread =
        Regions.mixture regions, regions.ShellMass > Regions.mass regions / 2.0

    let parts =
        if isSpread then
            Int32.MaxValue
        else
            Regions.PartsEach * regions.Found.Length

    let weights =
        points
        |> Array.map (fun point -> 1.0 / Array.sum (Array.truncate parts (proposal.Ratios point)))

    regions.Found.Length = 0
    || (Array.sort weights)[points.Length / 2] > Heavy * Regions.mass regions

/// The region with the entry of the ray through its mean as its most likely point, if that is likelier.
let withLikeliest (event: Event) (region: Region) : Search<Region> =
    search {
        let centre = GaussianFit.mean event.Variables region.Gaussian

        if
            region.Corner.IsSome
            || Vectors.norm centre = 0.0
            || Search.isInside event.AtOrigin
        then
            return region
        else
            match! DesignPoint.entry event.AtOrigin centre (Vectors.norm region.Point) with
            | Ok(point, _) ->
                return
                    { region with
                        Point = List.minBy Vectors.norm [ region.Point; point ]
                    }
            | Error _ -> return region
    }

/// Chains from a point of the event, once they have stopped drawing nearer to the origin. Far out their steps are short,
/// so they are judged only each time that they have come some way.
let private settled (key: Key) (seed: float[]) : Search<Chain[] list> =
    let count, steps, turns = settling

    let square (chains: Chain[]) : float =
        chains |> Array.averageBy (fun each -> Vectors.dot each.Point each.Point)

    let rec walk (turn: int) (since: Chain[] list) : Search<Chain[] list> =
        search {
            let! further = Chains.walk key[turn] 0.0 steps since.Head
            let past = further @ since.Tail
            let first, last = List.last past, past.Head

            if turn = turns then
                return past
            elif Array.averageBy _.Travelled last - Array.averageBy _.Travelled first < fst drift then
                return! walk (turn + 1) past
            elif square last < square first - snd drift then
                return! walk (turn + 1) [ last ]
            else
                return past
        }

    walk 1 [ Array.create count (Chains.within seed) ]

/// The region that a descent has ended in, if it adds to the proposal, and whether that has left it out so far.
let regionAt (event: Event) (key: Key) (regions: Regions) (descent: Descent) : Search<(Region * bool) option> =
    search {
        match descent.Nearest with
        | None -> return None
        | Some point when descent.HasArrived ->
            let region = Regions.flat point descent.Tangents

            let typical =
                Array.init (fst typicalPoints) (fun k ->
                    Part.draw (Part.Within(region.Corner.Value, 0.0)) key[k].Uniform (key[k].[0].Normals point.Length))

            return
                Some(region, isLeftOut regions typical)
                |> Option.filter (fun _ ->
                    region.Mass > Negligible * event.Tolerance * Regions.mass regions
                    && (Array.filter (isBeyondPlane regions) typical).Length < snd typicalPoints)
        | Some point ->
            let normals = [| for face in descent.Tangents -> face.Normal |]
            let! past = settled key point
            let points, count = Chains.visited 1.0 past

            // Chains that cannot move at all are at a tie, which has no probability.
            if
                past.Head |> Array.exists (fun each -> each.Travelled > 0.0)
                && isLeftOut regions points
            then
                // A point that is much nearer the origin than the chains stay has shed its noise, and is a first guess at their mean.
                let isCentral =
                    Vectors.dot point point + float point.Length / 2.0 < Vectors.dot points[0] points[0]

                let gaussian =
                    GaussianFit.fit
                        normals
                        (if isCentral then point else Array.zeroCreate point.Length)
                        count
                        points
                        (Array.create points.Length (1.0 / float points.Length))

                let! region =
                    withLikeliest
                        event
                        {
                            Point = Array.minBy Vectors.norm points
                            Corner = None
                            Witness = points[0]
                            Normals = normals
                            Flatness = 0.0
                            Gaussian = gaussian
                            Mass = Corner.tail (max 1.0 (Vectors.norm gaussian.Means))
                        }

                return Some(region, true)
            else
                return None
    }

/// Adds the tangent plane at each of some points of the event, where the boundary bends towards the origin.
let withTangents (event: Event) (key: Key) (seeds: (float[] * float)[]) (before: Regions) : Search<Regions> =
    List.indexed (List.ofArray seeds)
    |> Search.fold
        (fun regions (k, (point, margin)) ->
            search {
                if isBeyondPlane regions point then
                    return regions
                else
                    match! DesignPoint.descend key[k] event.AtOrigin 1 point margin with
                    | descent when descent.HasArrived ->
                        let! found = regionAt event key[k] regions descent
                        return Option.foldBack (fst >> Regions.add) found regions
                    | _ -> return regions
            })
        before

/// Points of the event that no region accounts for.
let private unexplained (regions: Regions) (seeds: (float[] * float)[]) : Search<(float[] * float)[]> =
    search {
        let nearest (point: float[]) : Region =
            regions.Found |> Array.maxBy (_.Point >> Regions.reach point)

        let apart =
            seeds
            |> Array.filter (fst >> isBeyondPlane regions >> not)
            |> Array.sortBy (fun (point, _) -> Regions.reach point (nearest point).Point)
            |> Array.truncate MostSeeds

        let! between =
            apart
            |> Array.map (fun (point, _) -> Vectors.between (nearest point).Point point Towards)
            |> Search.margins

        return
            Array.zip apart between
            |> Array.filter (snd >> Search.isInside >> not)
            |> Array.map fst
    }

/// Descends from one point after another, each time from the one that lies least towards all that is known.
let explain (event: Event) (key: Key) (seeds: (float[] * float)[]) (before: Regions) : Search<Regions * bool> =
    let rec from
        (fruitless: int)
        (tried: float[] list)
        (seeds: (float[] * float)[])
        (regions: Regions, isNew: bool)
        : Search<Regions * bool> =
        search {
            if seeds.Length = 0 || fruitless = MostFruitless then
                return regions, isNew
            else
                let known = tried @ [ for region in regions.Found -> region.Point ]

                let sorted =
                    seeds
                    |> Array.sortBy (fun (point, _) ->
                        known
                        |> List.fold (fun most other -> max most (Regions.reach point other)) -infinity,
                        Vectors.norm point)

                let (point, margin), own = sorted[0], key[tried.Length]

                let! descent =
                    DesignPoint.descend own[0] event.AtOrigin DesignPoint.MostSteps point margin

                match! regionAt event own[1] regions descent with
                | None -> return! from (fruitless + 1) (point :: tried) sorted[1..] (regions, isNew)
                | Some(region, wasLeftOut) ->
                    let more = Regions.add region regions
                    let! rest = unexplained more sorted[1..]

                    return!
                        from (if wasLeftOut then 0 else fruitless + 1) (point :: tried) rest (more, isNew || wasLeftOut)
        }

    search {
        if before.Found.Length = 0 then
            return! from 0 [] seeds (before, false)
        else
            let! rest = unexplained before seeds
            return! from 0 [] rest (before, false)
    }
