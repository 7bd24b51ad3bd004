"""Seeded settings for each job, under their names in Python. The command's flags follow from those."""

from __future__ import annotations

import random
from typing import Any, TypeAlias

Options: TypeAlias = dict[str, Any]

# How often a case gets a setting that may not go with its others, or a value that is not valid.
MISCHIEF = 0.2
STRAY_PSF_OPTIONS: list[Options] = [
    {"psf_extent": 3.0},
    {"psf_extent": -1.0},
    {"psf_floor": 0.1},
    {"psf_oversample": 2},
    {"axis_ratio": 0.5},
    {"axis_ratio": 2.0},
    {"angle": 10.0},
    {"fwhm": 2.0},
    {"radius": 1.0},
    {"jitter": -1.0},
    {"psf": "lorentz"},
    {"psf": "moffat"},
    {"fill_factor": 1.5},
    {"fill_factor": 0.5, "cell_size": (0.5, 0.5)},
]


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def number(self, low: float, high: float) -> float:
        return round(self.uniform(low, high), 3)

    def some(self, probability: float, **options: Any) -> Options:
        """Each of the options, with a probability."""
        return {name: value for name, value in options.items() if self.chance(probability)}

    def stray(self, choices: list[Options]) -> Options:
        return self.choice(choices) if self.chance(MISCHIEF / 2) else {}


def backend(dice: Dice) -> Options:
    return {"backend": dice.choices(["cpu", "auto", "gpu", "reference"], [12, 2, 1, 1])[0]}


def grid(dice: Dice) -> Options:
    gaps: list[Options] = [{}, {}, {"fill_factor": dice.number(0.3, 1)}, {"cell_size": (0.7, 0.6)}]
    return dice.choice(gaps) | dice.some(0.15, pitch=(1.0, 1.25))


def psf(dice: Dice, may_move: bool = True) -> Options:
    """A PSF with its size."""
    name = dice.choice(
        ["disc", "annulus:0.4", "gaussian", "gaussian", "moffat:3", "airy", "in/profile.csv", "in/psf.npy"]
    )
    options: Options = {"psf": name}
    if name in ("disc", "annulus:0.4"):
        options["radius"] = dice.number(0.4, 3)
    elif name == "in/psf.npy":
        options["psf_oversample"] = 3
    elif name == "in/profile.csv":
        options |= dice.some(0.5, fwhm=dice.number(1, 3))
    else:
        options["fwhm"] = dice.number(0.8, 3)
        options |= dice.some(0.25, axis_ratio=dice.number(0.4, 1), angle=dice.number(0, 180))
        options |= dice.some(0.2 if name == "gaussian" else 0.8, psf_extent=dice.number(3, 7))
    if "radius" not in options:
        options |= dice.some(0.15, psf_floor=0.001)
    options |= dice.some(0.15 * may_move, motion=(dice.number(-3, 3), dice.number(-3, 3)))
    return options | dice.some(0.08, jitter=0.2) | dice.stray(STRAY_PSF_OPTIONS)


def detector(dice: Dice) -> Options:
    if dice.chance(0.5):
        return {}
    options = dice.some(0.6, background=20.0, shot_noise=True, read_noise=dice.choice([3.0, "in/map.npy"]), seed=7)
    options |= dice.some(0.25, gain=dice.choice([2.0, "in/map.npy"]), bias=100.0, bits=12, full_well=900.0)
    options |= dice.some(0.12, em_gain=30.0, flat="in/map.npy", dark="in/map.npy")
    return options | dice.stray([{"gain": 0.0}, {"bits": 40}, {"flat": "in/psf.npy"}, {"em_gain": 0.5}])


def camera(dice: Dice) -> Options:
    pointings: list[Options] = [
        {"center": (10.0, 20.0)} | dice.some(0.5, roll=30.0),
        {"quaternion": (1.0, 0.0, 0.0, 0.0)},
        {"attitude": "in/attitude.csv"},
    ]
    lenses: list[Options] = [{"fov": 3.0}, {"focal_length": 600.0}]
    options = dice.choice(pointings) | dice.choice(lenses)
    options |= dice.some(0.3, distortion=(-0.2, 0.05, 0.001, 0.0, 0.0), principal_point=(14.0, 12.5))
    if "attitude" not in options:
        options |= dice.some(0.5, rate=(0.2, -0.1, 3.0))
    if "attitude" in options or "rate" in options:
        options |= dice.some(0.9, exposure=0.8) | dice.some(0.3, line_time=0.002)
    strays: list[Options] = [
        {"fov": 2.0},
        {"roll": 5.0},
        {"rate": (1.0, 0.0, 0.0)},
        {"exposure": 1.0},
        {"frame_time": 1.0},
    ]
    return options | dice.stray(strays)


def photometry(dice: Dice) -> Options:
    options = dice.some(0.7, annulus=(4.0, 6.5))
    options |= dice.some(0.5 if options else 0.05, statistic="median", gain=2.0)
    return options | dice.some(0.25, saturation=108.0, error="in/map.npy", mask="in/mask.npy")


def study(dice: Dice) -> Options:
    options = psf(dice) | grid(dice) | backend(dice) | {"trials": 200, "window": dice.choice([3, 4, 5])}
    options |= dice.some(0.3, seed=5, estimator=dice.choice(["corrected", "weighted", "fit", ("gravity", "fit")]))
    if dice.chance(0.5):
        options |= {"photons": dice.choice([500.0, (200.0, 2000.0)])} | dice.some(0.6, background=5.0, read_noise=3.0)
        options |= dice.some(0.15, em_gain=50.0, threshold=4.0)
    return options | dice.stray([{"read_noise": 2.0}, {"window": 0}, {"trials": 0}, {"estimator": "best"}])
