namespace Mdm

open System
open System.Collections.Generic

/// The Sobol' indices of a polynomial are sums of the squares of its coefficients (Sudret, 2008).
module internal PolynomialIndices =

    [<Literal>]
    let private MostPairs = 10

    /// The variables of the rest may together hold this share of the tolerance.
    [<Literal>]
    let private RestShare = 0.1

    /// By output and term: the mean of its product times r at some points, in standard deviations. That is about what its
    /// coefficient lacks. It is 0 unless the output is one of `corrected`.
    let corrections (place: int -> int -> float) (p: Polynomial) (residuals: Residuals) (corrected: int[]) : float[][] =
        let outputs, count = p.Origin.Length, residuals.Count

        let sums =
            p.Terms
            |> Array.map (fun (products, _) -> Array.zeroCreate<float> products.Length)

        let deviations = Array.init outputs (Polynomial.deviation p)

        let means =
            Array.init outputs (fun o ->
                Seq.sum (Seq.init count (fun i -> residuals.Differences[i * outputs + o]))
                / float count)

        let add (first: int) (all: float[]) (o: int) : unit =
            let weightAt (i: int) : float =
                if i < count then
                    (residuals.Differences[i * outputs + o] - means[o])
                    / deviations[o]
                    / float count
                else
                    0.0

            Polynomial.project (fst p.Terms[o]) all (Array.init Lanes.Width ((+) first >> weightAt)) sums[o]

        if corrected.Length > 0 then
            Polynomial.sweep p count place (fun first all -> Array.iter (add first all) corrected)

        sums

    /// `sets` has the variables of each product, the last first.
    let private ofOutput
        (settings: Settings)
        (sets: int list[])
        (errorOf: float -> float)
        (products: int[], coefficients: float[])
        (correction: float[])
        : IndexTable =
        let tolerance = settings.Statistics.Tolerance
        let listed = Settings.listedVariables settings

        let energies =
            Array.map2 (fun c lack -> c * (c + 2.0 * lack)) (Vectors.normalised coefficients) correction

        let whole, bySet, totals =
            Array.sum energies, Dictionary<int list, float>(), Dictionary<int, float>()

        for product, energy in Array.zip products energies do
            bySet[sets[product]] <- bySet.GetValueOrDefault(sets[product], 0.0) + energy / whole

        for KeyValue(set, share) in bySet do
            for j in set do
                totals[j] <- totals.GetValueOrDefault(j, 0.0) + max 0.0 share

        let pairOf (variable: int) (first: float) (total: float) : IndexPair =
            let first, total = Math.Clamp(first, 0.0, 1.0), Math.Clamp(total, 0.0, 1.0)

            {
                Variable = variable
                First = first
                Total = total
                Error = max (errorOf first) (errorOf total)
            }

        // The least of the later variables join the rest, as long as that stays well within the tolerance, its error included.
        let own =
            let later =
                totals.Keys
                |> Seq.filter (fun j -> j > listed)
                |> Seq.sortBy (fun j -> totals[j], j)
                |> Seq.toArray

            let room = min (RestShare * tolerance) (max 0.0 (tolerance - errorOf 0.5))

            let sums = later |> Array.scan (fun sum j -> sum + totals[j]) 0.0
            SortedSet(Array.append [| 1..listed |] later[Array.findIndexBack (fun sum -> sum <= room) sums ..])

        let sumOver (counts: int list -> bool) : float =
            bySet
            |> Seq.sumBy (fun each -> if counts each.Key then max 0.0 each.Value else 0.0)

        {
            Singles =
                [|
                    for j in own do
                        pairOf j (bySet.GetValueOrDefault([ j ], 0.0)) (totals.GetValueOrDefault(j, 0.0))
                    if not (Settings.hasOnly settings own.Count) then
                        pairOf 0 (sumOver (List.exists own.Contains >> not)) (sumOver (List.forall own.Contains >> not))
                |]
            Pairs =
                bySet
                |> Seq.filter (fun each -> each.Key.Length = 2 && each.Value > 1e-20)
                |> Seq.sortByDescending _.Value
                |> Seq.truncate MostPairs
                |> Seq.map (fun (KeyValue(set, share)) -> set[1], set[0], min 1.0 share, errorOf (min 1.0 share))
                |> Seq.toArray
        }

    /// By output. `errorOf o` gives the error of an index of output o.
    let tables
        (settings: Settings)
        (p: Polynomial)
        (corrections: float[][])
        (errorOf: int -> float -> float)
        : IndexTable[] =
        let sets = Array.init p.Parents.Length (Polynomial.variablesOf p)
        Array.mapi2 (errorOf >> ofOutput settings sets) p.Terms corrections

    /// Those of a polynomial that the run's random sample has validated.
    let validated
        (settings: Settings)
        (p: Polynomial)
        (residuals: Residuals)
        (validations: Validation[])
        : IndexTable[] =
        let corrected =
            Array.init validations.Length id
            |> Array.filter (fun o -> Validation.uncertainShare validations[o] < 1.0)

        tables
            settings
            p
            (corrections (RandomSample.place settings) p residuals corrected)
            (Array.get validations >> Validation.ofIndex)
