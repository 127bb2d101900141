/// Symmetric positive definite systems. A matrix is its lower triangle, as rows that are `Columns`.
/// Ridge regression inverts some twenty for each fit, and MathNet takes about nine times as long over one.
module internal Mdm.Cholesky

/// The L with L L' = A. Rounding can leave a pivot too small, so none is taken as less than `least`.
let factor (least: float) (a: float[][]) : float[][] =
    let lower = Array.init a.Length (fun i -> Columns.zeros (i + 1))

    for i in 0 .. a.Length - 1 do
        let row = lower[i]

        for j in 0 .. i - 1 do
            row[j] <- (a[i][j] - Columns.dot row lower[j]) / lower[j][j]

        row[i] <- sqrt (max least (a[i][i] - Columns.dot row row))

    lower

/// The x with L L' x = b.
let solve (lower: float[][]) (b: float[]) : float[] =
    let half, x = Columns.zeros lower.Length, Columns.zeros lower.Length

    for i in 0 .. lower.Length - 1 do
        half[i] <- (b[i] - Columns.dot lower[i] half) / lower[i][i]

    for i in lower.Length - 1 .. -1 .. 0 do
        x[i] <- half[i] / lower[i][i]
        Columns.accumulate -x[i] lower[i] half

    x

/// The inverse of L.
let private inverted (lower: float[][]) : float[][] =
    let inverse = Array.init lower.Length (fun i -> Columns.zeros (i + 1))

    for i in 0 .. lower.Length - 1 do
        for k in 0 .. i - 1 do
            Columns.accumulate (-lower[i][k] / lower[i][i]) inverse[k] inverse[i]

        inverse[i][i] <- 1.0 / lower[i][i]

    inverse

/// The inverse of L L'. A row may go on beyond the diagonal.
let inverse (lower: float[][]) : float[][] =
    let half = inverted lower

    let factors = Array.zeroCreate lower.Length

    Array.init lower.Length (fun i ->
        let row = Columns.zeros (i + 1)

        for k in i .. lower.Length - 1 do
            factors[k] <- half[k][i]

        Columns.combine 0.0 factors half i row
        row)

/// The diagonal of that.
let inverseDiagonal (lower: float[][]) : float[] =
    let sums = Array.zeroCreate lower.Length

    for row in inverted lower do
        for i in 0 .. min row.Length sums.Length - 1 do
            sums[i] <- sums[i] + row[i] * row[i]

    sums
