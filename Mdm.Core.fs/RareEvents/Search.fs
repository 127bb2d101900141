// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

/// What the model gives at a point. The point is in the event if the margin is negative, and the run has failed if it is NaN.
[<Struct; NoComparison; NoEquality>]
type internal Reading =
    {
        Margin: float
        /// The event is a union of branches, each with a margin of its own.
        Branch: int -> float
        /// What is integrated over the event, which is 1 for its probability.
        Value: float
        /// Whether that value is in doubt. Such points have a sum of their own.
        IsMarginal: bool
    }

    static member OfMargin(margin: float) : Reading =
        {
            Margin = margin
            Branch = fun _ -> margin
            Value = 1.0
            IsMarginal = false
        }

    member this.OfBranch(k: int) : Reading = Reading.OfMargin(this.Branch k)

/// The integral over an event, as far as a search has come.
[<NoComparison; NoEquality>]
type internal EventFinding =
    {
        Integral: float
        /// The part of it that is in doubt, and the probability of the event.
        Marginal: float
        Probability: float
        /// The error of sampling. It is infinite while too few points carry the integral.
        SamplingError: float
        /// What the variables beyond the horizon and the tails beyond the limit may add.
        Truncation: float
        /// The most probability of the runs that fail, and a likely one of them.
        Unknown: float
        FailedAt: float[] option
        /// Whether any point has been in the event, and whether the checks have found no part of it that the sample leaves out.
        IsMet: bool
        IsScanned: bool
        SampleSize: float
        /// Some points of the event, as if they had been drawn plainly.
        Typical: float[][]
        Regions: Lazy<RegionShare[]>
    }

/// A calculation that needs values of the model, at points in independent standard normal variables. It stops before
/// each round of them, so its caller can price the round, and can leave off at any point.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Search<'T> =
    | Done of 'T
    | Evaluate of round: float[][] * (Reading[] -> Search<'T>)
    | Report of EventFinding * (unit -> Search<'T>)

module internal Search =

    let rec bind (next: 'T -> Search<'U>) (first: Search<'T>) : Search<'U> =
        match first with
        | Search.Done result -> next result
        | Search.Evaluate(round, rest) -> Search.Evaluate(round, rest >> bind next)
        | Search.Report(finding, rest) -> Search.Report(finding, rest >> bind next)

    let report (finding: EventFinding) : Search<unit> = Search.Report(finding, Search.Done)

    let evaluate (points: float[][]) : Search<Reading[]> =
        if points.Length = 0 then
            Search.Done [||]
        else
            Search.Evaluate(points, Search.Done)

    let margins (points: float[][]) : Search<float[]> =
        evaluate points |> bind (Array.map _.Margin >> Search.Done)

    let margin (point: float[]) : Search<float> =
        margins [| point |] |> bind (Array.head >> Search.Done)

    /// The same calculation, with one branch for the whole event.
    let rec ofBranch (k: int) (whole: Search<'T>) : Search<'T> =
        match whole with
        | Search.Evaluate(round, rest) ->
            Search.Evaluate(round, Array.map (fun (each: Reading) -> each.OfBranch k) >> rest >> ofBranch k)
        | other -> other

    /// Takes a state through some steps, each of which needs the model.
    let rec fold (step: 'State -> 'T -> Search<'State>) (state: 'State) (items: 'T list) : Search<'State> =
        match items with
        | [] -> Search.Done state
        | item :: rest -> step state item |> bind (fun after -> fold step after rest)

    /// The results of some calculations, one after another.
    let traverse (each: 'T -> Search<'U>) (items: 'T[]) : Search<'U[]> =
        List.ofArray items
        |> fold (fun known item -> each item |> bind (fun result -> Search.Done(result :: known))) []
        |> bind (List.rev >> List.toArray >> Search.Done)

    /// The most points of so many variables that a round has.
    let capacity (variables: int) : int =
        System.Math.Clamp((1 <<< 22) / variables, 16, 2048)

    /// The margins at the points that some things stand for, in as many rounds as those take.
    let marginsOf (variables: int) (pointOf: 'T -> float[]) (items: 'T[]) : Search<float[]> =
        Array.chunkBySize (capacity variables) items
        |> traverse (Array.map pointOf >> margins)
        |> bind (Array.concat >> Search.Done)

    /// A failed run may hide a part of the event, so the search follows it as one.
    let isInside (margin: float) : bool =
        margin < 0.0 || System.Double.IsNaN margin

type internal SearchBuilder() =
    member _.Bind(first: Search<'T>, next: 'T -> Search<'U>) : Search<'U> = Search.bind next first
    member _.Return(result: 'T) : Search<'T> = Search.Done result
    member _.ReturnFrom(rest: Search<'T>) : Search<'T> = rest

[<AutoOpen>]
module internal SearchExpression =
    let search: SearchBuilder = SearchBuilder()

/// A search that is under way.
[<NoComparison; NoEquality>]
type internal Pursuit =
    {
        Rest: Search<unit>
        Latest: EventFinding option
        Spent: float
    }

    /// The points of its next round, unless it has ended.
    member this.Next: float option =
        match this.Rest with
        | Search.Evaluate(round, _) -> Some(float round.Length)
        | Search.Report _ -> Some 0.0
        | Search.Done() -> None

module internal Pursuit =

    let start (search: Search<unit>) : Pursuit =
        {
            Rest = search
            Latest = None
            Spent = 0.0
        }

    /// Goes on to the next finding, or to a round that would take it beyond so many evaluations in all.
    [<TailCall>]
    let rec advance (read: float[][] -> Reading[]) (most: float) (pursuit: Pursuit) : Pursuit =
        match pursuit.Rest with
        | Search.Evaluate(round, rest) when pursuit.Spent + float round.Length <= most ->
            advance
                read
                most
                { pursuit with
                    Rest = rest (read round)
                    Spent = pursuit.Spent + float round.Length
                }
        | Search.Report(finding, rest) ->
            { pursuit with
                Rest = rest ()
                Latest = Some finding
            }
        | _ -> pursuit

/// The address of some random numbers. Each use takes a key of its own from the one that it was given.
[<Struct>]
type internal Key =
    {
        Bits: int64
    }

    member this.Item
        with get (k: int): Key =
            {
                Bits = int64 (RandomBits.bits this.Bits 0 k)
            }

    member this.Uniform(k: int) : float = RandomBits.uniform this.Bits 1 k

    /// So many independent standard normal numbers.
    member this.Normals(count: int) : float[] =
        let values = Array.create (Lanes.roundedUp count) 0.5

        for k in 0 .. count - 1 do
            values[k] <- this.Uniform k

        NormalQuantile.apply (System.Span values)

        if values.Length = count then
            values
        else
            Array.take count values

/// An event in independent standard normal variables, and the effort that its probability is worth.
[<NoComparison; NoEquality>]
type internal Event =
    {
        Variables: int
        Branches: int
        Origin: Reading
        /// Some plain random points.
        Sample: (float[] * Reading)[]
        /// The relative error that is allowed.
        Tolerance: float
        /// If the variables go on beyond these: how many of them are named ones.
        EndlessAfter: int option
        /// The points of a scan that must find nothing new.
        ScanPoints: int
        Key: Key
    }

    member this.AtOrigin: float = this.Origin.Margin
