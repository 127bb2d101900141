#!/usr/bin/python3
"""Measures the Sobol' indices that mdm gets from a few runs, beside those of OpenTURNS's sparse polynomial chaos.

Usage: scripts/yardstick-chaos.py MDM

MDM is the published command. The OpenTURNS user takes a randomised Sobol' design and least-angle regression, tries
the degrees from 1 to 12, and keeps the fit with the least corrected leave-one-out error. Each figure is the error
of the worst index, as a median over five seeds. It needs OpenTURNS (python3-openturns on Debian).
"""

import json
import math
import subprocess
import sys
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import Any

import openturns as ot  # type: ignore[import]

SEEDS = range(1, 6)
RUNS = [30, 60, 120]
DEGREES = range(1, 13)
MOST_TERMS = 1000
# A smaller error counts as this in the ratio.
LEAST = 1e-4


@dataclass
class Variable:
    """Its distribution for each tool, and its two indices."""

    name: str
    text: str
    distribution: Any
    first: float
    total: float


def uniform(name: str, lower: float, upper: float, first: float, total: float) -> Variable:
    return Variable(name, f"uniform:{lower},{upper}", ot.Uniform(lower, upper), first, total)


def triangular(name: str, lower: float, upper: float, first: float, total: float) -> Variable:
    mode = (lower + upper) / 2
    return Variable(name, f"triangular:{lower},{mode},{upper}", ot.Triangular(lower, mode, upper), first, total)


FLOW = ot.TruncatedDistribution(ot.Gumbel(558, 1013), 500.0, 3000.0)
FRICTION = ot.TruncatedDistribution(ot.Normal(30, 8), 15, ot.TruncatedDistribution.LOWER)

# Both tools read these formulas.
MODELS = {
    "borehole": (
        "2*3.141592653589793*Tu*(Hu - Hl)/(log(r/rw)*(1 + Tu/Tl) + 2*L*Tu/(rw^2*Kw))",
        [
            Variable("rw", "normal:0.1,0.0161812", ot.Normal(0.1, 0.0161812), 0.663707, 0.694129),
            Variable("r", "lognormal:7.71,1.0056", ot.LogNormal(7.71, 1.0056), 0.000002, 0.000003),
            uniform("Tu", 63070, 115600, 0, 0),
            uniform("Hu", 990, 1110, 0.094880, 0.106120),
            uniform("Tl", 63.1, 116, 0.000006, 0.000009),
            uniform("Hl", 700, 820, 0.094880, 0.106120),
            uniform("L", 1120, 1680, 0.090649, 0.102788),
            uniform("Kw", 9855, 12045, 0.021938, 0.025129),
        ],
    ),
    "flood": (
        "Zv + (Q/(B*Ks*sqrt((Zm - Zv)/L)))^0.6 - Hd - Cb",
        [
            Variable("Q", "gumbel:1013,558,min=500,max=3000", FLOW, 0.344848, 0.353592),
            Variable("Ks", "normal:30,8,min=15", FRICTION, 0.133774, 0.142251),
            triangular("Zv", 49, 51, 0.189578, 0.189926),
            triangular("Zm", 54, 56, 0.003458, 0.003806),
            uniform("Hd", 7, 9, 0.283816, 0.283816),
            triangular("Cb", 55, 56, 0.035477, 0.035477),
            triangular("L", 4990, 5010, 0, 0),
            triangular("B", 295, 305, 0.000093, 0.000101),
        ],
    ),
    "ishigami": (
        "sin(X1)*(1 + 0.1*X3^4) + 7*sin(X2)^2",
        [
            uniform("X1", -math.pi, math.pi, 0.313905, 0.557589),
            uniform("X2", -math.pi, math.pi, 0.442411, 0.442411),
            uniform("X3", -math.pi, math.pi, 0, 0.243684),
        ],
    ),
}


def worst(variables: list[Variable], indices: list[tuple[float, float]]) -> float:
    return max(max(abs(first - own.first), abs(total - own.total)) for own, (first, total) in zip(variables, indices))


def by_mdm(mdm: str, formula: str, variables: list[Variable], runs: int, seed: int) -> float:
    options = [f"--formula={formula}", f"--max-evaluations={runs}", f"--seed={seed}", "--model-cost=expensive"]
    options += [f"--variable={own.name}={own.text}" for own in variables]
    ran = subprocess.run([mdm, "integrate", "--json", "--sobol", *options], capture_output=True, text=True, check=False)
    if ran.returncode not in (0, 3):
        sys.exit(ran.stderr)
    return worst(variables, [(each["first"], each["total"]) for each in json.loads(ran.stdout)["outputs"][0]["sobol"]])


def by_openturns(formula: str, variables: list[Variable], runs: int, seed: int) -> float:
    ot.RandomGenerator.SetSeed(seed)
    count, joint = len(variables), ot.ComposedDistribution([own.distribution for own in variables])
    design = ot.LowDiscrepancyExperiment(ot.SobolSequence(), joint, runs, True)
    design.setRandomize(True)
    points = design.generate()
    values = ot.SymbolicFunction([own.name for own in variables], [formula])(points)
    order = ot.LinearEnumerateFunction(count)
    polynomials = [ot.StandardDistributionPolynomialFactory(own.distribution) for own in variables]
    basis = ot.OrthogonalProductPolynomialFactory(polynomials, order)

    def fit(terms: int) -> Any:
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        strategies = ot.FixedStrategy(basis, terms), ot.LeastSquaresStrategy(selection)
        algorithm = ot.FunctionalChaosAlgorithm(points, values, joint, *strategies)
        algorithm.run()
        return algorithm.getResult()

    def error(result: Any) -> float:
        return float(result.getRelativeErrors()[0])

    sizes = [math.comb(count + degree, count) for degree in DEGREES]
    best = min((fit(size) for size in sizes if size <= MOST_TERMS), key=error)
    found = ot.FunctionalChaosSobolIndices(best)
    return worst(variables, [(found.getSobolIndex(k), found.getSobolTotalIndex(k)) for k in range(count)])


def main(mdm: str) -> None:
    ot.Log.Show(ot.Log.NONE)
    ratios = []
    print(f"| Model | Runs | OpenTURNS {ot.__version__} | Mdm |\n" + "|---" * 4 + "|")
    for name, (formula, variables) in MODELS.items():
        for runs in RUNS:
            theirs = median(by_openturns(formula, variables, runs, seed) for seed in SEEDS)
            ours = median(by_mdm(mdm, formula, variables, runs, seed) for seed in SEEDS)
            ratios.append(max(LEAST, ours) / max(LEAST, theirs))
            print(f"| {name} | {runs} | {theirs:.4f} | {ours:.4f} |", flush=True)
    print(f"\nOurs over theirs, in the geometric mean: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
