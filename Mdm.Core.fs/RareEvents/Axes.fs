/// The few orthonormal directions along which a part of a proposal differs from the standard normal distribution.
module internal Mdm.Axes

/// There are at most so many. Up to so many variables, there is one for each.
[<Literal>]
let Most = 12

let unit (variables: int) (j: int) : float[] =
    Array.init variables (fun k -> if k = j then 1.0 else 0.0)

/// For some vectors, in their order. One that adds next to nothing is left out.
let ofVectors (vectors: float[] seq) : float[][] =
    vectors
    |> Seq.fold
        (fun (axes: float[] list) vector ->
            match List.foldBack Vectors.without axes (Vectors.normalised vector) with
            | rest when Vectors.norm rest > 0.05 && axes.Length < Most -> Vectors.normalised rest :: axes
            | _ -> axes)
        []
    |> List.rev
    |> List.toArray

/// The same, and of few variables also the directions across them.
let completed (vectors: float[] seq) : float[][] =
    let variables = (Seq.head vectors).Length
    ofVectors (Seq.append vectors (Seq.init (if variables <= Most then variables else 0) (unit variables)))
