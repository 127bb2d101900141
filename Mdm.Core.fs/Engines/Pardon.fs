namespace Mdm

open System

/// Lets the grid finish a round in which a cheap model gave NaN or infinity, and keeps the failure that weighs most.
/// So what happens next does not depend on which thread met one first.
[<Sealed>]
type internal Pardon(settings: Settings) =
    let measure = settings.Measure

    /// With its weight, and the engine's point.
    let mutable worst: (float * Point * IntegrandException) option = None

    /// The probability that every variable of a point lies as far out. It is 1 for the anchor.
    let weightOf (point: Point) : float =
        Seq.init point.Count (fun k ->
            2.0
            * measure.Cumulative(measure.Anchor - abs (point.ValueAt k - measure.Anchor)))
        |> Seq.fold (*) 1.0

    /// Whether the model is finite at a point that is next to a given one, and on none of the grid's lines and planes.
    let isFiniteBeside (evaluator: Dispatcher) (point: Point) : bool =
        let variables =
            Array.init point.Count point.IndexAt
            |> Array.append [| 1 .. Settings.firstHorizon settings |]
            |> Array.distinct
            |> Array.sort

        let moved (j: int) : float =
            point[j]
            + 1e-6 * (measure.Quantile(RandomBits.uniform settings.Seed -2 j) - point[j])

        try
            evaluator.At(variables, Array.map moved variables) |> ignore
            true
        with :? IntegrandException ->
            false

    /// A region of less probability than this has no weight to speak of.
    static member NoWeight: float = 1e-9

    /// The model, with 0 for a value that is not finite.
    member this.Watch(model: IModel) : IModel =
        { new IModel with
            member _.OutputCount = model.OutputCount

            member _.Evaluate(batch, results, cancellation) =
                model.Evaluate(batch, results, cancellation)

                for at in 0 .. results.Length - 1 do
                    if not (Double.IsFinite results[at]) then
                        let point = batch[at / model.OutputCount].Copy()

                        let failure =
                            Caller.Refusal(settings.Inputs.Present point, model.OutputCount, at, results[at])

                        let rank (weight: float, _: Point, each: IntegrandException) : float * string =
                            weight, each.Message

                        results[at] <- 0.0

                        lock this (fun () ->
                            worst <- Some(List.maxBy rank ((weightOf point, point, failure) :: Option.toList worst)))
        }

    /// The failure so far, if it is harmless: at the anchor, far out, or with finite values all around it. Any other is thrown.
    member _.Harmless(evaluator: Dispatcher, hasRoom: bool) : IntegrandException option =
        worst
        |> Option.map (fun (weight, point, failure) ->
            if
                hasRoom
                && (point.Count = 0 || weight < Pardon.NoWeight || isFiniteBeside evaluator point)
            then
                failure
            else
                raise failure)
