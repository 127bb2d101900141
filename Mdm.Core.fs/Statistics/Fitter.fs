namespace Mdm

open System

/// A polynomial, and how well it fits.
[<NoComparison; NoEquality>]
type internal Fitted =
    {
        Polynomial: Polynomial
        Forecast: Forecast
        Residuals: Residuals
        /// By output: its misfit, and any variable along which its variance seems infinite.
        Misfits: Misfit[]
        Diverging: int option[]
        /// The multi-indices that are still needed to tell that.
        Pending: int list
        /// The points of the search that it has been through, or 0.
        Searched: int64
    }

/// The sparse grid of the statistics and its check points, with the steps that improve either. `evaluator` is its own.
[<Sealed>]
type internal Fitter(study: Study, evaluator: Dispatcher) =
    /// The most points, and the most values of all the outputs together.
    [<Literal>]
    static let MostPoints = 262_144L

    [<Literal>]
    static let MostValues = 12_000_000L

    let settings, outputs, horizon =
        study.Settings, study.Outputs, Settings.firstHorizon study.Settings

    let most =
        List.min
            [
                MostPoints
                MostValues / int64 outputs
                settings.MaxMemory / (400L + 80L * int64 outputs)
            ]

    let points =
        Points(settings, evaluator, fun () -> min study.Room (most - evaluator.Evaluations))

    let grid = SparseGrid(Ladders(settings, points), points)

    let lines, expansion, check =
        Interpolant grid, Expansion grid, CheckPoints(points, horizon)

    let noise (o: int) : float =
        (Constants.Rounding + settings.Inputs.Precision) * grid.Magnitude o

    let tryRefine (fill: Batch -> unit) : bool =
        let batch = Batch(grid, float points.Left, infinity, 0, 0, 1)
        fill batch

        if batch.Cost > 0.0 then
            grid.Refine(batch.ToArray())

        batch.Cost > 0.0

    /// What a check point costs, beside one of the grid's.
    member _.Price: float = 1.0 + float horizon / Constants.LongPoint
    member _.Points: Points = points
    member _.Grid: SparseGrid = grid
    member _.Check: CheckPoints = check

    /// The rounding of an output's values.
    member _.Noise(o: int) : float = noise o

    member _.Assess() : Fitted =
        let p = expansion.Update()
        let residuals = check.Residuals p

        // Until the polynomial has found what varies, its own deviation is no unit.
        let unitOf (o: int) : float =
            let missed =
                Array.init check.Count (fun i -> residuals.Differences[i * outputs + o])

            match max (Polynomial.deviation p o) (Vectors.norm missed / sqrt (float (max 1 check.Count))) with
            | unit when unit > 0.0 && not (study.IsConstant o) -> unit
            | _ -> infinity

        let units = Array.init outputs unitOf

        let forecast =
            Refinement.forecast settings (grid, lines, expansion) units (Array.init outputs noise)

        {
            Polynomial = p
            Forecast = forecast
            Residuals = residuals
            Misfits = Array.init outputs (Misfit.measure p residuals forecast)
            Diverging = Divergence.found grid units
            Pending = Divergence.steps grid units
            Searched = 0L
        }

    /// Takes the check points up to some number, as far as there is room. False if there are no more than before.
    member _.TryCheck(count: float) : bool =
        let reached = int (min (ceil count) (float check.Count + float points.Left))
        let hasGrown = reached > check.Count

        if hasGrown then
            check.ExtendTo reached

        hasGrown

    member _.TryAdd(indices: int list) : bool =
        tryRefine (fun batch -> indices |> List.iter (batch.TryAdd >> ignore))

    /// Opens the first variables, and takes the first check points: more of them for quantiles, which a narrow feature can move.
    member this.Start() : unit =
        let first =
            if Settings.hasOnly settings (Shares.listed settings) then
                horizon
            else
                min horizon (settings.Inputs.Named + Constants.FirstOpened)

        let least =
            if study.Wanted.Probabilities.Length > 0 then
                128.0
            else
                64.0

        this.TryAdd [ for j in 1..first -> grid.Indices.Raise(0, j) ] |> ignore

        this.TryCheck(
            min
                (if settings.IsCheap then
                     Math.Clamp(512.0 / this.Price, least, 256.0)
                 else
                     least)
                (float points.Left / 2.0)
        )
        |> ignore

    /// Takes the best steps, for an error of `excess` tolerances. None are worth taking if most of it is beyond their reach.
    member _.TryBest(forecast: Forecast, excess: float) : bool =
        forecast.Reachable > forecast.Lost / 4.0
        && tryRefine (Refinement.fill grid (float points.Spent) excess forecast)

    /// Hunts at the check points where an output is furthest off, until that has taken a sixteenth of the evaluations so far.
    member _.TryHunt(now: Fitted, o: int) : bool =
        let p, r, before, sets =
            now.Polynomial, now.Residuals.Differences, points.Spent, ResizeArray<int[]>()

        for i in
            Array.init check.Count id
            |> Array.sortBy (fun i -> -abs r[i * outputs + o])
            |> Array.truncate (check.Count / 4) do
            if abs r[i * outputs + o] > 1e3 * noise o && points.Spent - before <= before / 16L then
                Hunt.trace check p (fun () -> points.Left) (i, o, r[i * outputs + o])
                |> Option.iter sets.Add

        let share = max Constants.LeastRound (float points.Spent / 8.0 / float sets.Count)
        tryRefine (fun batch -> Seq.distinct sets |> Seq.iter (fun set -> Hunt.supply grid share set batch))
