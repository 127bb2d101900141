namespace Mdm

open System.Threading

/// A pure function of 0 .. size - 1 that keeps its results. Safe on several threads.
[<Sealed>]
type internal Memo<'T>(size: int, compute: int -> 'T) =
    let values: 'T[] = Array.zeroCreate size
    let isKnown: bool[] = Array.zeroCreate size
    let locks = Array.init size (fun _ -> obj ())

    member private _.Compute(key: int) : unit =
        lock locks[key] (fun () ->
            if not isKnown[key] then
                values[key] <- compute key
                Volatile.Write(&isKnown[key], true))

    member this.Item
        with get (key: int): 'T =
            if not (Volatile.Read &isKnown[key]) then
                this.Compute key

            values[key]
