namespace Mdm

open System

module internal Estimates =

    /// An estimate as a result has it: null where no bound is known.
    let finite (estimate: float) : Nullable<float> =
        if Double.IsFinite estimate then
            Nullable estimate
        else
            Nullable()

    /// An error in tolerances. A tolerance can be 0, and only an error of 0 is within that.
    let excess (settings: Settings) (output: int) (value: float) (error: float) : float =
        if error = 0.0 then
            0.0
        else
            error / max Double.Epsilon (Settings.tolerance settings output value)

    /// The r in evaluations^-r, since there were a quarter as many. A stalled grid is given the benefit of a doubt.
    /// `history` has earlier evaluations with their errors in tolerances, the latest first.
    let rate (history: (float * float) list) (evaluations: float) (excess: float) : float =
        history
        |> List.tryFind (fun (before, _) -> 4.0 * before <= evaluations)
        |> Option.map (fun (before, larger) -> log (larger / excess) / log (evaluations / before))
        |> Option.filter Double.IsFinite
        |> Option.fold (fun _ rate -> Math.Clamp(rate, 0.25, 4.0)) 1.0

/// What an engine says after a round.
[<NoComparison; NoEquality>]
type internal Outlook =
    {
        /// By output. An estimate is infinite where no bound is known.
        Values: float[]
        Estimates: float[]
        /// The estimate over the tolerance, for the output where that is greatest.
        Excess: float
        /// Its evaluations so far, those of its next round, and how many more it expects the tolerance to take.
        Spent: float
        Next: float
        Needs: float
        /// The r with which it expects its error to fall like evaluations^-r.
        Rate: float
        /// The work of an evaluation of a cheap model, in units of what one coordinate of a point takes.
        Work: float
        /// By output: how far f has varied at the points that it knows of.
        Widths: float[]
        /// The random points that fill the space and bear out its value, and whether they are as many as it thinks due.
        Points: float
        IsThorough: bool
        /// Whether those points, or any others, leave the first digit of some output in doubt.
        IsVague: bool
        /// Whether it has seen a sign that f is not smooth.
        IsRough: bool
        /// Whether a few values rule its sum, as at a narrow peak or a pole.
        IsHeavy: bool
        /// Why it will take no further round, once that is so.
        Ending: IntegrationStatus option
    }

/// An engine's part of a result.
[<NoComparison; NoEquality>]
type internal Answer =
    {
        Outputs: OutputResult[]
        ActiveSet: ActiveSet
        Amplification: float
        /// All but the diagnosis, the warnings and the history.
        Findings: Findings
        /// The output that is furthest from its tolerance, counted from 0, and why that is, with what to try.
        Shortfall: unit -> int * string
        /// What it has learnt of the cause, even if the other engine has the last word.
        Hint: string option
    }

/// A way to integrate that learns from its evaluations. It knows nothing of any other.
type internal IEngine =
    /// Takes one round, within the evaluations that are left. If that is cancelled, the outlook stays as it was.
    abstract Advance: unit -> unit

    /// None before the first round.
    abstract Outlook: Outlook option

    /// Its best answer, for a run that ends in this way.
    abstract Conclude: IntegrationStatus -> Answer
