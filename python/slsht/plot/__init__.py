"""Pictures by matplotlib, which the `plot` extra installs. Each draws on `ax` or a new figure, and returns axes."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection
from matplotlib.colors import LogNorm, to_rgba_array
from numpy.typing import ArrayLike

from .._library.arrays import Reals, angles, reals
from .._signals.grid import Grid
from ._frames import axes_or_new, in_frame, is_globe, is_mirrored, label_axes, mirror
from ._places import on_map, places_of, raster_of

__all__ = ["directions", "map", "orientation", "rose", "spectrogram"]


def _on_log_scale(values: Reals, vmin: float | None, vmax: float | None) -> tuple[Reals, LogNorm]:
    """Values of 0 or less are put just below the scale, since a blank would pass for a hidden place."""
    positive = values[np.isfinite(values) & (values > 0)]
    if vmin is not None and vmin <= 0:
        raise ValueError(f"vmin is {vmin}; expected a value above 0 for a logarithmic scale")
    if positive.size == 0 and None in (vmin, vmax):
        raise ValueError("values has nothing above 0, so it has no logarithmic scale")
    low, high = positive.min() if vmin is None else vmin, positive.max() if vmax is None else vmax
    return np.where(values <= 0, low / 2, values), LogNorm(low, high)


def map(
    grid: Grid,
    values: ArrayLike,
    label: str = "",
    *,
    ax: Axes | None = None,
    cmap: str = "viridis",
    vmin: float | None = None,
    vmax: float | None = None,
    log: bool = False,
    sky: bool = False,
    **options: Any,
) -> Axes:
    """Draw a value at each place, by longitude and latitude. NaN is left blank.

    Parameters
    ----------
    grid : Grid
        The grid that the values are on.
    values : array_like, of the grid's shape without its axis of gamma
        Such as one band of one spectrum.
    label : str
        The label of the scale.
    ax : Axes, optional
        Where to draw. The default is a new figure. It may have one of matplotlib's projections, such as "mollweide".
    cmap : str
        The name of a colour map.
    vmin : float, optional
        The low end of the scale. The default is the least value.
    vmax : float, optional
        The high end of the scale. The default is the greatest value.
    log : bool
        Whether the scale is logarithmic. Values of 0 or less then take its lowest colour, and its bar ends in an arrow.
    sky : bool
        Whether longitude rises leftwards. A new figure then has Mollweide's projection, about longitude 0. To draw
        over that, give radians, with longitudes from -pi to pi.
    **options
        Those of matplotlib's `pcolormesh`, such as `norm`, or of its `scatter` for scattered places.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    values = on_map("values", values, grid)
    has_arrow = log and bool(np.any(values <= 0))
    if log:
        if options.get("norm") is not None:
            raise ValueError("log and norm are both given; expected one of the two")
        values, options["norm"] = _on_log_scale(values, vmin, vmax)
        vmin = vmax = None
    ax = axes_or_new(ax, "mollweide" if sky else None)
    drawn = _paint(ax, grid, values, {"cmap": cmap, "vmin": vmin, "vmax": vmax} | options)
    ax.figure.colorbar(drawn, ax=ax, label=label, shrink=0.8, extend="min" if has_arrow else None)
    label_axes(ax)
    if sky:
        mirror(ax)
    return ax


def _paint(ax: Axes, grid: Grid, values: Reals, options: dict[str, Any]) -> Collection:
    """Cells where the places have neighbours, and dots where they are scattered."""
    if values.ndim == 2 and not is_globe(ax):
        options.setdefault("shading", "nearest")
        return ax.pcolormesh(*places_of(grid), values, **options)
    raster = raster_of(grid, values, west=-180 if is_globe(ax) else 0)
    if raster is None:
        east, north = in_frame(ax, *places_of(grid))
        return ax.scatter(east, north, c=values, **options)
    unit = np.pi / 180 if is_globe(ax) else 1
    options.setdefault("rasterized", True)
    return ax.pcolormesh(unit * raster.east, unit * raster.north, raster.values, **options)


