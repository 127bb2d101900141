// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// How the margins of a condition become one, which is negative at its rarer outcome.
[<NoComparison; NoEquality>]
type internal MarginRule =
    {
        Logic: Logic
        /// By margin: its spread.
        Scales: float[]
        /// Whether the rarer outcome is for the condition to hold.
        Holds: bool
    }

module internal Margins =

    /// An infinite margin counts as so many times its spread.
    [<Literal>]
    let private Largest = 1e100

    /// Each branch costs a search of its own, so there are at most so many.
    [<Literal>]
    let private MostBranches = 64.0

    /// Those of a condition at a point, as the model got it. All are NaN if the run has failed.
    let at (condition: Condition) (point: Point) (outputs: float[]) : float[] =
        if Array.forall Double.IsFinite outputs then
            condition.Margins |> Array.map _.Invoke(point, outputs)
        else
            Array.create condition.Margins.Length nan

    /// The same at some points of the standard form. Output o of point i is at place i * outputs + o.
    let private ofValues
        (settings: Settings)
        (condition: Condition)
        (variables: int)
        (count: int)
        (pointAt: int -> float[])
        (values: float[])
        : float[][] =
        let outputs, present =
            values.Length / max 1 count, Scores.presenter settings variables

        Array.init count (fun i -> at condition (present (pointAt i)) (Array.sub values (i * outputs) outputs))

    /// The model's outputs at points of the standard form, which all have one length.
    let outputsAt (evaluator: Evaluator) (points: float[][]) : float[] =
        let variables = [| 1 .. points[0].Length |]
        evaluator.InTails(points.Length, fun i -> variables, points[i])

    let evaluate (evaluator: Evaluator) (condition: Condition) (points: float[][]) : float[][] =
        ofValues
            evaluator.Settings
            condition
            points[0].Length
            points.Length
            (Array.get points)
            (outputsAt evaluator points)

    /// Point i of the run's random sample, in the standard form.
    let samplePoint (settings: Settings) (i: int) : float[] =
        Array.init (Settings.firstHorizon settings) (fun k -> RandomSample.place settings (k + 1) i)

    /// Those at the points of that sample from number `first` on, up to so many in all.
    let ofSample
        (settings: Settings)
        (observed: Observed)
        (condition: Condition)
        (first: int)
        (count: int)
        : float[][] =
        observed.Random[first * observed.Outputs .. count * observed.Outputs - 1]
        |> ofValues
            settings
            condition
            (Settings.firstHorizon settings)
            (count - first)
            ((+) first >> samplePoint settings)

    let atAnchor (settings: Settings) (observed: Observed) (condition: Condition) : float[] =
        at condition (Scores.present settings [||]) observed.AtAnchor

    /// The greatest for `All` and the least for `Any`. A part that is NaN counts only where the others do not decide.
    let rec private joined (margin: int -> float) (logic: Logic) : float =
        let over (pick: float -> float -> float) (decides: float -> bool) (parts: Logic[]) : float =
            let all = Array.map (joined margin) parts
            let known = Array.reduce pick all

            if decides known || not (Array.exists Double.IsNaN all) then
                known
            else
                nan

        match logic with
        | Logic.Margin k -> margin k
        | Logic.All parts -> over (fun a b -> Double.MaxNumber(a, b)) (fun most -> most >= 0.0) parts
        | Logic.Any parts -> over (fun a b -> Double.MinNumber(a, b)) (fun least -> least < 0.0) parts

    /// One margin for the rarer outcome. Neither the scales nor rounding ever change which outcome a point has.
    let combined (rule: MarginRule) (margins: float[]) : float =
        let scaled (k: int) : float =
            let size = min Largest (abs margins[k] / rule.Scales[k])

            if margins[k] < 0.0 then
                -(max Double.Epsilon size)
            else
                size

        match joined scaled rule.Logic with
        | margin when rule.Holds -> margin
        | 0.0 -> -Double.Epsilon
        | margin -> -margin

    /// The ways in which the rarer outcome can come about, unless they are too many. A union within an intersection is multiplied out.
    let private branches (rule: MarginRule) : Logic[] =
        let both (a: Logic) (b: Logic) : Logic =
            (if rule.Holds then Logic.All else Logic.Any) [| a; b |]

        let rec ways (logic: Logic) : Logic[] =
            match logic, rule.Holds with
            | Logic.Margin _, _ -> [| logic |]
            | Logic.Any parts, true
            | Logic.All parts, false -> Array.collect ways parts
            | (Logic.All parts | Logic.Any parts), _ ->
                let each = Array.map ways parts

                if each |> Array.fold (fun count own -> count * float own.Length) 1.0 > MostBranches then
                    [| logic |]
                else
                    each
                    |> Array.reduce (fun first second ->
                        [|
                            for a in first do
                                for b in second -> both a b
                        |])

        match ways rule.Logic with
        | all when float all.Length <= MostBranches -> all
        | _ -> [| rule.Logic |]

    /// The number of branches of the rarer outcome, and what a search reads from the margins at a point.
    let reader (rule: MarginRule) : int * (float[] -> Reading) =
        let all = branches rule

        all.Length,
        fun margins ->
            { Reading.OfMargin(combined rule margins) with
                Branch = fun k -> combined { rule with Logic = all[k] } margins
            }

    /// The distance between the quartiles, or failing that the range or the size.
    let private spread (values: float[]) : float =
        match values |> Array.filter Double.IsFinite |> Array.sort with
        | [||] -> 1.0
        | sorted ->
            [
                sorted[3 * sorted.Length / 4] - sorted[sorted.Length / 4]
                Array.last sorted - sorted[0]
                abs sorted[0]
            ]
            |> List.tryFind (fun size -> size > 0.0 && Double.IsFinite size)
            |> Option.defaultValue 1.0

    /// From the margins at some random points.
    let rule (condition: Condition) (sample: float[][]) : MarginRule =
        let direct =
            {
                Logic = condition.Logic
                Scales = Array.init condition.Margins.Length (fun k -> spread (sample |> Array.map (Array.item k)))
                Holds = true
            }

        let count (holds: float -> bool) : int =
            sample |> Seq.filter (combined direct >> holds) |> Seq.length

        { direct with
            Holds = count (fun margin -> margin < 0.0) <= count (fun margin -> margin >= 0.0)
        }
