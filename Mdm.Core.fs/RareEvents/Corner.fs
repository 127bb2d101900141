namespace Mdm

open System

/// The points u with Normal . u >= Distance. The normal has the length 1.
[<NoComparison; NoEquality>]
type internal Face = { Normal: float[]; Distance: float }

/// A half-space, or the part that several have in common. Its k-th face involves only the first k of its orthonormal axes.
[<NoComparison; NoEquality>]
type internal Corner =
    {
        Faces: Face[]
        Axes: float[][]
        /// By face: its normal in those axes, and the mean along its axis that the later faces call for.
        Normals: float[][]
        Tilts: float[]
    }

/// The standard normal distribution within a corner is drawn one axis after another, each beyond its face and tilted towards
/// the later ones (as in Botev, 2017). A share of the points lies before the faces, in case the boundary bends towards the origin.
module internal Corner =

    /// Faces whose normals have this cosine are taken for tangents of one smooth boundary.
    [<Literal>]
    let private Smooth = 0.85

    [<Literal>]
    let private Sweeps = 200

    /// The probability beyond a plane at some distance from the origin.
    let tail (distance: float) : float = (Split.ofScore distance).Above

    /// The point nearest the origin that is beyond some faces, and the multiples of their normals that add up to it (Hildreth, 1957).
    let nearest (faces: Face[]) : float[] * float[] =
        let products =
            faces
            |> Array.map (fun a -> faces |> Array.map (fun b -> Vectors.dot a.Normal b.Normal))

        let multiples, point =
            Array.zeroCreate faces.Length, Array.zeroCreate faces[0].Normal.Length

        for _ in 1..Sweeps do
            for k in 0 .. faces.Length - 1 do
                multiples[k] <- max 0.0 (multiples[k] + faces[k].Distance - Vectors.dot products[k] multiples)

        Array.iter2 (fun multiple face -> Vectors.accumulate multiple face.Normal point) multiples faces
        point, multiples

    /// That at a design point, with the tangent planes that have led to it.
    let create (point: float[]) (tangents: Face list) : Corner =
        let binding =
            Array.zip (List.toArray tangents) (snd (nearest (List.toArray tangents)))
            |> Array.filter (fun (_, multiple) -> multiple > 0.0)
            |> Array.map fst
            |> Vectors.distinctDirections Smooth _.Normal

        let faces =
            (if
                 binding.Length > 1
                 && binding.Length <= Axes.Most
                 && (Axes.ofVectors (Seq.map _.Normal binding)).Length = binding.Length
             then
                 Array.map _.Normal binding
             else
                 [| Vectors.normalised point |])
            |> Array.map (fun normal ->
                {
                    Normal = normal
                    Distance = Vectors.dot normal point
                })

        let axes, multiples = Axes.completed (Seq.map _.Normal faces), snd (nearest faces)

        let normals =
            faces
            |> Array.mapi (fun k face -> axes[..k] |> Array.map (Vectors.dot face.Normal))

        {
            Faces = faces
            Axes = axes
            Normals = normals
            Tilts =
                Array.init faces.Length (fun k ->
                    [ k + 1 .. faces.Length - 1 ]
                    |> List.sumBy (fun j -> multiples[j] * normals[j][k]))
        }

    /// Whether a point is beyond every face, or very nearly.
    let holds (corner: Corner) (point: float[]) : bool =
        corner.Faces
        |> Array.forall (fun face -> Vectors.dot face.Normal point >= face.Distance - 0.05)

    /// Where face k begins along its axis, from its tilt, given the coordinates along the axes before it.
    let private bound (corner: Corner) (k: int) (places: float[]) : float =
        let normal = corner.Normals[k]

        Math.Clamp(
            (corner.Faces[k].Distance - Vectors.dot normal[.. k - 1] places) / normal[k]
            - corner.Tilts[k],
            -4.0,
            30.0
        )

    /// The length over which the density before a face falls by e, so that it has no jump there.
    let private decay (bound: float) (before: float) : float =
        min 1.0 (before / (1.0 - before) * tail bound * sqrt Math.Tau * exp (bound * bound / 2.0))

    /// The log of the density over the standard normal one, if a share of the points lies before the faces.
    let logRatio (corner: Corner) (share: float) (point: float[]) : float =
        let places, before =
            corner.Axes[.. corner.Faces.Length - 1] |> Array.map (Vectors.dot point), share / float corner.Faces.Length

        places
        |> Array.mapi (fun k t ->
            let bound, tilt = bound corner k places, corner.Tilts[k]

            if t - tilt >= bound then
                log ((1.0 - before) / tail bound) + tilt * (t - tilt / 2.0)
            else
                let length = decay bound before

                log (before / length * sqrt Math.Tau)
                + (t - tilt - bound) / length
                + t * t / 2.0)
        |> Array.sum

    /// The coordinates along the axes of a point that is drawn, from a probability for each.
    let draw (corner: Corner) (share: float) (probability: int -> float) : float[] =
        let places, before =
            Array.zeroCreate corner.Axes.Length, share / float corner.Faces.Length

        for k in 0 .. places.Length - 1 do
            places[k] <-
                if k >= corner.Faces.Length then
                    NormalQuantile.scalar (probability k)
                else
                    let bound, p = bound corner k places, probability k

                    corner.Tilts[k]
                    + if p < before then
                          bound + decay bound before * log (p / before)
                      else
                          -NormalQuantile.scalar(tail bound * (1.0 - p) / (1.0 - before))

        places

    /// About its probability, from the point of it that is nearest the origin.
    let probability (corner: Corner) (point: float[]) : float =
        exp -(logRatio corner 0.0 (Vectors.scaled (1.0 + 1e-9) point))
