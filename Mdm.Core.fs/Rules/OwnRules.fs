/// The Gauss rules of a distribution itself. The grid needs the anchor as a node, so each rule gives up one degree of
/// exactness for that, and a second if another node would otherwise lie too far out (Golub, 1973).
module internal Mdm.OwnRules

open System

/// They end at this level, with 255 points.
[<Literal>]
let Top = 13

/// They are not used untried if b_2 / b_1 in the recurrence is beyond the first, and never if b_8 / b_4 is beyond the second.
/// Both are 2 for an exponential distribution, and with a much heavier tail the rules need not converge at all.
let private heavyGrowth: float * float = 3.0, 2.2

/// The a_k and b_k of the orthonormal polynomials.
[<NoComparison; NoEquality>]
type private Jacobi = { Shifts: float[]; Links: float[] }

/// Nodes and weights that stand for the distribution of `own z`, for a standard normal z: Gauss rules on panels of at most some width.
let private discrete (own: float -> float) (kinks: float list) (reach: float) (width: float) : float[] * float[] =
    let rule, count = Gauss.legendre 15, int (reach / width)

    Array.unzip
        [|
            for a, b in
                [ for k in -count .. count -> float k * width ] @ kinks
                |> List.sort
                |> List.pairwise do
                for node, weight in Array.zip rule.Nodes rule.Weights do
                    let z = (a + b) / 2.0 + (b - a) * node
                    own z, (b - a) * weight * exp (-z * z / 2.0) / sqrt Math.Tau
        |]

/// Stieltjes's procedure, up to a_(count-1) and b_(count-1). Its vectors hold p_k times the roots of the weights.
let private stieltjes (count: int) (nodes: float[], weights: float[]) : Jacobi =
    let a, b = Array.zeroCreate count, Array.zeroCreate (count + 1)

    let mutable before, row =
        Array.zeroCreate nodes.Length, Vectors.normalised (Array.map sqrt weights)

    for k in 0 .. count - 1 do
        let next = Array.map2 (*) nodes row
        Vectors.accumulate -b[k] before next
        a[k] <- Vectors.dot next row
        Vectors.accumulate -a[k] row next
        b[k + 1] <- Vectors.norm next
        before <- row
        row <- Vectors.normalised next

    { Shifts = a; Links = b[.. count - 1] }

/// The ratio of the monic polynomials of degrees n and n - 1 at x, and how many zeros of the former lie below x (Sturm).
let private sturm (jacobi: Jacobi) (n: int) (x: float) : struct (float * int) =
    let mutable ratio, below = 1.0, 0

    for k in 0 .. n - 1 do
        ratio <- x - jacobi.Shifts[k] - jacobi.Links[k] * jacobi.Links[k] / ratio
        below <- below + (if ratio >= 0.0 then 1 else 0)

    struct (ratio, below)

/// Zero number k, from 0, of the polynomial of degree n, by bisection.
let private zero (jacobi: Jacobi) (n: int) (k: int) : float =
    let bound = Array.max (Array.map abs jacobi.Shifts) + 2.0 * Array.max jacobi.Links
    let mutable low, high = -bound, bound

    while high - low > 1e-17 + 2.3e-16 * abs high do
        let middle = (low + high) / 2.0
        let struct (_, below) = sturm jacobi n middle
        if below > k then high <- middle else low <- middle

    (low + high) / 2.0

