#!/usr/bin/python3
"""Measures small probabilities by mdm, beside OpenTURNS's subset sampling.

Usage: scripts/yardstick-subset.py MDM

MDM is the published command, which runs at its default tolerance of 10% as for an expensive model. The OpenTURNS user
takes subset sampling with its usual tenth from level to level, and 10,000 points for each. Each row is of twenty seeds.
It needs OpenTURNS (python3-openturns on Debian).
"""

import json
import subprocess
import sys
from dataclasses import dataclass
from statistics import NormalDist, median

import openturns as ot  # type: ignore[import]

SEEDS = range(1, 21)
LEVEL_POINTS = 10_000


@dataclass
class Case:
    """A margin in standard normal variables z1, z2 and so on, which both tools read."""

    name: str
    variables: int
    margin: str
    exact: float

    @property
    def names(self) -> list[str]:
        return [f"z{j + 1}" for j in range(self.variables)]


def tail(distance: float) -> float:
    return NormalDist().cdf(-distance)


def total(first: int, last: int, power: str = "") -> str:
    return " + ".join(f"z{j}{power}" for j in range(first, last + 1))


CASES = [
    Case("A plane in 10 variables", 10, f"5*sqrt(10) - ({total(1, 10)})", tail(5)),
    Case("Two planes", 2, "min(4.3 - z1, 4.6 - z2)", tail(4.3) + tail(4.6) - tail(4.3) * tail(4.6)),
    Case("Two planes in 50 variables", 50, f"min(4.5 - ({total(1, 25)})/5, 4.8 + ({total(26, 50)})/5)",
         tail(4.5) + tail(4.8)),
    Case("A wedge", 3, "max(3 - z1, 3.5 - z2)", tail(3) * tail(3.5)),
    Case("Outside a ball", 10, f"50 - ({total(1, 10, '^2')})", ot.ChiSquare(10).computeComplementaryCDF(50)),
]


def by_mdm(mdm: str, case: Case, seed: int) -> tuple[float, int]:
    command = [mdm, "integrate", "--json", "--model-cost=expensive", f"--seed={seed}", f"--formula={case.margin}",
               "--outputs=margin", "--probability=margin < 0", *(f"--variable={name}=normal" for name in case.names)]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return result["probabilities"][0]["value"], result["evaluations"]


def by_openturns(case: Case, seed: int) -> tuple[float, int]:
    ot.RandomGenerator.SetSeed(seed)
    margin = ot.SymbolicFunction(case.names, [case.margin])
    output = ot.CompositeRandomVector(margin, ot.RandomVector(ot.Normal(case.variables)))
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Less(), 0.0))
    algorithm.setMaximumOuterSampling(LEVEL_POINTS // 100)
    algorithm.setBlockSize(100)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate(), margin.getEvaluationCallsNumber()


def cells(case: Case, runs: list[tuple[float, int]]) -> str:
    errors = [abs(value / case.exact - 1) for value, _ in runs]
    return f"{median(count for _, count in runs):,.0f} | {max(errors):.0%}"


def main(mdm: str) -> None:
    ot.Log.Show(ot.Log.NONE)
    print(f"| Event | P | OpenTURNS {ot.__version__} | Worst error | Mdm | Worst error |\n" + "|---" * 6 + "|")
    for case in CASES:
        theirs = cells(case, [by_openturns(case, seed) for seed in SEEDS])
        ours = cells(case, [by_mdm(mdm, case, seed) for seed in SEEDS])
        print(f"| {case.name} | {case.exact:.1e} | {theirs} | {ours} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
