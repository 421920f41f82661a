"""Tells a series of maps, in time or the like, from the I, Q and U of one sky."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._library.caller import warn

_SERIES = re.compile(
    r"(.*_)?(x?times?|t|step|date|day|month|season|year|hour|epoch|p?lev(el)?|depth|height|pressure|z|member|number"
    r"|realization|ens(emble)?|freq(uency)?)(_.*|\d+)?|isobaric.*"
)
_STOKES = re.compile(r".*(stokes|pol|iqu|comp).*|qu|tqu|dim_\d+")


def is_series(array: Any, label: Hashable) -> bool:
    """Whether a dimension or a coordinate of an xarray runs over times, levels, members or frequencies."""
    if label in array.coords:
        coordinate = array.coords[label]
        if coordinate.dtype.kind in "mM" or coordinate.attrs.get("axis") in ("T", "Z"):
            return True
        if coordinate.attrs.get("standard_name") == "time" or " since " in str(coordinate.attrs.get("units")):
            return True
    return bool(_SERIES.fullmatch(str(label).lower()))


def _is_stokes(array: Any, label: Hashable) -> bool:
    names = "".join(map(str, array.coords[label].values)).upper() if label in array.coords else ""
    return names in ("IQU", "TQU", "QU") or bool(_STOKES.fullmatch(str(label).lower()))


def one_step(array: Any, dimensions: tuple[Hashable, ...]) -> Any:
    """The first map of an xarray whose maps span these dimensions."""
    return array.isel({label: 0 for label in array.dims if label not in dimensions}, drop=True)


def _stacked(maps: Any, count: int) -> list[Hashable]:
    """The dimension along which an xarray holds several maps, unless it is one of Stokes parameters."""
    dimensions = getattr(maps, "dims", ()) if count > 1 else ()
    return [label for label in dimensions if maps.sizes[label] == count and not _is_stokes(maps, label)][:1]


def _refusal(name: str, count: int, label: Hashable) -> ValueError:
    return ValueError(
        f"{name} holds {count} steps along {label!r}; expected one. Take each step by itself, "
        f"as .isel({label}=0) gives the first, or give them all to an estimator's estimate_series, or to a "
        "filter bank's spectra_series or apply_series"
    )


def ensure_one_step(name: str, maps: Any, count: int) -> None:
    """Refuses `count` maps that their labels show to be a series."""
    if isinstance(maps, list | tuple) and len(maps) > 1 and all(hasattr(row, "dims") for row in maps):
        for label, first in maps[0].coords.items():
            others = [row.coords[label].values for row in maps[1:] if label in row.coords]
            if first.ndim == 0 and is_series(maps[0], label) and any(np.any(x != first.values) for x in others):
                raise _refusal(name, count, label)
    for label in _stacked(maps, count):
        if is_series(maps, label):
            raise _refusal(name, count, label)


def warn_of_an_unnamed_stack(maps: Any, count: int) -> None:
    """For two or three maps that are about to be taken as polarization, though nobody said so."""
    for label in _stacked(maps, count):
        warn(
            f"the {count} maps along {label!r} are taken as {'I, Q and U' if count == 3 else 'Q and U'}. If they are, "
            'name that dimension "stokes". If they are scalars, take each by itself'
        )
