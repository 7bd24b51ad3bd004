"""The sky as a camera sees it."""

from __future__ import annotations

import dataclasses
import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native, _spot, _units
from ._arguments import Floats, Pair, Path, PsfLike, Table
from ._units import degrees

_ATTITUDE = ("time", "qw", "qx", "qy", "qz")


class Observation(dict[str, Any]):
    """What a camera sees, as the arguments of `render`: each streak in straight pieces. See `Camera.observe`.

    Attributes
    ----------
    truth
        Each star's mean ``x`` and ``y`` in each ``frame`` that it reaches, its ``flux`` and ``row``, the ``page``, and
        that frame's attitude.
    attitudes
        Each ``frame``'s ``time``, and the quaternion ``qw``, ``qx``, ``qy``, ``qz`` then.

    Examples
    --------
    >>> camera = discgrid.Camera((10, 20), 5, (50, 50), rate=(0, 1, 0), exposure=1)
    >>> seen = camera.observe(10, 20, 2)
    >>> seen.truth["x"].round(1), float(seen["dx"].sum().round())
    (array([24.5]), -10.0)
    """

    truth: Table
    attitudes: Table


def _numbers(value: Any, name: str, count: int) -> list[float] | None:
    if value is None:
        return None
    array, _ = _arguments.real(value, name)
    if array.size != count:
        raise ValueError(f"{name} must be {count} numbers, not {value!r}")
    return [float(number) for number in array.flat]


