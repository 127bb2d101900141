namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.Intrinsics
open MathNet.Numerics.Distributions

/// A value in a sample, with the weight that a replicate gives it. Weights are whole numbers, so their order changes no bit.
[<Struct>]
type internal Entry =
    {
        At: float
        /// Both in one number, as there can be millions.
        Packed: int64
    }

    /// The weight of a point of a plain sample.
    static member One: float = 16777216.0

    static member Of(value: float, replicate: int, weight: int64) : Entry =
        {
            At = value
            Packed = weight * int64 Replicates.Count + int64 replicate
        }

    member this.Replicate: int = int (this.Packed % int64 Replicates.Count)
    member this.Weight: int64 = this.Packed / int64 Replicates.Count

/// A quantile of a sample, and the values that lie near it. Those below are only counted, and the window narrows as the
/// sample grows, so it keeps about the root of their number.
[<NoComparison; NoEquality>]
type internal Window =
    {
        Probability: float
        Lower: float
        Upper: float
        /// By replicate: the weight below the window, and in all. Each has so many points.
        Below: int64[]
        Totals: int64[]
        Rows: int64
        /// In increasing order. A value at an end may occur very often, and has one entry for each replicate.
        Entries: Entry[]
        /// The deviation of one replicate's probability at the quantile, after each doubling.
        Deviations: float[]
        /// The quantile, how far its probability may be off, and how far that would move it.
        Value: float
        ProbabilityError: float
        Error: float
    }

    /// Whether no value lies strictly inside.
    member this.IsHollow: bool =
        this.Entries
        |> Array.forall (fun each -> each.At = this.Lower || each.At = this.Upper)

    /// How far the quantile moves for a unit in the normal score of its probability. At a value that often occurs, any rank is right.
    member this.Slope: float =
        let p = min this.Probability (1.0 - this.Probability)

        if this.Error > 0.0 && this.ProbabilityError < p then
            this.Error
            / (Normal.InvCDF(0.0, 1.0, p) - Normal.InvCDF(0.0, 1.0, p - this.ProbabilityError))
        else
            infinity

/// Takes further values into a window. It is not safe on several threads.
[<Sealed>]
type internal WindowTally(window: Window) =
    let lower, upper = window.Lower, window.Upper
    let below, inside = Array.copy window.Below, List<Entry>()

    let atLower, atUpper =
        Array.zeroCreate<int64> Replicates.Count, Array.zeroCreate<int64> Replicates.Count

    member _.Add(value: float, replicate: int, weight: int64) : unit =
        if value < lower then
            below[replicate] <- below[replicate] + weight
        elif value = lower then
            atLower[replicate] <- atLower[replicate] + weight
        elif value < upper then
            inside.Add(Entry.Of(value, replicate, weight))
        elif value = upper then
            atUpper[replicate] <- atUpper[replicate] + weight

    /// The same for the eight replicates from `first` on, which have a lane each. Most values are only counted, with no branch.
    member this.Add(values: float[], weights: int64[], first: int) : unit =
        Lanes.optimiseAtOnce ()
        let mutable counted = Vector512<int64>.Zero

        for step in 0 .. values.Length / Lanes.Width - 1 do
            let at = step * Lanes.Width
            let isBelow = Lanes.isBelow lower (Lanes.load values at)
            let isOutside = isBelow ||| Lanes.isAbove upper (Lanes.load values at)

            if isOutside.ExtractMostSignificantBits() = 0xFFUL then
                counted <- counted + (isBelow.AsInt64() &&& Vector512.Create<int64>(weights, at))
            else
                for lane in 0 .. Lanes.Width - 1 do
                    this.Add(values[at + lane], first + lane, weights[at + lane])

        for lane in 0 .. Lanes.Width - 1 do
            below[first + lane] <- below[first + lane] + counted[lane]

    /// The window with its own entries and those that were added.
    member this.ToWindow() : Window =
        for each in window.Entries do
            this.Add(each.At, each.Replicate, each.Weight)

        for replicate in 0 .. Replicates.Count - 1 do
            for value, weight in [| lower, atLower[replicate]; upper, atUpper[replicate] |] do
                if weight > 0L then
                    inside.Add(Entry.Of(value, replicate, weight))

        let entries = inside.ToArray()
        Array.Sort(entries |> Array.map _.At, entries)

        { window with
            Below = below
            Entries = entries
        }

module internal Window =

    /// A window reaches this many times as far as the quantile's error.
    [<Literal>]
    let private Reach = 3.0

    let create (probability: float) : Window =
        {
            Probability = probability
            Lower = -infinity
            Upper = infinity
            Below = Array.zeroCreate Replicates.Count
            Totals = Array.zeroCreate Replicates.Count
            Rows = 0L
            Entries = [||]
            Deviations = [||]
            Value = nan
            ProbabilityError = infinity
            Error = infinity
        }

    /// Reads the quantile once a window has had so many more rows, with these weights by replicate, and narrows it.
    /// If the quantile has left the window, that starts afresh.
    let close (rows: int64) (weights: int64[]) (window: Window) : Window =
        let probability = window.Probability
        let entries = window.Entries
        let size = float (window.Rows + rows)

        let totals, sums =
            Array.map2 (+) window.Totals weights,
            entries
            |> Array.scan (fun sum each -> sum + each.Weight) (Array.sum window.Below)

        let whole = float (Array.sum totals)

        let quantile (p: float) : float =
            match sums |> Array.tryFindIndex (fun sum -> float sum >= p * whole) with
            | Some 0 -> -infinity
            | Some k -> entries[k - 1].At
            | None -> infinity

        let value = quantile probability

        let deviation (counts: float -> bool) : float =
            let below = Array.copy window.Below

            for each in entries do
                if counts each.At then
                    below[each.Replicate] <- below[each.Replicate] + each.Weight

            Replicates.deviation (
                Array.map2 (fun part total -> (float part - probability * float total) / size / Entry.One) below totals
            )

        let earlier =
            if rows < window.Rows then
                window.Deviations[.. window.Deviations.Length - 2]
            else
                window.Deviations

        let deviations =
            Array.append earlier [| max (deviation ((>) value)) (deviation ((>=) value)) |]

        // The replicates can agree by having too few points there. One in the tail of a wide proposal weighs little.
        let inside =
            entries
            |> Array.filter (fun each -> each.At > window.Lower && each.At < window.Upper)

        let weight =
            if inside.Length = 0 then
                1.0
            else
                float (Array.sumBy (fun (each: Entry) -> each.Weight) inside)
                / float inside.Length
                / Entry.One

        let error =
            Double.Hypot(
                Replicates.interval (Replicates.cautious deviations),
                Estimate.Missed * weight / size / float Replicates.Count
            )

        let low, high = quantile (probability - error), quantile (probability + error)

        if low < window.Lower || high > window.Upper then
            { create probability with
                Value = window.Value
            }
        else
            WindowTally(
                { window with
                    Lower = max window.Lower (quantile (probability - Reach * error))
                    Upper = min window.Upper (quantile (probability + Reach * error))
                    Totals = totals
                    Rows = window.Rows + rows
                    Deviations = deviations
                    Value = value
                    ProbabilityError = error
                    Error = max (value - low) (high - value)
                }
            )
                .ToWindow()