def directions(
    grid: Grid,
    angle: ArrayLike,
    strength: ArrayLike,
    chance: ArrayLike,
    *,
    ax: Axes | None = None,
    color: str = "black",
    length: float | None = None,
) -> Axes:
    """Draw one band of `Plan.anisotropy` as strokes along the crests.

    A stroke is solid where the strength is three times that of chance, and fades to nothing where it is no better.

    Parameters
    ----------
    grid : Grid
        The grid that the values are on.
    angle : array_like
        Radians anticlockwise from north, for each place.
    strength : array_like
        For each place.
    chance : array_like
        For each place.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    color : str
        Of the strokes.
    length : float, optional
        Of the strokes, in degrees. The default is about the places' spacing.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_new(ax)
    given = {"angle": angles("angle", angle), "strength": strength, "chance": chance}
    angle, strength, chance = (on_map(name, values, grid).ravel() for name, values in given.items())
    centres = np.stack(places_of(grid), axis=-1).reshape(-1, 2)
    if length is None:
        length = float(np.sqrt(np.prod(np.maximum(np.ptp(centres, axis=0), 10)) / len(centres)))
    length = angles("length", length, "deg").item()
    # The angle turns anticlockwise from north, and the map stretches what is east-west.
    along = np.stack([-np.sin(angle), np.cos(angle) * np.cos(np.radians(centres[:, 1]))], axis=-1)
    along *= length / 2 / np.linalg.norm(along, axis=-1, keepdims=True)
    colours = np.repeat(to_rgba_array(color), len(centres), axis=0)
    colours[:, 3] = np.clip((strength / chance - 1) / 2, 0, 1)
    ends = np.stack([centres - along, centres + along], axis=1)
    if is_globe(ax):
        ends = np.stack(in_frame(ax, *centres.T), axis=-1)[:, None] + np.radians(ends - centres[:, None])
        ends[..., 1] = np.clip(ends[..., 1], -np.pi / 2, np.pi / 2)
    strokes = LineCollection(list(ends), colors=colours)
    # A map that is already there keeps its limits.
    ax.add_collection(strokes, autolim=not (ax.has_data() or is_globe(ax)))
    if not is_globe(ax):
        ax.autoscale_view()
    label_axes(ax)
    return ax


def rose(values: ArrayLike, label: str = "", *, ax: Axes | None = None) -> Axes:
    """Draw one band of `Plan.rose` at one place, with north up.

    Parameters
    ----------
    values : array_like, shape (sectors,)
        The power in each sector.
    label : str
        The title.
    ax : Axes, optional
        Polar axes. The default is a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    values = reals("values", values).squeeze()
    if values.ndim != 1:
        raise ValueError(f"values has the shape {values.shape}; expected the sectors of one band at one place")
    ax = ax or plt.subplots(figsize=(4.5, 4.5), layout="constrained", subplot_kw={"projection": "polar"})[1]
    # A direction and its opposite are the same.
    step = np.pi / values.size
    ax.bar(step * np.arange(2 * values.size), np.tile(values, 2), step, edgecolor="white")
    ax.set(theta_offset=np.pi / 2, title=label, yticklabels=[])
    ax.set_xticks(np.arange(4) * np.pi / 2, ["N", "W", "S", "E"])
    return ax


def orientation(
    grid: Grid, angle: ArrayLike, strength: ArrayLike, *, ax: Axes | None = None, color: str = "white"
) -> Axes:
    """Draw one row of `Plan.orientation`, as lines whose length shows the strength.

    Parameters
    ----------
    grid : Grid
        The grid that the values are on.
    angle : array_like
        Radians anticlockwise from north, for each place.
    strength : array_like
        For each place.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    color : str
        Of the lines, if they are drawn on given axes.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, color = (ax, color) if ax else (axes_or_new(None), "black")
    label_axes(ax)
    some = (slice(None, None, max(1, grid._places[-1] // 60) if len(grid._places) == 2 else 1),) * len(grid._places)
    longitude, latitude = (coordinate[some] for coordinate in places_of(grid))
    angle, strength = on_map("angle", angles("angle", angle), grid)[some], on_map("strength", strength, grid)[some]
    # gamma turns anticlockwise from north.
    east, north = -strength * np.sin(angle), strength * np.cos(angle)
    ax.quiver(
        *in_frame(ax, longitude, latitude),
        -east if is_mirrored(ax) else east,
        north,
        color=color,
        pivot="middle",
        headwidth=1,
        headlength=0,
        headaxislength=0,
    )
    return ax


def spectrogram(
    along: ArrayLike, power: ArrayLike, label: str = "", *, l_min: int = 0, ax: Axes | None = None, **options: Any
) -> Axes:
    """Draw the power along a track, on a logarithmic scale.

    Parameters
    ----------
    along : array_like, shape (positions,)
        The coordinate along the track.
    power : array_like, shape (degrees, positions)
        As `Plan.power` gives it.
    label : str
        Of that coordinate.
    l_min : int
        The first row's degree.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    **options
        Those of matplotlib's `pcolormesh`, such as `norm`.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, power = axes_or_new(ax), reals("power", power)
    scale = LogNorm(max(power.min(), power.max() * 1e-8), power.max()) if power.max() > 0 else None
    defaults: dict[str, Any] = {"norm": "log" if {"vmin", "vmax"} & set(options) else scale, "shading": "nearest"}
    mesh = ax.pcolormesh(reals("along", along), l_min + np.arange(len(power)), power, **defaults | options)
    ax.set(xlabel=label, ylabel="degree")
    ax.figure.colorbar(mesh, ax=ax, label="power")
    return ax
