namespace Mdm

open System
open System.IO
open System.Text
open System.Text.Json

/// All that a surrogate consists of.
[<NoComparison; NoEquality>]
type internal SurrogateParts =
    {
        Inputs: Inputs
        Polynomial: Polynomial
        Errors: float[]
        CheckPoints: int64
    }

/// A surrogate as JSON text. `docs/library.md` describes the format, and every later release must read it.
module internal SurrogateFormat =

    [<Literal>]
    let private Name = "mdm-surrogate"

    [<Literal>]
    let private Version = 1

    let private writeList (json: Utf8JsonWriter) (name: string) (write: 'T -> unit) (items: 'T seq) : unit =
        json.WriteStartArray name
        Seq.iter write items
        json.WriteEndArray()

    let private writeObjects (json: Utf8JsonWriter) (name: string) (write: 'T -> unit) : 'T seq -> unit =
        writeList json name (fun item ->
            json.WriteStartObject()
            write item
            json.WriteEndObject())

    let private writeInputs (json: Utf8JsonWriter) (inputs: Inputs) : unit =
        inputs.Variables
        |> writeObjects json "variables" (fun variable ->
            json.WriteString("name", variable.Name)
            json.WriteString("distribution", variable.Measure.ToString()))

        inputs.Correlations
        |> writeObjects json "correlations" (fun correlation ->
            json.WriteString("first", correlation.First)
            json.WriteString("second", correlation.Second)
            json.WriteNumber("coefficient", correlation.Coefficient))

        json.WriteString("measure", inputs.Numbered |> Option.map string |> Option.toObj)

    let private writeBasis (json: Utf8JsonWriter) (inputs: Inputs) (basis: Basis) : unit =
        let scaled (name: string) (centre: float) (scale: float) : unit =
            json.WriteString("coordinate", name)
            json.WriteNumber("centre", centre)
            json.WriteNumber("scale", scale)

        let writeNumber: float -> unit = json.WriteNumberValue
        json.WriteString("variable", inputs.Name basis.Variable)

        match basis.Recurrence.Coordinate with
        | Coordinate.Score -> json.WriteString("coordinate", "score")
        | Coordinate.Probability -> json.WriteString("coordinate", "probability")
        | Coordinate.Value(centre, scale) -> scaled "value" centre scale
        | Coordinate.Logarithm(centre, scale) -> scaled "logarithm" centre scale

        writeList json "a" writeNumber basis.Recurrence.Shifts[.. basis.Degree - 1]
        writeList json "b" writeNumber basis.Recurrence.Links[1 .. basis.Degree]

    let write (parts: SurrogateParts) : string =
        use stream = new MemoryStream()
        use json = new Utf8JsonWriter(stream)
        let p = parts.Polynomial

        let numbers =
            dict (
                p.Bases
                |> Array.mapi (fun k basis -> struct (basis.Variable, basis.Recurrence), k)
            )

        let writeFactor (factor: Factor) : unit =
            json.WriteStartArray()
            json.WriteNumberValue numbers[struct (factor.Variable, factor.Recurrence)]
            json.WriteNumberValue factor.Degree
            json.WriteEndArray()

        json.WriteStartObject()
        json.WriteString("format", Name)
        json.WriteNumber("version", Version)
        writeInputs json parts.Inputs
        json.WriteNumber("checkPoints", parts.CheckPoints)
        writeObjects json "bases" (writeBasis json parts.Inputs) p.Bases

        Array.zip (Terms.ofPolynomial p) parts.Errors
        |> writeObjects json "outputs" (fun (terms, error) ->
            if Double.IsFinite error then
                json.WriteNumber("error", error)
            else
                json.WriteNull "error"

            json.WriteNumber("origin", terms.Origin)
            json.WriteNumber("constant", terms.Mean)

            Array.zip terms.Coefficients terms.Products
            |> writeObjects json "terms" (fun (coefficient, factors) ->
                json.WriteNumber("coefficient", coefficient)
                writeList json "factors" writeFactor factors))

        json.WriteEndObject()
        json.Flush()
        Encoding.UTF8.GetString(stream.ToArray())

    /// A part of the text, with the path that leads to it.
    [<NoComparison; NoEquality>]
    type private Part =
        {
            Path: string
            Json: JsonElement
        }

        member this.Refuse(fault: string) : 'T =
            raise (FormatException("This is no saved surrogate: " + this.Path + " " + fault))

        member private this.Of(kind: JsonValueKind, what: string) : JsonElement =
            if this.Json.ValueKind = kind then
                this.Json
            else
                this.Refuse("must be " + what + ".")

        member this.Item
            with get (name: string): Part =
                match this.Of(JsonValueKind.Object, "an object").TryGetProperty name with
                | true, found ->
                    {
                        Path = this.Path + "." + name
                        Json = found
                    }
                | _ -> this.Refuse("has no \"" + name + "\".")

        member this.Items: Part[] =
            this.Of(JsonValueKind.Array, "a list").EnumerateArray()
            |> Seq.mapi (fun k item ->
                {
                    Path = this.Path + "[" + string k + "]"
                    Json = item
                })
            |> Seq.toArray

        member this.IsNull: bool = (this.Json.ValueKind = JsonValueKind.Null)

        member this.Text: string =
            this.Checked(fun () -> string (this.Of(JsonValueKind.String, "text").GetString()))

        member this.Number: float =
            match this.Of(JsonValueKind.Number, "a number").TryGetDouble() with
            | true, number when Double.IsFinite number -> number
            | _ -> this.Refuse "must be finite."

        member this.Positive: float =
            if this.Number > 0.0 then
                this.Number
            else
                this.Refuse "must be above 0."

        member this.Between(least: int, most: int) : int =
            if
                Double.IsInteger this.Number
                && this.Number >= float least
                && this.Number <= float most
            then
                int this.Number
            else
                this.Refuse("must be a whole number from " + string least + " to " + string most + ".")

        /// What the library makes of it, which may refuse it in its own words.
        member this.Checked<'T>(make: unit -> 'T) : 'T =
            try
                make ()
            with
            | :? ArgumentException as fault -> this.Refuse("is refused. " + fault.Message)
            | :? InvalidOperationException -> this.Refuse "is no valid text."

        member this.Measure: Measure =
            let text = this.Text

            try
                this.Checked(fun () -> Measure.Parse text)
            with :? FormatException as fault when not (fault.Message.Contains this.Path) ->
                this.Refuse("is refused. " + fault.Message)

    let private readInputs (root: Part) : Inputs =
        let variables =
            root["variables"].Items
            |> Array.map (fun each ->
                each.Checked(fun () -> NamedVariable(each["name"].Text, each["distribution"].Measure)))

        let correlations =
            root["correlations"].Items
            |> Array.map (fun each ->
                each.Checked(fun () ->
                    Correlation(each["first"].Text, each["second"].Text, each["coefficient"].Number)))

        match Copula.faults variables correlations with
        | fault :: _ -> root["variables"].Refuse("is refused. " + fault)
        | [] ->
            Inputs(
                variables,
                correlations,
                (if root["measure"].IsNull then
                     None
                 else
                     Some root["measure"].Measure)
            )

    /// A variable, and its polynomials.
    let private readBasis (inputs: Inputs) (basis: Part) : int * Recurrence =
        let variable =
            inputs.TryFind basis["variable"].Text
            |> Option.defaultWith (fun () -> basis["variable"].Refuse "must name a variable that is not constant.")

        let own =
            inputs.OwnMeasure variable |> Option.filter (fun _ -> inputs.Reference.IsNormal)

        let coordinate =
            match basis["coordinate"].Text with
            | "probability" -> Coordinate.Probability
            | "score" when inputs.Reference.IsNormal -> Coordinate.Score
            | "value" when own.IsSome -> Coordinate.Value(basis["centre"].Number, basis["scale"].Positive)
            | "logarithm" when own.IsSome -> Coordinate.Logarithm(basis["centre"].Positive, basis["scale"].Positive)
            | _ -> basis["coordinate"].Refuse "must be score, probability, value or logarithm, and suit its variable."

        let shifts, links =
            basis["a"].Items |> Array.map _.Number, basis["b"].Items |> Array.map _.Positive

        if links.Length <> shifts.Length then
            basis["b"].Refuse "must be as long as \"a\"."

        variable,
        {
            Coordinate = coordinate
            At = Coordinate.at inputs.Reference (fun z -> own.Value.Transport.At z) coordinate
            Shifts = shifts
            Links = Array.append [| 0.0 |] links
        }

    let private readOutput (bases: (int * Recurrence)[]) (output: Part) : Terms =
        let factorOf (factor: Part) : Factor =
            match factor.Items with
            | [| number; degree |] ->
                let variable, recurrence = bases[number.Between(0, bases.Length - 1)]

                {
                    Variable = variable
                    Recurrence = recurrence
                    Degree = degree.Between(1, recurrence.Shifts.Length)
                }
            | _ -> factor.Refuse "must be the number of a basis and a degree."

        let terms = output["terms"].Items

        {
            Origin = output["origin"].Number
            Mean = output["constant"].Number
            Products = terms |> Array.map (fun term -> Array.map factorOf term["factors"].Items)
            Coefficients = terms |> Array.map (fun term -> term["coefficient"].Number)
        }

    let read (text: string) : SurrogateParts =
        use document =
            try
                JsonDocument.Parse(text.TrimStart '\uFEFF')
            with
            | :? JsonException
            | :? ArgumentException as fault ->
                raise (FormatException("This is no saved surrogate, as it is no JSON. " + fault.Message))

        let root =
            {
                Path = "$"
                Json = document.RootElement
            }

        if root["format"].Text <> Name then
            root["format"].Refuse("must be \"" + Name + "\".")

        match root["version"].Between(1, Int32.MaxValue) with
        | Version -> ()
        | later ->
            raise (
                FormatException(
                    "The surrogate has the format version "
                    + string later
                    + ", and this release reads up to "
                    + string Version
                    + ". Use a later release."
                )
            )

        let inputs, outputs = readInputs root, root["outputs"].Items
        let bases = root["bases"].Items |> Array.map (readBasis inputs)

        if outputs.Length = 0 then
            root["outputs"].Refuse "is empty."

        {
            Inputs = inputs
            Polynomial = outputs |> Array.map (readOutput bases) |> Terms.toPolynomial
            Errors =
                outputs
                |> Array.map (fun each -> if each["error"].IsNull then nan else each["error"].Number)
            CheckPoints = int64 (root["checkPoints"].Between(0, Int32.MaxValue))
        }
