namespace Mdm

open System
open System.Collections.Generic

/// One output's state after a round.
[<Struct>]
type internal Standing =
    {
        Value: float
        Margin: float
        Collected: float
        /// The estimate of what refinement can still gain.
        Remainder: Remainder
        /// Where terms grow with their sets, those so far may be small only because the peak is yet to come.
        /// So they must be known to two digits, whatever the tolerance.
        Ceiling: float
        /// The part of the error that no refinement can remove: from noise, and from rules that have run out.
        Noise: float
        Unreachable: float
        Roughest: int
        Tail: Tail
    }

/// The state of all outputs after a round.
[<NoComparison; NoEquality>]
type internal Round =
    {
        Evaluations: int64
        Outputs: Standing[]
    }

/// From a forecast to an error estimate.
module internal Estimate =

    /// The standard deviation of one value of an output: its rounding, or its measured noise.
    let noiseOf (grid: SparseGrid) (measured: float[]) (output: int) : float =
        max measured[output] (8e-17 * grid.Magnitude output)

    /// The margin holds only the next step. How much lies behind each unit of it is learnt from the run:
    /// it is what was collected while the margin fell from several times its present size. The figure is
    /// then raised, and by more if it is large, as the drift towards larger sets makes it grow.
    let multiplier (history: List<Round>) (output: int) (forecast: Forecast) : float =
        let since (round: Round) : float =
            let earlier = round.Outputs[output]
            (forecast.Collected - earlier.Collected) / (earlier.Margin - forecast.Margin)

        let fell (factor: float) : float option =
            match
                history.FindLastIndex(fun round ->
                    Double.IsFinite round.Outputs[output].Margin
                    && round.Outputs[output].Margin > factor * forecast.Margin)
            with
            | -1 -> None
            | at -> Some(since history[at])

        match List.choose fell [ 4.0; 30.0 ] with
        | [] -> 10.0
        | measured -> 1.5 * max 1.4 (List.max measured) ** 1.3

    /// How much further off the margin can be where the product rule is known to be a poor guide.
    let private distrust (forecast: Forecast) : float =
        if forecast.IsClimbing then 6.0
        elif forecast.Axes.Deepest.IsSome then 3.0
        else 1.0

    let standing
        (grid: SparseGrid)
        (amplification: float)
        (output: int)
        (noise: float)
        (multiplier: float)
        (forecast: Forecast)
        : Standing =
        {
            Value = grid.Value output
            Margin = forecast.Margin
            Collected = forecast.Collected
            Remainder =
                {
                    Likely = multiplier * forecast.Margin + forecast.Axes.Left.Likely
                    Cautious = distrust forecast * multiplier * forecast.Margin + forecast.Axes.Left.Cautious
                }
            Ceiling =
                if forecast.IsClimbing then
                    0.01 * forecast.Collected
                else
                    infinity
            Noise = 3.0 * amplification * noise + forecast.Drowned + 1e-15 * grid.Magnitude output
            Unreachable = forecast.Unreachable
            Roughest = forecast.Axes.Roughest
            Tail = forecast.Tail
        }

    /// Noise is random and the rest is not, so they add as squares. `unexplained` comes from the last audit.
    let private total (remainder: float) (standing: Standing) (unexplained: float) : float =
        Double.Hypot(remainder + standing.Unreachable + 2.0 * unexplained, standing.Noise)

    let likely (standing: Standing) (unexplained: float) : float =
        total standing.Remainder.Likely standing unexplained

    let cautious (standing: Standing) (unexplained: float) : float =
        total standing.Remainder.Cautious standing unexplained

    let tolerance (settings: Settings) (standing: Standing) : float =
        Settings.tolerance settings standing.Value

    let private wantedOf (settings: Settings) (standing: Standing) : float =
        min (tolerance settings standing) standing.Ceiling

    /// The error worth working towards: the tolerance, unless that is out of reach.
    let target (settings: Settings) (standing: Standing) : float =
        Math.Clamp(max (wantedOf settings standing) (max standing.Noise standing.Unreachable), 1e-320, 1e300)

    /// Whether noise alone takes up the tolerance.
    let isDrowned (settings: Settings) (standing: Standing) : bool =
        standing.Noise > 0.9 * tolerance settings standing
        && Double.IsFinite standing.Margin

    /// The cautious estimate over its target, or 0 if refinement has nothing more to do for this output.
    let excess (settings: Settings) (standing: Standing) (unexplained: float) : float =
        let wanted, floor =
            wantedOf settings standing, Double.Hypot(standing.Noise, standing.Unreachable)

        let estimate = cautious standing unexplained

        let isSettled =
            estimate <= wanted
            || (floor > 0.9 * wanted && standing.Remainder.Cautious <= 0.4 * floor)

        if isSettled then
            0.0
        else
            max 1.01 (estimate / target settings standing)
