namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading

/// The levels m_u of Sections 7.3 and 7.4: line 4 of Pseudocodes 2A, 2A' and 2B.
module internal LevelFormula =

    /// The same sets, with the runs that `split branch run runs` appends for each of the old ones.
    let inline relevel (tree: SetTree) ([<InlineIfLambda>] split: int -> Run -> List<Run> -> unit) : SetTree =
        let starts, runs =
            Array.zeroCreate tree.RunStarts.Length, List<Run>(2 * tree.Runs.Count)

        for branch in 0 .. tree.Branches.Length - 1 do
            for run in tree.RunsOf branch do
                split branch run runs

            starts[branch + 1] <- runs.Count

        { tree with
            RunStarts = starts
            Runs = runs
        }

    /// The least level, and the number of points by the size of the set and the level.
    let private pointCounts (method: PaperMethod) (maxSize: int) : int * float[][] =
        match method with
        | PaperMethod.Qmc rules ->
            0, Array.create (maxSize + 1) (Array.init (rules.Lattice.MaxLevel + 1) (fun m -> Math.ScaleB(1.0, m)))
        | PaperMethod.Smolyak rule
        | PaperMethod.Combination rule -> 1, Rule.smolyakSizes rule maxSize

    /// Each set gets the least level with h_u points or more. With r = 1/(q+1), h_u is a factor for
    /// the size of u times the product of omega_j^r, so it falls along a run.
    let assign
        (method: PaperMethod)
        (weights: PodWeights)
        (request: ErrorRequest)
        (activeSet: ActiveSet)
        (cancellation: CancellationToken)
        : SetTree =
        let tree, q = activeSet.Tree, request.ConvergenceOrder
        let r, maxSize = 1.0 / (q + 1.0), activeSet.SuperpositionDimension

        let root =
            Array.init (activeSet.TruncationDimension + 1) (fun j -> if j = 0 then 1.0 else weights.Product j ** r)

        // The paper's £(|u|): the cost of one value of f_u.
        let cost (size: int) : float = max 1.0 (Math.ScaleB(float size, size))

        // G B_u without its product over j, where B_u = w(u) 12^(|u|/2).
        let bound (size: int) : float =
            request.ErrorConstant size * weights.Order size * 12.0 ** (float size / 2.0)

        let stemRoots = Array.create tree.Branches.Length 1.0
        let rootSums = Array.init (maxSize + 1) (fun size -> if size = 0 then 1.0 else 0.0)

        for b in 0 .. tree.Branches.Length - 1 do
            let branch = tree.Branches[b]
            stemRoots[b] <- stemRoots[branch.Parent] * root[branch.Variable]

            for run in tree.RunsOf b do
                let mutable sum = 0.0

                for j in run.First .. run.Last do
                    sum <- sum + root[j]

                rootSums[branch.StemSize + 1] <- rootSums[branch.StemSize + 1] + stemRoots[b] * sum

        // The sum over the active set that all the h_u share.
        let total =
            rootSums
            |> Array.mapi (fun size sum -> cost size ** (q * r) * bound size ** r * sum)
            |> Array.sum

        let scale = (2.0 / request.Tolerance * total) ** (1.0 / q)

        let factors =
            Array.init (maxSize + 1) (fun size -> scale * (bound size / cost size) ** r)

        let least, counts = pointCounts method maxSize

        relevel tree (fun b run runs ->
            cancellation.ThrowIfCancellationRequested()
            let size = tree.Branches[b].StemSize + 1
            let points, factor = counts[size], factors[size] * stemRoots[b]
            let mutable first = run.First

            while first <= run.Last do
                // h_u for the first set that is left of the run.
                let needed = factor * root[first]

                if needed > Array.last points || Double.IsNaN needed then
                    Require.tooLarge (
                        "A set of size "
                        + string size
                        + " needs "
                        + Require.countText (ceil needed)
                        + " points, and the "
                        + (if least = 0 then "lattice serves " else "rule reaches ")
                        + Require.countText (Array.last points)
                        + "."
                    )

                let mutable level = least
                let mutable last = first

                while points[level] < needed do
                    level <- level + 1

                while last < run.Last
                      && (level = least || factor * root[last + 1] > points[level - 1]) do
                    last <- last + 1

                runs.Add
                    {
                        First = first
                        Last = last
                        Level = level
                    }

                first <- last + 1)

