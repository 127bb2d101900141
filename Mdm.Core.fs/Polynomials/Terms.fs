namespace Mdm

open System.Collections.Generic

/// A polynomial of degree 1 or more in one variable.
[<Struct; NoComparison>]
type internal Factor =
    {
        Variable: int
        Recurrence: Recurrence
        Degree: int
    }

/// One output of a polynomial, term by term. The factors of a term have increasing variables.
[<NoComparison; NoEquality>]
type internal Terms =
    {
        Origin: float
        Mean: float
        Products: Factor[][]
        Coefficients: float[]
    }

module internal Terms =

    let constant (value: float) : Terms =
        {
            Origin = value
            Mean = 0.0
            Products = [||]
            Coefficients = [||]
        }

    /// The polynomial that has these outputs. They share the products that they have in common.
    let toPolynomial (outputs: Terms[]) : Polynomial =
        let highest = Dictionary<struct (int * Recurrence), int>(HashIdentity.Structural)

        for output in outputs do
            for factor in Seq.concat output.Products do
                let key = struct (factor.Variable, factor.Recurrence)
                highest[key] <- max factor.Degree (highest.GetValueOrDefault(key, 0))

        let basisOf (start: int) (KeyValue(struct (variable: int, recurrence: Recurrence), degree: int)) : Basis * int =
            {
                Variable = variable
                Recurrence = recurrence
                Degree = degree
                Start = start
            },
            start + degree + 1

        let bases = fst (Array.mapFold basisOf 0 (Seq.toArray highest))

        let starts =
            dict [ for basis in bases -> struct (basis.Variable, basis.Recurrence), basis.Start ]

        let products, numbers =
            List [ struct (0, 0, 0) ], Dictionary<struct (int * int * int), int>()

        let times (product: int) (factor: Factor) : int =
            let key =
                struct (product, factor.Variable, starts[struct (factor.Variable, factor.Recurrence)] + factor.Degree)

            if numbers.TryAdd(key, products.Count) then
                products.Add key

            numbers[key]

        let terms =
            outputs
            |> Array.map (fun each -> Array.map (Array.fold times 0) each.Products, each.Coefficients)

        {
            Bases = bases
            Parents = [| for struct (parent, _, _) in products -> parent |]
            Variables = [| for struct (_, variable, _) in products -> variable |]
            Rows = [| for struct (_, _, row) in products -> row |]
            Origin = outputs |> Array.map _.Origin
            Means = outputs |> Array.map _.Mean
            Terms = terms
        }

    /// The other way.
    let ofPolynomial (p: Polynomial) : Terms[] =
        let byRow =
            [|
                for basis in p.Bases do
                    for degree in 0 .. basis.Degree ->
                        {
                            Variable = basis.Variable
                            Recurrence = basis.Recurrence
                            Degree = degree
                        }
            |]

        let factors = Array.create p.Parents.Length [||]

        for k in 1 .. factors.Length - 1 do
            factors[k] <- Array.append factors[p.Parents[k]] [| byRow[p.Rows[k]] |]

        p.Terms
        |> Array.mapi (fun o (products, coefficients) ->
            {
                Origin = p.Origin[o]
                Mean = p.Means[o]
                Products = Array.map (Array.get factors) products
                Coefficients = coefficients
            })
