namespace Mdm

open System

module internal Figures =

    /// An error figure as text, between some words, or nothing if there is none.
    let error (before: string) (error: Nullable<float>) (after: string) : string =
        if error.HasValue then
            before + Require.text "0.0e0" error.Value + after
        else
            ""

/// <summary>The variance of an output.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type VarianceEstimate internal (value: float, errorEstimate: Nullable<float>) =
    /// <summary>The variance. NaN if the run ended before it had a figure.</summary>
    member _.Value: float = value

    /// <summary>The estimate of its error. Null if no bound is known, as for an infinite variance.</summary>
    member _.ErrorEstimate: Nullable<float> = errorEstimate

    member private this.Display: string = this.ToString()

    /// <summary>The value with its estimate.</summary>
    override _.ToString() : string =
        Require.text "R" value + Figures.error " ± " errorEstimate ""

/// <summary>The shares of an output's variance that are due to one variable.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type SobolIndex internal (variable: string, isRest: bool, first: float, total: float, errorEstimate: Nullable<float>) =
    /// <summary>Its name, such as <c>rw</c> or <c>x[3]</c>, or <c>rest</c>.</summary>
    member _.Variable: string = variable

    /// <summary>Whether it stands for all the numbered variables that have no entry of their own.</summary>
    member _.IsRest: bool = isRest

    /// <summary>The first-order index: the share that the variable explains alone.</summary>
    member _.First: float = first

    /// <summary>The total index: the share that it has a part in, alone or with others.</summary>
    member _.Total: float = total

    /// <summary>The estimate of the error of each of the two. Null if no bound is known.</summary>
    member _.ErrorEstimate: Nullable<float> = errorEstimate

    member private this.Display: string = this.ToString()

    /// <summary>The variable and its indices.</summary>
    override _.ToString() : string =
        variable
        + ": first "
        + Require.text "0.0000" first
        + ", total "
        + Require.text "0.0000" total
        + Figures.error " ± " errorEstimate ""

/// <summary>The second-order Sobol' index of two variables: the share of the variance that they explain together, and neither alone.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type SobolPair internal (variable: string, partner: string, value: float, errorEstimate: Nullable<float>) =
    /// <summary>The name of the earlier variable.</summary>
    member _.Variable: string = variable

    /// <summary>The name of the later one.</summary>
    member _.Partner: string = partner

    /// <summary>The index.</summary>
    member _.Value: float = value

    /// <summary>The estimate of its error. Null if no bound is known.</summary>
    member _.ErrorEstimate: Nullable<float> = errorEstimate

    member private this.Display: string = this.ToString()

    /// <summary>The variables and their index.</summary>
    override _.ToString() : string =
        variable
        + " "
        + partner
        + ": "
        + Require.text "0.0000" value
        + Figures.error " ± " errorEstimate ""

/// <summary>The least value that an output stays at or below with some probability.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type QuantileEstimate internal (probability: float, value: float, errorEstimate: Nullable<float>) =
    /// <summary>The probability.</summary>
    member _.Probability: float = probability

    /// <summary>The quantile. NaN if the run ended before it had a figure.</summary>
    member _.Value: float = value

    /// <summary>The estimate of its error. Null if no bound is known.</summary>
    member _.ErrorEstimate: Nullable<float> = errorEstimate

    member private this.Display: string = this.ToString()

    /// <summary>The probability, and the value with its estimate.</summary>
    override _.ToString() : string =
        Require.text "R" probability
        + ": "
        + Require.text "R" value
        + Figures.error " ± " errorEstimate ""

/// <summary>A range of an output's values.</summary>
[<Sealed>]
type HistogramBin internal (lower: float, upper: float, probability: float) =
    /// <summary>Its left end.</summary>
    member _.Lower: float = lower

    /// <summary>Its right end, which only the last bin includes.</summary>
    member _.Upper: float = upper

    /// <summary>About the probability that the output lies in it.</summary>
    member _.Probability: float = probability

/// All the statistics of one output.
[<NoComparison; NoEquality>]
type internal OutputStatistics =
    {
        Variance: VarianceEstimate | null
        Indices: SobolIndex[]
        Pairs: SobolPair[]
        Quantiles: QuantileEstimate[]
        Histogram: HistogramBin[]
    }

    static member None: OutputStatistics =
        {
            Variance = null
            Indices = [||]
            Pairs = [||]
            Quantiles = [||]
            Histogram = [||]
        }
