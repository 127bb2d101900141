namespace Mdm

open System

/// What an output loses with its later variables at the anchor, as it has them for indices and quantiles. The odd part of
/// that is orthogonal to all that is kept, so it counts only by its square. The even part can shift a statistic by its size.
[<Struct>]
type internal Truncation =
    {
        /// That shift, in standard deviations, and the share of the variance that is lost.
        Shift: float
        Lost: float
    }

    member this.OfIndex: float = this.Shift + this.Lost

    /// In standard deviations.
    member this.OfQuantile(probability: float) : float =
        Truncation.OfSmoothChange(probability, this.Shift)
        + this.Lost * sqrt (-0.5 * log (min probability (1.0 - probability)))

    /// In the bulk of the values, a smooth change is seldom more than this many times its root mean square.
    static member SmoothPeak: float = 3.0

    /// How far a smooth change of some size moves a quantile. It may all lie in the tails beyond that, or be at its peak there.
    static member OfSmoothChange(probability: float, size: float) : float =
        size
        * max Truncation.SmoothPeak (1.0 / sqrt (2.0 * min probability (1.0 - probability)))

module internal Truncation =

    /// The share of a tolerance that truncation may take.
    [<Literal>]
    let Share = 0.25

    /// Of an output after some variables, from the blocks of the telescoping sum, the last first. `deviation` and
    /// `farthest` are in its scale. Where it is bounded, as an indicator is, a rare change counts by its probability.
    let after
        (settings: Settings)
        (blocks: Sample list)
        (o: int)
        (deviation: float, farthest: float)
        (variables: int)
        : Truncation =
        let meanOf (part: int) (block: Sample) : float =
            block.Changes[3 * o + part] / block.Points

        let later = blocks |> List.filter (fun block -> block.Inner >= variables)

        let beyond =
            match List.map (meanOf 0) blocks with
            | last :: before :: _ when last > 0.0 && not (Settings.hasOnly settings blocks.Head.Variables) ->
                if before > last then
                    last * last / (before - last)
                else
                    infinity
            | _ -> 0.0

        match beyond + List.sumBy (meanOf 0) later with
        | 0.0 -> { Shift = 0.0; Lost = 0.0 }
        | square ->
            {
                Shift =
                    Double.MinNumber(
                        later
                        |> List.sumBy (fun block ->
                            min (sqrt (meanOf 1 block)) (meanOf 2 block * farthest / deviation) / deviation),
                        infinity
                    )
                Lost = square / deviation / deviation
            }
