"""The sky as a camera sees it."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native, _units
from ._arguments import Floats, Pair, Table
from ._units import degrees


@dataclasses.dataclass(frozen=True)
class Camera:
    """A camera that projects the sky gnomonically onto a grid's middle. Angles are in degrees.

    Without roll, north is up and east is left when row 0 is at the bottom, as in a FITS viewer.

    >>> camera = discgrid.Camera(center="05:35:12,0", fov=30, shape=(512, 512))
    >>> x, y = camera.project([88.793, 78.634, 279.235], [7.407, -8.202, 38.784])
    >>> x.round(1).tolist()  # Betelgeuse, Rigel, and Vega behind the camera
    [172.0, 341.9, None]
    >>> flux = discgrid.magnitude_to_flux([0.45, 0.18, 0.03], zero_point=15)
    >>> frame = discgrid.render(x, y, camera=camera, psf="airy", fwhm=2.5, flux=flux)
    """

    #: (RA, Dec), an astropy ``SkyCoord``, or both as text, which may be sexagesimal.
    center: tuple[float, float] | str
    #: The field of view from edge to edge across the width.
    fov: float
    shape: tuple[int, int]
    _: dataclasses.KW_ONLY
    #: The direction of growing y, from north towards east.
    roll: float = 0.0
    #: The grid's, as in `render`. The cell size matters only for the origin ``corner``.
    pitch: Pair = 1.0
    fill_factor: float | None = None
    cell_size: Pair | None = None
    origin: str = "center0"

    def __post_init__(self) -> None:
        self._start()

    def _start(self) -> _native.Camera:
        grid = _arguments.grid(self.shape, self.pitch, self.fill_factor, self.cell_size, self.origin)
        if isinstance(self.center, str):
            center = _native.parse_position(self.center)
        else:
            icrs = getattr(self.center, "icrs", None)
            angles = self.center if icrs is None else (icrs.ra, icrs.dec)
            center = _arguments.two([degrees(angle, "center") for angle in angles], "center")
        fov, roll = (_arguments.number(degrees(getattr(self, name), name), name) for name in ("fov", "roll"))
        return _native.Camera(grid, center, fov, roll)

    def project(self, ra: ArrayLike, dec: ArrayLike) -> tuple[Floats, Floats]:
        """Return x and y as masked arrays. Stars behind the camera are masked, so `render` drops them."""
        stars = _arguments.broadcast(ra=degrees(ra, "ra"), dec=degrees(dec, "dec"))
        ras, decs = stars.full()
        if not (np.isfinite(ras).all() and (np.abs(decs) <= 90).all()):
            raise ValueError("ra must be finite, and dec within ±90 degrees")
        x, y = self._start().project(ras, decs).reshape(-1, 2).T
        mask = np.isnan(x) if stars.mask is None else np.isnan(x) | stars.mask
        return np.ma.array(x, mask=mask).reshape(stars.shape), np.ma.array(y, mask=mask.copy()).reshape(stars.shape)

    def header(self) -> dict[str, float | str]:
        """Return the FITS keywords of the frame's coordinates, which ``astropy.wcs.WCS`` takes."""
        kinds = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CUNIT1": "deg", "CUNIT2": "deg", "RADESYS": "ICRS"}
        return {**kinds, **dict(self._start().wcs())}


def to_native(camera: Camera | None) -> _native.Camera | None:
    if camera is not None and not isinstance(camera, Camera):
        raise TypeError(f"camera must be a discgrid.Camera, not {type(camera).__name__}")
    return None if camera is None else camera._start()


def grid(
    camera: Camera | None, shape: Any, pitch: Pair, fill_factor: float | None, cell_size: Pair | None, origin: str
) -> tuple[_native.Grid, Any]:
    """The grid, which is the camera's if there is one, and its pitch with any unit."""
    if camera is None:
        if shape is None:
            raise TypeError("shape must be (rows, columns), unless a camera is given")
        return _arguments.grid(shape, pitch, fill_factor, cell_size, origin), pitch
    to_native(camera)
    own: dict[str, Any] = {
        name: getattr(camera, name) for name in ("shape", "pitch", "fill_factor", "cell_size", "origin")
    }
    is_default = isinstance(pitch, float) and pitch == 1.0
    pitch = _units.like(pitch, camera.pitch)
    given = shape, None if is_default else pitch, fill_factor, cell_size, None if origin == "center0" else origin
    found = _arguments.grid(**own)
    for name, value in zip(own, given, strict=True):
        changed: dict[str, Any] = own | {name: value}
        if value is not None and _arguments.grid(**changed) != found:
            raise ValueError(f"{name} is {value!r}, and the camera's {own[name]!r}; a camera brings its own grid")
    return found, camera.pitch


def magnitude_to_flux(magnitude: ArrayLike, zero_point: float = 0.0) -> Floats:
    """Return 10 ** (−0.4 (magnitude − zero_point)), with the magnitudes' mask.

    >>> discgrid.magnitude_to_flux([10, 15], zero_point=15)
    array([100.,   1.])
    """
    values, mask = _arguments.real(_units.magnitudes(magnitude, "magnitude"), "magnitude")
    zero_point = _units.magnitudes(zero_point, "zero_point")
    shown = values if mask is None else np.where(mask, zero_point, values)
    flux: Floats = 10.0 ** (-0.4 * (shown.astype(np.float64) - zero_point))
    return flux if mask is None else np.ma.array(flux, mask=mask.copy())


def random_stars(
    count: int, *, shape: tuple[int, int], seed: int = 0, pitch: Pair = 1.0, origin: str = "center0"
) -> Table:
    """Return a synthetic star field as the columns ``x``, ``y``, ``r`` and ``flux``.

    >>> stars = discgrid.random_stars(500, shape=(200, 300), seed=1)
    >>> discgrid.render(**stars, shape=(200, 300)).shape
    (200, 300)
    """
    grid = _arguments.grid(shape, pitch, None, None, origin)
    columns = _native.random_stars(grid, _arguments.count(count, "count"), _arguments.count(seed, "seed"))
    return dict(zip(("x", "y", "r", "flux"), columns, strict=True))
