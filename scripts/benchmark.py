#!/usr/bin/python3
"""Measures the speeds in docs/speed.md. The runs that are compared take turns, and each figure is a median.

Usage: scripts/benchmark.py MDM [--baseline PROGRAM] [PART ...]

MDM is the published command. PROGRAM runs the paper's own strategy, called as PROGRAM BETA EPSILON METHOD.
The parts are paper, exponents, large, start, numpy, threads, functions, growth, folders and table;
by default all of them. It needs Linux, for the peak memory, and NumPy and SciPy (python3-scipy on Debian).
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import Any

METHODS: dict[str, list[str]] = {"smolyak": [], "combination": [], "qmc": ["--shifts", "0"]}
WITHOUT_AVX512 = {"DOTNET_EnableAVX512": "0"}

# By exponent: a tolerance that leaves about two million sets active, and the paper's c1 and c2.
EXPONENTS = {
    "3": ("1e-5", "2.506444,0.723548"),
    "2.5": ("1e-2", "3.037147,0.876749"),
    "4": ("1e-10", "2.179417,0.629143"),
}

ASIAN = """
n = 50; dt = 1/n;
S[0] = 100;
S[k] = S[k-1]*exp((0.05 - 0.2^2/2)*dt + 0.2*sqrt(dt)*x[k]);
exp(-0.05)*max(0, sum(k, 1, n, S[k])/n - 100)
"""


@dataclass
class Command:
    words: list[str]
    environment: dict[str, str] = field(default_factory=dict)


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: bytes

    @property
    def result(self) -> Any:
        return json.loads(self.output)

    @property
    def evaluating(self) -> float:
        return float(self.result["seconds"]["evaluate"])

    @property
    def nanoseconds(self) -> float:
        """For each evaluation, in seconds.evaluate."""
        return 1e9 * self.evaluating / int(self.result["evaluations"])

    def __str__(self) -> str:
        return (
            f"{self.seconds:.3f} s ({self.result['seconds']['plan']:.3f} plan, {self.evaluating:.3f} evaluate), "
            f"{self.megabytes:.0f} MB, {self.result['evaluations']:,} evaluations of {self.nanoseconds:.2f} ns"
        )


def run(command: Command) -> Run:
    began, environment = time.perf_counter(), os.environ | command.environment
    with subprocess.Popen(command.words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)

    # Exit code 3 is a budget that was spent, as some of these are meant to be.
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        sys.exit(f"{' '.join(command.words)} failed")
    return Run(time.perf_counter() - began, usage.ru_maxrss / 1000, output)


def median(runs: list[Run]) -> Run:
    return sorted(runs, key=attrgetter("seconds"))[len(runs) // 2]


def medians(commands: list[Command], rounds: int) -> list[Run]:
    runs = [[run(command) for command in commands] for _ in range(rounds)]
    return [median(list(each)) for each in zip(*runs)]


@dataclass
class Benchmark:
    mdm: str
    baseline: str | None

    def integrate(self, *options: str) -> Command:
        return Command([self.mdm, "integrate", "--json", *options])

    def reciprocal(self, method: str, tolerance: str, *options: str) -> Command:
        return self.integrate("--example", "reciprocal", "--method", method, "--tolerance", tolerance, *options)

    def spending(self, method: str, budget: int, *options: str) -> Command:
        return self.integrate("--method", method, "--tolerance", "1e-12", "--max-evaluations", str(budget), *options)

    def asian(self, budget: int, *options: str) -> Command:
        return self.spending("sampling", budget, "--formula", ASIAN, "--measure", "normal", *options)

    def against_baseline(self, beta: str, rounds: int) -> None:
        """Each run of the baseline stands between two sets of ours."""
        tolerance, factors = EXPONENTS[beta]
        formula = ["--formula", f"1/(1 + sum(j, x[j]/j^{beta}))", "--weights", f"{factors},1,{beta}"]
        for method, options in METHODS.items():
            example = self.reciprocal(method, tolerance, "--beta", beta, *options)
            forms = {
                "--example": example,
                "--formula": self.integrate(*formula, "--method", method, "--tolerance", tolerance, *options),
                "without AVX-512": Command(example.words, WITHOUT_AVX512),
            }
            ours, theirs = [medians(list(forms.values()), 5)], []
            for _ in range(rounds if self.baseline else 0):
                theirs.append(run(Command([str(self.baseline), beta, tolerance, method])))
                ours.append(medians(list(forms.values()), 5))

            other = median(theirs).seconds if theirs else float("nan")
            print(f"{method}, beta {beta}, {tolerance}: baseline {other:.1f} s")
            for form, runs in zip(forms, zip(*ours)):
                print(f"  {form}: {other / median(list(runs)).seconds:.0f} times, {median(list(runs))}")

    def paper(self) -> None:
        self.against_baseline("3", rounds=3)

    def exponents(self) -> None:
        self.against_baseline("2.5", rounds=1)
        self.against_baseline("4", rounds=1)

    def large(self) -> None:
        for method, options in METHODS.items():
            both, one = medians([self.reciprocal(method, "1e-6", *options, "--threads", count) for count in "21"], 3)
            print(f"{method} 1e-6: {both}; {one.nanoseconds:.2f} ns on one thread")
        for tolerance, rounds in ("1e-5", 9), ("1e-6", 5):
            plain, shifted = medians([self.reciprocal("qmc", tolerance, "--shifts", count) for count in "01"], rounds)
            print(
                f"qmc {tolerance}, one shift against none: {shifted.seconds / plain.seconds:.2f} times, "
                f"{shifted.nanoseconds / plain.nanoseconds:.2f} evaluating, {shifted.megabytes:.0f} MB"
            )

    def start(self) -> None:
        trivial = Command([self.mdm, "integrate", "--formula", "x[1]^2"])
        forms = {
            "x[1]^2": trivial,
            "the same without AVX-512": Command(trivial.words, WITHOUT_AVX512),
            "smolyak 1e-1": self.reciprocal("smolyak", "1e-1"),
        }
        version, *others = medians([Command([self.mdm, "--version"]), *forms.values()], 31)
        print(f"--version: {version.seconds:.3f} s")
        for form, other in zip(forms, others):
            print(f"{form}: {other.seconds - version.seconds:.3f} s more")

    def numpy(self) -> None:
        asian, yardstick = self.asian(2**22), Command([sys.executable, str(Path(__file__).with_name("asian.py"))])
        theirs, *ours = medians([yardstick, asian, Command(asian.words, WITHOUT_AVX512)], 5)
        print(f"NumPy: {theirs.seconds:.2f} s, {theirs.result['seconds']:.2f} s of them after its imports")
        for form, each in zip(["sampling", "without AVX-512"], ours):
            print(
                f"{form}: {theirs.seconds / each.seconds:.1f} times, "
                f"{theirs.result['seconds'] / each.evaluating:.1f} evaluating, {each}, "
                f"value {each.result['value']:.4f} against {theirs.result['value']:.4f}"
            )

    def threads(self) -> None:
        for name, command in (
            ("qmc 1e-5, 16 shifts", self.reciprocal("qmc", "1e-5")),
            ("sampling, 2^22 paths", self.asian(2**22)),
            ("sampling, 2^25 paths", self.asian(2**25)),
        ):
            one, two = medians([Command([*command.words, "--threads", count]) for count in "12"], 3)
            ratio = one.evaluating / two.evaluating
            print(f"{name}, evaluating: {one.evaluating:.2f} s on one thread, {ratio:.2f} times as fast on two")

    def functions(self) -> None:
        terms = ["x[j]*3", "exp(x[j])", "sin(9*x[j])", "(x[j]+1)^2.5", "erf(3*x[j])", "norminv(x[j]+0.5)", "tanh(x[j])"]
        commands = [
            self.spending("sampling", 2**24, "--formula", f"abs(sum(j, 1, 8, {term}) - 1)", "--threads", "1")
            for term in terms
        ]
        runs = medians(commands + [Command(command.words, WITHOUT_AVX512) for command in commands], 1)
        for term, wide, narrow in zip(terms, runs, runs[len(terms):]):
            print(f"{term}: {wide.nanoseconds / 8:.1f} ns a coordinate, {narrow.nanoseconds / 8:.1f} without AVX-512")

    def growth(self) -> None:
        slow_decay = ["--example", "reciprocal", "--beta", "2"]
        commands = {"adaptive, beta 2, 1e-9": self.integrate(*slow_decay, "--tolerance", "1e-9")}
        for budget in 300_000, 3_000_000:
            commands[f"sparse-grid, {budget:,}"] = self.spending("sparse-grid", budget, *slow_decay)
        for budget in 2**22, 10 * 2**22:
            commands[f"sampling, {budget:,}"] = self.asian(budget)
        for name, each in zip(commands, medians(list(commands.values()), 3)):
            print(f"{name}: {each}")

    def folders(self) -> None:
        with tempfile.TemporaryDirectory() as name:
            deck = Path(name) / "deck.txt"
            deck.write_text("a line of the deck\n" * 1000 + "{{x[1]}} {{x[2]:%.9e}}\n")
            solver = ["--exec", "tail -n 1 deck.txt", "--template", str(deck), "--dimension", "2"]
            few, many = medians([self.spending("sampling", count, *solver) for count in (256, 2048)], 3)
            runs = many.result["evaluations"] - few.result["evaluations"]
            alone = run(Command(["sh", "-c", f"for k in $(seq {runs}); do sh -c 'tail -n 1 {deck}'; done"]))
            whole, own = (1000 * seconds / runs for seconds in (many.seconds - few.seconds, alone.seconds))
            print(f"a run in a folder: {whole:.1f} ms, where a shell's loop takes {own:.1f} ms for the command alone")

    def table(self) -> None:
        for variables in 18, 10, 3:
            inputs = ["--measure", "normal", "--dimension", str(variables)]
            points = subprocess.check_output([self.mdm, "design", "--count", "100000", *inputs], text=True).splitlines()
            outputs = range(1, 20 - variables)
            lines = [",".join([points[0], *(f"y{k}" for k in outputs)])]
            for line in points[1:]:
                x = [float(cell) for cell in line.split(",")[1:]]
                ridge = sum(value / j for j, value in enumerate(x, 1))
                lines.append(",".join([line, *(str(abs(ridge - k / 8) + x[k % variables] * x[0]) for k in outputs)]))
            with tempfile.NamedTemporaryFile("w", suffix=".csv") as data:
                print(*lines, sep="\n", file=data, flush=True)
                command = self.integrate("--data", data.name, *inputs, "--sobol", "--quantiles", "0.05,0.95")
                (each,) = medians([command], 1)
            print(f"100,000 rows of {variables} variables and {len(outputs)} outputs: {each}")


PARTS: dict[str, Callable[[Benchmark], None]] = {
    part.__name__: part
    for part in (
        Benchmark.paper,
        Benchmark.exponents,
        Benchmark.large,
        Benchmark.start,
        Benchmark.numpy,
        Benchmark.threads,
        Benchmark.functions,
        Benchmark.growth,
        Benchmark.folders,
        Benchmark.table,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mdm")
    parser.add_argument("--baseline")
    parser.add_argument("parts", nargs="*")
    arguments = parser.parse_intermixed_args()
    for name in set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {name}; the parts are {', '.join(PARTS)}")
    for name in arguments.parts or PARTS:
        PARTS[name](Benchmark(arguments.mdm, arguments.baseline))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
