namespace Mdm

open System
open System.Collections.Generic

/// The products that a sparse polynomial might take next: the low degrees of every variable, and the neighbours of its terms.
[<Sealed>]
type private Neighbourhood(variables: int) as this =
    /// A term has neighbours in so many of the variables that matter most, and a linear one in four times as many.
    [<Literal>]
    static let Partners = 16

    let products, known = List<Product>(), HashSet<uint64>()

    do
        for j in 0 .. variables - 1 do
            for degree in 1 .. (if variables <= 2 * Partners then 4 else 2) do
                this.Add [| Product.factor j degree |]

            for i in 0 .. (if variables <= Partners then j - 1 else -1) do
                this.Add [| Product.factor i 1; Product.factor j 1 |]

    member _.Products: List<Product> = products

    member _.Add(product: Product) : unit =
        if known.Add(Product.key product) then
            products.Add product

    /// A step of two degrees is there for functions that are even or odd. `ranked` has the variables that matter most first.
    member this.Around(term: Product, ranked: int[]) : unit =
        let isLinear = term.Length = 1 && Product.degreeOf term[0] = 1
        let partners = Array.truncate (if isLinear then 4 * Partners else Partners) ranked

        for j in Array.append partners (Array.map Product.variableOf term) do
            for steps in [ -1; 1; 2 ] do
                Product.stepped j steps term |> Option.iter this.Add

/// A candidate at the points, with the logarithm of its prior probability and the squared length that the fit leaves of it.
[<NoComparison; NoEquality>]
type private Candidate =
    {
        Place: int
        Column: float[]
        Prior: float
        mutable Remainder: float
    }

/// A sparse polynomial by orthogonal least squares (Chen, Billings and Luo, 1989; for polynomial chaos, Blatman and
/// Sudret, 2011). It takes the likeliest term next, and keeps as many as give the least leave-one-out error.
/// It finds the few terms that matter however high their degrees are, and so is exact for a small polynomial.
module internal Greedy =

    /// A product is the less likely by e to this power for each degree, and by the root of each variable's share.
    [<Literal>]
    let private PerDegree = 0.7

    /// No share of the variance counts as less than this.
    [<Literal>]
    let private LeastShare = 1e-3

    /// The points cannot tell a product from the terms so far if they leave less than this of its mean square.
    [<Literal>]
    let private LeastRemainder = 0.02

    /// There are at most so many terms, and this share of the points.
    let private most: int * float = 512, 0.67

    /// Each pass tries at least so many candidates exactly.
    [<Literal>]
    let private Shortlist = 48

    /// An error of this size is rounding, for values of size 1.
    [<Literal>]
    let Rounding = 1e-27

    /// By candidate: the logarithm of its prior probability, from each variable's share of the variance.
    let private priors (shares: float[]) (products: List<Product>) : float[] =
        let logs = shares |> Array.map (fun share -> log share / 2.0)

        let weightOf (product: Product) : float =
            let mutable sum = 0.0

            for factor in product do
                sum <-
                    sum + logs[Product.variableOf factor]
                    - PerDegree * float (Product.degreeOf factor)

            sum

        let weights = Array.init products.Count (fun k -> weightOf products[k])
        let total = log (Array.sumBy exp weights)
        weights |> Array.map (fun weight -> weight - total)

    /// The logarithm of a candidate's posterior probability, but for a constant. `square` is that of the residuals.
    let private merit (fit: LeastSquares) (square: float) (column: float[]) (remainder: float) (prior: float) : float =
        if remainder > LeastRemainder * fit.Points then
            let gain = pown (Columns.dot column fit.Residuals) 2 / remainder / square
            prior - (fit.Points - float fit.Columns) / 2.0 * log (max 1e-30 (1.0 - gain))
        else
            -infinity

    /// The candidates that promise most, if the fit takes as much from each as it does from any column on average.
    let private shortlist
        (design: Design)
        (weights: float[])
        (fit: LeastSquares)
        (isSpent: HashSet<int>)
        (products: List<Product>)
        (priors: float[])
        : Candidate[] =
        let column, square =
            Columns.zeros design.Count, Columns.dot fit.Residuals fit.Residuals

        let demerits =
            Array.init products.Count (fun k ->
                if isSpent.Contains k then
                    infinity
                else
                    Design.write design weights products[k] column
                    let remainder = Columns.dot column column * (1.0 - float fit.Columns / fit.Points)
                    -(merit fit square column remainder priors[k]))

        let order = Array.init products.Count id
        Array.Sort(demerits, order)

        order
        |> Array.truncate (max Shortlist (fit.Columns / 2))
        |> Array.map (fun k ->
            let own = Columns.zeros design.Count
            Design.write design weights products[k] own

            {
                Place = k
                Column = own
                Prior = priors[k]
                Remainder = fit.Remainder own
            })

    /// The polynomial for some values of size 1, at the points whose weight is 1, with its leave-one-out error.
    /// That error flatters, so it only serves to compare such fits.
    let fit (design: Design) (weights: float[]) (values: float[]) : Approximant * float =
        let fit, variables = LeastSquares(weights, values), design.Tables.Length
        let near, isSpent, terms = Neighbourhood variables, HashSet<int>(), List<Product>()
        let explained = Array.zeroCreate<float> variables
        let limit = min (fst most) (int (snd most * fit.Points) - 1)
        let mutable surprise, least, kept, isStuck = 0.0, fit.LeaveOneOut, 0, false

        // The error may rise for a while, until the last of some terms that belong together is found.
        let isDone (kept: int) (least: float) : bool =
            terms.Count >= min limit (kept * 4 / 3 + 8) || least < Rounding

        while not (isStuck || isDone kept least) do
            let unexplained = Columns.dot fit.Residuals fit.Residuals / float variables

            let shares =
                explained
                |> Array.map (fun own -> (own + unexplained) / fit.Points + LeastShare)

            let ranked = Array.init variables id |> Array.sortBy (fun j -> -shares[j], j)

            let listed =
                shortlist design weights fit isSpent near.Products (priors shares near.Products)

            let before = terms.Count

            for _ in 0 .. before / 4 do
                let square = Columns.dot fit.Residuals fit.Residuals

                let best =
                    listed
                    |> Array.maxBy (fun each -> merit fit square each.Column each.Remainder each.Prior)

                if best.Remainder > LeastRemainder * fit.Points && not (isDone kept least) then
                    let term = near.Products[best.Place]
                    fit.Add best.Column
                    terms.Add term
                    near.Around(term, ranked)
                    surprise <- surprise - best.Prior

                    for each in listed do
                        each.Remainder <- each.Remainder - pown (Columns.dot each.Column fit.Direction) 2

                    for factor in term do
                        let j = Product.variableOf factor
                        explained[j] <- explained[j] + pown fit.Projection 2

                    // The best of many candidates flatters, and the more so the less likely it was.
                    let error = fit.LeaveOneOut * exp (surprise / fit.Points)

                    if error < least then
                        least <- error
                        kept <- terms.Count

            for each in listed do
                if each.Remainder <= LeastRemainder * fit.Points then
                    isSpent.Add each.Place |> ignore

            isStuck <- terms.Count = before

        let coefficients = fit.Solve(kept + 1)

        {
            Mean = coefficients[0]
            Terms = Array.init kept (fun k -> terms[k], coefficients[k + 1])
        },
        max Rounding least
