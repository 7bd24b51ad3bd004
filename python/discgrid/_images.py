"""Images from files, and the headers that go with them."""

from __future__ import annotations

import math
import numbers
import os
import re
import textwrap
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Path, count

#: A text's characters on one card, before its quotes are doubled.
_TEXT = 33


def unit(hdu: int | None) -> int | None:
    return None if hdu is None else count(hdu, "hdu")


def read(path: Path, hdu: int | None, *, is_sequence: bool) -> NDArray[np.floating[Any]]:
    planes, in_file, remarks = _native.read_image(path, unit(hdu), is_sequence)
    if len(planes) < in_file:
        remarks.append(f"{os.fspath(path)} has {in_file} pages, and only the first is read; sequence=True reads all")
    for remark in remarks:
        warnings.warn(remark, stacklevel=3)
    return planes if is_sequence or len(planes) > 1 else planes[0]


def warn_of_losses_onto(image: NDArray[np.floating[Any]], bits: int | None) -> None:
    """Warn where the sum of an image and added light, or a detector's bits, lose values. The command does the same."""
    # From here on, neighbouring floats are 1/8 or more apart. A few such pixels are hot, or mark bad ones.
    coarse = 2.0 ** (np.finfo(image.dtype).nmant - 3)
    if np.count_nonzero(np.abs(image) >= coarse) > image.size // 2:
        cause = f"onto has so high a level that {image.dtype} rounds the added light to steps of 1/8 or more"
        warnings.warn(cause, stacklevel=3)
    if bits is not None and _is_clipped(image, 2**bits - 1):
        warnings.warn(f"onto has pixels outside 0 to {2**bits - 1}, which the detector's bits clip", stacklevel=3)


def warn_of_losses_in_file(path: str, values: NDArray[np.floating[Any]], *, is_counts: bool) -> None:
    """Warn of values that a file of integers does not hold."""
    if path.lower().endswith(".png") and np.isnan(values).any():
        warnings.warn(f"{path}: a picture cannot mark masked or NaN pixels, so they are dark", stacklevel=3)
    if is_counts and is_fits(path) and _is_clipped(values, 65535):
        warnings.warn(f"{path}: a detector's counts run from 0 to 65535, and other values are clipped", stacklevel=3)


def _is_clipped(values: NDArray[np.floating[Any]], full_scale: int) -> bool:
    return bool((values < -0.5).any() or (values >= full_scale + 0.5).any())


def is_fits(path: str) -> bool:
    return path.lower().endswith((".fits", ".fit", ".fts"))


def cards(header: Any) -> str | tuple[Path, int | None]:
    """A header as lines of text, or as the file and the unit that have it."""
    if hasattr(header, "tostring"):
        text = header.tostring(sep="", endcard=False, padding=False)
        images = [text[start : start + 80] for start in range(0, len(text), 80)]
        for image in images:
            _check_text(image, f"card {image[:8].strip()}")
        return "\n".join(images)
    if isinstance(header, str | os.PathLike):
        return header, None
    if isinstance(header, tuple):
        return header[0], unit(header[1])
    if not hasattr(header, "items"):
        raise TypeError(f"header must be a mapping, an astropy header or a FITS file, not {type(header).__name__}")
    lines = [line for key, value in header.items() for line in _lines(_keyword(key), value)]
    if "LONGSTRN" not in header and any(line.startswith("CONTINUE") for line in lines):
        lines.append("LONGSTRN= 'OGIP 1.0'")
    return "\n".join(lines)


def _check_text(text: str, what: str) -> None:
    """Refuse what a card cannot hold. A line end, above all, would start a card of its own."""
    if not (text.isascii() and text.isprintable()):
        raise ValueError(f"the header's {what} must be one line of printable ASCII, not {text!r}")


def _keyword(key: Any) -> str:
    """A mapping's key as readers will take it, so that ``HIERARCH BZERO`` cannot slip past as another."""
    name = re.sub(r"^( *HIERARCH )*", "", str(key).upper()).strip(" ")
    if not re.fullmatch(r"[A-Z0-9_. -]+", name) or name in ("CONTINUE", "HIERARCH"):
        raise ValueError(f"{key!r} is no FITS keyword")
    return name


def _lines(key: str, value: Any) -> Iterator[str]:
    if key in ("COMMENT", "HISTORY"):
        for text in [value] if isinstance(value, str) else value:
            yield from (f"{key} {line}" for line in textwrap.wrap(text, 72))
        return
    if isinstance(value, tuple) and len(value) == 2:
        _check_text(str(value[1]), f"comment on {key}")
        *lines, last = _lines(key, value[0])
        yield from (*lines, f"{last} / {value[1]}"[:80] if len(last) < 77 else last)
        return
    lead = f"{key:8}= " if re.fullmatch(r"[A-Z0-9_-]{1,8}", key) else f"HIERARCH {key} = "
    if isinstance(value, str) and value.isprintable():
        quoted = value.replace("'", "''")
        if len(lead) + len(quoted) <= 78:
            yield f"{lead}'{quoted:{min(8, 78 - len(lead))}}'"
            return
        parts = ["", *(value[start : start + _TEXT].replace("'", "''") for start in range(0, len(value), _TEXT))]
        if value.endswith("&"):
            # At the end of the last part, it would be taken for the mark that the text goes on.
            parts.append("")
        for index, part in enumerate(parts):
            yield f"{'CONTINUE  ' if index else lead}'{part}{'&' if index + 1 < len(parts) else ''}'"
    elif isinstance(value, bool | np.bool_):
        yield lead + ("T" if value else "F").rjust(30 - len(lead))
    elif isinstance(value, numbers.Real) and math.isfinite(value):
        yield lead + (str(value) if isinstance(value, numbers.Integral) else repr(float(value)).upper()).rjust(
            30 - len(lead)
        )
    else:
        raise ValueError(
            f"the header's {key} must be one line of text, a truth value or a finite number, not {value!r}"
        )
