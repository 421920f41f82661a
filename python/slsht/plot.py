"""Pictures by matplotlib, which the `plot` extra installs. Each draws on `ax` or a new figure, and returns axes."""

from __future__ import annotations

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, to_rgba_array
from numpy.typing import ArrayLike, NDArray

from ._library.arrays import Reals, angles, reals
from ._signals.grid import Grid

__all__ = ["directions", "map", "orientation", "rose", "spectrogram"]


def _axes(ax: Axes | None) -> Axes:
    return ax or plt.subplots(figsize=(9, 4.5), layout="constrained")[1]


def _label(ax: Axes) -> None:
    ax.set(xlabel="longitude (°E)", ylabel="latitude (°N)", aspect="equal")


def _places(grid: Grid) -> tuple[Reals, Reals]:
    """The longitude and the latitude of each place, in degrees."""
    euler = np.degrees(grid.angles()).reshape(-1, *grid._places, 3)[0]
    # A box across longitude 0 must stay in one piece.
    east = np.unwrap(euler[..., 0], period=360) if euler.ndim == 3 else euler[..., 0]
    return east, 90 - euler[..., 1]


def _on_map(name: str, values: ArrayLike, grid: Grid) -> Reals:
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


def map(
    grid: Grid,
    values: ArrayLike,
    label: str = "",
    *,
    ax: Axes | None = None,
    cmap: str = "viridis",
    vmin: float | None = None,
    vmax: float | None = None,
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
        Where to draw. The default is a new figure.
    cmap : str
        The name of a colour map.
    vmin : float, optional
        The low end of the scale. The default is the least value.
    vmax : float, optional
        The high end of the scale. The default is the greatest value.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, values = _axes(ax), _on_map("values", values, grid)
    longitude, latitude = _places(grid)
    if values.ndim == 1 and grid._is_map:
        east, north = np.arange(0.25, 360, 0.5), np.arange(-89.75, 90, 0.5)
        values, (longitude, latitude) = values[_nearest(longitude, latitude, east, north)], np.meshgrid(east, north)
    if values.ndim == 2:
        mesh = ax.pcolormesh(longitude, latitude, values, cmap=cmap, vmin=vmin, vmax=vmax, shading="nearest")
        ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.8)
    else:
        dots = ax.scatter(longitude, latitude, c=values, cmap=cmap, vmin=vmin, vmax=vmax)
        ax.figure.colorbar(dots, ax=ax, label=label, shrink=0.8)
    _label(ax)
    return ax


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
    ax = _axes(ax)
    given = {"angle": angles("angle", angle), "strength": strength, "chance": chance}
    angle, strength, chance = (_on_map(name, values, grid).ravel() for name, values in given.items())
    centres = np.stack(_places(grid), axis=-1).reshape(-1, 2)
    if length is None:
        length = float(np.sqrt(np.prod(np.maximum(np.ptp(centres, axis=0), 10)) / len(centres)))
    length = angles("length", length, "deg").item()
    # The angle turns anticlockwise from north, and the map stretches what is east-west.
    along = np.stack([-np.sin(angle), np.cos(angle) * np.cos(np.radians(centres[:, 1]))], axis=-1)
    along *= length / 2 / np.linalg.norm(along, axis=-1, keepdims=True)
    colours = np.repeat(to_rgba_array(color), len(centres), axis=0)
    colours[:, 3] = np.clip((strength / chance - 1) / 2, 0, 1)
    strokes = LineCollection(list(np.stack([centres - along, centres + along], axis=1)), colors=colours)
    # A map that is already there keeps its limits.
    ax.add_collection(strokes, autolim=not ax.has_data())
    ax.autoscale_view()
    _label(ax)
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
    ax, color = (ax, color) if ax else (_axes(None), "black")
    _label(ax)
    some = (slice(None, None, max(1, grid._places[-1] // 60) if len(grid._places) == 2 else 1),) * len(grid._places)
    longitude, latitude = (coordinate[some] for coordinate in _places(grid))
    angle, strength = _on_map("angle", angles("angle", angle), grid)[some], _on_map("strength", strength, grid)[some]
    # gamma turns anticlockwise from north.
    east, north = -strength * np.sin(angle), strength * np.cos(angle)
    ax.quiver(
        longitude,
        latitude,
        east,
        north,
        color=color,
        pivot="middle",
        headwidth=1,
        headlength=0,
        headaxislength=0,
    )
    return ax


def spectrogram(along: ArrayLike, power: ArrayLike, label: str = "", *, l_min: int = 0, ax: Axes | None = None) -> Axes:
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

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, power = _axes(ax), reals("power", power)
    scale = LogNorm(max(power.min(), power.max() * 1e-8), power.max()) if power.max() > 0 else None
    mesh = ax.pcolormesh(reals("along", along), l_min + np.arange(len(power)), power, norm=scale, shading="nearest")
    ax.set(xlabel=label, ylabel="degree")
    ax.figure.colorbar(mesh, ax=ax, label="power")
    return ax
