namespace Mdm

open System

/// A point of the run's random sample, with some of its variables at their upper or lower ends.
[<NoComparison; NoEquality>]
type internal Edge =
    {
        Point: int
        Place: float[]
        Variables: int[]
        Sign: float
    }

/// f at chosen points, to which no polynomial is fitted. Output o of point i is at place i * outputs + o.
[<NoComparison; NoEquality>]
type internal Probes =
    {
        /// The first points are these, in pairs.
        Edges: Edge[]
        Places: float[][]
        Values: float[]
        /// By output: the index of a heavy tail that was found beyond an edge.
        Tails: Map<int, float>
    }

    static member None: Probes =
        {
            Edges = [||]
            Places = [||]
            Values = [||]
            Tails = Map.empty
        }

/// Cross-validation knows only where the sample has been. These points look where a small sample seldom goes.
module internal Probes =

    /// So many variables go to their edges, in so many pairs of points.
    let private edges: int * int = 64, 16

    /// There are so many corners at most, where each variable leaves this probability beyond it.
    let private corners: int * float = 16, 0.04

    /// So many points measure the variables near the horizon.
    [<Literal>]
    let private LatePoints = 2

    /// A block that changes f by no more than this many times what its last variable does shows only noise.
    [<Literal>]
    let private NoiseMargin = 8.0

    /// The edge of a variable starts from that one of so many points in which the variable is nearest its median.
    [<Literal>]
    let private Starts = 32

    let private beyond (settings: Settings) (probability: float) : float =
        settings.Measure.StandardQuantile(1.0 - probability)

    /// The point of an edge, where its variables leave some probability beyond them.
    let atEdge (settings: Settings) (probability: float) (edge: Edge) : float[] =
        edge.Place
        |> Array.mapi (fun k x ->
            if Array.contains (k + 1) edge.Variables then
                edge.Sign * beyond settings probability
            else
                x)

    /// The corner on the sides of some edges, with the other variables at the anchor.
    let corner (settings: Settings) (sides: Edge[]) : float[] =
        sides[0].Place
        |> Array.mapi (fun k _ ->
            sides
            |> Array.tryFind (fun edge -> Array.contains (k + 1) edge.Variables)
            |> Option.fold (fun _ edge -> edge.Sign * beyond settings (snd corners)) 0.0)

    /// The probes of the first so many variables, without their values. A corner has every variable far out, on the side
    /// where a point of the sample has it.
    let plan (settings: Settings) (variables: int) : Probes =
        let pointAt (i: int) : float[] =
            Array.init variables (fun k -> RandomSample.place settings (k + 1) i)

        let ends =
            [|
                for j in 1 .. min variables (snd edges) do
                    let point = List.minBy (RandomSample.place settings j >> abs) [ 0 .. Starts - 1 ]

                    for sign in [ 1.0; -1.0 ] ->
                        {
                            Point = point
                            Place = pointAt point
                            Variables = [| j .. snd edges .. min variables (fst edges) |]
                            Sign = sign
                        }
            |]

        { Probes.None with
            Edges = ends
            Places =
                Array.init
                    (if variables > 1 then fst corners else 0)
                    (pointAt >> Array.map (fun x -> Math.CopySign(beyond settings (snd corners), x)))
                |> Array.distinct
                |> Array.append (Array.map (atEdge settings RuleSequence.EdgeProbability) ends)
        }

    /// f at some points, unless it is not finite at one that has no weight.
    let tryAt (evaluator: Evaluator) (places: float[][]) : float[] option =
        evaluator.Probe(places.Length, fun i -> [| 1 .. places[i].Length |], places[i])

    /// The evaluations that `beyondHorizon` takes.
    let lateCost (settings: Settings) : float =
        if Settings.hasOnly settings (Settings.firstHorizon settings) then
            0.0
        else
            4.0 * float LatePoints

    /// By output: about how far the variables beyond the horizon, which no point moves, could change it. The last block
    /// before the horizon is held against an early one, and the later blocks are taken to go on falling as those do.
    let beyondHorizon (evaluator: Evaluator) : float[] =
        let settings, outputs = evaluator.Settings, evaluator.Outputs

        if lateCost settings = 0.0 then
            Array.zeroCreate outputs
        else
            let named = settings.Inputs.Named
            let numbered = Settings.firstHorizon settings - named
            let early = int (sqrt (float numbered)) / 2

            let ends =
                [| early; 4 * early; numbered / 4; numbered - 1 |]
                |> Array.map (fun last -> named + min numbered last)

            let cut =
                evaluator.At(
                    4 * LatePoints,
                    fun k ->
                        let moved = [| 1 .. ends[k / LatePoints] |]
                        moved, moved |> Array.map (fun j -> RandomSample.place settings j (k % LatePoints))
                )

            let values = Array.append cut evaluator.Observed.Random[.. LatePoints * outputs - 1]

            let change (block: int) (o: int) : float =
                let at (cut: int) (i: int) : float =
                    values[(cut * LatePoints + i) * outputs + o]

                Vectors.norm (Array.init LatePoints (fun i -> at (block + 1) i - at block i))
                / sqrt (float LatePoints)

            let blocks = max 1.0 (Math.Log(float numbered / 4.0 / float (max 1 early), 4.0))

            Array.init outputs (fun o ->
                match change 2 o with
                | last when last <= NoiseMargin * change 3 o -> 0.0
                | last -> last * Telescope.laterBlocks ((last / change 0 o) ** (1.0 / blocks)))
