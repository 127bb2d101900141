namespace Mdm

open System

/// The first-order terms of the numbered variables beyond the last that was opened, as a power law: those beyond
/// x[j] add up to Scale * (j / Opened)^(-Power) / Power. The estimators count `Named` variables before x[1].
type internal Decay =
    {
        Named: int
        Opened: int
        Power: float
        Scale: float
    }

module internal Decay =

    /// The law with a scale of 1, summed over after < j <= upTo.
    let private share (opened: int) (power: float) (after: float) (upTo: float) : float =
        let beyond (j: float) : float =
            ((j + 0.5) / (float opened + 0.5)) ** -power / power

        if Double.IsInfinity upTo && power < Constants.LeastPower then
            infinity
        else
            beyond after - beyond upTo

    /// The sum over after < j <= upTo, of which only the variables not yet opened count.
    let between (decay: Decay) (after: float) (upTo: float) : float =
        let start = max (after - float decay.Named) (float decay.Opened)
        let last = upTo - float decay.Named

        if decay.Scale = 0.0 || last <= start then
            0.0
        else
            decay.Scale * share decay.Opened decay.Power start last

    /// The law that gives first < j <= middle and middle < j <= opened their sums, by bisection.
    let private through
        (named: int)
        (opened: int)
        (sumOver: int -> int -> float)
        (powers: float * float)
        (first: int, middle: int)
        : Decay =
        let earlier, later = sumOver first middle, sumOver middle opened

        let laterShare (power: float) : float =
            share opened power (float middle) (float opened)

        let narrow (low: float, high: float) (_: int) : float * float =
            let power = (low + high) / 2.0

            if laterShare power * earlier > later * share opened power (float first) (float middle) then
                power, high
            else
                low, power

        let power = fst (Array.fold narrow powers [| 1..16 |])

        {
            Named = named
            Opened = opened
            Power = power
            Scale = (if later > 0.0 then later / laterShare power else 0.0)
        }

    /// The heavier of two laws: through the last two octaves and, if `isFine`, through the two halves of the last,
    /// which sees a decay that has slowed. `sumOver a b` adds the terms of a < j <= b. Terms that add up to
    /// less than `least` may be rounding, and are not taken to grow.
    let fit (isFine: bool) (named: int) (last: int) (least: float) (sumOver: int -> int -> float) : Decay =
        let opened = max 0 (last - named)

        let numbered (after: int) (upTo: int) : float =
            if upTo > after then
                sumOver (named + after) (named + upTo)
            else
                0.0

        let powers =
            if numbered (opened / 2) opened < least then
                1.0, snd Constants.Powers
            else
                Constants.Powers

        [
            opened / 4, opened / 2
            if isFine && opened >= 8 then
                opened / 2, 3 * opened / 4
        ]
        |> List.map (through named opened numbered powers)
        |> List.maxBy (fun decay -> between decay 0.0 infinity)

    /// The weights of the points that move neither of two halves; one, and mirrored; the other; and both.
    let foldWeights: float[] = [| 1.0; -0.5; -0.5; -0.5; -0.5; 0.5; 0.5 |]

    /// By output: about the error of folding the variables after `opened`. That is exact unless they interact with
    /// one another. So this is the mixed difference between two random halves of them, at a random point of the others.
    let foldError (evaluator: Evaluator) (first: GaussRule) (opened: int) (horizon: int) (trial: int) : float[] =
        let settings, node = evaluator.Settings, first.Nodes[1]

        let draw (part: int) (j: int) : float =
            Stream.uniform settings (Stream.FoldTrial(trial, part)) j

        let pointAt (i: int) : int[] * float[] =
            let halves = (i + 1) / 2

            let moved =
                [| 1..horizon |]
                |> Array.filter (fun j -> j <= opened || halves &&& (if draw 1 j < 0.5 then 1 else 2) > 0)

            let value (j: int) : float =
                if j <= opened then
                    settings.Measure.StandardQuantile(draw 0 j)
                else
                    Math.CopySign(node, float (Subsets.sign i) * (draw 2 j - 0.5))

            moved, Array.map value moved

        evaluator.At(foldWeights.Length, pointAt)
        |> Vectors.columns evaluator.Outputs
        |> Array.map (fun f ->
            Constants.Allowance
            * 2.0
            * first.Weights[1]
            * abs (Vectors.dot foldWeights (f |> Array.map (fun y -> y - f[0]))))
