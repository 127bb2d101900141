// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading

/// The sets stem + {j} for First <= j <= Last, with the level that they share once they have one.
[<Struct>]
type internal Run = { First: int; Last: int; Level: int }

/// A stem: all of a set but its last variable. It is its parent's stem with Variable added.
[<Struct>]
type internal Branch =
    {
        Parent: int
        Variable: int
        StemSize: int
    }

/// Non-empty sets as a tree of stems, in depth-first order from the empty stem. There is no object
/// for a set, and about one branch for every twenty sets.
[<NoComparison; NoEquality>]
type internal SetTree =
    {
        Branches: Branch[]
        /// The runs of branch b start at RunStarts[b], and end before RunStarts[b + 1].
        RunStarts: int[]
        Runs: List<Run>
    }

    member this.RunsOf(branch: int) : Span<Run> =
        let first = this.RunStarts[branch]
        CollectionsMarshal.AsSpan(this.Runs).Slice(first, this.RunStarts[branch + 1] - first)

    /// Writes the stem to `target`, from `start` on.
    member this.CopyStem(branch: int, target: int[], start: int) : unit =
        let mutable at = this.Branches[branch]

        while at.StemSize > 0 do
            target[start + at.StemSize - 1] <- at.Variable
            at <- this.Branches[at.Parent]

    member this.SetOf(branch: int, last: int) : int[] =
        let set = Array.create (this.Branches[branch].StemSize + 1) last
        this.CopyStem(branch, set, 0)
        set

    /// Every set with its level.
    member this.Sets: seq<int[] * int> =
        seq {
            for branch in 0 .. this.Branches.Length - 1 do
                for run in this.RunsOf(branch).ToArray() do
                    for j in run.First .. run.Last -> this.SetOf(branch, j), run.Level
        }

