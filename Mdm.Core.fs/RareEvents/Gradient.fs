// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The gradient of a margin, by differences. The variables move one after another, and only blocks of them that change the
/// margin are told apart (sequential bifurcation). So a few that matter among thousands cost few evaluations.
module internal Mdm.Gradient

open System

/// A variable moves by about the first at most, and all of them together by the second.
let private steps: float * float = 0.1, 0.3

/// Up to so many variables are told apart in one round. A longer block is cut into the second number of parts.
let parts: int * int = 16, 4

/// In each round, blocks that together have this share of the gradient's square are cut no further.
[<Literal>]
let private Negligible = 0.001

let private cutsOf (first: int, last: int) : int[] =
    let count =
        if last - first <= fst parts then
            last - first
        else
            snd parts

    Array.init (count + 1) (fun k -> first + (last - first) * k / count)

let at (key: Key) (point: float[]) (margin: float) : Search<float[]> =
    let size = min (fst steps) (snd steps / sqrt (float point.Length))

    let moves =
        Array.init point.Length (fun j ->
            let t = 2.0 * key.Uniform j - 1.0
            size * (t + Math.CopySign(0.5, t)))

    let moved (count: int) : float[] =
        point |> Array.mapi (fun j x -> if j < count then x + moves[j] else x)

    // `known` has the margin by the number of variables that have moved.
    let rec refine (known: Map<int, float>) (blocks: (int * int)[]) : Search<Map<int, float>> =
        search {
            let cuts = Array.map cutsOf blocks
            let fresh = Array.concat cuts |> Array.filter (known.ContainsKey >> not)
            let! found = Search.marginsOf point.Length moved fresh
            let known = Array.foldBack2 Map.add fresh found known
            let change (first: int, last: int) : float = known[last] - known[first]

            let whole =
                Vectors.norm (Seq.toArray known.Keys |> Array.pairwise |> Array.map change)

            // The changes of several variables can cancel, so a block is judged by those of all its parts.
            let shareOf (parts: (int * int)[]) : float =
                (Vectors.norm (Array.map change parts) / whole) ** 2.0

            let sorted = cuts |> Array.map Array.pairwise |> Array.sortBy shareOf

            let idle =
                sorted
                |> Array.scan (fun sum parts -> sum + shareOf parts) 0.0
                |> Array.findIndexBack (fun sum -> sum <= Negligible)

            match
                Array.concat sorted[idle..]
                |> Array.filter (fun (first, last) -> last - first > 1)
            with
            | longer when longer.Length > 0 && whole > 0.0 && Double.IsFinite whole -> return! refine known longer
            | _ -> return known
        }

    search {
        let! known = refine (Map [ 0, margin ]) [| 0, point.Length |]

        return
            [|
                for first, last in Seq.pairwise known.Keys do
                    let own = moves[first .. last - 1]
                    yield! Vectors.scaled ((known[last] - known[first]) / Vectors.dot own own) own
            |]
    }
