namespace Mdm

open System
open System.Runtime.Intrinsics

/// How the coordinates of a grid become values of variables. Unless `Shifts` is empty, variable j gets Shifts[j] added
/// modulo 1, and then goes by the tent transform (Section 7.3) onto the uniform measure `Onto`.
/// After that, `Finish(values, start, count)` maps a whole column in place.
[<NoComparison; NoEquality>]
type internal Placement =
    {
        Shifts: float[]
        Onto: PlainMeasure
        Finish: Action<float[], int, int>
    }

module internal Placement =

    /// For grids whose coordinates are values already.
    let asIs: Placement =
        {
            Shifts = [||]
            Onto = PlainMeasure.Uniform(0.0, 1.0)
            Finish = Action<_, _, _>(fun _ _ _ -> ())
        }

    /// The tent 1 - |2 frac(t) - 1| is twice the distance from t to the nearest whole number, and exact.
    let inline place (shifts: float[]) (onto: PlainMeasure) (j: int) (coordinates: Lanes.Pack) : Lanes.Pack =
        if shifts.Length = 0 then
            coordinates
        else
            let t = coordinates + Lanes.splat shifts[j]

            let centred =
                Lanes.fma (Vector512.Abs(t - Vector512.Round t)) (Lanes.splat 2.0) (Lanes.splat -0.5)

            let x = Lanes.splat onto.Anchor + Lanes.splat onto.Scale * centred
            Vector512.ClampNative(x, Lanes.splat onto.Lower, Lanes.splat onto.Upper)
