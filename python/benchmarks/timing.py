"""Timing and workloads that the benchmarks share."""

import os
import statistics
import sys
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import discgrid

PROGRAM = Path(__file__).parents[2] / "target" / "release" / "discgrid"
SIDE = 2048
SHAPE = (SIDE, SIDE)
CPU = discgrid.Renderer("cpu")
Floats = NDArray[np.float64]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time of a call, after one to warm up: at least five runs, and half a second."""
    work()
    times: list[float] = []
    while len(times) < 5 or sum(times) < 0.5:
        start = time.perf_counter()
        for _ in range(repeats):
            work()
        times.append(time.perf_counter() - start)
    return statistics.median(times) / repeats


def race(*works: Callable[[], object]) -> list[float]:
    """The median times of calls that take turns, as the machine's speed drifts: at least seven each."""
    rounds: list[list[float]] = []
    while len(rounds) < 8 or sum(map(sum, rounds)) < 2:
        rounds.append([timeit.timeit(work, number=1) for work in works])
    # The first round warms up.
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def centres(count: int, margin: float = 0.0) -> tuple[Floats, Floats]:
    x, y = np.random.default_rng(count).uniform(margin - 0.5, SIDE - 0.5 - margin, (2, count))
    return x, y


def table(title: str, *names: str) -> None:
    print(f"\n{title}\n\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def run(*sections: Callable[[], None]) -> None:
    """Runs the sections that the command line names, or else all."""
    print(f"{os.cpu_count()} cores")
    for section in sections:
        if len(sys.argv) == 1 or section.__name__ in sys.argv:
            section()
