namespace Mdm

open System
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
        /// Some of those that plain chance has met, as the user knows them.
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

    /// A variable that has nothing to do with the failures is named with about this probability, among all the variables.
    [<Literal>]
    let private FalseAlarm = 0.05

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

    /// The variables that the failures go with, the plainest first, and the side of each: 1, -1, or 0 for both ends.
    /// If a variable has no part in them, its probabilities at the failed points are uniform.
    let causes (inputs: Inputs) (failed: FailedRuns) : (string * int) list =
        let numbered =
            failed.Points |> Array.fold (fun most point -> max most point.Count) 0

        let variables =
            [
                for k, variable in Array.indexed inputs.Variables do
                    yield variable.Name, variable.Measure, (fun (point: Point) -> point.Named[k])
                for measure in Option.toList inputs.Numbered do
                    for j in 1..numbered do
                        yield "x[" + string j + "]", measure, (fun (point: Point) -> point[j])
            ]
            |> List.filter (fun (_, measure, _) -> not measure.IsConstant)

        let score (uniform: float[]) : float =
            (Array.average uniform - 0.5) * sqrt (12.0 * float uniform.Length)

        let least =
            -NormalQuantile.scalar(FalseAlarm / 3.0 / float (max 1 variables.Length))

        [
            for name, measure, valueAt in variables do
                // Points that share a value, as those for Sobol' indices do, count once.
                match
                    failed.Points
                    |> Array.map valueAt
                    |> Array.distinct
                    |> Array.map measure.Cumulative
                with
                | [||] -> ()
                | shares ->
                    let side, ends =
                        score shares, score (shares |> Array.map (fun u -> abs (2.0 * u - 1.0)))

                    if abs side > least then
                        abs side, (name, Math.Sign side)
                    elif ends > least && Array.min shares < 0.5 && Array.max shares > 0.5 then
                        ends, (name, 0)
        ]
        |> List.sortByDescending fst
        |> List.map snd
