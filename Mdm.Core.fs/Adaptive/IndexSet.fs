// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System.Collections.Generic

/// One variable of a multi-index, with its level, and the multi-index that is one level lower in it.
[<Struct>]
type internal Axis =
    {
        Variable: int
        Level: int
        Parent: int
    }

/// Multi-indices nu, numbered from 0, the empty one, and each after its parents. Those that are done form a downward
/// closed set, whose supports are the MDM's active set. The others are candidates. `top j` is the highest level of a variable.
[<Sealed>]
type internal IndexSet(top: int -> int) =
    let axes, isDone = List<Axis[]> [ [||] ], List<bool> [ true ]

    /// nu + e_j by nu and j; and by nu, the j for which that is done.
    let links, raised = Dictionary<int64, int>(), List<int list> [ [] ]

    let key (index: int) (variable: int) : int64 =
        ((int64 index <<< 32) ||| int64 variable) * 0x2545F4914F6CDD1DL

    member _.Count: int = isDone.Count
    member _.IsDone(index: int) : bool = isDone[index]

    /// The variables are in increasing order.
    member _.Axes(index: int) : Axis[] = axes[index]
    member _.Variables(index: int) : int[] = axes[index] |> Array.map _.Variable

    /// Whether a multi-index is the first level of one variable.
    member _.IsSingle(index: int) : bool =
        axes[index].Length = 1 && axes.[index].[0].Level = 1

    /// About how much memory all this takes.
    member _.Bytes: float = 70.0 * float links.Count + 60.0 * float isDone.Count

    /// The number of nu + e_j, or -1 if that is not done.
    member _.DoneChild(index: int, variable: int) : int =
        match links.TryGetValue(key index variable) with
        | true, child when isDone[child] -> child
        | _ -> -1

    /// For how many j the multi-index nu + e_j is done.
    member _.DoneChildren(index: int) : int = raised[index].Length

    /// The multi-index without one of its variables.
    member this.Without(index: int, position: int) : int =
        let axis = axes[index][position]

        if axis.Level = 1 then
            axis.Parent
        else
            this.Without(axis.Parent, position)

    /// The number of nu + e_j. It becomes a candidate if it is new, and so do those below it.
    member this.Raise(index: int, variable: int) : int =
        if not (links.ContainsKey(key index variable)) then
            let same, others =
                axes[index] |> Array.partition (fun axis -> axis.Variable = variable)

            let own =
                {
                    Variable = variable
                    Level = 1 + Array.sumBy _.Level same
                    Parent = index
                }

            let beside =
                others
                |> Array.map (fun axis ->
                    { axis with
                        Parent = this.Raise(axis.Parent, variable)
                    })

            let all = Array.append beside [| own |] |> Array.sortBy _.Variable

            all
            |> Array.iter (fun axis -> links[key axis.Parent axis.Variable] <- axes.Count)

            axes.Add all
            isDone.Add false
            raised.Add []

        links[key index variable]

    /// The multi-index with the same level in each of some variables.
    member this.Uniform(variables: int[], level: int) : int =
        variables
        |> Array.collect (Array.create level)
        |> Array.fold (fun index j -> this.Raise(index, j)) 0

    /// Marks a multi-index, whose parents must be done, and makes candidates of those above it that are now
    /// admissible. Pairs are too many for that, and are left to the caller.
    member this.MarkDone(index: int) : unit =
        isDone[index] <- true

        axes[index]
        |> Array.iter (fun axis -> raised[axis.Parent] <- axis.Variable :: raised[axis.Parent])

        let allows (j: int) (axis: Axis) : bool =
            if axis.Variable = j then
                axis.Level < top j
            else
                this.DoneChild(axis.Parent, j) >= 0

        // The parent without the first variable has the later ones, and so as a rule the fewest children.
        let first = axes[index][0]

        for j in
            (if first.Parent = 0 then
                 [ first.Variable ]
             else
                 raised[first.Parent]) do
            if Array.forall (allows j) axes[index] then
                this.Raise(index, j) |> ignore
