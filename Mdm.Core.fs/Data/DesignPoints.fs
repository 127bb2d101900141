/// The points for runs that are made elsewhere. They are those of the random sample that a run of its own would take.
module internal Mdm.DesignPoints

let create (settings: Settings) (count: int) : Point[] =
    let variables, points = Settings.firstHorizon settings, ResizeArray<Point>()

    let bytes =
        12.0 * float count * float (variables + settings.Inputs.Constants.Length)

    if bytes > float settings.MaxMemory then
        raise (
            LimitExceededException "The design would not fit in memory. Ask for fewer points, or limit the dimension."
        )

    let recorder =
        { new IModel with
            member _.OutputCount = 1

            member _.Evaluate(batch, results, _) =
                results.Clear()

                for i in 0 .. batch.Count - 1 do
                    points.Add(batch[i].Copy())
        }

    let block =
        DenseBlock(
            Caller(settings.Inputs.ForEstimators recorder, 1, OutputNames.None, settings.Inputs.Present),
            settings.Measure.Anchor
        )

    let capacity = DenseBlock.Capacity(variables, 1)

    for first in 0..capacity .. count - 1 do
        block.Shape(variables, min capacity (count - first))
        RandomSample.fill settings variables block first
        block.Evaluate(variables, fun _ -> None) |> ignore

    points.ToArray()
