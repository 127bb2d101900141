/// The quantile of the standard normal distribution, eight at a time, by the three rational functions of
/// Wichura's algorithm AS 241 (1988). They are good to about 1e-16.
module internal Mdm.NormalQuantile

open System.Buffers
open System.Runtime.Intrinsics

// Each has the eight coefficients of its numerator and then of its denominator, from the highest power.
let private middle: float[] =
    [|
        2509.0809287301227
        33430.57558358813
        67265.7709270087
        45921.95393154987
        13731.69376550946
        1971.5909503065513
        133.14166789178438
        3.3871328727963665
        5226.495278852854
        28729.085735721943
        39307.89580009271
        21213.794301586597
        5394.196021424751
        687.1870074920579
        42.31333070160091
        1.0
    |]

let private tail: float[] =
    [|
        0.0007745450142783414
        0.022723844989269184
        0.2417807251774506
        1.2704582524523684
        3.6478483247632045
        5.769497221460691
        4.630337846156546
        1.4234371107496835
        1.0507500716444169e-09
        0.0005475938084995345
        0.015198666563616457
        0.14810397642748008
        0.6897673349851
        1.6763848301838038
        2.053191626637759
        1.0
    |]

let private farTail: float[] =
    [|
        2.0103343992922881e-07
        2.7115555687434876e-05
        0.0012426609473880784
        0.026532189526576124
        0.29656057182850487
        1.7848265399172913
        5.463784911164114
        6.657904643501103
        2.0442631033899397e-15
        1.421511758316446e-07
        1.8463183175100548e-05
        0.0007868691311456133
        0.014875361290850615
        0.1369298809227358
        0.599832206555888
        1.0
    |]

let inline private ratio (coefficients: float[]) (x: Vector512<float>) : Vector512<float> =
    let mutable above, below = Lanes.splat coefficients[0], Lanes.splat coefficients[8]

    for k in 1..7 do
        above <- above * x + Lanes.splat coefficients[k]
        below <- below * x + Lanes.splat coefficients[8 + k]

    above / below

let inline private inTail (p: Vector512<float>) : Vector512<float> =
    let r = Vector512.Sqrt(-Vector512.Log(Vector512.MinNative(p, Vector512.One - p)))
    let isFar = Vector512.GreaterThan(r, Lanes.splat 5.0)
    let mutable size = ratio tail (r - Lanes.splat 1.6)

    if isFar.ExtractMostSignificantBits() <> 0UL then
        size <- Vector512.ConditionalSelect(isFar, ratio farTail (r - Lanes.splat 5.0), size)

    Vector512.CopySign(size, p - Lanes.splat 0.5)

/// Replaces probabilities strictly between 0 and 1 by their quantiles. `count` is a whole number of lanes.
/// The tails take far longer and hold a seventh of the numbers, so those are gathered and done together.
let apply (values: float[]) (start: int) (count: int) : unit =
    let places, tails =
        ArrayPool<int>.Shared.Rent count, ArrayPool<float>.Shared.Rent(count + Lanes.Width)

    let mutable gathered = 0

    // Without a branch, which no processor could predict.
    for step in 0 .. count / Lanes.Width - 1 do
        let at = start + step * Lanes.Width
        let distance = Vector512.Abs(Lanes.load values at - Lanes.splat 0.5)

        let isTail =
            int (Vector512.GreaterThan(distance, Lanes.splat 0.425).ExtractMostSignificantBits())

        for lane in 0 .. Lanes.Width - 1 do
            places[gathered] <- at + lane
            gathered <- gathered + ((isTail >>> lane) &&& 1)

    for k in 0 .. gathered - 1 do
        tails[k] <- values[places[k]]

    Lanes.each count (fun i ->
        let q = Lanes.load values (start + i) - Lanes.splat 0.5
        Lanes.store values (start + i) (q * ratio middle (Lanes.splat 0.180625 - q * q)))

    Lanes.store tails gathered (Lanes.splat 0.05)
    Lanes.each gathered (fun i -> Lanes.store tails i (inTail (Lanes.load tails i)))

    for k in 0 .. gathered - 1 do
        values[places[k]] <- tails[k]

    ArrayPool<int>.Shared.Return places
    ArrayPool<float>.Shared.Return tails
