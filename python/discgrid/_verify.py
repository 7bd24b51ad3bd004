"""Backends and frames against the reference."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native, _sky, _spot, _units
from ._arguments import Pair, PsfLike, Table
from ._backend import BackendLike, Started, resolve
from ._sky import Camera


def _scene(
    x: Any,
    y: Any,
    r: Any,
    *,
    shape: Any,
    flux: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    quantity: str | None = None,
    pitch: Pair = 1.0,
    fill_factor: float | None = None,
    cell_size: Pair | None = None,
    origin: str = "center0",
    psf: PsfLike = "disc",
    fwhm: ArrayLike | None = None,
    psf_extent: float | None = None,
    psf_floor: float | None = None,
    psf_oversample: int | None = None,
    axis_ratio: ArrayLike | None = None,
    angle: ArrayLike | None = None,
    camera: Camera | None = None,
    motion: tuple[float, float] | None = None,
    jitter: float | None = None,
    dx: ArrayLike | None = None,
    dy: ArrayLike | None = None,
    flux_fraction: ArrayLike | None = None,
) -> _native.Scene:
    grid, pitch = _sky.grid(camera, shape, pitch, fill_factor, cell_size, origin)
    _, x, y, r, fwhm, psf_extent = _units.lengths(pitch, x=x, y=y, r=r, fwhm=fwhm, psf_extent=psf_extent)
    spot = _spot.blurred(_spot.psf(psf, psf_extent, psf_floor, psf_oversample), pitch, motion, jitter)
    r = _spot.radius(spot, r, fwhm, "r")
    weight, quantity = _arguments.brightness(flux, weight, quantity, spot is not None and spot.is_smooth)
    own = _spot.further(pitch, axis_ratio, angle, motion, dx, dy, flux_fraction)
    columns, further, _ = _spot.columns(x, y, r, weight, own)
    return _native.Scene(grid, columns, further, quantity, spot)


def verify(
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    r: ArrayLike | None = None,
    *,
    shape: tuple[int, int] | None = None,
    flux: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    quantity: str | None = None,
    pitch: Pair = 1.0,
    fill_factor: float | None = None,
    cell_size: Pair | None = None,
    origin: str = "center0",
    backend: BackendLike | Sequence[BackendLike] = ("gpu", "cpu"),
    psf: PsfLike = "disc",
    fwhm: ArrayLike | None = None,
    psf_extent: float | None = None,
    psf_floor: float | None = None,
    psf_oversample: int | None = None,
    axis_ratio: ArrayLike | None = None,
    angle: ArrayLike | None = None,
    camera: Camera | None = None,
    motion: tuple[float, float] | None = None,
    jitter: float | None = None,
    dx: ArrayLike | None = None,
    dy: ArrayLike | None = None,
    flux_fraction: ArrayLike | None = None,
) -> Table:
    """Hold backends against the reference: on your circles, or else on hard cases of every job.

    The arguments are those of `render`. Returns a row for each scene and backend: ``scene``,
    ``backend``, the worst ``error``, its ``row`` and ``col``, whether it ``passed``, its ``bound``,
    and its ``place`` in words. A frame's error is a share of the summed peaks. To qualify a
    GPU ask for ``gpu``, since ``auto`` would give way to ``cpu``.

    >>> bool(discgrid.verify(7.3, 8.1, shape=(16, 16), psf="airy", fwhm=2, backend="cpu")["passed"].all())
    True
    """
    scene = None
    is_disc = isinstance(psf, str) and psf == "disc"
    given: tuple[Any, ...] = x, y, r, shape, fwhm, psf_extent, psf_floor, psf_oversample, axis_ratio, angle, camera
    given += motion, jitter, dx, dy, flux_fraction
    if not is_disc or any(value is not None for value in given):
        scene = _scene(
            x,
            y,
            r,
            shape=shape,
            flux=flux,
            weight=weight,
            quantity=quantity,
            pitch=pitch,
            fill_factor=fill_factor,
            cell_size=cell_size,
            origin=origin,
            psf=psf,
            fwhm=fwhm,
            psf_extent=psf_extent,
            psf_floor=psf_floor,
            psf_oversample=psf_oversample,
            axis_ratio=axis_ratio,
            angle=angle,
            camera=camera,
            motion=motion,
            jitter=jitter,
            dx=dx,
            dy=dy,
            flux_fraction=flux_fraction,
        )
    with contextlib.ExitStack() as stack:
        backends = [backend] if isinstance(backend, str | Started) else backend
        found = _native.verify([stack.enter_context(resolve(each)) for each in backends], scene)
    rows = [(name, used, *verdict) for name, used, verdict in found]
    names = ("scene", "backend", "error", "row", "col", "passed", "bound", "place")
    return {name: np.array([row[index] for row in rows]) for index, name in enumerate(names)}


def assert_within_bound(
    frames: ArrayLike, x: ArrayLike, y: ArrayLike, r: ArrayLike | None = None, **options: Any
) -> None:
    """For tests: assert that frames of these circles keep the documented bound, and print each worst cell.

    Use it in place of ``assert_allclose(gpu, cpu)``. No relative tolerance fits, as a cell that a
    rim barely touches has an error that is small only beside the circle's peak.

    Parameters
    ----------
    frames
        One frame, or a list of frames of the same circles, from any backends and without a detector.
    x, y, r, options
        What `render` was given for the circles, the grid and the spot. ``shape`` may be left out.

    Examples
    --------
    >>> gpu, cpu = (discgrid.render(7.3, 8.1, 2.9, shape=(16, 16), flux=5, backend=on) for on in ("auto", "cpu"))
    >>> discgrid.assert_within_bound([gpu, cpu], 7.3, 8.1, 2.9, flux=5)  # doctest: +ELLIPSIS
    frame 0: row ... within the bound of 5e-6
    frame 1: row ... within the bound of 5e-6
    """
    __tracebackhide__ = True
    array, _ = _arguments.image(frames, "frames", (2, 3))
    if array.size == 0:
        raise ValueError("there is no frame to judge")
    scene = _scene(x, y, r, **{"shape": array.shape[-2:], **options})
    verdicts = [scene.judge(frame) for frame in array.reshape(-1, *array.shape[-2:])]
    report = "\n".join(f"frame {index}: {words}" for index, (_, words) in enumerate(verdicts))
    if not all(passed for passed, _ in verdicts):
        raise AssertionError(report)
    print(report)
