namespace Mdm

open System
open System.Threading

/// An output's standard deviation, and about its mean. `Error` is the relative error of the variance, and may be infinite.
[<Struct>]
type internal Deviation =
    {
        Mean: float
        Size: float
        Error: float
        /// About how far the bulk of the values spreads. It is of use where the variance has no bound.
        Bulk: float
    }

    static member Unknown: Deviation =
        {
            Mean = nan
            Size = nan
            Error = infinity
            Bulk = nan
        }

    static member Constant(value: float) : Deviation =
        {
            Mean = value
            Size = 0.0
            Error = 0.0
            Bulk = 0.0
        }

    member this.IsConstant: bool = this.Size = 0.0 && this.Error = 0.0

    /// What the standard deviation is at least, as a unit for other errors.
    member this.Least: float =
        if this.Error < 0.75 then
            this.Size * sqrt (1.0 - this.Error)
        else
            Double.MinNumber(this.Size / 2.0, this.Bulk)

/// What is known of one kind of statistic.
[<NoComparison; NoEquality>]
type internal Finding<'T> =
    {
        ByOutput: 'T[]
        /// By output: its greatest error, in tolerances.
        Excesses: float[]
        /// What it came from, in words.
        Source: string
        /// Why an output is not within the tolerance, and what to try.
        Shortfall: int -> string
    }

    member this.Excess: float = Array.max this.Excesses

/// A part of the work for the statistics.
type internal IStage =
    /// Its evaluations so far.
    abstract Spent: int64

    /// Takes one round. False if it needs none, or can do no more, or has no room for it.
    abstract TryAdvance: unit -> bool

/// What all the stages of a run with statistics share. The model is one of the engines' variables.
[<Sealed>]
type internal Study(settings: Settings, model: IModel, ledger: Ledger, cancellation: CancellationToken) =
    let outputs = model.OutputCount
    let seen = Seen outputs

    let stream = Sampler.streamsAfter Study.FirstStream

    /// Those of the mean's samples start at a million.
    static member FirstStream: int = 2_000_000

    /// The source of what comes from the polynomial, and the common causes of a shortfall.
    static member Grid: string = "the sparse grid"

    static member TooFew: string =
        "There were too few evaluations to tell more. Allow more evaluations."

    static member Rounding: string =
        "Rounding in the model's values leaves a larger error. Raise the statistics' tolerance."

    static member WouldTake(evaluations: float) : string =
        if Double.IsFinite evaluations then
            "That would take about "
            + Require.text "0.0e0" evaluations
            + " evaluations. Allow more, or raise the statistics' tolerance."
        else
            "Allow more evaluations, or raise the statistics' tolerance."

    member _.Settings: Settings = settings
    member _.Wanted: Wanted = settings.Statistics.Value
    member _.Ledger: Ledger = ledger
    member _.Cancellation: CancellationToken = cancellation
    member _.Outputs: int = outputs

    /// The model, and all that the run has seen of it.
    member val Model: IModel = seen.Watch model
    member _.Seen: Seen = seen

    /// Whether an output has had the same value at every point.
    member _.IsConstant(o: int) : bool = seen.Ranges.Width o = 0.0

    /// The outputs that have not.
    member this.Varying: int list =
        List.init outputs id |> List.filter (this.IsConstant >> not)

    /// The evaluations that are kept back for the mean, and those that the statistics may still make.
    member val Reserve: int64 = 0L with get, set
    member this.Room: int64 = max 0L (ledger.Left - this.Reserve)

    /// Shows the progress of a long round.
    member val Tick: unit -> unit = ignore with get, set

    member this.Sampler(evaluator: Dispatcher) : Sampler =
        {
            Settings = settings
            Evaluator = evaluator
            Seen = Seen evaluator.Outputs
            Stream = stream
            Tick = fun () -> this.Tick()
        }

    /// A model whose outputs are computed from this one's: `change batch values results`.
    member this.Derived(count: int, change: PointBatch -> float[] -> float[] -> unit) : Dispatcher =
        ledger.Evaluator
            { new IModel with
                member _.OutputCount = count

                member _.Evaluate(batch, results, cancellation) =
                    let pool = Buffers.ArrayPool<float>.Shared
                    let values, changed = pool.Rent(batch.Count * outputs), pool.Rent results.Length
                    this.Model.Evaluate(batch, values.AsSpan(0, batch.Count * outputs), cancellation)
                    change batch values changed
                    changed.AsSpan(0, results.Length).CopyTo results
                    pool.Return values
                    pool.Return changed
            }
