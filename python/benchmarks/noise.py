"""Times noise beside NumPy, numba and Pillow, in one run.

Run it with ``scripts/bench``, or with the names of some sections: frames, trials, estimators, command, sequences.
"""

# numba has a generator for each thread behind NumPy's legacy calls alone.
# ruff: noqa: NPY002

import math
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from timing import CPU, PROGRAM, centres, race, run, seconds, table

import discgrid

SCRIPT = """
import sys, numpy as np, smappy.render
from PIL import Image
x, y, flux = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, dtype=np.float32, unpack=True)
view = smappy.render.FieldOfView(-0.5, -0.5, 1.0, 2048, 2048)
light = smappy.render.render(x, y, fov=view, weights=flux, sigma=2.5 / 2.35482, roi_sigma=5.2, n_threads=2).weight
random = np.random.default_rng(0)
counts = random.poisson(light + 20) + 5 * random.standard_normal(light.shape) + 100
Image.fromarray(counts.round().clip(0, 4095).astype(np.uint16)).save(sys.argv[2], compress_level=1)
"""
NOISE = "--psf gaussian --fwhm 2.5 --background 20 --shot-noise --read-noise 5 --bias 100 --bits 12 --quiet"


def numpy_noise(means: Any) -> Any:
    random = np.random.default_rng(0)
    return random.poisson(means) + 5 * random.standard_normal(means.shape)


def frames() -> None:
    table("Shot and read noise on 4096², per cell", "mean", "NumPy", "cpu", "ratio")
    shape, cells = (4096, 4096), 4096**2
    for mean in (2, 20, 2000):
        detector = discgrid.Detector(background=mean, shot_noise=True, read_noise=5)
        ours = partial(CPU.render, [], [], 1, shape=shape, detector=detector)
        assert abs(ours().var(dtype=np.float64) / (mean + 25) - 1) < 0.01
        theirs, own = race(partial(numpy_noise, np.full(shape, mean, np.float32)), ours)
        print(f"| {mean} | {theirs / cells * 1e9:.1f} ns | {own / cells * 1e9:.2f} ns | {theirs / own:.1f}× |")


def trial_loop(count: int) -> float:
    """The spread of a Gaussian's noisy centroid in 5 × 5 cells."""
    per_pitch, squares = 2 * math.sqrt(math.log(2)) / 1.5, 0.0
    for _ in numba.prange(count // 1000):
        across, down = np.empty(6), np.empty(6)
        for _trial in range(1000):
            x, y = np.random.random() - 0.5, np.random.random() - 0.5
            for edge in range(6):
                across[edge] = math.erf((edge - 2.5 - x) * per_pitch) / 2
                down[edge] = math.erf((edge - 2.5 - y) * per_pitch) / 2
            total = along_x = along_y = 0.0
            for row in range(5):
                for col in range(5):
                    mean = 2000 * (across[col + 1] - across[col]) * (down[row + 1] - down[row]) + 10
                    signal = np.random.poisson(mean) - 10 + 5 * np.random.standard_normal()
                    total += signal
                    along_x += signal * (col - 2)
                    along_y += signal * (row - 2)
            squares += (along_x / total - x) ** 2 + (along_y / total - y) ** 2
    return math.sqrt(squares / count / 2)


def trials() -> None:
    table("A noisy trial in 5 × 5 cells", "spot", "backend", "numba, Gaussian", "discgrid", "ratio")
    loop, count = numba.njit(trial_loop, parallel=True, fastmath=True), 500_000
    study = partial(discgrid.simulate, fwhm=1.5, photons=2000, background=10, read_noise=5, window=5)
    assert abs(study(psf="gaussian", backend=CPU)["error_x_std"][0] / loop(count) - 1) < 0.01
    for psf, renderer, own in [("gaussian", CPU, 4e6), ("airy", CPU, 4e6), ("gaussian", discgrid.Renderer("gpu"), 5e5)]:
        theirs, ours = race(partial(loop, count), partial(study, psf=psf, backend=renderer, trials=own))
        theirs, ours = theirs / count * 1e6, ours / own * 1e6
        print(f"| {psf} | {renderer} | {theirs:.2f} µs | {ours:.3f} µs | {theirs / ours:.1f}× |")


def estimators() -> None:
    table("That Gaussian trial by each estimator", "backend", "estimator", "time", "÷ gravity")
    study = partial(discgrid.simulate, psf="gaussian", fwhm=1.5, photons=2000, background=10, read_noise=5, window=5)
    names = "gravity", "corrected", "weighted", "fit"
    for renderer, count in [(CPU, 2e6), (discgrid.Renderer("gpu"), 2e5)]:
        times = race(*(partial(study, estimator=name, backend=renderer, trials=count) for name in names))
        for name, own in zip(names, times, strict=True):
            print(f"| {renderer} | {name} | {own / count * 1e6:.3f} µs | {own / times[0]:.2f} |")


def write_stars(path: Path, header: str, *columns: Any) -> None:
    np.savetxt(path, np.transpose(columns), "%.8g", ",", header=header, comments="")


def command() -> None:
    with tempfile.TemporaryDirectory() as name:
        stars, picture = Path(name, "stars.csv"), Path(name, "stars.png")
        write_stars(stars, "x,y,flux", *centres(20_000), 10 ** np.random.default_rng(0).uniform(2, 4.5, 20_000))

        def afresh(*arguments: str | Path) -> None:
            picture.unlink(missing_ok=True)
            subprocess.run(arguments, check=True)

        def in_process() -> None:
            sys.argv, given = ["", str(stars), str(picture)], sys.argv
            exec(SCRIPT, {})
            sys.argv = given

        ours = partial(afresh, PROGRAM, "render", stars, "--size", "2048x2048", *NOISE.split(), "-o", picture)
        own, whole, warm = race(ours, partial(afresh, sys.executable, "-c", SCRIPT, stars, picture), in_process)
    print(f"\n20,000 stars from CSV to a noisy PNG: {own:.3f} s.")
    print(
        f"The script takes {whole:.2f} s, {whole / own:.1f}×; once Python has started, {warm:.2f} s, {warm / own:.1f}×."
    )


def sequences() -> None:
    table("Noisy sequences with a star to 200 cells, frames a second", "size", "frames", ".fits", ".png")
    for side, count in [(32, 20_000), (256, 1000), (2048, 16)]:
        stars, random = count * side * side // 200, np.random.default_rng(0)
        with tempfile.TemporaryDirectory() as name:
            x, y = random.uniform(0, side, (2, stars))
            write_stars(Path(name, "t.csv"), "x,y,frame,flux", x, y, np.arange(stars) % count, np.full(stars, 2000))

            def film(ending: str, side: int = side, name: str = name) -> None:
                with tempfile.TemporaryDirectory() as out:
                    options = f"render {name}/t.csv --sequence --size {side}x{side} {NOISE} -o {out}/f.{ending}"
                    subprocess.run([PROGRAM, *options.split()], check=True)

            rates = " | ".join(f"{count / seconds(partial(film, ending)):.0f}" for ending in ("fits", "png"))
        print(f"| {side}² | {count} | {rates} |")


if __name__ == "__main__":
    run(frames, trials, estimators, command, sequences)
