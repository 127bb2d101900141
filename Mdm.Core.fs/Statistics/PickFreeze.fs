namespace Mdm

open System

/// What the rows of a group of variables say of one output. The variance is in the scale of the sampled one.
[<Struct>]
type internal Effect =
    {
        FirstIndex: float
        TotalIndex: float
        /// What the error of each should be within, by the spread of the replicates.
        Scatter: float
        /// The variance that they are shares of, and the same for its error.
        Whole: float
        WholeScatter: float
        /// The largest term of the total index, and the largest square of a value.
        LargestTerm: float
        LargestSquare: float
    }

/// The sums for one group of variables. A row has two independent points, with the values a and b, and the two that
/// they become when they swap the group, with the values a' and b'. Then, after Azzini, Mara and Rosati (2021),
///
///     first = E (a - a') (b' - b) / 2,    total = E ((a - a')^2 + (b - b')^2) / 4,    variance = E ((a - b)^2 + (a' - b')^2) / 4.
///
/// Only differences enter, the first is never above the total, and the error of a small index is small.
[<Sealed>]
type internal Swaps(group: Group, outputs: int) =
    /// By output: the three sums of each replicate, and then the two largest figures.
    let sums =
        Array.init outputs (fun _ -> Array.zeroCreate<float>(3 * Spread.Replicates + 2))

    let deviations: float[][] = Array.create outputs [||]
    let mutable effects: Effect[] = [||]
    let mutable size = 0L

    let read (o: int) : Effect =
        let part (k: int) : float[] =
            Array.sub sums[o] (k * Spread.Replicates) Spread.Replicates
            |> Array.map (fun sum -> sum / float size)

        let firsts, totals, wholes = part 0, part 1, part 2

        let whole, coverage =
            Array.average wholes, Spread.Coverage / sqrt (float Spread.Replicates)

        let ratio (parts: float[]) : float =
            if whole > 0.0 then Array.average parts / whole else 0.0

        let deviation (parts: float[]) : float =
            Spread.deviation (Vectors.addScaled -(ratio parts) wholes parts)

        deviations[o] <- Array.append deviations[o] [| max (deviation firsts) (deviation totals) |]

        {
            FirstIndex = ratio firsts
            TotalIndex = ratio totals
            Scatter =
                if whole > 0.0 then
                    coverage * Spread.cautious deviations[o] / whole
                else
                    infinity
            Whole = whole
            WholeScatter = coverage * Spread.deviation wholes
            LargestTerm = sums[o][3 * Spread.Replicates]
            LargestSquare = sums[o][3 * Spread.Replicates + 1]
        }

    /// The places that an output has in the sums of a task, which has eight replicates.
    static member Places: int = 3 * Lanes.Width + 2

    /// Adds a row to the sums of a task, from a place on.
    static member inline Add
        (sums: float[], at: int, lane: int, weight: float, a: float, b: float, a': float, b': float)
        : unit =
        let total, last =
            ((a - a') * (a - a') + (b - b') * (b - b')) / 4.0, at + 3 * Lanes.Width

        sums[at + lane] <- sums[at + lane] + weight * (a - a') * (b' - b) / 2.0
        sums[at + Lanes.Width + lane] <- sums[at + Lanes.Width + lane] + weight * total

        sums[at + 2 * Lanes.Width + lane] <-
            sums[at + 2 * Lanes.Width + lane]
            + weight * ((a - b) * (a - b) + (a' - b') * (a' - b')) / 4.0

        sums[last] <- Double.MaxNative(sums[last], total)

        sums[last + 1] <-
            Double.MaxNative(
                sums[last + 1],
                Double.MaxNative(Double.MaxNative(a * a, b * b), Double.MaxNative(a' * a', b' * b'))
            )

    member _.Group: Group = group
    member _.IsSingle: bool = (group.First = group.Last)

    /// The rows of each replicate, and of all together.
    member _.Size: int64 = size
    member _.Rows: float = float size * float Spread.Replicates

    /// By output, once it has rows.
    member _.Effects: Effect[] = effects

    /// Takes in the sums of a task, from a place on.
    member _.Merge(replicate: int, task: float[], start: int) : unit =
        for o in 0 .. outputs - 1 do
            let own, at = sums[o], start + o * Swaps.Places

            for k in 0 .. 3 * Lanes.Width - 1 do
                let place = k / Lanes.Width * Spread.Replicates + replicate + k % Lanes.Width
                own[place] <- own[place] + task[at + k]

            for k in 0..1 do
                own[3 * Spread.Replicates + k] <- max own[3 * Spread.Replicates + k] task[at + 3 * Lanes.Width + k]

    /// Ends a round that has doubled its rows.
    member _.Close() : unit =
        size <- max 1L (2L * size)
        effects <- Array.init outputs read

