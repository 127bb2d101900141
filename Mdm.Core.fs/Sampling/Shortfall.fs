/// Why sampling did not reach the tolerance, and what to try.
module internal Mdm.Shortfall

open System

/// `total` is that of the worst output, `last` the last variable that was sampled, and `needed` all the
/// evaluations that the tolerance would take.
let explain
    (settings: Settings)
    (output: int, total: Total)
    (hasVaried: bool)
    (last: int)
    (points: int64)
    (needed: float)
    : string =
    let show, tolerance =
        Require.text "0.0e0", Settings.tolerance settings output total.Value

    if points < 256L then
        "There were too few evaluations to tell more. Allow more evaluations."
    elif not hasVaried then
        "The integrand had the same value at every point, and a region of probability "
        + show (Tails.Missed / float points)
        + " could still have been missed. If it is a rare event, allow more evaluations. If it is constant, give a larger absolute tolerance."
    elif total.Beyond > max tolerance total.Sampled then
        "The variables beyond "
        + settings.Inputs.Name last
        + (if Double.IsFinite total.Beyond then
               " still matter together, as they fall off slowly. Limit the dimension, or raise the tolerance."
           else
               " could not be shown to matter less and less, so the integral may diverge. Check the decay of their coefficients, or limit the dimension.")
    elif total.Tail >= 0.6 then
        "A few of the largest values rule the sum, so its spread says little: the integrand has a rare event or a narrow peak, "
        + "or its variance is infinite, or the integral diverges. Remove a singularity by a change of variables, or allow more evaluations."
    elif settings.Tolerance = 0.0 && abs total.Value <= total.Estimate then
        "The integral is zero to within its error. If it is zero, no relative tolerance can be met: give an absolute tolerance too. "
        + "Otherwise allow more evaluations."
    elif total.Rounding > tolerance then
        "Rounding leaves an error of about "
        + show total.Rounding
        + ". Raise the tolerance."
    elif Double.IsFinite needed then
        "Sampling would take about "
        + show needed
        + " evaluations. Allow more evaluations, or raise the tolerance."
    else
        "Allow more evaluations, or raise the tolerance."
