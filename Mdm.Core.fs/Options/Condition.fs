// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System

/// How the margins of a condition make it up. They are counted from 0.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Logic =
    | Margin of int
    | All of Logic[]
    | Any of Logic[]

/// <summary>
/// Something that holds or not at each point, such as a failure. It holds where its margin is negative. A margin that tells
/// how near a point comes, such as strength less load, takes far fewer evaluations than one that is only -1 or 1.
/// </summary>
[<Sealed>]
type Condition private (name: string, margins: Func<Point, float[], float>[], logic: Logic) =
    do Require.notNull (nameof name) name

    /// <summary>A condition with one margin.</summary>
    /// <param name="name">What results and messages call it.</param>
    /// <param name="margin">Gets a point and the model's outputs there, and must change neither. NaN counts as a failed run. It is called on one thread.</param>
    new(name: string, margin: Func<Point, float[], float>) =
        Require.notNull (nameof margin) margin
        Condition(name, [| margin |], Logic.Margin 0)

    static member private Join(name: string, parts: Condition[], join: Logic[] -> Logic) : Condition =
        Require.notNull (nameof parts) parts
        Require.valid (nameof parts) (parts.Length > 0) "A condition needs one part at least."
        Array.iter (Require.notNull (nameof parts)) parts

        let rec moved (by: int) (logic: Logic) : Logic =
            match logic with
            | Logic.Margin k -> Logic.Margin(k + by)
            | Logic.All own -> Logic.All(Array.map (moved by) own)
            | Logic.Any own -> Logic.Any(Array.map (moved by) own)

        let logics, _ =
            parts
            |> Array.mapFold (fun before part -> moved before part.Logic, before + Array.length part.Margins) 0

        Condition(name, parts |> Array.collect _.Margins, join logics)

    /// <summary>The condition that all of some others hold. Their margins may have any units.</summary>
    /// <param name="name">What results and messages call it.</param>
    /// <param name="parts">One or more conditions.</param>
    static member All(name: string, [<ParamArray>] parts: Condition[]) : Condition =
        Condition.Join(name, parts, Logic.All)

    /// <summary>The condition that any of some others holds. Their margins may have any units.</summary>
    /// <param name="name">What results and messages call it.</param>
    /// <param name="parts">One or more conditions.</param>
    static member Any(name: string, [<ParamArray>] parts: Condition[]) : Condition =
        Condition.Join(name, parts, Logic.Any)

    /// <summary>What results and messages call it.</summary>
    member _.Name: string = name

    member internal _.Margins: Func<Point, float[], float>[] = margins
    member internal _.Logic: Logic = logic

    /// <summary>Its name.</summary>
    override _.ToString() : string = name
