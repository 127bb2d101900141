namespace Mdm

open System

/// The largest few of some sizes, whatever the order in which they come. Safe on several threads.
/// `before` has those so far, in decreasing order, and 0 where there were fewer.
[<Sealed>]
type internal Extremes(before: float[]) =
    let largest = Array.copy before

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

    member _.ToArray() : float[] = Array.copy largest

/// What the largest values of a sample say of the still larger ones that it has not met.
module internal TailIndex =

    /// So many of the largest values are worth keeping.
    [<Literal>]
    let Kept = 33

    /// The largest value is compared with the one so many places below it. Within the first factor they are level, and
    /// the second counts as an index of 1.
    [<Literal>]
    let private Runner = 8

    let private leads: float * float = 1.1, 100.0

    /// Hill's estimate gets so many standard errors added, and what lies beyond the largest value is taken so many times.
    [<Literal>]
    let private Safety = 3.0

    /// How many of the largest of `count` values make the tail.
    let private depth (largest: float[]) (count: int64) : int =
        int (min (int64 largest.Length - 1L) (count / 8L))

    /// The index xi in P(size > t) ~ t^(-1/xi). From 1/2 on there is no variance, and from 1 on no mean. This is
    /// Hill's estimate, unless the very largest values are level, and so bounded, or one is far above the others.
    let index (largest: float[]) (count: int64) : float =
        let k = depth largest count
        let lead = largest[0] / largest[min k Runner]

        if largest[0] = 0.0 || lead < fst leads then
            0.0
        elif largest[k] = 0.0 then
            infinity
        else
            let hill = Array.init k (fun i -> log (largest[i] / largest[k])) |> Array.average
            max (hill * (1.0 + Safety / sqrt (float k))) (Math.Log(lead, snd leads))

    /// The part of the mean that lies beyond the largest value is xi / (1 - xi) of that value's own part. The largest
    /// may be small by chance, so it is taken as no less than those below it foretell.
    let unseen (xi: float) (largest: float[]) (count: int64) : float =
        let k = depth largest count
        let top = max largest[0] (largest[k] * float k ** min 1.0 (index largest count))
        top / float count * Math.Min(snd leads, Safety * xi / max 0.0 (1.0 - xi))
