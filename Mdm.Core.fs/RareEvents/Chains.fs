// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// A Markov chain that keeps the standard normal distribution, restricted to the margins below some level.
[<NoComparison; NoEquality>]
type internal Chain =
    {
        Point: float[]
        Margin: float
        /// The size of its steps, which it adapts, and the sum of the squares of those that it has taken.
        Step: float
        Travelled: float
    }

/// Preconditioned Crank-Nicolson steps (Cotter and others, 2013), which do not shrink as the variables grow in number.
module internal Chains =

    /// A step grows by the first factor when it is accepted, and shrinks by the second when not. About a third are accepted then.
    let private factors: float * float = 1.3, 0.87

    /// A chain forgets where it was once the squares of its steps add up to this.
    [<Literal>]
    let Memory = 4.0

    /// Subset simulation has so many chains, which take so many steps at each level.
    let private population: int * int = 16, 4

    /// Each level keeps the first share of the probability. One at which most steps are refused shrinks them by the second.
    let private levels: float * float = 0.25, 0.5

    /// No step is shorter than this.
    [<Literal>]
    let private Shortest = 1e-7

    let private start (point: float[], margin: float) : Chain =
        {
            Point = point
            Margin = margin
            Step = 0.5
            Travelled = 0.0
        }

    /// One at a point of the event, whose margin plays no further part.
    let within (point: float[]) : Chain = start (point, -infinity)

    let private advanced (key: Key) (level: float) (chains: Chain[]) : Search<Chain[]> =
        search {
            let proposed =
                chains
                |> Array.mapi (fun k { Point = point; Step = step } ->
                    key[k].Normals point.Length
                    |> Array.map2 (fun x z -> sqrt (1.0 - step * step) * x + step * z) point)

            let! found = Search.margins proposed

            return
                (chains, proposed, found)
                |||> Array.map3 (fun chain point margin ->
                    if margin >= level then
                        { chain with
                            Step = max Shortest (snd factors * chain.Step)
                        }
                    else
                        {
                            Point = point
                            Margin = margin
                            Step = min 0.95 (fst factors * chain.Step)
                            Travelled = chain.Travelled + chain.Step * chain.Step
                        })
        }

    /// The chains after each of so many steps, the last first, and then as they began.
    let walk (key: Key) (level: float) (steps: int) (chains: Chain[]) : Search<Chain[] list> =
        [ 1..steps ]
        |> Search.fold
            (fun (past: Chain[] list) step ->
                search {
                    let! next = advanced key[step] level past.Head
                    return next :: past
                })
            [ chains ]

    /// The points of some states of chains, and how many independent ones they are worth if the chains' starts were worth so many.
    let visited (starts: float) (past: Chain[] list) : float[][] * float =
        Array.concat past |> Array.map _.Point, max starts (Array.sumBy _.Travelled past.Head / Memory)

    /// Points of the event, by subset simulation (Au and Beck, 2001) from some random points. There are none if the margin
    /// is flat, or if the event is less likely than `least`.
    let intoEvent (key: Key) (least: float) (sample: (float[] * float)[]) : Search<(float[] * float)[]> =
        let (count, steps), (kept, shrinking) = population, levels

        let rec level (depth: int) (chains: Chain[]) : Search<(float[] * float)[]> =
            search {
                let sorted = chains |> Array.sortBy _.Margin |> Array.distinctBy _.Point
                let inside = sorted |> Array.filter (_.Margin >> Search.isInside)

                let cut =
                    sorted[min (sorted.Length - 1) (max 1 (int (kept * float sorted.Length)))].Margin

                let factor =
                    if float sorted.Length < kept * float chains.Length then
                        shrinking
                    else
                        1.0

                let seeds =
                    [|
                        for each in sorted do
                            if each.Margin < cut then
                                { each with Step = factor * each.Step }
                    |]

                if inside.Length > 0 || pown kept depth < least || seeds.Length = 0 then
                    return inside |> Array.map (fun each -> each.Point, each.Margin)
                else
                    let! past =
                        walk key[depth] cut steps (Array.init count (fun k -> seeds[k % seeds.Length]))
                    // The point at the cut stays, in case no chain has moved.
                    return!
                        level
                            (depth + 1)
                            (Array.append (Array.concat (List.take steps past)) [| sorted[seeds.Length] |])
            }

        level 0 (Array.map start sample)
