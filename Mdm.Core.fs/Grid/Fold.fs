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

module internal Fold =

    let private unfold (settings: Settings) (fold: Fold) (variables: int[], values: float[]) : int[] * float[] =
        let count = variables |> Array.sumBy fold.Width
        let moved, unfolded, at = Array.zeroCreate count, Array.zeroCreate count, ref 0

        for k in 0 .. variables.Length - 1 do
            for j in fold.Last(variables[k] - 1) + 1 .. fold.Last variables[k] do
                let isMirrored =
                    j > fold.Singles
                    && RandomBits.bits settings.Seed (Stream.number Stream.FoldSigns) j &&& 1UL = 1UL

                moved[at.Value] <- j
                unfolded[at.Value] <- if isMirrored then -values[k] else values[k]
                at.Value <- at.Value + 1

        moved, unfolded

    /// f at points of the grid's variables, as `Evaluator.At` gives it.
    let evaluate (evaluator: Evaluator) (fold: Fold) (count: int) (pointAt: int -> int[] * float[]) : float[] =
        evaluator.At(
            count,
            fun i ->
                match pointAt i with
                | own, _ as point when own.Length > 0 && own[own.Length - 1] > fold.Singles ->
                    unfold evaluator.Settings fold point
                | point -> point
        )
