namespace Mdm

open System
open System.Threading

/// The polynomial of one output, which was fitted to the first so many points as it has residuals.
[<NoComparison; NoEquality>]
type internal Fitted =
    {
        Terms: Terms
        /// By point: f less what a fit without that point gives there.
        HeldOut: float[]
    }

/// Fits a polynomial to each output alone: a sparse one, a ridge regression and a product, mixed by how well they
/// foretell points that they have not seen.
module internal Fitting =

    /// No more points than this are fitted. The time grows with their cube.
    [<Literal>]
    let MostPoints = 2048

    /// So many points choose the recurrences, and another recurrence must leave less than this share of the squared error.
    let private choosing: int * float = 192, 0.5

    /// So many variables at most try other recurrences.
    [<Literal>]
    let private MostTried = 16

    /// The fits that are not sparse take a variable for every four points, but between these numbers of them, and ridge regression at most the last.
    let private denseVariables: int * int = 12, 64

    [<Literal>]
    let private RidgeVariables = 32

    /// A fit whose squared error is so many times another's is left out.
    [<Literal>]
    let private Outclassed = 5.0

    /// The smallest terms are dropped, up to this share of the error.
    [<Literal>]
    let private Pruning = 0.05

    /// Each fold is a fit of its own, so there are fewer where a few points do not matter.
    let private foldsFor (count: int) : int = if count <= 192 then min count 8 else 4

    let private meanSquare (residuals: float[]) : float =
        Double.MinNumber(max Greedy.Rounding (Vectors.dot residuals residuals / float residuals.Length), infinity)

    /// The shares of some fits in their mean: the less the error, the more.
    let private shares (power: float) (errors: float[]) : float[] =
        let weights = errors |> Array.map (fun error -> (Array.min errors / error) ** power)
        weights |> Array.map (fun weight -> weight / Array.sum weights)

    /// Cross-validates a way to fit, which has given `whole` for all the points. Each fold makes its own choices, so its
    /// residuals are honest. The folds' errors differ, so the mean of all these polynomials is closer than any one of them.
    let private crossValidated
        (threads: int)
        (design: Design)
        (values: float[])
        (fit: float[] -> float[] -> Approximant * float)
        (whole: Approximant * float)
        : Approximant * float[] =
        let folds = foldsFor design.Count
        let foldOf (i: int) : int = i * folds / design.Count

        let weights =
            Array.init folds (fun fold -> Columns.init design.Count (fun i -> if foldOf i = fold then 0.0 else 1.0))

        let fits = Array.create (folds + 1) whole
        Tasks.each threads 1 folds (fun fold -> fits[fold] <- fit weights[fold] values)
        let parts = Array.zip (Array.map fst fits) (shares 1.0 (Array.map snd fits))

        let mean, fitted =
            Approximant.combined parts, Array.init folds (fun fold -> Design.values design (fst fits[fold]))

        mean,
        Array.init design.Count (fun i -> values[i] - fitted[foldOf i][i])
        |> Approximant.withUnseen (
            Array.init folds (fun fold ->
                snd parts[fold] * Approximant.unseen design weights[fold] mean (fst fits[fold]))
            |> Array.sum
        )

    /// The variables that hold most of a polynomial's variance. Of equals, the earlier comes first.
    let private leading (design: Design) (approximant: Approximant) (count: int) : int[] =
        let shares = Array.zeroCreate<float> design.Tables.Length

        for product, coefficient in approximant.Terms do
            for j in Array.map Product.variableOf product do
                shares[j] <- shares[j] + coefficient * coefficient

        Array.init shares.Length id
        |> Array.sortBy (fun j -> -shares[j], j)
        |> Array.truncate count

    /// By variable: which of its tables suits the values. The last of every variable are tried together, since the whole
    /// model is bounded or not. Then the variables that matter most try their others, one at a time.
    let private choose (count: int) (tables: Table[][]) (values: float[]) : int[] =
        let designOf (choice: int[]) : Design =
            {
                Count = count
                Tables = Array.map2 Array.get tables choice
            }

        let fitOf (choice: int[]) : Approximant * float =
            Greedy.fit (designOf choice) (Design.ones (designOf choice)) values

        let better (choice: int[], error: float) (other: int[]) : int[] * float =
            match if other = choice then infinity else snd (fitOf other) with
            | less when less < snd choosing * error -> other, less
            | _ -> choice, error

        let usual = Array.zeroCreate tables.Length

        if tables |> Array.forall (fun each -> each.Length = 1) then
            usual
        else
            let approximant, error = fitOf usual

            [
                for j in leading (designOf usual) approximant MostTried do
                    for other in 0 .. (if tables[j].Length > 2 then tables[j].Length - 1 else -1) -> j, other
            ]
            |> List.fold
                (fun best (j, other) -> better best (Array.updateAt j other (fst best)))
                (better (usual, error) (tables |> Array.map (fun each -> each.Length - 1)))
            |> fst

    /// For values of size 1. A way to fit is not cross-validated if even its own error, which flatters, is beyond the best so far.
    let private stacked (threads: int) (design: Design) (values: float[]) : Approximant * float[] =
        let all = Design.ones design
        let sparse = Greedy.fit design all values

        let ranked =
            leading design (fst sparse) (Math.Clamp(design.Count / 4, fst denseVariables, snd denseVariables))

        let withRival
            (known: (Approximant * float[]) list)
            (fit: float[] -> float[] -> Approximant * float, whole: Approximant * float)
            : (Approximant * float[]) list =
            if known |> List.forall (fun (_, residuals) -> snd whole < meanSquare residuals) then
                crossValidated threads design values fit whole :: known
            else
                known

        let fits =
            [
                Greedy.fit design, sparse
                if ranked.Length > 1 && snd sparse > Greedy.Rounding then
                    RankOne.fit design ranked, RankOne.fit design ranked all values
            ]
            |> List.sortBy (snd >> snd)
            |> List.fold withRival [ Ridge.fit design (Array.truncate RidgeVariables ranked) values ]
            |> List.toArray

        let least = fits |> Array.map (snd >> meanSquare) |> Array.min

        let kept =
            fits
            |> Array.filter (fun (_, residuals) -> meanSquare residuals <= Outclassed * least)

        let weights = shares 2.0 (kept |> Array.map (snd >> meanSquare))

        Approximant.combined (Array.zip (Array.map fst kept) weights),
        Array.init design.Count (fun i ->
            Array.fold2 (fun sum (_, residuals: float[]) weight -> sum + weight * residuals[i]) 0.0 kept weights)

    /// Without the smallest terms, up to some sum of their squares.
    let private pruned (allowed: float) (terms: (Product * float)[]) : (Product * float)[] =
        let sorted = terms |> Array.sortBy (snd >> abs)

        let sums =
            sorted
            |> Array.scan (fun sum (_, coefficient) -> sum + coefficient * coefficient) 0.0

        sorted[Array.findIndexBack (fun sum -> sum <= allowed) sums ..]

    /// By output, each of which has its values at the same points. `recurrences` is by variable, from 0: the
    /// first of them is the usual one, and the last suits a bounded model. `place j i` is variable j of point i.
    let fit
        (threads: int)
        (cancellation: CancellationToken)
        (recurrences: Recurrence[][])
        (place: int -> int -> float)
        (outputs: float[][])
        : Fitted[] =
        let count = outputs[0].Length
        let few = min count (fst choosing)

        let tablesOf (count: int) : Table[][] =
            recurrences
            |> Array.mapi (fun j -> Array.map (Design.table count (place (j + 1))))

        let all = tablesOf count
        let first = if few = count then all else tablesOf few

        let fitOne (values: float[]) : Fitted =
            cancellation.ThrowIfCancellationRequested()
            let origin = Replicates.mean values
            let unit = Replicates.deviation values

            let scaled (count: int) : float[] =
                Columns.init count (fun i -> (values[i] - origin) / unit)

            let design =
                {
                    Count = count
                    Tables = Array.map2 Array.get all (choose few first (scaled few))
                }

            let approximant, residuals =
                stacked (threads / outputs.Length |> max 1) design (scaled count)

            let terms =
                pruned (max Greedy.Rounding (Pruning * Pruning * meanSquare residuals)) approximant.Terms

            let factorOf (factor: int) : Factor =
                let j = Product.variableOf factor

                {
                    Variable = j + 1
                    Recurrence = design.Tables[j].Recurrence
                    Degree = Product.degreeOf factor
                }

            {
                Terms =
                    {
                        Origin = origin
                        Mean = unit * approximant.Mean
                        Products = terms |> Array.map (fst >> Array.map factorOf)
                        Coefficients = terms |> Array.map (fun (_, coefficient) -> unit * coefficient)
                    }
                HeldOut = residuals |> Array.map ((*) unit)
            }

        let fitAny (values: float[]) : Fitted =
            if ValueRange.Empty.With(values).Width > 0.0 then
                fitOne values
            else
                {
                    Terms = Terms.constant values[0]
                    HeldOut = Array.zeroCreate count
                }

        let fits = Array.zeroCreate outputs.Length
        Tasks.each threads 1 outputs.Length (fun o -> fits[o] <- fitAny outputs[o])
        fits
