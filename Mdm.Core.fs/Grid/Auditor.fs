// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

/// Takes the grid through its audit, a step at a time, and then through the check by random points.
/// What either finds goes into the grid, and the audit starts again from the probes that it has. `free` has multi-indices
/// whose values are known already, as variables with their levels.
[<Sealed>]
type internal Auditor
    (
        settings: Settings,
        points: Points,
        grid: SparseGrid,
        polynomial: Interpolant,
        explorer: Explorer,
        free: (int * int)[][]
    ) =
    let indices, outputs, farthest =
        grid.Indices, points.Outputs, Settings.farthest settings

    let check = Check(points, grid, polynomial, Settings.firstHorizon settings)
    let mutable probes = Probes(points, grid, Fold.None)

    /// The last of the model's variables that the probes move.
    let mutable horizon = Settings.firstHorizon settings

    /// How many times finer than the errors that it is asked about the audit looks.
    let mutable fineness = 1.0

    /// The cells of an audit that is under way, and the excess that it follows.
    let mutable hunt: (Cell list * float) option = None

    /// The errors to which the last audit that ended was made, and what it could not explain in a grid of so many terms.
    let mutable passed: float[] option = None
    let mutable unexplained: int * float[] = 0, Array.zeroCreate outputs
    let mutable agreement: Agreement option = None

    let knownSets () : (int[] * float[]) list =
        [ for set in grid.BySet(fun term -> Array.map abs term.Surplus) -> set ]

    let firstCells (targets: float[]) : Cell list =
        let last =
            grid.Singles.ToArray()
            |> Array.map (fun single -> indices.Axis(single, 0).Variable)
            |> Array.max

        horizon <- max horizon (int (min (float farthest) (4.0 * float (grid.Fold.Last last))))

        probes <-
            if probes.Fold = grid.Fold then
                probes
            else
                Probes(points, grid, grid.Fold)

        Audit.start targets (knownSets ()) [ last; grid.Fold.Singles ] (grid.Fold.Holder horizon)

    /// A variable after a gap may be the first of a new tail. Opening up to it shows that, if it costs no more than the run so far.
    let add (sets: int[] list) (batch: Batch) : unit =
        sets |> List.iter (fun set -> batch.TryAdd(indices.Uniform(set, 1)) |> ignore)
        let reach = 2L * int64 explorer.Opened + 50L + points.Spent / 4L

        batch.OpenUpTo(
            sets
            |> List.map Array.last
            |> List.filter (fun j -> int64 j <= reach)
            |> List.fold max 0
        )

    /// By output: what lies beyond the horizon.
    let tryBeyond () : float[] option =
        let octave (last: int) : Probe =
            {
                Groups =
                    [
                        {
                            First = grid.Fold.Holder(last / 2) + 1
                            Last = grid.Fold.Holder last
                        }
                    ]
                Draw = 0
            }

        let earlier, later = octave (horizon / 8), octave horizon

        if Settings.hasOnly settings horizon then
            Some(Array.zeroCreate outputs)
        elif probes.TryEvaluate [ earlier; later ] then
            (probes.Signal(earlier, explorer.Noise), probes.Signal(later, explorer.Noise))
            ||> Array.map2 Audit.beyond
            |> Some
        else
            None

    /// A polynomial can miss f and have the right integral, as for x^4 y^4. The largest interaction then gets a further level.
    let tryTighten (errors: float[]) : bool =
        match knownSets () |> List.filter (fun (set, _) -> set.Length > 1 && set.Length <= 4) with
        | [] -> false
        | sets ->
            explorer.Refine(fun batch ->
                batch.TryAdd(indices.Uniform(fst (List.maxBy (snd >> Vectors.relative errors) sets), 2))
                |> ignore)

    /// They cost no evaluations, and may hold what the audit has missed.
    let tryFree () : bool =
        explorer.Refine(fun batch ->
            for axes in free |> Array.filter (fun axes -> fst (Array.last axes) <= grid.Fold.Singles) do
                batch.TryAdd(indices.Uniform(axes |> Array.collect (fun (j, level) -> Array.create level j), 1))
                |> ignore)

    let tryCheck (errors: float[]) : bool =
        let found =
            check.Run(explorer.Standings |> Array.map (fun standing -> standing.Estimate 0.0), explorer.Noise)

        agreement <- Option.orElse agreement found

        match found with
        | Some { Mismatch = mismatch } when Array.max mismatch > 0.0 && fineness < Constants.Finest ->
            fineness <- Constants.Surprise * fineness
        | Some _ when tryFree () -> ()
        | Some { IsLoose = true } when tryTighten errors -> ()
        | Some _ -> passed <- Some errors
        | None -> ()

        found.IsSome

    let close (errors: float[]) (found: float[]) (rest: float[]) : bool =
        if Vectors.relative errors rest > Constants.Slack && horizon < farthest then
            horizon <- min farthest (4 * horizon)
            true
        else
            unexplained <-
                grid.Terms.Count, Array.map2 (fun inside outside -> Constants.Allowance * max inside outside) found rest

            tryCheck errors

    let rec follow (errors: float[]) (targets: float[]) (cells: Cell list) : bool =
        let before, noise = points.Spent, explorer.Noise
        hunt <- None

        probes.TryEvaluate(List.collect Audit.probesOf cells)
        && match Audit.judge targets (fun probe -> probes.Signal(probe, noise)) cells with
           | Verdict.Open(next, _) when points.Spent = before -> follow errors targets next
           | Verdict.Open(next, excess) ->
               hunt <- Some(next, excess)
               true
           | Verdict.Found(sets, size) ->
               fineness <-
                   if size > Constants.Surprise then
                       max fineness Constants.Surprise
                   else
                       fineness

               explorer.Refine(add sets)
           | Verdict.Closed found -> tryBeyond () |> Option.exists (close errors found)

    /// The excess that the audit is following, in targets, or else 0.
    member _.Pursued: float = hunt |> Option.fold (fun _ -> snd) 0.0

    /// What the last check found.
    member _.Agreement: Agreement option = agreement

    /// Whether the grid has passed an audit to about these errors, by output.
    member _.HasPassed(errors: float[]) : bool =
        passed
        |> Option.exists (fun audited -> Vectors.relative errors audited <= Constants.AuditedWithin)

    /// The part of an output's error that the grid does not know of.
    member _.Unexplained(output: int) : float =
        let found =
            if fst unexplained = grid.Terms.Count then
                (snd unexplained)[output]
            else
                0.0

        agreement |> Option.fold (fun size last -> max size last.Mismatch[output]) found

    /// Takes the next step of an audit to these errors. False if there is no room for it.
    member _.Step(errors: float[]) : bool =
        let targets = errors |> Array.map (fun error -> error / fineness)

        explorer.Opened > 0
        && follow errors targets (hunt |> Option.map fst |> Option.defaultWith (fun () -> firstCells targets))
