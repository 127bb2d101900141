/// A constant plus a product of polynomials in one variable each, by alternating least squares (Chevreuil, Lebrun, Nouy and
/// Rai, 2015). It is written as
///
///     mean + (prod_j (1 + coupling h_j(x_j)) - 1) / coupling,
///
/// where each h_j has the mean 0. So it is the sum of the h_j where the coupling is 0. Where the variables act as factors,
/// its few numbers give thousands of terms that no sample of that size could measure one by one.
module internal Mdm.RankOne

open System

[<NoComparison; NoEquality>]
type private State =
    {
        Mean: float
        Coupling: float
        /// By variable: the coefficients of h_j from degree 1 on, and h_j at the points.
        Coefficients: float[][]
        Values: float[][]
        /// The mean square of the residuals, as generalised cross-validation has it.
        Error: float
    }

/// The sweeps over the variables end at this number, or once the error falls by less than this factor.
let private sweeps: int * float = 40, 0.9

/// The degree of an h_j is raised until so many further ones have not helped.
[<Literal>]
let private Patience = 4

/// The coupling is never quite 0, so that it can be divided by.
[<Literal>]
let private LeastCoupling = 1e-12

/// The model less its mean without variable j, and the derivative of the whole model by the coupling.
let private without (j: int) (state: State) : float[] * float[] =
    let sum, slope =
        Array.zeroCreate state.Values[j].Length, Array.zeroCreate state.Values[j].Length

    for k in 0 .. state.Values.Length - 1 do
        if k <> j && state.Coefficients[k].Length > 0 then
            let h = state.Values[k]

            for i in 0 .. h.Length - 1 do
                slope[i] <- slope[i] * (1.0 + state.Coupling * h[i]) + sum[i] * h[i]
                sum[i] <- sum[i] * (1.0 + state.Coupling * h[i]) + h[i]

    sum, Array.map3 (fun before rate h -> rate * (1.0 + state.Coupling * h) + before * h) sum slope state.Values[j]

/// Fits the mean, the coupling and h_j with the other variables held, at the degree that has the least leave-one-out error.
let private improved (tables: Table[]) (weights: float[]) (values: float[]) (state: State) (j: int) : State =
    let others, slope = without j state
    let fit = LeastSquares(weights, Array.map2 (-) values others)

    let taken =
        Array.sumBy Array.length state.Coefficients - state.Coefficients[j].Length + 2

    // Each column is scaled to the mean square 1, which the correction of that error assumes.
    let ofSlope = Array.map2 (*) weights slope
    let slopeSize = sqrt (Columns.dot ofSlope ofSlope / fit.Points)

    let size =
        Array.removeAt j state.Coefficients
        |> Array.fold (fun product each -> product * Double.Hypot(1.0, state.Coupling * Vectors.norm each)) 1.0

    let factor =
        Array.map2 (fun weight other -> weight * (1.0 + state.Coupling * other) / size) weights others

    let column = Columns.zeros weights.Length

    if slopeSize > 1e-9 then
        fit.Add(ofSlope |> Array.map (fun x -> x / slopeSize))

    let first, free = fit.Columns, fit.Points - float taken
    let limit = min Product.MostDegree (int (free - fit.Points / 2.0))

    let mutable least, degree, square =
        fit.LeaveOneOut, 0, Columns.dot fit.Residuals fit.Residuals

    while fit.Columns - first < min limit (degree + Patience) && least > Greedy.Rounding do
        Columns.multiply factor tables[j].Degrees[fit.Columns - first + 1].Value column
        fit.Add column

        // The other variables have used up some of the points.
        match fit.LeaveOneOut * exp (2.0 * float (fit.Columns - first) / free) with
        | error when error < least ->
            least <- error
            degree <- fit.Columns - first
            square <- Columns.dot fit.Residuals fit.Residuals
        | _ -> ()

    let solution, h = fit.Solve(first + degree), Columns.zeros weights.Length

    let own, reach =
        solution[first..] |> Array.map (fun c -> c / size), max 1.0 (abs state.Coupling) / 2.0

    own
    |> Array.iteri (fun k c -> Columns.accumulate c tables[j].Degrees[k + 1].Value h)

    {
        Mean = solution[0]
        Coupling =
            state.Coupling
            + (if first > 1 then
                   Math.Clamp(solution[1] / slopeSize, -reach, reach)
               else
                   0.0)
        Coefficients = Array.updateAt j own state.Coefficients
        Values = Array.updateAt j h state.Values
        Error = square * fit.Points / (free - float degree) ** 2.0
    }

/// The polynomial in some of the variables for values of size 1, at the points whose weight is 1, with its error.
/// That error flatters, so it only serves to compare such fits.
let fit (design: Design) (variables: int[]) (weights: float[]) (values: float[]) : Approximant * float =
    let tables = Array.map (Array.get design.Tables) variables

    let sweep (state: State) : State =
        List.fold (improved tables weights values) state [ 0 .. tables.Length - 1 ]

    let further (count: int, state: State) : (State * (int * State)) option =
        match
            if count < fst sweeps && state.Error > Greedy.Rounding then
                Some(sweep state)
            else
                None
        with
        | Some next when
            next.Error < snd sweeps * state.Error
            || (count < 3 && Double.IsFinite next.Error)
            ->
            Some(next, (count + 1, next))
        | _ -> None

    let start =
        {
            Mean = 0.0
            Coupling = 0.0
            Coefficients = Array.create tables.Length [||]
            Values = Array.create tables.Length (Columns.zeros design.Count)
            Error = Double.MaxValue
        }

    let last = start :: List.unfold further (0, start) |> List.minBy _.Error
    let coupling = Double.MaxMagnitude(last.Coupling, LeastCoupling)

    {
        Mean = last.Mean
        Terms =
            Array.map2
                (fun j -> Array.mapi (fun k c -> Product.factor j (k + 1), coupling * c))
                variables
                last.Coefficients
            |> Design.largest design
            |> Array.map (fun (product, size) -> product, size / coupling)
    },
    max Greedy.Rounding last.Error
