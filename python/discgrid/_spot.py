"""Turns what users say of a spot into what the compiled part takes."""

from __future__ import annotations

import functools
import os
import warnings
from typing import Any, TypeAlias

import numpy as np

from . import _arguments, _native, _units
from ._arguments import Floats, PsfLike, count, number, real

Columns: TypeAlias = tuple[float | Floats, ...]

# The columns that a star may have beside its position, its size and its flux.
FURTHER = ("axis_ratio", "angle", "dx", "dy", "flux_fraction")
_MAX_FRAMES = 1_000_000


@functools.lru_cache(maxsize=32)
def _named_psf(name: str) -> _native.Psf:
    return _native.Psf.named(name)


if hasattr(os, "register_at_fork"):
    # Another thread may be inside one of them, and would never leave it in the child.
    os.register_at_fork(after_in_child=_named_psf.cache_clear)


def psf(
    value: PsfLike, extent: float | None = None, floor: float | None = None, oversample: int | None = None
) -> _native.Psf | None:
    """A point-spread function from its name, its file, a profile's pairs, or with `oversample` an image."""
    if isinstance(value, str) and value == "disc" and extent is None and floor is None and oversample is None:
        return None
    shape = _shape(value, None if oversample is None else count(oversample, "psf_oversample"))
    shape = shape if extent is None else shape.with_extent(number(extent, "psf_extent"))
    return shape if floor is None else shape.with_floor(number(floor, "psf_floor"))


def _shape(value: PsfLike, oversample: int | None) -> _native.Psf:
    if isinstance(value, os.PathLike):
        return _native.Psf.from_file(value, oversample)
    if isinstance(value, str):
        try:
            named = _named_psf(value)
        except ValueError:
            if oversample is None and not os.path.exists(value):
                raise
            return _native.Psf.from_file(value, oversample)
        if oversample is not None:
            raise ValueError(f"psf_oversample needs an image as psf, not {value!r}")
        return named
    if oversample is not None:
        samples, mask = _arguments.image(value, "psf")
        return _native.Psf.from_image(samples if mask is None else np.where(mask, np.nan, samples), oversample)
    points, _ = real(value, "psf")
    if points.ndim != 2 or points.shape[1] != 2:
        raise ValueError(
            f"a profile is rows of radius and intensity, not an array of shape {points.shape}; "
            "an image needs psf_oversample"
        )
    return _native.Psf.from_profile(points.astype(np.float64).tolist())


def squeezed(shape: _native.Psf | None, axis_ratio: Any, angle: Any) -> _native.Psf | None:
    """The spot with one ellipse for all circles, if one is given."""
    if axis_ratio is None and angle is None:
        return shape
    ellipse = (
        number(1.0 if axis_ratio is None else axis_ratio, "axis_ratio"),
        number(0.0 if angle is None else _units.degrees(angle, "angle"), "angle"),
    )
    return (shape or _named_psf("disc")).with_ellipse(*ellipse)


def blurred(shape: _native.Psf | None, pitch: Any, motion: Any, jitter: Any) -> _native.Psf | None:
    """The spot with one motion and one jitter for all circles, if either is given."""
    if motion is None and jitter is None:
        return shape
    if motion is not None and np.shape(_units.plain(motion)) != (2,):
        raise ValueError(f"motion must be two numbers, not {motion!r}; dx and dy take one for each circle")
    dx, dy = (0.0, 0.0) if motion is None else motion
    _, dx, dy, jitter = _units.lengths(pitch, dx=dx, dy=dy, jitter=0.0 if jitter is None else jitter)
    return (shape or _named_psf("disc")).blurred((number(dx, "motion"), number(dy, "motion")), number(jitter, "jitter"))


def further(
    pitch: Any,
    axis_ratio: Any,
    angle: Any,
    motion: Any = None,
    dx: Any = None,
    dy: Any = None,
    flux_fraction: Any = None,
) -> dict[str, Any]:
    """What the circles have of their own beside a size and a weight."""
    found = {}
    if axis_ratio is not None or angle is not None:
        found["axis_ratio"] = 1.0 if axis_ratio is None else axis_ratio
        found["angle"] = 0.0 if angle is None else _units.degrees(angle, "angle")
    if dx is not None or dy is not None:
        if motion is not None:
            raise ValueError("give motion, or dx and dy, but not both")
        _, found["dx"], found["dy"] = _units.lengths(pitch, dx=0.0 if dx is None else dx, dy=0.0 if dy is None else dy)
    if flux_fraction is not None:
        found["flux_fraction"] = flux_fraction
    return found


