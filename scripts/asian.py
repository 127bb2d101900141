#!/usr/bin/python3
"""The yardstick for sampling in benchmark.py: an arithmetic Asian call of 50 steps on 2^22 scrambled Sobol' points."""

import json
import time

import numpy as np
from scipy.special import ndtri  # type: ignore[import]
from scipy.stats import qmc  # type: ignore[import]

STEPS, POINTS = 50, 2**22
RATE, VOLATILITY, PRICE = 0.05, 0.2, 100.0

# Of 512, 1,024 and 4,096 paths at a time, this was the fastest.
BATCH = 1024


def price() -> float:
    points, total = qmc.Sobol(STEPS, seed=1), 0.0
    for _ in range(POINTS // BATCH):
        paths = points.random(BATCH)
        ndtri(paths, out=paths)
        paths *= VOLATILITY / np.sqrt(STEPS)
        paths += (RATE - VOLATILITY**2 / 2) / STEPS
        np.exp(np.cumsum(paths, axis=1, out=paths), out=paths)
        total += np.maximum(PRICE * paths.mean(axis=1) - PRICE, 0).sum()
    return float(np.exp(-RATE) * total / POINTS)


if __name__ == "__main__":
    began = time.perf_counter()
    print(json.dumps({"value": price(), "seconds": time.perf_counter() - began}))
