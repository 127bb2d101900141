namespace Mdm

open System

/// A point that is in the event, or whose run has failed.
[<NoComparison; NoEquality>]
type internal Hit =
    {
        Point: float[]
        Weight: float
        Reading: Reading
        /// Its weight over a uniform random number.
        Priority: float
    }

/// Independent replicates of a scrambled net under one proposal. No point of it has shaped that proposal, so it is unbiased.
[<NoComparison; NoEquality>]
type internal ImportanceSample =
    {
        Proposal: Mixture
        /// The greatest weight of a point that is known to be in the event. A thin region may have had no point of the sample yet.
        Witnessed: float
        Key: Key
        Rows: int
        /// By replicate: the sum of its terms. A term is the value at a point of the event, times its weight.
        Sums: float[]
        /// The sum of the terms' sizes, that of their squares, and the largest ones.
        Size: float
        Squares: float
        Largest: float[]
        /// The sum of the sizes of those that are in doubt.
        Marginal: float
        /// The sum of the weights of all the hits, of those of the runs that failed, and of the squares of these.
        Weights: float
        Failed: float
        FailedSquares: float
        /// The hits of the highest priority, and the highest priority of the others.
        Kept: Hit[]
        Threshold: float
        /// The deviation of a replicate's mean that the sample before the last step foretold.
        Foretold: float
    }

    member this.Points: float = float this.Rows * float Replicates.Count
    member this.Means: float[] = this.Sums |> Array.map (fun sum -> sum / float this.Rows)

    /// How many hits a kept one stands for (priority sampling: Duffield, Lund and Thorup, 2007).
    member this.Multiplicity(hit: Hit) : float = max 1.0 (this.Threshold / hit.Weight)

