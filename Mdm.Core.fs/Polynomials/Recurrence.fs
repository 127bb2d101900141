namespace Mdm

/// The function of a variable in which its polynomials are written.
[<RequireQualifiedAccess>]
type internal Coordinate =
    /// The standard normal variable behind it.
    | Score
    /// The probability below it, less 1/2.
    | Probability
    /// (x - centre) / scale.
    | Value of centre: float * scale: float
    /// log (x / centre) / scale.
    | Logarithm of centre: float * scale: float

module internal Coordinate =

    /// That of a measure's standard form.
    let standard (reference: PlainMeasure) : Coordinate =
        if reference.IsNormal then
            Coordinate.Score
        else
            Coordinate.Probability

    /// As a function of a place in the standard form. `valueAt` gives the variable there.
    let at (reference: PlainMeasure) (valueAt: float -> float) (coordinate: Coordinate) : float -> float =
        match coordinate with
        | Coordinate.Probability when reference.IsNormal -> fun z -> (Split.ofScore z).Below - 0.5
        | Coordinate.Score
        | Coordinate.Probability -> id
        | Coordinate.Value(centre, scale) -> fun z -> (valueAt z - centre) / scale
        | Coordinate.Logarithm(centre, scale) -> fun z -> log (valueAt z / centre) / scale

/// The orthonormal polynomials p_k of a distribution, by x p_k = b_(k+1) p_(k+1) + a_k p_k + b_k p_(k-1).
[<NoComparison; ReferenceEquality>]
type internal Recurrence =
    {
        /// What x is, and x at a place in the standard form.
        Coordinate: Coordinate
        At: float -> float
        /// The a_k and the b_k.
        Shifts: float[]
        Links: float[]
    }
