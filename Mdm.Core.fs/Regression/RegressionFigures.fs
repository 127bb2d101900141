namespace Mdm

open System

/// An error, in parts by how they fall as the residuals r shrink and the N points grow.
[<Struct>]
type internal ErrorParts =
    {
        /// Like r / sqrt N, like r, like r^2, and not at all.
        Sampled: float
        Linear: float
        Squared: float
        Fixed: float
    }

    static member Zero: ErrorParts =
        {
            Sampled = 0.0
            Linear = 0.0
            Squared = 0.0
            Fixed = 0.0
        }

    /// With r and N so many times as large.
    member this.After(shrinking: float, growth: float) : float =
        Double.MinNumber(
            (this.Sampled / sqrt growth + this.Linear + this.Squared * shrinking)
            * shrinking
            + this.Fixed,
            infinity
        )

    member this.Now: float = this.After(1.0, 1.0)

/// One output at the points of the sample, and its polynomial p there.
[<NoComparison; NoEquality>]
type internal Comparison =
    {
        Polynomial: Polynomial
        Values: float[]
        /// f - p, and p less its mean.
        Residuals: Residuals
        /// f less a polynomial that was fitted without the point.
        HeldOut: float[]
        /// f - p, and p less its mean, at the probe where the first is largest.
        Probed: float * float
        /// What the variables beyond the horizon may add.
        Beyond: float
        /// The index of a heavy tail that chosen points have shown.
        Tail: float option
        /// The residuals count for this many times more than they do at points that fill the space evenly.
        Unevenness: float
    }

    member this.Count: float = float this.Values.Length

/// The mean, the deviation and the indices of one output, with their errors.
[<NoComparison; NoEquality>]
type internal FittedFigures =
    {
        Mean: float
        StandardError: float
        MeanError: ErrorParts
        Deviation: float
        DeviationError: ErrorParts
        /// The error is that of the worst index.
        Indices: Lazy<IndexTable * ErrorParts>
        /// The root mean square of f - p, as the held-out residuals show it.
        Size: float
    }

