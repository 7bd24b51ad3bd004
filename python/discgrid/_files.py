"""Tables and images in, frames out."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _detector, _images, _native, _sky, _spot, _units
from ._arguments import Pair, Path, PsfLike
from ._detector import Detector
from ._sky import Camera


class Catalog(dict[str, NDArray[Any]]):
    """A table's circles as columns named like the arguments of `render`; see `read_table`.

    Attributes
    ----------
    description
        Which columns were taken.
    frames
        For a sequence, the frames from 0 to the table's last, even if that one's rows were all left out; else None.
    origin
        The origin that was given or that the file shows, else ``center0``.
    rows
        Each circle's row in the file, counting the rows of data from 0.
    skipped
        How many invalid rows were left out.
    """

    description: str
    frames: range | None = None
    origin: str
    rows: NDArray[np.int64]
    skipped: int


def read_table(
    path: Path,
    *,
    columns: Mapping[str, str | int] | None = None,
    radius: float | None = None,
    fwhm: float | None = None,
    psf: PsfLike = "disc",
    quantity: str | None = None,
    camera: Camera | None = None,
    ra_unit: str | None = None,
    zero_point: float = 0.0,
    sequence: bool = False,
    skip_invalid: bool = False,
    decimal: str | None = None,
    psf_oversample: int | None = None,
    header_line: int | None = None,
    origin: str | None = None,
    image: Path | None = None,
    hdu: int | None = None,
    pitch: Pair = 1.0,
) -> Catalog:
    """Read circles from any table that the command line reads.

    The arguments are its options: ``columns`` maps roles such as ``x`` to names, or to numbers from
    1; a ``camera`` projects ``ra`` and ``dec``; ``sequence`` reads a ``frame`` column, which `render`
    counts from 0; ``decimal`` is ``point`` or ``comma``. Messages name the options by their flags.
    The roles ``axis_ratio``, ``angle``, ``dx`` and ``dy`` are read only when ``columns`` names them. For a camera
    that turns, ``ra`` and ``dec`` stay as they are, for `Camera.observe`.

    With the ``image`` that the table belongs to, and its ``hdu``, ``ra`` and ``dec`` go through that file's
    world coordinates onto a grid of this ``pitch``, and physical regions through its offsets. Pass the
    result's ``origin`` on to `render` and `measure`.

    >>> _ = (folder / "spots.csv").write_text("X;Y;Diameter\\n3,5;4;2\\n")
    >>> spots = discgrid.read_table(folder / "spots.csv")
    >>> round(float(discgrid.render(**spots, shape=(9, 9), origin=spots.origin).sum()), 4)
    3.1416
    """
    pitch, radius, fwhm = _units.lengths(pitch if camera is None else camera.pitch, radius=radius, fwhm=fwhm)
    spot = _spot.psf(psf, oversample=psf_oversample)
    if radius is not None or fwhm is not None:
        radius = _arguments.number(_spot.radius(spot, radius, fwhm, "radius"), "radius")
    if decimal not in (None, "point", "comma"):
        raise ValueError(f"decimal must be 'point' or 'comma', not {decimal!r}")
    is_unprojected = camera is not None and camera._turns()
    reading = {
        "columns": [(role, str(name)) for role, name in dict(columns or {}).items()],
        "radius": radius,
        "quantity": quantity,
        "psf": spot,
        "camera": _sky.to_native(camera),
        "ra_unit": ra_unit,
        "zero_point": _arguments.number(_units.magnitudes(zero_point, "zero_point"), "zero_point"),
        "sequence": bool(sequence),
        "unprojected": is_unprojected,
        "skip_invalid": bool(skip_invalid),
        "decimal_comma": None if decimal is None else decimal == "comma",
        "header_line": None if header_line is None else _arguments.count(header_line, "header_line"),
        "origin": origin,
        "image": None if image is None else (image, _images.unit(hdu)),
        "grid": None if image is None else _arguments.grid((1, 1), pitch, None, None, origin or "center0"),
    }
    catalog = Catalog()
    table = _native.read_table(path, reading)
    arrays, further, catalog.description, found, shown, catalog.skipped, remarks, last_frame = table
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    across, along = ("ra", "dec") if is_unprojected else ("x", "y")
    catalog[across], catalog[along], r, weight, catalog.rows, frame = arrays
    if psf_oversample is None:
        catalog.update({"fwhm": 2 * r} if spot is not None and spot.is_smooth else {"r": r})
    catalog["flux" if found == "flux" else "weight"] = weight
    if sequence:
        catalog["frame"] = frame
    catalog.update({name: further[name] for name in _spot.FURTHER if name in further})
    catalog.origin = shown or ("center0" if camera is None else camera.origin)
    if last_frame is not None:
        catalog.frames = range(last_frame + 1)
        if last_frame > frame.max(initial=-1):
            advice = "give render frames=catalog.frames, or its cube ends earlier"
            warnings.warn(f"every row of the last frame, {last_frame}, was left out; {advice}", stacklevel=2)
    return catalog


def read_image(path: Path, *, hdu: int | None = None, sequence: bool = False) -> NDArray[np.floating[Any]]:
    """Read an image from FITS, .npy, TIFF or a grey PNG: by default the first in the file.

    A cube of FITS or .npy comes as (planes, rows, columns). With ``sequence`` any file does,
    and so all pages of a TIFF. The values are float32 if that holds the file's type and its scaled values, and
    else float64.

    >>> discgrid.save(folder / "frame.fits", [[1, 2, 3]])
    >>> discgrid.read_image(folder / "frame.fits")
    array([[1., 2., 3.]], dtype=float32)
    """
    return _images.read(path, hdu, is_sequence=bool(sequence))


def save(
    path: Path,
    frame: ArrayLike,
    *,
    stretch: str = "asinh",
    range: tuple[float, float] | None = None,
    colormap: str = "gray",
    camera: Camera | None = None,
    detector: Detector | None = None,
    header: Mapping[str, Any] | Path | tuple[Path, int] | None = None,
) -> None:
    """Write a frame or a cube as .npy, .png, .fits or .tiff, replacing a file only by a complete one.

    ``stretch``, ``range`` and ``colormap`` map values to a picture. A ``camera`` gives a FITS file its
    coordinates and puts north up in a picture. A ``detector`` is recorded, and with bits makes a FITS
    file unsigned 16-bit. Otherwise FITS and TIFF hold float32, or float64 if that would change a value. A cube
    becomes numbered pictures on one scale.

    Masked pixels become NaN. Counts with such pixels get 32-bit integers and ``BLANK`` in FITS. A picture has
    them dark, with a warning.

    A FITS file gets the cards of ``header``: a mapping, an astropy header, or a FITS image as its path or as
    (path, hdu). Those on how the data is stored are left out. A value or a comment must be one line of ASCII.

    >>> discgrid.save(folder / "spot.png", discgrid.render(4, 4, 3, shape=(9, 9)), colormap="magma")
    """
    values, mask = _arguments.image(frame, "frame", (2, 3))
    values = values if mask is None else np.where(mask, np.nan, values)
    eye = _sky.to_native(camera)
    if camera is not None and tuple(camera.shape) != values.shape[-2:]:
        raise ValueError(f"the frame has the shape {values.shape[-2:]}, and the camera {camera.shape}")
    mapping = stretch, None if range is None else _arguments.two(range, "range"), colormap
    is_cube = values.ndim == 3
    if header is not None and not _images.is_fits(os.fspath(path)):
        raise ValueError(f"only a FITS file has a header, unlike {os.fspath(path)}")
    sensor, cards = _detector.to_native(detector), None if header is None else _images.cards(header)
    _native.save(path, list(values) if is_cube else [values], is_cube, mapping, eye, sensor, cards)
    _images.warn_of_losses_in_file(os.fspath(path), values, is_counts=bool(detector and detector.bits))
