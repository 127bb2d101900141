namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// The values of a model by their points, so that it is asked for none twice. It is safe on several threads: the first
/// to want a point evaluates it, and the others wait for that.
[<Sealed>]
type internal Cache(model: IModel, memory: float) =
    /// What the table takes for a point, beside its values.
    [<Literal>]
    static let EntryBytes = 64.0

    /// The place of a point whose values are on their way.
    [<Literal>]
    static let Pending = -1

    /// A table of more points than this is slow beside a quick model, so points that are new by design then pass it by.
    [<Literal>]
    static let QuickPoints = 65536

    let outputs = model.OutputCount
    let places, values = Dictionary<UInt128, int>(), List<float>()
    let mutable isFull = false
    let mutable isBypassed = false

    /// A point can have thousands of variables, so it goes by 128 bits: two sums of a hash of each variable off the anchor.
    let keyOf (batch: PointBatch) (i: int) : UInt128 =
        let indices = batch.AllIndices
        let values = batch.AllValues
        let named, stride, anchor = batch[i].Named, batch.Stride, batch.Anchor
        let mutable upper, lower = 0UL, 0UL

        for k in -named.Count .. batch.Order - 1 do
            let index = if k < 0 then k else indices[k * stride + i]
            let value = if k < 0 then named[-1 - k] else values[k * stride + i]

            if k < 0 || value <> anchor then
                let hash =
                    RandomBits.mix (BitConverter.DoubleToUInt64Bits value + RandomBits.mix (uint64 index))

                upper <- upper + hash
                lower <- lower + hash * (hash >>> 29)

        UInt128(upper, lower)

    /// Whether the caller must evaluate a point.
    let claim (key: UInt128) : bool =
        if isFull then
            not (places.ContainsKey key)
        else
            places.TryAdd(key, Pending)

    /// Keeps the values of the points that a thread has claimed.
    let publish (keys: UInt128[]) (own: int[]) (fresh: float[]) : unit =
        lock places (fun () ->
            if not isFull then
                own |> Array.iteri (fun k i -> places[keys[i]] <- values.Count + k * outputs)
                values.AddRange fresh
                Monitor.PulseAll places)

    /// If the thread that has claimed the point fails, the cancellation fires.
    let recall (key: UInt128) (cancellation: CancellationToken) : float[] =
        lock places (fun () ->
            while places[key] = Pending do
                cancellation.ThrowIfCancellationRequested()
                Monitor.Wait(places, TimeSpan.FromMilliseconds 50.0) |> ignore

            values.GetRange(places[key], outputs).ToArray())

    let evaluate (batch: PointBatch) (cancellation: CancellationToken) : float[] =
        let keys = Array.init batch.Count (keyOf batch)
        let results = Array.zeroCreate (batch.Count * outputs)
        let isOwn = lock places (fun () -> Array.map claim keys)
        let own = Array.init batch.Count id |> Array.filter (Array.get isOwn)
        let fresh = Array.zeroCreate (own.Length * outputs)

        if own.Length = batch.Count then
            model.Evaluate(batch, Span fresh, cancellation)
        elif own.Length > 0 then
            model.Evaluate(PointBatch.Create(own |> Array.map (fun i -> batch[i])), Span fresh, cancellation)

        publish keys own fresh

        own
        |> Array.iteri (fun k i -> Array.Copy(fresh, k * outputs, results, i * outputs, outputs))

        for i in 0 .. batch.Count - 1 do
            if not isOwn[i] then
                (recall keys[i] cancellation).CopyTo(results, i * outputs)

        results

    /// Readies it for a round of so many points. It keeps no more values once those do not fit. That is decided here,
    /// between the rounds, so that threads cannot matter.
    member _.Expect(points: float, mayRepeat: bool) : unit =
        isBypassed <- not mayRepeat && places.Count > QuickPoints

        isFull <-
            isFull
            || (not isBypassed
                && (float places.Count + points) * (EntryBytes + 16.0 * float outputs) > min memory 8e9)

    interface IModel with
        member _.OutputCount = outputs

        member _.Evaluate(batch, results, cancellation) =
            if isBypassed then
                model.Evaluate(batch, results, cancellation)
            else
                (evaluate batch cancellation).CopyTo results
