/// The error of a mean of replicates, from their spread now and with fewer points.
/// `deviations` has the standard deviation of one replicate at 1, 2, 4, ... points.
module internal Mdm.Replicates

open System

[<Literal>]
let Count = 16

/// The estimate, in standard errors. A run stops at the first estimate that is small enough, so a 99% interval
/// would be wrong too often. With the floor in `cautious`, this one is wrong less than once in a thousand runs.
[<Literal>]
let Coverage = 3.3

let mean (replicates: float[]) : float =
    replicates[0]
    + (replicates |> Array.sumBy (fun value -> value - replicates[0]))
      / float replicates.Length

let deviation (replicates: float[]) : float =
    let centre = mean replicates

    Vectors.norm (replicates |> Array.map (fun value -> value - centre))
    / sqrt (float replicates.Length - 1.0)

/// The r in n^-r, over the last `doublings` at most. Theory has it between 1/2 and 3/2.
let rate (doublings: int) (deviations: float[]) : float =
    let span = min doublings (deviations.Length - 1)
    let fall = deviations[deviations.Length - 1 - span] / Array.last deviations

    if span > 0 && fall > 0.0 then
        Math.Clamp(Math.Log2 fall / float span, 0.5, 1.5)
    else
        0.5

/// Only once in a hundred is a spread this many times too small, so a steeper fall is real, as when a net resolves an interaction.
[<Literal>]
let private Luck = 1.7

/// The last deviation, but no less than the rounds before it foretold: a spread can be small by luck.
let cautious (deviations: float[]) : float =
    match deviations with
    | [| only |] -> only
    | _ ->
        let earlier = deviations[.. deviations.Length - 2]
        let foretold = Array.last earlier * 0.5 ** rate 4 earlier
        let last = Array.last deviations

        max last (min foretold (Luck * last))

/// What the error of a mean should be within, from the deviation of one replicate.
let interval (deviation: float) : float =
    Coverage * deviation / sqrt (float Count)

/// The greatest power of two that is at most some number, which is positive.
let powerBelow (number: float) : int64 = 1L <<< Math.ILogB number
