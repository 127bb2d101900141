/// The events of a run, and the effort that a search for one is worth.
module internal Mdm.Events

open System

/// A scan has at least so many points that find nothing new.
[<Literal>]
let LeastScan = 640

/// A search starts from so many plain random points.
[<Literal>]
let SamplePoints = 64

/// Whether the budget is too small for any search to converge.
let isBudgetShort (settings: Settings) : bool =
    settings.MaxEvaluations < int64 (SamplePoints + LeastScan + RareEvent.LeastPoints)

/// It is the same for every condition, so that their searches begin with the same points.
let key (settings: Settings) : Key =
    {
        Bits = int64 (RandomBits.bits settings.Seed (Stream.number Stream.Events) 0)
    }

/// The first points of the run's random sample, in so many standard normal variables.
let sample (settings: Settings) (variables: int) : float[][] =
    Array.init (min SamplePoints (Search.capacity variables)) (fun i ->
        Array.init variables (fun k -> NormalQuantile.scalar (RandomSample.uniform settings (k + 1) i)))

/// `readings` are those at these points. If the run at the origin has failed, the median one stands in.
let create
    (settings: Settings)
    (variables: int, branches: int)
    (tolerance: float)
    (origin: Reading)
    (readings: Reading[])
    : Event =
    let affordable = int (Sampling.checkPoints settings variables 1)

    let known =
        readings
        |> Array.filter (_.Margin >> Double.IsNaN >> not)
        |> Array.sortBy _.Margin

    {
        Variables = variables
        Branches = branches
        Origin =
            if Double.IsNaN origin.Margin && known.Length > 0 then
                known[known.Length / 2]
            else
                origin
        Sample = Seq.zip (sample settings variables) readings |> Seq.toArray
        Tolerance = tolerance
        EndlessAfter = None
        ScanPoints = max LeastScan (min affordable settings.Policy.ScanPoints)
        Key = key settings
    }

/// The next step of a search that reads the model, if the request has room for its first round.
let move (request: Request) (read: Evaluator -> float[][] -> Reading[]) (pursuit: Pursuit) : Move<Pursuit> option =
    pursuit.Next
    |> Option.bind (fun cost ->
        Move.within request cost (fun evaluator ->
            Pursuit.advance
                (Array.map (Scores.toStandard evaluator.Settings) >> read evaluator)
                (pursuit.Spent + evaluator.Left)
                pursuit))

/// That of a search, if it has begun, for an error of `ratio` tolerances. Until its sample shows more, it goes by what usual events take.
let forecast (variables: int) (pursuit: Pursuit option) (ratio: float) : Forecast =
    let spent, usual =
        pursuit |> Option.fold (fun _ -> _.Spent) 0.0, float (3 * LeastScan + 4 * min variables 256)

    {
        Spent = spent
        Next = max spent (float LeastScan)
        Needs =
            match pursuit |> Option.bind _.Latest with
            | Some _ when pursuit.Value.Next.IsNone -> infinity
            | Some finding when finding.IsScanned && Double.IsFinite(finding.SamplingError + ratio) ->
                Forecast.needs finding.SampleSize ratio ImportanceSample.Rate
            | _ -> max (usual - spent) (spent / 2.0)
        Rate = ImportanceSample.Rate
        Work = Forecast.pointWork variables
        Trial = Trial.Usual
    }

let source (finding: EventFinding) : string =
    "importance sampling, with "
    + string Replicates.Count
    + " independent samples of "
    + Require.counted (int64 finding.SampleSize / int64 Replicates.Count) "point"
