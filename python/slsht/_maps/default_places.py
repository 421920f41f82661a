"""Where discs go if the caller does not say: about a radius apart, wherever there are samples."""

from __future__ import annotations

import math

import numpy as np

from .._library import constants as c
from .._library.arrays import Reals
from .._signals.grid import Grid
from .._sphere.samples import Samples
from .input_checks import sample_step

# A small radius does not ask for more places than about these.
_FINEST_NSIDE, _MOST_ON_AN_AXIS = 32, 100


def _centres(low: float, high: float, step: float) -> Reals:
    """Even steps from one angle to another, or their middle if there is no room."""
    count = min(math.ceil((high - low) / step - 1e-9) + 1, _MOST_ON_AN_AXIS)
    return np.linspace(low, high, count) if high - low > step / 4 else np.array([(low + high) / 2])


def _on_axes(colatitudes: Reals, longitudes: Reals, radius: float, spacing: float) -> Grid:
    """A grid of the discs that lie wholly on the map."""
    north, south = colatitudes.min(), colatitudes.max()
    # The map runs east from the end of its widest gap, in whatever order its columns come.
    circle = np.unique(longitudes % (2 * np.pi))
    gaps = np.diff(circle, prepend=circle[-1] - 2 * np.pi)
    west, east = np.sort(np.unwrap(longitudes)[[0, -1]])
    if abs(east - west - (2 * np.pi - gaps.max())) > 1.5 * np.median(gaps):
        west = (circle[gaps.argmax()] + np.pi) % (2 * np.pi) - np.pi
        east = west + 2 * np.pi - gaps.max()
    is_round = (east - west) * (1 + 1.5 / (longitudes.size - 1)) > 2 * np.pi
    margins = [radius / 2 if is_round and gap < spacing else radius for gap in (north, np.pi - south)]
    rows = _centres(north + margins[0], south - margins[1], radius)
    step = radius / np.sin(rows).max()
    if is_round:
        count = min(math.ceil(2 * np.pi / step), 2 * _MOST_ON_AN_AXIS)
        columns = west + 2 * np.pi * (np.arange(count) + 0.5) / count
    else:
        margin = np.arcsin(min(1, np.sin(min(radius, np.pi / 2)) / np.sin(rows).min()))
        columns = _centres(west + margin, east - margin, step)
    columns -= 2 * np.pi * (columns.max() > 2 * np.pi)
    return Grid.from_latlon(90 - np.degrees(rows)[:, None], np.degrees(columns))


def _among_points(samples: Samples, radius: float) -> Grid:
    """The mean position of the samples in each cell of about a radius that holds its share of them."""
    indices = np.arange(0, len(samples), sample_step(len(samples)))
    colatitudes, longitudes = samples._coordinates_at(indices)
    step = max(radius, samples.spacing * math.sqrt(len(samples)) / _MOST_ON_AN_AXIS)
    rows = np.floor(colatitudes / step)
    in_row = np.maximum(np.round(2 * np.pi * np.sin((rows + 0.5) * step) / step), 1)
    columns = np.floor(longitudes % (2 * np.pi) / (2 * np.pi) * in_row)
    cells = np.unique(rows * (2 * np.pi / step + 2) + columns, return_inverse=True)[1]
    sine = np.sin(colatitudes)
    x, y, z = (
        np.bincount(cells, x) for x in (sine * np.cos(longitudes), sine * np.sin(longitudes), np.cos(colatitudes))
    )
    counts = np.bincount(cells)
    is_kept = counts >= np.median(counts) / 4
    return Grid.from_latlon(np.degrees(np.arctan2(z, np.hypot(x, y)))[is_kept], np.degrees(np.arctan2(y, x))[is_kept])


def default_places(samples: Samples, radius: float) -> Grid:
    if samples._maker == "axes":
        return _on_axes(samples._arguments[0], samples._arguments[1], radius, samples.spacing)
    if samples._maker != "sphere":
        return _among_points(samples, radius)
    if samples._nside is None:
        return _on_axes(np.array([0, np.pi]), np.radians(np.arange(360)), radius, samples.spacing)
    nside = 2 ** max(0, math.ceil(math.log2(math.sqrt(np.pi / 3) / radius)))
    return Grid.from_sphere(c.SPHERE_HEALPIX_RING, min(nside, _FINEST_NSIDE))
