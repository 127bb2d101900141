namespace Mdm

open System

/// The samples as they were after some step, with their sums by integrand.
[<NoComparison; NoEquality>]
type internal Snapshot =
    {
        Telescope: Telescope
        Sums: TelescopeSum[]
        /// Those of the main sample, or the first points until the samples cover the variables.
        Points: float
    }

/// The state of sampling, once it has its first points.
[<NoComparison; NoEquality>]
type internal Sampling =
    {
        /// The present samples, and those that are reported: the same, or earlier ones until a new main sample has caught up.
        Now: Snapshot
        Shown: Snapshot
        /// By output: the first values, in increasing order.
        FirstValues: float[][]
        Observed: Observed
        /// The blocks that have joined the main sample, the last first.
        Joined: Sample list
        /// The main sample before a change of proposal, until the new one has proved itself.
        Retired: Sample option
        /// The points that the main sample will have at its next pilot, and the number of the next net.
        NextPilot: float
        NextNet: int
        Indices: SampledIndices option
        /// None until they have been visited.
        FarTails: FarTails.Tail[] option
        /// The evaluations, but for those of the indices.
        Spent: float
    }

    member this.Main: Sample = this.Now.Telescope.Main
    member this.Integrands: Integrands = this.Main.Integrands

/// What the samples say of each quantity.
module internal Sampling =

    /// Fewer points than this prove nothing. The first pilot comes here too, and the next whenever they have grown `PilotGap` times.
    [<Literal>]
    let LeastPoints = 1024.0

    [<Literal>]
    let PilotGap = 8.0

    /// With fewer points than this, nothing can be said of why an error is large.
    [<Literal>]
    let private Telling = 256.0

    /// An output that has hardly varied is searched with so many points, or so many times the work of a check.
    let private search: float * float = 4096.0, 8.0

    /// The blocks go this many times beyond the horizon at most.
    [<Literal>]
    let private Reach = 16

    /// From this index on a tail is worth naming as a cause. From 1 to the second it is that of a pole: the largest
    /// values of a narrow peak stand much further apart.
    let private heavy: float * float = 0.6, 6.0

    /// A pole is given up once its error is so many tolerances, after `Telescope.Patience` points.
    [<Literal>]
    let private Hopeless = 16.0

    /// An error of this share of an output's variation leaves its first digit in doubt.
    [<Literal>]
    let private FirstDigit = 0.1

    let farthest (settings: Settings) : int =
        max
            (Settings.farthest Reach settings)
            (int (min (Settings.lastVariable settings) (float (Reach * Settings.mainVariables settings))))

    /// The points of some variables and outputs that the work of a check pays for.
    let checkPoints (settings: Settings) (variables: int) (outputs: int) : float =
        settings.Policy.CheckWork
        / (float variables + settings.Policy.PointWork * float outputs)

    /// The points that the main sample needs before it is believed, for an output that has varied so much beside its tolerance.
    let enoughPoints (settings: Settings) (main: Sample) (isNegligible: bool) : float =
        let affordable = checkPoints settings main.Variables main.Integrands.Outputs

        if isNegligible then
            max (fst search) (snd search * affordable)
        else
            max LeastPoints affordable

    /// The variance of an output in its scale.
    let private varianceOf (integrands: Integrands) (sums: TelescopeSum[]) (o: int) : float =
        max
            0.0
            (sums[integrands.Outputs + o].Value
             - ((sums[o].Value - integrands.Shifts[o]) / integrands.Scales[o]) ** 2.0)

    /// The relative error of that. Rounding in the model's values adds a variance of its own.
    let private varianceError (integrands: Integrands) (sums: TelescopeSum[]) (o: int) : float * float =
        let scale, variance = integrands.Scales[o], varianceOf integrands sums o
        let mean = abs (sums[o].Value - integrands.Shifts[o]) / scale
        let error = sums[o].Error / scale

        let rounding =
            (Math.ScaleB(integrands.Shifts[o], -51) / scale) ** 2.0 / variance + 1e-14

        Double.MinNumber(
            (sums[integrands.Outputs + o].Error + (2.0 * mean + error) * error) / variance
            + rounding,
            infinity
        ),
        rounding

    /// What the main sample knows of an output, for a design that moves so many variables.
    let scaleOf (settings: Settings) (state: Sampling) (variables: int) (o: int) : OutputScale =
        let integrands, sums = state.Integrands, state.Shown.Sums
        let variance = varianceOf integrands sums o

        let farthest =
            integrands.Range(integrands.Outputs + o, state.Observed.ByChance).Width

        {
            Output = o
            Variance = variance
            VarianceError = fst (varianceError integrands sums o)
            Farthest = farthest
            Truncation =
                Truncation.after
                    settings
                    (state.Now.Telescope.Blocks @ state.Joined)
                    o
                    (sqrt variance, sqrt farthest)
                    variables
        }

    /// The integrand whose mean decides a quantity.
    let integrandOf (state: Sampling) (quantity: Quantity) : int =
        if quantity.IsMean || quantity.IsQuantile then
            quantity.Output
        else
            state.Integrands.Outputs + quantity.Output

    let private ofDecay (snapshot: Snapshot) (sum: TelescopeSum) : Doubt =
        (if Double.IsFinite sum.Beyond then
             Doubt.SlowDecay
         else
             Doubt.NoDecay)
            snapshot.Telescope.LastVariable

    /// What limits a sum whose error may be `tolerance`, however many points it gets.
    let limits (settings: Settings) (snapshot: Snapshot) (tolerance: float) (sum: TelescopeSum) : Doubt list =
        let last = snapshot.Telescope.LastVariable

        [
            if sum.Rounding > max tolerance sum.Sampled || not (Double.IsFinite sum.Value) then
                Doubt.Noise sum.Rounding
            if
                last >= farthest settings
                && sum.Beyond > max tolerance (sum.Sampled / Estimate.Settled)
            then
                ofDecay snapshot sum
            if
                snapshot.Points >= Telescope.Patience
                && sum.Tail >= 1.0
                && sum.Tail < snd heavy
                && sum.Error > Hopeless * tolerance
            then
                Doubt.Pole
                Doubt.Unchecked infinity
        ]

    /// The doubts about the mean of an integrand, whose error may be `tolerance`.
    let private doubtsOf (settings: Settings) (state: Sampling) (k: int) (tolerance: float) : Doubt list =
        let sum, points = state.Shown.Sums[k], state.Shown.Points
        let o = k % state.Integrands.Outputs
        let first, hasVaried = state.FirstValues[o], state.Observed.All[o].Width > 0.0
        let isBeyond = sum.Error > tolerance
        let isHeavy = points >= LeastPoints && sum.Tail >= fst heavy

        let main, median = state.Shown.Telescope.Main, first[first.Length / 2]

        let late =
            abs (state.Shown.Sums[o].Value - main.Means[o].Value)
            + state.Shown.Sums[o].Error
            - state.Shown.Sums[o].Errors[0]

        let isPassable =
            Proposal.isWeighted main.Proposal
            && SampleMean.isRare main.Means[o]
            && first[first.Length / 8] = first[first.Length - 1 - first.Length / 8]

        // Its variation is the distance between its quartiles, or from its median to its mean if that is more.
        let variation =
            max
                (if k = o then
                     first[3 * first.Length / 4] - first[first.Length / 4 - 1]
                 else
                     sum.Value)
                (abs (sum.Value - state.Integrands.Centres[k]))

        [
            if points < LeastPoints then
                Doubt.Unchecked 0.0
            if points < Telling then
                Doubt.TooFewPoints
            if not hasVaried then
                Doubt.Constant
            if hasVaried && 4 * (Array.distinct first).Length <= 3 * first.Length then
                Doubt.FlatPart
            if isPassable then
                Doubt.RareEvent(median, main.Variables, late)
            if isBeyond && isHeavy then
                Doubt.HeavyTail sum.Tail

            if
                hasVaried
                && (points < LeastPoints
                    || (isBeyond && (sum.Tail >= 1.0 || sum.Error > FirstDigit * variation)))
            then
                Doubt.Unresolved

            if sum.Beyond > max tolerance sum.Sampled then
                ofDecay state.Shown sum

            yield! limits settings state.Shown tolerance sum
        ]

    /// The error that a goal allows in the mean of its integrand.
    let toleranceOf (state: Sampling) (sums: TelescopeSum[]) (goal: Goal) : float =
        match goal.Quantity with
        | Quantity.Mean o -> goal.ToleranceAt sums[o].Value
        | Quantity.Deviation o -> 2.0 * goal.ToleranceAt 1.0 * varianceOf state.Integrands sums o
        | _ -> infinity

    /// Whether the output of a goal has varied by no more than its tolerance.
    let isNegligible (state: Sampling) (goal: Goal) : bool =
        let o = goal.Quantity.Output

        state.Main.Means[o].Range.Width
        <= (if goal.Quantity.IsMean then
                toleranceOf state state.Shown.Sums goal
            else
                0.0)

    /// Whether the main sample has all the points that a goal's check calls for.
    let isThorough (settings: Settings) (state: Sampling) (goal: Goal) : bool =
        state.Shown.Points = state.Main.Points
        && state.Main.Points >= enoughPoints settings state.Main (isNegligible state goal)

    let private ofMean (settings: Settings) (state: Sampling) (goal: Goal) (o: int) : Estimate =
        let sum, tolerance = state.Shown.Sums[o], toleranceOf state state.Shown.Sums goal

        { Estimate.none with
            Value = sum.Value
            Error = sum.Error
            Doubts =
                [
                    for tail in defaultArg state.FarTails [||] do
                        if FarTails.outgrows settings tolerance sum.Value state.Observed.Chosen[o] o tail then
                            Doubt.GrowsInTail(tail.Variable, tail.IsUpper)
                    if state.FarTails.IsNone then
                        Doubt.NotThorough
                    yield! doubtsOf settings state o tolerance
                ]
            Detail = Detail.StandardError sum.StandardError
        }

    /// An error beyond the tolerance means nothing if a few values rule the sum.
    let private ofDeviation (settings: Settings) (state: Sampling) (goal: Goal) (o: int) : Estimate =
        let integrands, sums = state.Integrands, state.Shown.Sums

        let size, (error, rounding) =
            integrands.Scales[o] * sqrt (varianceOf integrands sums o), varianceError integrands sums o

        let doubts =
            doubtsOf settings state (integrands.Outputs + o) (toleranceOf state sums goal)

        let allowed, sampled =
            2.0 * goal.ToleranceAt 1.0, state.Shown.Telescope.Main.Means[o].Range

        let isBounded =
            Double.IsFinite error
            && (error <= allowed || sums[integrands.Outputs + o].Tail < 1.0)

        { Estimate.none with
            Value = size
            Error = if isBounded then error * size / 2.0 else infinity
            Detail = Detail.Reach(state.Observed.ByChance[o].With(sampled.Least).With(sampled.Greatest))
            Doubts =
                if size > 0.0 && rounding > allowed / 2.0 then
                    Doubt.Noise(rounding * size) :: doubts
                else
                    doubts
        }

    let private ofQuantile (settings: Settings) (state: Sampling) (o: int) (probability: float) : Estimate =
        let main = state.Shown.Telescope.Main

        if not (Telescope.isCovered settings state.Shown.Telescope) then
            Estimate.none
        else
            let own = main.Quantiles[o].Estimate probability
            let known = scaleOf settings state main.Variables o

            let bias =
                Double.MinNumber(
                    known.Truncation.OfQuantile probability
                    * sqrt known.Variance
                    * state.Integrands.Scales[o],
                    infinity
                )

            { own with
                Error = own.Error + bias
                Doubts =
                    [
                        if main.Points < LeastPoints then
                            yield! [ Doubt.Unchecked 0.0; Doubt.TooFewPoints ]
                        if Estimate.Settled * bias > own.Error then
                            Doubt.SlowDecay main.Variables
                        if not (Sample.hasMemory settings main) then
                            Doubt.OutOfMemory
                        yield! own.Doubts
                    ]
            }

    let estimate (settings: Settings) (state: Sampling) (goal: Goal) : Estimate =
        let o, points = goal.Quantity.Output, state.Shown.Points

        let own =
            match goal.Quantity, state.Indices with
            | Quantity.Mean _, _ -> ofMean settings state goal o
            | quantity, _ when state.Observed.All[o].Width = 0.0 ->
                { Estimate.constant quantity state.FirstValues[o].[0] with
                    Doubts =
                        [
                            Doubt.Constant
                            if points < LeastPoints then
                                Doubt.Unchecked 0.0
                        ]
                }
            | Quantity.Deviation _, _ -> ofDeviation settings state goal o
            | Quantity.Quantile(_, probability), _ -> ofQuantile settings state o probability
            | Quantity.Indices _, Some indices ->
                SampledIndices.estimate
                    settings
                    state.Integrands.Outputs
                    (scaleOf settings state indices.Variables o)
                    indices
            | Quantity.Indices _, None
            | Quantity.Event _, _ -> Estimate.none

        { own with
            Doubts =
                if goal.Quantity.IsIndices || isThorough settings state goal then
                    own.Doubts
                else
                    Doubt.NotThorough :: own.Doubts
            Range =
                if goal.Quantity.IsMean then
                    state.Observed.All[o]
                else
                    state.Observed.ByChance[o]
            Points =
                if goal.Quantity.IsIndices && not (own.Has Doubt.Constant) then
                    own.Points
                else
                    points
        }
