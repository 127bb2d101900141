"""A vectorised model for mdm --exec-format batch. Run it with oscillator.toml.

It solves m u'' + c u' + k u + h u^3 = 0 from u = 0 and m u' = impulse, by the leapfrog scheme, for all the points of
a batch at once. The outputs are the greatest u, and whether that reaches the stop.
With --lines it takes one point at a time, for --exec-format dense.
"""

import sys

import numpy as np
from numpy.typing import NDArray

STOP = 0.38
STEPS = 200
STEP = 0.5 / STEPS


def greatest_swing(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row of points has the variables in the order of the problem file."""
    mass, damping, stiffness, hardening, impulse = points.T
    position, greatest, speed = np.zeros(len(points)), np.zeros(len(points)), impulse / mass
    for _ in range(STEPS):
        position += STEP * speed
        speed -= STEP * (damping * speed + stiffness * position + hardening * position**3) / mass
        greatest = np.maximum(greatest, position)
    return greatest


def main() -> None:
    for line in sys.stdin:
        rows = [line] if "--lines" in sys.argv else [sys.stdin.readline() for _ in range(int(line))]
        swings = greatest_swing(np.loadtxt(rows, ndmin=2))
        print("\n".join(f"{swing} {int(swing >= STOP)}" for swing in swings), flush=True)


if __name__ == "__main__":
    main()
