/// What the variables beyond the horizon, which no point moves, may do to the probability of an event.
/// The last block before the horizon is held against an earlier one, and the later blocks are taken to go on falling as those do.
module internal Mdm.LateVariables

open System

/// So many points of the event measure it. If their margins are alike, only those that leave the event tell, and it takes the second number.
let private points: int * int = 8, 64

/// Noise in the margins does not fall from block to block. So the later ones count as at most this many times the last.
[<Literal>]
let private MostLater = 64.0

/// By what share a block changes the probability. That falls by e as the margins grow by their mean depth. The part of their
/// change that is even in the block counts in full, and the odd part, which takes as many points in as out, by its square.
let private effect (first: int, last: int) (hits: (float[] * float)[]) : Search<float> =
    let scaled (factor: float) : Search<float[]> =
        hits
        |> Array.map (fst >> Array.mapi (fun j z -> if j >= first && j < last then factor * z else z))
        |> Search.margins

    search {
        let! without = scaled 0.0
        let! mirrored = scaled -1.0
        let own = Array.map snd hits
        let even = Array.map3 (fun a b none -> (a + b) / 2.0 - none) own mirrored without
        let odd = Array.map2 (fun a b -> abs (a - b) / 2.0) own mirrored
        let depth = Array.averageBy abs own
        return abs (Array.average even) / depth + (Array.average odd / depth) ** 2.0
    }

/// As a share of the probability, from typical points of the event with their margins. There must be one at least.
let share (named: int) (typical: (float[] * float)[]) : Search<float> =
    let few = Array.truncate (fst points) typical

    let hits =
        if (Array.distinctBy snd few).Length = few.Length then
            few
        else
            Array.truncate (snd points) typical

    let numbered = (fst typical[0]).Length - named

    search {
        match! effect (named + numbered / 4, named + numbered) hits with
        | 0.0 -> return 0.0
        | last ->
            let! early = effect (named + numbered / 64, named + numbered / 16) hits
            return Double.MinNumber(last * min MostLater (Telescope.laterBlocks (sqrt (last / early))), infinity)
    }
