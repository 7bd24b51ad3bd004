"""Aperture photometry."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments
from ._arguments import Floats, Mask, Pair, Table
from ._backend import BackendLike, resolve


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
) -> Table:
    """Measure an image in exact circular apertures.

    Parameters
    ----------
    image
        Its masked cells, and those that are not finite, are left out.
    x, y, r
        The apertures, which broadcast. The rows come in the order of the flattened result; a
        masked aperture gives a masked row.
    annulus
        The inner and outer radius for a background about each centre.
    error, mask
        Each cell's standard error, and whether it is left out. They broadcast to the image.
    pitch, fill_factor, cell_size, origin, backend
        As in `render`.

    Returns
    -------
    The columns ``circle``, ``x``, ``y``, ``r``, ``sum`` (Σ coverage × value), ``area`` (Σ coverage),
    ``centroid_x``, ``centroid_y`` and ``flags``; ``sum_err`` with errors; ``background`` and ``net``
    with an annulus. What has no value is NaN. The flags add up: 1 over the edge, 2 a cell left out,
    4 wholly off the image, 8 annulus incomplete, 16 no background.

    Examples
    --------
    >>> image = discgrid.render(20.3, 19.6, 2, shape=(40, 40), flux=1000) + 5
    >>> table = discgrid.measure(image, 20.3, 19.6, [4, 5], annulus=(8, 12))
    >>> table["background"].round(3), table["net"].round(1)
    (array([5., 5.]), array([1000., 1000.]))
    """
    pictures, apertures = _pictures(image, error, mask), _arguments.broadcast(x=x, y=y, r=r)
    grid = _arguments.grid(pictures[0].shape, pitch, fill_factor, cell_size, origin)
    ring = None if annulus is None else _arguments.two(annulus, "annulus")
    with resolve(backend) as renderer:
        found = renderer.measure(grid, (*apertures.columns, 1.0), pictures, ring, False)

    names = ["x", "y", "r", "sum", "area", "centroid_x", "centroid_y", "flags", "sum_err", "background", "net"]
    table = dict(zip(names, [column.copy() for column in apertures.full()] + found, strict=True))
    for name in (["sum_err"] if error is None else []) + (["background", "net"] if ring is None else []):
        del table[name]
    return {"circle": np.arange(len(found[0]))} | {
        name: _masked(column, apertures.mask) for name, column in table.items()
    }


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
) -> Floats:
    """Only the sums of `measure`, which is quicker, in the shape that x, y and r broadcast to.

    >>> discgrid.measure_sums(np.ones((9, 9)), [4, 99], 4, 1).round(5)
    array([3.14159,     nan])
    """
    pictures, apertures = _pictures(image, None, mask), _arguments.broadcast(x=x, y=y, r=r)
    grid = _arguments.grid(pictures[0].shape, pitch, fill_factor, cell_size, origin)
    with resolve(backend) as renderer:
        (sums,) = renderer.measure(grid, (*apertures.columns, 1.0), pictures, None, True)
    return _masked(sums, apertures.mask).reshape(apertures.shape)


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
