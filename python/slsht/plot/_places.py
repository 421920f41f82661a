"""Where a grid's places lie, and their values on a raster of the globe."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library.arrays import Reals, reals
from .._signals.grid import Grid

# In degrees.
_CELL = 0.5


class Raster(NamedTuple):
    """Values by row and column, and the degrees east and north of the cells' edges."""

    east: Reals
    north: Reals
    values: Reals


def places_of(grid: Grid) -> tuple[Reals, Reals]:
    """The longitude and the latitude of each place, in degrees."""
    euler = np.degrees(grid.angles()).reshape(-1, *grid._places, 3)[0]
    # A box across longitude 0 must stay in one piece.
    east = np.unwrap(euler[..., 0], period=360) if euler.ndim == 3 else euler[..., 0]
    return east, 90 - euler[..., 1]


def on_map(name: str, values: ArrayLike, grid: Grid) -> Reals:
    values = reals(name, values)
    if values.shape not in (grid._places, (1, *grid._places)):
        raise ValueError(f"{name} has the shape {values.shape}; expected {grid._places}, a value for each place")
    return values.reshape(grid._places)


def _nearest(longitude: Reals, latitude: Reals, east: Reals, north: Reals) -> NDArray[np.intp]:
    """For each point of a raster, the nearest of some places that lie on parallels."""
    parallels = np.unique(latitude)
    nearest = np.empty((north.size, east.size), np.intp)
    for row, height in enumerate(north):
        above = np.searchsorted(parallels, height)
        near = np.flatnonzero(np.isin(latitude, parallels[max(above - 1, 0) : above + 1]))
        across = ((east[:, None] - longitude[near] + 180) % 360 - 180) * np.cos(np.radians(height))
        nearest[row] = near[np.argmin(across**2 + (latitude[near] - height) ** 2, axis=1)]
    return nearest


def _nearest_on_axis(axis: Reals, points: Reals) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each point, the nearest of an axis's angles, and whether it lies within that one's cell."""
    distances = abs((points[:, None] - axis + 180) % 360 - 180)
    return distances.argmin(axis=1), distances.min(axis=1) <= (abs(np.diff(axis)).max() + _CELL) / 2


def raster_of(grid: Grid, values: Reals, west: float) -> Raster | None:
    """The globe from a longitude eastwards, or None if the places are scattered."""
    longitude, latitude = places_of(grid)
    east_edges, north_edges = west + np.arange(0, 360 + _CELL, _CELL), np.arange(-90, 90 + _CELL, _CELL)
    east, north = east_edges[1:] - _CELL / 2, north_edges[1:] - _CELL / 2
    if values.ndim == 1 and grid._is_map:
        return Raster(east_edges, north_edges, values[_nearest(longitude, latitude, east, north)])
    if values.ndim != 2 or 1 in values.shape or np.ptp(latitude, axis=1).any() or np.ptp(longitude, axis=0).any():
        return None
    rows, is_in_row = _nearest_on_axis(latitude[:, 0], north)
    columns, is_in_column = _nearest_on_axis(longitude[0], east)
    is_inside = np.outer(is_in_row, is_in_column) | grid._is_map
    return Raster(east_edges, north_edges, np.where(is_inside, values[np.ix_(rows, columns)], np.nan))
