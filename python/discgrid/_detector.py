"""From light to the numbers that a sensor reports."""

from __future__ import annotations

import dataclasses

from . import _native
from ._arguments import count, optional


@dataclasses.dataclass(frozen=True, kw_only=True)
class Detector:
    """A sensor's noise and read-out, for `render`. The steps come in the order of the fields.

    A frame's values count as electrons. The seed alone decides the noise, whatever the backend.

    >>> detector = discgrid.Detector(background=100, shot_noise=True, bias=1000, bits=12, seed=1)
    >>> dark = discgrid.render([], [], 1, shape=(200, 200), detector=detector)
    >>> round(float(dark.mean())), round(float(dark.std()))
    (1100, 10)
    """

    #: Electrons added to every cell.
    background: float | None = None
    #: Whether each cell is drawn from a Poisson distribution.
    shot_noise: bool = False
    #: The most electrons that a cell holds.
    full_well: float | None = None
    #: Gaussian noise in electrons.
    read_noise: float | None = None
    #: Electrons per count.
    gain: float | None = None
    #: Counts added.
    bias: float | None = None
    #: Rounds to whole counts of this many bits, up to 16.
    bits: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        to_native(self)


def to_native(detector: Detector | None) -> _native.Detector | None:
    if detector is None:
        return None
    if not isinstance(detector, Detector):
        raise TypeError(f"detector must be a discgrid.Detector, not {type(detector).__name__}")
    steps = [
        optional(getattr(detector, name), name) for name in ("background", "full_well", "read_noise", "gain", "bias")
    ]
    bits = None if detector.bits is None else count(detector.bits, "bits")
    return _native.Detector(steps, bool(detector.shot_noise), bits, count(detector.seed, "seed"))
