#!/usr/bin/env python3
"""Measures the figures in docs/accuracy-and-speed.md: whole processes, medians of three.

Usage: scripts/benchmark.py MDM [BASELINE]

MDM is the published command. BASELINE is a program that runs the paper's own strategy, called as
BASELINE BETA EPSILON METHOD; its runs alternate with ours. Linux only, for the peak memory.
"""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

FORMULA = ["--formula", "1/(1 + sum(j, x[j]/j^3))", "--weights", "2.506444,0.723548,1,3"]
METHODS: dict[str, list[str]] = {"smolyak": [], "combination": [], "qmc": ["--shifts", "0"]}


@dataclass
class Run:
    seconds: float
    megabytes: float
    result: dict[str, Any]


def run(command: list[str]) -> Run:
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return Run(time.perf_counter() - began, usage.ru_maxrss / 1000, json.loads(output))


def medians(commands: list[list[str]]) -> list[Run]:
    """The median run of each command, with the commands taking turns."""
    rounds = [[run(command) for command in commands] for _ in range(3)]
    return [sorted((runs[k] for runs in rounds), key=attrgetter("seconds"))[1] for k in range(len(commands))]


def median(command: list[str]) -> Run:
    return medians([command])[0]


def paper(mdm: str, method: str, tolerance: str, *options: str) -> list[str]:
    model = [] if "--formula" in options else ["--example", "reciprocal"]
    return [mdm, "integrate", "--json", *model, "--method", method, "--tolerance", tolerance, *options]


def describe(label: str, ours: Run) -> str:
    evaluations, seconds = ours.result["evaluations"], ours.result["seconds"]
    return (
        f"{label}: {ours.seconds:.2f} s ({seconds['plan']:.2f} plan, {seconds['evaluate']:.2f} evaluate), "
        f"{ours.megabytes:.0f} MB, {evaluations:,} evaluations, {1e9 * ours.seconds / evaluations:.1f} ns each "
        f"({1e9 * seconds['evaluate'] / evaluations:.1f} evaluating), value {ours.result['value']!r}"
    )


def main(mdm: str, baseline: str | None = None) -> None:
    for method, options in METHODS.items():
        others = [[baseline, "3", "1e-5", method]] if baseline else []
        ours, *theirs = medians([paper(mdm, method, "1e-5", *options), *others])
        print(describe(f"{method} 1e-5", ours))
        for other in theirs:
            ratio = other.seconds / ours.seconds
            print(f"  baseline {other.seconds:.1f} s, {other.megabytes:.0f} MB: {ratio:.0f} times")
        print(describe(f"{method} 1e-6", median(paper(mdm, method, "1e-6", *options))))

    print(describe("qmc 1e-6, one shift", median(paper(mdm, "qmc", "1e-6", "--shifts", "1"))))
    print(describe("smolyak 1e-1", median(paper(mdm, "smolyak", "1e-1"))))
    example, formula = medians([paper(mdm, "smolyak", "1e-5"), paper(mdm, "smolyak", "1e-5", *FORMULA)])
    print(f"--formula against --example: {formula.seconds / example.seconds:.2f} times")

    threaded = medians([paper(mdm, "qmc", "1e-5", "--threads", count) for count in "12"])
    one, two = (each.result["seconds"]["evaluate"] for each in threaded)
    print(f"qmc 1e-5, 16 shifts, evaluating: {one:.2f} s on one thread, {two:.2f} s on two: {one / two:.2f} times")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
