// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.CompilerServices
open System.Runtime.InteropServices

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

/// A few numbers, each under a variable, in order. One table for all multi-indices would be far too large for the cache.
[<Struct; NoComparison; NoEquality>]
type internal Children =
    {
        /// The variable is in the upper half, and the number in the lower.
        Pairs: int64[]
        Count: int
    }

    member private this.PlaceOf(variable: int) : int =
        let mutable low, high = 0, this.Count

        while low < high do
            let middle = (low + high) >>> 1

            if int (this.Pairs[middle] >>> 32) < variable then
                low <- middle + 1
            else
                high <- middle

        low

    /// -1 if there is none.
    member this.Find(variable: int) : int =
        match this.PlaceOf variable with
        | place when place < this.Count && int (this.Pairs[place] >>> 32) = variable -> int this.Pairs[place]
        | _ -> -1

    /// With one more. This takes over the array.
    member this.With(variable: int, number: int) : Children =
        let place, pairs =
            this.PlaceOf variable,
            if this.Count < this.Pairs.Length then
                this.Pairs
            else
                Array.zeroCreate (2 * this.Count + 4)

        Array.Copy(this.Pairs, place, pairs, place + 1, this.Count - place)

        if this.Count = this.Pairs.Length then
            Array.Copy(this.Pairs, pairs, place)

        pairs[place] <- (int64 variable <<< 32) ||| int64 number

        {
            Pairs = pairs
            Count = this.Count + 1
        }

/// Multi-indices nu, numbered from 0, the empty one, and each after its parents. Those that are done form a downward
/// closed set, whose supports are the MDM's active set. The others are candidates. `top j` is the highest level of a variable.
[<Sealed>]
type internal IndexSet(top: int -> int) =
    /// The axes of all of them in one list, which each round runs through several times. Those of nu begin at starts[nu].
    let axes, starts, isDone = List<Axis>(), List<int>(), List<bool>()

    /// By nu: its children nu + e_j; the j for which that is done; and as bits, the positions of those among its own variables.
    let children, raised, raisedOwn = List<Children>(), List<int list>(), List<uint64>()

    let add (all: Axis[]) : int =
        for axis in all do
            children[axis.Parent] <- children[axis.Parent].With(axis.Variable, isDone.Count)
            axes.Add axis

        children.Add { Pairs = [||]; Count = 0 }
        starts.Add axes.Count
        isDone.Add false
        raised.Add []
        raisedOwn.Add 0UL
        isDone.Count - 1

    do
        starts.Add 0
        isDone[add [||]] <- true

    member _.Count: int = isDone.Count
    member _.IsDone(index: int) : bool = isDone[index]

    /// The number of its variables, and one of them. They are in increasing order.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.Order(index: int) : int = starts[index + 1] - starts[index]

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.Axis(index: int, position: int) : Axis = axes[starts[index] + position]

    /// All of them, until the next multi-index is added; and a copy.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.View(index: int) : Span<Axis> =
        CollectionsMarshal.AsSpan(axes).Slice(starts[index], this.Order index)

    member this.Axes(index: int) : Axis[] = this.View(index).ToArray()

    member this.Variables(index: int) : int[] =
        Array.init (this.Order index) (fun position -> this.Axis(index, position).Variable)

    /// Whether a multi-index is the first level of one variable.
    member this.IsSingle(index: int) : bool =
        this.Order index = 1 && this.Axis(index, 0).Level = 1

    /// About how much memory all this takes.
    member _.Bytes: float = 70.0 * float axes.Count + 60.0 * float isDone.Count

    /// The number of nu + e_j, or -1 if that is not done.
    member _.DoneChild(index: int, variable: int) : int =
        match children[index].Find variable with
        | child when child >= 0 && isDone[child] -> child
        | _ -> -1

    /// Whether that is done for the variable at one of nu's positions. This is much quicker.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.IsRaised(index: int, position: int) : bool =
        (raisedOwn[index] >>> position) &&& 1UL = 1UL

    /// For how many j the multi-index nu + e_j is done.
    member _.DoneChildren(index: int) : int = raised[index].Length

    /// The multi-index without one of its variables.
    member this.Without(index: int, position: int) : int =
        match this.Axis(index, position) with
        | { Level = 1; Parent = parent } -> parent
        | axis -> this.Without(axis.Parent, position)

    /// The first level of an axis's variable alone.
    member this.SingleOf(axis: Axis) : int =
        if axis.Level = 1 then
            axis.Alone
        else
            this.Support axis.Alone

    /// The first level of all its variables, which stands for their set.
    member this.Support(index: int) : int =
        let mutable support = index

        for position in 0 .. this.Order index - 1 do
            while this.Axis(support, position).Level > 1 do
                support <- this.Axis(support, position).Parent

        support

    /// The number of nu + e_j. It becomes a candidate if it is new, and so do those below it.
    member this.Raise(index: int, variable: int) : int =
        match children[index].Find variable with
        | child when child >= 0 -> child
        | _ ->
            let before = this.Axes index

            let position =
                before |> Array.sumBy (fun axis -> if axis.Variable < variable then 1 else 0)

            let isNew = position = before.Length || before[position].Variable > variable

            let level, alone =
                if isNew then
                    0, 0
                else
                    before[position].Level, before[position].Alone

            let all: Axis[] = Array.zeroCreate (before.Length + (if isNew then 1 else 0))

            for k in 0 .. before.Length - 1 do
                if before[k].Variable <> variable then
                    all[if isNew && k >= position then k + 1 else k] <-
                        { before[k] with
                            Parent = this.Raise(before[k].Parent, variable)
                        }

            all[position] <-
                {
                    Variable = variable
                    Level = level + 1
                    Parent = index
                    Alone =
                        if all.Length = 1 then
                            this.Count
                        else
                            this.Raise(alone, variable)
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
        let own = this.Axes index
        isDone[index] <- true

        for position in 0 .. own.Length - 1 do
            let axis = own[position]
            raised[axis.Parent] <- axis.Variable :: raised[axis.Parent]

            if axis.Level > 1 then
                raisedOwn[axis.Parent] <- raisedOwn[axis.Parent] ||| (1UL <<< position)

        let allows (j: int) : bool =
            let forbids (axis: Axis) : bool =
                if axis.Variable = j then
                    axis.Level >= top j
                else
                    this.DoneChild(axis.Parent, j) < 0

            not (Loops.anyBelow own.Length (fun position -> forbids own[position]))

        // The parent without the first variable has the later ones, and so as a rule the fewest children.
        let first = own[0]

        for j in
            (if first.Parent = 0 then
                 [ first.Variable ]
             else
                 raised[first.Parent]) do
            if allows j then
                this.Raise(index, j) |> ignore
