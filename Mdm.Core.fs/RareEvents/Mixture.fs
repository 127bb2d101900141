namespace Mdm

open System
open MathNet.Numerics

/// A normal distribution with its own mean and deviation along some orthonormal axes, the most telling first.
/// Across those it has the mean 0 and one deviation.
[<NoComparison; NoEquality>]
type internal Gaussian =
    {
        Axes: float[][]
        Means: float[]
        Deviations: float[]
        Across: float
    }

/// A part of a proposal in standard normal variables.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Part =
    /// With the share of its points that lie before its faces.
    | Within of Corner * before: float
    /// Every direction alike, with a normal distribution for the log of the squared distance from the origin.
    | Shell of mean: float * deviation: float
    | Normal of Gaussian

module internal Part =

    /// The log of its density over the standard normal one, at a point with this squared length.
    let logRatio (part: Part) : float[] -> float -> float =
        match part with
        | Part.Shell(mean, deviation) ->
            fun point square ->
                let half = float point.Length / 2.0

                square / 2.0 - half * log (square / 2.0) + SpecialFunctions.GammaLn half
                - pown ((log square - mean) / deviation) 2 / 2.0
                - log (deviation * sqrt Math.Tau)
        | Part.Within(corner, before) -> fun point _ -> Corner.logRatio corner before point
        | Part.Normal own ->
            let volume = Array.sumBy log own.Deviations

            fun point square ->
                let mutable across, sum = square, 0.0

                for k in 0 .. own.Axes.Length - 1 do
                    let t = Vectors.dot own.Axes[k] point
                    across <- across - t * t
                    sum <- sum + pown ((t - own.Means[k]) / own.Deviations[k]) 2

                (square - sum - across / (own.Across * own.Across)) / 2.0
                - volume
                - float (point.Length - own.Axes.Length) * log own.Across

    /// A point, from a probability for each of its first axes, and from independent normal numbers for the rest.
    let draw (part: Part) (probability: int -> float) (normals: float[]) : float[] =
        let score (k: int) : float = NormalQuantile.scalar (probability k)

        let placed (axes: float[][]) (across: float) (place: int -> float) : float[] =
            let point = normals |> Array.map ((*) across)

            for k in 0 .. axes.Length - 1 do
                Vectors.accumulate (place k - Vectors.dot axes[k] point) axes[k] point

            point

        match part with
        | Part.Normal own -> placed own.Axes own.Across (fun k -> own.Means[k] + own.Deviations[k] * score k)
        | Part.Shell(mean, deviation) ->
            Vectors.normalised normals
            |> Array.map ((*) (exp ((mean + deviation * score 0) / 2.0)))
        | Part.Within(corner, before) -> placed corner.Axes 1.0 (Array.get (Corner.draw corner before probability))

/// A proposal that is made of parts, each with its share.
[<Sealed>]
type internal Mixture(parts: (float * Part)[]) =
    let total = Array.sumBy fst parts
    let shares = parts |> Array.map (fun (share, _) -> share / total)
    let edges = Array.scan (+) 0.0 shares
    let ratios = parts |> Array.map (snd >> Part.logRatio)

    member _.Shares: float[] = shares

    /// By part: its density with its share, over the standard normal one.
    member _.Ratios(point: float[]) : float[] =
        let square = Vectors.dot point point

        Array.map2
            (fun share ratio ->
                if share > 0.0 then
                    share * exp (min 600.0 (ratio point square))
                else
                    0.0)
            shares
            ratios

    /// The weight that makes up for the proposal at a point.
    member this.Weight(point: float[]) : float = 1.0 / Array.sum (this.Ratios point)

    /// The first probability picks the part, and what is left of it goes to that part's first axis. So both are stratified at once.
    member _.Draw(probability: int -> float, normals: float[]) : float[] =
        let k =
            min (parts.Length - 1) (Array.findIndexBack (fun edge -> edge <= probability 0) edges)

        let first = Math.Clamp((probability 0 - edges[k]) / shares[k], 1e-16, Scramble.Last)
        Part.draw (snd parts[k]) (fun axis -> if axis = 0 then first else probability axis) normals
