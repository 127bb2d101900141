namespace Mdm

open System
open System.Buffers
open System.Threading

/// The user's variables, and how the estimators' variables stand for them. An estimator knows only independent variables
/// 1, 2, ... of one plain measure, the `Reference`. The first stand for the named variables that are not constant, and
/// the others for the numbered ones. Unless all are uniform, they are the standard normal variables behind these.
[<Sealed>]
type internal Inputs(named: NamedVariable[], correlations: Correlation[], numbered: Measure option) =
    let names = named |> Array.map _.Name

    /// By the estimators' variable, from 0: its place among the named ones.
    let places =
        Array.init named.Length id
        |> Array.filter (fun place -> not named[place].Measure.IsConstant)

    /// From the last to the first, so that each needs only scores that are still independent.
    let mixes: (int * (int * float) list) list =
        if correlations.Length = 0 then
            []
        else
            let placeOf = dict (Seq.zip names (Seq.initInfinite id))
            let varying = places |> Array.map (Array.get names)

            [
                for name, row in List.rev (Result.defaultValue [] (Copula.factor varying correlations)) ->
                    placeOf[name], [ for other, weight in List.rev row -> placeOf[other], weight ]
            ]

    let measures = Array.append (named |> Array.map _.Measure) (Option.toArray numbered)

    /// The numbered variables' own measure, if the estimators can take them as they are.
    let direct =
        numbered |> Option.filter (fun _ -> named.Length = 0) |> Option.bind _.Plain

    let reference =
        match direct with
        | Some plain -> plain
        | None when
            mixes.IsEmpty
            && measures |> Array.forall (fun each -> each.IsUniform || each.IsConstant)
            ->
            PlainMeasure.Uniform(-0.5, 0.5)
        | None -> PlainMeasure.Normal(0.0, 1.0)

    let anchor = numbered |> Option.fold (fun _ measure -> measure.Anchor) nan
    let hasNumbered = numbered |> Option.exists (fun measure -> not measure.IsConstant)

    let convert (measure: Measure) (values: float[]) (start: int) (count: int) : unit =
        match measure.Plain with
        | Some plain when plain.IsNormal = reference.IsNormal -> plain.FromStandards(values, start, count)
        | _ when measure.IsConstant -> values.AsSpan(start, count).Fill measure.Anchor
        | _ -> measure.Transport.Apply(values, start, count)

    /// How many of the variables that a point lists stand for named ones.
    let namedIn (point: Point) : int =
        let mutable count = 0

        while count < point.Count && point.IndexAt count <= places.Length do
            count <- count + 1

        count

    /// Writes the estimators' coordinates of some points, which list `listed` named variables each, as columns.
    let gather
        (batch: PointBatch)
        (members: int[])
        (listed: int)
        (order: int)
        (stride: int)
        (indices: int[], values: float[])
        : unit =
        values.AsSpan(0, named.Length * stride).Clear()

        for k in 0 .. listed + order - 1 do
            let from = batch.Indices k
            let coordinates = batch.Values k
            let at = (named.Length + k - listed) * stride

            if k >= listed && batch.IsDense then
                coordinates.CopyTo(values.AsSpan at)
                indices.AsSpan(at, stride).Fill(k + 1 - listed)
            elif batch.IsDense then
                coordinates.CopyTo(values.AsSpan(places[k] * stride))
            elif k >= listed then
                for i in 0 .. members.Length - 1 do
                    indices[at + i] <- from[members[i]] - places.Length
                    values[at + i] <- coordinates[members[i]]
            else
                for i in 0 .. members.Length - 1 do
                    values[places[from[members[i]] - 1] * stride + i] <- coordinates[members[i]]

    let mix (values: float[]) (stride: int) (place: int) (other: int) (weight: float) : unit =
        Lanes.optimiseAtOnce ()
        let kept = Lanes.splat (if other = place then 0.0 else 1.0)

        Lanes.each stride (fun i ->
            let own, added =
                Lanes.load values (place * stride + i), Lanes.load values (other * stride + i)

            Lanes.store values (place * stride + i) (kept * own + Lanes.splat weight * added))

    let correlate (values: float[]) (stride: int) : unit =
        for place, row in mixes do
            for other, weight in row do
                mix values stride place other weight

    /// Lends the user's form of some points of a batch, which list `listed` named variables each.
    let present (batch: PointBatch) (members: int[]) (listed: int) (borrow: PointBatch -> 'T) : 'T =
        let order, count = (if hasNumbered then batch.Order - listed else 0), members.Length
        let stride = Lanes.roundedUp count
        let size = (named.Length + order) * stride

        let indices, values =
            ArrayPool<int>.Shared.Rent size, ArrayPool<float>.Shared.Rent size

        gather batch members listed order stride (indices, values)
        correlate values stride

        for k in 0 .. named.Length + order - 1 do
            convert measures[min k named.Length] values (k * stride) count

        let outcome =
            borrow (PointBatch(names, indices, values, stride, order, count, anchor, batch.IsDense && order > 0))

        ArrayPool<int>.Shared.Return indices
        ArrayPool<float>.Shared.Return values
        outcome

    member _.Variables: NamedVariable[] = named
    member _.Correlations: Correlation[] = correlations
    member _.Numbered: Measure option = numbered
    member _.Reference: PlainMeasure = reference

    /// About the relative error that the quantile functions and the rules made from them may leave in an integral.
    member val Precision: float =
        (if measures |> Array.forall (fun each -> each.Plain.IsSome || each.IsConstant) then
             0.0
         else
             Transport.Precision)

    /// The number of the estimators' variables that stand for named ones, and whether any others vary.
    member _.Named: int = places.Length
    member _.HasNumbered: bool = hasNumbered

    /// The places, from 1, of the named variables that are constant.
    member _.Constants: int[] =
        [| 1 .. named.Length |]
        |> Array.filter (fun place -> named[place - 1].Measure.IsConstant)

    /// The measure of one of the estimators' variables, unless it is mixed with others or stands for nothing.
    member _.OwnMeasure(variable: int) : Measure option =
        if variable > places.Length then
            numbered |> Option.filter (fun _ -> hasNumbered)
        elif mixes |> List.exists (fun (place, _) -> place = places[variable - 1]) then
            None
        else
            Some measures[places[variable - 1]]

    /// A variable's place, from 1, in a line of all the named variables and then the numbered ones.
    member _.Place(variable: int) : int =
        if variable <= places.Length then
            places[variable - 1] + 1
        else
            variable - places.Length + named.Length

    member _.NameAt(place: int) : string =
        if place <= named.Length && place > 0 then
            names[place - 1]
        else
            "x[" + string (place - named.Length) + "]"

    member this.Name(variable: int) : string =
        this.NameAt(if variable > 0 then this.Place variable else 0)

    /// The other way from `Name`.
    member this.TryFind(name: string) : int option =
        match Int32.TryParse(name.TrimStart('x', '[').TrimEnd ']') with
        | true, j when
            hasNumbered
            && j >= 1
            && j <= Int32.MaxValue - named.Length
            && name = "x[" + string j + "]"
            ->
            Some(places.Length + j)
        | _ ->
            places
            |> Array.tryFindIndex (fun place -> names[place] = name)
            |> Option.map ((+) 1)

    /// Each distribution, with what it belongs to, in words.
    member _.Measures: (string * Measure) list =
        [
            for variable in named -> variable.Name, variable.Measure
            for measure in Option.toList numbered -> "x[j]", measure
        ]

    /// An estimator's point as the model gets it.
    member _.Present(point: Point) : Point =
        if direct.IsSome then
            point
        else
            present (PointBatch.Create [| point |]) [| 0 |] (namedIn point) (fun batch -> batch[0].Copy())

    /// A user's point, from the values of the named variables and then of the first numbered ones.
    member _.PointOf(values: float[]) : Point =
        Require.valid
            (nameof values)
            (values.Length = named.Length
             || (values.Length > named.Length && numbered.IsSome))
            ("There must be a value for each of the "
             + string named.Length
             + " named variables, and further ones only for numbered variables.")

        Point
            .Create(ReadOnlySpan [| 1 .. values.Length - named.Length |], ReadOnlySpan values[named.Length ..], anchor)
            .WithNamed(ReadOnlySpan names, ReadOnlySpan(values, 0, named.Length))

    /// The other way from `Present`: each of the estimators' variables at a user's point, in the standard form.
    member _.Standard(point: Point) : int -> float =
        let standard (measure: Measure) (x: float) : float =
            match measure.Plain with
            | _ when measure.IsConstant -> 0.0
            | Some plain when plain.IsNormal = reference.IsNormal -> plain.ToStandard x
            | _ -> Math.Clamp(measure.Transport.Score x, -Transport.Edge, Transport.Edge)

        let scores = Array.zeroCreate named.Length

        for place in places do
            scores[place] <- standard measures[place] point.Named[names[place]]

        for place, row in List.rev mixes do
            let others = row.Tail |> List.sumBy (fun (other, weight) -> weight * scores[other])
            scores[place] <- (scores[place] - others) / snd row.Head

        fun variable ->
            if variable <= places.Length then
                scores[places[variable - 1]]
            elif hasNumbered then
                standard numbered.Value point[variable - places.Length]
            else
                0.0

    /// The model as a function of the estimators' variables. Points that list equally many numbered ones go to it together.
    member _.ForEstimators(model: IModel) : IModel =
        let outputs = model.OutputCount

        let evaluate
            (batch: PointBatch)
            (answers: float[])
            (cancellation: CancellationToken)
            (listed: int, members: int[])
            : unit =
            let own = ArrayPool<float>.Shared.Rent(members.Length * outputs)

            present batch members listed (fun users ->
                model.Evaluate(users, own.AsSpan(0, members.Length * outputs), cancellation))

            for at in 0 .. members.Length * outputs - 1 do
                answers[members[at / outputs] * outputs + at % outputs] <- own[at]

            ArrayPool<float>.Shared.Return own

        if direct.IsSome then
            model
        else
            { new IModel with
                member _.OutputCount = outputs

                member _.Evaluate(batch, results, cancellation) =
                    let all, answers =
                        Array.init batch.Count id, ArrayPool<float>.Shared.Rent results.Length

                    (if batch.IsDense then
                         [| min batch.Order places.Length, all |]
                     else
                         all |> Array.groupBy (fun i -> namedIn batch[i]))
                    |> Array.iter (evaluate batch answers cancellation)

                    answers.AsSpan(0, results.Length).CopyTo results
                    ArrayPool<float>.Shared.Return answers
            }