module internal ImportanceSample =

    /// The error allows for so many more terms like the largest.
    [<Literal>]
    let private Unseen = 6.0

    /// Or for those that the tail of the terms foretells. The defensive parts keep its index from being much above this.
    [<Literal>]
    let private MostIndex = 0.6

    /// A spread can be small by luck, but hardly by more than this factor.
    [<Literal>]
    let private Luck = 1.7

    /// A sample is judged at many sizes, and its terms are skewed. So its interval is this many times the usual one.
    [<Literal>]
    let private Caution = 1.3

    /// The error falls about like points^-Rate.
    [<Literal>]
    let Rate = 0.625

    /// With fewer effective points in the event than these, the spread says nothing.
    [<Literal>]
    let private LeastCount = 24.0

    [<Literal>]
    let private Depth = 30

    let private net: Lazy<Net> =
        lazy (Net(BinaryPolynomials.irreducible Axes.Most, Depth))

    let MostRows: int = 1 <<< (Depth - 1)

    let empty (key: Key) (regions: Regions) : ImportanceSample =
        let proposal = Regions.mixture regions

        {
            Proposal = proposal
            Witnessed = Regions.heaviest proposal regions
            Key = key
            Rows = 0
            Sums = Array.zeroCreate Replicates.Count
            Size = 0.0
            Squares = 0.0
            Largest = Array.zeroCreate TailIndex.Kept
            Marginal = 0.0
            Weights = 0.0
            Failed = 0.0
            FailedSquares = 0.0
            Kept = [||]
            Threshold = 0.0
            Foretold = 0.0
        }

    let private keyOf (sample: ImportanceSample) (i: int) : Key =
        sample.Key[sample.Rows + i / Replicates.Count].[i % Replicates.Count]

    /// The points of so many further rows. Point i is of replicate i mod 16.
    let private drawn (variables: int) (rows: int) (sample: ImportanceSample) : float[][] =
        let coordinates =
            Array.init (Replicates.Count / Lanes.Width) (fun group ->
                Array.init (min variables Axes.Most) (fun k ->
                    let column = Lanes.padded (rows * Lanes.Width)
                    Scramble.apply net.Value (Scramble.keys sample.Key.Bits 2 group) k sample.Rows rows column 0
                    column))

        Array.init (rows * Replicates.Count) (fun i ->
            let own = coordinates[i % Replicates.Count / Lanes.Width]
            let at = i / Replicates.Count * Lanes.Width + i % Lanes.Width
            sample.Proposal.Draw((fun k -> own[k][at]), (keyOf sample i).Normals variables))

    let private withReadings
        (event: Event)
        (points: float[][])
        (readings: Reading[])
        (sample: ImportanceSample)
        : ImportanceSample =
        let sums = Array.copy sample.Sums

        let hits =
            [|
                for i, reading in Array.indexed readings do
                    if Search.isInside reading.Margin then
                        let weight = sample.Proposal.Weight points[i]

                        if reading.Margin < 0.0 then
                            sums[i % Replicates.Count] <- sums[i % Replicates.Count] + weight * reading.Value

                        if weight > 0.0 then
                            {
                                Point = points[i]
                                Weight = weight
                                Reading = reading
                                Priority = weight / (keyOf sample i).Uniform -1
                            }
            |]

        let failed, inside = hits |> Array.partition (_.Reading.Margin >> Double.IsNaN)
        let sizeOf (hit: Hit) : float = hit.Weight * abs hit.Reading.Value
        let sizes, lost = Array.map sizeOf inside, Array.map _.Weight failed

        let ranked =
            Array.append sample.Kept (hits |> Array.filter (fun hit -> hit.Priority > sample.Threshold))
            |> Array.sortByDescending _.Priority

        let kept = Search.capacity event.Variables / 4

        { sample with
            Rows = sample.Rows + points.Length / Replicates.Count
            Sums = sums
            Size = sample.Size + Array.sum sizes
            Squares = sample.Squares + Vectors.dot sizes sizes
            Largest =
                Array.append sample.Largest sizes
                |> Array.sortDescending
                |> Array.take TailIndex.Kept
            Marginal =
                sample.Marginal
                + (inside |> Array.filter _.Reading.IsMarginal |> Array.sumBy sizeOf)
            Weights = sample.Weights + Array.sumBy _.Weight hits
            Failed = sample.Failed + Array.sum lost
            FailedSquares = sample.FailedSquares + Vectors.dot lost lost
            Kept = Array.truncate kept ranked
            Threshold =
                if ranked.Length > kept then
                    ranked[kept].Priority
                else
                    sample.Threshold
        }

    /// Takes it up to so many rows. No variable goes to the model beyond `limit`.
    let extendTo (event: Event) (limit: float) (rows: int) (sample: ImportanceSample) : Search<ImportanceSample> =
        let step = Search.capacity event.Variables / Replicates.Count

        let withRows (before: ImportanceSample) (first: int) : Search<ImportanceSample> =
            search {
                let points = drawn event.Variables (min step (rows - first)) before
                let! readings = Search.evaluate (points |> Array.map (Vectors.clamped limit))
                return withReadings event points readings before
            }

        [ sample.Rows .. step .. rows - 1 ]
        |> Search.fold
            withRows
            { sample with
                Foretold =
                    if sample.Rows = 0 then
                        0.0
                    else
                        Replicates.deviation sample.Means * (float sample.Rows / float rows) ** Rate
            }

    /// How many points of one weight would tell as much as those in the event, or as those that have failed.
    let effective (sample: ImportanceSample) : float =
        Double.MaxNumber(
            0.0,
            Double.MaxNumber(
                sample.Size * sample.Size / sample.Squares,
                sample.Failed * sample.Failed / sample.FailedSquares
            )
        )

    /// The part of the integral that terms beyond the largest may have.
    let private unseen (sample: ImportanceSample) : float =
        let largest, count = sample.Largest, int64 sample.Points

        let usualValue =
            if sample.Size > 0.0 then
                sample.Size / (sample.Weights - sample.Failed)
            else
                1.0

        max
            (Unseen * max largest[0] (usualValue * sample.Witnessed) / sample.Points)
            (if Array.last largest > 0.0 then
                 TailIndex.unseen (min MostIndex (TailIndex.index largest count)) largest count
             else
                 0.0)

    let error (sample: ImportanceSample) : float =
        let deviation = Replicates.deviation sample.Means

        if effective sample < LeastCount then
            infinity
        else
            Double.Hypot(
                Caution
                * Replicates.interval (max deviation (min sample.Foretold (Luck * deviation))),
                unseen sample
            )

    /// About how many times as many points would reach a relative error.
    let growth (tolerance: float) (sample: ImportanceSample) : float =
        let error =
            Double.Hypot(Caution * Replicates.interval (Replicates.deviation sample.Means), unseen sample)

        Double.MinNumber(
            (error * sample.Points / (tolerance * (sample.Size + sample.Failed)))
            ** (1.0 / Rate),
            infinity
        )

    /// The most probability that the failed runs may have.
    let unknown (sample: ImportanceSample) : float =
        (sample.Failed + Replicates.Coverage * sqrt sample.FailedSquares)
        / sample.Points
