namespace Mdm


/// The product of up to eight Householder reflections, as x - sum_k (d_k . x) n_k, which takes two passes over a point.
/// Coordinate j of the unit normal n_k, and of its dual d_k, is at place 8 j + k.
[<NoComparison; NoEquality>]
type internal Reflections = { Normals: float[]; Duals: float[] }

/// Orthogonal maps as a few reflections.
module internal Rotation =

    let private reflect (x: float[]) (normal: float[]) : float[] =
        Vectors.addScaled (-2.0 * Vectors.dot x normal) normal x

    /// The last reflection comes first, so d_k is 2 n_k reflected in all that follow it.
    let private productOf (normals: float[][]) : Reflections =
        let interleaved (vectors: float[][]) : float[] =
            Array.init (8 * vectors[0].Length) (fun at ->
                if at % 8 < vectors.Length then
                    vectors[at % 8][at / 8]
                else
                    0.0)

        let dual (k: int) (normal: float[]) : float[] =
            Array.fold reflect (Array.map ((*) 2.0) normal) normals[k + 1 ..]

        {
            Normals = interleaved normals
            Duals = interleaved (Array.mapi dual normals)
        }

    /// A map that takes the axis axes[k] to directions[k], up to its sign and without its parts along the directions
    /// before it. It ends before a direction that adds nothing new.
    let toward (axes: int[]) (directions: float[][]) : Reflections[] =
        let normals = ResizeArray<float[]>()

        for k in 0 .. min axes.Length directions.Length - 1 do
            let rest = Seq.fold reflect (Vectors.normalised directions[k]) normals |> Array.copy

            for before in 0 .. k - 1 do
                rest[axes[before]] <- 0.0

            if normals.Count = k && Vectors.norm rest > 1e-6 then
                rest[axes[k]] <- rest[axes[k]] + System.Math.CopySign(Vectors.norm rest, rest[axes[k]])
                normals.Add(Vectors.normalised rest)

        normals.ToArray() |> Array.chunkBySize 8 |> Array.map productOf

    /// The eight sums are named one by one, so that they stay in registers.
    let private applyProduct (product: Reflections) (values: float[]) (stride: int) (count: int) : unit =
        Lanes.optimiseAtOnce ()
        let normals, duals, zero = product.Normals, product.Duals, Lanes.Pack.Zero

        Lanes.each count (fun i ->
            let mutable s0, s1, s2, s3, s4, s5, s6, s7 =
                zero, zero, zero, zero, zero, zero, zero, zero

            for j in 0 .. duals.Length / 8 - 1 do
                let x = Lanes.load values (j * stride + i)

                let inline add (k: int) (sum: Lanes.Pack) : Lanes.Pack =
                    Lanes.fma (Lanes.splatAt duals (8 * j) k) x sum

                s0 <- add 0 s0
                s1 <- add 1 s1
                s2 <- add 2 s2
                s3 <- add 3 s3
                s4 <- add 4 s4
                s5 <- add 5 s5
                s6 <- add 6 s6
                s7 <- add 7 s7

            for j in 0 .. normals.Length / 8 - 1 do
                let inline add (k: int) (along: Lanes.Pack) (sum: Lanes.Pack) : Lanes.Pack =
                    Lanes.fma (Lanes.splatAt normals (8 * j) k) along sum

                let first = zero |> add 0 s0 |> add 1 s1 |> add 2 s2 |> add 3 s3
                let second = zero |> add 4 s4 |> add 5 s5 |> add 6 s6 |> add 7 s7
                Lanes.store values (j * stride + i) (Lanes.load values (j * stride + i) - first - second))

    /// Maps `count` points in place. Their coordinate j is the column of `values` that starts at j * stride.
    let apply (rotation: Reflections[]) (values: float[]) (stride: int) (count: int) : unit =
        for k in rotation.Length - 1 .. -1 .. 0 do
            applyProduct rotation[k] values stride count