/// Evaluates the rows for groups of variables. `order` has all the variables, and the first get the net's best coordinates.
[<Sealed>]
type internal PickFreeze(study: Study, variance: SampledVariance, order: int[]) =
    let outputs, variables = study.Outputs, order.Length
    let sampler = study.Sampler(study.Ledger.Evaluator study.Model)
    let stream, hasTies = sampler.Stream(), Array.create outputs false

    /// A block has the first point of each row, and after it the second.
    let frame =
        { Frame.plain variance.Centres (2 * variables) with
            Order = order |> Array.collect (fun j -> [| j - 1; variables + j - 1 |])
        }

    member _.Spent: int64 = sampler.Evaluator.Evaluations

    /// Whether two independent points have had the same value, so that f is flat in part.
    member _.HasTies(o: int) : bool = hasTies[o]

    /// The evaluations that it takes to double the rows of so many groups of one size.
    static member Cost(size: int64, groups: int) : int64 =
        max 1L size * int64 Spread.Replicates * (2L + 2L * int64 groups)

    member _.Double(groups: Swaps[]) : unit =
        let places, centres, scales =
            outputs * Swaps.Places, variance.Centres, variance.Scales

        let visit (_: int) (block: DenseBlock) (weights: float[]) (sums: float[]) : unit =
            let half = variables * block.Stride
            let both = block.Values[.. 2 * half - 1]

            // One point, with a group of the other's variables.
            let valuesOf (own: int) (group: Group) : float[] =
                let start = (group.First - 1) * block.Stride
                Array.Copy(both, own, block.Values, 0, half)
                Array.Copy(both, half - own + start, block.Values, start, group.Last * block.Stride - start)
                let values = Rows.evaluate sampler frame block weights variables

                if group.Last = 0 then
                    study.Seen.ByChance.Add(ReadOnlySpan values)

                for i in 0 .. block.Count - 1 do
                    for o in 0 .. outputs - 1 do
                        values[i * outputs + o] <- (values[i * outputs + o] - centres[o]) / scales[o]

                values

            let a, b = valuesOf 0 { First = 1; Last = 0 }, valuesOf half { First = 1; Last = 0 }

            for at in 0 .. a.Length - 1 do
                if a[at] = b[at] then
                    hasTies[at % outputs] <- true

            for g in 0 .. groups.Length - 1 do
                let a', b' = valuesOf 0 groups[g].Group, valuesOf half groups[g].Group

                for i in 0 .. block.Count - 1 do
                    for o in 0 .. outputs - 1 do
                        let at = i * outputs + o

                        Swaps.Add(
                            sums,
                            g * places + o * Swaps.Places,
                            i % Lanes.Width,
                            weights[i],
                            a[at],
                            b[at],
                            a'[at],
                            b'[at]
                        )

        let collect (replicate: int) (sums: float[]) : unit =
            groups |> Array.iteri (fun g group -> group.Merge(replicate, sums, g * places))

        Rows.sweep
            sampler
            (stream, frame)
            (groups[0].Size, max 1L groups[0].Size)
            (groups.Length * places)
            visit
            collect

        groups |> Array.iter _.Close()
