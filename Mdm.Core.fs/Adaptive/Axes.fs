// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System.Collections.Generic

/// An error: what it is likely to be within, and what it could be if a kink hides behind a smooth part.
[<Struct>]
type internal Remainder = { Likely: float; Cautious: float }

/// The error that is left along the axis of each opened variable. Refinement and convergence go by the
/// cautious figure, since one more level of one variable costs little.
module internal Axes =

    /// From one axis's own differences, the latest first.
    let remainder (differences: float list) : Remainder =
        let largest (count: int) (from: float list) : float = from |> List.truncate count |> List.max
        let falls (later: float, earlier: float) : bool = later <= 0.15 * earlier
        let slow (error: float) : Remainder = { Likely = error; Cautious = error }

        match differences with
        | []
        | 0.0 :: 0.0 :: _ -> slow 0.0
        | [ only ] ->
            {
                Likely = 0.002 * only
                Cautious = 0.25 * only
            }
        | [ second; first ] when falls (second, first) ->
            {
                Likely = 2.0 * second * (second / first)
                Cautious = max (0.5 * second) (0.005 * first)
            }
        | last :: before :: earlier :: _ when falls (last, before) && falls (before, earlier) ->
            {
                Likely = 2.0 * last * max (last / before) (before / earlier)
                Cautious = max (0.5 * last) (0.25 * before)
            }
        | _ when differences.Length < 7 -> slow (3.0 * largest 3 differences)
        | _ ->
            let recent, span = largest 3 differences, differences.Length / 2
            let rate = (recent / largest 3 (List.skip span differences)) ** (1.0 / float span)

            slow (
                if rate < 0.95 then
                    recent * max 2.0 (2.0 * rate / (1.0 - rate))
                else
                    infinity
            )

    /// By level: how many times its difference the variables that went further found after it. Variables
    /// tend to be alike, and a first rule may miss most of an oscillation. The largest ratio may be an
    /// accident, so this is the second largest. It is NaN where no variable has gone further.
    let peerRatios (axes: List<float list>) : float[] =
        let ratios = Array.init (Ladder.Top + 1) (fun _ -> List<float>())

        let rec visit (level: int) (after: float) (differences: float list) : unit =
            match differences with
            | later :: (size :: _ as rest) ->
                if size > 0.0 then
                    ratios[level].Add(min 20.0 ((after + later) / size))

                visit (level - 1) (after + later) rest
            | _ -> ()

        for axis in axes do
            visit (axis.Length - 1) 0.0 axis

        ratios
        |> Array.map (fun found ->
            found.Sort()

            if found.Count = 0 then
                nan
            else
                found[found.Count - (if found.Count > 2 then 2 else 1)])
