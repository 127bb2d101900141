#!/usr/bin/python3
"""Counts the evaluations of mdm on rough problems, beside those of a careful SciPy user.

Usage: scripts/yardstick.py MDM

MDM is the published command. The SciPy user takes 8 scrambles of Sobol' points, and doubles each from 128
until the 99% Student interval is within the tolerance. Endless sums are cut at 256 terms. Both counts are
medians over five seeds. It needs NumPy and SciPy (python3-scipy on Debian).
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import Any

import numpy as np
from scipy.special import ndtri  # type: ignore[import]
from scipy.stats import qmc, t  # type: ignore[import]

SEEDS = range(1, 6)
SCRAMBLES = 8
CUT = 256
BATCH = 4096

Array = np.ndarray[Any, np.dtype[np.float64]]


@dataclass
class Case:
    """The same problem twice: as a formula, and as a function of points in rows and of j = 1, 2, ..."""

    name: str
    measure: str
    dimension: int | None
    tolerance: float
    exact: float
    formula: str
    values: Callable[[Array, Array], Any]


def average_price(x: Array, start: float, drift: float, volatility: float) -> Any:
    """The mean of a price over the steps of a path. The drift and the volatility are those of the whole path."""
    steps = x.shape[1]
    return start * np.exp(np.cumsum(drift / steps + volatility * x / np.sqrt(steps), axis=1)).mean(axis=1)


AVERAGE = "sum(k, 1, 64, 100*exp(0.03*k/64 + 0.2*sqrt(1/64)*sum(j, 1, k, x[j])))/64"

CASES = [
    Case(
        "geometric-asian", "normal", None, 1e-3, 5.546818633789207,
        "exp(-0.05)*max(0, 100*exp(0.015 + 0.2*sum(j, x[j]*sqrt(2)/((j-0.5)*pi)^2)) - 100)",
        lambda x, j: np.exp(-0.05)
        * np.maximum(0, 100 * np.exp(0.015 + 0.2 * x @ (np.sqrt(2) / ((j - 0.5) * np.pi) ** 2)) - 100),
    ),
    Case(
        "absolute-value", "normal", None, 1e-4, 0.8643524621773677,
        "abs(0.3 + sum(j, x[j]/j^2))",
        lambda x, j: np.abs(0.3 + x @ j**-2),
    ),
    Case(
        "keister-25", "normal", 25, 1000, -1356914.0978979187,
        "pi^12.5*cos(sqrt(sum(j, x[j]^2)/2))",
        lambda x, j: np.pi**12.5 * np.cos(np.sqrt((x**2).sum(axis=1) / 2)),
    ),
    Case(
        "g-function-8", "uniform:0,1", 8, 1e-3, 1,
        "prod(j, (abs(4*x[j] - 2) + j - 1)/j)",
        lambda x, j: ((np.abs(4 * x - 2) + j - 1) / j).prod(axis=1),
    ),
    Case(
        "g-function-100", "uniform:0,1", 100, 5e-3, 1,
        "prod(j, (abs(4*x[j] - 2) + 6.52)/7.52)",
        lambda x, j: ((np.abs(4 * x - 2) + 6.52) / 7.52).prod(axis=1),
    ),
    Case(
        "distance-in-cube", "uniform:0,1", 16, 1e-3, 1.1281653402414564,
        "sqrt(sum(j, 1, 8, (x[2*j-1] - x[2*j])^2))",
        lambda x, j: np.sqrt(((x[:, 0::2] - x[:, 1::2]) ** 2).sum(axis=1)),
    ),
    Case(
        "genz-continuous", "uniform:0,1", 10, 1e-5, 0.022213506965809288,
        "exp(-sum(j, j/4*abs(x[j] - j/11)))",
        lambda x, j: np.exp(-np.abs(x - j / 11) @ (j / 4)),
    ),
    Case(
        "genz-discontinuous", "uniform:0,1", 10, 3e-3, 1.9889017927131,
        "exp(sum(j, j/12*x[j]))*min(1, max(0, 1e300*min(0.57 - x[1], 0.34 - x[2])))",
        lambda x, j: np.exp(x @ (j / 12)) * (x[:, 0] < 0.57) * (x[:, 1] < 0.34),
    ),
    Case(
        "asian-13-steps", "normal", 13, 5e-3, 7.434242,
        "exp(-0.005)*max(0, sum(k, 1, 13, 120*exp(-0.02625*k/13 + 0.5*sqrt(0.25/13)*sum(j, 1, k, x[j])))/13 - 120)",
        lambda x, j: np.exp(-0.005) * np.maximum(0, average_price(x, 120, -0.02625, 0.25) - 120),
    ),
    Case(
        "asian-64-steps", "normal", 64, 2e-3, 5.836852,
        f"exp(-0.05)*max(0, {AVERAGE} - 100)",
        lambda x, j: np.exp(-0.05) * np.maximum(0, average_price(x, 100, 0.03, 0.2) - 100),
    ),
    Case(
        "digital-64-steps", "normal", 64, 1e-3, 0.5314956,
        f"exp(-0.05)*min(1, max(0, 1e300*({AVERAGE} - 100)))",
        lambda x, j: np.exp(-0.05) * (average_price(x, 100, 0.03, 0.2) > 100),
    ),
]


@dataclass
class Run:
    value: float
    evaluations: int
    seconds: float


def with_scipy(case: Case, seed: int) -> Run:
    began, dimension = time.perf_counter(), case.dimension or CUT
    generator, j = np.random.default_rng(seed), np.arange(1.0, dimension + 1)
    engines = [qmc.Sobol(dimension, seed=generator) for _ in range(SCRAMBLES)]
    sums, count = np.zeros(SCRAMBLES), 0
    while count == 0 or t.ppf(0.995, SCRAMBLES - 1) * np.std(sums / count, ddof=1) > case.tolerance * SCRAMBLES**0.5:
        more = max(count, 128)
        for k, engine in enumerate(engines):
            for _ in range(0, more, BATCH):
                # The middle of a cell of the 30-bit points, so that none is 0.
                points = engine.random(min(more, BATCH)) + 2.0**-31
                sums[k] += case.values(ndtri(points) if case.measure == "normal" else points, j).sum()
        count += more
    return Run(float(sums.mean() / count), SCRAMBLES * count, time.perf_counter() - began)


def with_mdm(mdm: str, case: Case, seed: int) -> Run:
    command = [mdm, "integrate", "--json", "--model-cost", "expensive", "--formula", case.formula, "--seed", str(seed)]
    command += ["--measure", case.measure, "--tolerance", str(case.tolerance)]
    command += ["--dimension", str(case.dimension)] if case.dimension else []
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{case.name} did not converge with seed {seed}: {done.stderr}")
    result = json.loads(done.stdout)
    return Run(result["value"], result["evaluations"], time.perf_counter() - began)


def describe(case: Case, runs: list[Run]) -> str:
    worst = max(abs(run.value - case.exact) for run in runs) / case.tolerance
    return f"{median(run.evaluations for run in runs):,} | {median(run.seconds for run in runs):.2f} | {worst:.2f}"


def main(mdm: str) -> None:
    print("| Problem | Tolerance | SciPy | s | Worst error | Mdm | s | Worst error | Ratio |\n" + "|---" * 9 + "|")
    ratios = []
    for case in CASES:
        theirs, ours = [with_scipy(case, seed) for seed in SEEDS], [with_mdm(mdm, case, seed) for seed in SEEDS]
        ratios.append(median(run.evaluations for run in ours) / median(run.evaluations for run in theirs))
        columns = [case.name, f"{case.tolerance:g}", describe(case, theirs), describe(case, ours), f"{ratios[-1]:.2g}"]
        print(f"| {' | '.join(columns)} |", flush=True)
    print(f"Geometric mean of the ratios: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
