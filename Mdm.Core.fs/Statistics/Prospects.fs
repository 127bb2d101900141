/// Whether the polynomial or sampling is the better way to some statistics. Sampling's cost is guessed from the
/// tolerance alone, since measuring it would take more evaluations than a smooth model needs in all.
module internal Mdm.Prospects

open System

/// Sampling's error is taken to fall like evaluations^-Rate.
[<Literal>]
let private Rate = 0.65

/// The polynomial always gets this many evaluations, or a sixteenth of sampling's cost, up to a limit.
let private trial: float * float = 1000.0, 8000.0

/// About what sampling takes for a statistic that costs so much at a tolerance of 0.01. For a cheap model it counts for less, as it is quicker.
let private scaled (settings: Settings) (tolerance: float) (usual: float) : float =
    usual
    * (0.01 / tolerance) ** (1.0 / Rate)
    * (if settings.IsCheap then 0.25 else 1.0)

/// For the variance, and any indices of so many variables.
let ofMoments (settings: Settings) (variables: int) : float =
    let wanted = settings.Statistics.Value

    scaled
        settings
        wanted.VarianceTolerance
        (if wanted.Sobol then
             65536.0 + 1024.0 * float variables
         else
             8192.0)

let ofQuantiles (settings: Settings) : float =
    scaled settings settings.Statistics.Value.Tolerance 262144.0

/// Whether the quantiles are better sampled from the model itself. A cheap one is as quick as the polynomial, and needs no trust in that.
let isQuicker (settings: Settings) : bool =
    settings.IsCheap && 64.0 * ofQuantiles settings <= float settings.MaxEvaluations

/// The error, in tolerances, that sampling is expected to leave after some evaluations.
let excessAfter (cost: float) (evaluations: float) : float = (cost / evaluations) ** Rate

/// Whether the polynomial should go on. `history` has its evaluations and its error in tolerances, the latest first.
let isPromising (settings: Settings) (cost: float) (history: (float * float) list) : bool =
    let spent, budget = fst history.Head, float settings.MaxEvaluations

    // The forecast leaps when a new kind of term comes up, and falls back a round or two later.
    let excess =
        history
        |> List.takeWhile (fun (before, _) -> 1.5 * before >= spent)
        |> List.map snd
        |> List.min

    let rate = Estimates.rate history spent excess
    let later = max spent (min cost (budget / 2.0))

    spent < min (budget / 4.0) (Math.Clamp(cost / 16.0, fst trial, snd trial))
    || excess * (spent / later) ** rate <= excessAfter cost later
