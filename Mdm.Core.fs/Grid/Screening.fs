// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// All the sets that meet each of some groups and have no other variables. `Known` has those of them that the grid
/// has, each with the size of its surpluses by output.
[<NoComparison; NoEquality>]
type internal Cell =
    {
        Groups: Group list
        Known: (int[] * float[]) list
    }

[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Finding =
    /// By output, what the cells hold beyond the grid's own terms. It is little enough, or cannot be traced.
    | Closed of float[]
    /// Sets that the grid lacks, and the size of the largest, in targets.
    | Found of int[] list * float
    /// The cells that must be measured next, and the excess that they hold together, in targets.
    | Open of Cell list * float

/// Group screening: the search for what refinement cannot see: late variables, gaps and hidden interactions.
///
/// Three cells cover every set of variables up to the horizon. Cutting a group in two turns a cell into three: with
/// one half, with the other, and with both. Cells are cut until the grid's own terms in them could not mask an error
/// the size of the target. Those that then measure more than these terms are cut further, until the excess is gone or
/// has been traced to one set. `targets` is by output.
module internal Screening =

    let private sumOf (targets: float[]) (all: float[] list) : float[] =
        let sum = Array.zeroCreate targets.Length

        for each in all do
            Vectors.accumulate 1.0 each sum

        sum

    let private isOneSet (cell: Cell) : bool =
        cell.Groups |> List.forall (fun group -> group.First = group.Last)

    let private weight (cell: Cell) : float =
        pown Constants.Coarsening (min 0 (2 - cell.Groups.Length))

    /// Cuts a group before the variable `next`. A cell that is a set of the grid's needs no screening, and is left out.
    let private cutAt (chosen: Group) (next: int) (cell: Cell) : Cell list =
        let low, high = { chosen with Last = next - 1 }, { chosen with First = next }

        let meets (set: int[]) (group: Group) : bool =
            Loops.anyBelow set.Length (fun k -> group.First <= set[k] && set[k] <= group.Last)

        let within (halves: Group list) : Cell =
            let hasLow, hasHigh = halves.Head = low, List.last halves = high

            {
                Groups =
                    cell.Groups
                    |> List.collect (fun group -> if group = chosen then halves else [ group ])
                Known =
                    [
                        for set, _ as known in cell.Known do
                            if meets set low = hasLow && meets set high = hasHigh then
                                known
                    ]
            }

        List.map within [ [ low ]; [ high ]; [ low; high ] ]
        |> List.filter (fun part -> part.Known.IsEmpty || not (isOneSet part))

    /// Cuts the first group that can be cut: after its first octave, or within an octave at the roundest
    /// binary number, so that later screenings meet the same cells, already measured.
    let cut (cell: Cell) : Cell list =
        let chosen = cell.Groups |> List.find (fun group -> group.Last > group.First)
        let octave = 2 <<< Int32.Log2 chosen.First
        let bit = Int32.Log2(chosen.First ^^^ chosen.Last)

        cutAt
            chosen
            (if octave <= chosen.Last then
                 octave
             else
                 (chosen.Last >>> bit) <<< bit)
            cell

    /// The cells to measure first. Long contrasts are slow, so the variables after each of the `bounds` are cut off first.
    let start (targets: float[]) (known: (int[] * float[]) list) (bounds: int list) (horizon: int) : Cell list =
        let cutOff (bound: int) (cell: Cell) : Cell list =
            match
                cell.Groups
                |> List.tryFind (fun group -> group.First <= bound && bound < group.Last)
            with
            | Some group -> cutAt group (bound + 1) cell
            | None -> [ cell ]

        let rec unmasked (cell: Cell) : Cell list =
            if
                Constants.Leeway
                * weight cell
                * Vectors.relative targets (sumOf targets (List.map snd cell.Known))
                    >
                    Constants.Masking
            then
                List.collect unmasked (cut cell)
            else
                [ cell ]

        let whole =
            if horizon = 1 && not known.IsEmpty then
                []
            else
                [
                    {
                        Groups = [ { First = 1; Last = horizon } ]
                        Known = known
                    }
                ]

        List.fold (fun cells bound -> List.collect (cutOff bound) cells) whole bounds
        |> List.collect unmasked

    /// How a cell is measured. Further draws are cheap for one group, and due for the cell that links all the near
    /// variables with the far ones.
    let contrastsOf (cell: Cell) : Contrast list =
        match cell.Groups with
        | [ _ ] -> [ 0; 1; 2 ]
        | [ near; far ] when near.First = 1 && far.First = near.Last + 1 && cell.Known.IsEmpty -> [ 0; 1 ]
        | _ -> [ 0 ]
        |> List.map (fun draw -> { Groups = cell.Groups; Draw = draw })

    /// Judges cells that have been measured, by their largest signal. It follows the excesses near the largest.
    let judge (targets: float[]) (signal: Contrast -> float[]) (cells: Cell list) : Finding =
        let excessOf (cell: Cell) : float[] =
            (contrastsOf cell |> List.map signal |> List.reduce (Array.map2 max),
             sumOf targets (List.map snd cell.Known))
            ||> Array.map2 (fun measured known ->
                (if cell.Known.IsEmpty then 1.0 else weight cell)
                * max 0.0 (measured - Constants.Leeway * known))

        let suspects, excesses =
            List.map (fun cell -> cell, excessOf cell) cells
            |> List.filter (fun (_, excess) -> Array.max excess > 0.0)
            |> List.sortByDescending (snd >> Vectors.relative targets)
            |> List.unzip

        let total = Vectors.relative targets (sumOf targets excesses)

        if
            suspects.IsEmpty
            || total <= Constants.Slack
            || Array.exists Double.IsNaN targets
            || suspects.Head.Groups.Length > Constants.MostGroups
        then
            Finding.Closed(sumOf targets excesses)
        else
            let largest = Vectors.relative targets excesses.Head

            let near =
                excesses
                |> List.takeWhile (fun excess -> Vectors.relative targets excess >= largest / 4.0)

            let chosen, others =
                List.splitAt (min near.Length (Constants.TraceEvaluations >>> suspects.Head.Groups.Length)) suspects

            match List.filter isOneSet chosen with
            | [] -> Finding.Open(List.collect cut chosen @ others, total)
            | sets -> Finding.Found([ for set in sets -> [| for group in set.Groups -> group.First |] ], largest)

    /// What lies beyond an octave of variables, if they go on falling as they did from the third octave before it.
    let beyond (earlier: float) (later: float) : float =
        let fall = Math.Cbrt(later / earlier)

        if later = 0.0 then
            0.0
        elif fall < 0.5 ** Constants.LeastPower then
            later * fall / (1.0 - fall)
        else
            infinity
