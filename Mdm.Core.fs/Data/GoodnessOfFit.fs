/// Tests whether some rows were drawn from the stated distributions. If so, the probabilities of the estimators' variables
/// are uniform and independent.
module internal Mdm.GoodnessOfFit

/// Rows that were drawn rightly fail each test of their own with at most this probability.
[<Literal>]
let private FalseAlarm = 5e-4

/// Runs that are absent by chance seem not to be with this probability.
[<Literal>]
let private AbsentAlarm = 5e-3

/// A narrower gap between the probabilities of a variable is taken for the rounding of its values.
[<Literal>]
let private LeastGap = 0.02

/// Kolmogorov's distance times the root of the count is about 0.87 for independent rows. Below this they are even.
[<Literal>]
let private EvenDistance = 0.5

/// The pairs among so many variables are tested, and so many findings are named.
let private most: int * int = 64, 3

/// Kolmogorov's distance of some probabilities from the uniform distribution.
let private distance (uniform: float[]) : float =
    let count = float uniform.Length

    Array.sort uniform
    |> Array.mapi (fun i u -> max (float (i + 1) / count - u) (u - float i / count))
    |> Array.max

/// The widest stretch from 0 to 1 that has none of some probabilities.
let private widestGap (uniform: float[]) : float =
    Array.append [| 0.0; 1.0 |] uniform
    |> Array.sort
    |> Array.pairwise
    |> Array.map (fun (a, b) -> b - a)
    |> Array.max

let private standardised (uniform: float[]) : float[] =
    let mean = Array.average uniform
    Vectors.normalised (uniform |> Array.map (fun u -> u - mean))

let private probabilities (settings: Settings) (places: float[][]) : float[][] =
    places
    |> Array.map (Array.map (settings.Measure.FromStandard >> settings.Measure.Cumulative))

/// Whether the rows are spread as evenly as those of a design, in the variables that a design stratifies.
let isEven (settings: Settings) (rows: Rows) : bool =
    probabilities settings (Array.truncate RandomSample.NetVariables rows.Places)
    |> Array.averageBy distance
    |> fun mean -> mean * sqrt (float rows.Points.Length) < EvenDistance

/// The share of the probability that the rows plainly misplace, with a warning; or 0 and none.
let test (settings: Settings) (rows: Rows) : float * string list =
    let count, name = float rows.Points.Length, settings.Inputs.Name

    let uniform =
        if settings.Inputs.Named > 0 || settings.Inputs.HasNumbered then
            probabilities settings rows.Places
        else
            [||]

    // The bound of Dvoretzky, Kiefer and Wolfowitz.
    let marginals =
        [
            for k, own in Array.indexed uniform do
                match distance own with
                | far when far > sqrt (log (2.0 * float uniform.Length / FalseAlarm) / (2.0 * count)) ->
                    far,
                    "the distribution function of "
                    + name (k + 1)
                    + " is off by "
                    + Require.text "G2" far
                | _ -> ()
        ]

    // That distance is blind to an empty tail, and to a sweep over a few levels.
    let gaps =
        [
            for k, own in Array.indexed uniform do
                match widestGap own with
                | gap when
                    gap > LeastGap
                    && (count + 1.0) * (1.0 - gap) ** count < FalseAlarm / float uniform.Length
                    ->
                    gap,
                    "no row has "
                    + name (k + 1)
                    + " in a range that holds "
                    + FailureMessages.percent gap
                    + " of its probability"
                | _ -> ()
        ]

    let absent =
        [
            for words in
                Option.toList (
                    Association.find AbsentAlarm settings.Inputs (Array.truncate FailedRuns.MostPoints rows.Absent)
                ) ->
                float rows.Absent.Length / (count + float rows.Absent.Length),
                "the runs that are absent go with " + words
        ]

    // Spearman's correlation has the variance 1 / (n - 1). One of rho moves about rho / 3 of the probability.
    let pairs =
        let scores = uniform |> Array.truncate (fst most) |> Array.map standardised

        let least =
            -NormalQuantile.scalar(FalseAlarm / float (max 2 (scores.Length * scores.Length)))
            / sqrt (count - 1.0)

        [
            for a in 0 .. scores.Length - 1 do
                for b in a + 1 .. scores.Length - 1 do
                    match Vectors.dot scores[a] scores[b] with
                    | rho when abs rho > least ->
                        abs rho / 3.0,
                        name (a + 1)
                        + " and "
                        + name (b + 1)
                        + " have a rank correlation of "
                        + Require.text "0.00" rho
                        + (if settings.Inputs.Correlations.Length > 0 then
                               " beyond what is stated"
                           else
                               "")
                    | _ -> ()
        ]

    match List.sortByDescending fst (absent @ marginals @ gaps @ pairs) with
    | [] -> 0.0, []
    | findings ->
        fst findings.Head,
        [
            "The rows plainly do not follow the stated distributions: "
            + String.concat ", and " (findings |> List.truncate (snd most) |> List.map snd)
            + ". The figures are those of the stated ones, so they rest in part on the polynomial alone."
        ]
