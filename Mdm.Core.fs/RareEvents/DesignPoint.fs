// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// Where a descent towards the origin has ended.
[<NoComparison; NoEquality>]
type internal Descent =
    {
        /// The point of the event that it has ended at.
        Nearest: float[] option
        /// Whether tangent planes bear that out as a design point. A margin that is flat or noisy has none.
        HasArrived: bool
        /// The planes since it last got beyond them, the latest first.
        Tangents: Face list
    }

/// The most likely point of a region of an event. Each step goes to the nearest point beyond the tangent plane of the
/// last (Hasofer and Lind, 1974). Where that point is not in the event, the planes add up (Kelley, 1960), and so find a corner.
/// `atOrigin` is the margin at the origin.
module internal DesignPoint =

    /// The boundary is found to within this distance.
    [<Literal>]
    let private Precision = 0.03

    /// A step that leaves the event is cut back to within this share of its length from the boundary.
    [<Literal>]
    let private Edge = 0.04

    /// No point is sought further from the origin than this, which is just within the limit of every variable.
    [<Literal>]
    let private Furthest = 8.9

    /// It has arrived once a step would be as short as the first. After the last step, the second will do.
    let private lastSteps: float * float = 0.15, 1.0

    [<Literal>]
    let MostSteps = 12

    let private root (a: float, atA: float) (b: float, atB: float) : float = a + (b - a) * (atA / (atA - atB))

    /// A place on a line that is just inside the event, with its margin, from an earlier one outside it and a later one inside.
    /// It goes by false position, but every other step after the second halves the interval.
    let private crossing
        (pointAt: float -> float[])
        (precision: float)
        : float * float -> float * float -> Search<float * float> =
        let rec narrow (step: int) (outside: float * float) (inside: float * float) : Search<float * float> =
            search {
                let estimate = root outside inside

                if
                    fst inside - fst outside <= precision
                    || (step = 0 && fst inside - estimate <= Precision)
                then
                    return inside
                else
                    let next =
                        if (step > 1 && step % 2 = 0) || not (Double.IsFinite estimate) then
                            (fst outside + fst inside) / 2.0
                        else
                            min (estimate + precision / 2.0) (fst inside - 0.9 * precision)

                    let! found = Search.margin (pointAt next)

                    if Search.isInside found then
                        return! narrow (step + 1) outside (next, found)
                    else
                        return! narrow (step + 1) (next, found) inside
            }

        narrow 0

    /// Where the ray through a point enters the event, with the margin there. It looks no further out than `most`.
    /// If it finds none, it gives the margin at the point.
    let entry (atOrigin: float) (through: float[]) (most: float) : Search<Result<float[] * float, float>> =
        let pointAt (distance: float) : float[] =
            Vectors.scaled (distance / Vectors.norm through) through

        let rec outwards
            (first: float option)
            (outside: float * float)
            (next: float)
            : Search<Result<float[] * float, float>> =
            search {
                let! found = Search.margin (pointAt next)

                if Search.isInside found then
                    let! distance, there = crossing pointAt Precision outside (next, found)
                    return Ok(pointAt distance, there)
                elif next >= most || found >= snd outside then
                    return Error(defaultArg first found)
                else
                    let ahead = Math.Clamp(1.2 * (root outside (next, found) - next), Precision, 2.0)
                    return! outwards (Some(defaultArg first found)) (next, found) (min most (next + ahead))
            }

        outwards None (0.0, atOrigin) (Vectors.norm through)

    /// A point of the event that is further out than one on its boundary, if there is one there.
    let private deeper (point: float[], margin: float) : Search<float[] * float> =
        search {
            let further = Vectors.scaled (1.0 + 1.0 / Vectors.norm point) point
            let! there = Search.margin further
            return (if there < margin then further, there else point, margin)
        }

    /// From any point with its margin, in so many steps at most. Once it is in the event it stays there, since outside
    /// it the margin may be that of another region.
    let descend (key: Key) (atOrigin: float) (steps: int) (start: float[]) (margin: float) : Search<Descent> =
        let rec from
            (step: int)
            (interior: (float[] * float) option)
            (earlier: Face list)
            (point: float[], margin: float)
            : Search<Descent> =
            search {
                let! slope = Gradient.at key[step] point margin

                let normal, isInside =
                    Vectors.scaled -1.0 (Vectors.normalised slope), Search.isInside margin

                let tangents =
                    {
                        Normal = normal
                        Distance = Vectors.dot normal point + margin / Vectors.norm slope + Precision / 2.0
                    }
                    :: earlier

                let nearest = fst (Corner.nearest (List.toArray tangents))

                let radius, length =
                    Vectors.norm nearest, Vectors.norm (Vectors.addScaled -1.0 point nearest)

                let target = Vectors.scaled (min 1.0 (Furthest / radius)) nearest

                let goOn
                    (isShort: bool)
                    (interior: (float[] * float) option)
                    (kept: Face list)
                    (next: float[], there: float)
                    : Search<Descent> =
                    if isShort || step + 1 = steps then
                        Search.Done
                            {
                                Nearest = Some next |> Option.filter (fun _ -> Search.isInside there)
                                HasArrived = isShort || length <= snd lastSteps
                                Tangents = tangents
                            }
                    else
                        from (step + 1) interior kept (next, there)

                let stalled =
                    {
                        Nearest = (if isInside then Some point else None)
                        HasArrived = false
                        Tangents = earlier
                    }

                if not (radius > 0.0 && Double.IsFinite radius) then
                    return stalled
                elif isInside && length <= fst lastSteps then
                    return! goOn true interior tangents (point, margin)
                else
                    match! entry atOrigin target (if isInside then 0.0 else min Furthest (radius + 3.0)) with
                    | Ok(next, there) ->
                        let gain = radius - Vectors.norm next

                        // Planes that hold so far from where they were taken save a gradient, which is dear in many variables.
                        // But several that were taken outside the event may be those of different regions.
                        let isBorneOut =
                            abs gain <= 2.0 * Precision
                            && (if earlier.IsEmpty then
                                    start.Length > fst Gradient.parts
                                else
                                    isInside)

                        return!
                            goOn
                                (isBorneOut || steps = 1)
                                None
                                (if gain < -2.0 * Precision && isInside then tangents else [])
                                (next, there)
                    | Error _ when radius > Furthest -> return stalled
                    | Error there when isInside ->
                        let! deep, atDeep =
                            interior |> Option.fold (fun _ -> Search.Done) (deeper (point, margin))

                        let span = Vectors.norm (Vectors.addScaled -1.0 deep target)

                        let pointAt (distance: float) : float[] =
                            Vectors.between target deep (distance / span)

                        let! distance, atEdge =
                            crossing pointAt (max Precision (Edge * length)) (0.0, there) (span, atDeep)

                        let isBorneOut = distance <= fst lastSteps && start.Length > fst Gradient.parts
                        return! goOn isBorneOut (Some(deep, atDeep)) tangents (pointAt distance, atEdge)
                    | Error there -> return! goOn false None tangents (target, there)
            }

        if atOrigin >= 0.0 then
            from 0 (if margin < 0.0 then Some(start, margin) else None) [] (start, margin)
        else
            Search.Done
                {
                    Nearest = (if Search.isInside margin then Some start else None)
                    HasArrived = false
                    Tangents = []
                }
