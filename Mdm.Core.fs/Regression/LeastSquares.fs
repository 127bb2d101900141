namespace Mdm

open System.Collections.Generic

/// A least-squares fit that grows by one column at a time, by Gram and Schmidt's orthogonalisation. Its first column is
/// `weights`, which is 1 at the points that count and 0 at the others. Every later one must be 0 at those too.
[<Sealed>]
type internal LeastSquares(weights: float[], values: float[]) as this =
    let points = Array.sum weights

    /// The columns of Q and of R, and Q' times the values.
    let directions, triangle, projections =
        List<float[]>(), List<float[]>(), List<float>()

    let residuals, leverages =
        Array.map2 (*) weights values, Array.zeroCreate<float> weights.Length

    /// The sum of the variances of the coefficients, for residuals of size 1.
    let mutable trace = 0.0

    /// The x with R x = b, for as many columns as b has numbers.
    let solve (b: float[]) : float[] =
        let x = Array.copy b

        for k in x.Length - 1 .. -1 .. 0 do
            let column = triangle[k]
            x[k] <- x[k] / column[k]

            for i in 0 .. k - 1 do
                x[i] <- x[i] - column[i] * x[k]

        x

    do this.Add weights

    member _.Points: float = points
    member _.Columns: int = directions.Count
    member _.Residuals: float[] = residuals

    /// The latest column of Q, and the part of the values along it.
    member _.Direction: float[] = directions[directions.Count - 1]
    member _.Projection: float = projections[projections.Count - 1]

    /// The squared length of what the columns so far leave of another.
    member _.Remainder(column: float[]) : float =
        let mutable rest = Columns.dot column column

        for direction in directions do
            rest <- rest - pown (Columns.dot direction column) 2

        rest

    member _.Add(column: float[]) : unit =
        let rest, parts = Array.copy column, Array.zeroCreate (directions.Count + 1)

        for k in 0 .. directions.Count - 1 do
            parts[k] <- Columns.dot directions[k] rest
            Columns.accumulate -parts[k] directions[k] rest

        let length = sqrt (Columns.dot rest rest)
        let direction = rest |> Array.map (fun x -> x / length)
        parts[directions.Count] <- length
        directions.Add direction
        triangle.Add parts
        projections.Add(Columns.dot direction residuals)
        Columns.accumulate -this.Projection direction residuals
        let shifts = solve parts[.. parts.Length - 2]
        trace <- trace + (1.0 + Vectors.dot shifts shifts) / (length * length)

        for i in 0 .. direction.Length - 1 do
            leverages[i] <- leverages[i] + direction[i] * direction[i]

    /// The mean square of the leave-one-out residuals, with the correction of Chapelle, Vapnik and Bengio (2002).
    member _.LeaveOneOut: float =
        let mutable sum = 0.0

        for i in 0 .. residuals.Length - 1 do
            let left = residuals[i] / max 1e-6 (1.0 - leverages[i])
            sum <- sum + left * left

        sum / (points - float directions.Count) * (1.0 + trace)

    /// The coefficients of the fit with only the first so many columns.
    member _.Solve(columns: int) : float[] =
        solve (projections.GetRange(0, columns).ToArray())
