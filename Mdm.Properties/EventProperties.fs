// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The parts of the search for a rare event, against what can be worked out.
module Mdm.Properties.EventProperties

open Xunit
open Mdm
open Mdm.Properties.Generators

let private keyOf (seed: int) = { Bits = int64 seed }

let private run (margin: float[] -> float) (search: Search<'T>) =
    let rec go count search =
        match search with
        | Search.Done result -> result, count
        | Search.Evaluate(points, rest) ->
            go (count + points.Length) (rest (points |> Array.map (margin >> Reading.OfMargin)))
        | Search.Report(_, rest) -> go count (rest ())

    go 0 search

[<Seeded(MaxTest = 30)>]
let ``A descent ends at the apex of a wedge`` (seed: int) =
    let key = keyOf seed

    let a, b, unit =
        1.0 + 3.0 * key.Uniform 0, 1.0 + 3.0 * key.Uniform 1, 10.0 ** (2.0 * key.Uniform 2 - 1.0)

    let margin (z: float[]) = max (a - z[0]) (unit * (b + z[2]))
    let start = [| a + 2.0; 3.0; -b - 3.0; -1.0 |]

    let descent, _ =
        run margin (DesignPoint.descend key (margin (Array.zeroCreate 4)) DesignPoint.MostSteps start (margin start))

    Assert.True(margin descent.Nearest.Value < 0.0)
    Assert.Equal(sqrt (a * a + b * b), Vectors.norm descent.Nearest.Value, 0.3)

[<Seeded(MaxTest = 30)>]
let ``A gradient of a few variables among thousands takes few evaluations`` (seed: int) (first: uint16) =
    let j, k = int first % 2000, 2000 + abs (seed % 2000)
    let margin (z: float[]) = 1.0 + 2.0 * z[j] - z[k]
    let slope, count = run margin (Gradient.at (keyOf seed) (Array.zeroCreate 4000) 1.0)
    close 1e-9 2.0 slope[j]
    close 1e-9 -1.0 slope[k]
    close 1e-9 (sqrt 5.0) (Vectors.norm slope)
    Assert.InRange(count, 0, 250)

/// Each part is drawn as its density says, or the weights would not make up for it.
[<Seeded(MaxTest = 10)>]
let ``The weights of any proposal give the probability of a half-space`` (seed: int) =
    let key, variables = keyOf seed, 2 + abs (seed % 19)
    let normal = Vectors.normalised (key[0].Normals variables)

    let faces =
        [
            for k in 1..2 ->
                {
                    Normal =
                        Vectors.normalised (
                            Vectors.addScaled 0.8 (Vectors.normalised (key[k].Normals variables)) normal
                        )
                    Distance = 1.0
                }
        ]

    let regions =
        Regions.add (Regions.flat (fst (Corner.nearest (List.toArray faces))) faces) Regions.none

    let proposal, count = Regions.mixture regions, 20000

    let terms =
        Array.init count (fun i ->
            let point = proposal.Draw(key[3].[i].Uniform, key[4].[i].Normals variables)

            if Vectors.dot normal point > 1.5 then
                proposal.Weight point
            else
                0.0)

    Assert.Equal(Corner.tail 1.5, Array.average terms, 5.0 * Replicates.deviation terms / sqrt (float count))
    Assert.InRange(Replicates.deviation terms, 0.0, 1.0)

[<Seeded(MaxTest = 200)>]
let ``Scales and the choice of the rarer outcome never change whether a condition holds``
    (signs: sbyte * sbyte * sbyte)
    (holds: bool)
    (power: sbyte)
    =
    let a, b, c = signs
    let margins = [| for each in [ a; b; c ] -> float (sign each) * 1e-300 |]

    let rule =
        {
            Logic = Logic.Any [| Logic.All [| Logic.Margin 0; Logic.Margin 1 |]; Logic.Margin 2 |]
            Scales = [| 1e300; 10.0 ** float power; 1e-300 |]
            Holds = holds
        }

    Assert.Equal(((a < 0y && b < 0y) || c < 0y) = holds, Margins.combined rule margins < 0.0)
