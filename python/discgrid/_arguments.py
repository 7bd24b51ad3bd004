"""Turns what users pass into what the compiled part takes."""

from __future__ import annotations

import numbers
import os
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _units

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Table: TypeAlias = dict[str, NDArray[Any]]
Pair: TypeAlias = float | tuple[float, float]
Path: TypeAlias = str | os.PathLike[str]
PsfLike: TypeAlias = Path | ArrayLike

_FLOAT64 = np.dtype(np.float64)


def count(value: Any, name: str) -> int:
    """A whole number that is not negative; 1e8 is one."""
    if type(value) is not int:
        if _units.unit_of(value) == "pix" and np.ndim(value) == 0:
            value = float(_units.plain(value))
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
        if not (isinstance(value, numbers.Integral) or float(value).is_integer()):
            raise ValueError(f"{name} must be a whole number, not {value}")
    if not 0 <= value < 2**64:
        raise ValueError(f"{name} is {'negative' if value < 0 else 'too large'}: {value}")
    return int(value)


def real(value: Any, name: str) -> tuple[NDArray[Any], Mask | None]:
    """An array of real numbers, and its mask if any of it is masked."""
    mask = getattr(value, "mask", None)
    try:
        array = np.asarray(getattr(value, "unmasked", value))
    except TypeError:
        # NumPy takes no list of quantities.
        array = np.asarray(_units.plain(value))
    if array.dtype.kind not in "biuf":
        # Lists of Decimals, Fractions or huge integers come as objects.
        if array.dtype.kind != "O" or not all(isinstance(item, numbers.Number) for item in array.flat):
            hint = "; read_image opens an image's file" if isinstance(value, str | os.PathLike) else ""
            raise TypeError(f"{name} must hold real numbers, not {array.dtype}{hint}")
        try:
            array = array.astype(np.float64)
        except OverflowError as error:
            raise ValueError(f"{name}: {error}") from None
    return array, np.broadcast_to(mask, array.shape) if isinstance(mask, np.ndarray | np.bool_) and mask.any() else None


def number(value: Any, name: str) -> float:
    if type(value) is float:
        return value
    array, _ = real(_units.reduced(value), name)
    if array.ndim:
        raise TypeError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def optional(value: Any, name: str) -> float | None:
    return None if value is None else number(value, name)


def two(value: Any, name: str) -> tuple[float, float]:
    array, _ = real(value, name)
    if array.shape != (2,):
        raise ValueError(f"{name} must be two numbers, not {value!r}")
    return float(array[0]), float(array[1])


def pair(value: Any, name: str) -> tuple[float, float]:
    """One number for x and y, or one for each."""
    if type(value) is float or (type(value) not in (list, tuple) and np.ndim(value) == 0):
        value = number(value, name)
        return value, value
    return two(value, name)


def grid(shape: Any, pitch: Pair, fill_factor: float | None, cell_size: Pair | None, origin: str) -> _native.Grid:
    try:
        rows, columns = shape
    except (TypeError, ValueError) as error:
        raise type(error)(f"shape must be (rows, columns), not {shape!r}") from None
    if cell_size is not None and fill_factor is not None:
        raise ValueError("give fill_factor or cell_size, not both")
    if type(pitch) is not float or cell_size is not None:
        pitch, cell_size = _units.lengths(pitch, cell_size=cell_size)
    size = None if cell_size is None else pair(cell_size, "cell_size")
    fill = optional(fill_factor, "fill_factor")
    return _native.Grid(count(rows, "rows"), count(columns, "columns"), pair(pitch, "pitch"), fill, size, origin)


class Broadcast(NamedTuple):
    """Flat columns of one length, or of one value for all."""

    columns: tuple[Floats, ...]
    shape: tuple[int, ...]
    #: The rows in which any column is masked. They hold zeros.
    mask: Mask | None

    def full(self) -> list[Floats]:
        """The columns with a value for every row."""
        size = int(np.prod(self.shape))
        return [column if column.size == size else np.full(size, column[0]) for column in self.columns]


def broadcast(**arguments: Any) -> Broadcast:
    arrays, masks = zip(*(real(value, name) for name, value in arguments.items()), strict=True)
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(arguments, arrays, strict=True))
        raise ValueError(f"the shapes do not broadcast: {shapes}") from None
    mask = None
    if any(mask is not None for mask in masks):
        mask = np.logical_or.reduce([np.broadcast_to(mask, shape) for mask in masks if mask is not None])
        arrays = tuple(np.where(mask, 0.0, array) for array in arrays)
    spread = (array if array.size == 1 else np.broadcast_to(array, shape) for array in arrays)
    columns = tuple(np.require(array, np.float64, ["C", "A"]).reshape(-1) for array in spread)
    return Broadcast(columns, shape, None if mask is None else mask.reshape(-1))


def circles(x: Any, y: Any, r: Any, weight: Any) -> tuple[float | Floats, ...]:
    """x, y, r and weight. A masked row has no weight, so the others keep their numbers."""
    # NumPy's broadcasting alone takes longer than a small frame.
    plain = []
    for value in (x, y, r, weight):
        kind = type(value)
        if kind is float or kind is np.float64 or (kind is int and abs(value) < 2**53):
            plain.append(float(value))
        elif kind is np.ndarray and value.dtype is _FLOAT64 and value.ndim == 1 and value.flags.carray:
            plain.append(value)
        else:
            return broadcast(x=x, y=y, r=r, weight=weight).columns
    return tuple(plain)


def image(value: Any, name: str, dimensions: tuple[int, ...] = (2,)) -> tuple[NDArray[Any], Mask | None]:
    """Contiguous f32 or f64 in this machine's byte order: the array itself, if it is so already."""
    array, mask = real(value, name)
    if array.ndim not in dimensions:
        raise ValueError(f"{name} must have {' or '.join(map(str, dimensions))} dimensions, not {array.ndim}")
    return np.require(array, np.float32 if np.can_cast(array.dtype, np.float32) else np.float64, ["C", "A"]), mask


def brightness(flux: Any, weight: Any, quantity: str | None, is_smooth: bool) -> tuple[Any, str]:
    """The weight and the quantity."""
    given = weight if flux is None else flux
    if _units.is_magnitude(_units.unit_of(given)):
        _units.refuse(given, "a flux or a weight cannot be a magnitude; convert it with discgrid.magnitude_to_flux")
    if flux is None:
        return 1.0 if weight is None else weight, quantity or ("flux" if is_smooth else "coverage")
    if weight is not None or quantity not in (None, "flux"):
        raise ValueError("give flux, or weight with any quantity, but not both")
    return flux, "flux"