module internal SetTree =

    [<Literal>]
    let MaxSets = 200_000_000L

    [<Literal>]
    let MaxSetSize = 30

    /// The tables keep arrays that are indexed by variable, and a few numbers for each branch.
    [<Literal>]
    let MaxVariable = 16_777_216

    [<Literal>]
    let private MaxBranches = 20_000_000L

    /// Appends j to the last run if it continues it, within the branch whose runs start at `firstRun`.
    let extend (runs: List<Run>) (firstRun: int) (j: int) (level: int) : unit =
        let last = runs.Count - 1

        if last >= firstRun && runs[last].Last = j - 1 && runs[last].Level = level then
            runs[last] <- { runs[last] with Last = j }
        else
            runs.Add { First = j; Last = j; Level = level }

    /// Pseudocode 1, depth first: by the POD condition a set is active only if its stem is (or is
    /// empty), and the last variables that keep a stem active form an interval.
    /// Calls `visit branch parent variable stemSize last` for each stem with the end of its interval.
    let private walk
        (weights: PodWeights)
        (threshold: float)
        (dimension: int)
        (visit: int -> int -> int -> int -> int -> unit)
        : unit =
        let orders = Array.create (MaxSetSize + 2) nan
        let products = Array.create (min dimension 65536 + 1) nan

        let inline cached (known: float[]) (n: int) (compute: int -> float) : float =
            if Double.IsNaN known[n] then
                known[n] <- compute n

            known[n]

        let product (j: int) : float =
            if j < products.Length then
                cached products j weights.Product
            else
                weights.Product j

        // Lines 5 to 8 for all the sets of one stem, by bisection.
        // The largest j for which stem + {j} is active, or `variable` if there is none.
        let lastActive (variable: int) (size: int) (stemProduct: float) : int =
            let order = cached orders size weights.Order

            let inline active (j: int64) : bool =
                j <= int64 dimension && order * (stemProduct * product (int j)) > threshold

            let mutable good = int64 variable
            let mutable step = 1L

            while active (good + step) do
                good <- good + step
                step <- 2L * step

            while step > 1L do
                step <- step / 2L

                if active (good + step) then
                    good <- good + step

            int good

        let visited = ref 0

        let rec descend (parent: int) (variable: int) (stemSize: int) (stemProduct: float) : bool =
            let last = lastActive variable (stemSize + 1) stemProduct

            if last > variable || stemSize = 0 then
                let branch = visited.Value
                visited.Value <- branch + 1
                visit branch parent variable stemSize last
                let mutable j = variable + 1

                // The first stem that has no set ends the loop, as lines 10 and 12 do: later ones weigh less.
                while j <= last && descend branch j (stemSize + 1) (stemProduct * product j) do
                    j <- j + 1

            last > variable

        descend 0 0 0 1.0 |> ignore

    /// Counts first, so that a request past a limit is refused in no memory at all.
    let ofWeights
        (weights: PodWeights)
        (threshold: float)
        (dimension: int)
        (cancellation: CancellationToken)
        : SetTree =
        let sets, count, highest = ref 1L, ref 0L, ref 0

        let refuse (reason: string) : unit =
            Require.tooLarge (
                "At the threshold "
                + Require.text "0.##e0" threshold
                + " the active set has at least "
                + Require.countText (float sets.Value)
                + " sets. "
                + reason
            )

        walk weights threshold dimension (fun _ _ variable stemSize last ->
            cancellation.ThrowIfCancellationRequested()
            sets.Value <- sets.Value + int64 (last - variable)
            count.Value <- count.Value + 1L
            highest.Value <- max highest.Value last

            if sets.Value > MaxSets then
                refuse "The limit is 200,000,000."
            elif stemSize >= MaxSetSize then
                refuse "Some have more than 30 variables, which is the limit."
            elif count.Value > MaxBranches then
                refuse "Memory would not hold their tables.")

        if highest.Value > MaxVariable then
            refuse (
                "They reach variable "
                + Require.countText (float highest.Value)
                + ", and the limit is 16,777,216."
            )

        let branches: Branch[] = Array.zeroCreate (int count.Value)
        let starts, runs = Array.zeroCreate (branches.Length + 1), List<Run> branches.Length

        walk weights threshold dimension (fun branch parent variable stemSize last ->
            cancellation.ThrowIfCancellationRequested()

            branches[branch] <-
                {
                    Parent = parent
                    Variable = variable
                    StemSize = stemSize
                }

            if last > variable then
                runs.Add
                    {
                        First = variable + 1
                        Last = last
                        Level = 0
                    }

            starts[branch + 1] <- runs.Count)

        {
            Branches = branches
            RunStarts = starts
            Runs = runs
        }

    /// From non-empty increasing arrays, in any order and with repetitions.
    let ofSets (sets: int[][]) : SetTree =
        let branches, starts, runs = List<Branch>(), List<int>(), List<Run>()

        let sorted = Array.copy sets

        Array.Sort(
            sorted,
            fun (a: int[]) (b: int[]) -> MemoryExtensions.SequenceCompareTo(ReadOnlySpan a, ReadOnlySpan b)
        )

        // The sets from `first` to just before `stop` begin with the stem, and are longer.
        let rec descend (parent: int) (variable: int) (stemSize: int) (first: int) (stop: int) : unit =
            let branch = branches.Count

            branches.Add
                {
                    Parent = parent
                    Variable = variable
                    StemSize = stemSize
                }

            starts.Add runs.Count

            for k in first .. stop - 1 do
                if
                    sorted[k].Length = stemSize + 1
                    && (k = first || sorted[k - 1][stemSize] <> sorted[k][stemSize])
                then
                    extend runs starts[branch] (sorted[k][stemSize]) 0

            let mutable k = first

            while k < stop do
                let start = k
                k <- k + 1

                if sorted[start].Length > stemSize + 1 then
                    while k < stop && sorted[k][stemSize] = sorted[start][stemSize] do
                        k <- k + 1

                    descend branch (sorted[start][stemSize]) (stemSize + 1) start k

        descend 0 0 0 0 sorted.Length
        starts.Add runs.Count

        {
            Branches = branches.ToArray()
            RunStarts = starts.ToArray()
            Runs = runs
        }
