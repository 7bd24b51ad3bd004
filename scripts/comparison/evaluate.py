"""Evaluates the expressions on standard input with whichever discgrid is on the path, and prints their records."""

from __future__ import annotations

import contextlib
import io
import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import discgrid

from .record import describe_files, digest


def describe(value: Any, name: str) -> Iterator[str]:
    """A line for each array or plain value within a result."""
    if isinstance(value, np.ndarray):
        data = repr(value.tolist()).encode() if value.dtype == object else np.asarray(value).tobytes()
        yield f"{name}: {value.dtype}{value.shape} {digest(data)}, {np.sum(getattr(value, 'mask', 0))} masked"
    elif isinstance(value, discgrid.Results):
        # The file joins the record, as every file that a case writes does.
        value.save("results.json")
    elif isinstance(value, Mapping):
        for key, item in (dict(value) | getattr(value, "__dict__", {})).items():
            yield from describe(item, f"{name}.{key}")
    elif isinstance(value, tuple | list):
        for index, item in enumerate(value):
            yield from describe(item, f"{name}[{index}]")
    else:
        yield f"{name}: {value!r}"


def record(expression: str) -> str:
    with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stdout(io.StringIO()) as printed:
        warnings.simplefilter("always")
        try:
            lines = list(describe(eval(expression, {"np": np, **vars(discgrid)}), "result"))
        except Exception as error:
            lines = [f"refused with {type(error).__name__}: {error}"]
    lines += [f"{warning.category.__name__}: {warning.message}" for warning in caught]
    lines += [printed.getvalue(), *describe_files(Path())]
    for path in Path().iterdir():
        if path.is_file():
            path.unlink()
    return "\n".join(lines)


if __name__ == "__main__":
    json.dump([record(expression) for expression in json.load(sys.stdin)], sys.stdout)
