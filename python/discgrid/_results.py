"""The results of a Monte Carlo study."""

from __future__ import annotations

import json
import os
import tempfile
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Path

_MEASURES = ("collected", "peak", "cells", "error_x", "error_y")
_STATISTICS = ("mean", "std", "stderr", "min", "max")
#: The columns and the rows of a summary.
_SHOWN = ("fill_factor", "window", "photons", "estimator", "missed", "collected_mean", "error_x_std", "bound_x")
_MOST_ROWS = 12


class Picture(bytes):
    """A PNG file's bytes, which a notebook shows."""

    def _repr_png_(self) -> bytes:
        return bytes(self)

    def __repr__(self) -> str:
        return f"<a PNG picture of {len(self)} bytes>"


class Results(dict[str, NDArray[Any]]):
    """A study's findings, as a table with a row for each point of the sweep; see `simulate`.

    The columns are ``radius``, ``fwhm`` for a smooth spot, ``fill_factor``, ``window``, ``trials``,
    ``missed``, and for each of ``collected``, ``peak``, ``cells``, ``error_x`` and ``error_y`` its
    ``_mean``, ``_std``, ``_stderr``, ``_min`` and ``_max``. Then come ``estimator``, unless it is ``gravity``
    alone; with photons ``photons``, ``bound_x`` and ``bound_y``, which are infinite where the position cannot
    be known; and ``abs_error_x_median``, ``abs_error_x_p95`` and the same for y.

    Attributes
    ----------
    points
        Each point as in the JSON format, with its histograms and its S-curve.
    settings
        The rest of that format: the settings, the shards, and whether they are complete.
    best
        For each fill factor and number of photons, the row with the least error.

    Examples
    --------
    >>> results = discgrid.simulate(1.0, trials=10**5)
    >>> curve = results.points[0]["s_curve"]["x"]
    >>> round(float(np.interp(0.25, curve["position"], curve["error"])), 4)
    0.0204
    >>> results.save(folder / "results.json")
    >>> discgrid.Results.load(folder / "results.json") == results
    True
    """

    points: list[dict[str, Any]]
    settings: dict[str, Any]
    best: list[int]

    def __init__(self, text: str) -> None:
        """Read results from their JSON."""
        native = _native.Results.from_json(text)
        self._text, (self.best, self._remarks, warned, labels) = native.to_json(), native.findings()
        self._remarks += warned
        estimators, photons, self._grew = zip(*labels, strict=True)
        self.settings = json.loads(self._text)
        self.points = self.settings.pop("points")
        for name in ("radius", "fwhm", "fill_factor", "window", "trials", "missed"):
            if self.points[0][name] is not None:
                self[name] = np.array([point[name] for point in self.points])
        for measure in _MEASURES:
            for statistic in _STATISTICS:
                self[f"{measure}_{statistic}"] = np.array([point[measure][statistic] for point in self.points], float)

        # Otherwise the table holds only numbers, as programs may count on.
        if set(estimators) != {"gravity"}:
            self["estimator"] = np.array(estimators)
        if photons[0] is not None:
            self["photons"] = np.array(photons)
            for name in ("bound_x", "bound_y"):
                bounds = (point.get(name, np.nan) for point in self.points)
                self[name] = np.array([np.inf if bound is None else bound for bound in bounds])
        for name in ("abs_error_x", "abs_error_y"):
            for statistic in ("median", "p95"):
                self[f"{name}_{statistic}"] = np.array(
                    [point.get(name, {}).get(statistic) for point in self.points], float
                )

    @classmethod
    def load(cls, path: Path) -> Results:
        """Read a .json file that `save` or the command line wrote."""
        return cls(_native.Results.load(path).to_json())

    def save(self, path: Path) -> None:
        """Write everything as .json, the table as .csv, or charts as .png."""
        _native.Results.from_json(self._text).save(path)

    def plot(self) -> bytes:
        """Return the charts as a PNG picture, which a notebook shows. `save` writes the same to a file."""
        with tempfile.TemporaryDirectory() as folder:
            self.save(path := os.path.join(folder, "charts.png"))
            with open(path, "rb") as file:
                return Picture(file.read())

    def _summary(self) -> tuple[str, list[list[str]]]:
        """A title, and the main columns of the first and the last rows under their names."""
        names, count = (
            [name for name in ("fwhm" if "fwhm" in self else "radius", *_SHOWN) if name in self],
            len(self.points),
        )
        shown = range(count) if count <= _MOST_ROWS else [*range(_MOST_ROWS // 2), None, *range(-_MOST_ROWS // 2, 0)]

        def cell(name: str, row: int | None) -> str:
            if row is None:
                return "…"
            mark = "↑" if name == "window" and self._grew[row] else ""
            return mark + format(self[name][row], ".4g" if self[name].dtype.kind == "f" else "")

        title = f"Results of {count} point{'' if count == 1 else 's'}, with {len(self)} columns"
        notes = ["↑ marks where the default window grows"] if any(self._grew) else []
        return "; ".join([title, *notes, *self._remarks[:3]]), [
            names,
            *([cell(name, row) for name in names] for row in shown),
        ]

    def __repr__(self) -> str:
        title, rows = self._summary()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join([title, *("  ".join(map(str.rjust, row, widths)) for row in rows)])

    def _repr_html_(self) -> str:
        title, rows = self._summary()
        tags = ["th", *["td"] * len(rows)]
        lines = ("".join(f"<{tag}>{cell}</{tag}>" for cell in row) for tag, row in zip(tags, rows, strict=False))
        return f"<table><caption>{title}</caption>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

    def to_json(self) -> str:
        """Return the stored form, which every later version reads."""
        return self._text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Results) and self._text == other._text

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, (self._text,)


def merge(shards: Iterable[Results]) -> Results:
    """Join the shards of a study. It refuses overlaps and differing settings, and warns of missing trials.

    Shards of different releases merge too. If their histograms' edges differ, those are re-binned, with a warning.

    >>> halves = [discgrid.simulate(1.0, trials=1000, shard=(k, 2)) for k in (1, 2)]
    >>> discgrid.merge(halves)["trials"]
    array([1000])
    """
    shards = list(shards)
    if not all(isinstance(shard, Results) for shard in shards):
        raise TypeError("merge takes a list of discgrid.Results")
    if not shards:
        raise ValueError("there are no shards to merge")
    merged, *others = (_native.Results.from_json(shard.to_json()) for shard in shards)
    # What holds for every shard was said when it was made.
    known = set(merged.findings()[2]).intersection(*(other.findings()[2] for other in others))
    for other in others:
        merged.merge(other)
    for warning in merged.findings()[2]:
        if warning not in known:
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
    if (missing := merged.missing()) is not None:
        warnings.warn(missing, RuntimeWarning, stacklevel=2)
    if remaining := merged.remaining():
        warnings.warn(f"{remaining} trials are missing from shards that did not finish", RuntimeWarning, stacklevel=2)
    return Results(merged.to_json())
