"""Times streaks against still spots, and a turning camera.

Run it with ``scripts/bench``, or with the names of some sections: streaks, jitter, slews.
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from timing import CPU, PROGRAM, SHAPE, centres, race, run, seconds, table

SPOTS: list[dict[str, Any]] = [
    {"psf": "gaussian", "fwhm": 1.2},
    {"psf": "gaussian", "fwhm": 2.5},
    {"psf": "moffat:2.5", "fwhm": 2.5, "psf_extent": 16},
    {"psf": "airy", "fwhm": 2.5, "psf_extent": 16},
]


def streaks() -> None:
    lengths = (0.25, 1, 4, 16)
    table("A streak ÷ a still spot, by L ÷ FWHM", "spot", *(f"{n}, at most {2 + 2 * n:g}" for n in lengths))
    for spot in SPOTS:
        draw = partial(CPU.render, *centres(200_000 if spot["psf"] == "gaussian" else 50_000), shape=SHAPE, **spot)
        motions = (n * spot["fwhm"] * np.array([0.8, 0.6]) for n in lengths)
        still, *moving = race(draw, *(partial(draw, motion=motion) for motion in motions))
        print(f"| {spot['psf']}, FWHM {spot['fwhm']} | {' | '.join(f'{time / still:.1f}' for time in moving)} |")


def jitter() -> None:
    table("Dearer blurs ÷ a still spot", "spot", "jitter 0.3", "a streak of 10")
    for spot in [*SPOTS[1:], {"r": 1.25}]:
        draw = partial(CPU.render, *centres(50_000), shape=SHAPE, **spot)
        still, shaken, moved = race(draw, partial(draw, jitter=0.3), partial(draw, motion=(8, 6)))
        print(f"| {spot.get('psf', 'disc')} | {shaken / still:.1f} | {moved / still:.1f} |")


def slews() -> None:
    table("The command, frames a second", "stars", "field", "size", "frames", "rate")
    noise = "--psf gaussian --fwhm 2 --zero-point 15 --background 20 --shot-noise --read-noise 5 --bits 12 --quiet"
    turn = "--quaternion 0.5,-0.5,0.1,0.7 --rate 0.6,0.8,0.5 --exposure 0.1 --line-time 2e-5 --frame-time 0.2"
    for stars, field, side, count in [(10_000, 20, 1024, 100), (1_000_000, 2, 256, 1000)]:
        random = np.random.default_rng(0)
        sky = np.c_[random.uniform(0, 360, stars), np.degrees(np.arcsin(random.uniform(-1, 1, stars)))]
        with tempfile.TemporaryDirectory() as name:
            rows = np.c_[sky, random.uniform(2, 8, stars)]
            np.savetxt(Path(name, "t.csv"), rows, "%.6f", ",", header="ra,dec,mag", comments="")
            options = f"render {name}/t.csv --fov {field} --size {side}x{side} --frames {count} {turn} {noise}"
            time = seconds(partial(subprocess.run, [PROGRAM, *options.split(), "-o", f"{name}/f.fits"], check=True))
        print(f"| {stars:,} | {field}° | {side}² | {count} | {count / time:.0f} |")


if __name__ == "__main__":
    run(streaks, jitter, slews)
