/// Puts into words what a result rests on, and what to know beside it.
module internal Mdm.Messages

let short: float -> string = Require.text "0.0e0"

/// Some outputs, of so many, as the subject of a sentence about the first.
let private subject (settings: Settings) (outputs: int) (meant: int list) : string =
    (match settings.Names[meant.Head] with
     | null when outputs = 1 -> "The integrand"
     | null -> "Output " + string (meant.Head + 1)
     | name -> "The output " + name)
    + (if meant.Length > 1 then
           ", like " + string (meant.Length - 1) + " more,"
       else
           "")

/// The share of the space that some random points can miss.
let missed (points: float) : string =
    match min 1.0 (Estimate.Missed / points) with
    | share when share >= 0.01 -> Require.text "0" (100.0 * share) + "% of the space"
    | share -> Require.text "0e0" share + " of the space"

let outOfReach (settings: Settings) (needed: float) : string =
    "The tolerance seems to need about "
    + Require.text "0e0" needed
    + " evaluations, and the budget is "
    + Require.countText (float settings.MaxEvaluations)
    + ". The run goes on for the best value within it. Allow more evaluations, or raise the tolerance."

/// That some outputs never varied by as much as their tolerance, and so have no error that the run could see.
/// `sampled` is the last variable that all the random points have moved, unless that is the last there is.
let flat
    (settings: Settings)
    (outputs: int)
    (meant: int list)
    (isExactly: bool)
    (points: float)
    (sampled: int option)
    : string =
    subject settings outputs meant
    + " had the same value at every point"
    + (if isExactly then "" else ", to within the tolerance")
    + ". A rare event or a narrow peak may have been missed: "
    + Require.countText points
    + " random points rule out one that takes more than about "
    + missed points
    + (sampled
       |> Option.fold
           (fun _ j ->
               ", unless it is in the variables beyond "
               + settings.Inputs.Name j
               + ". Give the dimension if there is one.")
           ".")

let constant (settings: Settings) (outputs: int) (meant: int list) : string =
    subject settings outputs meant
    + " is taken to be constant. Its variance is 0"
    + (if settings.Statistics.Sobol then
           ", and it has no Sobol' indices."
       else
           ".")

let unboundedMean (settings: Settings) (outputs: int) (meant: int list) : string =
    subject settings outputs meant
    + " may have an infinite variance or mean, so its mean is held to no tolerance. That does not affect the quantiles."

/// For each distribution that has no mean or no variance.
let heavyTails (settings: Settings) : string list =
    [
        for name, measure in settings.Inputs.Measures do
            let moments = measure.Distribution.Moments

            if moments <= 2.0 then
                "The distribution of "
                + name
                + ", "
                + measure.ToString()
                + ", has no "
                + (if moments <= 1.0 then "mean" else "variance")
                + ". Unless the model damps its large values, "
                + (if moments <= 1.0 then
                       "the integral does not exist"
                   else
                       "the error falls slowly and its estimate is less sure")
                + ". Truncate it with min= and max= if they cannot occur."
    ]

let gaveWay (failure: IntegrandException) : string =
    failure.Message
    + " That point has no weight to speak of, so sampling took over from the sparse grid."

let leftOut: string =
    "The integrand was not finite at some points so far out that they have no weight to speak of. They were left out."

/// That the grid has converged on a function that it does not suit, since the check could not.
let unconfirmed (check: Estimate) : string =
    "The integrand seems to have a kink or a jump, across which the sparse grid's estimate is less reliable. "
    + "Sampling agrees with it, but only to within "
    + short check.Error
    + "."

/// What `converged` rests on, and what can still fool it. `check` is the estimate with the most random points.
let evidence (grounds: string option) ({ Goal = goal; Best = best }: Review) (check: Estimate) : string =
    let points = Require.countText check.Points + " random points"

    (if best.IsUnbiased then
         "the spread of independent samples, of " + points + " in all"
     elif grounds.IsSome then
         grounds.Value
     elif Review.isMet goal check then
         "ever smaller corrections to the grid, and " + points + " that agree with it"
     elif not (System.Double.IsFinite check.Error) then
         "ever smaller corrections to the grid, and "
         + points
         + " that do not contradict it"
     else
         "ever smaller corrections to the grid, and "
         + points
         + " whose mean agrees to "
         + Require.text "0e0" check.Error)
    + "; a feature can be missed if it is faint, or in less than about "
    + missed check.Points