@dataclasses.dataclass(frozen=True)
class Camera:
    """A camera that projects the sky gnomonically onto a grid. Angles are in degrees, and times in seconds.

    With a ``center``, row 0 is at the bottom as in a FITS viewer: without roll, north is up and east is left. That
    array is mirrored for a star tracker's solver. With a ``quaternion`` or an ``attitude``, row 0 is on top, as in
    OpenCV. The arguments are the options of ``discgrid render``. For a camera that turns, draw what `observe` gives;
    `project` and `header` are for time 0, or for the first attitude if the record starts later.

    Attributes
    ----------
    center
        (RA, Dec), an astropy ``SkyCoord``, or both as text, which may be sexagesimal.
    fov
        The field of view from edge to edge across the width.
    roll
        The direction of growing y, from north towards east.
    shape, pitch, fill_factor, cell_size, origin
        The grid's, as in `render`. The cell size matters only for the origin ``corner``.
    quaternion
        In place of ``center`` and ``roll``: (w, x, y, z), which takes an ICRS vector into the camera's axes.
    focal_length
        In place of ``fov``, in the pitch's unit.
    principal_point
        Where the boresight lands; by default the grid's middle.
    distortion
        (k1, k2, p1, p2, k3), as OpenCV calibrates them.
    rate
        Degrees a second about the camera's own axes.
    attitude
        In place of ``quaternion`` and ``rate``: a table of ``time``, ``qw``, ``qx``, ``qy`` and ``qz``, its rows, or
        its file.
    exposure, line_time, frame_time
        How long a row gathers light, a rolling shutter's time from row to row, and the time from frame to frame.

    Examples
    --------
    >>> camera = discgrid.Camera(center="05:35:12,0", fov=30, shape=(512, 512))
    >>> x, y = camera.project([88.793, 78.634, 279.235], [7.407, -8.202, 38.784])
    >>> x.round(1).tolist()  # Betelgeuse, Rigel, and Vega behind the camera
    [172.0, 341.9, None]
    >>> flux = discgrid.magnitude_to_flux([0.45, 0.18, 0.03], zero_point=15)
    >>> frame = discgrid.render(x, y, camera=camera, psf="airy", fwhm=2.5, flux=flux)
    """

    center: tuple[float, float] | str | None = None
    fov: float | None = None
    shape: tuple[int, int] = None  # type: ignore[assignment]  # It is needed, and follows two that are not.
    _: dataclasses.KW_ONLY
    roll: float = 0.0
    pitch: Pair = 1.0
    fill_factor: float | None = None
    cell_size: Pair | None = None
    origin: str = "center0"
    quaternion: ArrayLike | None = None
    focal_length: float | None = None
    principal_point: tuple[float, float] | None = None
    distortion: ArrayLike | None = None
    rate: ArrayLike | None = None
    attitude: ArrayLike | Path | None = None
    exposure: float = 0.0
    line_time: float = 0.0
    frame_time: float = 0.0

    def __post_init__(self) -> None:
        self._start()

    def _grid(self) -> _native.Grid:
        return _arguments.grid(self.shape, self.pitch, self.fill_factor, self.cell_size, self.origin)

    def _turns(self) -> bool:
        return self.rate is not None or self.attitude is not None

    def _pointing(self) -> list[float] | None:
        """The centre and the roll."""
        roll = _arguments.number(degrees(self.roll, "roll"), "roll")
        if sum(way is not None for way in (self.center, self.quaternion, self.attitude)) != 1:
            raise TypeError("a camera needs one of center, quaternion and attitude")
        if (self.center is None and roll) or (self.attitude is not None and self.rate is not None):
            raise TypeError("a quaternion has its own roll, and an attitude its own roll and rate")
        if self.center is None or isinstance(self.center, str):
            return None if self.center is None else [*_native.parse_position(self.center), roll]
        icrs = getattr(self.center, "icrs", None)
        angles = self.center if icrs is None else (icrs.ra, icrs.dec)
        return [*_arguments.two([degrees(angle, "center") for angle in angles], "center"), roll]

    def _start(self) -> _native.Camera:
        if (self.fov is None) == (self.focal_length is None):
            raise TypeError("a camera needs either fov or focal_length")
        recorded: Any = self.attitude
        if recorded is not None and not isinstance(recorded, str | os.PathLike):
            names = getattr(getattr(recorded, "dtype", None), "names", None) or getattr(recorded, "keys", tuple)()
            if len(names):
                if missing := [name for name in _ATTITUDE if name not in names]:
                    raise ValueError(f"attitude lacks the column {missing[0]!r}")
                times = _units.in_unit(recorded["time"], "s")
                recorded = np.transpose([times, *(recorded[name] for name in _ATTITUDE[1:])])
            recorded = _arguments.real(recorded, "attitude")[0].astype(np.float64)
            if recorded.ndim != 2 or recorded.shape[1] != 5:
                raise ValueError(f"attitude is rows of time, w, x, y and z, not an array of shape {recorded.shape}")
            recorded = recorded.tolist()
        point: Any = self.principal_point
        if point is not None and np.shape(_units.plain(point)) == (2,):
            point = _units.lengths(self.pitch, x=point[0], y=point[1])[1:]
        optics = {
            "center": self._pointing(),
            "quaternion": _numbers(self.quaternion, "quaternion", 4),
            "fov": _arguments.optional(degrees(self.fov, "fov"), "fov"),
            "focal_length": _arguments.optional(
                _units.lengths(self.pitch, focal_length=self.focal_length)[1], "focal_length"
            ),
            "principal_point": _numbers(point, "principal_point", 2),
            "distortion": _numbers(self.distortion, "distortion", 5),
            "rate": _numbers(_units.in_unit(self.rate, "deg/s"), "rate", 3),
            "attitude": recorded,
            "times": [
                _arguments.number(_units.in_unit(getattr(self, name), "s"), name)
                for name in ("exposure", "line_time", "frame_time")
            ],
        }
        return _native.Camera(self._grid(), optics)

    def project(self, ra: ArrayLike, dec: ArrayLike) -> tuple[Floats, Floats]:
        """Return x and y as masked arrays. Stars that cannot be seen are masked, so `render` drops them."""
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
        native = self._start()
        if (sip := native.sip()) is None:
            return {**kinds, **dict(native.wcs())}
        if sip[1] > 0.01:
            warnings.warn(f"the world coordinates follow this distortion only to {sip[1]:.2f} cells", stacklevel=2)
        terms = {key: int(value) if key.endswith("ORDER") else value for key, value in sip[0]}
        return {**kinds, "CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", **dict(native.wcs()), **terms}

    def observe(
        self,
        ra: ArrayLike,
        dec: ArrayLike,
        r: ArrayLike | None = None,
        *,
        flux: ArrayLike = 1.0,
        frames: int | tuple[int, int] | range | None = None,
        psf: PsfLike = "disc",
        fwhm: ArrayLike | None = None,
        psf_extent: float | None = None,
        psf_floor: float | None = None,
        psf_oversample: int | None = None,
        axis_ratio: ArrayLike | None = None,
        angle: ArrayLike | None = None,
        jitter: float | None = None,
    ) -> Observation:
        """Return the streaks that stars leave as the camera turns, as the arguments of `render`.

        The spot's arguments are those of `render`, and ``frames`` makes a sequence. A flux is that of one frame,
        whatever the exposure.

        >>> optics = {"quaternion": (1, 0, 0, 0), "focal_length": 500, "shape": (64, 64)}
        >>> camera = discgrid.Camera(**optics, rate=(0, 1, 0), exposure=0.5, frame_time=1)
        >>> seen = camera.observe(0, 90, psf="gaussian", fwhm=2, flux=900, frames=3)
        >>> discgrid.render(**seen).sum(axis=(1, 2)).round(), seen.truth["x"].round(1)
        (array([900., 900., 900.], dtype=float32), array([31.5, 22.8, 14. ]))
        """
        if frames is not None and self._turns() and self.frame_time == 0:
            raise ValueError("a turning camera's frames need its frame_time")
        if self.rate is not None and frames is None and self.exposure == 0 and self.line_time == 0:
            raise ValueError("a rate needs an exposure, a line_time or frames to show")
        span = range(1) if frames is None else _spot.frame_range(frames)
        _, r, fwhm, extent = _units.lengths(self.pitch, r=r, fwhm=fwhm, psf_extent=psf_extent)
        spot = _spot.blurred(_spot.psf(psf, extent, psf_floor, psf_oversample), self.pitch, None, jitter)
        own, flux = _spot.further(self.pitch, axis_ratio, angle), _arguments.brightness(flux, None, None, False)[0]
        given = degrees(ra, "ra"), degrees(dec, "dec"), _spot.radius(spot, r, fwhm, "r"), flux
        columns, further, _ = _spot.columns(*given, own)
        pieces, stars, times = self._start().observe(self._grid(), columns, further, spot, (span[0], span[-1]))

        seen = Observation({name: pieces[name] for name in ("x", "y", "r", "flux", *_spot.FURTHER, "frame")})
        if fwhm is not None:
            seen["fwhm"] = 2 * seen["r"]
        is_oval = bool((seen["axis_ratio"] != 1).any())
        needs = {"r": r is not None, "axis_ratio": is_oval, "angle": is_oval, "frame": frames is not None}
        needs["flux_fraction"] = bool((seen["flux_fraction"] != 1).any())
        for name, is_used in needs.items():
            if not is_used:
                del seen[name]
        settings: dict[str, Any] = {
            "psf_extent": psf_extent,
            "psf_floor": psf_floor,
            "psf_oversample": psf_oversample,
            "jitter": jitter,
        }
        settings |= {"psf": psf, "camera": self, "frames": None if frames is None else span}
        seen.update({name: value for name, value in settings.items() if value is not None})
        # A masked star has no flux.
        seen.truth = {name: stars[name][stars["flux"] != 0] for name in ("x", "y", "flux", "row", "frame")}
        seen.truth["page"] = seen.truth["frame"] - span[0]
        seen.attitudes = {name: times[name] for name in _ATTITUDE} | {"frame": np.array(span)}
        seen.truth |= {name: seen.attitudes[name][seen.truth["page"]] for name in _ATTITUDE}
        return seen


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
    if not isinstance(camera, Camera):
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