/// A polynomial is a control variate: a figure of f is that of p, which is exact, and the change that r = f - p makes to
/// it, which the sample measures. The scatter of that change gives the error. It is taken with the held-out residuals,
/// since p has been fitted to the others. So a polynomial that fits noise shows no small error.
module internal RegressionFigures =

    /// A quantile is taken to be off by this many times the residuals near it, which are those of this share of the points.
    let private nearQuantile: float * float = 1.5, 0.125

    /// It is off by at least the first share of all the residuals, and by the second of what they would do if they all lay beyond it.
    let private leastShares: float * float = 0.5, 0.25

    /// The points are taken to be at most this many times better than independent ones.
    [<Literal>]
    let private MostGain = 3.0

    /// An index of the residuals' tail that even a few of them bear out.
    [<Literal>]
    let private Wild = 4.0

    /// A value that has this share of the sum of the squares outweighs all the others.
    [<Literal>]
    let private Outweighing = 0.75

    /// The relative error that rounding leaves in a value.
    [<Literal>]
    let private Rounding = 1e-15

    /// A few points seldom meet the largest residuals, so they count for this many times what they show.
    let private margin (count: int) : float = 1.0 + 1.0 / sqrt (float count)

    let private rootMeanSquare (all: float[]) : float =
        Vectors.norm all / sqrt (float all.Length)

    let rounding (settings: Settings) (comparison: Comparison) : float =
        (Rounding + settings.Inputs.Precision) * rootMeanSquare comparison.Values

    let private largestOf (all: float[]) : float[] =
        all |> Array.map abs |> Array.sortDescending |> Array.truncate TailIndex.Kept

    /// The index of the residuals' tail. A few always seem heavy, so they count only if the largest range over decades.
    let private residualTail (residuals: float[]) : float =
        match TailIndex.index (largestOf residuals) residuals.LongLength with
        | index when float residuals.Length >= Sampling.LeastPoints || index > Wild -> index
        | _ -> 0.0

    /// The scatter of the residuals that counts in their mean. The sample has one point in each narrow slice of a variable,
    /// so what depends on that alone averages out (Stein, 1987), as the residuals of a kink or a jump in it do. The
    /// differences between neighbours in that variable show the rest. Rows of data need not be like that.
    let private stratified (settings: Settings) (place: int -> int -> float) (residuals: float[]) : float =
        let beside (j: int) : float =
            let sorted = Array.copy residuals
            Array.Sort(Array.init residuals.Length (place j), sorted)

            rootMeanSquare (Array.pairwise sorted |> Array.map (fun (a, b) -> b - a))
            / sqrt 2.0

        let size = rootMeanSquare residuals

        if settings.IsOfData then
            size
        else
            let least =
                [ 1 .. min RandomSample.NetVariables (Settings.firstHorizon settings) ]
                |> List.map beside
                |> List.min

            Math.Clamp(least * margin residuals.Length, size / MostGain, size)

    /// `place j i` is variable j of point i. A probe stands for a region that the sample may have missed, and so counts as one more point.
    let create (settings: Settings) (place: int -> int -> float) (comparison: Comparison) : FittedFigures =
        let p, count = comparison.Polynomial, comparison.Count
        let unit = Replicates.deviation comparison.Values
        let scaled: float[] -> float[] = Array.map (fun x -> x / unit)

        let centred, heldOut =
            scaled comparison.Residuals.Centred, scaled comparison.HeldOut

        let shift = Replicates.mean comparison.Residuals.Differences

        let fitted =
            comparison.Residuals.Differences |> Array.map (fun r -> (r - shift) / unit)

        let probed, probedAt = fst comparison.Probed / unit, snd comparison.Probed / unit

        // f^2 - p^2, about the mean.
        let excess (p: float) (r: float) : float = (2.0 * p + r) * r

        let variance =
            match
                (Polynomial.deviation p 0 / unit) ** 2.0
                + Array.sum (Array.map2 excess centred fitted) / (count - 1.0)
            with
            | corrected when corrected > 0.0 -> corrected
            | _ -> 1.0

        let size, beyond =
            rootMeanSquare heldOut, (comparison.Beyond + rounding settings comparison) / unit

        let index = residualTail heldOut

        // The error of the mean of some terms, whose tail goes on beyond the sample as that of the residuals does.
        let sampled (terms: float[]) (scatter: float) (probe: float) : float =
            Vectors.norm
                [|
                    Replicates.Coverage * comparison.Unevenness * margin terms.Length * scatter
                    / sqrt count
                    probe / count
                    TailIndex.unseen index (largestOf terms) terms.LongLength
                |]

        // The scatter of 2 p r is 2 |p| |r| at least, as a polynomial is worst where it is largest.
        let ofProducts =
            let terms = Array.map2 excess centred heldOut

            sampled
                terms
                (max (Replicates.deviation terms) (2.0 * size * min 1.0 (rootMeanSquare centred)))
                (excess probedAt probed)
            / variance

        let unexplained =
            (size * size * comparison.Unevenness * margin heldOut.Length
             + probed * probed / count)
            / variance

        let late = (2.0 * sqrt variance + beyond) * beyond / variance

        // An index is the squared cosine of an angle, which r turns by its size at most.
        let ofIndex (index: float) : ErrorParts =
            { ErrorParts.Zero with
                Sampled = sqrt (index * (1.0 - index)) * ofProducts
                Squared = unexplained * (1.0 + unexplained)
                Fixed = late
            }

        let indices () : IndexTable * ErrorParts =
            let errorOf (index: float) : float =
                min (ofIndex index).Now (max index (1.0 - index))

            let lacks = PolynomialIndices.corrections place p comparison.Residuals [| 0 |]
            let table = (PolynomialIndices.tables settings p lacks (fun _ -> errorOf))[0]

            table,
            table.Singles
            |> Array.collect (fun each -> [| ofIndex each.First; ofIndex each.Total |])
            |> Array.maxBy _.Sampled

        let deviation, scatter = unit * sqrt variance, stratified settings place heldOut

        {
            Mean = p.Origin[0] + (p.Means[0] + shift)
            StandardError = unit * scatter / sqrt count
            MeanError =
                { ErrorParts.Zero with
                    Sampled = unit * sampled heldOut scatter probed
                    Fixed = unit * beyond
                }
            Deviation = deviation
            DeviationError =
                { ErrorParts.Zero with
                    Sampled = deviation / 2.0 * ofProducts
                    Squared =
                        deviation / 2.0 * max 0.0 (size * size - rootMeanSquare fitted ** 2.0)
                        / variance
                    Fixed = deviation / 2.0 * late
                }
            Indices = lazy (indices ())
            Size = unit * size
        }

    /// How far the share of so many points that lie below a quantile may be from its probability.
    let rankError (count: float) (probability: float) : float =
        Replicates.Coverage * sqrt (probability * (1.0 - probability) / count)
        + 1.0 / count

    /// The quantile of some values that are in increasing order, and how far the true one may be from it.
    let ofSorted (sorted: float[]) (probability: float) : float * float =
        let count = float sorted.Length

        let at (share: float) : float =
            if share <= 0.0 then -infinity
            elif share >= 1.0 then infinity
            else sorted[int (ceil (share * count)) - 1]

        let reach = rankError count probability

        at probability, max (at probability - at (probability - reach)) (at (probability + reach) - at probability)

    /// What to add to a quantile of p to make it that of f, and the error of that.
    let ofQuantile (comparison: Comparison) (figures: FittedFigures) (probability: float) : float * ErrorParts =
        let centred, count = comparison.Residuals.Centred, comparison.Values.Length
        let order = Array.init count id |> Array.sortBy (Array.get centred)
        let near = min count (max 8 (int (snd nearQuantile * float count)))
        let first = Math.Clamp(int (probability * float count) - near / 2, 0, count - near)

        let local =
            rootMeanSquare (Array.sub order first near |> Array.map (Array.get comparison.HeldOut))

        let quantileOf (all: float[]) : float =
            fst (ofSorted (Array.sort all) probability)

        let tail = min probability (1.0 - probability)

        quantileOf (Array.map2 (+) centred comparison.Residuals.Differences)
        - quantileOf centred,
        { ErrorParts.Zero with
            Linear =
                if Validation.reaches probability then
                    margin count
                    * List.max
                        [
                            fst nearQuantile * local
                            figures.Size * max (fst leastShares) (snd leastShares / sqrt tail)
                            // Where the sample has not been, only the probes tell.
                            (if tail * float count < 1.0 then
                                 abs (fst comparison.Probed)
                             else
                                 0.0)
                        ]
                else
                    infinity
            Fixed = Truncation.OfSmoothChange(probability, comparison.Beyond)
        }

    /// The index of the output's tail, if it is too heavy for a variance. A small sample cannot tell that well. So it must
    /// have one value that p did not foresee and that outweighs all the others, or an input that has no variance.
    let heavyTail (settings: Settings) (comparison: Comparison) : float option =
        let centre = fst (ofSorted (Array.sort comparison.Values) 0.5)
        let distances = comparison.Values |> Array.map (fun y -> abs (y - centre))
        let index = TailIndex.index (largestOf distances) distances.Length

        let unforeseen =
            Array.map2 (fun distance r -> min distance (abs r)) distances comparison.HeldOut
            |> Array.max

        let moments =
            settings.Inputs.Measures
            |> List.fold (fun least (_, each) -> min least each.Distribution.Moments) infinity

        if moments <= 2.0 && index >= 0.5 then
            Some(min index (1.0 / moments))
        elif (unforeseen / Vectors.norm distances) ** 2.0 > Outweighing then
            Some 0.5
        else
            None
