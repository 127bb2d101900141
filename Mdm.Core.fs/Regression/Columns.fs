/// Columns of numbers, one for each point of a design. Each is filled with zeros up to a whole number of lanes.
module internal Mdm.Columns

open System.Runtime.Intrinsics

let zeros (count: int) : float[] =
    Array.zeroCreate (Lanes.roundedUp count)

let init (count: int) (at: int -> float) : float[] =
    let column = zeros count

    for i in 0 .. count - 1 do
        column[i] <- at i

    column

/// Over the length of the shorter.
let dot (a: float[]) (b: float[]) : float =
    Lanes.optimiseAtOnce ()
    let mutable sum = Vector512<float>.Zero

    for step in 0 .. min a.Length b.Length / Lanes.Width - 1 do
        sum <- sum + Lanes.load a (step * Lanes.Width) * Lanes.load b (step * Lanes.Width)

    Vector512.Sum sum

/// Adds factor * part to a total, in place, over the length of the shorter.
let accumulate (factor: float) (part: float[]) (total: float[]) : unit =
    Lanes.optimiseAtOnce ()

    Lanes.each (min part.Length total.Length) (fun i ->
        Lanes.store total i (Lanes.load total i + Lanes.splat factor * Lanes.load part i))

/// Writes start + sum_k factors_k columns_k, for k from `first` on, to a column that is no longer than those.
let combine (start: float) (factors: float[]) (columns: float[][]) (first: int) (total: float[]) : unit =
    Lanes.optimiseAtOnce ()

    for step in 0 .. total.Length / Lanes.Width - 1 do
        let mutable sum = Lanes.splat start

        for k in first .. factors.Length - 1 do
            sum <- sum + Lanes.splat factors[k] * Lanes.load columns[k] (step * Lanes.Width)

        Lanes.store total (step * Lanes.Width) sum

/// Writes a times b, number by number, to a column that is no longer than either.
let multiply (a: float[]) (b: float[]) (product: float[]) : unit =
    Lanes.optimiseAtOnce ()
    Lanes.each product.Length (fun i -> Lanes.store product i (Lanes.load a i * Lanes.load b i))

/// The same for a over b, with 0 where b is 0.
let divide (a: float[]) (b: float[]) (quotient: float[]) : unit =
    Lanes.optimiseAtOnce ()

    Lanes.each quotient.Length (fun i ->
        let divisor = Lanes.load b i
        Lanes.store quotient i (Vector512.AndNot(Lanes.load a i / divisor, Vector512.IsZero divisor)))
