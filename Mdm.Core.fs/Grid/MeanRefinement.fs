namespace Mdm

open System

/// The grid as it is refined for the means: it estimates what each next step would gain, and takes the best.
[<NoComparison; NoEquality>]
type internal MeanRefinement =
    {
        /// The variables 1 .. Opened have their first level, alone and with the lead. That is the one that interacts
        /// most, or nearly so. Each other is tried with it, since it may do little alone.
        Opened: int
        Lead: int
        /// The opened variables at the next trial of folding, and by output the error that folding has left.
        NextFold: int
        FoldErrors: float[]
        /// By output: the standard deviation of one value, once that is measured.
        Noise: float[] option
        /// By output: f at each corner that has been tried.
        Corners: Map<int[] * float[], float[]>
        /// By output: its errors, the latest first. One that is no longer asked about keeps those that it had.
        History: MeanError list[]
        /// Of the last assessment: the size of the grid, by output its target or else infinity, and what it found.
        Terms: int
        Targets: float[]
        Indicators: Indicators
        Ranked: int[]
        BestLead: int
    }

module internal MeanRefinement =

    let initial (settings: Settings) (outputs: int) : MeanRefinement =
        {
            Opened = 0
            Lead = 1
            NextFold = settings.Inputs.Named + Constants.FirstFold
            FoldErrors = Array.zeroCreate outputs
            Noise = None
            Corners = Map.empty
            History = Array.create outputs []
            Terms = -1
            Targets = Array.create outputs infinity
            Indicators = { Gains = [||]; Unopened = [||] }
            Ranked = [||]
            BestLead = 1
        }

    /// The error of a goal's output, which has been assessed, beside the tolerance that it has now.
    let errorOf (state: MeanRefinement) (goal: Goal) : MeanError =
        let last = state.History[goal.Quantity.Output].Head

        { last with
            Tolerance = goal.ToleranceAt last.Value
        }

    /// By output: a figure for those of some goals, and infinity for the others.
    let byOutput (state: MeanRefinement) (goals: Goal[]) (figure: MeanError -> float) : float[] =
        let all = Array.create state.History.Length infinity

        goals
        |> Array.iter (fun goal -> all[goal.Quantity.Output] <- figure (errorOf state goal))

        all

    /// By output: the standard deviation of one value.
    let noiseOf (grid: SparseGrid) (state: MeanRefinement) : float[] =
        Array.init grid.Origin.Length (fun o ->
            state.Noise
            |> Option.fold (fun least all -> max least all[o]) (Constants.Rounding * grid.Magnitude o))

    let private lastVariable ({ Settings = settings; Grid = grid }: Workspace) : int =
        if grid.Fold = Fold.None then
            int (min (Settings.lastVariable settings) (float Constants.MostOpened))
        else
            grid.Fold.Holder grid.Fold.Farthest

    /// The factors of an output's steep variables, and the corners with the one that shows them.
    let private growthOf
        (evaluator: Evaluator)
        (grid: SparseGrid)
        (noise: float[])
        (corners: Map<int[] * float[], float[]>)
        (o: int)
        : Map<int, float> * Map<int[] * float[], float[]> =
        let steep = Growth.steepOf grid noise[o] o
        let corner = steep |> Array.map _.Variable, steep |> Array.map _.Place

        let corners =
            if steep.Length > 1 && not (corners.ContainsKey corner) && evaluator.Left >= 1.0 then
                corners.Add(corner, Fold.evaluate evaluator grid.Fold 1 (fun _ -> corner))
            else
                corners

        corners.TryFind corner
        |> Option.fold (fun _ values -> Growth.factors steep noise[o] (values[o] - grid.Origin[o])) Map.empty,
        corners

    /// Works out the errors of some goals, and the indicators.
    let assess
        ({ Grid = grid } as workspace: Workspace)
        (goals: Goal[])
        (evaluator: Evaluator)
        (state: MeanRefinement)
        : MeanRefinement =
        let noise = noiseOf grid state
        let amplification = grid.Amplification
        let last = lastVariable workspace

        let growths, corners =
            goals
            |> Array.map _.Quantity.Output
            |> Array.mapFold (growthOf evaluator grid noise) state.Corners

        let tally = MeanIndicators(grid, state.Opened, last)
        let history = Array.copy state.History

        for goal, growth in Array.zip goals growths do
            evaluator.Cancellation.ThrowIfCancellationRequested()
            let o = goal.Quantity.Output

            let own, gains =
                MeanError.assess
                    workspace
                    (state.Opened, state.Opened = last)
                    (noise[o], amplification, growth)
                    history[o]
                    goal

            history[o] <-
                { own with
                    Unreachable = own.Unreachable + state.FoldErrors[o]
                }
                :: history[o]

            tally.Include(history[o].Head, gains)

        let ranked = tally.Ranked
        let best = Array.maxBy tally.Claim (Array.append [| state.Lead |] ranked)

        { state with
            Corners = corners
            History = history
            Terms = grid.Terms.Count
            Targets = byOutput { state with History = history } goals _.Target
            Indicators = tally.Indicators
            Ranked = ranked
            BestLead =
                if tally.Claim best > Constants.Surprise * tally.Claim state.Lead then
                    best
                else
                    state.Lead
        }

    /// Evaluates the batch that `fill` puts together, unless that is empty.
    let refine
        (workspace: Workspace)
        (request: Request)
        (fill: Batch -> unit)
        (state: MeanRefinement)
        : Move<MeanRefinement> option =
        let batch =
            Batch(workspace.Grid, request.Left, workspace.Room, state.Opened, lastVariable workspace, state.Lead)

        fill batch

        if batch.Cost > 0.0 || batch.Opened > state.Opened then
            Move.within request batch.Cost (fun evaluator ->
                workspace.Grid.Refine(evaluator, batch.ToArray())
                assess workspace request.Goals evaluator { state with Opened = batch.Opened })
        else
            None

    /// The step that must come before any other, if there is one. The request has only means, here and below.
    let update (workspace: Workspace) (request: Request) (state: MeanRefinement) : Move<MeanRefinement> option =
        let reassess (state: MeanRefinement) () : Move<MeanRefinement> option =
            Move.within request 0.0 (fun evaluator -> assess workspace request.Goals evaluator state)

        let isOutdated (goal: Goal) : bool =
            let target = state.Targets[goal.Quantity.Output]
            Double.IsInfinity target || target > 2.0 * (errorOf state goal).Target

        if state.Terms < 0 then
            refine
                workspace
                request
                (fun batch -> batch.OpenUpTo(workspace.Settings.Inputs.Named + Constants.FirstOpened))
                state
            |> Option.orElseWith (reassess state)
        elif
            state.Terms <> workspace.Grid.Terms.Count
            || Array.exists isOutdated request.Goals
        then
            reassess state ()
        elif state.BestLead <> state.Lead then
            let led = { state with Lead = state.BestLead }

            refine
                workspace
                request
                (fun batch -> state.Ranked |> Array.iter (fun j -> batch.Add([| j; led.Lead |], 1)))
                led
            |> Option.orElseWith (reassess led)
        else
            None

    /// Measures the noise along the few variables that matter most.
    let measureNoise (workspace: Workspace) (request: Request) (state: MeanRefinement) : Move<MeanRefinement> option =
        let variables =
            Array.append [| 1 |] (Array.truncate Constants.FirstOpened state.Ranked)
            |> Array.distinct
            |> Array.sort

        let varies (o: int) : bool =
            state.History[o] |> List.exists (fun error -> error.Collected > 0.0)

        Move.within request (float Noise.places.Length) (fun evaluator ->
            assess
                workspace
                request.Goals
                evaluator
                { state with
                    Noise = Some(Noise.measure evaluator workspace.Grid.Fold variables varies)
                })

    /// If the later variables fall off slowly, tries whether they can be folded, once each time that the opened ones have doubled.
    let fold
        ({ Settings = settings; Grid = grid } as workspace: Workspace)
        (request: Request)
        (state: MeanRefinement)
        : Move<MeanRefinement> option =
        let opened, farthest = state.Opened, Settings.farthest Constants.Reach settings

        let isLong (error: MeanError) : bool =
            Decay.between error.Decay (4.0 * float opened) (Settings.lastVariable settings) >
                Constants.LongShare * error.Target

        let make (evaluator: Evaluator) : MeanRefinement =
            let errors =
                Seq.init
                    Constants.FoldDraws
                    (Decay.foldError
                        evaluator
                        grid.Reference[1]
                        opened
                        (min farthest (max (Settings.firstHorizon settings) (4 * opened))))
                |> Seq.takeWhile (fun errors -> Vectors.relative state.Targets errors <= Constants.FoldShare)
                |> Seq.toList

            if errors.Length = Constants.FoldDraws then
                grid.FoldAfter(opened, farthest)

                assess
                    workspace
                    request.Goals
                    evaluator
                    { state with
                        NextFold = Int32.MaxValue
                        FoldErrors = List.reduce (Array.map2 max) errors
                    }
            else
                { state with NextFold = 2 * opened }

        if
            opened >= state.NextFold
            && opened = grid.Singles.Count
            && request.Goals |> Array.exists (errorOf state >> isLong)
        then
            Move.within request (float (Decay.foldWeights.Length * Constants.FoldDraws)) make
        else
            None

    /// Takes the steps of the greatest profit, after so many evaluations.
    let refineBest
        (workspace: Workspace)
        (request: Request)
        (spent: float)
        (state: MeanRefinement)
        : Move<MeanRefinement> option =
        let ratio =
            request.Goals
            |> Array.map (errorOf state)
            |> Array.fold (fun most error -> max most (error.With 0.0 / error.Target)) 1.0

        let enough = min (1.0 - Constants.Negligible) (1.0 - Constants.Aim / ratio)
        refine workspace request (Selection.fill workspace Constants.RoundShares spent enough state.Indicators) state
