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
    let LatePoints = 2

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

    let private numberedOf (settings: Settings) : int =
        Settings.firstHorizon settings - settings.Inputs.Named

    /// The last numbered variable before an early block.
    let private earlyOf (settings: Settings) : int =
        int (sqrt (float (numberedOf settings))) / 2

    /// The first points of the run's random sample, cut off before and after that block, before the last block, and before the last variable.
    let latePoints (settings: Settings) : float[][] =
        let numbered, early = numberedOf settings, earlyOf settings

        [|
            for last in [ early; 4 * early; numbered / 4; numbered - 1 ] do
                for i in 0 .. LatePoints - 1 ->
                    Array.init (settings.Inputs.Named + min numbered last) (fun k ->
                        RandomSample.place settings (k + 1) i)
        |]

    /// By output: about how far the variables beyond the horizon, which no point moves, could change it. The last block
    /// before the horizon is held against the early one, and the later blocks are taken to go on falling as those do.
    /// `values` has those at the late points, and then at the same points whole.
    let ofLateValues (settings: Settings) (outputs: int) (values: float[]) : float[] =
        let change (block: int) (o: int) : float =
            let at (cut: int) (i: int) : float =
                values[(cut * LatePoints + i) * outputs + o]

            Vectors.norm (Array.init LatePoints (fun i -> at (block + 1) i - at block i))
            / sqrt (float LatePoints)

        let blocks =
            max 1.0 (Math.Log(float (numberedOf settings) / 4.0 / float (max 1 (earlyOf settings)), 4.0))

        Array.init outputs (fun o ->
            match change 2 o with
            | last when last <= NoiseMargin * change 3 o -> 0.0
            | last -> last * Telescope.laterBlocks ((last / change 0 o) ** (1.0 / blocks)))

    /// The same for the model's outputs.
    let beyondHorizon (evaluator: Evaluator) : float[] =
        let settings, outputs = evaluator.Settings, evaluator.Outputs

        if lateCost settings = 0.0 then
            Array.zeroCreate outputs
        else
            let points = latePoints settings

            let cut =
                evaluator.At(points.Length, fun i -> [| 1 .. points[i].Length |], points[i])

            ofLateValues settings outputs (Array.append cut evaluator.Observed.Random[.. LatePoints * outputs - 1])
