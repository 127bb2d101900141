namespace Mdm

open System.Buffers
open System.Runtime.Intrinsics

/// The orthonormal polynomials of one variable, up to a degree. They are the rows from `Start` on of a table.
[<NoComparison; NoEquality>]
type internal Basis =
    {
        Variable: int
        Recurrence: Recurrence
        Degree: int
        Start: int
    }

/// A polynomial in the products of those, which are orthonormal too. So the squares of its coefficients add up to its
/// variance. Product 0 is the constant 1, and each other is an earlier one times a polynomial in a further variable.
[<NoComparison; NoEquality>]
type internal Polynomial =
    {
        Bases: Basis[]
        /// By product: that earlier one, the variable, and the row of its polynomial.
        Parents: int[]
        Variables: int[]
        Rows: int[]
        /// By output: a value of f, and the mean less that. They are kept apart for the sake of a large offset.
        Origin: float[]
        Means: float[]
        /// By output: the other products that it has, and their coefficients.
        Terms: (int[] * float[])[]
    }

module internal Polynomial =

    let deviation (p: Polynomial) (o: int) : float = Vectors.norm (snd p.Terms[o])

    /// The variables of a product.
    let variablesOf (p: Polynomial) (product: int) : int list =
        product
        |> List.unfold (fun at ->
            if at = 0 then
                None
            else
                Some(p.Variables[at], p.Parents[at]))

    /// Some of its outputs.
    let select (outputs: int[]) (p: Polynomial) : Polynomial =
        { p with
            Origin = Array.map (Array.get p.Origin) outputs
            Means = Array.map (Array.get p.Means) outputs
            Terms = Array.map (Array.get p.Terms) outputs
        }

    /// Each output without its smallest terms, which together have at most a share of its deviation.
    let pruned (share: float) (p: Polynomial) : Polynomial =
        let prune (products: int[], coefficients: float[]) : int[] * float[] =
            let sizes = Vectors.normalised coefficients |> Array.map (fun c -> c * c)
            let order = Array.init sizes.Length id |> Array.sortBy (Array.get sizes)
            let sums = order |> Array.scan (fun sum k -> sum + sizes[k]) 0.0

            let kept =
                Array.sort order[Array.findIndexBack (fun sum -> sum <= share * share) sums ..]

            Array.map (Array.get products) kept, Array.map (Array.get coefficients) kept

        { p with
            Terms = Array.map prune p.Terms
        }

    /// Fills a variable's rows of the table, for eight values of it in the standard form.
    let private tabulate (table: float[]) (basis: Basis) (place: int -> float) (first: int) (last: int) : unit =
        Lanes.optimiseAtOnce ()

        let at, a, b =
            basis.Start * Lanes.Width, basis.Recurrence.Shifts, basis.Recurrence.Links

        for lane in 0 .. Lanes.Width - 1 do
            table[at + lane] <- basis.Recurrence.At(place (min (first + lane) last))

        let x = Lanes.load table at
        let mutable before, last = Vector512<float>.Zero, Vector512<float>.One

        for k in 1 .. basis.Degree do
            let next =
                ((x - Lanes.splat a[k - 1]) * last - Lanes.splat b[k - 1] * before)
                * Lanes.splat (1.0 / b[k])

            before <- last
            last <- next
            Lanes.store table (at + k * Lanes.Width) next

    /// Calls `visit first products` for the points first .. first + 7, with product k of them in lane group k.
    /// `place j i` is variable j of point i, in the standard form. Points past the last repeat it.
    let sweep (p: Polynomial) (count: int) (place: int -> int -> float) (visit: int -> float[] -> unit) : unit =
        Lanes.optimiseAtOnce ()
        let pool, parents, rows = ArrayPool<float>.Shared, p.Parents, p.Rows

        let table =
            pool.Rent(Lanes.Width * (p.Bases |> Array.sumBy (fun basis -> basis.Degree + 1)))

        let products = pool.Rent(Lanes.Width * parents.Length)
        let places = p.Bases |> Array.map (_.Variable >> place)
        Lanes.store products 0 Vector512.One

        for first in 0 .. Lanes.Width .. count - 1 do
            for k in 0 .. places.Length - 1 do
                tabulate table p.Bases[k] places[k] first (count - 1)

            for k in 1 .. parents.Length - 1 do
                Lanes.store
                    products
                    (k * Lanes.Width)
                    (Lanes.load products (parents[k] * Lanes.Width)
                     * Lanes.load table (rows[k] * Lanes.Width))

            visit first products

        pool.Return table
        pool.Return products

    /// Adds to sums[k] the weighted sum of one of the products over the eight points.
    let project (products: int[]) (all: float[]) (weights: float[]) (sums: float[]) : unit =
        Lanes.optimiseAtOnce ()

        for k in 0 .. products.Length - 1 do
            sums[k] <-
                sums[k]
                + Vector512.Sum(Lanes.load weights 0 * Lanes.load all (products[k] * Lanes.Width))

    /// The sum of some terms, in four parts that need not wait for each other.
    let private combine (products: int[], coefficients: float[]) (all: float[]) : Vector512<float> =
        Lanes.optimiseAtOnce ()

        let inline term (k: int) : Vector512<float> =
            Lanes.splat coefficients[k] * Lanes.load all (products[k] * Lanes.Width)

        let mutable sum = Vector512<float>.Zero

        for k in 0 .. products.Length / 4 - 1 do
            sum <-
                sum
                + ((term (4 * k) + term (4 * k + 1)) + (term (4 * k + 2) + term (4 * k + 3)))

        for k in products.Length / 4 * 4 .. products.Length - 1 do
            sum <- sum + term k

        sum

    /// Its values less its mean. Output o of point i is at place i * outputs + o.
    let centred (p: Polynomial) (count: int) (place: int -> int -> float) : float[] =
        let outputs = p.Terms.Length
        let values = Array.zeroCreate (count * outputs)

        sweep p count place (fun first all ->
            for o in 0 .. outputs - 1 do
                let sum = combine p.Terms[o] all

                for lane in 0 .. min Lanes.Width (count - first) - 1 do
                    values[(first + lane) * outputs + o] <- sum[lane])

        values

    /// Its values, in the same places.
    let values (p: Polynomial) (count: int) (place: int -> int -> float) : float[] =
        let all, outputs = centred p count place, p.Origin.Length

        for i in 0 .. count - 1 do
            for o in 0 .. outputs - 1 do
                all[i * outputs + o] <- p.Origin[o] + (p.Means[o] + all[i * outputs + o])

        all

    /// The variables that it has, those with the largest total share of an output's variance first.
    let ranked (p: Polynomial) : int[] =
        let shares = dict [ for basis in p.Bases -> basis.Variable, ref 0.0 ]
        let energies = Array.zeroCreate<float> p.Parents.Length

        for products, coefficients in p.Terms do
            Array.iter2 (fun k c -> energies[k] <- energies[k] + c * c) products (Vectors.normalised coefficients)

        for k in 1 .. energies.Length - 1 do
            for j in variablesOf p k do
                shares[j].Value <- shares[j].Value + energies[k]

        shares.Keys |> Seq.toArray |> Array.sortBy (fun j -> -shares[j].Value, j)
