namespace Mdm

/// Every use of random numbers in an adaptive run. Each has a stream of its own, so no two uses share a point by accident.
[<RequireQualifiedAccess>]
type internal Stream =
    /// The scramble of the first variables of the run's random sample, and the others of its point i.
    | RandomNet
    | RandomPoint of int
    /// The scrambles of sampling's nets, and its other draws, in the order in which it makes them.
    | Net of int
    | PickFreeze
    /// Draw 0, 1 or 2 of the grid's screening.
    | Screening of int
    /// The centre and the direction of a line along which noise is measured.
    | NoiseCentre of int
    | NoiseDirection of int
    /// The signs of folded variables, and part 0, 1 or 2 of a trial of folding.
    | FoldSigns
    | FoldTrial of trial: int * part: int
    /// A point next to one where the model is not finite.
    | Beside
    /// The keys of all the searches for events.
    | Events

module internal Stream =

    /// The limit on the run's random sample, which keeps its streams below those of the nets.
    let MostRandomPoints: int = IntegrationOptions.MaxDesignPoints

    /// Checkpoints hold the points that these numbers give, so they should not change.
    let number (stream: Stream) : int =
        match stream with
        | Stream.Net k -> 1_000_002 + k
        | Stream.RandomPoint i -> 1000 + i
        | Stream.Screening draw -> draw
        | Stream.FoldSigns -> -1
        | Stream.Beside -> -2
        | Stream.PickFreeze -> -3
        | Stream.RandomNet -> -4
        | Stream.Events -> -5
        | Stream.NoiseCentre line -> -10 - line
        | Stream.NoiseDirection line -> -20 - line
        | Stream.FoldTrial(trial, part) -> -100 - 3 * trial - part

    /// A variable's random number in (0, 1).
    let uniform (settings: Settings) (stream: Stream) (variable: int) : float =
        RandomBits.uniform settings.Seed (number stream) variable

    /// The same in the standard form of the measure.
    let standard (settings: Settings) (stream: Stream) (variable: int) : float =
        settings.Measure.StandardQuantile(uniform settings stream variable)
