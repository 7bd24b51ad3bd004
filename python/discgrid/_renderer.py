"""A backend of one's own, with the plain functions as its methods."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from ._backend import Started
from ._measure import measure, measure_sums
from ._render import render
from ._simulate import simulate

P = ParamSpec("P")
T = TypeVar("T")


def _method(function: Callable[P, T]) -> Callable[Concatenate[Started, P], T]:
    def method(self: Started, /, *args: P.args, **kwargs: P.kwargs) -> T:
        call: Callable[..., T] = function
        return call(*args, backend=self, **kwargs)

    method.__name__ = function.__name__
    method.__doc__ = f"``discgrid.{function.__name__}`` on this renderer, with all its arguments but ``backend``."
    return method


class Renderer(Started):
    """A started backend, which keeps its device, pipelines and buffers between calls.

    Parameters
    ----------
    backend
        ``auto`` takes a hardware GPU if there is one, else ``cpu``. ``gpu`` accepts a software
        device and never falls back. ``reference`` is slow and gives float64.
    adapter
        Part of a name from `devices`, or its number as ``"#1"``. ``"all"`` shares studies among all discrete GPUs.
    threads
        How many to work on; by default one for each core.

    Examples
    --------
    >>> renderer = discgrid.Renderer("cpu", threads=1)
    >>> float(renderer.render(2, 2, 5, shape=(4, 4)).sum()), renderer.backend
    (16.0, 'cpu')
    """

    def __init__(self, backend: str = "auto", *, adapter: str | None = None, threads: int | None = None) -> None:
        super().__init__(backend, adapter, threads)

    render = _method(render)
    measure = _method(measure)
    measure_sums = _method(measure_sums)
    simulate = _method(simulate)

    @property
    def backend(self) -> str:
        """The backend in use; never ``auto``."""
        return self._native.describe()[0]

    @property
    def adapter(self) -> str | None:
        """The GPU in use, if any."""
        return self._native.describe()[1]

    def __repr__(self) -> str:
        return f"Renderer({self.backend!r}" + (")" if self.adapter is None else f", adapter={self.adapter!r})")

    def __reduce__(self) -> tuple[Any, ...]:
        backend, adapter, threads = self._settings
        return functools.partial(Renderer, backend, adapter=adapter, threads=threads), ()
