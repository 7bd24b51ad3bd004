"""Times smooth spots beside smappy and a numba loop over a table of phases, in one run.

Run it with ``scripts/bench``, or with the names of some sections: gaussian, tabulated, shapes.
discgrid's times include preparing the spot, and the numba loop's leave its table out.
"""

import itertools
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import smappy.render
from numpy.typing import NDArray
from timing import CPU, SHAPE, SIDE, Floats, centres, race, run, table

import discgrid

Singles = NDArray[np.float32]
THREADS = os.cpu_count() or 1
PHASES = 16
CALLS = itertools.count()


def afresh(renderer: discgrid.Renderer, x: Floats, y: Floats, fwhm: Any, **options: Any) -> Callable[[], Any]:
    """A render whose width moves by a few last places each time, so that no table is kept for it."""
    return lambda: renderer.render(x, y, shape=SHAPE, fwhm=fwhm * (1 + 1e-13 * next(CALLS)), **options)


def each(total: float, count: int) -> str:
    return f"{total / count * 1e6:.3g} µs"


def gaussian() -> None:
    gpu = discgrid.Renderer("gpu")
    print(f"\n{gpu}")
    table("Gaussians, per star", "stars", "FWHM", "smappy", "cpu", "ratio", "gpu", "ratio", "difference ÷ peak")
    view, count = smappy.render.FieldOfView(-0.5, -0.5, 1.0, SIDE, SIDE), 10**6
    # smappy takes single precision, so both get positions that it holds.
    singles = [values.astype(np.float32) for values in centres(count)]
    x, y = (values.astype(np.float64) for values in singles)
    for fwhm in (1.2, 2.5, 8.0):
        peer = partial(smappy.render.render, fov=view, sigma=fwhm / 2.354820045, roi_sigma=5.2, n_threads=THREADS)
        few = CPU.render(x[:999], y[:999], shape=SHAPE, psf="gaussian", fwhm=fwhm)
        difference = np.abs(few - peer(singles[0][:999], singles[1][:999]).weight)[20:-20, 20:-20].max() / few.max()
        assert difference < 1e-3
        theirs, *times = race(partial(peer, *singles), *(afresh(on, x, y, fwhm, psf="gaussian") for on in (CPU, gpu)))
        cells = " | ".join(f"{each(ours, count)} | {theirs / ours:.3g}×" for ours in times)
        print(f"| {count} | {fwhm} | {each(theirs, count)} | {cells} | {difference:.1e} |")


def stamp_loop(x: Floats, y: Floats, phases: Singles, band: int) -> Singles:
    """Stars are binned into bands of rows, and each band's stamps interpolated linearly in both phases."""
    frame, side, bands = np.zeros((SIDE, SIDE), np.float32), phases.shape[2], SIDE // band
    half = side // 2
    cols, rows = np.floor(x + 0.5).astype(np.int64), np.floor(y + 0.5).astype(np.int64)
    firsts, lasts = np.maximum(rows - half, 0) // band, np.minimum(rows + half, SIDE - 1) // band
    starts = np.zeros(bands + 1, np.int64)
    for star in range(len(x)):
        for own in range(firsts[star], lasts[star] + 1):
            starts[own + 1] += 1
    starts = np.cumsum(starts)
    listed, filled = np.empty(starts[-1], np.int32), starts.copy()
    for star in range(len(x)):
        for own in range(firsts[star], lasts[star] + 1):
            listed[filled[own]] = star
            filled[own] += 1
    for own in numba.prange(bands):
        for star in listed[starts[own] : starts[own + 1]]:
            col, row = cols[star] - half, rows[star] - half
            across, down = (x[star] - cols[star] + 0.5) * PHASES, (y[star] - rows[star] + 0.5) * PHASES
            i, j = min(int(across), PHASES - 1), min(int(down), PHASES - 1)
            s, t = np.float32(across - i), np.float32(down - j)
            a, b, c, d = np.float32((1 - s) * (1 - t)), np.float32(s * (1 - t)), np.float32((1 - s) * t), s * t
            left, right = max(0, -col), min(side, SIDE - col)
            for k in range(max(0, own * band - row), min(side, (own + 1) * band - row)):
                cells = frame[row + k, col + left : col + right]
                p, q = phases[j, i, k, left:right], phases[j, i + 1, k, left:right]
                u, v = phases[j + 1, i, k, left:right], phases[j + 1, i + 1, k, left:right]
                for n in range(right - left):
                    cells[n] += a * p[n] + b * q[n] + c * u[n] + d * v[n]
    return frame


def tabulated() -> None:
    names = "stars", "spot, FWHM 2.5", "extent", "numba", "cpu", "ratio", "numba's error ÷ peak"
    table("Airy and Moffat spots, per star", *names)
    loop = numba.njit(stamp_loop, parallel=True, fastmath=True)
    for psf, (extent, count) in itertools.product(
        ("airy", "moffat:2.5"), ((12, 200_000), (16, 200_000), (105, 20_000))
    ):
        spot: dict[str, Any] = {"psf": psf, "psf_extent": extent}
        (x, y), side = centres(count), 2 * extent + 1
        down, across = np.mgrid[: PHASES + 1, : PHASES + 1].reshape(2, -1) / PHASES - 0.5 + extent
        phases = CPU.render(across, down, shape=(side, side), fwhm=2.5, frame=np.arange(down.size), **spot)
        phases = phases.reshape(PHASES + 1, PHASES + 1, side, side)
        few = afresh(CPU, x[:99], y[:99], 2.5, **spot)()
        difference = np.abs(few - loop(x[:99], y[:99], phases, 64)).max() / few.max()
        assert difference < 3e-3
        ours, *loops = race(
            afresh(CPU, x, y, 2.5, **spot), *(partial(loop, x, y, phases, band) for band in (32, 128, 512))
        )
        theirs = min(loops)
        times = f"{each(theirs, count)} | {each(ours, count)} | {theirs / ours:.2f}×"
        print(f"| {count} | {psf} | {extent} | {times} | {difference:.1e} |")


def shapes() -> None:
    table("A size or an ellipse in each row, per star", "spot", "FWHM", "extent", "one size", "sizes", "ellipses")
    for psf, fwhm, extent, count in [
        ("gaussian", 1.2, None, 200_000),
        ("gaussian", 2.5, None, 200_000),
        ("gaussian", 8.0, None, 50_000),
        ("airy", 2.5, 16, 20_000),
        ("moffat:2.5", 2.5, 16, 20_000),
        ("airy", 2.5, 105, 1000),
    ]:
        (x, y), random = centres(count), np.random.default_rng(1)
        sizes, spot = fwhm * random.uniform(0.8, 1.2, count), {"psf": psf, "psf_extent": extent}
        ellipses = {"axis_ratio": random.uniform(0.5, 1, count), "angle": random.uniform(0, 180, count)}
        works = afresh(CPU, x, y, fwhm, **spot), afresh(CPU, x, y, sizes, **spot)
        times = " | ".join(each(time, count) for time in race(*works, afresh(CPU, x, y, sizes, **spot, **ellipses)))
        print(f"| {psf} | {fwhm} | {extent or 'default'} | {times} |")


if __name__ == "__main__":
    run(gaussian, tabulated, shapes)
