namespace Mdm

open System

/// The variables First .. Last, which move together as if they were one.
type internal Group = { First: int; Last: int }

/// What the rows of a group of variables say of one output, in its scale. A row has two independent points, with the
/// values a and b, and the two that they become when they swap the group, with the values a' and b'. Then, after
/// Azzini, Mara and Rosati (2021),
///
///     first = E (a - a') (b' - b) / 2,    total = E ((a - a')^2 + (b - b')^2) / 4,    variance = E ((a - b)^2 + (a' - b')^2) / 4.
///
/// Only differences enter, the first is never above the total, and the error of a small index is small.
[<NoComparison; NoEquality>]
type internal Effect =
    {
        /// Those three sums for each replicate. Then the largest term of the total index, the largest square of a
        /// value, and 1 if a and b have ever been equal, so that f is flat in part.
        Sums: float[]
        /// The deviation of one replicate's indices, times the variance, after each doubling.
        Deviations: float[]
        FirstIndex: float
        TotalIndex: float
        /// What the error of each should be within, by the spread of the replicates.
        Spread: float
        /// The variance that they are shares of, and the same for its error.
        Variance: float
        VarianceSpread: float
    }

    member this.LargestTerm: float = this.Sums[3 * Replicates.Count]
    member this.LargestSquare: float = this.Sums[3 * Replicates.Count + 1]
    member this.HasTies: bool = this.Sums[3 * Replicates.Count + 2] > 0.0

/// A group with so many rows, and by output its effect, once it has rows.
[<NoComparison; NoEquality>]
type internal GroupEffects =
    {
        Group: Group
        Rows: int64
        Effects: Effect[]
    }

    member this.IsSingle: bool = (this.Group.First = this.Group.Last)
    member this.Points: float = float this.Rows * float Replicates.Count

