"""Maps that carry their own latitudes and longitudes, as xarray's do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Reals, plain

# How far a coordinate may be from a sample, as a share of the step. A Gaussian grid is 0.25 from a raster at a pole.
_TOLERANCE = 0.02


def _dimension(values: Any, starts: tuple[str, ...], letter: str) -> Any:
    """The dimension that has such a name and has coordinates, or None."""
    names = [name for name in values.dims if str(name).lower().lstrip("_").startswith(starts) or name == letter]
    return names[0] if names and names[0] in values.coords else None


def _indices(name: str, kind: str, found: Reals, wanted: Reals, step: float) -> NDArray[np.intp]:
    """Where each wanted angle is among those found, which may be in degrees or in radians."""
    for scale in (1, 180 / np.pi):
        circle = found * scale % 360
        order = np.argsort(circle)
        above = np.searchsorted(circle[order], wanted % 360)
        candidates = order[np.stack([above - 1, above]) % len(order)]
        gaps = abs((circle[candidates] - wanted + 180) % 360 - 180)
        if len(found) == len(wanted) and gaps.min(axis=0).max() <= _TOLERANCE * step:
            return np.asarray(np.take_along_axis(candidates, gaps.argmin(axis=0)[None], 0)[0])
    raise ValueError(
        f"{name} has {len(found)} {kind} from {found[:2].round(3)}, and this sampling has {len(wanted)} from "
        f"{wanted[:2].round(3)}; is it another sampling, such as SPHERE_GAUSSIAN or SPHERE_RASTER?"
    )


def in_order(name: str, values: Any, coordinates: Callable[[], tuple[Reals, Reals]]) -> NDArray[Any] | None:
    """The map as latitude by longitude, in the order of these coordinates. None if it does not say where it lies."""
    if not (hasattr(values, "dims") and hasattr(values, "coords")) or len(values.dims) != 2:
        return None
    rows, columns = _dimension(values, ("lat", "colat", "theta"), "y"), _dimension(values, ("lon", "phi"), "x")
    if rows is None and columns is None:
        return None
    others = [dimension for dimension in values.dims if dimension not in (rows, columns)]
    array = plain(
        name, values.transpose(others[0] if rows is None else rows, others[0] if columns is None else columns)
    )
    colatitudes, longitudes = (np.degrees(angles) for angles in coordinates())
    step = 180 / len(colatitudes)
    if rows is not None:
        is_polar = str(rows).lower().startswith(("colat", "theta"))
        wanted = colatitudes[:, 0] if is_polar else 90 - colatitudes[:, 0]
        array = array[_indices(name, "latitudes", np.asarray(values.coords[rows], float), wanted, step)]
    if columns is not None:
        array = array[:, _indices(name, "longitudes", np.asarray(values.coords[columns], float), longitudes[0], step)]
    return array