def radius(shape: _native.Psf | None, r: Any, fwhm: Any, name: str) -> Any:
    """The radius that the library takes: for a smooth spot, half its width."""
    if shape is None or not shape.is_smooth:
        if r is None or fwhm is not None:
            raise TypeError(f"a disc or an annulus takes {name}; fwhm is for a smooth psf such as 'gaussian'")
        return r
    if shape.name == "image" and not (r is None and fwhm is None):
        raise TypeError(f"an image has its own size, and takes neither {name} nor fwhm")
    if r is not None or (fwhm is None and shape.own_radius is None):
        raise TypeError(f"a smooth psf takes fwhm, not {name}")
    if fwhm is None:
        return shape.own_radius
    widths, mask = real(fwhm, "fwhm")
    halves = np.divide(widths, 2, dtype=np.float64)
    return halves if mask is None else np.ma.array(halves, mask=mask)


def frame_range(frames: Any) -> range:
    """A count from 0, a pair of the first and the last, a range, or the command's ``FIRST:LAST``."""
    if isinstance(frames, str):
        frames = [int(part) for part in frames.split(":")] if ":" in frames else int(frames)
    if not isinstance(frames, range):
        first, last = (
            (0, count(frames, "frames") - 1)
            if np.ndim(frames) == 0
            else (count(end, "frames") for end in _arguments.two(frames, "frames"))
        )
        frames = range(first, last + 1)
    if frames.step != 1 or not 0 <= frames.start < frames.stop <= min(2**32, frames.start + _MAX_FRAMES):
        raise ValueError(f"frames must be 1 to {_MAX_FRAMES} consecutive numbers from 0 on, not {frames}")
    return range(frames.start, frames.stop)


def frame_numbers(frame: Any, limit: int = 2**32) -> Floats:
    numbers = _arguments.broadcast(frame=frame).columns[0]
    if not np.all((numbers >= 0) & (numbers < limit) & (numbers == np.floor(numbers))):
        raise ValueError(f"frame must hold whole numbers from 0 to under the limit of {limit}")
    return numbers


def warn_outside(rows: int, frames: range, stacklevel: int) -> None:
    if rows:
        warnings.warn(f"left out {rows} rows outside the frames {frames[0]} to {frames[-1]}", stacklevel=stacklevel + 1)


def columns(
    x: Any, y: Any, r: Any, weight: Any, own: dict[str, Any], frame: Any = None, frames: Any = None
) -> tuple[Columns, dict[str, Floats] | None, tuple[list[int], int | None] | None]:
    """x, y, r and weight; their `further` columns; and with frames, sorted by them, where each starts.

    With that comes the first frame's number, if `frames` gives a range.
    """
    if frames is not None and frame is None:
        raise TypeError("frames needs each circle's frame")
    if not own and frame is None:
        return _arguments.circles(x, y, r, weight), None, None
    given = {"x": x, "y": y, "r": r, "weight": weight} | own
    flat = _arguments.broadcast(**given, **({} if frame is None else {"frame": frame}))
    rows = dict(zip([*given, "frame"], flat.full(), strict=False))
    if flat.mask is not None:
        # A masked circle's values are 0, which these columns may not be.
        for name in own.keys() & {"axis_ratio", "flux_fraction"}:
            rows[name] = np.where(flat.mask, 1.0, rows[name])
    starts = None
    if frame is not None:
        # A frame counts even if all its circles are masked.
        numbers = frame_numbers(frame, _MAX_FRAMES if frames is None else 2**32)
        span = range(int(numbers.max(initial=-1)) + 1) if frames is None else frame_range(frames)
        is_within = (rows["frame"] >= span.start) & (rows["frame"] < span.stop)
        warn_outside(int(np.sum(~is_within if flat.mask is None else ~(is_within | flat.mask))), span, 3)
        order = np.flatnonzero(is_within)
        order = order[np.argsort(rows["frame"][order], kind="stable")]
        rows = {name: column[order] for name, column in rows.items()}
        edges = np.searchsorted(rows["frame"], np.arange(span.start, span.stop + 1)).tolist()
        starts = edges, None if frames is None else span.start
    return (rows["x"], rows["y"], rows["r"], rows["weight"]), {name: rows[name] for name in own}, starts
