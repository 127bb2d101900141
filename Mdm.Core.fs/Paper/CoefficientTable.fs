namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// <summary>One non-zero coefficient of the extended active set.</summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type Coefficient internal (variables: int[], positions: int[], level: int, value: int64) =
    /// <summary>The set v, in increasing order.</summary>
    member _.Variables: IReadOnlyList<int> = Array.AsReadOnly variables

    /// <summary>For QMC, the position w of v in its supersets, counted from 1. Otherwise empty.</summary>
    member _.Positions: IReadOnlyList<int> = Array.AsReadOnly positions

    /// <summary>The level m.</summary>
    member _.Level: int = level

    /// <summary>The coefficient. Those of QMC are scaled by 2^m_max, as in the paper.</summary>
    member _.Value: int64 = value

    member private this.Display: string = this.ToString()

    /// <summary>The coefficient as the paper writes it.</summary>
    override _.ToString() : string =
        let position =
            if positions.Length = 0 then
                ""
            else
                "(" + String.Join(",", positions) + "), "

        "c({"
        + String.Join(",", variables)
        + "}, "
        + position
        + string level
        + ") = "
        + string value

/// <summary>
/// The coefficients exactly as the paper defines them: c(v,m) of Pseudocode 2A, c~(v,m) of 2A' or
/// c(v,w,m) of 2B. A plan builds its tables in the same way, but leaves out terms that are zero.
/// </summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type CoefficientTable private (settings: PaperSettings, levels: Levels, pages: Page[]) =

    /// <summary>Builds the table of a method.</summary>
    /// <param name="levels">The active set and its levels.</param>
    /// <param name="options">Gives the method.</param>
    /// <exception cref="T:Mdm.LimitExceededException">Memory would not hold the table.</exception>
    static member Create(levels: Levels, options: IntegrationOptions) : CoefficientTable =
        Require.notNull (nameof levels) levels
        let settings = PaperSettings.create options
        levels.RequireServedBy(settings.Method, settings.MaxMemory)

        let tally =
            { Qmc.tally levels with
                ByPosition = settings.Method.IsQmc
            }

        let pages =
            ExtendedActiveSet.build
                tally
                levels
                (fun () _ -> 0L)
                settings.Threads
                settings.MaxMemory
                CancellationToken.None

        CoefficientTable(settings, levels, pages)

    /// <summary>The coefficient of f(anchor), the sum of (-1)^|u| over the active set.</summary>
    member _.AnchorCoefficient: int64 =
        // Lines 2 and 5 of the pseudocodes.
        1L
        + (levels.ActiveSet.SetsBySize
           |> Seq.mapi (fun k count -> int64 (Subsets.sign (k + 1)) * count)
           |> Seq.sum)

    member private _.ByLevel(row: Row) : int64[] =
        let coefficients = Array.zeroCreate<int64>(levels.MaxLevel + 1)

        match settings.Method with
        | PaperMethod.Combination _ -> Combination.addCoefficients row coefficients
        | PaperMethod.Qmc _ ->
            Qmc.eachRange row levels.MaxLevel (Array.zeroCreate coefficients.Length) (fun lowest highest value ->
                coefficients.AsSpan(lowest, highest - lowest + 1).Fill value)
        | PaperMethod.Smolyak _ ->
            for k in 0 .. row.Entries - 1 do
                coefficients[row.Slots[k]] <- int64 row.Counts[k]

        coefficients

    /// <summary>The non-zero coefficients of the non-empty sets.</summary>
    member this.Enumerate() : IEnumerable<Coefficient> =
        seq {
            let row = Row(levels.MaxLevel + 1)

            for page in pages do
                let mutable at = 0

                while at < page.Bytes.Length do
                    at <- page.Read(at, row)
                    let coefficients = this.ByLevel row
                    let positions = Subsets.pick row.Positions [| 1 .. SetTree.MaxSetSize |]

                    for set in 0 .. row.Sets - 1 do
                        let variables =
                            Array.init row.Size (fun k -> row.Variables[k] + (if k = row.Size - 1 then set else 0))

                        for m in 0 .. coefficients.Length - 1 do
                            if coefficients[m] <> 0L then
                                Coefficient(variables, positions, m, coefficients[m])
        }

    member private this.Display: string = this.ToString()

    /// <summary>The method and the sets, in one line.</summary>
    override _.ToString() : string =
        settings.Name.ToString() + " coefficients for " + levels.ToString()
