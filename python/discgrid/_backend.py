"""Starts backends, shares them, and keeps a forked child away from its parent's."""

from __future__ import annotations

import contextlib
import ctypes
import dataclasses
import os
import threading
import warnings
import weakref
from collections.abc import Iterator
from typing import TypeAlias

from . import _native as native
from ._arguments import count

#: Whether this process, or one that it was forked from, may have loaded a graphics driver.
_has_driver = False
_inherited_driver = False
_starting = threading.RLock()
_all: weakref.WeakSet[Started] = weakref.WeakSet()
_shared: dict[tuple[str, str | None, str | None], Started] = {}


@contextlib.contextmanager
def _driver() -> Iterator[None]:
    """Guards code that may load a graphics driver."""
    global _has_driver
    if _inherited_driver:
        raise native.DeviceError(
            "a GPU cannot be used in a process forked after its parent used one; "
            "use backend='cpu', or start processes with multiprocessing's 'spawn'"
        )
    _has_driver = True
    # Without a display, Mesa's device selection complains; the adapter is chosen here anyway.
    quiet = {"EGL_LOG_LEVEL": "fatal"} | ({} if os.environ.get("XDG_RUNTIME_DIR") else {"NODEVICE_SELECT": "1"})
    with _starting:
        added = {name: value for name, value in quiet.items() if name not in os.environ}
        os.environ.update(added)
        try:
            yield
        finally:
            for name in added:
                del os.environ[name]


class Started:
    """A backend that starts again in a forked child."""

    def __init__(self, backend: str, adapter: str | None, threads: int | None, preferred: str | None = None) -> None:
        self._preferred = preferred
        self._settings = (backend, adapter, None if threads is None else count(threads, "threads"))
        self._inner: native.Renderer | None = self._start()
        self._has_warned = False
        _all.add(self)
        self._pass_on_warning()

    def _start(self) -> native.Renderer:
        global _has_driver
        backend, adapter, threads = self._settings
        if backend == "auto" and adapter is None and _inherited_driver:
            backend = "cpu"
        if backend not in ("auto", "gpu"):
            return native.Renderer(backend, adapter, threads, self._preferred)
        had_driver = _has_driver
        with _driver():
            inner = native.Renderer(backend, adapter, threads, self._preferred)
        if inner.warning() is None and inner.describe()[0] != "gpu":
            _has_driver = had_driver
        return inner

    def _pass_on_warning(self) -> None:
        """Says once that ``auto`` has given up the GPU, which any job's first call may find unfit."""
        if not self._has_warned and (warning := self._native.warning()) is not None:
            self._has_warned = True
            warnings.warn(warning, RuntimeWarning, stacklevel=4)

    @property
    def _native(self) -> native.Renderer:
        if self._inner is None:
            self._inner = self._start()
        return self._inner


BackendLike: TypeAlias = str | Started


def shared(backend: str, adapter: str | None = None, preferred: str | None = None) -> Started:
    """The one backend of this name that the plain functions use."""
    if (backend, adapter, preferred) not in _shared:
        with _starting:
            if (backend, adapter, preferred) not in _shared:
                _shared[backend, adapter, preferred] = Started(backend, adapter, None, preferred)
    return _shared[backend, adapter, preferred]


class _Use:
    """Lends a backend's compiled renderer to one call. A generator would double a small call's time."""

    __slots__ = ("_started",)

    def __init__(self, started: Started) -> None:
        self._started = started

    def __enter__(self) -> native.Renderer:
        return self._started._native

    def __exit__(self, *_: object) -> None:
        self._started._pass_on_warning()


def resolve(backend: BackendLike) -> _Use:
    if isinstance(backend, str):
        return _Use(shared(backend))
    if not isinstance(backend, Started):
        raise TypeError(f"backend must be 'auto', 'gpu', 'cpu', 'reference' or a Renderer, not {backend!r}")
    return _Use(backend)


def _after_fork() -> None:
    global _inherited_driver, _starting
    _inherited_driver, _starting = _has_driver, threading.RLock()
    for started in list(_all):
        if started._inner is not None:
            # Closing it would wait for threads that the child does not have, so it is never freed.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(started._inner))
            started._inner = None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@dataclasses.dataclass(frozen=True)
class Device:
    """A GPU adapter, or a software device that stands in for one.

    Attributes
    ----------
    api
        ``vulkan``, ``metal``, ``dx12`` or ``gl``.
    """

    name: str
    api: str
    is_software: bool
    driver: str
    is_discrete: bool = False


def devices() -> list[Device]:
    """List the GPU adapters, best first. ``Renderer(adapter="#1")`` takes the second.

    >>> all(device.api in ("vulkan", "metal", "dx12", "gl") for device in discgrid.devices())
    True
    """
    with _driver():
        return [Device(*found) for found in native.devices()]
