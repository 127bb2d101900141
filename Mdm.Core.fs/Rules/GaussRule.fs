namespace Mdm

open System

/// A Gauss rule, or as near to one as a rule can be that has the anchor as its node 0.
[<NoComparison; NoEquality>]
type internal GaussRule =
    {
        /// In the coordinate of its polynomials, and in the standard form of the estimators' measure.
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
module internal GaussRule =

    /// For the standard normal measure, or the uniform one on [-1/2, 1/2].
    let create (isNormal: bool) (points: int) : GaussRule =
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

    /// Calls `visit k row` with w_i p_k(x_i) by node i, for k = 0 .. n - 1. From k = 1 on, these are null rules.
    /// A row lasts only for the call, since a large rule's would take a hundred megabytes together.
    let eachRow (rule: GaussRule) (visit: int -> float[] -> unit) : unit =
        let a, b = rule.Shifts, rule.Links
        let before, row = Array.copy rule.Weights, Array.copy rule.Weights
        visit 0 row

        for k in 1 .. rule.Degree - 1 do
            for i in 0 .. row.Length - 1 do
                let next = ((rule.Nodes[i] - a[k - 1]) * row[i] - b[k - 1] * before[i]) / b[k]
                before[i] <- row[i]
                row[i] <- next

            visit k row

    /// What `take` makes of each row.
    let inline mapRows (rule: GaussRule) ([<InlineIfLambda>] take: float[] -> 'T) : 'T[] =
        let taken = Array.zeroCreate rule.Degree
        eachRow rule (fun k row -> taken[k] <- take row)
        taken

    /// Its coefficients c_0 .. c_(n-1) in the p_k.
    let coefficients (rule: GaussRule) (values: float[]) : float[] = mapRows rule (Vectors.dot values)

    /// For a point x that is no node: the Lagrange polynomials there, over p_n(x) (by Christoffel and Darboux).
    let lagrangeOverTop (rule: GaussRule) : float -> float[] =
        let top, link = Array.copy rule.Weights, rule.Links[rule.Degree]
        eachRow rule (fun _ row -> row.CopyTo(top, 0))
        fun x -> Array.map2 (fun weight node -> link * weight / (x - node)) top rule.Nodes
