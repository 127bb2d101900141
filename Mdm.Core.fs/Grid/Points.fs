namespace Mdm

open System

/// What the grid's variables stand for. Up to `Singles` each is the model's own. Each later one is folded from an
/// octave of the model's variables, which move together, with random signs. None goes beyond `Farthest`.
[<Struct>]
type internal Fold =
    {
        Singles: int
        Farthest: int
    }

    static member None: Fold =
        {
            Singles = Int32.MaxValue
            Farthest = Int32.MaxValue
        }

    /// The last of the model's variables that a variable of the grid moves.
    member this.Last(variable: int) : int =
        if variable <= this.Singles then
            variable
        else
            int (min (float this.Farthest) (Math.ScaleB(1.0, Int32.Log2 this.Singles + variable - this.Singles)))

    /// How many of them it moves.
    member this.Width(variable: int) : int =
        this.Last variable - this.Last(variable - 1)

    /// The variable of the grid that moves one of the model's.
    member this.Holder(j: int) : int =
        if j <= this.Singles then
            j
        else
            this.Singles + 1 + Int32.Log2(min j this.Farthest - 1) - Int32.Log2 this.Singles

/// The grid's way to the model. A point is its variables, in increasing order, with their values in standard form.
/// `left ()` is the number of evaluations that may still be made.
[<Sealed>]
type internal Points(settings: Settings, evaluator: Dispatcher, left: unit -> int64) =
    let measure, outputs, ranges =
        settings.Measure, evaluator.Outputs, Ranges evaluator.Outputs

    let placement =
        { Placement.asIs with
            Finish =
                Action<_, _, _>(fun (values: float[]) start count ->
                    for i in start .. start + count - 1 do
                        values[i] <- measure.FromStandard values[i])
        }

    let unfold (fold: Fold) (variables: int[], values: float[]) : int[] * float[] =
        let count = variables |> Array.sumBy fold.Width
        let moved, unfolded, at = Array.zeroCreate count, Array.zeroCreate count, ref 0

        for k in 0 .. variables.Length - 1 do
            for j in fold.Last(variables[k] - 1) + 1 .. fold.Last variables[k] do
                let isMirrored =
                    j > fold.Singles && RandomBits.bits settings.Seed -1 j &&& 1UL = 1UL

                moved[at.Value] <- j
                unfolded[at.Value] <- if isMirrored then -values[k] else values[k]
                at.Value <- at.Value + 1

        moved, unfolded

    let evaluate (fold: Fold) (count: int) (pointAt: int -> int[] * float[]) : float[] =
        let values, share = Array.zeroCreate (count * outputs), max 2 (count / 128)

        // A point's weight is its number, as those of different lengths do not come back in order.
        let sink =
            { new ISink with
                member _.Add(results, numbers, added) =
                    for i in 0 .. added - 1 do
                        for o in 0 .. outputs - 1 do
                            values[int numbers[i] * outputs + o] <- results[i * outputs + o]
            }

        let write (task: int) (writer: Writer) : unit =
            for i in task * share .. min count ((task + 1) * share) - 1 do
                let own, _ as point = pointAt i
                let isFolded = own.Length > 0 && own[own.Length - 1] > fold.Singles
                let variables, standard = if isFolded then unfold fold point else point
                writer.Block(variables.Length).AddPoint(variables, standard, float i)

        evaluator.Run((count + share - 1) / share, (fun _ -> sink), placement, write, (fun _ _ -> ()))
        ranges.Add(ReadOnlySpan values)
        values

    /// f(anchor), by output.
    member val Origin: float[] = evaluate Fold.None 1 (fun _ -> [||], [||])

    member _.Outputs: int = outputs
    member _.Threads: int = settings.Threads
    member _.Spent: int64 = evaluator.Evaluations
    member _.Left: int64 = left ()

    /// How far an output has varied at all these points.
    member _.Width(output: int) : float = ranges.Width output

    /// The random number in (0, 1) of a variable in a stream, and the same in the standard form of the measure.
    member _.Draw(stream: int, variable: int) : float =
        RandomBits.uniform settings.Seed stream variable

    member this.Random(stream: int, variable: int) : float =
        measure.StandardQuantile(this.Draw(stream, variable))

    /// Output o of point i is at place i * Outputs + o.
    member _.Evaluate(fold: Fold, count: int, pointAt: int -> int[] * float[]) : float[] = evaluate fold count pointAt

    /// The same by output and then by point.
    member this.ByOutput(fold: Fold, count: int, pointAt: int -> int[] * float[]) : float[][] =
        let values = this.Evaluate(fold, count, pointAt)
        Array.init outputs (fun o -> Array.init count (fun i -> values[i * outputs + o]))
