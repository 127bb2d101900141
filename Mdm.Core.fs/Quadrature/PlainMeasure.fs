namespace Mdm

open System

/// A uniform or a normal measure: the two that the paper's methods take, and that the engines work in.
[<Sealed>]
type internal PlainMeasure private (isNormal: bool, anchor: float, scale: float, lower: float, upper: float) =

    static member Uniform(lower: float, upper: float) : PlainMeasure =
        PlainMeasure(false, lower / 2.0 + upper / 2.0, upper - lower, lower, upper)

    static member Normal(mean: float, standardDeviation: float) : PlainMeasure =
        PlainMeasure(true, mean, standardDeviation, -infinity, infinity)

    member _.IsNormal: bool = isNormal
    member _.Anchor: float = anchor

    /// The width of a uniform measure, or the deviation of a normal one.
    member _.Scale: float = scale
    member _.Lower: float = lower
    member _.Upper: float = upper

    member _.Cumulative(x: float) : float =
        if isNormal then
            MathNet.Numerics.Distributions.Normal.CDF(anchor, scale, x)
        else
            Math.Clamp((x - lower) / scale, 0.0, 1.0)

    /// Maps a node of the standard form, which is uniform on [-1/2, 1/2] or standard normal.
    member _.FromStandard(node: float) : float =
        Math.Clamp(anchor + scale * node, lower, upper)

    member _.ToStandard(x: float) : float = (x - anchor) / scale

    /// The quantile of a probability that is strictly between 0 and 1 for a normal measure.
    member this.Quantile(probability: float) : float =
        this.FromStandard(this.StandardQuantile probability)

    /// The same in the standard form.
    member _.StandardQuantile(probability: float) : float =
        if isNormal then
            NormalQuantile.scalar probability
        else
            probability - 0.5

    /// The standard deviation.
    member _.Deviation: float = if isNormal then scale else scale / sqrt 12.0

    /// Maps probabilities to the standard form, on a part of a padded array, in place.
    member _.StandardQuantiles(values: float[], start: int, count: int) : unit =
        if isNormal then
            NormalQuantile.apply (values.AsSpan(start, Lanes.roundedUp count))
        else
            Lanes.affine values start count (0.5, 1.0, 0.0) (-0.5, 0.5)

    /// Sets x to anchor + factor (x - origin). Rounding never takes it to an end, where a model may be singular.
    member private _.Stretch(values: float[], start: int, count: int, origin: float, factor: float) : unit =
        let least, most =
            min anchor (Math.BitIncrement lower), max anchor (Math.BitDecrement upper)

        Lanes.affine values start count (origin, factor, anchor) (least, most)

    /// `FromStandard` on a part of a padded array, in place.
    member this.FromStandards(values: float[], start: int, count: int) : unit =
        if not (isNormal && anchor = 0.0 && scale = 1.0) then
            this.Stretch(values, start, count, 0.0, scale)

    /// Replaces values by their mirror images, which have the same distribution.
    member this.Mirror(values: float[], start: int, count: int) : unit =
        this.Stretch(values, start, count, anchor, -1.0)
