namespace Mdm

open System
open System.Collections.Generic

/// What a sample keeps of the distribution of one output: a window for each probability, and a histogram.
[<NoComparison; NoEquality>]
type internal Quantiles =
    {
        Windows: Window[]
        Histogram: Histogram
    }

    static member Create(probabilities: float[]) : Quantiles =
        {
            Windows = Array.map Window.create probabilities
            Histogram = Histogram.empty
        }

    /// About the memory that it takes while the sample doubles.
    member this.Bytes: float = 64.0 * float (this.Windows |> Array.sumBy _.Entries.Length)

    /// The estimate of a quantile, to whose error the caller adds any bias.
    member this.Estimate(probability: float) : Estimate =
        let window = this.Windows |> Array.find (fun each -> each.Probability = probability)

        { Estimate.none with
            Value = window.Value
            Error = window.Error
            Doubts =
                (if window.Error > 0.0 && Double.IsFinite window.Error && window.IsHollow then
                     [ Doubt.Gap ]
                 else
                     [])
            Detail =
                Detail.Shape
                    {
                        Slope = window.Slope
                        QuartileRange = this.Histogram.QuartileRange
                        Histogram = lazy (Histogram.toBins this.Histogram)
                    }
        }

/// Takes the points of one sweep into the quantiles of all the outputs, after so many rows. Safe on several threads.
[<Sealed>]
type internal QuantileTally(before: Quantiles[], rows: int64) =
    let windows = before |> Array.map (_.Windows >> Array.map WindowTally)
    let firsts = before |> Array.map (fun _ -> List<Entry>())
    let bins = before |> Array.map (fun each -> Array.copy each.Histogram.Weights)
    let totals = Array.zeroCreate<int64> Replicates.Count

    /// `values` has the outputs at `count` points of the eight replicates from `first` on.
    member _.Add(first: int, values: float[], weights: float[], count: int) : unit =
        let whole, column = Array.zeroCreate<int64> count, Array.zeroCreate<float> count

        lock totals (fun () ->
            for i in 0 .. count - 1 do
                whole[i] <- int64 (Math.Round(weights[i] * Entry.One))
                totals[first + i % Lanes.Width] <- totals[first + i % Lanes.Width] + whole[i])

        for o in 0 .. before.Length - 1 do
            let histogram = before[o].Histogram

            for i in 0 .. count - 1 do
                column[i] <- values[i * before.Length + o]

            lock bins[o] (fun () ->
                for i in 0 .. (if rows < Histogram.PlottedRows then count - 1 else -1) do
                    if Double.IsNaN histogram.Lower then
                        firsts[o].Add(Entry.Of(column[i], 0, whole[i]))
                    else
                        Histogram.count histogram bins[o] column[i] whole[i]

                for window in windows[o] do
                    window.Add(column, whole, first))

    /// After a sweep of so many rows. The histograms' first values may take some memory.
    member _.Close(added: int64, memory: float, threads: int) : Quantiles[] =
        let after = Array.copy before

        Tasks.each threads 1 before.Length (fun o ->
            after[o] <-
                {
                    Windows =
                        windows[o]
                        |> Array.map (fun tally -> Window.close added totals (tally.ToWindow()))
                    Histogram =
                        Histogram.withFirst
                            (memory / 64.0 / float before.Length)
                            (firsts[o].ToArray())
                            { before[o].Histogram with
                                Weights = bins[o]
                            }
                })

        after
