namespace Mdm

/// So many plain random points, of which some have had the rarer outcome of a condition, and some have had none that is known.
[<Struct>]
type internal Count =
    {
        Points: float
        Hits: float
        Unknown: float
    }

    member this.Share: float = this.Hits / this.Points

/// What counting alone says of a probability. Every other figure for it falls back on that.
module internal Count =

    let ofMargins (margins: float[]) : Count =
        {
            Points = float margins.Length
            Hits = margins |> Array.sumBy (fun margin -> if margin < 0.0 then 1.0 else 0.0)
            Unknown =
                margins
                |> Array.sumBy (fun margin -> if System.Double.IsNaN margin then 1.0 else 0.0)
        }

    /// The least and the most that the probability may be. The root of a count has the deviation 1/2, so with no hit it is below 7/n.
    let private bounds (count: Count) : float * float =
        let reach = Replicates.Coverage / 2.0 * sqrt (1.0 - min 0.5 count.Share)

        max 0.0 (sqrt count.Hits - reach) ** 2.0 / count.Points,
        min 1.0 ((sqrt (count.Hits + count.Unknown + 1.0) + reach) ** 2.0 / count.Points)

    /// How far the probability may be from some value.
    let error (count: Count) (value: float) : float =
        let least, most = bounds count
        max (value - least) (most - value)

    /// Whether it agrees with a value that has some error.
    let admits (count: Count) (value: float) (error: float) : bool =
        let least, most = bounds count
        value + error >= least && value - error <= most

    /// The estimate of a condition's probability, from that of its rarer outcome. Near 1, rounding counts too.
    let estimate (shape: EventShape) (points: float) (rarer: float) (error: float) : Estimate =
        { Estimate.none with
            Value = if shape.Holds then min 1.0 rarer else 1.0 - min 1.0 rarer
            Error = System.Double.MinNumber(error + (if shape.Holds then 0.0 else 1.0 - Scramble.Last), 1.0)
            Doubts = if rarer = 0.0 then [ Doubt.NeverMet ] else []
            Points = points
            Detail = Detail.Event shape
        }
