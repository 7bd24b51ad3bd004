"""Circles onto a grid."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _detector, _images, _native, _sky, _spot, _units
from ._arguments import Pair, PsfLike, Table
from ._backend import BackendLike, resolve
from ._detector import Detector
from ._sky import Camera


def render(
    x: ArrayLike,
    y: ArrayLike,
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
    psf: PsfLike = "disc",
    fwhm: ArrayLike | None = None,
    psf_extent: float | None = None,
    frame: ArrayLike | None = None,
    detector: Detector | None = None,
    backend: BackendLike = "auto",
    psf_floor: float | None = None,
    psf_oversample: int | None = None,
    axis_ratio: ArrayLike | None = None,
    angle: ArrayLike | None = None,
    camera: Camera | None = None,
    frames: int | tuple[int, int] | range | None = None,
    onto: ArrayLike | None = None,
    motion: tuple[float, float] | None = None,
    jitter: float | None = None,
    dx: ArrayLike | None = None,
    dy: ArrayLike | None = None,
    flux_fraction: ArrayLike | None = None,
) -> NDArray[np.floating[Any]]:
    """Draw circles onto a grid, with each cell's exact overlap.

    Parameters
    ----------
    x, y, r
        Centres and radii, in the pitch's unit; astropy quantities are converted to it, or refused. They
        broadcast with ``flux``, ``weight``, ``fwhm``,
        ``axis_ratio``, ``angle`` and ``frame``. A circle that is masked in any of them is left out.
    shape
        The frame's (rows, columns).
    flux, weight
        Each circle's whole light, or the factor on its coverage or area. Give at most one.
    quantity
        What a circle adds to a cell: ``coverage``, ``area`` or ``flux``. The default is ``flux``
        with a flux or a smooth ``psf``, else ``coverage``.
    pitch, fill_factor, cell_size
        The distance between cell centres, and the cells' share of the area or their size.
        Pairs are (x, y).
    origin
        ``center0``: the first cell is centred at (0, 0), as in photutils and sep. ``center1``: at
        (pitch, pitch), as in FITS. ``corner``: it starts at (0, 0), as in ImageJ.
    psf
        ``disc``, ``annulus:0.35``, ``gaussian``, ``moffat:2.5``, ``airy``, ``airy:0.3``, or a radial
        profile as a file or as rows of radius and intensity.
    fwhm, psf_extent
        A smooth spot's full width at half maximum, in place of ``r``, and where its wings are cut.
    frame
        Each circle's frame, from 0. The result is then a cube of (frames, rows, columns).
    detector
        Background, noise and read-out.
    backend
        ``auto``, ``gpu``, ``cpu``, ``reference``, or a `Renderer`. ``auto`` takes a hardware GPU only for a job that
        is worth its start; for many short ones, make a `Renderer`.
    psf_floor
        Ends each smooth spot where it adds less than this to any further cell, in place of the
        default extent. Faint stars then cost few cells, and bright ones keep their wings.
    psf_oversample
        Takes ``psf`` as an image, an array or a file, with this many samples to a pitch and centred
        on its middle. It is scaled to unit light, and needs no ``fwhm``.
    axis_ratio, angle
        A Gaussian, Moffat or Airy spot's minor axis over its major one, along which ``fwhm`` is; and
        the direction of the major one, in degrees from +x towards +y.
    camera
        Its grid is taken, in place of ``shape``, ``pitch`` and the rest.
    frames
        The cube's frames: N for 0 to N − 1, or (first, last). Without it they end at the greatest ``frame``.
    onto
        A real image to add the light to, which gives the shape. The detector then acts on the added light
        only, but for its bits, which round and clip the sum. Masked pixels become NaN. An image of float64, or
        of integers of over 16 bits, gives float64.
    motion, dx, dy
        Each spot moves at an even pace from −½ to +½ of this about its position: (dx, dy) for all, or each its own.
        `Camera.observe` gives them for a camera that turns.
    jitter
        The standard deviation of a round Gaussian blur. With this or a motion, a frame is right to 1e-3 of its
        brightest cell.
    flux_fraction
        For the pieces of a streak, the fraction of its star's flux that each carries. ``psf_floor`` then ends a piece
        where it would end the whole star. `Camera.observe` gives it.

    Returns
    -------
    The frame, with a warning if no light reaches it: float32, or float64 from ``reference`` or onto such an image.
    A smooth spot of 0.3 to 100 pitches is right to 1e-5 of its peak, an image to 1e-4, and a profile or a spot
    with a bright cut to 1e-3.

    Examples
    --------
    >>> discgrid.render(0, 0, 1, shape=(2, 2)).round(4)
    array([[1.    , 0.4566],
           [0.4566, 0.0788]], dtype=float32)
    >>> stars = discgrid.render([8, 9], 8, shape=(16, 16), psf="gaussian", fwhm=2, flux=50, frame=[0, 1])
    >>> stars.sum(axis=(1, 2)).round(2)
    array([50., 50.], dtype=float32)
    """
    image = None
    if onto is not None:
        image, mask = _arguments.image(onto, "onto")
        image, shape = image if mask is None else np.where(mask, np.nan, image), image.shape if shape is None else shape
        _images.warn_of_losses_onto(image, getattr(detector, "bits", None))
    grid, pitch = _sky.grid(camera, shape, pitch, fill_factor, cell_size, origin)
    if camera is not None and camera._turns() and dx is None and motion is None:
        warnings.warn("the camera turns, and these circles stand still; draw what camera.observe gives", stacklevel=2)
    if not (type(pitch) is type(x) is type(y) is type(r) is float and psf_extent is None):
        _, x, y, r, fwhm, psf_extent = _units.lengths(pitch, x=x, y=y, r=r, fwhm=fwhm, psf_extent=psf_extent)
    spot = _spot.blurred(_spot.psf(psf, psf_extent, psf_floor, psf_oversample), pitch, motion, jitter)
    r = _spot.radius(spot, r, fwhm, "r")
    weight, quantity = _arguments.brightness(flux, weight, quantity, spot is not None and spot.is_smooth)
    own = _spot.further(pitch, axis_ratio, angle, motion, dx, dy, flux_fraction)
    columns, further, starts = _spot.columns(x, y, r, weight, own, frame, frames)
    if backend == "auto":
        backend = _native.backend_for(grid, columns, further, spot, 1 if starts is None else len(starts[0]) - 1)
    with resolve(backend) as renderer:
        return renderer.render(grid, columns, further, quantity, spot, _detector.to_native(detector), starts, image)


def overlaps(
    x: ArrayLike,
    y: ArrayLike,
    r: ArrayLike,
    *,
    shape: tuple[int, int] | None = None,
    pitch: Pair = 1.0,
    fill_factor: float | None = None,
    cell_size: Pair | None = None,
    origin: str = "center0",
    camera: Camera | None = None,
) -> Table:
    """List every cell that shares an area with each circle. The arguments are those of `render`.

    Returns the columns ``circle``, ``row``, ``col``, ``case`` and ``area``. The case has a digit for
    each vertex, in the order (x₁, y₁), (x₁, y₃), (x₃, y₃), (x₃, y₁): outside 0, on 1, inside 2.

    >>> discgrid.overlaps(0, 0, 1, shape=(2, 2))["case"].tolist()
    ['2222', '2200', '2002', '2000']
    """
    grid, pitch = _sky.grid(camera, shape, pitch, fill_factor, cell_size, origin)
    _, x, y, r = _units.lengths(pitch, x=x, y=y, r=r)
    circle, row, col, case, area = _native.overlaps(grid, _arguments.circles(x, y, r, 1.0))
    return {"circle": circle, "row": row, "col": col, "case": np.char.mod("%04d", case).astype("U4"), "area": area}
