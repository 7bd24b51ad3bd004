"""Aperture photometry."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _sky, _spot, _units
from ._arguments import Floats, Mask, Pair, Table
from ._backend import BackendLike, resolve
from ._sky import Camera

_ALWAYS = ("sum", "area", "centroid_x", "centroid_y", "flags")
_WITH_ANNULUS = ("background", "net", "net_x", "net_y", "background_std", "net_err")


def measure(
    image: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    r: ArrayLike,
    *,
    annulus: tuple[float, float] | None = None,
    error: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    pitch: Pair = 1.0,
    fill_factor: float | None = None,
    cell_size: Pair | None = None,
    origin: str = "center0",
    backend: BackendLike = "auto",
    statistic: str = "mean",
    saturation: float | None = None,
    gain: float | None = None,
    camera: Camera | None = None,
    frame: ArrayLike | None = None,
    frames: int | tuple[int, int] | range | None = None,
) -> Table:
    """Measure an image in exact circular apertures.

    Parameters
    ----------
    image
        Its masked cells, and those that are not finite, are left out. A cube of (planes, rows, columns)
        is measured a plane at a time.
    x, y, r
        The apertures, which broadcast. The rows come in the order of the flattened result; a
        masked aperture gives a masked row.
    annulus
        The inner and outer radius for a background about each centre.
    error, mask
        Each cell's standard error, and whether it is left out. They broadcast to the image.
    pitch, fill_factor, cell_size, origin, backend, camera
        As in `render`.
    statistic
        The annulus's ``mean``, or its ``median`` after clipping at 3 standard deviations, which a
        neighbour does not spoil.
    saturation
        Flags an aperture that has a cell at or above this value.
    gain
        Electrons per count, which adds the star's own shot noise to ``net_err``. Without it or
        ``error``, that holds the background's noise only.
    frame, frames
        In a cube, each aperture's frame; without it every aperture is measured on every plane. The
        planes count from 0, unless ``frames`` gives the (first, last).

    Returns
    -------
    The columns ``circle``, ``x``, ``y``, ``r``, ``sum`` (Σ coverage × value), ``area`` (Σ coverage),
    ``centroid_x``, ``centroid_y`` and ``flags``; ``sum_err`` with errors; ``background``, ``net``,
    ``net_x``, ``net_y``, ``background_std`` and ``net_err`` with an annulus; and ``frame`` for a cube,
    whose rows come plane by plane. What has no value is NaN.

    For a star's position use ``net_x`` and ``net_y``. ``centroid_x`` and ``centroid_y`` have no background
    taken off, so on one they mostly echo the position that was given.

    The flags add up: 1 over the edge, 2 a cell left out, 4 wholly off the image, 8 annulus incomplete,
    16 no background, 32 a centroid outside the circle, 64 a saturated cell, 128 too few counts
    for a median to have a sure ``net_err``.

    Examples
    --------
    >>> image = discgrid.render([20.3, 30], [19.6, 20], 2, shape=(40, 40), flux=[1000, 9000]) + 5
    >>> table = discgrid.measure(image, 20, 20, [4, 5], annulus=(8, 12), statistic="median")
    >>> table["background"].round(3), table["net"].round(1), table["net_x"].round(1)
    (array([5., 5.]), array([1000., 1000.]), array([20.3, 20.3]))
    """
    shape = np.shape(image)
    if len(shape) not in (2, 3):
        raise ValueError(f"image must have 2 dimensions, or 3 for a cube, not {len(shape)}")
    grid, pitch = _sky.grid(camera, shape[-2:], pitch, fill_factor, cell_size, origin)
    _, x, y, r, annulus = _units.lengths(pitch, x=x, y=y, r=r, annulus=annulus)
    if annulus is None and (statistic != "mean" or gain is not None):
        raise ValueError("statistic and gain need an annulus")
    error, saturation = _units.like(error, image), _units.like(saturation, image)
    ring = None if annulus is None else _arguments.two(annulus, "annulus")
    settings = ring, statistic, _arguments.optional(saturation, "saturation"), _arguments.optional(gain, "gain")
    names = [*_ALWAYS, *(() if error is None else ["sum_err"]), *(() if ring is None else _WITH_ANNULUS)]
    apertures = _arguments.broadcast(x=x, y=y, r=r, **({} if frame is None else {"frame": frame}))
    columns = apertures.full()

    def on_plane(plane: Any, errors: Any, masked: Any, rows: NDArray[np.intp]) -> Table:
        own = [column[rows] for column in columns[:3]]
        with resolve(_worth(backend)) as renderer:
            found = renderer.measure(grid, (*own, 1.0), _pictures(plane, errors, masked), settings)
        return {"circle": rows} | dict(zip(["x", "y", "r", *names], own + found, strict=True))

    everyone = np.arange(len(columns[0]))
    if len(shape) == 2 and frame is None and frames is None:
        table = on_plane(image, error, mask, everyone)
    elif len(shape) == 2:
        raise ValueError("frame and frames need a cube of (planes, rows, columns)")
    else:
        span = range(shape[0]) if frames is None else _spot.frame_range(frames)
        if len(span) != shape[0] or not span:
            raise ValueError(f"frames names {len(span)} frames, and the cube has {shape[0]} planes")
        visits = (
            [everyone] * len(span) if frame is None else _by_frame(columns[3], apertures.mask, span, frames is None)
        )
        layers = [
            _planes(value, name, shape[0]) for name, value in (("image", image), ("error", error), ("mask", mask))
        ]
        parts = [
            on_plane(layers[0][plane], layers[1][plane], layers[2][plane], rows)
            | {"frame": np.full(len(rows), span[plane])}
            for plane, rows in enumerate(visits)
            if len(rows) or plane == 0
        ]
        table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    hidden = None if apertures.mask is None else apertures.mask[table["circle"]]
    return {name: column if name == "circle" else _masked(column, hidden) for name, column in table.items()}


def _by_frame(frame: Floats, mask: Mask | None, span: range, must_fit: bool) -> list[NDArray[np.intp]]:
    """The rows of each frame. A masked row stays in the table, with the first."""
    numbers = _spot.frame_numbers(frame if mask is None else np.where(mask, span.start, frame))
    order = np.argsort(numbers, kind="stable")
    edges = np.searchsorted(numbers[order], np.arange(span.start, span.stop + 1))
    outside = len(numbers) - (edges[-1] - edges[0])
    if outside and must_fit:
        raise ValueError(
            f"the frames run from {numbers.min():.0f} to {numbers.max():.0f}, and the cube has {len(span)} planes; "
            "give frames=(first, last) if they do not count from 0"
        )
    if must_fit and len(numbers) and numbers.min() > 0:
        way = "give frames=(first, last) if the first plane is another frame, or frames=len(cube) if not"
        warnings.warn(f"the planes count from 0, and the frames start at {numbers.min():.0f}; {way}", stacklevel=3)
    _spot.warn_outside(outside, span, 3)
    return np.split(order, edges)[1:-1]


def _planes(value: Any, name: str, count: int) -> Any:
    """A cube as it is, which may be mapped from a file, or else one value for every plane."""
    if np.ndim(value) < 3:
        return [value] * count
    if len(value) not in (1, count):
        raise ValueError(f"{name} has {len(value)} planes, and the image {count}")
    return value if len(value) == count else [value[0]] * count


def measure_sums(
    image: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    r: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    pitch: Pair = 1.0,
    fill_factor: float | None = None,
    cell_size: Pair | None = None,
    origin: str = "center0",
    backend: BackendLike = "auto",
    camera: Camera | None = None,
) -> Floats:
    """Only the sums of `measure` on one image, which is quicker, in the shape that x, y and r broadcast to.

    >>> discgrid.measure_sums(np.ones((9, 9)), [4, 99], 4, 1).round(5)
    array([3.14159,     nan])
    """
    pictures = _pictures(image, None, mask)
    grid, pitch = _sky.grid(camera, pictures[0].shape, pitch, fill_factor, cell_size, origin)
    _, x, y, r = _units.lengths(pitch, x=x, y=y, r=r)
    apertures = _arguments.broadcast(x=x, y=y, r=r)
    with resolve(_worth(backend)) as renderer:
        (sums,) = renderer.measure(grid, (*apertures.columns, 1.0), pictures, None)
    return _masked(sums, apertures.mask).reshape(apertures.shape)


def _worth(backend: BackendLike) -> BackendLike:
    """Measuring is seldom long enough for a GPU, and much of its time would stay with the host."""
    return "cpu" if backend == "auto" else backend


def _masked(column: NDArray[Any], mask: Mask | None) -> NDArray[Any]:
    return column if mask is None else np.ma.array(column, mask=mask.copy())


def _pictures(image: Any, error: Any, mask: Any) -> tuple[NDArray[Any], NDArray[Any] | None, Mask | None]:
    """The values, the errors, and the flat union of every mask."""
    values, own_mask = _arguments.image(image, "image")
    masks, errors = [own_mask], None

    def spread(value: Any, name: str) -> NDArray[Any]:
        array, masked = _arguments.real(value, name)
        masks.append(masked)
        try:
            return np.broadcast_to(array, values.shape)
        except ValueError:
            raise ValueError(f"{name} has the shape {array.shape}, and the image {values.shape}") from None

    if error is not None:
        errors = _arguments.image(spread(error, "error"), "error")[0]
    if mask is not None:
        masks.append(spread(mask, "mask").astype(bool, copy=False))
    given = [np.broadcast_to(each, values.shape) for each in masks if each is not None]
    union = None if not given else given[0] if len(given) == 1 else np.logical_or.reduce(given)
    return values, errors, None if union is None else np.ascontiguousarray(union).reshape(-1)
