namespace Mdm

open System

/// A family of distributions, as it is written: `name:P1,P2,...`.
[<NoComparison; NoEquality>]
type internal Family =
    {
        Name: string
        Parameters: string list
        /// The values of the last parameters, where those may be left out together.
        Defaults: float list
        /// Whether the parameters must be given by name, since the family has others that go by place.
        IsByName: bool
        /// Checks the parameters.
        Distribution: float[] -> Distribution
    }

/// Every family, once. The text of a distribution, the help and the estimators go by this list.
module internal Families =

    let private positive (name: string) (words: string) (value: float) : float =
        Require.inRange name (value > 0.0 && value <= 1e300) ("The " + words + " must be positive, and at most 1e300.")
        value

    /// Below this range nearly all values round to an end. Above it the series get long, and a normal distribution serves.
    let private shape (name: string) (words: string) (value: float) : float =
        Require.inRange name (value >= 1e-3) ("The " + words + " must be positive, and at least 0.001.")

        Require.inRange
            name
            (value <= 1e7)
            ("The " + words + " must be at most 1e7. Beyond that, use a normal distribution.")

        value

    let private interval (lower: float) (upper: float) : float * float =
        Require.inRange (nameof lower) (Double.IsFinite lower) "The ends of the interval must be finite."

        Require.inRange
            (nameof upper)
            (lower < upper && Double.IsFinite(upper - lower))
            "The upper end must be finite and above the lower end."

        lower, upper

    let private uniform (lower: float, upper: float) : Distribution =
        let width = upper - lower

        let cumulative (x: float) : Split =
            {
                Below = (x - lower) / width
                Above = (upper - x) / width
            }

        { Distribution.create (lower, upper) cumulative (fun _ -> 1.0 / width) (Split.along lower upper) with
            Rules = Rules.OfProbability
        }

    let private normal (mean: float) (deviation: float) : Distribution =
        { Distribution.create
              (-infinity, infinity)
              Split.ofScore
              (fun z -> exp (-z * z / 2.0) / sqrt Math.Tau)
              Split.score with
            Rules = Rules.OfScore
        }
        |> Distribution.moved mean deviation

    let private lognormal (mu: float) (sigma: float) : Distribution =
        Require.inRange
            (nameof mu)
            (abs mu + 8.0 * sigma < 700.0)
            "Its values would overflow. MU and SIGMA are of the logarithm; for those of the variable itself, write mean=M,sd=S."

        Distribution.exponentiated (normal mu sigma)

    let private weibull (k: float) (scale: float) : Distribution =
        Distribution.create
            (0.0, infinity)
            (fun x -> Split.ofHazard (x ** k))
            (fun x -> k * exp ((k - 1.0) * log x - x ** k))
            (fun split -> Split.hazard split ** (1.0 / k))
        |> Distribution.moved 0.0 scale

    let private triangular (lower: float, upper: float) (mode: float) : Distribution =
        Require.inRange (nameof mode) (lower <= mode && mode <= upper) "The mode must lie between the ends."
        let width = upper - lower

        // On the side of the mode that has the end `edge`: the probabilities on the side of that end and on the other.
        let split (edge: float) (x: float) : Split =
            let own, near, far =
                abs (mode - edge) / width, (x - edge) / (mode - edge), (mode - x) / (mode - edge)

            {
                Below = own * near * near
                Above = abs (lower + upper - edge - mode) / width + own * far * (1.0 + near)
            }

        let quantile (edge: float) (other: float) (split: Split) : float =
            let own = abs (mode - edge) / width
            let near = sqrt (split.Below / own)

            let inside =
                if own < 0.5 then
                    own - split.Below
                else
                    split.Above - abs (other - mode) / width

            Split.along
                edge
                mode
                {
                    Below = near
                    Above = inside / own / (1.0 + near)
                }

        { Distribution.create
              (lower, upper)
              (fun x -> if x < mode then split lower x else (split upper x).Mirrored)
              (fun x ->
                  2.0 / width
                  * (if x < mode then
                         (x - lower) / (mode - lower)
                     else
                         (upper - x) / (upper - mode)))
              (fun split ->
                  if split.Below * (upper - mode) < split.Above * (mode - lower) || mode = upper then
                      quantile lower upper split
                  else
                      quantile upper lower split.Mirrored) with
            Kinks = [ mode ] |> List.except [ lower; upper ]
        }

    let private beta (a: float) (b: float) (lower: float, upper: float) : Distribution =
        let behind = Incomplete.beta a b

        let logit (x: float) : float =
            log (b / a * ((x - lower) / (upper - x)))

        Distribution.create
            (lower, upper)
            (logit >> behind.Cumulative)
            (fun x -> behind.Density(logit x) * (1.0 / (x - lower) + 1.0 / (upper - x)))
            (behind.Quantile >> Incomplete.proportion a b >> Split.along lower upper)

    /// With t^2 = exp u, for the u of a beta variable.
    let private student (freedom: float) : Distribution =
        let behind = Incomplete.beta 0.5 (freedom / 2.0)

        let cumulative (t: float) : Split =
            let tail = Split.below ((behind.Cumulative(2.0 * log (abs t))).Above / 2.0)
            if t < 0.0 then tail else tail.Mirrored

        let quantile ({ Below = p; Above = q }: Split) : float =
            let outside = 2.0 * min p q

            float (sign (p - q))
            * exp (behind.Quantile (Split.below outside).Mirrored / 2.0)

        let density (t: float) : float =
            let size = max (abs t) 1e-10
            behind.Density(2.0 * log size) / size

        { Distribution.create (-infinity, infinity) cumulative density quantile with
            Moments = freedom
            Rules = Rules.OfScore
        }

    let private family (name: string) (parameters: string list) (distribution: float[] -> Distribution) : Family =
        {
            Name = name
            Parameters = parameters
            Defaults = []
            IsByName = false
            Distribution = distribution
        }

    let private orElse (defaults: float list) (family: Family) : Family = { family with Defaults = defaults }

    let all: Family list =
        [
            family "uniform" [ "A"; "B" ] (fun p -> uniform (interval p[0] p[1]))
            |> orElse [ -0.5; 0.5 ]

            family "loguniform" [ "A"; "B" ] (fun p ->
                let lower, upper = interval (positive "lower" "lower end" p[0]) p[1]

                { Distribution.exponentiated (uniform (interval (log lower) (log upper))) with
                    Lower = lower
                    Upper = upper
                })

            family "normal" [ "MEAN"; "SD" ] (fun p ->
                Require.inRange "mean" (abs p[0] <= 1e300) "The mean must be finite, and at most 1e300 in size."
                normal p[0] (positive "standardDeviation" "standard deviation" p[1]))
            |> orElse [ 0.0; 1.0 ]

            family "lognormal" [ "MU"; "SIGMA" ] (fun p -> lognormal p[0] (positive "sigma" "SIGMA" p[1]))

            { family "lognormal" [ "MEAN"; "SD" ] (fun p ->
                  let ratio =
                      positive "standardDeviation" "standard deviation" p[1]
                      / positive "mean" "mean" p[0]

                  let variance = ScalarMath.Log1p(ratio * ratio)
                  lognormal (log p[0] - variance / 2.0) (max 1e-300 (sqrt variance))) with
                IsByName = true
            }

            family "triangular" [ "A"; "MODE"; "B" ] (fun p -> triangular (interval p[0] p[2]) p[1])

            family "beta" [ "ALPHA"; "BETA"; "A"; "B" ] (fun p ->
                beta (shape "alpha" "shape ALPHA" p[0]) (shape "beta" "shape BETA" p[1]) (interval p[2] p[3]))
            |> orElse [ 0.0; 1.0 ]

            family "gamma" [ "SHAPE"; "SCALE" ] (fun p ->
                Distribution.exponentiated (Incomplete.gamma (shape "shape" "shape" p[0]))
                |> Distribution.moved 0.0 (p[0] * positive "scale" "scale" p[1]))

            family "weibull" [ "SHAPE"; "SCALE" ] (fun p ->
                weibull (positive "shape" "shape" p[0]) (positive "scale" "scale" p[1]))

            family "exponential" [ "MEAN" ] (fun p -> weibull 1.0 (positive "mean" "mean" p[0]))

            family "gumbel" [ "LOCATION"; "SCALE" ] (fun p ->
                Distribution.create
                    (-infinity, infinity)
                    (fun x -> (Split.ofHazard (exp -x)).Mirrored)
                    (fun x -> exp (-x - exp -x))
                    (fun split -> -log(Split.hazard split.Mirrored))
                |> Distribution.moved p[0] (positive "scale" "scale" p[1]))

            family "student" [ "DOF"; "LOCATION"; "SCALE" ] (fun p ->
                student (shape "degreesOfFreedom" "degrees of freedom" p[0])
                |> Distribution.moved p[1] (positive "scale" "scale" p[2]))
            |> orElse [ 0.0; 1.0 ]

            family "constant" [ "V" ] (fun p ->
                Distribution.create (p[0], p[0]) (fun _ -> Split.below 1.0) (fun _ -> 0.0) (fun _ -> p[0]))
        ]