/// <summary>An active set with a quadrature level m_u for each of its non-empty sets.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Levels internal (activeSet: ActiveSet, tree: SetTree) =
    let highestBySize =
        let highest = Array.zeroCreate<int>(activeSet.SuperpositionDimension + 1)

        for branch in 0 .. tree.Branches.Length - 1 do
            let size = tree.Branches[branch].StemSize + 1

            for run in tree.RunsOf branch do
                highest[size] <- max highest[size] run.Level

        highest

    static member internal Of(settings: PaperSettings, activeSet: ActiveSet, cancellation: CancellationToken) : Levels =
        let weights = PaperSettings.weightsOf settings
        Levels(activeSet, LevelFormula.assign settings.Method weights settings.Request activeSet cancellation)

    /// <summary>The paper's levels: the least that give each set h_u points (Sections 7.3 and 7.4).</summary>
    /// <param name="activeSet">The sets.</param>
    /// <param name="options">Gives the method, rule or lattice, weights, tolerance, q and G.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.LimitExceededException">The rule or lattice does not have enough points.</exception>
    static member Compute
        (
            activeSet: ActiveSet,
            options: IntegrationOptions,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : Levels =
        Require.notNull (nameof activeSet) activeSet
        Levels.Of(PaperSettings.create options, activeSet, cancellationToken)

    /// <summary>Levels of your own.</summary>
    /// <param name="activeSet">The sets.</param>
    /// <param name="level">The level of a non-empty set: from 1 for Smolyak rules, from 0 for the 2^m points of QMC.</param>
    static member FromFunction(activeSet: ActiveSet, level: Func<int[], int>) : Levels =
        Require.notNull (nameof activeSet) activeSet
        Require.notNull (nameof level) level

        let split (branch: int) (run: Run) (runs: List<Run>) : unit =
            let firstRun = runs.Count

            for j in run.First .. run.Last do
                let given = level.Invoke(activeSet.Tree.SetOf(branch, j))

                Require.valid
                    (nameof level)
                    (given >= 0 && given <= Rule.HighestLevel)
                    "A level must be from 0 to 1,024."

                SetTree.extend runs firstRun j given

        Levels(activeSet, LevelFormula.relevel activeSet.Tree split)

    member internal _.Tree: SetTree = tree

    /// The highest level among the sets with at least `size` variables.
    member internal _.HighestFrom(size: int) : int = Array.fold max 0 highestBySize[size..]

    /// Refuses levels that the method's rule or lattice does not have, or whose grids memory would not hold.
    member internal this.RequireServedBy(method: PaperMethod, maxMemory: int64) : unit =
        let maxSize = activeSet.SuperpositionDimension

        let bytesFor (size: int) : float =
            let level, bytesPerPoint = this.HighestFrom size, 8.0 * float (size + 3)

            match method with
            | PaperMethod.Smolyak rule -> bytesPerPoint * (Rule.smolyakSizes rule size).[size].[level]
            | PaperMethod.Combination rule -> bytesPerPoint * Array.sum (Rule.diagonalSizes rule size).[size].[..level]
            | PaperMethod.Qmc _ -> Math.ScaleB(8.0, level)

        match method with
        | PaperMethod.Smolyak rule
        | PaperMethod.Combination rule ->
            for run in tree.Runs do
                Require.valid
                    "levels"
                    (run.Level >= 1 && run.Level <= rule.MaxLevel)
                    "A level is not one that the Smolyak rule has."
        | PaperMethod.Qmc { Lattice = lattice } when maxSize > lattice.Dimension ->
            Require.tooLarge (
                "The largest set has "
                + string maxSize
                + " variables, and the lattice serves "
                + string lattice.Dimension
                + "."
            )
        | PaperMethod.Qmc { Lattice = lattice } ->
            Require.valid
                "levels"
                (this.MaxLevel <= lattice.MaxLevel)
                "A level needs more points than the lattice serves."

        // No array holds more than 2^31 numbers, whatever the memory.
        Require.fitsMemory
            "The quadrature rules"
            (Array.sum (Array.init maxSize (fun k -> bytesFor (k + 1))))
            (min maxMemory (1L <<< 34))

    /// <summary>The sets.</summary>
    member _.ActiveSet: ActiveSet = activeSet

    /// <summary>The highest level, m_max.</summary>
    member this.MaxLevel: int = this.HighestFrom 0

    /// <summary>Every non-empty set, as an increasing array, with its level.</summary>
    member _.Enumerate() : IEnumerable<KeyValuePair<int[], int>> = tree.Sets |> Seq.map KeyValuePair

    member private this.Display: string = this.ToString()

    /// <summary>The sets and the highest level, in one line.</summary>
    override this.ToString() : string =
        activeSet.ToString() + ", at levels up to " + string this.MaxLevel
