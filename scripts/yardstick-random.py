#!/usr/bin/python3
"""Compares the evaluations of mdm on the tests' random formulas with those of a careful SciPy user.

Usage: scripts/yardstick-random.py RUNS

RUNS is the file that the tests write where MDM_USER_RUNS names it. The SciPy user is that of yardstick.py, with
a budget of 2^20 evaluations. All problems share the same scrambles. It needs NumPy and SciPy.
"""

import json
import re
import sys
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any

import numpy as np
from scipy.special import ndtri  # type: ignore[import]
from scipy.stats import qmc, t  # type: ignore[import]

SCRAMBLES = 8
CUT = 256
FIRST = 128
MOST = 2**20 // SCRAMBLES
BATCH = 1024

Array = np.ndarray[Any, np.dtype[np.float64]]
Run = dict[str, Any]

FUNCTIONS = {
    "__builtins__": {},
    "min": np.minimum,
    "max": np.maximum,
    "sum": lambda _, terms: terms.sum(axis=1, keepdims=True),
    "prod": lambda _, terms: terms.prod(axis=1, keepdims=True),
    **{name: getattr(np, name) for name in ["abs", "cos", "exp", "log", "sin", "sqrt"]},
}


def translated(run: Run) -> Callable[[Array], float]:
    """The sum of a formula over points in rows. The tests' formulas are nearly Python already."""
    dimension = run["Dimension"] or CUT
    text = re.sub(r"x\[(\d+)\]", r"x[:, \1 - 1, None]", run["Formula"].replace("x[j]", "x").replace("^", "**"))
    code, j = compile(text, run["Family"], "eval"), np.arange(1.0, dimension + 1)
    return lambda points: float(eval(code, FUNCTIONS, {"x": points[:, :dimension], "j": j}).sum())


def scipy_counts(runs: list[Run]) -> dict[int, int]:
    """By place in the list: the evaluations that SciPy takes, where it converges."""
    engines = [qmc.Sobol(CUT, seed=seed) for seed in range(SCRAMBLES)]
    running = {place: translated(run) for place, run in enumerate(runs)}
    sums, counts, count = np.zeros((len(runs), SCRAMBLES)), {}, 0
    while running and count < MOST:
        more = max(count, FIRST)
        for k, engine in enumerate(engines):
            for _ in range(0, more, BATCH):
                unit = engine.random(min(more, BATCH)) + 2.0**-31
                points = {"uniform:0,1": unit, "uniform:-0.5,0.5": unit - 0.5, "normal:0,1": ndtri(unit)}
                for place, total in running.items():
                    sums[place, k] += total(points[runs[place]["Measure"]])
        count += more
        intervals = t.ppf(0.995, SCRAMBLES - 1) * np.std(sums / count, axis=1, ddof=1) / SCRAMBLES**0.5
        for place in list(running):
            excess = intervals[place] / runs[place]["Tolerance"]
            if excess <= 1:
                counts[place] = SCRAMBLES * count
            # No scrambled net gains more than n^-1.5, so one that is this far off need not go on.
            if excess <= 1 or excess > 3 * (MOST / count) ** 1.5:
                del running[place]
    return counts


def report(runs: list[Run], counts: dict[int, int]) -> None:
    print("| Problems | How many | SciPy converges on | Its evaluations over ours |\n" + "|---" * 4 + "|")
    for name, is_smooth in [("Smooth", True), ("Rough", False)]:
        places = [place for place, run in enumerate(runs) if run["IsSmooth"] == is_smooth]
        ratios = [counts[place] / runs[place]["Evaluations"] for place in places if place in counts]
        print(f"| {name} | {len(places):,} | {len(ratios):,} | {geometric_mean(ratios):.3g} |")


def main(path: str) -> None:
    with open(path, encoding="utf-8") as file:
        runs = [json.loads(line) for line in file]
    with np.errstate(over="ignore"):
        report(runs, scipy_counts(runs))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
