namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading

/// <summary>The sets of variables whose terms are integrated (Section 2 of the paper). It always holds the empty set.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type ActiveSet internal (tree: SetTree, threshold: Nullable<float>) =
    let setsBySize, truncationBySize =
        let counts, highest =
            Array.zeroCreate<int64> SetTree.MaxSetSize, Array.zeroCreate<int> SetTree.MaxSetSize

        let mutable largest = 0

        for branch in 0 .. tree.Branches.Length - 1 do
            let stemSize = tree.Branches[branch].StemSize

            for run in tree.RunsOf branch do
                counts[stemSize] <- counts[stemSize] + int64 (run.Last - run.First + 1)
                highest[stemSize] <- max highest[stemSize] run.Last
                largest <- max largest (stemSize + 1)

        Array.sub counts 0 largest, Array.sub highest 0 largest

    /// <summary>The sets whose weight is above a threshold (Pseudocode 1).</summary>
    /// <param name="weights">The weights w(u).</param>
    /// <param name="threshold">The threshold T.</param>
    /// <param name="dimension">The last variable that may appear. By default there is none.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.LimitExceededException">There would be too many sets.</exception>
    static member FromWeights
        (
            weights: PodWeights,
            threshold: float,
            [<Optional; DefaultParameterValue(Nullable<int>())>] dimension: Nullable<int>,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : ActiveSet =
        Require.notNull (nameof weights) weights
        Require.positive (nameof threshold) threshold
        let last = dimension.GetValueOrDefault Int32.MaxValue
        Require.atLeast (nameof dimension) 1L (int64 last)
        ActiveSet(SetTree.ofWeights weights threshold last cancellationToken, Nullable threshold)

    /// <summary>Sets of your own choice. They need not be downward closed.</summary>
    /// <param name="sets">Each has up to 30 different indices from 1 to 16,777,216, in any order.</param>
    static member FromSets(sets: IEnumerable<int[]>) : ActiveSet =
        Require.notNull (nameof sets) sets

        let sorted (set: int[]) : int[] =
            Require.notNull (nameof sets) set

            Require.valid
                (nameof sets)
                (set.Length <= SetTree.MaxSetSize
                 && (Array.distinct set).Length = set.Length
                 && set |> Array.forall (fun j -> j >= 1 && j <= SetTree.MaxVariable))
                "A set holds up to 30 different indices from 1 to 16,777,216."

            Array.sort set

        ActiveSet(
            sets
            |> Seq.map sorted
            |> Seq.filter (Array.isEmpty >> not)
            |> Seq.toArray
            |> SetTree.ofSets,
            Nullable()
        )

    member internal _.Tree: SetTree = tree

    /// <summary>The threshold T, or null if the sets were not chosen by their weights.</summary>
    member _.Threshold: Nullable<float> = threshold

    /// <summary>The number of sets, the empty one included.</summary>
    member _.Count: int64 = 1L + Array.sum setsBySize

    /// <summary>The number of sets of size 1, 2, ...</summary>
    member _.SetsBySize: IReadOnlyList<int64> = Array.AsReadOnly setsBySize

    /// <summary>The size of the largest set, sigma*.</summary>
    member _.SuperpositionDimension: int = setsBySize.Length

    /// <summary>The last variable in any set of size 1, 2, ...: the paper's tau_l.</summary>
    member _.TruncationDimensionsBySize: IReadOnlyList<int> =
        Array.AsReadOnly truncationBySize

    /// <summary>The last variable in any set, tau*.</summary>
    member _.TruncationDimension: int = Array.fold max 0 truncationBySize

    /// <summary>Every set as an increasing array, the empty one first.</summary>
    member _.EnumerateSets() : IEnumerable<int[]> =
        Seq.append [| [||] |] (Seq.map fst tree.Sets)

    member private this.Display: string = this.ToString()

    /// <summary>The size of the active set, in one line.</summary>
    override this.ToString() : string =
        if setsBySize.Length = 0 then
            "the empty set alone"
        else
            Require.countText (float this.Count)
            + " sets of up to "
            + string this.SuperpositionDimension
            + " of the first "
            + Require.counted (int64 this.TruncationDimension) "variable"
