namespace Mdm

/// What all the samples of a run share. `Stream ()` gives a number that no other has, and `Tick ()` shows progress.
[<NoComparison; NoEquality>]
type internal Sampler =
    {
        Settings: Settings
        Evaluator: Dispatcher
        Seen: Seen
        Stream: unit -> int
        Tick: unit -> unit
    }

module internal Sampler =

    /// A probability of 1e-9 lies beyond so many deviations. In a wide frame's main direction, a point there has this weight.
    [<Literal>]
    let private FarOut = 6.0

    [<Literal>]
    let private NoWeight = 1e-4

    /// The numbers after some first one, as streams.
    let streamsAfter (first: int) : unit -> int =
        let last = ref first
        fun () -> System.Threading.Interlocked.Increment &last.contents

    /// A wide frame sends points so far out that a cheap model may fail. One of no weight then counts as the centre.
    let standIn (sampler: Sampler) (frame: Frame) (block: DenseBlock) (weights: float[]) (at: int) : float option =
        let measure, outputs = sampler.Settings.Measure, sampler.Evaluator.Outputs

        let isFarOut (j: int) : bool =
            abs (block.Values[j * block.Stride + at / outputs] - measure.Anchor) > FarOut * measure.Deviation

        if
            sampler.Settings.IsCheap
            && ((frame.Widths.Length > 0 && weights[at / outputs] < NoWeight)
                || Loops.anyBelow frame.Order.Length isFarOut)
        then
            sampler.Seen.HasLeftOut <- true
            Some frame.Centre[at % outputs]
        else
            None
