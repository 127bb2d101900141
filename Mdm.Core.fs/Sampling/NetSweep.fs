/// Takes the rows of a scrambled net through the model. A row has one point of each replicate.
module internal Mdm.NetSweep

open System

/// The replicates come in groups of eight, one in each lane.
[<Literal>]
let Groups = Replicates.Count / Lanes.Width

/// Each group has between so many tasks, which is enough for some workers, unless their sums would be over `MostSums`.
let private tasks: int64 * int64 = 16L, 256L

[<Literal>]
let private MostSums = 4194304.0

/// What is done with the rows. Each task has sums of its own, which are collected in a fixed order, with their group.
[<NoComparison; NoEquality>]
type Design<'Sums> =
    {
        Stream: Stream
        Proposal: Proposal
        /// The evaluations that the sweep makes, and about how many numbers the sums of a task hold.
        Evaluations: float
        Size: int
        Start: unit -> 'Sums
        /// It gets the group, a block of points and their weights.
        Visit: int -> DenseBlock -> float[] -> 'Sums -> unit
        Collect: int -> 'Sums -> unit
    }

/// Sweeps `count` rows, a power of two, from number `first` on. The tasks depend on the sizes alone.
let run (evaluator: Evaluator) (first: int64, count: int64) (design: Design<'Sums>) : unit =
    let settings, proposal = evaluator.Settings, design.Proposal
    let variables, depth = proposal.Order.Length, Int64.Log2(2L * (first + count) - 1L)
    let net = Net((if depth = 0L then [||] else proposal.Polynomials.Value), int depth)

    let capacity =
        int64 (DenseBlock.Capacity(variables, evaluator.Outputs) / Lanes.Width)

    let share =
        List.max
            [
                Math.Clamp(count / fst tasks, 1L, int64 (Block.MostPoints / Lanes.Width))
                count / snd tasks
                count / Replicates.powerBelow (max 1.0 (MostSums / float design.Size))
            ]

    let batch = min share capacity

    let work (task: int) (block: DenseBlock) : 'Sums =
        let group, start = task % Groups, first + int64 (task / Groups) * share
        let keys = Scramble.keys settings.Seed (Stream.number design.Stream) group
        let sums, weights = design.Start(), Lanes.padded (int batch * Lanes.Width)
        block.Shape(variables, int batch * Lanes.Width)

        for row in start..batch .. start + share - 1L do
            Proposal.fill proposal settings.Measure net keys row block weights
            design.Visit group block weights sums

        sums

    evaluator.Sweep(
        design.Evaluations,
        design.Stream.IsPickFreeze,
        variables,
        Groups * int (count / share),
        work,
        fun task -> design.Collect(task % Groups)
    )
