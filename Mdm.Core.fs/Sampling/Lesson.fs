/// Looks for a frame in which sampling converges sooner, and tries it before it is believed.
/// A lesson costs a part of what its sample has, and no point of it enters a value.
module internal Mdm.Lesson

open System

[<Literal>]
let private MostTrials = 4L

/// A rotation improves the rate too, which a short trial does not show. So its deviation counts by this much.
[<Literal>]
let private RotationCredit = 0.8

/// The first lesson has few points to draw on, and few to lose by a new start.
let private isEarly (main: Sample) : bool = main.Points < 4096L

let private hardest (main: Sample) (sample: Sample) : Reading = sample.Readings[main.Watched[0]]

/// Whether enough points carry the hardest output of the main sample for a sample to tell anything of it.
let isTelling (main: Sample) (sample: Sample) : bool =
    (hardest main sample).Range > 0.0 && Double.IsFinite (hardest main sample).Tail

/// The points of each replicate in a trial. It takes more to meet a rare event.
let private trialSize (main: Sample) : int64 =
    max 16L (main.Size / (if (hardest main main).IsRare then 4L else 16L))

/// At how many points every axis is stepped along: none, if too few are affordable to tell anything.
let private stepPoints (main: Sample) : int =
    let affordable = max 1024L (main.Points / 8L) / Sensitivity.cost main.Variables 1

    if affordable < 3L then
        0
    else
        int (min affordable (if isEarly main then 8L else 32L))

/// The most evaluations that a lesson takes.
let cost (main: Sample) : int64 =
    Sensitivity.cost main.Variables (stepPoints main)
    + MostTrials * trialSize main * main.RowCost

/// The deviation of a sample's worst output at some size that it has reached, in `scales`. It draws on the size
/// before too. And the sample may have been lucky then, but its error has fallen no more slowly than n^-1/2 since.
let score (scales: float[]) (size: int64) (sample: Sample) : float =
    let level = Numerics.BitOperations.Log2(uint64 size)

    let ofOutput (deviations: float[]) (scale: float) : float =
        let early = Double.Hypot(deviations[level], deviations[level - 1] / 2.0) / sqrt 2.0

        let later =
            if sample.Size > size then
                Array.last deviations * sqrt (float sample.Size / float size)
            else
                0.0

        max early later / scale

    Array.map2 ofOutput sample.Deviations scales |> Array.max

/// A frame that did clearly better than the present one in a trial, if there is one.
let betterFrame (sampler: Sampler) (centre: float[]) (main: Sample) (scales: float[]) : Frame option =
    let measure, size = sampler.Settings.Measure, trialSize main
    let evidence = FrameCandidates.gather sampler main scales (stepPoints main)
    let shares = FrameCandidates.shares evidence

    let ordered =
        { Frame.plain centre main.Variables with
            Order = FrameCandidates.order shares
        }

    let tryOut (frame: Frame) : Frame * float =
        let trial = Sample(sampler, frame, Whole [||])

        while trial.Size < size do
            trial.Double()

        let credit =
            if frame.Reflections.Length > 0 && main.Frame.Reflections.Length = 0 then
                RotationCredit
            else
                1.0

        frame,
        (if isTelling main trial then
             credit * score scales size trial
         else
             infinity)

    let best (tried: (Frame * float) list) : (Frame * float) list =
        tried |> List.sortBy snd |> List.truncate 1

    let first =
        (if measure.IsNormal then
             FrameCandidates.forNormal evidence shares ordered
         else
             FrameCandidates.forUniform measure main evidence ordered)
        |> List.map tryOut
        |> best

    let wider =
        if (hardest main main).IsRare then
            first |> List.collect (fst >> FrameCandidates.widerStill)
        else
            []

    // A new frame starts afresh, so it must gain more where there are more points to lose.
    let worthwhile = score scales size main * (if isEarly main then 0.75 else 0.6)

    best (first @ List.map tryOut wider)
    |> List.tryFind (fun (_, found) -> found < worthwhile)
    |> Option.map fst
