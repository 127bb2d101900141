namespace Mdm

open System

/// Upper bounds on the series of Section 6. They overflow a double, so all are logarithms.
module internal SeriesBounds =

    let private logSum (x: float) (y: float) : float =
        if Double.IsInfinity x || Double.IsInfinity y || abs (x - y) > 40.0 then
            max x y
        else
            max x y + log (1.0 + exp (-abs(x - y)))

    let private zOf (b: float) : float = (2.0 / 3.0) ** (b - 1.0) / (b - 1.0)

    /// log(l!) for l = 0 .. last.
    let logFactorials (last: int) : float[] =
        let logs = Array.zeroCreate (last + 1)

        for l in 2..last do
            logs[l] <- logs[l - 1] + log (float l)

        logs

    /// Lemma 2: the sum over |u| = size of prod j^(-b).
    let ofSize (logFactorial: float[]) (b: float) : int -> float =
        let z = zOf b
        let logZ = log z
        fun size -> float (size - 1) * logZ - logFactorial[size - 1] + log (1.0 + z / float size)

    /// Lemma 3: the sum over all u of (|u|!)^a prod c j^(-b), with s terms and the tail E_{s,t}.
    /// The last factor is that of the proof; the statement has 1/s! outside the minimum.
    let ofPod (logFactorial: float[]) (t: float) (a: float) (b: float) (c: float) : float =
        let s, z, logC = logFactorial.Length - 1, zOf b, log c
        let lemma2 = ofSize logFactorial b
        let mutable head = 0.0

        for size in 1..s do
            head <- logSum head (a * logFactorial[size] + float size * logC + lemma2 size)

        let x, logRate = t ** (1.0 / a), log (c * z / t) / (1.0 - a)

        let geometric =
            float s * log t + a * (log (float s + 1.0 / (1.0 - x)) - log (1.0 - x))

        let exponential =
            (1.0 - a) * (exp logRate + min 0.0 (float s * logRate - logFactorial[s]))

        logSum head (logC + log (1.0 + z / float (s + 1)) + geometric + exponential)

    /// Remark 2: the same sum for a = 0.
    let ofProduct (s: int) (b: float) (c: float) : float =
        let mutable total = c / ((b - 1.0) * (float s + 0.5) ** (b - 1.0))

        for j in 1..s do
            total <- total + log (1.0 + c * float j ** -b)

        total

    /// Corollary 1: the sum of w(u)^(1/alpha), with the paper's s = 1000 and t = 1/2.
    let ofWeights (family: PodFamily) : float -> float =
        let terms = 1000
        let logFactorial = logFactorials terms

        fun alpha ->
            let a, b, c = family.B1 / alpha, family.B2 / alpha, family.C2 ** (1.0 / alpha)

            log family.C1 / alpha
            + (if a = 0.0 then
                   ofProduct terms b c
               else
                   ofPod logFactorial 0.5 a b c)

/// <summary>The threshold T above which a set is active (Section 6 of the paper).</summary>
[<AbstractClass; Sealed>]
type Threshold =

    static member private FamilyOf(weights: PodWeights) : PodFamily =
        Require.notNull (nameof weights) weights

        match weights.Family with
        | Some family -> family
        | None ->
            raise (
                ArgumentException("Weights from arbitrary sequences need a threshold from the caller.", nameof weights)
            )

    /// <summary>An upper bound on the sum of w(u)^(1/alpha) over all finite sets (Corollary 1, Remark 2).</summary>
    /// <param name="weights">Weights from <c>PodWeights.Create</c>.</param>
    /// <param name="alpha">At least 1, above b1 and below b2.</param>
    static member SumBound(weights: PodWeights, alpha: float) : float =
        let family = Threshold.FamilyOf weights

        Require.inRange
            (nameof alpha)
            (alpha >= 1.0 && alpha > family.B1 && alpha < family.B2)
            "The value of alpha must be at least 1, above b1 and below b2."

        exp (SeriesBounds.ofWeights family alpha)

    /// <summary>The largest T, over 99 values of alpha, that keeps the truncation error below half the tolerance.</summary>
    /// <param name="weights">Weights from <c>PodWeights.Create</c>.</param>
    /// <param name="tolerance">The error request epsilon.</param>
    /// <exception cref="T:Mdm.LimitExceededException">T is below the smallest double.</exception>
    static member Compute(weights: PodWeights, tolerance: float) : float =
        let family = Threshold.FamilyOf weights
        Require.positive (nameof tolerance) tolerance
        let logBound, least = SeriesBounds.ofWeights family, max 1.0 family.B1
        let mutable best = -infinity

        for k in 1..99 do
            let alpha = least + (family.B2 - least) * float k / 100.0
            let logThreshold = alpha / (alpha - 1.0) * (log (tolerance / 2.0) - logBound alpha)

            if logThreshold > best then
                best <- logThreshold

        if exp best = 0.0 then
            Require.tooLarge
                "These weights decay so slowly that the threshold is below 1e-323, which leaves more than 200,000,000 sets active."

        min (exp best) Double.MaxValue
