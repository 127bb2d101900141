namespace Mdm

open System

/// The model is not finite at a point that an estimator has chosen, but that point has no weight, or failed runs are skipped.
/// The estimator must give way.
exception internal UnusablePointException of failure: IntegrandException

/// A chosen point at which the model is not finite. It has its variables, and their values in the standard form.
[<NoComparison; NoEquality>]
type internal NotFinite =
    {
        Point: int[] * float[]
        Failure: IntegrandException
        /// Whether it is the anchor, or very far out.
        IsWeightless: bool
    }

module internal NotFinite =

    /// A point has no weight to speak of if it is less likely than this to lie as far out, as it is beyond six deviations.
    [<Literal>]
    let private NoProbability = 1e-9

    /// A point is next to another if it is this share of the way to a random one.
    [<Literal>]
    let private Nearness = 1e-6

    /// The probability that every variable of a point lies as far out.
    let private probabilityOf (measure: PlainMeasure) (_: int[], standard: float[]) : float =
        standard
        |> Array.fold (fun product x -> product * 2.0 * measure.Cumulative(measure.FromStandard -(abs x))) 1.0

    /// A point next to another, on none of the grid's lines and planes.
    let beside (settings: Settings) (variables: int[], standard: float[]) : int[] * float[] =
        let own = dict (Array.zip variables standard)

        let moved =
            Array.append [| 1 .. Settings.firstHorizon settings |] variables
            |> Array.distinct
            |> Array.sort

        let place (j: int) : float =
            let x = if own.ContainsKey j then own[j] else 0.0
            x + Nearness * (Stream.standard settings Stream.Beside j - x)

        moved, Array.map place moved

    /// Of the values that are not finite, the likeliest decides. So it does not matter which thread met one first.
    let likeliest
        (settings: Settings)
        (outputs: int)
        (values: float[])
        (pointAt: int -> int[] * float[])
        : NotFinite option =
        if Array.forall Double.IsFinite values then
            None
        else
            let measure = settings.Measure

            let at =
                Array.init values.Length id
                |> Array.filter (fun at -> not (Double.IsFinite values[at]))
                |> Array.maxBy (fun at -> probabilityOf measure (pointAt (at / outputs)))

            let variables, standard as point = pointAt (at / outputs)

            let own =
                Point.Create(
                    ReadOnlySpan variables,
                    ReadOnlySpan(Array.map measure.FromStandard standard),
                    measure.Anchor
                )

            Some
                {
                    Point = point
                    Failure =
                        Caller.Refusal((settings.Inputs.Present own).Copy(), outputs, settings.Names, at, values[at])
                    IsWeightless = variables.Length = 0 || probabilityOf measure point < NoProbability
                }
