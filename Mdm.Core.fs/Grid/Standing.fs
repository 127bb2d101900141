namespace Mdm

open System

/// One output's state after a round.
[<Struct>]
type internal Standing =
    {
        Value: float
        Tolerance: float
        /// The forecasts for the margin and the tail, and the surpluses that such forecasts have turned into so far.
        Margin: float
        Collected: float
        /// The parts of the error: what refinement can remove, what lies beyond its reach, and noise.
        Remainder: float
        Unreachable: float
        Noise: float
        Tail: Tail
        /// Whether an axis looks like a kink or a jump, and the axis with the most left.
        IsRough: bool
        Roughest: Axis
    }

    /// The whole error, with what the checks could not explain. Noise is random and the rest is not, so they add as squares.
    member this.Estimate(unexplained: float) : float =
        Double.Hypot(max this.Remainder unexplained + this.Unreachable, this.Noise)

    /// The error worth working towards: the tolerance, unless that is out of reach.
    member this.Target: float =
        Math.Clamp(max this.Tolerance (max this.Noise this.Unreachable), 1e-320, 1e300)

    /// Whether noise alone takes up the tolerance.
    member this.IsDrowned: bool =
        this.Noise > fst Constants.Settling * this.Tolerance
        && Double.IsFinite this.Margin

    /// Whether refinement has nothing more to do: the tolerance is met, or what it cannot remove makes up most of the error.
    member this.IsSettled: bool =
        let floor = Double.Hypot(this.Noise, this.Unreachable)

        this.Estimate 0.0 <= this.Tolerance
        || (floor > fst Constants.Settling * this.Tolerance
            && this.Remainder <= snd Constants.Settling * floor)
