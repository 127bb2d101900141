// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System.Collections.Generic

/// An error: what it is likely to be within, and what it could be if a kink hides behind a smooth part.
[<Struct>]
type internal Remainder = { Likely: float; Cautious: float }

/// One variable's highest level that is done, as a multi-index, and its differences from there down.
[<NoComparison; NoEquality>]
type internal Line = { Top: int; Differences: float list }

/// What is left along the axes of all the opened variables.
[<NoComparison; NoEquality>]
type internal AxesForecast =
    {
        /// Within the reach of the rules, and beyond it.
        Left: Remainder
        Unreachable: float
        /// The variable with the most left.
        Roughest: int
        /// The variable whose levels from the third on matter most, and how much, if they are a good part of its term.
        Deepest: (int * float) option
        /// A variable's whole term over its first level, as far as the opened ones show.
        Depth: float
    }

/// The error that is left along the axis of each opened variable. Refinement and convergence go by the
/// cautious figure, since one more level of one variable costs little.
module internal Axes =

    /// From one axis's own differences, the latest first.
    let private remainder (differences: float list) : Remainder =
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
    let private peerRatios (lines: Line[]) : float[] =
        let ratios = Array.init (Ladder.Top + 1) (fun _ -> List<float>())

        let rec visit (level: int) (after: float) (differences: float list) : unit =
            match differences with
            | later :: (size :: _ as rest) ->
                if size > 0.0 then
                    ratios[level].Add(min 20.0 ((after + later) / size))

                visit (level - 1) (after + later) rest
            | _ -> ()

        for line in lines do
            visit (line.Differences.Length - 1) 0.0 line.Differences

        ratios
        |> Array.map (fun found ->
            found.Sort()

            if found.Count = 0 then
                nan
            else
                found[found.Count - (if found.Count > 2 then 2 else 1)])

    let private lineOf (indices: IndexSet) (sizes: float[]) (single: int) : Line =
        let variable = indices.Axis(single, 0).Variable

        let rec climb (index: int) (below: float list) : Line =
            match indices.DoneChild(index, variable) with
            | -1 ->
                {
                    Top = index
                    Differences = sizes[index] :: below
                }
            | next -> climb next (sizes[index] :: below)

        climb single []

    /// Also writes each variable's cautious remainder to `predictions`, as that of its next level.
    /// An error along an axis counts `leverage` times.
    let forecast (grid: SparseGrid) (leverage: float) (sizes: float[]) (predictions: float[]) : AxesForecast =
        let indices = grid.Indices
        let lines = grid.Singles.ToArray() |> Array.map (lineOf indices sizes)
        let peers = peerRatios lines

        let mutable likely, cautious, unreachable, roughest, worst, deepest =
            0.0, 0.0, 0.0, 1, 0.0, None

        for line in lines do
            let top, own = indices.Axis(line.Top, 0), remainder line.Differences

            // With no peer to go by, a first level may have missed nearly everything.
            let ratio =
                if peers[top.Level] >= 0.0 then 1.5 * peers[top.Level]
                elif top.Level = 1 then 20.0
                else 0.0

            let byPeers = ratio * line.Differences.Head
            let left = leverage * max own.Cautious byPeers
            let deep = line.Differences |> List.truncate (top.Level - 2) |> List.sum

            if top.Level = Ladder.Top then
                unreachable <- unreachable + left
            else
                cautious <- cautious + left

                likely <-
                    likely
                    + leverage * max own.Likely (if peers[top.Level] < 0.1 then 0.0 else byPeers)

                predictions[indices.Raise(line.Top, top.Variable)] <- left

            if left > worst then
                worst <- left
                roughest <- top.Variable

            if
                deep > 0.01 * List.sum line.Differences
                && deep > Option.fold (fun _ (_, size) -> size) 0.0 deepest
            then
                deepest <- Some(top.Variable, deep)

        {
            Left = { Likely = likely; Cautious = cautious }
            Unreachable = unreachable
            Roughest = roughest
            Deepest = deepest
            Depth = if peers[1] > 0.0 then 1.0 + peers[1] else 1.0
        }
