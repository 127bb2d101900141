namespace Mdm

open System

/// The Sobol' indices by sampling. Each variable gets the rows that its own error calls for. The later ones start in
/// octaves, which are halved until those that are left together hold well under the tolerance: they are the rest.
[<Sealed>]
type internal SampledIndices(study: Study, variance: SampledVariance, truncation: Truncation, ranked: int[]) =
    /// The rows of each replicate before a group may be halved, and before its error counts.
    [<Literal>]
    static let Telling = 4L

    [<Literal>]
    static let Least = 32L

    /// Each group has at least this fraction of the rows of any other.
    [<Literal>]
    static let Lag = 16L

    /// The most groups, and the most of those times the outputs.
    [<Literal>]
    static let MostGroups = 8192

    [<Literal>]
    static let MostSums = 1_000_000

    let settings, outputs, tolerance =
        study.Settings, study.Outputs, study.Wanted.Tolerance

    let variables = truncation.Variables.Value

    let rows =
        PickFreeze(
            study,
            variance,
            Array.append ranked [| 1..variables |]
            |> Array.filter (fun j -> j <= variables)
            |> Array.distinct
        )

    let mutable groups: Swaps list =
        let listed = Shares.listed settings

        let after (last: int) : (Swaps * int) option =
            let next =
                if last < listed then
                    last + 1
                else
                    min variables (2 * last - settings.Inputs.Named + 1)

            if last < variables then
                Some(Swaps({ First = last + 1; Last = next }, outputs), next)
            else
                None

        List.unfold after 0

    /// A cheap model can afford more, against a variable that matters only rarely.
    let wanted () : int64 =
        if settings.IsCheap then
            max Least (Moves.CheapWork / 64L / int64 (groups.Length * (variables + 16 * outputs)))
        else
            Least

    /// The spread of a group's replicates does not show what they have all missed. So there is a term for one more row like
    /// the largest; one for far larger values that other points have met; one for an effect of 0 where f is flat in part;
    /// and one for variance that is known to be there, and that these rows lack.
    let errorsOf (o: int) (known: Deviation) : Swaps -> float =
        let farthest, whole = variance.Farthest o, (known.Size / variance.Scales[o]) ** 2.0

        fun group ->
            let effect = group.Effects[o]
            let missed (size: float) : float = size / group.Rows / effect.Whole

            Vectors.norm
                [|
                    effect.Scatter
                    missed (effect.LargestTerm * (1.0 - min 1.0 effect.TotalIndex))
                    (if farthest > 4.0 * effect.LargestSquare then
                         missed (Tails.Missed / 4.0 * farthest)
                     else
                         0.0)
                    (if effect.LargestTerm = 0.0 && rows.HasTies o then
                         missed (Tails.Missed / 4.0 * farthest)
                     else
                         0.0)
                    max 0.0 (1.0 - known.Error - (effect.Whole + effect.WholeScatter) / whole)
                |]
            |> fun error -> Double.MinNumber(error, infinity)

    let wide () : Swaps list =
        groups |> List.filter (_.IsSingle >> not)

    /// The groups to halve: all but those that hold least for each variable, and together half the tolerance.
    let toHalve (effects: (float * float)[]) : Swaps list =
        let beyond (o: int) : Swaps list =
            let sorted =
                wide ()
                |> List.sortBy (fun each -> each.Effects[o].TotalIndex / float (each.Group.Last - each.Group.First + 1))

            let sums =
                sorted |> List.scan (fun sum each -> sum + each.Effects[o].TotalIndex) 0.0

            List.skip (List.findIndexBack (fun sum -> sum <= tolerance / 2.0) sums) sorted

        if groups |> List.forall (fun each -> each.Size >= Telling) then
            study.Varying
            |> List.filter (fun o -> snd effects[o] < tolerance / 2.0)
            |> List.collect beyond
            |> List.distinct
            |> List.truncate (max 0 (min MostGroups (MostSums / outputs) - groups.Length))
        else
            []

    let halves (each: Swaps) : Swaps list =
        let middle = (each.Group.First + each.Group.Last) / 2

        [
            Swaps({ each.Group with Last = middle }, outputs)
            Swaps({ each.Group with First = middle + 1 }, outputs)
        ]

    /// The groups that need more rows. No more of those make up for what truncation loses, or make the rest smaller.
    let short (effects: (float * float)[]) : Swaps list =
        let least = max (wanted ()) ((groups |> List.map _.Size |> List.max) / Lag)
        let known = variance.Finding.ByOutput

        let ofOutput (o: int) : Swaps list =
            let errorOf, bias = errorsOf o known[o], fst effects[o] + snd effects[o]
            let errors = wide () |> List.map (fun each -> each, errorOf each)
            let held = bias + (wide () |> List.sumBy (fun each -> each.Effects[o].TotalIndex))

            [
                yield!
                    groups
                    |> List.filter (fun each -> each.IsSingle && errorOf each > max (tolerance - bias) (bias / 4.0))

                if Vectors.norm [| for _, error in errors -> error |] > max (tolerance - held) (held / 4.0) then
                    let largest = errors |> List.map snd |> List.max
                    yield! errors |> List.filter (fun (_, error) -> error >= largest / 2.0) |> List.map fst
            ]

        match groups |> List.filter (fun each -> each.Size < least) with
        | _ when study.Varying.IsEmpty -> []
        | [] when variance.HasFailed -> []
        | [] -> List.distinct (List.collect ofOutput study.Varying)
        | behind -> behind

    /// The indices of a union of groups lie between the sum of their first-order indices and that of their total ones.
    let sharesOf (known: Deviation) (shift: float, lost: float) (o: int) : Share[] =
        let errorOf, clamp =
            errorsOf o known, fun (index: float) -> Math.Clamp(index, 0.0, 1.0)

        let shareOf (variable: int) (members: Swaps list) : Share =
            let first, total =
                members |> List.sumBy (fun each -> each.Effects[o].FirstIndex),
                members |> List.sumBy (fun each -> each.Effects[o].TotalIndex)

            let error =
                Vectors.norm [| for each in members -> errorOf each |]
                + shift
                + lost
                + max 0.0 (known.Error - tolerance)
                + (if variable = 0 then total - first else 0.0)

            let isBacked =
                Double.IsFinite known.Error
                && (error > tolerance || members |> List.forall (fun each -> each.Size >= Least))

            {
                Variable = variable
                First = clamp first
                Total = clamp total
                Error = if isBacked then error else infinity
            }

        [|
            for each in groups |> List.filter _.IsSingle do
                shareOf each.Group.First [ each ]
            if not (wide ()).IsEmpty || not (Settings.hasOnly settings variables) then
                shareOf 0 (wide ())
        |]

    /// None until every group has rows.
    member _.Finding: Finding<Shares> option =
        let excess (share: Share) : float =
            (if share.Variable = 0 then
                 max share.Error share.Total
             else
                 share.Error)
            / tolerance

        let finding () : Finding<Shares> =
            let known, effects = variance.Finding.ByOutput, truncation.Effects

            let all =
                Array.init outputs (fun o ->
                    if study.IsConstant o then
                        [||]
                    else
                        sharesOf known[o] effects[o] o)

            let excesses =
                all |> Array.map (Array.fold (fun most share -> max most (excess share)) 0.0)

            {
                ByOutput = all |> Array.map (fun singles -> { Shares.none with Singles = singles })
                Excesses = excesses
                Source =
                    "up to "
                    + Require.countText (groups |> List.map _.Rows |> List.max)
                    + " pairs of random points"
                Shortfall =
                    fun o ->
                        if (short effects).IsEmpty then
                            Truncation.Shortfall
                        else
                            Study.WouldTake(float study.Ledger.Spent + float rows.Spent * (excesses[o] ** 1.5 - 1.0))
            }

        if groups |> List.forall (fun each -> each.Size > 0L) then
            Some(finding ())
        else
            None

    interface IStage with
        member _.Spent = rows.Spent

        member _.TryAdvance() =
            let effects = truncation.Effects
            let chosen = toHalve effects

            if PickFreeze.Cost(Telling, 2 * chosen.Length) <= study.Room then
                let firsts = set (chosen |> List.map _.Group.First)

                groups <-
                    groups
                    |> List.collect (fun each ->
                        if firsts.Contains each.Group.First then
                            halves each
                        else
                            [ each ])

            // Those with the fewest rows go first, and together, since they share the values a and b.
            match short effects |> List.groupBy _.Size |> List.sortBy fst with
            | (size, fewest) :: _ when PickFreeze.Cost(size, 1) <= study.Room ->
                rows.Double(
                    fewest
                    |> List.truncate (int (min (int64 fewest.Length) (study.Room / PickFreeze.Cost(size, 0) - 1L)))
                    |> List.toArray
                )

                true
            | _ -> false
