namespace Mdm

open System

/// A distribution as it is stated: a family, all its parameters, and the ends of any truncation.
[<NoComparison; NoEquality>]
type internal Statement =
    {
        Family: Family
        Values: float[]
        Least: float
        Most: float
    }

/// The text of a distribution, such as `gumbel:1013,558,min=500`.
module internal Notation =

    let private listed (family: Family) (names: string list) (values: string list) : string =
        List.map2
            (fun (name: string) value ->
                if family.IsByName then
                    name.ToLowerInvariant() + "=" + value
                else
                    value)
            names
            values
        |> String.concat ","

    /// How a family is written, with what may be left out in brackets.
    let form (family: Family) : string =
        let needed, optional =
            List.splitAt (family.Parameters.Length - family.Defaults.Length) family.Parameters

        let after (sign: string) (names: string list) : string =
            if names.IsEmpty then
                ""
            else
                sign + listed family names names

        family.Name
        + after ":" needed
        + (if optional.IsEmpty then
               ""
           else
               "[" + after (if needed.IsEmpty then ":" else ",") optional + "]")

    /// One text for each distribution, which `read` reads back.
    let write (statement: Statement) : string =
        let bound (name: string) (value: float) : string =
            if Double.IsFinite value then
                "," + name + "=" + Require.text "R" value
            else
                ""

        statement.Family.Name
        + ":"
        + listed
            statement.Family
            statement.Family.Parameters
            [ for value in statement.Values -> Require.text "R" value ]
        + bound "min" statement.Least
        + bound "max" statement.Most

    /// The parts between the commas that stand outside all brackets.
    let private parts (text: string) : string list =
        let found = ResizeArray<string>()
        let mutable depth, start = 0, 0

        for at in 0 .. text.Length do
            if at = text.Length || (text[at] = ',' && depth = 0) then
                found.Add text[start .. at - 1]
                start <- at + 1
            elif text[at] = '(' || text[at] = ')' then
                depth <- depth + (if text[at] = '(' then 1 else -1)

        List.ofArray (found.ToArray())

    /// A part's name in capitals, or "" if it has none, and the text of its value.
    let private named (part: string) : string * string =
        match part.Split('=', 2) with
        | [| name; value |] when
            name.Trim().Length > 0
            && Seq.forall Char.IsAsciiLetter (name.Trim())
            && not (value.StartsWith '=')
            ->
            name.Trim().ToUpperInvariant(), value
        | _ -> "", part

    /// The texts of a family's parameters in their order, if these are all of them, or all that have no default.
    let private arranged (given: (string * string) list) (family: Family) : string list option =
        let names =
            given
            |> List.mapi (fun place (name, _) ->
                if name = "" && not family.IsByName then
                    defaultArg (List.tryItem place family.Parameters) ""
                else
                    name)

        [
            family.Parameters
            List.take (family.Parameters.Length - family.Defaults.Length) family.Parameters
        ]
        |> List.tryFind (fun wanted -> List.sort wanted = List.sort names)
        |> Option.map (List.map (fun name -> snd given[List.findIndex ((=) name) names]))

    /// The end of a sentence on what is wrong with the parameters of one name's families.
    let private misfit (families: Family list) (given: (string * string) list) : string =
        let isUnknown (name: string) : bool =
            name <> ""
            && families
               |> List.forall (fun family -> not (List.contains name family.Parameters))

        match List.tryFind isUnknown (List.map fst given) with
        | Some name -> "which has no " + name.ToLowerInvariant() + "=."
        | None when given |> List.exists (fst >> (<>) "") -> "with each of its parameters once."
        | None ->
            "not "
            + (if given.Length = 1 then
                   "1 parameter."
               else
                   string given.Length + " parameters.")
            + (if given.Length > families.Head.Parameters.Length then
                   " Commas separate them: write a decimal point, not a decimal comma."
               else
                   "")

    /// Throws a `FormatException` that says what is wrong. `valueOf` reads the text of one number.
    let read (valueOf: string -> float) (text: string) : Statement =
        let head = text.Split([| ':'; ',' |], 2)
        let name = head[0].Trim().ToLowerInvariant()

        let bounds, given =
            (if head.Length = 1 then
                 []
             else
                 List.map named (parts head[1]))
            |> List.partition (fun (key, _) -> key = "MIN" || key = "MAX")

        let bound (key: string) (without: float) : float =
            match bounds |> List.filter (fst >> (=) key) with
            | [] -> without
            | [ _, value ] -> valueOf value
            | _ -> raise (FormatException(key.ToLowerInvariant() + "= is given twice."))

        let families = Families.all |> List.filter (fun family -> family.Name = name)

        match
            families
            |> List.tryPick (fun family -> arranged given family |> Option.map (fun texts -> family, texts))
        with
        | Some(family, texts) ->
            let values =
                List.map valueOf texts @ family.Defaults
                |> List.truncate family.Parameters.Length
                |> List.toArray

            let least, most = bound "MIN" -infinity, bound "MAX" infinity

            // Such bounds are surely meant as the ends, and would do nothing.
            if texts.Length < values.Length then
                let distribution = family.Distribution values

                if
                    (Double.IsFinite least && least < distribution.Lower)
                    || (Double.IsFinite most && most > distribution.Upper)
                then
                    raise (
                        FormatException(
                            "min= and max= only truncate a distribution. Give its ends as A,B in "
                            + form family
                            + "."
                        )
                    )

            {
                Family = family
                Values = values
                Least = least
                Most = most
            }
        | None when families.IsEmpty ->
            raise (
                FormatException(
                    "There is no such distribution. Choose from "
                    + String.concat ", " (List.map form Families.all)
                    + "."
                )
            )
        | None ->
            raise (
                FormatException(
                    "Write "
                    + String.concat " or " (List.map form families)
                    + ", "
                    + misfit families given
                )
            )
