namespace Mdm

open System
open System.Runtime.Intrinsics

/// <summary>The distribution that all the variables have, independently of each other.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Measure private (isNormal: bool, anchor: float, scale: float, lower: float, upper: float) =

    /// <summary>Uniform on [-1/2, 1/2], as in the paper.</summary>
    static member Default: Measure = Measure.Uniform(-0.5, 0.5)

    /// <summary>Uniform on an interval.</summary>
    /// <param name="lower">The left end.</param>
    /// <param name="upper">The right end.</param>
    static member Uniform(lower: float, upper: float) : Measure =
        Require.inRange (nameof lower) (Double.IsFinite lower) "The ends of the interval must be finite."

        Require.inRange
            (nameof upper)
            (lower < upper && Double.IsFinite(upper - lower))
            "The upper end must be finite and above the lower end."

        Measure(false, lower / 2.0 + upper / 2.0, upper - lower, lower, upper)

    /// <summary>Normal with mean 0 and standard deviation 1.</summary>
    static member Normal() : Measure = Measure.Normal(0.0, 1.0)

    /// <summary>Normal.</summary>
    /// <param name="mean">The mean.</param>
    /// <param name="standardDeviation">The standard deviation.</param>
    static member Normal(mean: float, standardDeviation: float) : Measure =
        Require.inRange (nameof mean) (abs mean <= 1e300) "The mean must be finite, and at most 1e300 in size."

        Require.inRange
            (nameof standardDeviation)
            (standardDeviation > 0.0 && standardDeviation <= 1e300)
            "The standard deviation must be positive, and at most 1e300."

        Measure(true, mean, standardDeviation, -infinity, infinity)

    /// <summary>Whether the measure is normal rather than uniform.</summary>
    member _.IsNormal: bool = isNormal

    /// <summary>The centre of the measure: the value of every variable that a point does not list.</summary>
    member _.Anchor: float = anchor

    /// <summary>The probability that a variable is at most <paramref name="x"/>.</summary>
    /// <param name="x">Any number.</param>
    member _.Cumulative(x: float) : float =
        if isNormal then
            MathNet.Numerics.Distributions.Normal.CDF(anchor, scale, x)
        else
            Math.Clamp((x - lower) / scale, 0.0, 1.0)

    /// Maps a node of the standard form, which is uniform on [-1/2, 1/2] or standard normal.
    member internal _.FromStandard(node: float) : float =
        Math.Clamp(anchor + scale * node, lower, upper)

    /// The quantile of a probability that is strictly between 0 and 1 for a normal measure.
    member internal this.Quantile(probability: float) : float =
        this.FromStandard(this.StandardQuantile probability)

    /// The same in the standard form.
    member internal _.StandardQuantile(probability: float) : float =
        if isNormal then
            MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, probability)
        else
            probability - 0.5

    /// `Quantile` on a part of a padded array, in place.
    member internal this.Quantiles(values: float[], start: int, count: int) : unit =
        if isNormal then
            for i in start .. start + count - 1 do
                values[i] <- this.Quantile values[i]
        else
            let centre, width = Lanes.splat anchor, Lanes.splat scale
            let least, most = Lanes.splat lower, Lanes.splat upper

            Lanes.each count (fun i ->
                let x = centre + width * (Lanes.load values (start + i) - Lanes.splat 0.5)
                Lanes.store values (start + i) (Vector512.ClampNative(x, least, most)))

    /// The standard deviation.
    member internal _.Deviation: float = if isNormal then scale else scale / sqrt 12.0

    /// Maps probabilities to the standard form, on a part of a padded array, in place.
    member internal _.StandardQuantiles(values: float[], start: int, count: int) : unit =
        if isNormal then
            NormalQuantile.apply values start count
        else
            Lanes.each count (fun i -> Lanes.store values (start + i) (Lanes.load values (start + i) - Lanes.splat 0.5))

    /// Sets x to anchor + factor (x - origin). Rounding never takes it to an end, where a model may be singular.
    member private _.Stretch(values: float[], start: int, count: int, origin: float, factor: float) : unit =
        let centre, origin, factor =
            Lanes.splat anchor, Lanes.splat origin, Lanes.splat factor

        let least = Lanes.splat (min anchor (Math.BitIncrement lower))
        let most = Lanes.splat (max anchor (Math.BitDecrement upper))

        Lanes.each count (fun i ->
            let x = centre + factor * (Lanes.load values (start + i) - origin)
            Lanes.store values (start + i) (Vector512.ClampNative(x, least, most)))

    /// `FromStandard` on a part of a padded array, in place.
    member internal this.FromStandards(values: float[], start: int, count: int) : unit =
        this.Stretch(values, start, count, 0.0, scale)

    /// Replaces values by their mirror images, which have the same distribution.
    member internal this.Mirror(values: float[], start: int, count: int) : unit =
        this.Stretch(values, start, count, anchor, -1.0)

    member private this.Display: string = this.ToString()

    /// <summary>The measure as the command writes it, such as <c>uniform:0,1</c>.</summary>
    override _.ToString() : string =
        let name, first, second =
            if isNormal then
                "normal:", anchor, scale
            else
                "uniform:", lower, upper

        name + Require.text "R" first + "," + Require.text "R" second
