namespace Mdm

open System

/// <summary>A request is valid, but too large to run. Nothing was evaluated.</summary>
[<Sealed>]
type LimitExceededException internal (message: string) =
    inherit InvalidOperationException(message)

/// Checks of arguments and limits, and text that reads alike in every locale.
module internal Require =

    let text (format: string) (value: float) : string =
        value.ToString(format, Globalization.CultureInfo.InvariantCulture)

    /// A count with thousands separators, or in powers of ten once that is easier to read.
    let countText (count: float) : string =
        text (if count < 1e13 then "N0" else "0.0e0") count

    /// A count of things, whose plural ends in s.
    let counted (count: int64) (noun: string) : string =
        countText (float count) + " " + noun + (if count = 1L then "" else "s")

    let notNull (name: string) (value: objnull) : unit =
        ArgumentNullException.ThrowIfNull(value, name)

    let inRange (name: string) (holds: bool) (message: string) : unit =
        if not holds then
            raise (ArgumentOutOfRangeException(name, message))

    let valid (name: string) (holds: bool) (message: string) : unit =
        if not holds then
            raise (ArgumentException(message, name))

    let positive (name: string) (value: float) : unit =
        inRange name (value > 0.0 && Double.IsFinite value) ("The value of " + name + " must be positive and finite.")

    let atLeast (name: string) (least: int64) (value: int64) : unit =
        if value < least then
            inRange name false ("The value of " + name + " must be at least " + string least + ".")

    let tooLarge (what: string) : 'T =
        raise (LimitExceededException(what + " Raise the tolerance or the threshold, or limit the dimension."))

    let fitsMemory (what: string) (bytes: float) (limit: int64) : unit =
        if bytes > float limit then
            let gigabytes (size: float) : string = text "G3" (size / 1e9) + " GB"

            tooLarge (
                what
                + " would take about "
                + gigabytes bytes
                + ", and the limit is "
                + gigabytes (float limit)
                + "."
            )
