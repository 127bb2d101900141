namespace Mdm

open System

/// The variance by sampling. It is E y^2 - (E y)^2, for y = (f - c) / s with a centre c and a scale s from a few first
/// points. Those are two integrals like any other, and the sampling engine does them, with its frames and its checks.
/// `alongAxes` has, by output, values of f that the sparse grid has met, each with its weight.
[<Sealed>]
type internal SampledVariance(study: Study, alongAxes: (float * float)[][]) =
    /// The share of the tolerance that goes to E y^2.
    [<Literal>]
    static let SquareShare = 0.9

    let settings, outputs, tolerance =
        study.Settings, study.Outputs, study.Wanted.VarianceTolerance

    let seen, reached = Seen(2 * outputs), Ranges outputs

    let first =
        let frame = Frame.plain (Array.zeroCreate outputs) (Moves.firstVariables settings)

        let sample =
            Sample(study.Sampler(study.Ledger.Evaluator study.Model), { frame with Bent = 0 }, Whole [||])

        sample.Extend(SampledVariance.FirstPoints / int64 Spread.Replicates)
        sample.Readings

    let centres = first |> Array.map _.Mean

    let scales =
        first
        |> Array.mapi (fun o reading ->
            List.find (fun size -> size > 0.0) [ reading.Range; study.Seen.Ranges.Width o; 1.0 ])

    let scaled (o: int) (value: float) : float =
        if Double.IsFinite value then
            Math.Clamp((value - centres[o]) / scales[o], -1e140, 1e140)
        else
            value

    let evaluator =
        study.Derived(
            2 * outputs,
            fun batch values results ->
                for i in 0 .. batch.Count - 1 do
                    for o in 0 .. outputs - 1 do
                        let y = scaled o values[i * outputs + o]
                        reached.Add(o, abs y)
                        results[2 * i * outputs + o] <- y
                        results[(2 * i + 1) * outputs + o] <- y * y
        )

    let mutable outlook: Outlook option = None
    let mutable isStalled = false

    let varianceOf (now: Outlook) (o: int) : float =
        max 0.0 (now.Values[outputs + o] - now.Values[o] ** 2.0)

    /// The part of E y^2 that the grid has found further out than any of these points has been.
    let unreached (o: int) : float =
        let reach = List.fold max 0.0 (reached.Ends o)

        alongAxes[o]
        |> Array.sumBy (fun (value, weight) ->
            if abs (scaled o value) > reach then
                weight * scaled o value ** 2.0
            else
                0.0)

    /// By output: that part after the last round, with an allowance for what the grid has yet to find.
    let mutable beyond: float[] = Array.zeroCreate outputs

    /// The error that each of the two may have, by the last round.
    let allowed (k: int) : float =
        match outlook with
        | Some now when not (study.IsConstant(k % outputs)) ->
            let whole = 0.999 * tolerance * varianceOf now (k % outputs)
            let room = max (whole / 100.0) (whole - beyond[k % outputs])

            if k >= outputs then
                SquareShare * room
            else
                sqrt (now.Values[k] ** 2.0 + (1.0 - SquareShare) * room) - abs now.Values[k]
        | _ -> 1.0

    let engine: IEngine =
        let own =
            { settings with
                Tolerance = 1.0
                Unit = allowed
                RelativeTolerance = 0.0
            }

        SamplingEngine(own, evaluator, seen, (fun () -> study.Ledger.Left), fun () -> study.Tick())

    /// The share of the variance that the rounding of f's values and of the sums may make up.
    let rounding (now: Outlook) (o: int) : float =
        (Constants.Deviations * Constants.Rounding * centres[o] / scales[o]) ** 2.0
        / varianceOf now o
        + 1e-14

    /// An estimate within the tolerance is a claim, which takes a thorough sample. One beyond it means nothing if a few values rule the sum.
    let deviationOf (o: int) : Deviation =
        match outlook with
        | _ when study.IsConstant o -> Deviation.Constant centres[o]
        | None ->
            { Deviation.Unknown with
                Mean = centres[o]
            }
        | Some now ->
            let variance, linear = varianceOf now o, now.Estimates[o]

            let error =
                Double.MinNumber(
                    (now.Estimates[outputs + o]
                     + beyond[o]
                     + (2.0 * abs now.Values[o] + linear) * linear)
                    / variance
                    + rounding now o,
                    infinity
                )

            let isBacked =
                if error <= tolerance then
                    now.IsThorough || now.Ending = Some IntegrationStatus.Converged
                else
                    not now.IsHeavy

            {
                Mean = centres[o] + scales[o] * now.Values[o]
                Size = scales[o] * sqrt variance
                Error = if isBacked then error else infinity
                Bulk = scales[o] / 20.0
            }

    /// Whether the engine has given up on the variables beyond its reach. It takes far longer to give up on a heavy tail.
    let isOfLaterVariables (now: Outlook) : bool =
        not (Settings.hasOnly settings (Moves.firstVariables settings))
        && (not (Double.IsFinite now.Needs)
            || (isStalled && now.Points < Total.Patience && study.Ledger.Left > int64 now.Spent))

    let excesses () : float[] =
        Array.init outputs (fun o -> (deviationOf o).Error / tolerance)

    /// Tells the engine what the rest of the run has met, which its own points may have missed. True if chance has met more than it knew.
    let takeIn () : bool =
        let widths () : float[] = Array.init outputs seen.ByChance.Width
        let before = widths ()

        for o in 0 .. outputs - 1 do
            seen.AtAnchor[o] <- scaled o study.Seen.AtAnchor[o]
            seen.AtAnchor[outputs + o] <- seen.AtAnchor[o] ** 2.0

            for all, own in [ study.Seen.Ranges, seen.Ranges; study.Seen.ByChance, seen.ByChance ] do
                for y in List.map (scaled o) (all.Ends o) do
                    own.Add(o, y)
                    own.Add(outputs + o, y * y)

        widths () <> before

    static member FirstPoints: int64 = 64L

    member _.IsAtRounding(o: int) : bool =
        outlook
        |> Option.exists (fun now -> varianceOf now o > 0.0 && rounding now o > tolerance / 2.0)

    member _.Centres: float[] = centres
    member _.Scales: float[] = scales

    /// Whether it has enough points to be a unit for the other statistics.
    member _.IsTelling: bool =
        isStalled
        || outlook |> Option.exists (fun now -> now.Points >= float Moves.LeastPoints)

    /// Whether it has ended without a bound, as where the variance is infinite.
    member _.HasFailed: bool = isStalled && Double.IsInfinity(Array.max (excesses ()))

    /// The greatest y^2 that plain chance has met.
    member _.Farthest(o: int) : float =
        List.fold max 0.0 (seen.ByChance.Ends(outputs + o))

    member _.Finding: Finding<Deviation> =
        {
            ByOutput = Array.init outputs deviationOf
            Excesses = excesses ()
            Source =
                Require.countText (outlook |> Option.fold (fun _ -> _.Points) 0.0)
                + " random points"
            Shortfall =
                fun o ->
                    match outlook with
                    | Some now when now.Points < float Moves.LeastPoints -> Study.TooFew
                    | Some now when varianceOf now o = 0.0 ->
                        "The output varies, but at none of the random points. If it is a rare event, allow more evaluations."
                    | Some now when rounding now o > tolerance / 2.0 -> Study.Rounding
                    | Some now when now.IsHeavy && not (isOfLaterVariables now) ->
                        "A few of the largest values rule it, so it may be infinite. Truncate a distribution or remove a singularity. If it is a rare event, allow more evaluations."
                    | Some now when beyond[o] > now.Estimates[outputs + o] ->
                        "The sparse grid finds a part of it further out in the tails than random points reach. Truncate a distribution, or allow more evaluations."
                    | Some now when isOfLaterVariables now ->
                        "The later variables do not fall off fast enough, so it may be infinite. Limit the dimension, or raise the statistics' tolerance."
                    | Some now -> Study.WouldTake(float study.Ledger.Spent + now.Needs)
                    | None -> Study.TooFew
        }

    interface IStage with
        member _.Spent = evaluator.Evaluations

        member _.TryAdvance() =
            let before, isNews = outlook, takeIn ()

            let isDone, next =
                match outlook with
                | Some now -> now.Ending.IsSome && Array.max (excesses ()) <= 1.0 && not isNews, int64 now.Next
                | None -> false, int64 Spread.Replicates

            let isDue = not (isDone || isStalled) && next <= study.Room

            if isDue then
                engine.Advance()
                outlook <- engine.Outlook
                beyond <- Array.init outputs (unreached >> (*) Constants.Allowance)

                isStalled <-
                    Array.max (excesses ()) > 1.0
                    && before
                       |> Option.exists (fun last ->
                           last.Ending.IsSome
                           && outlook.Value.Ending.IsSome
                           && last.Spent = outlook.Value.Spent)

            isDue
