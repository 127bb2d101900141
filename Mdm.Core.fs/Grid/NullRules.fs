/// The error that is left along one variable, from the coefficients c_0, c_1, ... of a function of it in the
/// orthonormal polynomials (null rules, after Berntsen and Espelid, 1991). A rule of n points is exact below degree 2n.
/// One surplus can be small by accident, and a whole band of coefficients hardly.
module internal Mdm.NullRules

/// A band is about a quarter of the coefficients.
let private widthOf (coefficients: float[]) : int = 2 * ((coefficients.Length + 7) / 8)

/// The largest of every second coefficient in the band that ends at a degree.
let private band (coefficients: float[]) (last: int) : float =
    let mutable size = 0.0

    for k in last .. -2 .. max 1 (last - widthOf coefficients + 1) do
        size <- max size (abs coefficients[k])

    size

/// The top band of `part`, carried on for some more bands at the rate at which `whole` falls. A slow fall may be
/// that of a kink, and is not carried on. The even and the odd degrees are taken apart, and the larger counts.
let private carried (bands: float) (noise: float) (whole: float[]) (part: float[]) : float =
    let from (last: int) : float =
        let fall =
            band whole last / (Constants.SlowFall * band whole (last - widthOf whole))

        Noise.above noise (band part last) * (if fall < 1.0 then fall ** bands else 1.0)

    max (from (whole.Length - 1)) (from (whole.Length - 2))

let private likelyIn (exactness: int) (noise: float) (whole: float[]) (part: float[]) : float =
    let toExactness = 1.0 + float (exactness - whole.Length - 1) / float (widthOf whole)

    Constants.KinkShare
    * carried (min Constants.MostBands toExactness) noise whole part

/// The error to expect of a rule that is exact below some degree. One whose even coefficients hardly fall may have missed an
/// oscillation, by as much as its last surplus.
let likely (exactness: int) (noise: float) (surplus: float) (coefficients: float[]) : float =
    let even = coefficients.Length - 1

    let isSlow =
        band coefficients even > Constants.SlowFall * band coefficients (even - widthOf coefficients)

    max (if isSlow then surplus else 0.0) (likelyIn exactness noise coefficients coefficients)

/// What could be left along an axis, which is cheap to refine. Two unrelated signs must both be small: its last
/// surplus, and its top coefficients, which tell across a kink too.
let axisIndicator (noise: float) (surplus: float) (coefficients: float[]) : float =
    max surplus (carried 1.0 noise coefficients coefficients)

/// What could be left along a fibre of a mixed surplus. As far as it has the shape of the variable's `axis`, it is a
/// product, which the margin foresees. Three points show no fall, so then the axis must tell that too.
let mixedIndicator (exactness: int) (noise: float) (axis: float[]) (coefficients: float[]) : float =
    let count = coefficients.Length
    let own = Array.init count (fun k -> if k > 0 then coefficients[k] else 0.0)

    let shape =
        Array.init count (fun k ->
            if k > 0 && Noise.above noise axis[k] > 0.0 then
                axis[k]
            else
                0.0)

    let rest = Vectors.without (Vectors.normalised shape) own
    let unlike = Noise.above noise (Vectors.norm rest)

    if own.Length > 3 then
        likelyIn exactness noise own rest
    elif unlike = 0.0 then
        0.0
    else
        let fall = Noise.above noise (Vectors.norm axis[3..4]) / max 1e-300 (abs axis[2])
        let variation = max unlike (Constants.LeastVariation * Vectors.norm coefficients)
        max (variation * min 1.0 (Constants.Steeper * fall * fall)) (abs own[2] * unlike / Vectors.norm own)

/// A bound from four surpluses in a row, the latest first, as a geometric series. Gauss rules can converge far better than
/// the coefficients say: at a singular end, or where f grows so fast that it has no finite variance.
let bySurpluses (sizes: float[]) : float =
    let fall = sqrt (max sizes[0] sizes[1] / max 1e-300 (max sizes[2] sizes[3]))
    let last = max sizes[0] (sizes[1] * max 0.5 fall)

    if fall < 1.0 then
        Constants.SeriesSafety * last * max 1.0 (fall / (1.0 - fall))
    else
        infinity

/// Whether the coefficients are those of a kink or a jump of some least size: they fall slowly, and change their signs.
/// Those of a singular end keep theirs, and there the rules converge steadily.
let isRough (least: float) (coefficients: float[]) : bool =
    let count = coefficients.Length

    let largestFrom (degree: int) : float =
        coefficients[degree..] |> Array.map abs |> Array.max

    let changesSign (first: int) : bool =
        let every = [| for k in first..2 .. count - 1 -> coefficients[k] |]
        min (Array.max every) -(Array.min every) > least

    count >= Constants.RoughPoints
    && largestFrom (3 * count / 4 - 1) > max least (Constants.RoughFall * largestFrom (count / 4))
    && (changesSign (count / 4) || changesSign (count / 4 + 1))
