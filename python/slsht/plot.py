"""Pictures by matplotlib, which the `plot` extra installs. Each draws on `ax` or a new figure, and returns axes."""

from __future__ import annotations

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike

from ._arrays import Reals, reals
from ._grid import Grid

__all__ = ["map", "orientation", "spectrogram"]


def _axes(ax: Axes | None) -> Axes:
    return ax or plt.subplots(figsize=(9, 4.5), layout="constrained")[1]


def _places(grid: Grid, ax: Axes) -> tuple[Reals, Reals]:
    alpha, beta, _ = grid.axes()
    ax.set(xlabel="longitude (°E)", ylabel="latitude (°N)", aspect="equal")
    return np.degrees(alpha), 90 - np.degrees(beta)


def _on_map(name: str, values: ArrayLike, grid: Grid) -> Reals:
    values = reals(name, values)
    if values.shape != grid.shape[-2:]:
        raise ValueError(f"{name} has the shape {values.shape}; expected {grid.shape[-2:]}, for beta and alpha")
    return values


def map(grid: Grid, values: ArrayLike, label: str = "", *, ax: Axes | None = None, cmap: str = "viridis") -> Axes:
    """Values with the axes (beta, alpha), such as one gamma of one band's power."""
    ax = _axes(ax)
    mesh = ax.pcolormesh(*_places(grid, ax), _on_map("values", values, grid), cmap=cmap, shading="nearest")
    ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.8)
    return ax


def orientation(
    grid: Grid, angle: ArrayLike, strength: ArrayLike, *, ax: Axes | None = None, color: str = "white"
) -> Axes:
    """One row of `Plan.orientation`, as lines along the dominant orientation whose length shows its strength."""
    ax, color = (ax, color) if ax else (_axes(None), "black")
    longitude, latitude = _places(grid, ax)
    step = max(1, len(longitude) // 60)
    angle, strength = _on_map("angle", angle, grid)[::step, ::step], _on_map("strength", strength, grid)[::step, ::step]
    # gamma turns anticlockwise from north.
    east, north = -strength * np.sin(angle), strength * np.cos(angle)
    ax.quiver(
        longitude[::step],
        latitude[::step],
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
    """Power with the axes (degree, position) along a track, such as a parallel, on a logarithmic scale."""
    ax, power = _axes(ax), reals("power", power)
    scale = LogNorm(max(power.min(), power.max() * 1e-8), power.max()) if power.max() > 0 else None
    mesh = ax.pcolormesh(reals("along", along), l_min + np.arange(len(power)), power, norm=scale, shading="nearest")
    ax.set(xlabel=label, ylabel="degree")
    ax.figure.colorbar(mesh, ax=ax, label="power")
    return ax
