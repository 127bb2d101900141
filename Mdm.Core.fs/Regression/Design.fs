namespace Mdm

open System
open System.Collections.Generic

/// The orthonormal polynomials of one variable at some points, by degree. Each is worked out when it is first needed.
[<NoComparison; NoEquality>]
type internal Table =
    {
        Recurrence: Recurrence
        Degrees: Lazy<float[]>[]
    }

/// The points that a polynomial is fitted to, with a table for each of its variables. Those are counted from 0 here.
[<NoComparison; NoEquality>]
type internal Design = { Count: int; Tables: Table[] }

/// A product of orthonormal polynomials. Each factor is one number, for its variable and degree, and they increase.
type internal Product = int[]

/// A polynomial in the products of a design.
[<NoComparison; NoEquality>]
type internal Approximant =
    {
        Mean: float
        Terms: (Product * float)[]
    }

module internal Product =

    /// The highest degree in a variable.
    [<Literal>]
    let MostDegree = 40

    let factor (variable: int) (degree: int) : int = variable * 64 + degree
    let variableOf (factor: int) : int = factor >>> 6
    let degreeOf (factor: int) : int = factor &&& 63

    /// A number that stands for it. Two products share one with a probability of 2^-64.
    let key (product: Product) : uint64 =
        let mutable sum = 0UL

        for each in product do
            sum <- sum + RandomBits.mix (uint64 each)

        sum

    /// With the degree of a variable changed by some steps, if there is such a product.
    let stepped (variable: int) (steps: int) (product: Product) : Product option =
        let at = ~~~Array.BinarySearch(product, factor variable 0)
        let isThere = at < product.Length && variableOf product[at] = variable

        match steps + (if isThere then degreeOf product[at] else 0) with
        | degree when degree < 0 || degree > MostDegree -> None
        | 0 ->
            if product.Length > 1 then
                Some(Array.removeAt at product)
            else
                None
        | degree when isThere -> Some(Array.updateAt at (factor variable degree) product)
        | degree -> Some(Array.insertAt at (factor variable degree) product)

module internal Design =

    /// `place i` is the variable at point i, in the standard form.
    let table (count: int) (place: int -> float) (recurrence: Recurrence) : Table =
        let x, a, b =
            lazy (Array.init count (place >> recurrence.At)), recurrence.Shifts, recurrence.Links

        let degrees =
            Array.create (Product.MostDegree + 1) (lazy (Columns.init count (fun _ -> 1.0)))

        for k in 1 .. Product.MostDegree do
            let last, before = degrees[k - 1], degrees[max 0 (k - 2)]

            degrees[k] <-
                lazy
                    (Columns.init count (fun i ->
                        ((x.Value[i] - a[k - 1]) * last.Value[i] - b[k - 1] * before.Value[i]) / b[k]))

        {
            Recurrence = recurrence
            Degrees = degrees
        }

    /// Writes a product at the points, times some weights, to a column.
    let write (design: Design) (weights: float[]) (product: Product) (column: float[]) : unit =
        for k in 0 .. product.Length - 1 do
            let table = design.Tables[Product.variableOf product[k]]
            Columns.multiply (if k = 0 then weights else column) table.Degrees[Product.degreeOf product[k]].Value column

    let ones (design: Design) : float[] = design.Tables[0].Degrees[0].Value

    /// A polynomial at the points.
    let values (design: Design) (approximant: Approximant) : float[] =
        let sum, column =
            Columns.init design.Count (fun _ -> approximant.Mean), Columns.zeros design.Count

        for product, coefficient in approximant.Terms do
            write design (ones design) product column
            Columns.accumulate coefficient column sum

        sum

    /// The largest terms of prod_j (1 + sum_k size_jk factor_jk), but for the 1, and as many as a fit to the design can use.
    /// With the variables and their factors by falling size, a term leads to three that are as a rule no larger: it takes the
    /// next factor of its last variable, or the first of the next variable, beside that or in its place.
    let largest (design: Design) (factors: (int * float)[][]) : (Product * float)[] =
        let sorted =
            factors
            |> Array.filter (Array.isEmpty >> not)
            |> Array.map (Array.sortBy (fun (factor, size) -> -abs size, factor))
            |> Array.sortBy (fun own -> -abs(snd own[0]), fst own[0])

        let waiting = PriorityQueue<struct (int list * float * int * int), float>()

        let offer (earlier: int list) (size: float) (j: int) (k: int) : unit =
            if j < sorted.Length && k < sorted[j].Length then
                waiting.Enqueue(struct (earlier, size, j, k), -abs(size * snd (sorted[j][k])))

        offer [] 1.0 0 0

        [|
            for _ in 1 .. 256 + min 4096 (6 * design.Count) do
                if waiting.Count > 0 then
                    let struct (earlier, size, j, k) = waiting.Dequeue()
                    let product, own = fst (sorted[j][k]) :: earlier, size * snd (sorted[j][k])
                    offer earlier size j (k + 1)
                    offer product own (j + 1) 0

                    if k = 0 then
                        offer earlier size (j + 1) 0

                    Array.sort (List.toArray product), own
        |]

module internal Approximant =

    /// The sum of some polynomials, each times a factor.
    let combined (parts: (Approximant * float)[]) : Approximant =
        let terms = Dictionary<uint64, Product * float>()

        for part, factor in parts do
            for product, coefficient in part.Terms do
                let key = Product.key product
                terms[key] <- product, snd (terms.GetValueOrDefault(key, (product, 0.0))) + factor * coefficient

        {
            Mean = parts |> Array.sumBy (fun (part, factor) -> factor * part.Mean)
            Terms = Seq.toArray terms.Values
        }

    /// The mean square by which two fits differ, less what the points with the weight 0 show of that. It lies where no
    /// point is, as a rule in the tails of a normal variable, and so no residual would show the like.
    let unseen (design: Design) (weights: float[]) (one: Approximant) (other: Approximant) : float =
        let difference = combined [| one, 1.0; other, -1.0 |]
        let values = Design.values design difference

        difference.Mean ** 2.0 + Array.sumBy (fun (_, c) -> c * c) difference.Terms
        - Array.average
            [|
                for i in 0 .. design.Count - 1 do
                    if weights[i] = 0.0 then
                        values[i] * values[i]
            |]

    /// Residuals, enlarged to have such a mean square too.
    let withUnseen (unseen: float) (residuals: float[]) : float[] =
        let factor =
            sqrt (
                1.0
                + Double.MaxNumber(0.0, unseen * float residuals.Length / Vectors.dot residuals residuals)
            )

        if Double.IsFinite factor then
            Array.map ((*) factor) residuals
        else
            residuals
