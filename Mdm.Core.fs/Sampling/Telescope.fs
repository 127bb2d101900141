namespace Mdm

open System

/// The samples of a run. With f_d for f with only its first d variables off the anchor,
///
///     E f = E f_d + E (f_4d - f_d) + E (f_16d - f_4d) + ...
///
/// is an MDM over blocks of variables, and each of these means has a sample of its own.
[<NoComparison; NoEquality>]
type internal Telescope =
    {
        /// By integrand: the first points of the run's random sample, which move all the variables up to the horizon.
        First: SampleMean[]
        FirstPoints: float
        Main: Sample
        /// The last first.
        Blocks: Sample list
    }

    member this.LastVariable: int = (List.head (this.Blocks @ [ this.Main ])).Variables

/// One integrand's sum over the samples.
[<NoComparison; NoEquality>]
type internal TelescopeSum =
    {
        Value: float
        StandardError: float
        /// What each sample's error should be within: the main one's, and then the blocks', the last first.
        Errors: float[]
        /// The error from the variables beyond the last block, and from rounding.
        Beyond: float
        Rounding: float
        /// The r in n^-r of the main sample, which the blocks join if they hold it back.
        Rate: float
        /// The index of the tail of the sample with the largest error.
        Tail: float
    }

    /// The samples are independent, so their errors add as squares.
    member this.Sampled: float = Vectors.norm this.Errors
    member this.Error: float = this.Sampled + this.Beyond + this.Rounding

module internal Telescope =

    /// Up to this many points, a sign of a peak that they have not resolved is a reason to go on.
    [<Literal>]
    let Patience = 1048576.0

    /// Such signs are that chance has met values this many times as far apart as the sample has, and that the anchor
    /// is this many times its range away.
    let private peakSigns: float * float = 3.0, 30.0

    /// So many points would have met again what the first ones met, if it were in their variables.
    [<Literal>]
    let private SecondLook = 16384.0

    /// Blocks are taken to fall by between these factors. Ones that fall more slowly may not add up at all.
    let private falls: float * float = 0.4, 0.95

    /// Nor may blocks that vary more and more, by this many times their rounding.
    [<Literal>]
    let private Rising = 1e6

    /// The series that the last blocks begin is taken so many times.
    [<Literal>]
    let private Safety = 1.5

    /// The relative error that rounding leaves in a mean.
    [<Literal>]
    let private Rounding = 1e-15

    /// Whether the samples have every variable, or a block that reaches the horizon.
    let isCovered (settings: Settings) (telescope: Telescope) : bool =
        telescope.Main.Rows > 0L
        && (Settings.hasOnly settings telescope.LastVariable
            || (not telescope.Blocks.IsEmpty
                && telescope.LastVariable >= Settings.firstHorizon settings))

    /// The error of the main sample, unless its spread means nothing: because it is flat, because a few values
    /// rule it, or because it has yet to meet what other random points met, or what the anchor stands on.
    let private mainError
        (observed: Observed)
        (hasVaried: bool)
        (integrands: Integrands)
        (k: int)
        (count: float)
        (mean: SampleMean)
        : float =
        let atAnchor =
            abs (integrands.At(k, observed.AtAnchor[k % integrands.Outputs]) - mean.Value)

        let byChance = integrands.Range(k, observed.ByChance).Width

        let missing (size: float) : float =
            max mean.Error (Estimate.Missed / count * size)

        // What a flat sample may have missed is as large as what the run has met elsewhere, or else of size 1.
        if mean.Range.Width = 0.0 then
            missing (
                if hasVaried then
                    integrands.Range(k, observed.All).Width
                else
                    1.0
            )
        elif count < Patience && mean.Tail >= 1.0 then
            infinity
        elif byChance > fst peakSigns * mean.FirmWidth then
            missing byChance
        elif
            count < Patience
            && atAnchor > snd peakSigns * mean.Range.Width
            && Double.IsFinite observed.AtAnchor[k % integrands.Outputs]
        then
            missing atAnchor
        else
            mean.Error

    /// What the blocks after one add up to, in its size, if each is some ratio of the one before.
    let laterBlocks (ratio: float) : float =
        if ratio <= snd falls then
            Safety * ratio / (1.0 - ratio)
        else
            infinity

    /// The sum of the blocks that were not sampled, if they fall like the last two. A last block that is lost in its own
    /// error, or in rounding, shows no fall. It then stands for them itself, by a larger error, so that more points in
    /// it can tell. `blocks` has the last first.
    let withRest (rounding: float) (blocks: SampleMean list) : SampleMean list * float =
        let isClear (block: SampleMean) : bool =
            abs block.Value > Replicates.Coverage * block.StandardError + rounding

        match blocks with
        | last :: before :: earlier :: _ when
            last.Range.Width > before.Range.Width
            && before.Range.Width > earlier.Range.Width
            && earlier.Range.Width > Rising * rounding
            ->
            blocks, infinity
        | last :: others when not (isClear last) ->
            let ratio =
                match others with
                | before :: earlier :: _ when isClear before ->
                    Math.Clamp(abs (before.Value / earlier.Value), fst falls, snd falls)
                | _ -> fst falls

            { last with
                Error = last.Error + (abs last.Value + last.Error) * laterBlocks ratio
            }
            :: others,
            0.0
        | last :: before :: _ when abs last.Value + last.StandardError < snd falls * abs before.Value ->
            blocks,
            abs last.Value
            * laterBlocks ((abs last.Value + last.StandardError) / abs before.Value)
        | _ -> blocks, infinity

    /// By integrand. Until the samples cover the variables, the first points stand in for them.
    let sums (settings: Settings) (observed: Observed) (telescope: Telescope) : TelescopeSum[] =
        let main, isCovered = telescope.Main, isCovered settings telescope
        let hasVaried = observed.All |> Array.exists (fun range -> range.Width > 0.0)

        let sumOf (k: int) : TelescopeSum =
            let own, count, blocks =
                if isCovered then
                    main.Means[k], main.Points, telescope.Blocks
                else
                    telescope.First[k], telescope.FirstPoints, []

            let rounding = Rounding * (abs own.Value + own.Largest[0])
            let met = telescope.First[k].Range.Width

            // What the first points met, and no sample has met since, may be in any block.
            let isLost =
                met > 0.0
                && own :: List.map (fun (block: Sample) -> block.Means[k]) blocks
                   |> List.forall (fun mean -> mean.Range.Width = 0.0)

            let ofBlock (block: Sample) : SampleMean =
                if isLost then
                    { block.Means[k] with
                        Error = Estimate.Missed / block.Points * met
                    }
                else
                    block.Means[k]

            let later, rest =
                match List.map ofBlock blocks with
                | all when not isCovered || Settings.hasOnly settings telescope.LastVariable -> all, 0.0
                | all -> withRest (rounding * sqrt (float telescope.LastVariable)) all

            let all =
                { own with
                    Error =
                        (if isLost && count < SecondLook then
                             infinity
                         else
                             mainError observed hasVaried main.Integrands k count own)
                }
                :: later

            {
                Value = all |> List.sumBy _.Value
                StandardError = Vectors.norm [| for each in all -> each.StandardError |]
                Errors = [| for each in all -> each.Error |]
                Beyond = rest
                Rounding = rounding
                Rate = if own.Range.Width = 0.0 then 1.0 else SampleMean.rate own
                Tail = (all |> List.maxBy _.Error).Tail
            }

        Array.init main.Integrands.Count sumOf
