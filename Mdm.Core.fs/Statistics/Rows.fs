/// Takes rows of all the replicates of a scrambled net through the model, for estimators that evaluate each row in several ways.
module internal Mdm.Rows

open System

/// Calls `visit replicate block weights sums` for the rows first .. first + count - 1, in batches of the eight replicates
/// from `replicate` on. Each task has `size` sums of its own, which go to `collect replicate` in a fixed order.
let sweep
    (sampler: Sampler)
    (stream: int, frame: Frame)
    (first: int64, count: int64)
    (size: int)
    (visit: int -> DenseBlock -> float[] -> float[] -> unit)
    (collect: int -> float[] -> unit)
    : unit =
    let variables, groups = frame.Order.Length, Spread.Replicates / Lanes.Width

    let net =
        Net(Polynomials.irreducible variables, Numerics.BitOperations.Log2(uint64 (2L * (first + count) - 1L)))

    // There are enough tasks for some workers, unless their sums would take much memory.
    let share =
        max 1L (count >>> Int32.Log2(Math.Clamp((1 <<< 22) / max 1 size, 1, 16)))

    let batch =
        min share (int64 (DenseBlock.Capacity(variables, sampler.Evaluator.Outputs) / Lanes.Width))

    let work (task: int) (block: DenseBlock) : float[] =
        let keys, start =
            Scramble.keys sampler.Settings.Seed stream (task % groups), first + int64 (task / groups) * share

        let sums, weights = Array.zeroCreate size, Lanes.padded (int batch * Lanes.Width)
        block.Shape(variables, int batch * Lanes.Width)

        for row in start..batch .. start + share - 1L do
            Frame.fill frame sampler.Settings.Measure net keys row block weights
            visit (task % groups * Lanes.Width) block weights sums

        sums

    sampler.Evaluator.RunDense(
        groups * int (count / share),
        variables,
        work,
        fun task sums ->
            collect (task % groups * Lanes.Width) sums
            sampler.Tick()
    )

/// f at the points of a block, with only their first variables off the anchor.
let evaluate (sampler: Sampler) (frame: Frame) (block: DenseBlock) (weights: float[]) (variables: int) : float[] =
    (block.Evaluate(variables, Sampler.standIn sampler frame block weights))
        .[.. block.Count * sampler.Evaluator.Outputs - 1]
