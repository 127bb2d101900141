namespace Mdm

open System
open System.Collections.Generic

/// How the grid's estimate has fallen with its evaluations, and where that leads.
[<Sealed>]
type internal Trend() =
    let rounds = List<float * float>()

    /// `excess` is the estimate over the tolerance.
    member _.Add(evaluations: float, excess: float) : unit = rounds.Add((evaluations, excess))

    /// The r in evaluations^-r, since there were a quarter as many. A stalled grid is given the benefit of a doubt.
    member _.Rate: float =
        let evaluations, excess = rounds[rounds.Count - 1]

        match rounds.FindLastIndex(fun (before, _) -> 4.0 * before <= evaluations) with
        | -1 -> 1.0
        | at ->
            let before, earlier = rounds[at]
            let rate = log (earlier / excess) / log (evaluations / before)

            if Double.IsFinite rate then
                Math.Clamp(rate, 0.25, 4.0)
            else
                1.0

    /// The further evaluations that the tolerance would take at that rate.
    member this.Needs: float =
        let evaluations, excess = rounds[rounds.Count - 1]
        evaluations * (max 1.0 excess ** (1.0 / this.Rate) - 1.0)
