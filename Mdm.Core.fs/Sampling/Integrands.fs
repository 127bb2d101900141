namespace Mdm

open System

/// What a sample takes the means of. Integrand o is output o. If a variance is needed, integrand Outputs + o is y^2, for
/// y = (f - Shift) / Scale, and the variance is E y^2 - (E y)^2. So it has all the proposals and checks that a mean has.
[<NoComparison; NoEquality>]
type internal Integrands =
    {
        Outputs: int
        /// By output: about its mean, and about how far it varies.
        Shifts: float[]
        Scales: float[]
        /// By integrand: its median. Where it is mostly flat, that is its flat value.
        Centres: float[]
        /// Those of the quantiles that are sampled too.
        Probabilities: float[]
    }

    member this.Count: int = this.Centres.Length

    /// An integrand, from the value of its output. A square is limited to what a sum of many can hold.
    member this.At(k: int, value: float) : float =
        if k < this.Outputs then
            value
        else
            let y = (value - this.Shifts[k - this.Outputs]) / this.Scales[k - this.Outputs]
            Double.MinNative(y * y, 1e280)

    /// The range of an integrand, from those of the outputs.
    member this.Range(k: int, ranges: ValueRange[]) : ValueRange =
        let range = ranges[k % this.Outputs]

        if k < this.Outputs || range.Width = 0.0 then
            range
        else
            {
                Least = 0.0
                Greatest = max (this.At(k, range.Least)) (this.At(k, range.Greatest))
            }

    /// All the integrands at some points, from the outputs there. They come by point, as those do.
    member this.All(values: float[], points: int) : float[] =
        if this.Count = this.Outputs then
            values
        else
            let outputs, all = this.Outputs, Array.zeroCreate (points * this.Count)

            for i in 0 .. points - 1 do
                for o in 0 .. outputs - 1 do
                    all[2 * i * outputs + o] <- values[i * outputs + o]
                    all[(2 * i + 1) * outputs + o] <- this.At(outputs + o, values[i * outputs + o])

            all

module internal Integrands =

    /// From a few values of each output, in increasing order.
    let create (hasSquares: bool) (probabilities: float[]) (seen: ValueRange[]) (sorted: float[][]) : Integrands =
        let scaleOf (values: float[]) (range: ValueRange) : float =
            List.find
                (fun size -> size > 0.0)
                [
                    ValueRange.Empty.With(values[0]).With(Array.last values).Width
                    range.Width
                    1.0
                ]

        let plain =
            {
                Outputs = sorted.Length
                Shifts = Array.map Replicates.mean sorted
                Scales = Array.map2 scaleOf sorted seen
                Centres = sorted |> Array.map (fun values -> values[values.Length / 2])
                Probabilities = probabilities
            }

        let medianSquare (o: int) (values: float[]) : float =
            (values
             |> Array.map (fun value -> plain.At(sorted.Length + o, value))
             |> Array.sort)[values.Length / 2]

        if hasSquares then
            { plain with
                Centres = Array.append plain.Centres (Array.mapi medianSquare sorted)
            }
        else
            plain
