"""The geometry of grids whose rows and columns curve, and of samples that have no place."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals

# Coordinates in single precision differ by this many radians where they are meant to be equal.
ROUNDING = 1e-6
# Tiles and halos repeat a place up to four times. One that stands more often is a dummy.
_MOST_REPEATS = 4
# From one cell of a smooth grid to the next, a step changes by less than this share of its length.
_SMOOTH = 0.3


def without_dummies(colatitudes: Reals, longitudes: Reals) -> tuple[Reals, Reals]:
    """The places of a grid or a mesh, with NaN for both angles where a fill value or a dummy place stands."""
    is_lost = ~(np.isfinite(colatitudes) & np.isfinite(longitudes))
    for angles, is_beyond in (
        (colatitudes, abs(colatitudes - np.pi / 2) > np.pi / 2 + ROUNDING),
        (longitudes, abs(longitudes) > 4 * np.pi),
    ):
        # Many different values there are no fill value, and are refused later.
        if is_beyond.any() and np.ptp(angles[is_beyond]) == 0:
            is_lost |= is_beyond
    if colatitudes.ndim > 1:
        places = np.where(is_lost, np.nan, colatitudes + 1j * longitudes).ravel()
        doubled, counts = np.unique(places[1:][places[1:] == places[:-1]], return_counts=True)
        if doubled.size and (is_dummy := places == doubled[counts.argmax()]).sum() > _MOST_REPEATS:
            is_lost |= is_dummy.reshape(is_lost.shape)
    if not is_lost.any():
        return colatitudes, longitudes
    return np.where(is_lost, np.nan, colatitudes), np.where(is_lost, np.nan, longitudes)


def stand_ins(is_placed: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each sample, the flat index of one that has a place: itself, or else one on the rim of a hole."""
    own = np.where(is_placed, np.arange(is_placed.size).reshape(is_placed.shape), -1)
    found = own.copy()
    for axis in range(is_placed.ndim)[-2:]:
        source, target = own.swapaxes(0, axis), found.swapaxes(0, axis)
        np.copyto(target[1:], source[:-1], where=target[1:] < 0)
        np.copyto(target[:-1], source[1:], where=target[:-1] < 0)
    on_a_rim = found[~is_placed].max(initial=-1)
    return np.where(found < 0, own.max() if on_a_rim < 0 else on_a_rim, found)


def unit_vectors(colatitudes: Reals, longitudes: Reals) -> Reals:
    sine = np.sin(colatitudes)
    return np.stack([sine * np.cos(longitudes), sine * np.sin(longitudes), np.cos(colatitudes)], axis=-1)


def steps_along(vectors: Reals, axis: int) -> Reals:
    """The step from each cell to the next: the mean of those on both sides, or the one that a border or hole leaves."""
    steps = np.diff(vectors, axis=axis, prepend=np.nan, append=np.nan).swapaxes(0, axis)
    before, after = steps[:-1], steps[1:]
    return np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2)).swapaxes(0, axis)


def _is_smooth(vectors: Reals, axis: int) -> bool:
    steps = np.diff(vectors.swapaxes(0, axis), axis=0)
    lengths, changes = np.linalg.norm(steps, axis=-1), np.linalg.norm(np.diff(steps, axis=0), axis=-1)
    return not np.any(changes > _SMOOTH * np.maximum(lengths[1:], lengths[:-1]) + ROUNDING)


def _repeats_its_border(vectors: Reals) -> bool:
    """Whether a place on the border stands twice, as in a cyclic column or along the fold of a tripolar grid."""
    is_near_the_border = np.ones(vectors.shape[:2], bool)
    is_near_the_border[_MOST_REPEATS:-_MOST_REPEATS, _MOST_REPEATS:-_MOST_REPEATS] = False
    places = np.round(vectors[is_near_the_border & ~np.isnan(vectors[..., 0])] / ROUNDING) + 0.0
    return len(np.unique(places, axis=0)) < len(places)


def _filled(areas: Reals, is_placed: NDArray[np.bool_]) -> Reals:
    """Gives an island or a channel of one cell's width the mean area of the smallest block about it that has any."""
    (rows, columns), known, filled = np.nonzero(~np.isnan(areas)), areas[~np.isnan(areas)], areas.copy()
    side = 2
    while (lacking := np.nonzero(is_placed & np.isnan(filled)))[0].size:
        width = areas.shape[1] // side + 1
        blocks, wanted = rows // side * width + columns // side, lacking[0] // side * width + lacking[1] // side
        sums, counts = (np.bincount(blocks, weights, wanted.max() + 1)[wanted] for weights in (known, None))
        filled[lacking] = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
        side *= 2
    return filled


def areas_of_a_smooth_grid(colatitudes: Reals, longitudes: Reals) -> Reals | None:
    """The area that each cell's two steps span, or None unless neighbours in the array are those on the sphere."""
    if colatitudes.ndim != 2 or min(colatitudes.shape) < 2:
        return None
    vectors = unit_vectors(colatitudes, longitudes)
    if not (_is_smooth(vectors, 0) and _is_smooth(vectors, 1)) or _repeats_its_border(vectors):
        return None
    areas = np.linalg.norm(np.cross(steps_along(vectors, 0), steps_along(vectors, 1)), axis=-1)
    is_placed = ~np.isnan(colatitudes)
    if np.count_nonzero(~np.isnan(areas)) < np.count_nonzero(is_placed) / 2:
        return None
    return np.where(is_placed, _filled(areas, is_placed), 0)
