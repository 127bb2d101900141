namespace Mdm

open System
open System.Collections.Generic

/// Runs that were made elsewhere, in an order that has nothing to do with the one that they came in, or with their values.
/// So any first part of them is a random sample too.
[<NoComparison; NoEquality>]
type internal Rows =
    {
        Points: Point[]
        /// By the estimators' variable, from 0, and by row: its value in the standard form.
        Places: float[][]
        /// Output o of row i is at place i * Outputs + o. All of a failed run's are NaN.
        Values: float[]
        Outputs: int
        /// How many rows were left out, as they repeat another's point; and the points of the runs that were not made.
        Repeats: int
        Absent: Point[]
    }

module internal Rows =

    let private requireInRange (inputs: Inputs) (row: int) (values: float[]) : unit =
        for k in 0 .. values.Length - 1 do
            let measure =
                if k < inputs.Variables.Length then
                    inputs.Variables[k].Measure
                else
                    inputs.Numbered.Value

            if not (measure.Contains values[k]) then
                Require.inRange
                    "points"
                    false
                    ("At index "
                     + string row
                     + ", "
                     + inputs.NameAt(k + 1)
                     + " is "
                     + Require.text "R" values[k]
                     + ", which is outside the range of "
                     + measure.ToString()
                     + ".")

    let private hashOf (values: float[]) : uint64 =
        values
        |> Array.fold (fun hash value -> RandomBits.mix (hash + BitConverter.DoubleToUInt64Bits(value + 0.0))) 0UL

    /// Each of `points` has the values of the named variables, and then of so many numbered ones.
    let create
        (settings: Settings)
        (numbered: int)
        (points: IReadOnlyList<float[]>)
        (outputs: IReadOnlyList<float[]>)
        : Rows =
        let inputs = settings.Inputs
        let width = inputs.Variables.Length + numbered
        Require.valid (nameof points) (points.Count > 0) "There must be one run at least."

        Require.valid
            (nameof outputs)
            (outputs.Count = points.Count)
            "There must be an array of outputs for each point."

        Seq.iter (Require.notNull (nameof points)) points
        Seq.iter (Require.notNull (nameof outputs)) outputs
        let count = outputs |> Seq.map Array.length |> Seq.max

        Require.valid
            (nameof points)
            (points |> Seq.forall (fun each -> each.Length = width))
            ("Each point must have "
             + Require.counted width "value"
             + ", one for each variable.")

        Require.valid
            (nameof outputs)
            (count >= 1
             && count <= Model.MaxOutputs
             && outputs |> Seq.forall (fun each -> each.Length = count || each.Length = 0))
            "The runs must have equally many outputs, from 1 to 100,000. A run that was not made has none."

        settings.Names.RequireCount count
        Seq.iteri (requireInRange inputs) points

        let valuesOf (own: float[]) : float[] =
            if Array.forall Double.IsFinite own then
                own
            else
                Array.create count nan

        // A second run at one point would vouch for the first in cross-validation. So one counts, and if it can, one that succeeded.
        let distinct =
            Seq.zip points outputs
            |> Seq.map (fun (point, own) -> hashOf point, point, valuesOf own)
            |> Seq.toArray
            |> Array.sortBy (fun (key, _, own) -> key, own.Length = 0, Array.exists Double.IsNaN own, hashOf own)
            |> Array.distinctBy (fun (key, _, _) -> key)

        let rows, absent = distinct |> Array.partition (fun (_, _, own) -> own.Length > 0)
        let given = rows |> Array.map (fun (_, point, _) -> inputs.PointOf point)
        let standard = Array.map inputs.Standard given

        {
            Points = given
            Places = Array.init (Settings.firstHorizon settings) (fun k -> standard |> Array.map (fun at -> at (k + 1)))
            Values = rows |> Array.collect (fun (_, _, values) -> values)
            Outputs = count
            Repeats = points.Count - distinct.Length
            Absent = absent |> Array.map (fun (_, point, _) -> inputs.PointOf point)
        }

    let failed (rows: Rows) : FailedRuns =
        let points =
            rows.Points
            |> Array.indexed
            |> Array.filter (fun (i, _) -> Double.IsNaN rows.Values[i * rows.Outputs])

        { FailedRuns.none with
            Count = points.Length
            Tried = float rows.Points.Length
            Weight = float points.Length
            Squares = float points.Length
            Points = points |> Array.truncate FailedRuns.MostPoints |> Array.map snd
        }
