namespace Mdm

open MathNet.Numerics

/// The runs that failed and were skipped. Those at random points measure the probability of a failure.
[<NoComparison; NoEquality>]
type internal FailedRuns =
    {
        /// All of them, and the words of one that threw.
        Count: int64
        Thrown: string option
        /// The random points that were tried, and the sum of the weights of those that failed, and of their squares.
        Tried: float
        Weight: float
        Squares: float
        /// A random sample of those, as the user knows them.
        Points: Point[]
        /// By output: the mean of the stand-ins in the run's random sample. It is empty if there are none.
        StandIns: float[]
        /// A chosen point that failed, and that is neither the anchor nor far out.
        Chosen: Point option
    }

    /// The estimate of that probability.
    member this.Share: float = if this.Weight > 0.0 then this.Weight / this.Tried else 0.0

    /// How many points of one weight would tell as much.
    member this.Effective: float =
        if this.Weight > 0.0 then
            this.Weight * this.Weight / this.Squares
        else
            0.0

module internal FailedRuns =

    /// A study is given up if over this share of the probability fails. That takes so many runs, and this significance.
    [<Literal>]
    let MostShare = 0.1

    let private plainly: float * float = 30.0, 1e-3

    /// So many failed points are kept. More would only show causes that are too faint to matter.
    [<Literal>]
    let MostPoints = 64

    let none: FailedRuns =
        {
            Count = 0L
            Thrown = None
            Tried = 0.0
            Weight = 0.0
            Squares = 0.0
            Points = [||]
            StandIns = [||]
            Chosen = None
        }

    /// The means of some rows of values that have so many outputs, as the stand-ins.
    let withStandIns (outputs: int) (values: float[]) (rows: int[]) (failed: FailedRuns) : FailedRuns =
        { failed with
            StandIns =
                Array.init (if rows.Length > 0 then outputs else 0) (fun o ->
                    rows |> Array.sumBy (fun i -> values[i * outputs + o] / float rows.Length))
        }

    /// The least and the most that the probability of a failure may be. The root of a count has the deviation 1/2.
    let bounds (failed: FailedRuns) : float * float =
        match failed.Effective with
        | 0.0 -> 0.0, 0.0
        | count ->
            failed.Share * max 0.0 (sqrt count - 1.0) ** 2.0 / count,
            min 1.0 (failed.Share * (sqrt (count + 1.0) + 1.0) ** 2.0 / count)

    /// Whether so many would hardly fail if only the share that is allowed did.
    let areTooMany (failed: FailedRuns) : bool =
        let count, share = failed.Effective, min 1.0 failed.Share

        failed.Tried >= fst plainly
        && share > MostShare
        && SpecialFunctions.BetaRegularized(count, count / share - count + 1.0, MostShare) < snd plainly
