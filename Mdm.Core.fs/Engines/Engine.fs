namespace Mdm

open System

module internal Estimates =

    /// An estimate as a result has it: null where no bound is known.
    let finite (estimate: float) : Nullable<float> =
        if Double.IsFinite estimate then
            Nullable estimate
        else
            Nullable()

/// What an engine says after a round.
[<NoComparison; NoEquality>]
type internal Outlook =
    {
        /// By output. An estimate is infinite where no bound is known.
        Values: float[]
        Estimates: float[]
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
        Findings: Findings
    }

/// A way to integrate that learns from its evaluations. It knows nothing of any other.
type internal IEngine =
    /// Takes one round, within the evaluations that are left. If that is cancelled, the outlook stays as it was.
    abstract Advance: unit -> unit

    /// None before the first round.
    abstract Outlook: Outlook option

    /// Its best answer, for a run that ends in this way.
    abstract Conclude: IntegrationStatus -> Answer
