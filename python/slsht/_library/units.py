"""Quantities that carry a unit, as astropy's, pint's and xarray's do. None of those packages is imported."""

from __future__ import annotations

import math
from typing import Any

_RADIANS_IN = {"deg": math.pi / 180, "rad": 1.0}


def _quantity_in(values: Any) -> Any:
    """The quantity that this is, or that an xarray or a table's column holds, or None."""
    if hasattr(values, "dims"):
        values = values.data
    if hasattr(values, "m_as") or (hasattr(values, "to_value") and hasattr(values, "unit")):
        return values
    return values.quantity if getattr(values, "unit", None) and hasattr(values, "quantity") else None


def unit_of(values: Any) -> Any:
    """A quantity's unit, or None."""
    quantity = _quantity_in(values)
    if quantity is None:
        return None
    return quantity.units if hasattr(quantity, "m_as") else quantity.unit


def unit_label(values: Any) -> str:
    """The unit that an xarray's attributes name, or ""."""
    return str(getattr(values, "attrs", {}).get("units", ""))


def in_unit(name: str, values: Any, unit: Any) -> Any:
    """A quantity's numbers in this unit. Anything else is returned as it is."""
    quantity = _quantity_in(values)
    if quantity is None:
        return values
    try:
        return quantity.m_as(unit) if hasattr(quantity, "m_as") else quantity.to_value(unit)
    except (TypeError, ValueError) as cause:
        raise ValueError(f"{name} is in {unit_of(values)}; expected {str(unit) or 'a plain number'}") from cause


def angle_in(name: str, values: Any, unit: str) -> Any:
    """Angles in "rad" or "deg". Those that name no unit are taken to be in it already."""
    if isinstance(values, list | tuple) and not all(isinstance(value, int | float) for value in values):
        return [angle_in(name, value, unit) for value in values]
    if str(unit_of(values) or ""):
        return in_unit(name, values, unit)
    label = unit_label(values).lower()[:3]
    return values * (_RADIANS_IN[label] / _RADIANS_IN[unit]) if label in _RADIANS_IN else values
