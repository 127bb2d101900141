namespace Mdm

open System
open System.Collections.Generic
open System.Globalization

/// <summary>
/// The distribution of a variable. The paper's methods take a uniform or a normal one, and the adaptive methods any.
/// </summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Measure private (statement: Statement, distribution: Distribution) =
    let isTruncated = Double.IsFinite statement.Least || Double.IsFinite statement.Most

    let plain =
        match statement.Family.Name with
        | "uniform" when not isTruncated -> Some(PlainMeasure.Uniform(statement.Values[0], statement.Values[1]))
        | "normal" when not isTruncated -> Some(PlainMeasure.Normal(statement.Values[0], statement.Values[1]))
        | _ -> None

    let anchor =
        match plain with
        | Some simple -> simple.Anchor
        | None -> distribution.Quantile(Split.below 0.5)

    let transport = lazy (Transport(distribution, anchor))

    static member private Of(statement: Statement) : Measure =
        let whole, least, most =
            statement.Family.Distribution statement.Values, statement.Least, statement.Most

        Require.inRange "parameters" (Array.forall Double.IsFinite statement.Values) "Every parameter must be finite."

        let distribution =
            if least <= whole.Lower && whole.Upper <= most then
                whole
            else
                Require.inRange
                    (nameof most)
                    (least < most && Distribution.mass whole least most > 1e-250)
                    "The truncation is empty: no probability to speak of lies between min and max. Widen it."

                Distribution.truncated least most whole

        let rare = Split.below 1e-16

        Require.inRange
            "parameters"
            (Double.IsFinite(distribution.Quantile rare)
             && Double.IsFinite(distribution.Quantile rare.Mirrored))
            "Its values would overflow. Choose other parameters or other units."

        Measure(statement, distribution)

    static member private Of(name: string, isByName: bool, [<ParamArray>] values: float[]) : Measure =
        Measure.Of
            {
                Family =
                    Families.all
                    |> List.find (fun family -> family.Name = name && family.IsByName = isByName)
                Values = values
                Least = -infinity
                Most = infinity
            }

    /// <summary>Uniform on [-1/2, 1/2], as in the paper.</summary>
    static member Default: Measure = Measure.Uniform(-0.5, 0.5)

    /// <summary>Uniform on an interval.</summary>
    /// <param name="lower">The left end.</param>
    /// <param name="upper">The right end.</param>
    static member Uniform(lower: float, upper: float) : Measure =
        Measure.Of("uniform", false, lower, upper)

    /// <summary>With a logarithm that is uniform.</summary>
    /// <param name="lower">The left end of the variable itself, above 0.</param>
    /// <param name="upper">The right end.</param>
    static member LogUniform(lower: float, upper: float) : Measure =
        Measure.Of("loguniform", false, lower, upper)

    /// <summary>Normal with mean 0 and standard deviation 1.</summary>
    static member Normal() : Measure = Measure.Normal(0.0, 1.0)

    /// <summary>Normal.</summary>
    /// <param name="mean">The mean.</param>
    /// <param name="standardDeviation">The standard deviation.</param>
    static member Normal(mean: float, standardDeviation: float) : Measure =
        Measure.Of("normal", false, mean, standardDeviation)

    /// <summary>With a logarithm that is normal.</summary>
    /// <param name="mu">The mean of the logarithm.</param>
    /// <param name="sigma">The standard deviation of the logarithm.</param>
    static member LogNormal(mu: float, sigma: float) : Measure =
        Measure.Of("lognormal", false, mu, sigma)

    /// <summary>With a logarithm that is normal, by the moments of the variable itself.</summary>
    /// <param name="mean">The mean.</param>
    /// <param name="standardDeviation">The standard deviation.</param>
    static member LogNormalFromMoments(mean: float, standardDeviation: float) : Measure =
        Measure.Of("lognormal", true, mean, standardDeviation)

    /// <summary>With a density that is a triangle.</summary>
    /// <param name="lower">The left end.</param>
    /// <param name="mode">The peak, which may be at an end.</param>
    /// <param name="upper">The right end.</param>
    static member Triangular(lower: float, mode: float, upper: float) : Measure =
        Measure.Of("triangular", false, lower, mode, upper)

    /// <summary>With the density x^(alpha - 1) (1 - x)^(beta - 1) on [0, 1].</summary>
    /// <param name="alpha">The shape at the left end.</param>
    /// <param name="beta">The shape at the right end.</param>
    static member Beta(alpha: float, beta: float) : Measure = Measure.Beta(alpha, beta, 0.0, 1.0)

    /// <summary>The same, stretched to an interval.</summary>
    /// <param name="alpha">The shape at the left end.</param>
    /// <param name="beta">The shape at the right end.</param>
    /// <param name="lower">The left end.</param>
    /// <param name="upper">The right end.</param>
    static member Beta(alpha: float, beta: float, lower: float, upper: float) : Measure =
        Measure.Of("beta", false, alpha, beta, lower, upper)

    /// <summary>With the density x^(shape - 1) exp(-x / scale).</summary>
    /// <param name="shape">The shape.</param>
    /// <param name="scale">The scale, which is 1 over the rate.</param>
    static member Gamma(shape: float, scale: float) : Measure =
        Measure.Of("gamma", false, shape, scale)

    /// <summary>With the probability exp(-(x / scale)^shape) above x.</summary>
    /// <param name="shape">The shape.</param>
    /// <param name="scale">The scale.</param>
    static member Weibull(shape: float, scale: float) : Measure =
        Measure.Of("weibull", false, shape, scale)

    /// <summary>With the probability exp(-x / mean) above x.</summary>
    /// <param name="mean">The mean, which is 1 over the rate.</param>
    static member Exponential(mean: float) : Measure = Measure.Of("exponential", false, mean)

    /// <summary>Gumbel's distribution of maxima.</summary>
    /// <param name="location">The mode.</param>
    /// <param name="scale">The scale.</param>
    static member Gumbel(location: float, scale: float) : Measure =
        Measure.Of("gumbel", false, location, scale)

    /// <summary>Student's t distribution.</summary>
    /// <param name="degreesOfFreedom">It has a mean if they are above 1, and a variance if they are above 2.</param>
    static member Student(degreesOfFreedom: float) : Measure =
        Measure.Student(degreesOfFreedom, 0.0, 1.0)

    /// <summary>That of location + scale * t.</summary>
    /// <param name="degreesOfFreedom">It has a mean if they are above 1, and a variance if they are above 2.</param>
    /// <param name="location">The centre.</param>
    /// <param name="scale">The scale, which is not the standard deviation.</param>
    static member Student(degreesOfFreedom: float, location: float, scale: float) : Measure =
        Measure.Of("student", false, degreesOfFreedom, location, scale)

    /// <summary>Always the same value. It costs no evaluations.</summary>
    /// <param name="value">The value.</param>
    static member Constant(value: float) : Measure = Measure.Of("constant", false, value)

    /// <summary>How each family of distributions is written for <c>Parse</c>, such as <c>gamma:SHAPE,SCALE</c>.</summary>
    static member Forms: IReadOnlyList<string> =
        Families.all |> List.map Notation.form |> List.toArray |> Array.AsReadOnly :> IReadOnlyList<string>

    /// <summary>Reads a distribution as the command does, such as <c>gumbel:1013,558,min=500</c>.</summary>
    /// <param name="text">One of the <c>Forms</c>, with plain numbers, and then any <c>,min=A</c> and <c>,max=B</c>.</param>
    /// <exception cref="T:System.FormatException">The text has none of the forms.</exception>
    /// <exception cref="T:System.ArgumentOutOfRangeException">A parameter is impossible.</exception>
    static member Parse(text: string) : Measure =
        Measure.Parse(text, fun number -> Double.Parse(number, NumberStyles.Float, CultureInfo.InvariantCulture))

    /// <summary>The same, with a way of your own to read the numbers.</summary>
    /// <param name="text">The distribution.</param>
    /// <param name="valueOf">Reads the text of one number, which may have commas inside round brackets.</param>
    /// <exception cref="T:System.FormatException">The text has none of the forms.</exception>
    /// <exception cref="T:System.ArgumentOutOfRangeException">A parameter is impossible.</exception>
    static member Parse(text: string, valueOf: Func<string, float>) : Measure =
        Require.notNull (nameof text) text
        Require.notNull (nameof valueOf) valueOf
        Measure.Of(Notation.read valueOf.Invoke text)

    /// <summary>This distribution, given that the value lies between two ends.</summary>
    /// <param name="least">The left end, or negative infinity.</param>
    /// <param name="most">The right end, or positive infinity.</param>
    member _.Truncate(least: float, most: float) : Measure =
        Measure.Of
            { statement with
                Least = max least statement.Least
                Most = min most statement.Most
            }

    /// <summary>Whether it is normal, and not truncated.</summary>
    member _.IsNormal: bool = plain |> Option.exists _.IsNormal

    /// <summary>Whether it is uniform, and not truncated.</summary>
    member _.IsUniform: bool = plain |> Option.exists (fun simple -> not simple.IsNormal)

    /// <summary>The median: the value of every numbered variable that a point does not list.</summary>
    member _.Anchor: float = anchor

    /// <summary>The probability that a variable is at most <paramref name="x"/>.</summary>
    /// <param name="x">Any number.</param>
    member _.Cumulative(x: float) : float =
        if Double.IsNaN x then
            nan
        else
            (Distribution.at distribution x).Below

    /// <summary>The value that a variable stays below with some probability.</summary>
    /// <param name="probability">From 0 to 1. Those two give the ends, which may be infinite.</param>
    member _.Quantile(probability: float) : float =
        Require.inRange (nameof probability) (probability >= 0.0 && probability <= 1.0) "A probability is from 0 to 1."

        if probability = 0.0 then
            distribution.Lower
        elif probability = 1.0 then
            distribution.Upper
        else
            Math.Clamp(distribution.Quantile(Split.below probability), distribution.Lower, distribution.Upper)

    /// <summary>Whether a number lies in the range of a variable, or beyond an end by no more than a spreadsheet's rounding.</summary>
    /// <param name="x">Any number.</param>
    member _.Contains(x: float) : bool =
        Double.IsFinite x
        && abs (x - Math.Clamp(x, distribution.Lower, distribution.Upper)) <= 1e-14 * abs x

    member internal _.Distribution: Distribution = distribution
    member internal _.IsConstant: bool = (distribution.Lower = distribution.Upper)

    /// The same measure in the form that every method takes, if it has that.
    member internal _.Plain: PlainMeasure option = plain
    member internal _.Transport: Transport = transport.Value
    member private this.Display: string = this.ToString()

    /// <summary>The measure as the command writes it, such as <c>uniform:0,1</c>.</summary>
    override _.ToString() : string = Notation.write statement
