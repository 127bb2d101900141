/// Fits the regions to weighted points of the event, by expectation and maximisation (Cappé and others, 2008).
module internal Mdm.RegionsFit

open System

/// A normal distribution is fitted only to so many effective points.
[<Literal>]
let private LeastCount = 4.0

/// A point counts in the shape of each region that has this share of the density there.
[<Literal>]
let private Faint = 0.1

/// The masses take so many steps for one of the shapes, as a step moves them only a part of the way.
[<Literal>]
let private MassSteps = 4

/// The limits of `Flatness`.
let private flatness: float * float = 0.05, 0.9

/// How many points of one weight would tell as much as some.
let effective (weights: float[]) : float =
    Double.MaxNumber(0.0, (Array.sum weights / Vectors.norm weights) ** 2.0)

/// The mean square of the weights that some regions would give, judged by weighted points from another proposal.
let secondMoment (points: (float[] * float)[]) (regions: Regions) : float =
    let proposal = Regions.mixture regions
    points |> Array.sumBy (fun (point, weight) -> weight * proposal.Weight point)

/// Weights that add up to 1. Uneven ones are raised to a power below 1, until they tell as much as so many points.
/// A fit then goes only a part of the way from the proposal, but is not ruled by one point.
let private tempered (variables: int) (weights: float[]) : float[] =
    let largest, least = Array.max weights, 10.0 + float (min variables 40)

    let raised =
        Seq.init 12 (fun k -> weights |> Array.map (fun weight -> (weight / largest) ** (0.75 ** float k)))
        |> Seq.tryFind (fun each -> effective each >= min least (float weights.Length / 3.0))
        |> Option.defaultValue (Array.create weights.Length 1.0)

    raised |> Array.map ((*) (1.0 / Array.sum raised))

/// Figures by part of the mixture, added up by region and last for the shell.
let private byRegion: float[] -> float[] =
    Array.chunkBySize Regions.PartsEach >> Array.map Array.sum

/// By column of the densities: the part of each point's weight that is its own, if the densities count by some factors.
let private responsibilities (densities: float[][]) (weights: float[]) (factors: float[]) : float[][] =
    let sums = densities |> Array.map (Vectors.dot factors)

    factors
    |> Array.mapi (fun k factor ->
        weights
        |> Array.mapi (fun i weight -> weight * (factor * densities[i].[k] / sums[i])))

/// The shell takes no point from the regions here, or one that fits badly would never learn better.
let private withShapes (worth: float) (points: float[][]) (raw: float[]) (regions: Regions) : Regions =
    let own =
        Array.append (Array.create regions.Found.Length 1.0) [| 0.0 |]
        |> responsibilities
            (points
             |> Array.map ((Regions.mixture regions).Ratios >> byRegion >> Array.map (max 1e-300)))
            raw

    let fit (k: int) (region: Region) : Region =
        let variables = region.Point.Length

        let mine =
            Array.init points.Length id
            |> Array.filter (fun i -> own[k].[i] > Faint * raw[i])

        if mine.Length = 0 then
            region
        else
            let weights = tempered variables (Array.map (Array.get own[k]) mine)

            match worth * effective weights with
            | count when
                count
                >= LeastCount
                   + (if region.Corner.IsSome && region.Normals.Length < 2 then
                          float variables / 2.0
                      else
                          0.0)
                ->
                { region with
                    Gaussian =
                        GaussianFit.fit
                            region.Normals
                            (GaussianFit.mean variables region.Gaussian)
                            count
                            (Array.map (Array.get points) mine)
                            weights
                }
            | _ -> region

    let weights = tempered points[0].Length raw
    let logs = points |> Array.map (fun point -> log (Vectors.dot point point))
    let radius = Vectors.dot weights logs

    let variance =
        Vectors.dot weights (logs |> Array.map (fun x -> pown (x - radius) 2))

    { regions with
        Found = Array.mapi fit regions.Found
        Shell = radius, 1.2 * sqrt (variance + 0.01 / (worth * effective weights))
    }

/// What was known counts as a point for each region.
let private withMasses (worth: float) (points: float[][]) (weights: float[]) (regions: Regions) : Regions =
    let proposal, count = Regions.mixture regions, worth * effective weights
    let densities = points |> Array.map (proposal.Ratios >> Array.map (max 1e-300))

    let step (shares: float[]) (_: int) : float[] =
        Array.map2 (fun share before -> share / max 1e-300 before) shares proposal.Shares
        |> responsibilities densities weights
        |> Array.map Array.sum

    let parts = List.fold step proposal.Shares [ 1..MassSteps ]
    let found, prior = byRegion parts, float (regions.Found.Length + 1)

    let massOf (k: int) (before: float) : float =
        (count * found[k] * Regions.mass regions + prior * before) / (count + prior)

    let fit (k: int) (region: Region) : Region =
        let share =
            (count * parts[Regions.PartsEach * k] + LeastCount * region.Flatness)
            / (count * found[k] + LeastCount)

        { region with
            Mass = massOf k region.Mass
            Flatness =
                if region.Corner.IsSome then
                    Math.Clamp(share, fst flatness, snd flatness)
                else
                    0.0
        }

    { regions with
        Found = Array.mapi fit regions.Found
        ShellMass = massOf regions.Found.Length regions.ShellMass
    }

/// Each point is `worth` so many independent ones.
let fitted (worth: float) (sample: (float[] * float)[]) (regions: Regions) : Regions =
    let points = Array.map fst sample
    let weights = Array.map snd sample

    let shaped =
        regions
        |> withShapes worth points weights
        |> withMasses worth points (tempered points[0].Length weights)

    if regions.Found |> Array.exists _.Corner.IsSome then
        [
            shaped
            { shaped with
                Before = snd Regions.befores
            }
        ]
        |> List.minBy (secondMoment sample)
    else
        shaped

/// How many times less the variance would be with fitted regions. Each half of the points judges a fit to the other.
let gain (sample: (float[] * float)[]) (before: Regions) (regions: Regions) : float =
    let half (k: int) : (float[] * float)[] =
        sample
        |> Array.indexed
        |> Array.filter (fun (i, _) -> i % 2 = k)
        |> Array.map snd

    let square = Array.sumBy snd sample ** 2.0

    (secondMoment sample before - square)
    / max
        (0.1 * square)
        (List.sumBy (fun k -> secondMoment (half k) (fitted 1.0 (half (1 - k)) regions)) [ 0; 1 ]
         - square)
