"""Times discs and apertures beside photutils, sep and astroapers, in one run.

Run it from the repository's root with ``scripts/bench``, or with the names of some sections:
render, call, measure, median.
"""

import os
import statistics
import subprocess
from functools import partial

import astroapers
import numpy as np
import photutils
import photutils.aperture
import sep
from astropy.stats import SigmaClip
from numpy.typing import NDArray
from photutils.aperture import ApertureStats, CircularAnnulus, CircularAperture
from photutils.geometry import circular_overlap_grid
from timing import CPU, SHAPE, Floats, centres, race, run, seconds, table

import discgrid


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


def photutils_sums(image: NDArray[np.float32], apertures: CircularAperture) -> object:
    if not hasattr(photutils.aperture, "AperturePhotometry"):
        return photutils.aperture.aperture_photometry(image, apertures)
    return photutils.aperture.AperturePhotometry(image, apertures, n_threads=os.cpu_count()).flux


def measure() -> None:
    astroapers.set_parallel_threshold(1)
    image = np.random.default_rng(0).uniform(0, 100, SHAPE).astype(np.float32)
    names = (
        "r",
        "astroapers",
        "sep",
        f"photutils {photutils.__version__}",
        "cpu, sums",
        "ratio to the best",
        "cpu, all columns",
    )
    table("Measuring a 2048² image, per circle", *names)
    for count, r in [(100_000, 3.0), (20_000, 16.0), (2_000, 128.0)]:
        x, y = centres(count)
        peer = partial(astroapers.apsum_circ_exact, image, x, y, r, return_npix=False)
        ours = partial(CPU.measure_sums, image, x, y, r)
        assert np.allclose(ours(), peer(), rtol=1e-5)
        apertures = CircularAperture(np.c_[x, y], r)
        others = partial(sep.sum_circle, image, x, y, r, subpix=0), partial(photutils_sums, image, apertures)
        *theirs, sums, whole = (
            time / count for time in race(peer, *others, ours, partial(CPU.measure, image, x, y, r))
        )
        times = " | ".join(f"{each * 1e6:.3g} µs" for each in (*theirs, sums))
        print(f"| {r} | {times} | {min(theirs) / sums:.1f}× | {whole * 1e6:.3g} µs |")


def median() -> None:
    image, (x, y) = np.random.default_rng(0).normal(100, 10, SHAPE).astype(np.float32), centres(50_000)
    annuli, clip = CircularAnnulus(np.c_[x, y], 8, 12), SigmaClip(3, maxiters=10)
    threads = {"n_threads": os.cpu_count()} if hasattr(photutils.aperture, "AperturePhotometry") else {}

    def peer() -> Floats:
        medians: Floats = ApertureStats(image, annuli, sigma_clip=clip, **threads).median
        return medians

    ours = partial(CPU.measure, image, x, y, 4, annulus=(8, 12), statistic="median")
    assert np.allclose(ours()["background"], peer())
    theirs, own, mean = (time / len(x) * 1e6 for time in race(peer, ours, partial(ours, statistic="mean")))
    print(f"\nA clipped median from 8 to 12: photutils {photutils.__version__} {theirs:.3g} µs.")
    print(f"With all columns of an aperture of 4, cpu {own:.3g} µs: {theirs / own:.1f}×. With the mean {mean:.3g} µs.")


if __name__ == "__main__":
    run(render, call, measure, median)
