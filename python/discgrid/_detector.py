"""From light to the numbers that a sensor reports."""

from __future__ import annotations

import dataclasses
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _images, _native
from ._arguments import count, optional

#: An array with a value for each cell, or the path of an image.
MapLike: TypeAlias = "ArrayLike | str | os.PathLike[str]"

_STEPS = ("background", "full_well", "read_noise", "gain", "bias", "em_gain")
_MAPS = ("flat", "dark", "read_noise", "gain", "bias")


class _Mapped:
    """Room for the names of the maps' files and for the checked maps, which `vars` should not show."""

    __slots__ = ("_names", "_ready")


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Detector(_Mapped):
    """A sensor's noise and read-out, for `render`.

    A frame's values count as electrons. The steps are background, flat, dark, shot noise, full well,
    EM gain, read noise, gain, bias and bits, in that order. A map is an array of the frame's shape or
    the path of an image, and is copied when the detector is made.

    The seed alone decides the noise: the same means give the same bits on every backend. But backends
    round their means differently, and that can tip the shot noise of a few cells by whole counts.

    Attributes
    ----------
    background
        Electrons added to every cell.
    shot_noise
        Whether each cell is drawn from a Poisson distribution.
    full_well
        The most electrons that a cell holds.
    read_noise
        Gaussian noise in electrons: a number or a map.
    gain
        Electrons per count: a number or a map.
    bias
        Counts added: a number or a map.
    bits
        Rounds to whole counts of this many bits, up to 16.
    flat
        A map that multiplies the light and the background.
    dark
        A map of electrons that are then added, hot cells included.
    em_gain
        An EMCCD's mean multiplication, which doubles the variance of the shot noise.

    Examples
    --------
    >>> detector = discgrid.Detector(background=100, shot_noise=True, bias=1000, bits=12, seed=1)
    >>> dark = discgrid.render([], [], 1, shape=(200, 200), detector=detector)
    >>> round(float(dark.mean())), round(float(dark.std()))
    (1100, 10)
    >>> uneven = discgrid.Detector(background=100, flat=[[1, 0.5]], bias=[[0, 7]])
    >>> discgrid.render([], [], 1, shape=(1, 2), detector=uneven).tolist()
    [[100.0, 57.0]]
    """

    background: float | None = None
    shot_noise: bool = False
    full_well: float | None = None
    read_noise: MapLike | None = None
    gain: MapLike | None = None
    bias: MapLike | None = None
    bits: int | None = None
    seed: int = 0
    flat: MapLike | None = None
    dark: MapLike | None = None
    em_gain: float | None = None

    def __post_init__(self) -> None:
        to_native(self)

    def __getstate__(self) -> dict[str, Any]:
        names = getattr(self, "_names", None)
        return vars(self) | ({"_names": names} if names else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Fields that an older pickle lacks have their defaults on the class.
        for name, value in state.items():
            object.__setattr__(self, name, value)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(np.array_equal(getattr(self, each.name), getattr(other, each.name)) for each in _FIELDS)

    def __hash__(self) -> int:
        values = (np.asarray(getattr(self, each.name)) for each in _FIELDS)
        return hash(tuple(value.shape or value.item() for value in values))


_FIELDS = dataclasses.fields(Detector)


def to_native(detector: Detector | None) -> _native.Detector | None:
    if detector is None:
        return None
    if not isinstance(detector, Detector):
        raise TypeError(f"detector must be a discgrid.Detector, not {type(detector).__name__}")
    mapped = [step for step in _MAPS if _is_map(step, getattr(detector, step))]
    steps = [None if name in mapped else optional(getattr(detector, name), name) for name in _STEPS]
    bits = None if detector.bits is None else count(detector.bits, "bits")
    maps = _maps(detector, mapped) if mapped else None
    return _native.Detector(steps, bool(detector.shot_noise), bits, count(detector.seed, "seed"), maps)


def _is_map(step: str, value: Any) -> bool:
    return value is not None and (step not in _STEPS or isinstance(value, str | os.PathLike) or np.ndim(value) > 0)


def _maps(detector: Detector, steps: list[str]) -> _native.Maps:
    """The maps of these steps. At the first use, their fields become arrays that cannot change."""
    ready: tuple[dict[str, Any], _native.Maps | None] = getattr(detector, "_ready", ({}, None))
    arrays, native = ready
    if native is None or list(arrays) != steps or any(getattr(detector, step) is not arrays[step] for step in steps):
        arrays, names = {}, dict(getattr(detector, "_names", {}))
        for step in steps:
            value = getattr(detector, step)
            if isinstance(value, str | os.PathLike):
                names[step], value = os.path.basename(value), _images.read(value, None, is_sequence=False)
            values, mask = _arguments.image(value, step)
            arrays[step] = values.copy() if mask is None else np.where(mask, np.nan, values)
            arrays[step].flags.writeable = False
        native = _native.Maps([(step, names.get(step, "array"), arrays[step]) for step in steps])
        for name, value in (arrays | {"_names": names, "_ready": (arrays, native)}).items():
            object.__setattr__(detector, name, value)
    return native
