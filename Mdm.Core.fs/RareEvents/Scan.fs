// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// Points that are spread wider than the variables are. They pay no heed to the size of the margin, and so they meet
/// regions that it does not point to. They enter no value.
module internal Scan =

    /// A scan goes on in rounds of so many points.
    [<Literal>]
    let Points = 128

    /// At level k the variables are this to the k times as wide.
    [<Literal>]
    let private Widening = 1.2

    [<Literal>]
    let TopLevel = 8

    /// A plane that matters is at most this many deviations of the scan away, so that about one point in twelve is beyond it.
    [<Literal>]
    let private Distance = 1.4

    /// No variable is taken more than so many deviations past the furthest plane that matters.
    [<Literal>]
    let private Past = 1.0

    /// The distance of a plane beyond which lies half of the error that a probability may have.
    let furthest (tolerance: float) (probability: float) : float =
        -NormalQuantile.scalar(Math.Clamp(tolerance * probability / 2.0, 1e-20, 0.1))

    let levelFor (distance: float) : int =
        Math.Clamp(int (round (Math.Log(distance / Distance, Widening))), 0, TopLevel)

    /// How far out the variables go, in whole deviations, where a plane at some distance matters.
    let limitFor (distance: float) : int =
        min Scores.Limit (int (ceil (distance + Past)))

    let private net: Lazy<Net> =
        lazy (Net(BinaryPolynomials.irreducible RandomSample.NetVariables, 24))

    /// Those of a round at a level. They are the same for every event of a run, so the model is asked for them once.
    let points (ofEvent: Key) (variables: int) (level: int, limit: int) (round: int) : float[][] =
        let key, width, limit = ofEvent[0].[level], pown Widening level, float limit

        Array.init Points (fun k ->
            let i = round * Points + k

            key[i].Normals variables
            |> Array.mapi (fun j z ->
                let z =
                    if j < RandomSample.NetVariables then
                        NormalQuantile.scalar (Scramble.one net.Value (uint64 key.Bits) j i)
                    else
                        z

                Math.Clamp(width * z, -limit, limit)))

    /// The points of a round that are in the event, with their margins.
    let inside (event: Event) (level: int, limit: int) (round: int) : Search<(float[] * float)[]> =
        search {
            let all = points event.Key event.Variables (level, limit) round
            let! readings = Search.evaluate all

            return
                Array.zip all (readings |> Array.map _.Margin)
                |> Array.filter (snd >> Search.isInside)
        }
