namespace Mdm

open System
open System.Collections.Generic

/// The adaptive method's one-dimensional rules: Gauss rules, with level 0 the anchor alone.
/// Their sizes soon grow geometrically, so that even a singular function converges steadily in the level.
[<Sealed>]
type internal Ladder(measure: Measure) =
    static let sizes =
        [|
            1
            3
            5
            7
            11
            15
            21
            31
            45
            63
            91
            127
            181
            255
            361
            511
            723
            1023
            1447
            2047
            2895
            4095
        |]

    let rules =
        Memo(
            sizes.Length,
            fun level ->
                // Far out, the weights of a normal measure underflow, and a model may overflow.
                let rule = Gauss.forMeasure measure sizes[level]
                let kept = rule.Weights |> Array.findIndexBack (fun weight -> weight > 0.0)

                {
                    Nodes = rule.Nodes[..kept]
                    Weights = rule.Weights[..kept]
                }
        )

    let squares =
        Memo(sizes.Length, fun level -> rules[level].Weights[1..] |> Array.sumBy (fun w -> w * w))

    static member Top: int = sizes.Length - 1

    member _.Rule(level: int) : Quadrature = rules[level]

    /// The number of nodes off the anchor.
    member _.Points(level: int) : int = rules[level].Nodes.Length - 1

    /// The sum of the squared weights off the anchor.
    member _.Squares(level: int) : float = squares[level]

    /// The weight of the anchor in U_level - U_(level-1).
    member _.AnchorChange(level: int) : float =
        rules[level].Weights[0] - rules[level - 1].Weights[0]

/// One variable of a multi-index, with its level, and the multi-index that is one level lower in it.
[<Struct>]
type internal Axis =
    {
        Variable: int
        Level: int
        Parent: int
    }

/// Multi-indices nu, numbered from 0, the empty one. Those that are done form a downward closed set;
/// the others are candidates. The supports of those that are done are the MDM's active set.
[<Sealed>]
type internal IndexSet() =
    let axes, starts, isDone = List<Axis>(), List<int> [ 0; 0 ], List<bool> [ true ]

    /// nu + e_j by nu and j: for every j if it is done, and for a candidate by its last variable only.
    let links = Dictionary<int64, int>()

    /// By multi-index: the j for which nu + e_j is done.
    let raised = List<List<int> | null>(Array.create 1 null)

    let key (index: int) (variable: int) : int64 =
        ((int64 index <<< 32) ||| int64 variable) * 0x2545F4914F6CDD1DL

    let link (index: int) (variable: int) : int =
        match links.TryGetValue(key index variable) with
        | true, child -> child
        | _ -> -1

    member _.Count: int = isDone.Count
    member _.IsDone(index: int) : bool = isDone[index]

    /// The number of variables.
    member _.Order(index: int) : int = starts[index + 1] - starts[index]

    /// The variables are in increasing order.
    member _.Axis(index: int, position: int) : Axis = axes[starts[index] + position]

    member this.Variables(index: int) : int[] =
        Array.init (this.Order index) (fun k -> this.Axis(index, k).Variable)

    member this.TotalLevel(index: int) : int =
        let mutable total = 0

        for k in 0 .. this.Order index - 1 do
            total <- total + this.Axis(index, k).Level

        total

    /// About how much memory all this takes.
    member _.Bytes: int64 =
        24L * int64 axes.Count + 48L * int64 links.Count + 40L * int64 isDone.Count

    /// The number of nu + e_j, or -1 if that is not done.
    member _.DoneChild(index: int, variable: int) : int =
        match link index variable with
        | child when child >= 0 && isDone[child] -> child
        | _ -> -1

    /// For how many j the multi-index nu + e_j is done.
    member _.DoneChildren(index: int) : int =
        match raised[index] with
        | null -> 0
        | children -> children.Count

    /// The number of nu + e_j. It becomes a candidate if it is new, and so do those below it.
    member this.Raise(index: int, variable: int) : int =
        let order = this.Order index

        let last =
            if order = 0 then
                variable
            else
                max variable (this.Axis(index, order - 1).Variable)

        // The new multi-index's parent in its last variable names it.
        let below (k: int) : int =
            let axis = this.Axis(index, k)

            if axis.Variable = variable then
                index
            else
                this.Raise(axis.Parent, variable)

        match link index variable with
        | known when known >= 0 -> known
        | _ ->
            let owner = if last = variable then index else below (order - 1)

            match link owner last with
            | known when known >= 0 -> known
            | _ ->
                let fresh = List<Axis>(order + 1)

                for k in 0 .. order - 1 do
                    let axis = this.Axis(index, k)

                    fresh.Add
                        { axis with
                            Level = axis.Level + (if axis.Variable = variable then 1 else 0)
                            Parent = below k
                        }

                match fresh.FindIndex(fun axis -> axis.Variable >= variable) with
                | -1 ->
                    fresh.Add
                        {
                            Variable = variable
                            Level = 1
                            Parent = index
                        }
                | at when fresh[at].Variable > variable ->
                    fresh.Insert(
                        at,
                        {
                            Variable = variable
                            Level = 1
                            Parent = index
                        }
                    )
                | _ -> ()

                axes.AddRange fresh
                starts.Add axes.Count
                isDone.Add false
                raised.Add null
                links[key owner last] <- isDone.Count - 1
                isDone.Count - 1

    /// The multi-index with the same level in each of some variables.
    member this.Uniform(variables: int[], level: int) : int =
        let mutable index = 0

        for j in variables do
            for _ in 1..level do
                index <- this.Raise(index, j)

        index

    /// Marks a multi-index, whose parents must be done, and makes candidates of those above it whose
    /// parents are now all done. Pairs are too many for that, and are left to the caller.
    member this.MarkDone(index: int) : unit =
        isDone[index] <- true
        let order = this.Order index
        let mutable fewest = List<int>()

        for k in 0 .. order - 1 do
            let axis = this.Axis(index, k)

            let siblings =
                match raised[axis.Parent] with
                | null -> List<int>()
                | known -> known

            siblings.Add axis.Variable
            raised[axis.Parent] <- siblings
            links[key axis.Parent axis.Variable] <- index

            fewest <-
                if k = 0 || siblings.Count < fewest.Count then
                    siblings
                else
                    fewest

        let isSingle = order = 1 && this.Axis(index, 0).Level = 1

        for j in
            (if isSingle then
                 List<int> [ this.Axis(index, 0).Variable ]
             else
                 fewest) do
            let mutable admissible = true

            for k in 0 .. order - 1 do
                let axis = this.Axis(index, k)

                admissible <-
                    admissible
                    && (if axis.Variable = j then
                            axis.Level < Ladder.Top
                        else
                            this.DoneChild(axis.Parent, j) >= 0)

            if admissible then
                this.Raise(index, j) |> ignore
