"""Diffusion with a random coefficient, as a model for mdm --exec. Run it with diffusion.toml.

It solves -(a u')' = 1 on (0, 1), with u(0) = 0 and u'(1) = 0, by linear finite elements, where
a(t) = 1 + sum_j x_j sin(j pi t) / j^3. The outputs are u at the nodes, from t = 1 backwards.
"""

import math
import sys

ELEMENTS = 16
WIDTH = 1 / ELEMENTS


def coefficient(point: dict[int, float], t: float) -> float:
    """The variables that a point does not list are at the anchor, 0, and add nothing."""
    return 1 + sum(x * math.sin(j * math.pi * t) / j**3 for j, x in point.items())


def solve(point: dict[int, float]) -> list[float]:
    """The solution at the nodes 1 to ELEMENTS. Element k lies between nodes k and k + 1."""
    stiffness = [coefficient(point, (k + 0.5) * WIDTH) / WIDTH for k in range(ELEMENTS)] + [0.0]
    diagonal = [stiffness[k] + stiffness[k + 1] for k in range(ELEMENTS)]
    load = [WIDTH] * (ELEMENTS - 1) + [WIDTH / 2]
    for k in range(1, ELEMENTS):
        factor = stiffness[k] / diagonal[k - 1]
        diagonal[k] -= factor * stiffness[k]
        load[k] += factor * load[k - 1]
    u = [0.0] * (ELEMENTS + 1)
    for k in reversed(range(ELEMENTS)):
        u[k] = (load[k] + stiffness[k + 1] * u[k + 1]) / diagonal[k]
    return u[:ELEMENTS]


def main() -> None:
    for line in sys.stdin:
        words = line.split()  # a count, and then pairs of an index and a value
        point = {int(j): float(x) for j, x in zip(words[1::2], words[2::2], strict=True)}
        print(*reversed(solve(point)), flush=True)


if __name__ == "__main__":
    main()
