namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.Intrinsics

/// A value in a sample, with the weight that a replicate gives it.
[<Struct>]
type internal Entry =
    {
        At: float
        /// Both in one number, as there can be millions.
        Packed: int64
    }

    static member Of(value: float, replicate: int, weight: int64) : Entry =
        {
            At = value
            Packed = weight * int64 Spread.Replicates + int64 replicate
        }

    member this.Replicate: int = int (this.Packed % int64 Spread.Replicates)
    member this.Weight: int64 = this.Packed / int64 Spread.Replicates

/// The values of a sample that lie near one quantile. Those below are only counted, and the window narrows as the sample
/// grows, so it keeps about the root of their number. Weights are whole numbers, so their order changes no bit.
[<Sealed>]
type internal Window(probability: float) =
    /// It reaches this many times as far as the quantile's error.
    [<Literal>]
    static let Reach = 3.0

    let mutable lower, upper = -infinity, infinity

    /// By replicate: the weight below the window, and at each end, where a value may occur very often.
    let below, atLower, atUpper =
        Array.zeroCreate<int64> Spread.Replicates,
        Array.zeroCreate<int64> Spread.Replicates,
        Array.zeroCreate<int64> Spread.Replicates

    let inside = List<Entry>()

    /// The deviation of one replicate's probability at the quantile, after each round.
    let mutable deviations: float[] = [||]

    /// The weight of a point of a plain sample.
    static member One: float = 16777216.0

    member _.Count: int = inside.Count

    /// Not safe on several threads.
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
            let isBelow = Vector512.LessThan(Lanes.load values at, Lanes.splat lower)

            if
                Vector512.ExtractMostSignificantBits(
                    isBelow ||| Vector512.GreaterThan(Lanes.load values at, Lanes.splat upper)
                )
                    =
                    0xFFUL
            then
                counted <- counted + (isBelow.AsInt64() &&& Vector512.Create<int64>(weights, at))
            else
                for lane in 0 .. Lanes.Width - 1 do
                    this.Add(values[at + lane], first + lane, weights[at + lane])

        for lane in 0 .. Lanes.Width - 1 do
            below[first + lane] <- below[first + lane] + counted[lane]

    /// After a round: the quantile, and the ends of the interval that it should be in, which may be infinite. None if
    /// that has left the window. `totals` has the weight of each replicate, which has `size` points.
    member this.Read(totals: int64[], size: int64) : (float * float * float) option =
        let atEnd (value: float) (weights: int64[]) : Entry[] =
            weights
            |> Array.mapi (fun r weight -> Entry.Of(value, r, weight))
            |> Array.filter (fun each -> each.Weight > 0L)

        let entries =
            Array.concat [ atEnd lower atLower; inside.ToArray(); atEnd upper atUpper ]

        Array.Sort(entries |> Array.map _.At, entries)

        let sums =
            entries |> Array.scan (fun sum each -> sum + each.Weight) (Array.sum below)

        let whole, count = float (Array.sum totals), float size * float Spread.Replicates

        let quantile (p: float) : float =
            match sums |> Array.tryFindIndex (fun sum -> float sum >= p * whole) with
            | Some 0 -> -infinity
            | Some k -> entries[k - 1].At
            | None -> infinity

        let value = quantile probability

        let deviation (counts: float -> bool) : float =
            let weights = Array.copy below

            for each in entries |> Array.filter (_.At >> counts) do
                weights[each.Replicate] <- weights[each.Replicate] + each.Weight

            Spread.deviation (
                Array.map2
                    (fun part total -> (float part - probability * float total) / float size / Window.One)
                    weights
                    totals
            )

        deviations <- Array.append deviations [| max (deviation ((>) value)) (deviation ((>=) value)) |]

        // The replicates can agree by having too few points there. One in the tail of a wide frame weighs little.
        let weight =
            if inside.Count = 0 then
                1.0
            else
                float (inside |> Seq.sumBy _.Weight) / float inside.Count / Window.One

        let error =
            Double.Hypot(
                Spread.Coverage * Spread.cautious deviations / sqrt (float Spread.Replicates),
                Tails.Missed * weight / count
            )

        let low, high = quantile (probability - error), quantile (probability + error)

        if low < lower || high > upper then
            None
        else
            lower <- max lower (quantile (probability - Reach * error))
            upper <- min upper (quantile (probability + Reach * error))
            Array.Clear atLower
            Array.Clear atUpper
            inside.Clear()

            entries
            |> Array.iter (fun each -> this.Add(each.At, each.Replicate, each.Weight))

            inside.TrimExcess()
            Some(value, low, high)
