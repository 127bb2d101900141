namespace Mdm

open System

/// The largest few of some sizes, whatever the order in which they come. Safe on several threads.
[<Sealed>]
type internal Extremes(kept: int) =
    let largest: float[] = Array.zeroCreate kept

    member _.Add(size: float) : unit =
        if size > largest[largest.Length - 1] then
            lock largest (fun () ->
                let mutable place = largest.Length - 1

                if size > largest[place] then
                    while place > 0 && largest[place - 1] < size do
                        largest[place] <- largest[place - 1]
                        place <- place - 1

                    largest[place] <- size)

    /// No size up to this one would be kept.
    member _.Least: float = largest[largest.Length - 1]

    /// In decreasing order, and 0 where there were fewer.
    member _.Largest: float[] = largest

/// What the largest values of a sample say of the still larger ones that it has not met.
module internal Tails =

    /// n points all miss a region of probability 7/n once in a thousand times.
    [<Literal>]
    let Missed = 7.0

    /// So many of the largest values are worth keeping.
    [<Literal>]
    let Kept = 33

    /// How many of the largest of `count` values make the tail.
    let private depth (largest: float[]) (count: int64) : int =
        int (min (int64 largest.Length - 1L) (count / 8L))

    /// The index xi in P(size > t) ~ t^(-1/xi). From 1/2 on there is no variance, and from 1 on no mean. This is
    /// Hill's estimate plus three standard errors, unless the very largest tell another story: if they are level
    /// the values are bounded, and one that is a hundred times the others counts as an index of 1.
    let index (largest: float[]) (count: int64) : float =
        let k = depth largest count
        let lead = largest[0] / largest[min k 8]

        if largest[0] = 0.0 || lead < 1.1 then
            0.0
        elif largest[k] = 0.0 then
            infinity
        else
            let hill = Array.init k (fun i -> log (largest[i] / largest[k])) |> Array.average
            max (hill * (1.0 + 3.0 / sqrt (float k))) (Math.Log(lead, 100.0))

    /// The part of the mean that lies beyond the largest value is xi / (1 - xi) of that value's own part. The largest
    /// may be small by chance, so it is taken as no less than those below it foretell. The result is three times
    /// that part, but at most a hundred of the largest's own.
    let unseen (xi: float) (largest: float[]) (count: int64) : float =
        let k = depth largest count
        let top = max largest[0] (largest[k] * float k ** min 1.0 (index largest count))
        top / float count * Math.Min(100.0, 3.0 * xi / max 0.0 (1.0 - xi))
