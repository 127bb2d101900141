namespace Mdm

open System

/// A Gauss rule for the standard form of a measure. Node 0 is the anchor.
[<NoComparison; NoEquality>]
type internal Rung =
    {
        Nodes: float[]
        Weights: float[]
        /// b_0 = 0, ..., b_(n+1) in x p_k = b_(k+1) p_(k+1) + b_k p_(k-1), for the orthonormal polynomials p_k.
        Recurrence: float[]
    }

    /// The n of the rule. It may have fewer nodes, since those whose weights underflow are left out.
    member this.Degree: int = this.Recurrence.Length - 2

/// The polynomial through the values at the nodes of a rule.
module internal Rung =

    let create (isNormal: bool) (points: int) : Rung =
        let rule, link =
            if isNormal then
                Gauss.hermite points, sqrt
            else
                Gauss.legendre points, fun k -> k / sqrt (abs (16.0 * k * k - 4.0))

        let last = rule.Weights |> Array.findIndexBack (fun weight -> weight > 0.0)

        {
            Nodes = rule.Nodes[..last]
            Weights = rule.Weights[..last]
            Recurrence = Array.init (points + 2) (float >> link)
        }

    /// w_i p_k(x_i) by node i, for k = 0 .. n - 1. From k = 1 on, these are null rules.
    let private rows (rung: Rung) : float[] seq =
        let b = rung.Recurrence

        let next (before: float[], row: float[]) (k: int) : float[] * float[] =
            row, Array.init row.Length (fun i -> (rung.Nodes[i] * row[i] - b[k - 1] * before[i]) / b[k])

        seq { 1 .. rung.Degree - 1 }
        |> Seq.scan next (rung.Weights, rung.Weights)
        |> Seq.map snd

    /// Its coefficients c_0 .. c_(n-1) in the p_k.
    let coefficients (rung: Rung) (values: float[]) : float[] =
        rows rung |> Seq.map (Vectors.dot values) |> Seq.toArray

    /// For a point x that is no node: the Lagrange polynomials there, over p_n(x) (by Christoffel and Darboux).
    let lagrangeOverTop (rung: Rung) : float -> float[] =
        let top, link = Seq.last (rows rung), rung.Recurrence[rung.Degree]
        fun x -> Array.map2 (fun weight node -> link * weight / (x - node)) top rung.Nodes

/// The grid's one-dimensional rules, with level 0 the anchor alone. Their sizes soon grow geometrically,
/// so that even a singular function converges steadily in the level.
[<Sealed>]
type internal Ladder(measure: Measure) =
    static let sizes =
        [|
            1
            3
            5
            7
            11
            15
            21
            31
            45
            63
            91
            127
            181
            255
            361
            511
            723
            1023
            1447
            2047
            2895
            4095
        |]

    let rungs =
        Memo(sizes.Length, fun level -> Rung.create measure.IsNormal sizes[level])

    let lagrange = Memo(sizes.Length, fun level -> Rung.lagrangeOverTop rungs[level])
    let edge = measure.StandardQuantile(1.0 - Constants.EdgeProbability)

    static member Size(level: int) : int = sizes[level]
    static member Top: int = sizes.Length - 1

    member _.Item
        with get (level: int): Rung = rungs[level]

    /// The number of nodes off the anchor.
    member _.Points(level: int) : int = rungs[level].Nodes.Length - 1

    /// What independent errors of size 1 in f do to U_level - U_(level-1).
    member _.Gain(level: int) : float =
        let upper, lower = rungs[level].Weights, rungs[level - 1].Weights
        sqrt (Vectors.dot upper upper + Vectors.dot lower lower - 2.0 * upper[0] * lower[0])

    /// A point near the end of the measure.
    member _.Edge: float = edge

    /// The weights that give the polynomial's value at x.
    member _.Lagrange(level: int, x: float) : float[] =
        let weights = lagrange[level] x
        let total = Array.sum weights
        weights |> Array.map (fun weight -> weight / total)

    /// c_n and c_(n+1), from the values at Edge and -Edge too. There are none once the nodes reach that far.
    member _.Beyond(level: int, values: float[], upper: float, lower: float) : float[] =
        let rung = rungs[level]

        // f - p is p_n (c_n + c_(n+1) x / b_(n+1)).
        let missed (x: float) (value: float) : float =
            Vectors.dot (lagrange[level] x) (values |> Array.map (fun y -> value - y))

        if Array.max rung.Nodes < edge then
            let above, below = missed edge upper, missed -edge lower

            [|
                (above + below) / 2.0
                Array.last rung.Recurrence * (above - below) / (2.0 * edge)
            |]
        else
            [||]
