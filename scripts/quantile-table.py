#!/usr/bin/env python3
"""Prints Mdm.Tests/Data/quantiles.tsv: quantiles of the distributions, found with 60 digits. It needs mpmath.

Usage: scripts/quantile-table.py [RANDOM]

With RANDOM, it prints as many further rows with random parameters, for MDM_QUANTILES to name in a wider check.
"""

import random
import sys
from collections.abc import Callable
from typing import Any

from mpmath import mp  # type: ignore

Number = Any
Function = Callable[[Number], Number]

PROBABILITIES = [1e-15, 1e-6, 0.03, 0.3, 0.5 + 1e-9, 0.8, 1 - 1e-4, 1 - 1e-15]
CASES = """
uniform:0,1 uniform:-3,0 loguniform:1e-9,1e5 normal:0,2 lognormal:7.71,1.0056 lognormal:0,8 triangular:0,1,4
triangular:-1,0,1 triangular:0,0,1 triangular:-2,0,0 exponential:3 weibull:0.2,2 weibull:40,1 gumbel:1013,558
gamma:0.06,1 gamma:0.5,2 gamma:1,1 gamma:2.5,3 gamma:40,0.1 gamma:3000,1 gamma:1e6,1
beta:0.06,0.06,0,1 beta:0.5,0.5,0,1 beta:0.9,3.5,0,1 beta:2.5,4,-1,0 beta:0.1,500,0,1 beta:300,0.3,-1,0
beta:2000,5000,0,1 beta:2,1e6,0,1 student:0.3,0,1 student:1,0,1 student:2.5,0,1 student:30,0,1 student:1e6,0,1
normal:0,1,min=0 normal:10,5,min=0 normal:0,1,min=9 normal:0,1,min=-1e-9,max=2e-9 normal:30,8,min=15
gumbel:1013,558,min=500,max=3000 gumbel:1,2,max=0 student:3,0,1,min=0 gamma:2,1,min=30 lognormal:0,1,max=0.5
triangular:-1,1,2,min=0 weibull:2,1,min=1,max=2 beta:2,3,-1,1,min=0
""".split()


def beta_below(a: Number, b: Number, x: Number, y: Number) -> Number:
    """By the series of positive terms (DLMF 8.17.8), from the end where it is short. y is 1 - x."""
    if x > 0.5:
        return 1 - beta_below(b, a, y, x)
    return x**a * y**b / (a * mp.beta(a, b)) * mp.hyp2f1(a + b, 1, a + 1, x, maxterms=10**6)


def gamma_below(a: Number, x: Number) -> Number:
    """By Kummer's series (DLMF 8.5.1)."""
    return x**a * mp.exp(-x) / mp.gamma(a + 1) * mp.hyp1f1(1, a + 1, x, maxterms=10**6)


def student_below(freedom: Number, t: Number) -> Number:
    inside = beta_below(0.5, freedom / 2, t * t / (freedom + t * t), freedom / (freedom + t * t))
    return (1 + mp.sign(t) * inside) / 2


def triangular_below(a: Number, mode: Number, b: Number, x: Number) -> Number:
    return (x - a) ** 2 / (b - a) / (mode - a) if x <= mode else 1 - (b - x) ** 2 / (b - a) / (b - mode)


def law(name: str, p: list[Number]) -> tuple[Number, Number, Function]:
    """Two ends beyond which next to nothing lies, and the cumulative distribution between them."""
    if name == "beta":
        reach = 60 * (mp.sqrt(p[0]) + 2) / (p[0] + p[1])
        width, mean = p[3] - p[2], p[0] / (p[0] + p[1])
        return p[2], p[2] + width * min(1, mean + reach), lambda x: beta_below(
            p[0], p[1], (x - p[2]) / width, (p[3] - x) / width
        )
    if name == "student":
        far = mp.mpf(12) if p[0] > 300 else 100 * mp.mpf(10) ** (20 / p[0])
        return -far, far, lambda t: student_below(p[0], t)
    laws: dict[str, Callable[[], tuple[Number, Number, Function]]] = {
        "uniform": lambda: (p[0], p[1], lambda x: (x - p[0]) / (p[1] - p[0])),
        "loguniform": lambda: (p[0], p[1], lambda x: mp.log(x / p[0]) / mp.log(p[1] / p[0])),
        "normal": lambda: (p[0] - 30 * p[1], p[0] + 30 * p[1], lambda x: mp.ncdf(x, p[0], p[1])),
        "lognormal": lambda: (0, 1e300, lambda x: mp.ncdf(mp.log(x), p[0], p[1])),
        "triangular": lambda: (p[0], p[2], lambda x: triangular_below(p[0], p[1], p[2], x)),
        "exponential": lambda: (0, 200 * p[0], lambda x: -mp.expm1(-x / p[0])),
        "weibull": lambda: (0, p[1] * 200 ** (1 / p[0]), lambda x: -mp.expm1(-((x / p[1]) ** p[0]))),
        "gumbel": lambda: (p[0] - 6 * p[1], p[0] + 200 * p[1], lambda x: mp.exp(-mp.exp((p[0] - x) / p[1]))),
        "gamma": lambda: (0, p[1] * (p[0] + 20 * mp.sqrt(p[0]) + 200), lambda x: gamma_below(p[0], x / p[1])),
    }
    return laws[name]()


def quantile(text: str, probability: float) -> float:
    """By bisection, in a variable that is like log |x| down to 1e-305."""
    name, rest = text.split(":")
    ends = {part[:3]: mp.mpf(float(part[4:])) for part in rest.split(",") if "=" in part}
    lower, upper, below = law(name, [mp.mpf(float(part)) for part in rest.split(",") if "=" not in part])
    first, last = below(ends["min"]) if "min" in ends else 0, below(ends["max"]) if "max" in ends else 1
    wanted, unit = first + (last - first) * mp.mpf(probability), mp.mpf("1e-305")
    low, high = mp.asinh(ends.get("min", lower) / unit), mp.asinh(ends.get("max", upper) / unit)
    while high - low > 1e-18:
        middle = (low + high) / 2
        low, high = (middle, high) if below(unit * mp.sinh(middle)) < wanted else (low, middle)
    return float(unit * mp.sinh(low))


def random_case(draw: random.Random) -> tuple[str, float]:
    a, b, tail = 10 ** draw.uniform(-1.2, 4), 10 ** draw.uniform(-1.2, 4), 10 ** -draw.uniform(0.3, 15)
    text = draw.choice([f"gamma:{a},1", f"beta:{a},{b},0,1", f"student:{3 * a},0,1", f"weibull:{a},1"])
    return text, draw.choice([tail, 1 - tail, draw.random()])


def main() -> None:
    mp.dps = 60
    draw = random.Random(1)
    rows = [(text, probability) for text in CASES for probability in PROBABILITIES]
    for text, probability in rows + [random_case(draw) for _ in range(int(sys.argv[1]) if sys.argv[1:] else 0)]:
        print(text, repr(probability), repr(quantile(text, probability)), sep="\t", flush=True)


if __name__ == "__main__":
    main()
