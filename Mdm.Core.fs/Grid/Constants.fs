/// The numbers of the sparse grid that theory does not fix, each with its reason. Those that weigh evaluations
/// against honesty were chosen on the random problems of the tests. docs/adaptive.md has the formulas.
module internal Mdm.Constants

// Noise

/// A figure within so many standard deviations of 0 may be chance.
let Deviations: float = 4.0

/// The standard deviation of a well-computed value, relative to its size.
let Rounding: float = 8e-17

/// The lengths of the line along which noise is measured, as probabilities, in the order in which they are tried.
let NoiseLines: float list = [ 1e-4; 1e-6; 4e-3; 1e-1 ]

/// It is measured after so many evaluations, when the variables that matter are known, unless the run ends before.
let NoiseAfter: float = 120.0

/// Noise is alike in all degrees. Once in a thousand times are the highest two this much smaller than the rest.
let NoiseFall: float = 30.0

// The margin

/// A class is not taken to exceed the product rule by more than this. One with no member yet may do just that.
/// Nor is more than this taken to lie behind each unit of the margin.
let MostFactor: float = 30.0

/// A class can mix terms that follow the rule with terms that vanish, so it is not taken to fall further below it than this.
/// That leaves out the axes and the plain pairs, for which the rule gives no scale.
let LeastFactor: float = 0.5

/// Multi-indices with this many variables or further levels, or more, are too few to be told apart.
let LastClass: int = 11

/// The multiplier is learnt while the margin falls by this much.
let Fall: float = 30.0

/// The multiplier is at least the first of these times the second. It drifts upwards, as ever larger sets matter.
let LeastMultiplier: float = 1.4
let Safety: float = 2.2

/// What a few contrasts or a fitted law say of an error may well be this many times too small.
let Allowance: float = 2.0

/// A corner moves the largest so many of the variables that have a steep side.
let MostSteep: int = 32

// Fibres

/// Coefficients that fall by less than this from one band to the next may be those of a kink.
let SlowFall: float = 0.2

/// Across a kink, the error of a Gauss rule is about this share of its top coefficients.
let KinkShare: float = 0.3

/// A fall is trusted for so many bands at most.
let MostBands: float = 3.0

/// A mixed surplus is like a derivative, so three points on it may leave this many times what its axis suggests.
let Steeper: float = 5.0

/// Those points may miss how such a fibre varies. Unless it is just a product, it is taken to vary by this share of its size.
let LeastVariation: float = 0.5

/// Across a kink the surpluses are erratic, and the error can be this many times the series that they begin.
let SeriesSafety: float = 3.0

/// They say nothing while the integral of |f| grows by this factor over two levels, which double the points.
let Swelling: float = 1.25

/// A fibre is measured further if it could hold this share of the error.
let IndicatorShare: float = 0.5

/// From so many points on, the coefficients of a kink fall by less than this from degree n/4 to 3n/4, and smooth ones by more.
let RoughPoints: int = 21
let RoughFall: float = 0.05

/// An axis that is still the worst at this level, with 127 points, is what a user should look at.
let SlowLevel: int = 11

/// This share of the tolerance is nothing to draw conclusions from.
let Negligible: float = 1e-3

// The tail

/// Folding and screening reach this many times beyond the horizon at most.
let Reach: int = 64

/// The variables that are opened at the start, and one by one at most. Later ones are folded, or found by screening.
let FirstOpened: int = 4
let MostOpened: int = 262_144

/// A tail whose power is below this is taken to diverge. Its power is sought between these.
let LeastPower: float = 0.02
let Powers: float * float = -2.1, 30.0

/// A tail is long if this share of the tolerance lies beyond four times the variables opened, of which there are this many.
let LongShare: float = 0.1
let FirstFold: int = 16

/// It is folded if that errs by no more than this share in any draw. Ten draws part any two variables but once in a thousand.
let FoldShare: float = 0.25
let FoldDraws: int = 10

// Screening and validation

/// A contrast is random, and may well measure this many times what a cell holds.
let Leeway: float = 4.0

/// The most that may hide in one cell behind its known terms, and that may stay unexplained in all, in tolerances.
let Masking: float = 2.0
let Slack: float = 0.3

/// Screening to errors within this factor of the wanted ones need not be made again.
let ScreenedWithin: float = 1.2

/// Each group beyond two makes a cell with known terms count this many times less: such cells are dear, and such hidden terms rare.
let Coarsening: float = 3.0

/// An excess is not traced through more groups than these, nor with about more evaluations at a time.
let MostGroups: int = 7
let TraceEvaluations: int = 256

/// Where a set of so many tolerances was hidden, there are more. Screening then gets as many times finer.
let Surprise: float = 4.0

/// It does so too if random points contradict the grid, until it is this many times finer.
let Finest: float = 64.0

/// The mirrored pairs of points that validate a mean. It takes the next number while a mismatch shows by so many
/// standard errors. A real one doubles in those terms at each step, and one of chance halves.
let ValidationPairs: (int * float) list = [ 16, 2.0; 64, 3.0; 256, Deviations ]

/// A smooth f is seldom further than this share of its deviation from a polynomial whose integral has converged.
let PoorFit: float = 0.1

/// One that is further is refined for so many evaluations, or twice as many as the grid has had, before that casts doubt on the mean.
let FittingEvaluations: float = 1000.0

/// The polynomial is that of the first so many points, which keeps the validation quick.
let PolynomialPoints: float = 50_000.0

// Effort

/// What refinement cannot remove has settled a run if it takes the first share of the tolerance, and the rest is the second of it.
let Settling: float * float = 0.9, 0.4

/// A round adds between these shares of the evaluations so far, and at least a few. So workers stay busy,
/// and the work of all the forecasts is a fixed multiple of that of the last.
let RoundShares: float * float = 0.02, 0.12
let LeastRound: float = 8.0

/// An error that has leapt is back within so many rounds, as a rule.
let RecentRounds: int = 4

/// A round stops once the error should be this share of the tolerance.
let Aim: float = 0.9

/// Opening a variable, alone and with the lead, takes so many evaluations.
let OpeningCost: float = 8.0

/// Even an expensive model takes about twice as long for a point with so many variables.
let LongPoint: float = 1024.0

/// A tolerance that noise rules out gets a good value all the same, but no more than this effort.
let HopelessEvaluations: float = 70_000.0

/// Forecasts take about as long for each evaluation as sampling does for this many coordinates.
let Work: float = 1000.0
