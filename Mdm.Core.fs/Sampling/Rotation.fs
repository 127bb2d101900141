/// Orthogonal maps as a few Householder reflections, each of which costs two passes over a point.
module internal Mdm.Rotation

open System.Runtime.Intrinsics

let private reflect (x: float[]) (normal: float[]) : float[] =
    Vectors.addScaled (-2.0 * Vectors.dot x normal) normal x

/// The reflections, as unit normals, of a map that takes the axis axes[k] to directions[k], up to its sign and
/// without its parts along the directions before it. They end before a direction that adds nothing new.
let toward (axes: int[]) (directions: float[][]) : float[][] =
    let normals = ResizeArray<float[]>()

    for k in 0 .. min axes.Length directions.Length - 1 do
        let rest = Seq.fold reflect (Vectors.normalised directions[k]) normals |> Array.copy

        for before in 0 .. k - 1 do
            rest[axes[before]] <- 0.0

        if normals.Count = k && Vectors.norm rest > 1e-6 then
            rest[axes[k]] <- rest[axes[k]] + System.Math.CopySign(Vectors.norm rest, rest[axes[k]])
            normals.Add(Vectors.normalised rest)

    normals.ToArray()

/// Maps `count` points in place. Their coordinate j is the column of `values` that starts at j * stride.
let apply (normals: float[][]) (values: float[]) (stride: int) (count: int) : unit =
    Lanes.each count (fun i ->
        for k in normals.Length - 1 .. -1 .. 0 do
            let normal = normals[k]
            let mutable along = Vector512<float>.Zero

            for j in 0 .. normal.Length - 1 do
                along <- along + Lanes.splat normal[j] * Lanes.load values (j * stride + i)

            let twice = along + along

            for j in 0 .. normal.Length - 1 do
                Lanes.store
                    values
                    (j * stride + i)
                    (Lanes.load values (j * stride + i) - twice * Lanes.splat normal[j]))
