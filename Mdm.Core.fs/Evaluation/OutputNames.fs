namespace Mdm

open System
open System.Collections.Generic

/// The names of a model's outputs: none at all, or for each output a name or null.
[<Sealed>]
type internal OutputNames private (names: (string | null)[]) =
    static member val None: OutputNames = OutputNames [||]

    static member Create(given: IReadOnlyList<string | null>) : OutputNames =
        Require.notNull "OutputNames" given
        let seen = HashSet<string>()

        for name in given do
            match name with
            | null -> ()
            | name ->
                Require.valid "OutputNames" (not (String.IsNullOrWhiteSpace name)) "An output's name cannot be empty."
                Require.valid "OutputNames" (seen.Add name) ("Two outputs have the name " + name + ".")

        OutputNames(Seq.toArray given)

    /// The name of point k of a curve, from 1.
    static member OfCurve(curve: string, k: int) : string = curve + "[" + string k + "]"

    member _.RequireCount(outputs: int) : unit =
        Require.valid
            "OutputNames"
            (names.Length = 0 || names.Length = outputs)
            ("The model has "
             + Require.counted outputs "output"
             + ", and OutputNames has "
             + Require.counted names.Length "name"
             + ".")

    member _.Item
        with get (o: int): string | null = if o < names.Length then names[o] else null

    /// One of so many outputs as a message calls it, unless it has no name and is the only one.
    member this.Mention(outputs: int, o: int) : string option =
        match this[o] with
        | null when outputs = 1 -> Option.None
        | null -> Some("output " + string (o + 1))
        | name -> Some name
