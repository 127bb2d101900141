/// A look further into the tails of the variables than any estimator goes. The mean of exp(a) is infinite for a
/// Student variable, but the values that make it so have a probability of 1e-12.
module internal Mdm.FarTails

open System

/// In deviations of the normal variable behind an input, the outermost first. The quantiles are exact as far as that.
let private scores: float[] = [| Transport.Edge .. -0.5 .. 5.0 |]

/// So many values are held at a time.
[<Literal>]
let private MostValues = 1_000_000

/// So many ends at most are followed inwards: those where f is largest, or not finite.
[<Literal>]
let private MostFollowed = 64

/// One end of one variable, with the outputs at each of the scores.
[<NoComparison; NoEquality>]
type Tail =
    {
        Variable: int
        IsUpper: bool
        Values: float[][]
    }

/// Each variable with the sign of an end that has no limit. A normal tail is left alone: it is too light to hide
/// any but the wildest growth, and many a model fails where such a variable turns negative.
let ends (settings: Settings) : (int * float)[] =
    let inputs = settings.Inputs

    let hasOthers =
        inputs.Measures
        |> List.exists (fun (_, each) -> each.Plain.IsNone && not each.IsConstant)

    let isOpen (variable: int) (sign: float) : bool =
        inputs.OwnMeasure variable
        |> Option.forall (fun measure ->
            measure.Plain.IsNone
            && Double.IsInfinity(
                if sign > 0.0 then
                    measure.Distribution.Upper
                else
                    measure.Distribution.Lower
            ))

    [|
        for variable in
            1 .. (if hasOthers then
                      min (Settings.firstHorizon settings) settings.Policy.FarTailVariables
                  else
                      0) do
            for sign in [ 1.0; -1.0 ] do
                if isOpen variable sign then
                    variable, sign
    |]

/// The most evaluations that a visit to so many ends takes.
let cost (ends: int) : float =
    float ends + float (min ends MostFollowed * scores.Length)

/// Tries the outermost point of each end, and follows those inwards where f is beyond its values at the grid and the first random points.
let visit (evaluator: Evaluator) (ends: (int * float)[]) : Tail[] =
    let outputs, observed = evaluator.Outputs, evaluator.Observed
    let met = Array.init outputs (observed.Known observed.RandomCount)

    let valuesAt (points: (int * float)[]) : float[][] =
        evaluator.TryAt(points.Length, fun i -> [| fst points[i] |], [| snd points[i] |])
        |> Array.chunkBySize outputs

    let surprise (values: float[]) : float =
        (met, values)
        ||> Array.fold2
                (fun most range value ->
                    if range.Holds value then
                        most
                    else
                        max most (Double.MinNumber(abs (value - range.Least) / range.Width, Double.MaxValue)))
                0.0

    ends
    |> Array.chunkBySize (max 1 (MostValues / outputs))
    |> Array.collect (fun part ->
        valuesAt (part |> Array.map (fun (j, sign) -> j, sign * scores[0]))
        |> Array.map surprise)
    |> Array.zip ends
    |> Array.filter (fun (_, size) -> size > 0.0)
    |> Array.sortBy (fun (own, size) -> -size, own)
    |> Array.truncate MostFollowed
    |> Array.map (fun ((j, sign), _) ->
        {
            Variable = j
            IsUpper = sign > 0.0
            Values = scores |> Array.map (fun z -> (valuesAt [| j, sign * z |])[0])
        })

/// Whether an output grows faster than the probability falls, to where that alone exceeds the tolerance. `met` is its
/// range at the grid's points, which allow for what they have met. A model may fail so far out, which says nothing of its mean.
let outgrows (settings: Settings) (tolerance: float) (mean: float) (met: ValueRange) (o: int) (tail: Tail) : bool =
    let finite =
        [
            for z, values in Array.zip scores tail.Values do
                if Double.IsFinite values[o] then
                    settings.Measure.Cumulative -z, abs (values[o] - mean)
        ]

    match finite with
    | (chance, last) :: (earlierChance, earlier) :: _ ->
        last > met.Width && chance * last > max tolerance (earlierChance * earlier)
    | _ -> false
