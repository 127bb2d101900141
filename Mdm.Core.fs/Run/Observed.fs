namespace Mdm

/// What a run has seen of its model so far. Output o of point i is at place i * outputs + o.
[<NoComparison; NoEquality>]
type internal Observed =
    {
        /// By output. It may be NaN.
        AtAnchor: float[]
        /// By output: the range of all values, of those at points that were chosen, and of those that plain chance has met.
        All: ValueRange[]
        Chosen: ValueRange[]
        ByChance: ValueRange[]
        /// The run's random sample: f at points that move every variable, and at the mirror images of the first.
        Random: float[]
        Mirrored: float[]
        /// Later points of it, each with its number, from a round that was cancelled.
        Stray: (int * float[])[]
        /// The evaluations, and those that failed. The values above have stand-ins for them.
        Spent: float
        Failed: FailedRuns
        /// Whether a random point of no weight was left out, as the model was not finite there.
        HasLeftOut: bool
    }

    /// A random sample alone, with the values at the anchor.
    static member OfSample(atAnchor: float[], values: float[]) : Observed =
        let outputs = atAnchor.Length
        let ranges = RangeTally outputs
        ranges.Add(values, values.Length / outputs)

        {
            AtAnchor = atAnchor
            All = ranges.ToArray()
            Chosen = Array.create outputs ValueRange.Empty
            ByChance = ranges.ToArray()
            Random = values
            Mirrored = [||]
            Stray = [||]
            Spent = float (values.Length / outputs)
            Failed = FailedRuns.none
            HasLeftOut = false
        }

    member this.Outputs: int = this.AtAnchor.Length
    member this.RandomCount: int = this.Random.Length / this.Outputs
    member this.MirroredCount: int = this.Mirrored.Length / this.Outputs

    /// The range of an output at the chosen points, and at the first so many of the random sample.
    member this.Known (points: int) (o: int) : ValueRange =
        Array.init points (fun i -> this.Random[i * this.Outputs + o])
        |> this.Chosen[o].With
