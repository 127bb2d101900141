/// Tests whether some rows were drawn from the stated distributions. If so, the probabilities of the estimators' variables
/// are uniform and independent.
module internal Mdm.GoodnessOfFit

/// Rows that were drawn rightly fail each of the two tests with at most this probability.
[<Literal>]
let private FalseAlarm = 5e-4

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

    match List.sortByDescending fst (marginals @ pairs) with
    | [] -> 0.0, []
    | findings ->
        fst findings.Head,
        [
            "The rows plainly do not follow the stated distributions: "
            + String.concat ", and " (findings |> List.truncate (snd most) |> List.map snd)
            + ". The figures are those of the stated ones, so they rest in part on the polynomial alone."
        ]
