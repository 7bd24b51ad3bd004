"""Times the Python package beside photutils, sep, astroapers and GalSim, in one run.

Run it from the repository's root with ``scripts/bench``, or with the names of some sections:
render, call, psf, measure.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import astroapers
import galsim
import numpy as np
import sep
from astropy.table import QTable
from numpy.typing import NDArray
from photutils.aperture import CircularAperture, aperture_photometry
from photutils.datasets import make_model_image
from photutils.geometry import circular_overlap_grid
from photutils.psf import CircularGaussianPRF

import discgrid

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


def centres(count: int, margin: float = 0.0) -> tuple[Floats, Floats]:
    x, y = np.random.default_rng(count).uniform(margin - 0.5, SIDE - 0.5 - margin, (2, count))
    return x, y


def table(title: str, *names: str) -> None:
    print(f"\n{title}\n\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def photutils_frame(x: Floats, y: Floats, r: float) -> Floats:
    frame = np.zeros(SHAPE)
    for mask in CircularAperture(np.c_[x, y], r).to_mask(method="exact"):
        large, small = mask.get_overlap_slices(SHAPE)
        frame[large] += mask.data[small]
    return frame


def render() -> None:
    table("Rendering a 2048² frame, per circle", "circles", "r", "photutils", "cpu", "ratio")
    for count, r in [(20_000, 3.0), (5_000, 16.0), (1_000, 128.0)]:
        x, y = centres(count)
        ours = partial(CPU.render, x, y, r, shape=SHAPE)
        assert np.abs(ours() - photutils_frame(x, y, r)).max() < 1e-4
        theirs, own = seconds(partial(photutils_frame, x, y, r)) / count, seconds(ours) / count
        print(f"| {count} | {r} | {theirs * 1e6:.1f} µs | {own * 1e6:.2f} µs | {theirs / own:.0f}× |")


def call() -> None:
    (x, y), r = centres(10**6), np.random.default_rng(0).uniform(2.25, 3.75, 10**6)
    command = ["cargo", "bench", "--quiet", "--bench", "render", "--", "alone"]
    # In turns, as the machine's speed drifts by more than the difference.
    turns = [
        (float(subprocess.check_output(command).split()[-1]), seconds(partial(CPU.render, x, y, r, shape=SHAPE)))
        for _ in range(7)
    ]
    rust, python = (statistics.median(times) for times in zip(*turns, strict=True))
    print(f"\n10⁶ circles, r ≈ 3: {python * 1e3:.1f} ms from Python, {rust * 1e3:.1f} from Rust: {python / rust:.2f}×.")
    ours = seconds(lambda: discgrid.render(7.3, 8.1, 3.0, shape=(16, 16), backend="cpu"), 1000)
    theirs = seconds(lambda: circular_overlap_grid(-7.8, 8.2, -8.6, 7.4, 16, 16, 3.0, 1, 1), 1000)
    print(f"One circle on 16²: {ours * 1e6:.1f} µs, circular_overlap_grid {theirs * 1e6:.1f} µs: {ours / theirs:.2f}×.")


def galsim_stamp(profile: Any, dx: float, dy: float) -> Any:
    return profile.drawImage(nx=33, ny=33, scale=1, offset=(dx, dy), method="fft")


def psf() -> None:
    table("Point-spread functions, per star", "spot", "peer", "its time", "cpu", "ratio", "difference ÷ peak")

    def row(name: str, peer: str, theirs: float, ours: float, difference: float) -> None:
        times = f"{theirs * 1e6:.0f} µs | {ours * 1e6:.2f} µs"
        print(f"| {name} | {peer} | {times} | {theirs / ours:.0f}× | {difference:.1e} |")

    x, y = centres(20_000, 20)
    stars = QTable({"x_0": x[:2000], "y_0": y[:2000], "flux": np.ones(2000)})
    model = partial(make_model_image, SHAPE, CircularGaussianPRF(fwhm=2.5), stars, model_shape=(11, 11))
    gaussian = partial(CPU.render, shape=SHAPE, psf="gaussian", fwhm=2.5, psf_extent=5.5)
    difference = np.abs(gaussian(x[:2000], y[:2000]) - model()).max() / gaussian(9, 9).max()
    row(
        "Gaussian, FWHM 2.5, 11²",
        "photutils",
        seconds(model) / 2000,
        seconds(partial(gaussian, x, y)) / len(x),
        difference,
    )

    profile, offsets = galsim.Airy(lam_over_diam=2.0), np.random.default_rng(0).uniform(-0.5, 0.5, (100, 2))
    airy = partial(CPU.render, psf="airy", fwhm=profile.fwhm)
    # The comparison needs the corners too, and GalSim's own folding turned down.
    fine = profile.withGSParams(folding_threshold=1e-4)
    pairs = [
        (airy(16 + dx, 16 + dy, shape=(33, 33), psf_extent=25), galsim_stamp(fine, dx, dy).array)
        for dx, dy in offsets[:10]
    ]
    difference = max(np.abs(ours - theirs).max() / theirs.max() for ours, theirs in pairs)
    theirs = seconds(lambda: [galsim_stamp(profile, dx, dy) for dx, dy in offsets]) / len(offsets)
    row(
        "Airy, λ/D = 2, 33²",
        "GalSim",
        theirs,
        seconds(partial(airy, x, y, shape=SHAPE, psf_extent=16.5)) / len(x),
        difference,
    )


def measure() -> None:
    astroapers.set_parallel_threshold(1)
    image = np.random.default_rng(0).uniform(0, 100, SHAPE).astype(np.float32)
    names = "r", "astroapers", "sep", "photutils", "cpu, sums", "ratio to astroapers", "cpu, all columns"
    table("Measuring a 2048² image, per circle", *names)
    for count, r in [(200_000, 3.0), (50_000, 16.0), (5_000, 128.0)]:
        x, y = centres(count)
        peer = partial(astroapers.apsum_circ_exact, image, x, y, r, return_npix=False)
        ours = partial(CPU.measure_sums, image, x, y, r)
        assert np.allclose(ours(), peer(), rtol=1e-5)
        few = count // 20
        others = [
            seconds(partial(sep.sum_circle, image, x[:few], y[:few], r, subpix=0)) / few,
            seconds(partial(aperture_photometry, image, CircularAperture(np.c_[x, y][:few], r))) / few,
        ]
        theirs, sums, whole = (seconds(work) / count for work in (peer, ours, partial(CPU.measure, image, x, y, r)))
        times = " | ".join(f"{each * 1e6:.3g} µs" for each in (theirs, *others, sums))
        print(f"| {r} | {times} | {theirs / sums:.1f}× | {whole * 1e6:.3g} µs |")


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores")
    for section in (render, call, psf, measure):
        if len(sys.argv) == 1 or section.__name__ in sys.argv:
            section()
