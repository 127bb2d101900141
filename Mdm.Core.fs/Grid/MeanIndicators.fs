namespace Mdm

open System
open System.Collections.Generic

/// Gathers what the next steps would gain, for the output that gains most, in units of its target.
/// The variables up to `opened` have their first level, and those up to `last` can get it.
[<Sealed>]
type internal MeanIndicators(grid: SparseGrid, opened: int, last: int) =
    /// A larger gain would overflow a sum of them.
    [<Literal>]
    static let MostGain = 1e200

    let indices, fold = grid.Indices, grid.Fold
    let mutable gains: float[] = [||]

    /// By variable: its size, the largest of its pairs with others, and the sum of the rest of those.
    let importance, strongest, couplings =
        Dictionary<int, float>(), Dictionary<int, float>(), Dictionary<int, float>()

    /// For the next variables: at most half as many again, or two octaves.
    let unopened =
        Array.zeroCreate<float>(min (last - opened) (max 2 (if fold = Fold.None then opened / 2 else 0)))

    let couple (variable: int) (size: float) : unit =
        let before = strongest.GetValueOrDefault(variable, 0.0)
        strongest[variable] <- max before size
        couplings[variable] <- couplings.GetValueOrDefault(variable, 0.0) + min before size

    member _.Indicators: Indicators = { Gains = gains; Unopened = unopened }

    /// The variables that do something, the most important first.
    member _.Ranked: int[] =
        let ranked = Array.zeroCreate importance.Count
        importance.Keys.CopyTo(ranked, 0)

        Array.Sort(
            ranked,
            fun j k ->
                if importance[j] = importance[k] then
                    compare j k
                else
                    importance[k].CompareTo importance[j]
        )

        ranked

    /// How well a variable would serve as the lead: by its interactions, or failing those by its size.
    /// The largest is left out, since one pair can stand apart from all the rest of f.
    member _.Claim(variable: int) : float =
        couplings.GetValueOrDefault(variable, 0.0)
        + Constants.Negligible ** 2.0 * importance.GetValueOrDefault(variable, 0.0)

    member _.Include(error: MeanError, own: Gains) : unit =
        let target, decay = error.Target, error.Decay

        let fibres =
            [
                for fibre, size in own.Fibres -> indices.Raise(fibre.Index, fibre.Axis.Variable), size
            ]

        if gains.Length < indices.Count then
            Array.Resize(&gains, indices.Count)

        for index in 0 .. own.Count - 1 do
            if own.Forecasts[index] > 0.0 then
                gains[index] <- max gains[index] (min MostGain (own.Multiplier * own.Forecasts[index] / target))

        for index, size in fibres do
            gains[index] <- max gains[index] (min MostGain (size / target))

        for { GridTerm.Index = index } in grid.Terms do
            let order, size = indices.Order index, own.Sizes[index] / target

            if order <= 2 && own.Sizes[index] <> 0.0 && indices.Support index = index then
                let j = indices.Axis(index, 0).Variable

                if order = 1 then
                    importance[j] <- max (importance.GetValueOrDefault(j, 0.0)) size
                else
                    couple j size
                    couple (indices.Axis(index, 1).Variable) size

        // Variables that do not fall off gain little each, but only more of them can end that.
        let least =
            if decay.Power < Constants.LeastPower && decay.Scale > 0.0 then
                1.0 / float unopened.Length
            else
                0.0

        for k in 0 .. unopened.Length - 1 do
            let term =
                Decay.between decay (float (fold.Last(opened + k))) (float (fold.Last(opened + k + 1)))

            unopened[k] <- max unopened[k] (Math.Clamp(own.Multiplier * term / target, least, MostGain))
