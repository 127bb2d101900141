namespace Mdm

/// f - p at some points, and p less its mean there. Output o of point i is at place i * outputs + o.
[<NoComparison; NoEquality>]
type internal Residuals =
    {
        Count: int
        Differences: float[]
        Centred: float[]
    }

/// Independent random points that move every variable up to the horizon, and never build the polynomial.
/// The first few are those with which the mean's grid is checked.
[<Sealed>]
type internal CheckPoints(points: Points, horizon: int) =
    let outputs, variables = points.Outputs, [| 1..horizon |]
    let mutable values: float[] = [||]

    let residuals (p: Polynomial) (place: int -> int -> float) (values: float[]) : Residuals =
        let count = values.Length / outputs
        let centred = Polynomial.centred p count place

        {
            Count = count
            Differences =
                values
                |> Array.mapi (fun at y -> y - p.Origin[at % outputs] - p.Means[at % outputs] - centred[at])
            Centred = centred
        }

    member _.Count: int = values.Length / outputs
    member _.Horizon: int = horizon

    /// Variable j of point i, in the standard form.
    member _.Place(i: int, j: int) : float = points.Random(1000 + i, j)

    member this.ExtendTo(count: int) : unit =
        let known = this.Count

        let fresh =
            points.Evaluate(
                Fold.None,
                count - known,
                fun i -> variables, variables |> Array.map (fun j -> this.Place(known + i, j))
            )

        values <- Array.append values fresh

    member this.Residuals(p: Polynomial) : Residuals =
        residuals p (fun j i -> this.Place(i, j)) values

    /// The same for parts of point i. Each part moves only some of its variables, given in increasing order.
    member this.Residuals(p: Polynomial, i: int, parts: int[][]) : Residuals =
        points.Evaluate(Fold.None, parts.Length, fun k -> parts[k], parts[k] |> Array.map (fun j -> this.Place(i, j)))
        |> residuals p (fun j k ->
            if System.Array.BinarySearch(parts[k], j) >= 0 then
                this.Place(i, j)
            else
                0.0)
