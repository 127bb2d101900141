// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The extended active set U_ext with its table: lines 7 to 12 of Pseudocode 2A, and the same of 2A' and 2B.
/// It is part 3 of the example at the top of Steps.fs.
///
/// The paper looks up every subset v of every active set in a hash table. Here the search runs the
/// other way, over the stems s of the sets v. Each s carries the list of the active stems that
/// contain it, and the sum of their step functions is the table of every v = s + {j} at once.
module internal Mdm.ExtendedActiveSet

open System
open System.Collections.Generic
open System.Threading

/// An active stem that contains s, as 32 * its number + the first position after those of s.
let inline private occurrence (stem: int) (next: int) : int = (stem <<< 5) ||| next

/// A stem s with its positions, and the active stems that contain it there.
[<NoComparison; NoEquality>]
type private Group =
    {
        Stem: int[]
        Positions: int
        Occurrences: int[]
        /// The number of steps that the search adds up for s and the stems that extend it.
        Work: float
        /// Whether it also stands for those stems.
        IsWhole: bool
    }

let private groupOf (stems: Stems) (stem: int[]) (positions: int) (occurrences: int[]) : Group =
    let mutable work = 0.0

    for item in occurrences do
        let steps = stems.StepStarts[(item >>> 5) + 1] - stems.StepStarts[item >>> 5]
        work <- work + float steps * float (1 <<< (stems.SizeOf(item >>> 5) - (item &&& 31)))

    {
        Stem = stem
        Positions = positions
        Occurrences = occurrences
        Work = work
        IsWhole = true
    }

/// Splits a list of occurrences by the variable that comes next, with a counting sort.
[<Sealed>]
type private Splitter(stems: Stems, lastVariable: int) =
    let places: int[] = Array.zeroCreate (lastVariable + 1)
    let variables, ends = List<int>(), List<int>()
    let mutable sorted: int[] = [||]

    member _.Count: int = variables.Count
    member _.Variable(group: int) : int = variables[group]

    member _.Occurrences(group: int) : ReadOnlySpan<int> =
        let start = if group = 0 then 0 else ends[group - 1]
        ReadOnlySpan(sorted, start, ends[group] - start)

    /// Takes the next variable from the given position, or from any later one if that is -1.
    member _.Split(occurrences: ReadOnlySpan<int>, position: int) : unit =
        let starts, all = stems.StemStarts, stems.Variables

        let inline first (item: int) : int =
            starts[item >>> 5] + (if position < 0 then item &&& 31 else position)

        let inline last (item: int) : int =
            if position < 0 then
                starts[(item >>> 5) + 1] - 1
            else
                first item

        variables.Clear()
        ends.Clear()

        for item in occurrences do
            for at in first item .. last item do
                if places[all[at]] = 0 then
                    variables.Add all[at]

                places[all[at]] <- places[all[at]] + 1

        let mutable total = 0

        for j in variables do
            let count = places[j]
            places[j] <- total
            total <- total + count
            ends.Add total

        if sorted.Length < total then
            sorted <- Array.zeroCreate (2 * total)

        for item in occurrences do
            let stem = item >>> 5

            for at in first item .. last item do
                sorted[places[all[at]]] <- occurrence stem (at - starts[stem] + 1)
                places[all[at]] <- places[all[at]] + 1

        for j in variables do
            places[j] <- 0

