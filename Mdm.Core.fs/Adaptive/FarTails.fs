/// A last look at a cheap model, further into the tails of its variables than either engine goes. The mean of exp(a)
/// is infinite for a Student variable, but the values that make it so have a probability of 1e-12.
module internal Mdm.FarTails

open System

/// In deviations of the normal variable behind an input. The quantiles are exact as far as the last.
let private scores: float list = [ 5.0 .. 0.5 .. Transport.Edge ]

/// It looks along the named variables and the first few numbered ones, but no more than this many in all.
[<Literal>]
let private MostVariables = 64

[<Literal>]
let private MostNumbered = 4

/// One end of one variable.
[<NoComparison; NoEquality>]
type Tail =
    {
        Variable: int
        IsUpper: bool
        /// From the outermost point at which f is finite, inwards: the probability of lying as far out, and the outputs.
        Points: (float * float[]) list
    }

/// Each variable with the sign of an end that has no limit. A normal tail is left alone: it is too light to hide
/// any but the wildest growth, and many a model fails where such a variable turns negative.
let private endsOf (settings: Settings) : (int * float) list =
    let inputs = settings.Inputs

    let last =
        min (Settings.lastVariable settings) (float (min MostVariables (inputs.Named + MostNumbered)))

    let isOpen (variable: int, sign: float) : bool =
        match inputs.OwnMeasure variable with
        | Some measure ->
            measure.Plain.IsNone
            && Double.IsInfinity(
                if sign > 0.0 then
                    measure.Distribution.Upper
                else
                    measure.Distribution.Lower
            )
        | None ->
            inputs.Measures
            |> List.exists (fun (_, each) -> each.Plain.IsNone && not each.IsConstant)

    if settings.IsCheap then
        List.allPairs [ 1 .. int last ] [ 1.0; -1.0 ] |> List.filter isOpen
    else
        []

/// The most evaluations that `visit` makes.
let cost (settings: Settings) : int64 =
    int64 (scores.Length * (endsOf settings).Length)

/// A model may fail so far out. That says nothing of its mean.
let visit (settings: Settings) (evaluator: Dispatcher) : Tail list =
    let tailOf (variable: int, sign: float) : Tail =
        let mutable points = []

        try
            for z in scores do
                let outputs = evaluator.At([| variable |], [| sign * z |])
                points <- (settings.Measure.Cumulative -z, outputs) :: points
        with :? IntegrandException ->
            ()

        {
            Variable = variable
            IsUpper = sign > 0.0
            Points = points
        }

    List.map tailOf (endsOf settings)

/// Whether f grows faster than the probability falls, to where that alone exceeds the tolerance. `width` is how far f
/// has varied in the grid, which allows for what it has met.
let outgrows (tolerance: float) (value: float) (width: float) (output: int) (tail: Tail) : bool =
    match tail.Points |> List.map (fun (chance, f) -> chance, abs (f[output] - value)) with
    | (chance, last) :: (earlierChance, earlier) :: _ ->
        last > width && chance * last > max tolerance (earlierChance * earlier)
    | _ -> false

let explain (settings: Settings) (tail: Tail) : string =
    "Far out in the "
    + (if tail.IsUpper then "upper" else "lower")
    + " tail of "
    + settings.Inputs.Name tail.Variable
    + ", the integrand grows faster than the probability falls, so its mean may be infinite. "
    + "Truncate the distribution with min= and max=."