/// The pick-freeze design for Sobol' indices. All the groups share its pairs of points.
module internal PickFreeze =

    /// The places that an output has in the sums of a task, which has eight replicates.
    [<Literal>]
    let private Places = 3 * Lanes.Width + 3

    /// A block has the first point of each row, and after it the second. `order` has the variables, from 0, and the first get the net's best coordinates.
    let proposal (order: int[]) : Proposal =
        { Proposal.plain [||] (2 * order.Length) with
            Order = order |> Array.collect (fun j -> [| j; order.Length + j |])
        }

    /// The points that doubling so many groups with the same rows asks for.
    let points (rows: int64) (groups: int) : float =
        float (max 1L rows) * float Replicates.Count * (2.0 + 2.0 * float groups)

    let private effectOf (rows: int64) (deviations: float[]) (sums: float[]) : Effect =
        let part (k: int) : float[] =
            Array.sub sums (k * Replicates.Count) Replicates.Count
            |> Array.map (fun sum -> sum / float rows)

        let firsts, totals, variances = part 0, part 1, part 2
        let variance = Array.average variances

        let ratio (parts: float[]) : float =
            if variance > 0.0 then
                Array.average parts / variance
            else
                0.0

        let deviation (parts: float[]) : float =
            Replicates.deviation (Vectors.addScaled -(ratio parts) variances parts)

        let deviations =
            Array.append deviations [| max (deviation firsts) (deviation totals) |]

        {
            Sums = sums
            Deviations = deviations
            FirstIndex = ratio firsts
            TotalIndex = ratio totals
            Spread =
                if variance > 0.0 then
                    Replicates.interval (Replicates.cautious deviations) / variance
                else
                    infinity
            Variance = variance
            VarianceSpread = Replicates.interval (Replicates.deviation variances)
        }

    /// Adds a row to the sums of a task, from a place on.
    let inline private add
        (sums: float[])
        (at: int)
        (lane: int)
        (weight: float)
        (a: float)
        (b: float)
        (a': float)
        (b': float)
        : unit =
        let total = ((a - a') * (a - a') + (b - b') * (b - b')) / 4.0
        let last = at + 3 * Lanes.Width

        let variance, square =
            ((a - b) * (a - b) + (a' - b') * (a' - b')) / 4.0,
            Double.MaxNative(Double.MaxNative(a * a, b * b), Double.MaxNative(a' * a', b' * b'))

        sums[at + lane] <- sums[at + lane] + weight * (a - a') * (b' - b) / 2.0
        sums[at + Lanes.Width + lane] <- sums[at + Lanes.Width + lane] + weight * total
        sums[at + 2 * Lanes.Width + lane] <- sums[at + 2 * Lanes.Width + lane] + weight * variance
        sums[last] <- Double.MaxNative(sums[last], total)
        sums[last + 1] <- Double.MaxNative(sums[last + 1], square)

        if a = b then
            sums[last + 2] <- 1.0

    /// Doubles the rows of some groups, which have equally many.
    let double
        (evaluator: Evaluator)
        (integrands: Integrands)
        (proposal: Proposal)
        (groups: GroupEffects[])
        : GroupEffects[] =
        let outputs = integrands.Outputs
        let variables = proposal.Order.Length / 2
        let rows = groups[0].Rows

        let sums =
            groups
            |> Array.map (fun each ->
                Array.init outputs (fun o ->
                    if rows = 0L then
                        Array.zeroCreate (3 * Replicates.Count + 3)
                    else
                        Array.copy each.Effects[o].Sums))

        let visit (_: int) (block: DenseBlock) (weights: float[]) (task: float[]) : unit =
            let half = variables * block.Stride
            let both = block.Values[.. 2 * half - 1]

            // One point, with a group of the other's variables.
            let valuesOf (own: int) (group: Group) : float[] =
                let start = (group.First - 1) * block.Stride
                Array.Copy(both, own, block.Values, 0, half)
                Array.Copy(both, half - own + start, block.Values, start, group.Last * block.Stride - start)

                let values, scaled =
                    evaluator.Evaluate(block, variables, weights, integrands.Centres),
                    Array.zeroCreate (block.Count * outputs)

                for i in 0 .. block.Count - 1 do
                    for o in 0 .. outputs - 1 do
                        scaled[i * outputs + o] <-
                            (values[i * outputs + o] - integrands.Shifts[o]) / integrands.Scales[o]

                scaled

            let a, b = valuesOf 0 { First = 1; Last = 0 }, valuesOf half { First = 1; Last = 0 }

            for g in 0 .. groups.Length - 1 do
                let a', b' = valuesOf 0 groups[g].Group, valuesOf half groups[g].Group

                for i in 0 .. block.Count - 1 do
                    for o in 0 .. outputs - 1 do
                        let at = i * outputs + o
                        add task ((g * outputs + o) * Places) (i % Lanes.Width) weights[i] a[at] b[at] a'[at] b'[at]

        let collect (replicates: int) (task: float[]) : unit =
            for at in 0 .. groups.Length * outputs - 1 do
                let own = sums[at / outputs][at % outputs]

                for k in 0 .. 3 * Lanes.Width - 1 do
                    let place =
                        k / Lanes.Width * Replicates.Count + replicates * Lanes.Width + k % Lanes.Width

                    own[place] <- own[place] + task[at * Places + k]

                for k in 0..2 do
                    own[3 * Replicates.Count + k] <-
                        max own[3 * Replicates.Count + k] task[at * Places + 3 * Lanes.Width + k]

        let size, doubled = groups.Length * outputs * Places, max 1L (2L * rows)

        NetSweep.run
            evaluator
            (rows, max 1L rows)
            {
                Stream = Stream.PickFreeze
                Proposal = proposal
                Evaluations = points rows groups.Length
                Size = size
                Start = fun () -> Array.zeroCreate size
                Visit = visit
                Collect = collect
            }

        (groups, sums)
        ||> Array.map2 (fun each own ->
            { each with
                Rows = doubled
                Effects =
                    own
                    |> Array.mapi (fun o -> effectOf doubled (if rows = 0L then [||] else each.Effects[o].Deviations))
            })
