namespace Mdm

open System

/// A region of an event, as the proposal knows it.
[<NoComparison; NoEquality>]
type internal Region =
    {
        /// The most likely of its points that is known, and the corner there if that is a design point.
        Point: float[]
        Corner: Corner option
        /// A point that is known to be in it, and is typical of it if it has no corner.
        Witness: float[]
        Gaussian: Gaussian
        /// Directions that its margin varies along.
        Normals: float[][]
        /// About its part of the integral, and the share of that which the corner serves best.
        Mass: float
        Flatness: float
    }

/// The regions that have been found, and a shell about the origin for all that lies in none of them.
[<NoComparison; NoEquality>]
type internal Regions =
    {
        Found: Region[]
        /// The mean and the deviation of the log of the shell's squared radius.
        Shell: float * float
        ShellMass: float
        /// The share of a corner's points that lie before its faces.
        Before: float
    }

/// Makes the proposal from the regions.
module internal Regions =

    /// The first share of a region's points is drawn wider than both the region and the variables are, by the second
    /// share over the root of their number. That bounds the weights where the fit is too narrow (defensive sampling: Hesterberg, 1995).
    let private defensive: float * float = 0.25, 0.7

    /// These shares go to the regions alike, and to the shell, whatever their masses.
    let private leastShares: float * float = 0.1, 0.06

    /// Until a region without a corner has been fitted well, its mass can seem far too small. So it gets this share of
    /// what a half-space as far out would get.
    [<Literal>]
    let private Unsure = 0.25

    /// Two regions are reported as one if their directions have this cosine.
    [<Literal>]
    let private Alike = 0.8

    /// `Before` is the first, until a fit calls for the second. So it is from the start if there are more variables than a
    /// gradient usually tells apart, as a face is then a little askew.
    let befores: float * float = 0.3, 0.6

    [<Literal>]
    let private Resolved = 256

    /// With no region, the proposal is the distribution of the variables.
    let none: Regions =
        {
            Found = [||]
            Shell = 0.0, 1.0
            ShellMass = 0.0
            Before = fst befores
        }

    let mass (regions: Regions) : float =
        regions.ShellMass + Array.sumBy _.Mass regions.Found

    /// With masses that add up to an integral.
    let scaledTo (integral: float) (regions: Regions) : Regions =
        match integral / mass regions with
        | factor when factor > 0.0 && Double.IsFinite factor ->
            { regions with
                Found = regions.Found |> Array.map (fun each -> { each with Mass = factor * each.Mass })
                ShellMass = factor * regions.ShellMass
            }
        | _ -> regions

    /// At a design point.
    let flat (point: float[]) (tangents: Face list) : Region =
        let corner = Corner.create point tangents

        {
            Point = point
            Corner = Some corner
            Witness = point
            Gaussian = GaussianFit.about point
            Normals = [| for face in tangents -> face.Normal |]
            Mass = Corner.probability corner point
            Flatness = 0.85
        }

    /// The shell starts at the radius of the first region's points.
    let add (region: Region) (regions: Regions) : Regions =
        let own, variables = region.Gaussian, float region.Point.Length
        let square = variables * own.Across * own.Across + Vectors.dot own.Means own.Means

        { regions with
            Found = Array.append regions.Found [| region |]
            Shell =
                if regions.Found.Length = 0 then
                    (log square, 0.15)
                else
                    regions.Shell
            Before =
                if region.Point.Length > Resolved then
                    snd befores
                else
                    regions.Before
        }

    let private isotropic (deviation: float) : Part =
        Part.Normal
            {
                Axes = [||]
                Means = [||]
                Deviations = [||]
                Across = deviation
            }

    /// Each region has so many parts of the mixture, in order. The shell has those after them.
    [<Literal>]
    let PartsEach = 3

    let mixture (regions: Regions) : Mixture =
        let whole, wide = max Double.Epsilon (mass regions), fst defensive

        let partsOf ({ Gaussian = own } as region: Region) : (float * Part)[] =
            let widening = 1.0 + snd defensive / sqrt (float region.Point.Length)

            let least =
                if region.Corner.IsSome then
                    0.0
                else
                    Unsure * min 1.0 (Corner.tail (Vectors.norm region.Point) / whole)

            let share =
                max least (region.Mass / whole) + fst leastShares / float regions.Found.Length

            let flatness = region.Flatness

            [|
                share * (1.0 - wide) * flatness,
                region.Corner
                |> Option.fold (fun _ corner -> Part.Within(corner, regions.Before)) (Part.Normal own)
                share * (1.0 - wide) * (1.0 - flatness), Part.Normal own
                share * wide,
                Part.Normal
                    { own with
                        Deviations = own.Deviations |> Array.map (max 1.0 >> (*) widening)
                        Across = max own.Across (min widening (own.Across * widening))
                    }
            |]

        match regions.Found with
        | [||] -> Mixture [| 1.0, isotropic 1.0 |]
        | found ->
            let share = regions.ShellMass / whole

            Mixture
                [|
                    yield! Array.collect partsOf found
                    share * (1.0 - wide) + snd leastShares / 2.0, Part.Shell regions.Shell
                    share * wide + snd leastShares / 2.0,
                    isotropic (sqrt (exp (fst regions.Shell) / float found[0].Point.Length))
                |]

    /// How far a point lies towards a region, where 1 is as far as its most likely point.
    let reach (point: float[]) (towards: float[]) : float =
        Double.MinNumber(Vectors.dot point towards / Vectors.dot towards towards, infinity)

    /// The greatest weight that a proposal gives to a region's witness.
    let heaviest (proposal: Mixture) (regions: Regions) : float =
        regions.Found
        |> Array.fold (fun most region -> max most (proposal.Weight region.Witness)) 0.0

    /// The shares of the regions in some weighted points, the largest first.
    let shares (points: (float[] * float)[]) (regions: Regions) : RegionShare[] =
        let heads =
            regions.Found
            |> Array.map _.Point
            |> Array.sortBy Vectors.norm
            |> Array.partition (fun point -> Vectors.norm point = 0.0)
            |> fun (origin, others) -> Array.append origin (Vectors.distinctDirections Alike id others)

        let total = Array.sumBy snd points

        (if heads.Length = 0 then [||] else points)
        |> Array.groupBy (fun (point, _) ->
            Seq.init heads.Length id
            |> Seq.maxBy (fun k -> 2.0 * Vectors.dot point heads[k] - Vectors.dot heads[k] heads[k]))
        |> Array.map (fun (k, own) ->
            {
                Share = Array.sumBy snd own / total
                Point = heads[k]
            })
        |> Array.sortBy (fun each -> -each.Share)
