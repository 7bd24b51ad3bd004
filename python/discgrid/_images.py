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


def cards(header: Any) -> str | tuple[Path, int | None]:
    """A header as lines of text, or as the file and the unit that have it."""
    if hasattr(header, "tostring"):
        text = header.tostring(sep="", endcard=False, padding=False)
        return "\n".join(text[start : start + 80] for start in range(0, len(text), 80))
    if isinstance(header, str | os.PathLike):
        return header, None
    if isinstance(header, tuple):
        return header[0], unit(header[1])
    if not hasattr(header, "items"):
        raise TypeError(f"header must be a mapping, an astropy header or a FITS file, not {type(header).__name__}")
    lines = [line for key, value in header.items() for line in _lines(str(key).upper(), value)]
    if "LONGSTRN" not in header and any(line.startswith("CONTINUE") for line in lines):
        lines.append("LONGSTRN= 'OGIP 1.0'")
    return "\n".join(lines)


def _lines(key: str, value: Any) -> Iterator[str]:
    if key in ("COMMENT", "HISTORY"):
        for text in [value] if isinstance(value, str) else value:
            yield from (f"{key} {line}" for line in textwrap.wrap(text, 72))
        return
    if isinstance(value, tuple) and len(value) == 2:
        *lines, last = _lines(key, value[0])
        yield from (*lines, f"{last} / {value[1]}"[:80] if len(last) < 77 else last)
        return
    if not re.fullmatch(r"[A-Z0-9_. -]+", key):
        raise ValueError(f"{key!r} is no FITS keyword")
    lead = f"{key:8}= " if re.fullmatch(r"[A-Z0-9_-]{1,8}", key) else f"HIERARCH {key} = "
    if isinstance(value, str) and value.isprintable():
        quoted = value.replace("'", "''")
        if len(lead) + len(quoted) <= 78:
            yield f"{lead}'{quoted:{min(8, 78 - len(lead))}}'"
            return
        parts = ["", *(value[start : start + _TEXT].replace("'", "''") for start in range(0, len(value), _TEXT))]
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
