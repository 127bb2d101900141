namespace Mdm

open System

/// What a run can estimate. Outputs and conditions are counted from 0.
[<RequireQualifiedAccess>]
type internal Quantity =
    | Mean of output: int
    /// The standard deviation, which stands for the variance, whose square might not fit a double.
    | Deviation of output: int
    /// All the Sobol' indices of an output. Their estimate has the greatest of their errors, and no one value.
    | Indices of output: int
    | Quantile of output: int * probability: float
    /// The probability that a condition holds.
    | Event of condition: int

    member this.Output: int =
        match this with
        | Mean o
        | Deviation o
        | Indices o
        | Quantile(o, _) -> o
        | Event _ -> invalidOp "An event belongs to no one output."

    /// That of a quantile.
    member this.Probability: float =
        match this with
        | Quantile(_, probability) -> probability
        | _ -> nan

    /// The same for every output and probability.
    member this.Kind: string =
        match this with
        | Mean _ -> "mean"
        | Deviation _ -> "variance"
        | Indices _ -> "indices"
        | Quantile _ -> "quantiles"
        | Event _ -> "probability"

/// A reason not to take an estimate at its word, or why it is no better. `Messages` puts them into words.
[<RequireQualifiedAccess>]
type internal Doubt =
    /// The quantity seems infinite: towards an end of a variable, or far out in one of its tails. No estimator can mend that.
    | GrowsAtEnd of variable: int
    | GrowsInTail of variable: int * isUpper: bool
    /// The estimator's own checks back only an error of this size so far, so the goal is not met.
    | Unchecked of backed: float
    /// It would make further checks, if the budget has room for them.
    | NotThorough
    /// Random points contradict the value.
    | Refuted
    | TooFewPoints
    /// The output has had one value at every point, or at a good part of them.
    | Constant
    | FlatPart
    /// Along a variable there is a kink or a jump, or the rules converge slowly.
    | NonSmooth of variable: int
    | SlowAxis of variable: int
    /// A polynomial is far from the model at random points.
    | PoorFit
    /// The sample leaves the first digit in doubt.
    | Unresolved
    /// A few values rule the sum, with this index of the tail. After very many points, that is taken for a pole.
    | HeavyTail of index: float
    | Pole
    /// The grid has found a part of it further out than any random point has been.
    | FarMass
    /// The variables after this one fall off slowly, or not at all.
    | SlowDecay of variable: int
    | NoDecay of variable: int
    /// Noise or rounding leaves an error of this size, which takes up the tolerance.
    | Noise of size: float
    /// Runs fail with this probability, and what they might have given takes up the tolerance.
    | FailedRuns of share: float
    /// So does this share of the probability, which the rows of some data do not have where the distributions do.
    | MisplacedRows of share: float
    /// The distribution has a gap at the quantile's probability.
    | Gap
    /// No point has had the rarer outcome of a condition.
    | NeverMet
    /// The output has one value at nearly every point, and a proposal has led the sample to where it has others. It may have
    /// passed by a further region of those. The sample moves so many variables, and the later ones may add so much.
    | RareEvent of usual: float * variables: int * late: float
    | OutOfMemory

    /// Whether more evaluations would leave the error as it is.
    member this.IsFloor: bool = this.IsNoise || this.IsFailedRuns || this.IsMisplacedRows

/// The first-order and the total index of a variable, or with 0 of the rest, and the error of each.
[<Struct>]
type internal IndexPair =
    {
        Variable: int
        First: float
        Total: float
        Error: float
    }

/// The Sobol' indices of an output: the variables in order, then any rest; and the strongest pairs, with their index and its error.
[<NoComparison; NoEquality>]
type internal IndexTable =
    {
        Singles: IndexPair[]
        Pairs: (int * int * float * float)[]
    }

/// The output's distribution about a quantile.
[<NoComparison; NoEquality>]
type internal QuantileShape =
    {
        /// How far the quantile moves for a unit in the normal score of its probability.
        Slope: float
        QuartileRange: float
        Histogram: Lazy<HistogramBin[]>
    }

/// A connected part of an event: its share of the integral, and its most likely point in standard normal variables.
[<NoComparison; NoEquality>]
type internal RegionShare = { Share: float; Point: float[] }

/// The rarer outcome of a condition.
[<NoComparison; NoEquality>]
type internal EventShape =
    {
        /// Whether that is for the condition to hold.
        Holds: bool
        Regions: Lazy<RegionShare[]>
        /// Whether the error has the probability of the failed runs in it already.
        CountsFailures: bool
    }

/// What an estimate has beside its value.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Detail =
    | Nothing
    | StandardError of float
    /// Of a deviation: the output's mean, and its distances from that at the nodes of the grid's axes, each with its weight.
    | AxisNodes of mean: float * nodes: (float * float)[]
    /// Of a sampled deviation: the values that its points have met, however small their weights.
    | Reach of ValueRange
    | Indices of Lazy<IndexTable>
    | Shape of QuantileShape
    | Event of EventShape

[<NoComparison; NoEquality>]
type internal Estimate =
    {
        Value: float
        /// Infinite where no bound is known.
        Error: float
        Doubts: Doubt list
        /// The values of the output that it knows of, and how many random points bear it out.
        Range: ValueRange
        Points: float
        Detail: Detail
    }

    member this.WithError(error: float) : Estimate = { this with Error = error }
    member this.Has(doubt: Doubt) : bool = List.contains doubt this.Doubts

module internal Estimate =

    /// n random points all miss a region of probability 7/n once in a thousand times.
    [<Literal>]
    let Missed = 7.0

    /// More work is of no use once the error that it can remove is this share of the error that it cannot.
    [<Literal>]
    let Settled = 0.25

    let none: Estimate =
        {
            Value = nan
            Error = infinity
            Doubts = [ Doubt.TooFewPoints ]
            Range = ValueRange.Empty
            Points = 0.0
            Detail = Detail.Nothing
        }

    /// An error as a result has it: null where no bound is known.
    let finite (error: float) : Nullable<float> =
        if Double.IsFinite error then Nullable error else Nullable()

    /// The relative error of the variance, from the estimate of the deviation.
    let ofVariance (deviation: Estimate) : float =
        if deviation.Error = 0.0 then
            0.0
        else
            Double.MinNumber(2.0 * deviation.Error / deviation.Value, infinity)

    /// A statistic of an output that has only one value.
    let constant (quantity: Quantity) (value: float) : Estimate =
        let shape =
            {
                Slope = infinity
                QuartileRange = 0.0
                Histogram = lazy [| HistogramBin(value, value, 1.0) |]
            }

        { none with
            Value = if quantity.IsQuantile then value else 0.0
            Error = 0.0
            Doubts = [ Doubt.Constant ]
            Detail =
                if quantity.IsQuantile then
                    Detail.Shape shape
                else
                    Detail.Nothing
        }
