// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System.Collections.Generic

/// One variable of a multi-index, with its level, the multi-index that is one level lower in it,
/// and the one that has just this variable at this level.
[<Struct>]
type internal Axis =
    {
        Variable: int
        Level: int
        Parent: int
        Alone: int
    }

/// Multi-indices nu, numbered from 0, the empty one, and each after its parents. Those that are done form a downward
/// closed set, whose supports are the MDM's active set. The others are candidates. `top j` is the highest level of a variable.
[<Sealed>]
type internal IndexSet(top: int -> int) =
    let axes, isDone = List<Axis[]>(), List<bool>()

    /// nu + e_j by nu and j; and by nu, the j for which that is done, and as bits the positions of those among its own variables.
    let links, raised, raisedOwn = Dictionary<int64, int>(), List<int list>(), List<uint64>()

    let key (index: int) (variable: int) : int64 =
        ((int64 index <<< 32) ||| int64 variable) * 0x2545F4914F6CDD1DL

    let add (all: Axis[]) : int =
        for axis in all do
            links[key axis.Parent axis.Variable] <- axes.Count

        axes.Add all
        isDone.Add false
        raised.Add []
        raisedOwn.Add 0UL
        axes.Count - 1

    do isDone[add [||]] <- true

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

    /// Whether that is done for the variable at one of nu's positions. This is much quicker.
    member _.IsRaised(index: int, position: int) : bool = (raisedOwn[index] >>> position) &&& 1UL = 1UL

    /// For how many j the multi-index nu + e_j is done.
    member _.DoneChildren(index: int) : int = raised[index].Length

    /// The multi-index without one of its variables.
    member this.Without(index: int, position: int) : int =
        let axis = axes[index][position]

        if axis.Level = 1 then
            axis.Parent
        else
            this.Without(axis.Parent, position)

    /// The first level of an axis's variable alone.
    member this.SingleOf(axis: Axis) : int =
        if axis.Level = 1 then axis.Alone else this.SingleOf(axes[axes.[axis.Alone].[0].Parent][0])

    /// The first level of all its variables, which stands for their set.
    member _.Support(index: int) : int =
        let mutable support = index

        for position in 0 .. axes[index].Length - 1 do
            while axes.[support].[position].Level > 1 do
                support <- axes.[support].[position].Parent

        support

    /// The number of nu + e_j. It becomes a candidate if it is new, and so do those below it.
    member this.Raise(index: int, variable: int) : int =
        match links.TryGetValue(key index variable) with
        | true, child -> child
        | _ ->
            let before = axes[index]
            let mutable position = 0

            while position < before.Length && before[position].Variable < variable do
                position <- position + 1

            let isNew = position = before.Length || before[position].Variable > variable
            let all: Axis[] = Array.zeroCreate (before.Length + (if isNew then 1 else 0))

            for k in 0 .. before.Length - 1 do
                if before[k].Variable <> variable then
                    all[if isNew && k >= position then k + 1 else k] <- { before[k] with Parent = this.Raise(before[k].Parent, variable) }

            all[position] <-
                {
                    Variable = variable
                    Level = (if isNew then 1 else before[position].Level + 1)
                    Parent = index
                    Alone = if all.Length = 1 then axes.Count else this.Raise((if isNew then 0 else before[position].Alone), variable)
                }

            add all

    /// The multi-index with the same level in each of some variables.
    member this.Uniform(variables: int[], level: int) : int =
        let mutable index = 0

        for j in variables do
            for _ in 1..level do
                index <- this.Raise(index, j)

        index

    /// Marks a multi-index, whose parents must be done, and makes candidates of those above it that are now
    /// admissible. Pairs are too many for that, and are left to the caller.
    member this.MarkDone(index: int) : unit =
        isDone[index] <- true

        for position in 0 .. axes[index].Length - 1 do
            let axis = axes[index][position]
            raised[axis.Parent] <- axis.Variable :: raised[axis.Parent]

            if axis.Level > 1 then
                raisedOwn[axis.Parent] <- raisedOwn[axis.Parent] ||| (1UL <<< position)

        let allows (j: int) : bool =
            axes[index] |> Loops.forall (fun axis -> if axis.Variable = j then axis.Level < top j else this.DoneChild(axis.Parent, j) >= 0)

        // The parent without the first variable has the later ones, and so as a rule the fewest children.
        let first = axes[index][0]

        for j in
            (if first.Parent = 0 then
                 [ first.Variable ]
             else
                 raised[first.Parent]) do
            if allows j then
                this.Raise(index, j) |> ignore
