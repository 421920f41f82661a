"""The axes that maps are drawn on: plain ones in degrees, or matplotlib's projections of the globe in radians."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.geo import GeoAxes
from matplotlib.transforms import offset_copy

from .._library.arrays import Reals

# In points. It takes the latitudes' labels from the inside of a mirrored globe's rim to the outside.
_LABEL_SHIFT = -12


def axes_or_new(ax: Axes | None, projection: str | None = None) -> Axes:
    return ax or plt.subplots(figsize=(9, 4.5), layout="constrained", subplot_kw={"projection": projection})[1]


def is_globe(ax: Axes) -> bool:
    return isinstance(ax, GeoAxes)


def is_mirrored(ax: Any) -> bool:
    """Whether longitude rises leftwards."""
    return bool(ax.transAffine.get_matrix()[0, 0] < 0 if is_globe(ax) else ax.xaxis_inverted())


def mirror(ax: Any) -> None:
    """Makes longitude rise leftwards. The data's coordinates keep their meaning, so a caller can draw over the map."""
    if is_mirrored(ax):
        return
    if not is_globe(ax):
        ax.invert_xaxis()
        return
    # A globe's axis cannot be inverted, so its picture is reflected within the axes.
    ax.transAffine.scale(-1, 1).translate(1, 0)
    ax.yaxis.tick_right()
    for label in ax.get_yticklabels():
        outside = offset_copy(label.get_transform(), ax.figure, x=_LABEL_SHIFT, units="points")
        label.set(horizontalalignment="right", transform=outside)


def in_frame(ax: Axes, longitude: Reals, latitude: Reals) -> tuple[Reals, Reals]:
    """Degrees east and north, as the coordinates of these axes."""
    if not is_globe(ax):
        return longitude, latitude
    return np.radians((longitude + 180) % 360 - 180), np.radians(latitude)


def label_axes(ax: Axes) -> None:
    if not is_globe(ax):
        ax.set(xlabel="longitude (°E)", ylabel="latitude (°N)", aspect="equal")
        return
    meridians = np.arange(-120, 121, 60)
    ax.set_xticks(np.radians(meridians), [f"{east % 360}°" for east in meridians])
    ax.set_yticks(np.radians(np.arange(-60, 61, 30)))
    ax.grid(alpha=0.4)
