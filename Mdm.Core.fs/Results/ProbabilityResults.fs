namespace Mdm

open System
open System.Collections.Generic

/// <summary>One way in which the rarer outcome of a condition comes about.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type FailureRegion
    internal (share: float, holds: bool, point: Point, distance: float, furthest: KeyValuePair<string, float>[]) =
    /// <summary>About its share of that outcome's probability.</summary>
    member _.Share: float = share

    /// <summary>Whether the condition holds in it. It does not for a condition that is usually met, such as a yield.</summary>
    member _.Holds: bool = holds

    /// <summary>About its most likely point: the nearest to the medians, where each variable is mapped to a standard normal one.</summary>
    member _.Point: Point = point

    /// <summary>How far that is from the medians, in the deviations of those variables.</summary>
    member _.Distance: float = distance

    /// <summary>The names and values of the variables that are furthest from their medians there, the furthest first. There are 16 at most.</summary>
    member _.Variables: IReadOnlyList<KeyValuePair<string, float>> =
        Array.AsReadOnly furthest

    member private this.Display: string = this.ToString()

    /// <summary>The share and the chief variables.</summary>
    override _.ToString() : string =
        Require.text "0.0%" share
        + " near "
        + (if furthest.Length = 0 then
               "the medians"
           else
               furthest
               |> Array.map (fun each -> each.Key + " = " + Require.text "G4" each.Value)
               |> String.concat ", ")

/// <summary>The probability that a condition holds.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type ProbabilityEstimate
    internal (condition: string, value: float, errorEstimate: Nullable<float>, regions: FailureRegion[]) =
    /// <summary>The name of the condition.</summary>
    member _.Condition: string = condition

    /// <summary>The probability. It is 0 if the condition was never met, 1 if it always was, and NaN if the run ended before it had a figure.</summary>
    member _.Value: float = value

    /// <summary>The estimate of its error, which for a value of 0 is an upper bound. Null if no bound is known.</summary>
    member _.ErrorEstimate: Nullable<float> = errorEstimate

    /// <summary>The number that a standard normal variable exceeds with this probability. Null unless that is above 0 and below 1.</summary>
    member _.ReliabilityIndex: Nullable<float> =
        if value > 0.0 && value < 1.0 then
            Nullable(0.0 - Split.score (Split.below value))
        else
            Nullable()

    /// <summary>The regions of the rarer outcome, the largest share first. Empty if none is known.</summary>
    member _.Regions: IReadOnlyList<FailureRegion> = Array.AsReadOnly regions

    member private this.Display: string = this.ToString()

    /// <summary>The condition, and the value with its estimate.</summary>
    override _.ToString() : string =
        condition + ": " + Require.text "R" value + Figures.error " ± " errorEstimate ""
