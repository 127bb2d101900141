namespace Mdm

open System

/// A figure whose error a proposal should make small: the mean of an integrand, or a quantile of that output.
[<Struct>]
type internal Aim =
    {
        Integrand: int
        Probability: float voption
        /// The error that it may have, which for a quantile is one in its probability.
        Scale: float
    }

/// Looks for a proposal under which sampling converges sooner, and tries it before it is believed. A pilot costs a part
/// of what its sample has, and none of its points enters a value.
module internal Pilot =

    /// So many of the integrands that are furthest from their tolerance choose the proposal.
    [<Literal>]
    let MostWatched = 4

    [<Literal>]
    let private MostTrials = 4

    /// It uses the streams of so many nets: one for its steps along the axes, and one for each trial.
    [<Literal>]
    let Streams = 1 + MostTrials

    /// A rotation improves the rate too, which a short trial does not show. So its deviation counts by this much.
    [<Literal>]
    let private RotationCredit = 0.8

    /// A trial has at least so many rows, and otherwise the first share of the sample's, or the second for a rare event.
    [<Literal>]
    let private LeastRows = 16L

    let private trialShares: int64 * int64 = 16L, 4L

    /// Steps along the axes may take so many evaluations, or an eighth of the sample's. At fewer points than the second they tell nothing.
    let private stepLimits: float * int = 1024.0, 3

    /// Two deviations of 16 replicates can differ by this factor by chance.
    [<Literal>]
    let private Clearly = 0.75

    /// The most points for those steps, and the share of the present deviation that a new proposal must reach. That
    /// starts afresh, so it must gain more where there are more points to lose.
    let private effort (main: Sample) : int * float =
        if main.Points < 4096.0 then 8, Clearly else 32, 0.6

    let private hardest (main: Sample) (sample: Sample) : SampleMean = sample.Means[main.Watched[0]]

    /// Whether enough points carry the hardest integrand of the main sample for a sample to tell anything of it.
    let isTelling (main: Sample) (sample: Sample) : bool =
        (hardest main sample).Range.Width > 0.0
        && Double.IsFinite (hardest main sample).Tail

    let private trialRows (main: Sample) : int64 =
        max
            LeastRows
            (main.Rows
             / (if SampleMean.isRare (hardest main main) then
                    snd trialShares
                else
                    fst trialShares))

    let private stepPoints (main: Sample) : int =
        match
            int (
                min
                    (float (fst (effort main)))
                    (max (fst stepLimits) (main.Points / 8.0) / Sensitivity.cost main.Variables 1)
            )
        with
        | affordable when affordable < snd stepLimits -> 0
        | affordable -> affordable

    /// The most evaluations that a pilot takes.
    let cost (main: Sample) : float =
        Sensitivity.cost main.Variables (stepPoints main)
        + float MostTrials * float (trialRows main) * main.RowCost

    /// The deviation of a sample's worst aim at some size that it has reached, in its scale. It draws on the size
    /// before too. It may have been lucky or unlucky then, but its error has since fallen at a rate from n^-1/2 to n^-3/2.
    let score (aims: Aim[]) (rows: int64) (sample: Sample) : float =
        let level = int (Int64.Log2 rows)

        let ofAim (aim: Aim) : float =
            let deviations =
                match aim.Probability with
                | ValueSome p ->
                    (sample.Quantiles[aim.Integrand].Windows
                     |> Array.find (fun each -> each.Probability = p))
                        .Deviations
                | ValueNone -> sample.Means[aim.Integrand].Deviations

            if deviations.Length <= level then
                infinity
            else
                let own = Double.Hypot(deviations[level], deviations[level - 1] / 2.0) / sqrt 2.0

                let since (rate: float) : float =
                    Array.last deviations * (float sample.Rows / float rows) ** rate

                (if sample.Rows > rows then
                     max (since 0.5) (min own (since 1.5))
                 else
                     own)
                / aim.Scale

        aims |> Array.fold (fun most aim -> max most (ofAim aim)) 0.0

    /// Of two samples with equally many rows, the later if it is clearly better. Its proposal is the more work.
    let better (aims: Aim[]) (earlier: Sample) (later: Sample) : Sample =
        if score aims later.Rows later < Clearly * score aims later.Rows earlier then
            later
        else
            earlier

    /// What a sample's regression, and any steps along the axes, say of its watched integrands. Each counts by its
    /// own deviation, times how far its aims are from being met.
    let evidence
        (measure: PlainMeasure)
        (aims: Aim[])
        (steps: Sensitivity.AxisSteps[][])
        (main: Sample)
        : Candidates.Evidence =
        let scaleOf (k: int) : float =
            let distance =
                score
                    (aims |> Array.filter (fun aim -> aim.Integrand = k))
                    (Replicates.powerBelow (float main.Rows))
                    main

            Double.MaxNumber(1e-290, Array.last main.Means[k].Deviations / Math.Clamp(distance, 1e-6, 1e12))

        Candidates.gather measure main (Array.map scaleOf main.Watched) steps

    /// A proposal that did clearly better than the present one in a trial, if there is one. Its nets are numbered from `net`.
    let betterProposal (evaluator: Evaluator) (net: int) (aims: Aim[]) (main: Sample) : Proposal option =
        let measure, rows = evaluator.Settings.Measure, trialRows main

        let steps =
            Sensitivity.steps evaluator main.Integrands (Stream.Net net) main.Variables main.Watched (stepPoints main)

        let evidence = evidence measure aims steps main
        let shares = Candidates.shares evidence

        let ordered =
            { Proposal.plain main.Integrands.Centres main.Variables with
                Order = Candidates.order shares
            }

        let tryOut (number: int) (proposal: Proposal) : Proposal * float =
            let trial =
                Sample.whole main.Integrands proposal (Stream.Net(net + 1 + number)) [||]
                |> Sample.extendTo evaluator rows

            let credit =
                if proposal.Reflections.Length > 0 && main.Proposal.Reflections.Length = 0 then
                    RotationCredit
                else
                    1.0

            proposal,
            (if isTelling main trial then
                 credit * score aims rows trial
             else
                 infinity)

        let tried =
            (if measure.IsNormal then
                 Candidates.forNormal evidence shares ordered
             else
                 Candidates.forUniform measure main evidence ordered)
            |> List.mapi tryOut
            |> List.sortBy snd

        let wider =
            match tried with
            | (best, _) :: _ when SampleMean.isRare (hardest main main) ->
                Candidates.widerStill best |> List.map (tryOut tried.Length)
            | _ -> []

        // Where the error falls faster than 1/n, a gain in it saves fewer points.
        let worthwhile = snd (effort main) ** max 1.0 (SampleMean.rate (hardest main main))

        List.sortBy snd (tried @ wider)
        |> List.tryFind (fun (_, found) -> found < worthwhile * score aims rows main)
        |> Option.map fst
