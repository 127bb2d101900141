/// Plain vectors of numbers.
module internal Mdm.Vectors

let dot (a: float[]) (b: float[]) : float =
    let mutable sum = 0.0

    for i in 0 .. a.Length - 1 do
        sum <- sum + a[i] * b[i]

    sum

let sumOfFirst (count: int) (a: float[]) : float =
    let mutable sum = 0.0

    for i in 0 .. count - 1 do
        sum <- sum + a[i]

    sum

/// The Euclidean length, also of numbers whose squares would overflow or vanish.
let norm (a: float[]) : float =
    let mutable largest, sum = 0.0, 0.0

    for x in a do
        largest <- max largest (abs x)

    for x in a do
        sum <- sum + (x / largest) * (x / largest)

    if largest > 0.0 && largest < infinity then
        largest * sqrt sum
    else
        largest

/// The vector of length 1 in the same direction. Zero stays zero.
let normalised (a: float[]) : float[] =
    let length = norm a

    if length > 0.0 then
        a |> Array.map (fun x -> x / length)
    else
        a

let scaled (factor: float) (a: float[]) : float[] = a |> Array.map (fun x -> factor * x)

/// The point that is some share of the way from a to b.
let between (a: float[]) (b: float[]) (share: float) : float[] =
    Array.map2 (fun x y -> x + share * (y - x)) a b

/// a + factor * b.
let addScaled (factor: float) (b: float[]) (a: float[]) : float[] =
    Array.init a.Length (fun i -> a[i] + factor * b[i])

/// What is left of a vector without its part along a direction of length 1.
let without (direction: float[]) (a: float[]) : float[] =
    addScaled -(dot a direction) direction a

/// Gram and Schmidt's orthonormal basis for some independent vectors, the last first.
let orthonormal (vectors: float[] list) : float[] list =
    List.fold (fun basis vector -> normalised (List.foldBack without basis vector) :: basis) [] vectors

/// Some things, without those whose direction has at least this cosine with that of an earlier one.
let distinctDirections (cosine: float) (direction: 'T -> float[]) (all: 'T[]) : 'T[] =
    let isAlike (a: 'T) (b: 'T) : bool =
        dot (direction a) (direction b)
        >= cosine * norm (direction a) * norm (direction b)

    all
    |> Array.fold
        (fun kept each ->
            if List.exists (isAlike each) kept then
                kept
            else
                each :: kept)
        []
    |> List.rev
    |> List.toArray

/// Adds factor * part to a total, in place.
let accumulate (factor: float) (part: float[]) (total: float[]) : unit =
    for i in 0 .. total.Length - 1 do
        total[i] <- total[i] + factor * part[i]

/// With no coordinate beyond a limit, on either side.
let clamped (limit: float) (a: float[]) : float[] =
    a |> Array.map (fun x -> System.Math.Clamp(x, -limit, limit))

/// The greatest ratio of a size to its unit.
let relative (units: float[]) (sizes: float[]) : float =
    Array.fold2 (fun most size unit -> max most (size / unit)) 0.0 sizes units

/// Column k of a matrix with so many columns, which is held row by row.
let column (columns: int) (matrix: float[]) (k: int) : float[] =
    Array.init (matrix.Length / columns) (fun i -> matrix[i * columns + k])

let columns (count: int) (matrix: float[]) : float[][] = Array.init count (column count matrix)
