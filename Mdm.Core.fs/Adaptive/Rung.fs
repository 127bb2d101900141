namespace Mdm

open System

/// A Gauss rule, or as near to one as a rule can be that has the anchor as its node 0.
[<NoComparison; NoEquality>]
type internal Rung =
    {
        /// In the coordinate of its polynomials, and in the standard form of the engines' measure.
        Nodes: float[]
        Places: float[]
        Weights: float[]
        /// a_0 .. a_n and b_0 .. b_(n+1) in x p_k = b_(k+1) p_(k+1) + a_k p_k + b_k p_(k-1), for the orthonormal polynomials p_k.
        Shifts: float[]
        Links: float[]
        /// It is exact below this degree: 2n for a Gauss rule.
        Exactness: int
    }

    /// The n of the rule. It may have fewer nodes, since those whose weights underflow are left out.
    member this.Degree: int = this.Links.Length - 2

/// The polynomial through the values at the nodes of a rule.
module internal Rung =

    /// For the standard normal measure, or the uniform one on [-1/2, 1/2].
    let create (isNormal: bool) (points: int) : Rung =
        let rule, link =
            if isNormal then
                Gauss.hermite points, sqrt
            else
                Gauss.legendre points, fun k -> k / sqrt (abs (16.0 * k * k - 4.0))

        let last = rule.Weights |> Array.findIndexBack (fun weight -> weight > 0.0)

        {
            Nodes = rule.Nodes[..last]
            Places = rule.Nodes[..last]
            Weights = rule.Weights[..last]
            Shifts = Array.zeroCreate (points + 1)
            Links = Array.init (points + 2) (float >> link)
            Exactness = 2 * points
        }

    /// w_i p_k(x_i) by node i, for k = 0 .. n - 1. From k = 1 on, these are null rules.
    let rows (rung: Rung) : float[] seq =
        let a, b = rung.Shifts, rung.Links

        let next (before: float[], row: float[]) (k: int) : float[] * float[] =
            row, Array.init row.Length (fun i -> ((rung.Nodes[i] - a[k - 1]) * row[i] - b[k - 1] * before[i]) / b[k])

        seq { 1 .. rung.Degree - 1 }
        |> Seq.scan next (rung.Weights, rung.Weights)
        |> Seq.map snd

    /// Its coefficients c_0 .. c_(n-1) in the p_k.
    let coefficients (rung: Rung) (values: float[]) : float[] =
        rows rung |> Seq.map (Vectors.dot values) |> Seq.toArray

    /// For a point x that is no node: the Lagrange polynomials there, over p_n(x) (by Christoffel and Darboux).
    let lagrangeOverTop (rung: Rung) : float -> float[] =
        let top, link = Seq.last (rows rung), rung.Links[rung.Degree]
        fun x -> Array.map2 (fun weight node -> link * weight / (x - node)) top rung.Nodes
