"""Labels and pictures for any result that has a value at each place."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals
from .._signals.grid import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .bandpowers import Layout
    from .bank_axes import BankAxes

# A map of power is drawn on a logarithmic scale if its greatest value is more than this many times its median.
_WIDE_RANGE = 10


def place_axes(lat: Reals, lon: Reals) -> tuple[tuple[str, ...], dict[str, Any]]:
    """The names of the places' axes in an xarray, and their coordinates."""
    north, east = {"units": "degrees_north"}, {"units": "degrees_east"}
    if lat.ndim == 2 and not np.ptp(lat, axis=1).any() and not np.ptp(lon, axis=0).any():
        return ("lat", "lon"), {"lat": ("lat", lat[:, 0], north), "lon": ("lon", lon[0], east)}
    axes = ("place",) if lat.ndim == 1 else tuple(f"place_{axis}" for axis in range(lat.ndim))
    return axes, {"lat": (axes, lat, north), "lon": (axes, lon, east)}


def where_covered(layout: Layout, signals: tuple[int, int], values: Reals, min_coverage: float | None) -> Reals:
    """NaN where one of the signals' fields has less coverage than that, or by default a quarter of its best."""
    return np.where(layout.is_covered(signals, min_coverage), values, np.nan)


def draw_map(layout: Layout | BankAxes, values: Reals, label: str, options: dict[str, Any], *, is_power: bool) -> Axes:
    """Draws with the options of `slsht.plot.map`. Unless they say, a power that ranges widely gets a log scale."""
    from .. import plot

    shape = getattr(layout, "image_shape", None) or layout.latitudes.shape
    grid, values = (
        Grid.from_latlon(layout.latitudes.reshape(shape), layout.longitudes.reshape(shape)),
        values.reshape(shape),
    )
    grid._is_map = layout.is_map
    defaults: dict[str, Any] = {"label": label}
    shown = values[np.isfinite(values)]
    if is_power and shown.size and not {"norm", "vmin", "vmax"} & set(options):
        defaults["log"] = bool(0 < _WIDE_RANGE * np.median(shown) < shown.max())
    return plot.map(grid, values, **defaults | options)


def draw_points(
    ax: Axes | None, x: Reals, values: Reals, errors: Reals | None, is_sure: NDArray[np.bool_], options: dict[str, Any]
) -> Axes:
    """Draws a spectrum with the options of matplotlib's `errorbar`. The points that are not sure are hollow."""
    from ..plot._frames import axes_or_new

    ax = axes_or_new(ax)
    options.setdefault("fmt", "o")
    points = ax.errorbar(x, values, errors, **options)[0]
    (hollow,) = ax.plot(x[~is_sure], values[~is_sure], color=points.get_color())
    hollow.update_from(points)
    hollow.set(markerfacecolor="white", linestyle="", label="_hollow", zorder=points.get_zorder() + 1)
    return ax