/// One thread's search. `pointsOf` counts the points that a row gives each of its sets.
[<Sealed>]
type private Search
    (tally: Tally, stems: Stems, lastVariable: int, pointsOf: Row -> int64, cancellation: CancellationToken) =
    let sweep, row, pages =
        Sweep(lastVariable, tally.SlotCount), Row tally.SlotCount, List<Page>()

    let writers =
        Memo(SetTree.MaxSetSize + 1, fun size -> PageWriter(size, tally.SlotCount, pages))

    let lastInStem = Array.fold max 0 stems.Variables
    let splitters = Memo(SetTree.MaxSetSize, fun _ -> Splitter(stems, lastInStem))
    let mutable largest = 0

    /// The rows of the stem in row.Variables[0 .. stemSize - 1].
    member private _.WriteRows(stemSize: int, positions: int, occurrences: ReadOnlySpan<int>) : unit =
        // Line 12 of 2A, for all the u and v that these stems stand for.
        for item in occurrences do
            for k in stems.StepStarts[item >>> 5] .. stems.StepStarts[(item >>> 5) + 1] - 1 do
                let step = stems.Steps[k]
                sweep.Add(step.Variable, step.Slot, step.Change)

        let writer, sign = writers[stemSize + 1], Subsets.sign (stemSize + 1)
        largest <- max largest (stemSize + 1)
        row.Size <- stemSize + 1
        row.Positions <- positions
        let mutable isNewStem = true
        let mutable first = sweep.Next()

        // Lines 8 to 10: a set v enters U_ext when its row is written, and one whose coefficients cancel never does.
        while first > 0 do
            sweep.Advance first
            let next, slots = sweep.Next(), sweep.Slots.Length

            if slots > 0 then
                row.Variables[stemSize] <- first
                row.Sets <- next - first
                row.Entries <- slots

                for k in 0 .. slots - 1 do
                    row.Slots[k] <- sweep.Slots[k]
                    row.Counts[k] <- sign * sweep.Counts[sweep.Slots[k]]

                writer.Add(row, isNewStem, pointsOf row)
                isNewStem <- false

            first <- next

    /// Calls `visit size positions group` for each stem that has one variable more. That is then in row.Variables, and
    /// its occurrences are a group of splitters[stemSize].
    member private _.Extend
        (stemSize: int, positions: int, occurrences: ReadOnlySpan<int>, visit: int -> int -> int -> unit)
        : unit =
        let splitter = splitters[stemSize]

        // By position, all the occurrences have the same length and the same next position.
        let first = if tally.ByPosition then occurrences[0] &&& 31 else -1

        let last =
            if tally.ByPosition then
                stems.SizeOf(occurrences[0] >>> 5) - 1
            else
                -1

        // Line 7, one variable of v at a time. By position it is line 12 of 2B too.
        for position in first..last do
            splitter.Split(occurrences, position)

            for group in 0 .. splitter.Count - 1 do
                row.Variables[stemSize] <- splitter.Variable group

                visit
                    (stemSize + 1)
                    (if tally.ByPosition then
                         positions ||| (1 <<< position)
                     else
                         0)
                    group

    /// The groups of the stems that have one variable more.
    member this.Children(parent: Group) : List<Group> =
        let children = List<Group>()

        let add (size: int) (positions: int) (group: int) : unit =
            let stem = Array.append parent.Stem [| row.Variables[size - 1] |]
            children.Add(groupOf stems stem positions (splitters[size - 1].Occurrences(group).ToArray()))

        this.Extend(parent.Stem.Length, parent.Positions, ReadOnlySpan parent.Occurrences, add)
        children

    /// The pages of some groups.
    member this.Run(groups: Group[]) : Page[] =
        let rec descend (size: int) (positions: int) (group: int) : unit =
            cancellation.ThrowIfCancellationRequested()
            let occurrences = splitters[size - 1].Occurrences group
            this.WriteRows(size, positions, occurrences)
            this.Extend(size, positions, occurrences, descend)

        for group in groups do
            group.Stem.CopyTo(row.Variables, 0)
            this.WriteRows(group.Stem.Length, group.Positions, ReadOnlySpan group.Occurrences)

            if group.IsWhole then
                this.Extend(group.Stem.Length, group.Positions, ReadOnlySpan group.Occurrences, descend)

        for size in 1..largest do
            writers[size].Close()

        let written = pages.ToArray()
        pages.Clear()
        written

/// The empty stem: once, or for each position that the last variable of v can have.
let private roots (tally: Tally) (stems: Stems) : Group[] =
    let lists = Array.init SetTree.MaxSetSize (fun _ -> List<int>())

    for stem in stems.Count - 1 .. -1 .. 0 do
        lists[if tally.ByPosition then stems.SizeOf stem else 0].Add(occurrence stem 0)

    lists
    |> Array.mapi (fun last list -> groupOf stems [||] (if tally.ByPosition then 1 <<< last else 0) (list.ToArray()))
    |> Array.filter (fun group -> group.Occurrences.Length > 0)

/// Tasks of about `share` work. The rows of a heavier group are a task of their own, and what is below it is cut up in turn.
let private tasksOf (searches: Memo<Search>) (threads: int) (share: float) (roots: Group[]) : List<Group[]> =
    let tasks, light, waiting = List<Group[]>(), List<Group>(), List<Group> roots
    let mutable gathered = 0.0

    while waiting.Count > 0 do
        let heavy = waiting.FindAll(fun group -> group.Work > share)

        for group in waiting do
            if group.Work > share then
                tasks.Add [| { group with IsWhole = false } |]
            else
                light.Add group
                gathered <- gathered + group.Work

            if gathered > share then
                tasks.Add(light.ToArray())
                light.Clear()
                gathered <- 0.0

        waiting.Clear()

        Tasks.run
            threads
            CancellationToken.None
            heavy.Count
            (fun worker k -> searches[worker.Number].Children heavy[k])
            (fun _ children -> waiting.AddRange children)

    tasks.Add(light.ToArray())
    tasks

/// Measured on tables by position, which are the largest: the bytes of pages for each step added.
[<Literal>]
let private BytesPerStep = 6.0

/// The table of a tally. `counter` makes, for one thread, the function that counts a row's points.
let build
    (tally: Tally)
    (levels: Levels)
    (counter: unit -> Row -> int64)
    (threads: int)
    (maxMemory: int64)
    (cancellation: CancellationToken)
    : Page[] =
    let stems = Steps.fold tally levels.Tree cancellation
    let groups = roots tally stems
    let work = groups |> Array.sumBy _.Work
    Require.fitsMemory ("The tables for " + levels.ActiveSet.ToString()) (BytesPerStep * work) maxMemory
    let threads, pages = Tasks.computingThreads threads, List<Page>()

    let searches =
        Memo(threads, fun _ -> Search(tally, stems, levels.ActiveSet.TruncationDimension, counter (), cancellation))

    let tasks = tasksOf searches threads (max 2e3 (work / 64.0)) groups

    Tasks.run
        threads
        cancellation
        tasks.Count
        (fun worker task -> searches[worker.Number].Run tasks[task])
        (fun _ written -> pages.AddRange written)

    pages.ToArray()