/// The rule of n points. `jacobi` has n + 2 terms. Its last a, and perhaps b, is changed to give the prescribed nodes.
let private anchored (jacobi: Jacobi) (n: int) (place: float -> float) : GaussRule =
    let inverse (x: float) : float =
        let struct (ratio, _) = sturm jacobi (n - 1) x
        1.0 / ratio

    let withLink (link: float) : Jacobi =
        {
            Shifts = Array.updateAt (n - 1) (-link * link * inverse 0.0) jacobi.Shifts
            Links = Array.updateAt (n - 1) link jacobi.Links
        }

    let others (changed: Jacobi) : float[] =
        Array.init n (zero changed n) |> Array.sortBy abs |> Array.tail

    let least = zero jacobi (n + 2) 0
    let most = zero jacobi (n + 2) (n + 1)
    let link = jacobi.Links[n - 1]

    let rule, exactness =
        match others (withLink link) |> Array.tryFind (fun x -> x < least || x > most) with
        | None -> withLink link, 2 * n - 1
        | Some outside ->
            let limit = Math.Clamp(outside, least, most)
            withLink (sqrt (limit / (inverse limit - inverse 0.0))), 2 * n - 2

    // The Christoffel number: 1 over the sum of the squares of the p_k.
    let weightAt (x: float) : float =
        let next (before: float, p: float) (k: int) : float * float =
            p, ((x - rule.Shifts[k - 1]) * p - rule.Links[k - 1] * before) / rule.Links[k]

        1.0
        / (Seq.scan next (0.0, 1.0) (seq { 1 .. n - 1 }) |> Seq.sumBy (fun (_, p) -> p * p))

    let nodes = Array.append [| 0.0 |] (others rule)

    {
        Nodes = nodes
        Places = Array.append [| 0.0 |] (Array.map place nodes[1..])
        Weights = Array.map weightAt nodes
        Shifts = jacobi.Shifts[..n]
        // With this last link, the null rules give the coefficient of the distribution's own p_(n-1).
        Links = Array.updateAt (n - 1) (rule.Links[n - 1] ** 2.0 / link) jacobi.Links
        Exactness = exactness
    }

/// The coordinate of the rules, which is like x or log x, and the rules by their number of points.
/// There are none for a distribution with heavy tails, whose polynomials would follow those alone, or one too narrow or too steep
/// to be resolved. Rules that will be tried on f first may be those of a more skewed distribution.
let tryCreate (measure: Measure) (isOfLogarithm: bool) (isTried: bool) : (Coordinate * (int -> GaussRule)) option =
    let distribution = measure.Distribution
    let transport = measure.Transport
    let anchor = measure.Anchor

    let change, changed, size =
        if isOfLogarithm then
            (fun (x: float) -> log (x / anchor)), (fun (y: float) -> anchor * exp y), 1.0
        else
            (fun x -> x - anchor), (fun y -> anchor + y), abs anchor

    let spread = change (transport.At 1.0) - change (transport.At -1.0)
    let own (z: float) : float = change (transport.At z) / spread

    // Beyond this, what a distribution holds is lost beside the growth of the polynomials.
    let jacobi (width: float) (count: int) : Jacobi =
        discrete own (List.map transport.Score distribution.Kinks) (min 21.0 (9.0 + 3.0 * sqrt (float count))) width
        |> stieltjes count

    let isResolved (width: float) : bool =
        let coarse, fine = jacobi width 3, jacobi (width / 2.0) 3

        let gap =
            Vectors.norm (
                Array.map2 (-) (Array.append coarse.Shifts coarse.Links) (Array.append fine.Shifts fine.Links)
            )

        gap <= 2e-14 * (1.0 + size / spread)

    let isLight () : bool =
        let b, (early, late) = (jacobi 0.5 9).Links, heavyGrowth
        (isTried || b[2] < early * b[1]) && b[8] < late * b[4]

    (if Double.IsInfinity distribution.Moments && spread > 1e-6 * size && isLight () then
         [ 0.5; 0.25; 0.125; 0.0625 ]
     else
         [])
    |> List.tryFind isResolved
    |> Option.map (fun width ->
        (if isOfLogarithm then
             Coordinate.Logarithm(anchor, spread)
         else
             Coordinate.Value(anchor, spread)),
        fun n ->
            anchored (jacobi (min width (12.0 / float n)) (n + 2)) n (fun t -> transport.Score(changed (spread * t))))
