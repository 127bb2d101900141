namespace Mdm

open System

/// The Sobol' indices by sampling. Each variable gets the rows that its own error calls for. The later ones start in
/// octaves, which are halved until those that are left together hold well under the tolerance: they are the rest.
[<NoComparison; NoEquality>]
type internal SampledIndices =
    {
        Proposal: Proposal
        Groups: GroupEffects list
        Spent: float
    }

    member this.Variables: int = this.Proposal.Order.Length / 2

/// What the main sample knows of an output, in its scale.
[<Struct>]
type internal OutputScale =
    {
        Output: int
        /// Its variance with the relative error of that, and the largest square that chance has met.
        Variance: float
        VarianceError: float
        Farthest: float
        Truncation: Truncation
    }

module internal SampledIndices =

    /// The rows before a group may be halved, and before its error counts.
    [<Literal>]
    let private Telling = 4L

    [<Literal>]
    let private LeastRows = 32L

    /// Each group has at least this fraction of the rows of any other.
    [<Literal>]
    let private Lag = 16L

    /// The groups get this share of the work of a check, against a variable that matters only rarely.
    [<Literal>]
    let private CheckShare = 0.015625

    /// The most groups, and the most of those times the outputs.
    let private mostGroups: int * int = 8192, 1_000_000

    /// Values this many times further out than a group has met count as missed by it.
    [<Literal>]
    let private Further = 2.0

    let private fresh (first: int) (last: int) : GroupEffects =
        {
            Group = { First = first; Last = last }
            Rows = 0L
            Effects = [||]
        }

    /// For the first so many variables. `ranked` has some of them, from 0, those that matter most first.
    let create (settings: Settings) (ranked: int[]) (variables: int) : SampledIndices =
        let after (last: int) : (GroupEffects * int) option =
            let next =
                if last < Settings.listedVariables settings then
                    last + 1
                else
                    min variables (2 * last - settings.Inputs.Named + 1)

            if last < variables then
                Some(fresh (last + 1) next, next)
            else
                None

        {
            Proposal =
                Array.append ranked [| 0 .. variables - 1 |]
                |> Array.filter (fun j -> j < variables)
                |> Array.distinct
                |> PickFreeze.proposal
            Groups = List.unfold after 0
            Spent = 0.0
        }

    /// The least evaluations that give errors for so many variables.
    let leastCost (variables: int) : float = PickFreeze.points LeastRows variables

    let private leastRows (settings: Settings) (outputs: int) (indices: SampledIndices) : int64 =
        let work =
            float indices.Groups.Length
            * (float indices.Variables + settings.Policy.PointWork * float outputs)

        List.max
            [
                LeastRows
                int64 (CheckShare * settings.Policy.CheckWork / work)
                (indices.Groups |> List.map _.Rows |> List.max) / Lag
            ]

    /// The spread of a group's replicates does not show what they have all missed. So there is a term for one more row like
    /// the largest; one for far larger values that other points have met; one for an effect of 0 where f is flat in part;
    /// and one for variance that is known to be there, and that these rows lack.
    let private errorOf (known: OutputScale) (group: GroupEffects) : float =
        let effect = group.Effects[known.Output]
        let missed (size: float) : float = size / group.Points / effect.Variance

        let unseen (isSuspected: bool) : float =
            if isSuspected then
                missed (Estimate.Missed / 4.0 * known.Farthest)
            else
                0.0

        Double.MinNumber(
            Vectors.norm
                [|
                    effect.Spread
                    missed (effect.LargestTerm * (1.0 - min 1.0 effect.TotalIndex))
                    unseen (known.Farthest > Further * Further * effect.LargestSquare)
                    unseen (effect.LargestTerm = 0.0 && effect.HasTies)
                    max
                        0.0
                        (1.0
                         - known.VarianceError
                         - (effect.Variance + effect.VarianceSpread) / known.Variance)
                |],
            infinity
        )

    let private totalOf (known: OutputScale) (group: GroupEffects) : float = group.Effects[known.Output].TotalIndex

    /// The indices of a union of groups lie between the sum of their first-order indices and that of their total ones.
    let private tableOf (settings: Settings) (known: OutputScale) (indices: SampledIndices) : IndexPair[] =
        let singles, wide = indices.Groups |> List.partition _.IsSingle

        let pairOf (variable: int) (members: GroupEffects list) : IndexPair =
            let first, total =
                members |> List.sumBy (fun each -> each.Effects[known.Output].FirstIndex),
                List.sumBy (totalOf known) members

            {
                Variable = variable
                First = Math.Clamp(first, 0.0, 1.0)
                Total = Math.Clamp(total, 0.0, 1.0)
                Error =
                    Vectors.norm [| for each in members -> errorOf known each |]
                    + known.Truncation.OfIndex
                    + max 0.0 (known.VarianceError - settings.Statistics.Tolerance)
                    + (if variable = 0 then total - first else 0.0)
            }

        [|
            for each in singles do
                pairOf each.Group.First [ each ]
            if not (wide.IsEmpty && Settings.hasOnly settings indices.Variables) then
                pairOf 0 wide
        |]

    /// It has none until every group has rows. The rest must itself be within the tolerance.
    let estimate (settings: Settings) (outputs: int) (known: OutputScale) (indices: SampledIndices) : Estimate =
        match indices.Groups |> List.map _.Rows |> List.min with
        | 0L -> Estimate.none
        | rows ->
            let table = tableOf settings known indices

            { Estimate.none with
                Value = 0.0
                Error =
                    table
                    |> Array.fold
                        (fun most each ->
                            max
                                most
                                (if each.Variable = 0 then
                                     max each.Error each.Total
                                 else
                                     each.Error))
                        0.0
                Doubts =
                    [
                        if rows < LeastRows then
                            Doubt.Unchecked 0.0
                        if rows < leastRows settings outputs indices then
                            Doubt.NotThorough
                        if known.Truncation.OfIndex > Truncation.Share * settings.Statistics.Tolerance then
                            Doubt.SlowDecay indices.Variables
                    ]
                Points = indices.Groups |> List.map _.Points |> List.max
                Detail = Detail.Indices(lazy { Singles = table; Pairs = [||] })
            }

    /// Halves all the groups but those that hold least for each variable, and together half the tolerance.
    let private halved
        (settings: Settings)
        (outputs: int)
        (asked: OutputScale list)
        (indices: SampledIndices)
        : GroupEffects list =
        let tolerance = settings.Statistics.Tolerance

        let beyond (known: OutputScale) : Group list =
            let sorted =
                indices.Groups
                |> List.filter (_.IsSingle >> not)
                |> List.sortBy (fun each -> totalOf known each / float (each.Group.Last - each.Group.First + 1))

            let sums = sorted |> List.scan (fun sum each -> sum + totalOf known each) 0.0

            sorted
            |> List.skip (List.findIndexBack (fun sum -> sum <= tolerance / 2.0) sums)
            |> List.map _.Group

        let chosen =
            asked
            |> List.filter (fun known ->
                known.Truncation.Lost < tolerance / 2.0
                && indices.Groups |> List.forall (fun each -> each.Rows >= Telling))
            |> List.collect beyond
            |> List.distinct
            |> List.truncate (max 0 (min (fst mostGroups) (snd mostGroups / outputs) - indices.Groups.Length))
            |> set

        indices.Groups
        |> List.collect (fun each ->
            let first, last = each.Group.First, each.Group.Last

            if chosen.Contains each.Group then
                [ fresh first ((first + last) / 2); fresh ((first + last) / 2 + 1) last ]
            else
                [ each ])

    /// The groups whose error is too large for an output. No more rows make up for what truncation loses, or make the rest smaller.
    let private short (tolerance: float) (groups: GroupEffects list) (known: OutputScale) : GroupEffects list =
        let singles, wide = groups |> List.partition _.IsSingle

        let allowed (bias: float) : float =
            max (tolerance - bias) (Estimate.Settled * bias)

        let errors = wide |> List.map (errorOf known)

        [
            yield!
                singles
                |> List.filter (fun each -> errorOf known each > allowed known.Truncation.OfIndex)

            if
                Vectors.norm (List.toArray errors) >
                    allowed (known.Truncation.OfIndex + List.sumBy (totalOf known) wide)
            then
                let largest = List.max errors
                yield! wide |> List.filter (fun each -> errorOf known each >= largest / 2.0)
        ]

    /// Doubles the rows of the groups that need it. Those with the fewest go first, and together, since they share a and b.
    let next
        (settings: Settings)
        (integrands: Integrands)
        (request: Request)
        (asked: OutputScale list)
        (indices: SampledIndices)
        : Move<SampledIndices> option =
        let groups =
            match halved settings integrands.Outputs asked indices with
            | finer when
                PickFreeze.points Telling (2 * (finer.Length - indices.Groups.Length))
                <= request.Left
                ->
                finer
            | _ -> indices.Groups

        let least = leastRows settings integrands.Outputs { indices with Groups = groups }

        let wanted =
            match groups |> List.filter (fun each -> each.Rows < least) with
            | [] ->
                asked
                |> List.filter (fun known -> Double.IsFinite known.VarianceError)
                |> List.collect (short settings.Statistics.Tolerance groups)
                |> List.distinctBy _.Group
            | behind -> behind

        match wanted |> List.groupBy _.Rows |> List.sortBy fst with
        | [] -> None
        | (rows, fewest) :: _ ->
            let chosen =
                fewest
                |> List.truncate (
                    int (Math.Clamp(request.Left / PickFreeze.points rows 0 - 1.0, 1.0, float fewest.Length))
                )
                |> List.toArray

            Move.within request (PickFreeze.points rows chosen.Length) (fun evaluator ->
                let before = evaluator.Spent

                let doubled =
                    PickFreeze.double evaluator integrands indices.Proposal chosen
                    |> Array.map (fun each -> each.Group, each)
                    |> Map.ofArray

                { indices with
                    Groups = groups |> List.map (fun each -> defaultArg (doubled.TryFind each.Group) each)
                    Spent = indices.Spent + evaluator.Spent - before
                })
