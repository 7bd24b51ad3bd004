"""Values that carry an astropy unit. Astropy itself is never imported, as the values bring what is needed."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

_SEQUENCES = (list, tuple)
#: Lengths along one axis of the grid.
_AXES = {"x": 0, "y": 1, "dx": 0, "dy": 1}


def unit_of(value: Any) -> Any:
    """The unit of a quantity or a column, or the first among a list's items; None for plain numbers."""
    if type(value) in _SEQUENCES:
        return next((unit for item in value if type(item) is not float and (unit := unit_of(item)) is not None), None)
    unit = getattr(value, "unit", None)
    is_known = hasattr(unit, "is_equivalent") and type(unit).__name__ != "UnrecognizedUnit"
    return unit if is_known and unit != "" else None


def refuse(value: Any, cause: str) -> None:
    """Raises, but only warns of a table's column, which keeps its unit through any arithmetic."""
    if type(value) in _SEQUENCES or hasattr(value, "to_value"):
        raise ValueError(cause)
    warnings.warn(f"{cause}; as a column's unit may be stale, its numbers are taken as they stand", stacklevel=2)


def _scaled(value: Any, factor: Any) -> Any:
    """The plain numbers with their mask, each times the factor for its unit."""
    if type(value) in _SEQUENCES:
        return [_scaled(item, factor) for item in value]
    unit = unit_of(value)
    if unit is None:
        return value
    numbers, mask = (
        np.asarray(getattr(value, "unmasked", value), np.float64) * factor(unit),
        getattr(value, "mask", None),
    )
    return numbers if mask is None else np.ma.array(numbers, mask=mask)


def degrees(angle: Any, name: str) -> Any:
    """An angle in degrees, which plain numbers are already."""

    def factor(unit: Any) -> Any:
        if not unit.is_equivalent("deg"):
            refuse(angle, f"{name} is in {unit}, which is no angle")
            return 1.0
        return unit.to("deg")

    return angle if unit_of(angle) is None else _scaled(angle, factor)


def in_unit(value: Any, unit: str) -> Any:
    """Numbers in a unit, which plain ones are already."""
    return value if unit_of(value) is None else _scaled(value, lambda own: own.to(unit))


def is_magnitude(unit: Any) -> bool:
    return unit is not None and bool(getattr(unit, "function_unit", unit).is_equivalent("mag"))


def magnitudes(value: Any, name: str) -> Any:
    """Magnitudes of any system."""

    def factor(unit: Any) -> Any:
        if not is_magnitude(unit):
            refuse(value, f"{name} is in {unit}, which is no magnitude")
            return 1.0
        return getattr(unit, "function_unit", unit).to("mag")

    return value if unit_of(value) is None else _scaled(value, factor)


def plain(value: Any) -> Any:
    """The numbers in the unit of the first that has one."""
    first = unit_of(value)
    return value if first is None else _scaled(value, lambda unit: unit.to(first))


def like(value: Any, model: Any) -> Any:
    """A value in the unit of another, if both have units of one kind."""
    own, wanted = unit_of(value), unit_of(model)
    is_alike = own is not None and wanted is not None and own != wanted and own.is_equivalent(wanted)
    return _scaled(value, lambda unit: unit.to(wanted)) if is_alike else value


def reduced(value: Any) -> Any:
    """A share, such as one in percent, as a plain number."""
    own = unit_of(value)
    return _scaled(value, lambda unit: unit.to("")) if own is not None and own.is_equivalent("") else value


def lengths(pitch: Any, **named: Any) -> list[Any]:
    """The pitch and the named lengths, as plain numbers in the pitch's unit. A pixel is one pitch."""
    own, units = unit_of(pitch), [unit for value in named.values() if (unit := unit_of(value)) is not None]
    if own is None and not units:
        return [pitch, *named.values()]
    if own is not None:
        pitch = _scaled(pitch, lambda unit, first=own: unit.to(first))
        # As in arcsec / pix.
        per = [base for base, power in zip(own.bases, own.powers, strict=True) if base == "pix" and power == -1]
        own = own * per[0] if per else own
    elif (
        all(unit == units[0] for unit in units)
        and all(unit_of(named[name]) is not None for name in ("x", "y") if name in named)
        and units[0] != "pix"
        and np.any(np.not_equal(pitch, 1))
    ):
        own = units[0]
        warnings.warn(f"the pitch has no unit, and is taken to be in {own} as the lengths are", stacklevel=3)
    steps = np.ravel(pitch)

    def convert(name: str, value: Any) -> Any:
        def factor(unit: Any) -> Any:
            if own is not None and unit.is_equivalent(own):
                return unit.to(own)
            if not unit.is_equivalent("pix"):
                given = "has no unit" if own is None else f"is in {own}"
                way = f"give both in one kind of unit, or {name} in pixels"
                refuse(value, f"{name} is in {unit}, and the pitch {given}; {way}")
                return 1.0
            if name not in _AXES and steps[0] != steps[-1]:
                raise ValueError(f"{name} is in pixels, which are not square here; give it in the pitch's unit")
            return unit.to("pix") * steps[-_AXES.get(name, 0)]

        return _scaled(value, factor) if unit_of(value) is not None else value

    return [pitch, *(convert(name, value) for name, value in named.items())]
