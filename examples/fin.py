"""A cooling fin by finite differences, as a model for mdm --exec. Run it with fin.toml."""

import sys

CELLS, LENGTH, WIDTH, WALL = 200, 0.05, 0.1, 100.0


def solve(conductivity: float, transfer: float, thickness: float, air: float) -> tuple[float, float]:
    """The heat that the fin sheds, and the temperature of its tip."""
    step = LENGTH / CELLS
    loss = 2 * transfer / (conductivity * thickness) * step**2
    excess = [1.0, 1 + loss / 2]  # over the air, from the insulated tip to the wall, up to a factor
    for _ in range(CELLS - 1):
        excess.append((2 + loss) * excess[-1] - excess[-2])
    scale = (WALL - air) / excess[-1]
    area = sum(excess) - (excess[0] + excess[-1]) / 2
    return 2 * transfer * WIDTH * step * scale * area, air + scale


for line in sys.stdin:
    heat, tip = solve(*map(float, line.split()))
    print(heat, tip, flush=True)
