"""Values in a map that are not data."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._library.caller import warn

_UNSEEN = -1.6375e30
# What files commonly hold for a missing value, apart from its sign. The last is netCDF's.
_USUAL_FILLS = np.array([999, 999.9, 9999, 32767, 32768, 99999, 999999, 1e20, 9.969209968386869e36])
# How far beyond the rest of its map one of those must be, and any other value.
_FAR_FOR_A_USUAL_FILL, _FAR = 10, 1e6
# Rounding errors are not this far below the values that they come from.
_BEYOND_ROUNDING = 1e20
# About so many values stand for the rest of a map.
_SAMPLE_SIZE = 100_000


def is_seen(values: NDArray[Any]) -> NDArray[np.bool_]:
    """False at NaN, and at HEALPix's UNSEEN within healpy's tolerance."""
    return np.asarray((values > _UNSEEN * (1 - 1e-5)) | (values < _UNSEEN * (1 + 1e-5)))


def _is_absurd(sizes: NDArray[Any]) -> bool:
    """Whether the largest of some sorted magnitudes stand apart from the rest."""
    largest = sizes[-1]
    if np.isclose(largest, _USUAL_FILLS, rtol=1e-6).any():
        rest = sizes[sizes < largest]
        if (rest.size > 0 and largest > _FAR_FOR_A_USUAL_FILL * rest[-1] > 0) or largest == _USUAL_FILLS[-1]:
            return True
    sizes = sizes[sizes > 0]
    gaps = np.flatnonzero((sizes[1:] / _FAR > sizes[:-1]) & (sizes[1:] >= _USUAL_FILLS[0]))
    if gaps.size == 0:
        return False
    below, above = sizes[: gaps[-1] + 1], sizes[gaps[-1] + 1 :]
    # A few values near 0, as on a harmonic's nodes, leave such a gap too, with varied data above it.
    return bool(below.size >= above.size or above[0] == largest or above[0] / _BEYOND_ROUNDING > below[-1])


def warn_of_fill_values(name: str, values: NDArray[Any], used: NDArray[np.bool_] | None = None) -> None:
    """Warns of values that are absurdly far beyond the rest of one map, among those that are `used`."""
    if values.dtype.kind not in "fiuc" or values.size == 0:
        return
    values = values.real
    if max(float(np.fmax.reduce(values, None)), -float(np.fmin.reduce(values, None))) < _USUAL_FILLS[0]:
        return
    is_data = np.isfinite(values) & is_seen(values)
    data = values[is_data if used is None else is_data & used]
    if data.size == 0:
        return
    extreme = max(float(data.max()), float(data.min()), key=abs)
    sample = np.append(data[:: 1 + data.size // _SAMPLE_SIZE].astype(np.float64), extreme)
    if _is_absurd(np.sort(abs(sample))):
        warn(
            f"{name} holds {extreme:.6g}, which is far beyond the rest of it. If that marks a missing value, as a fill "
            "value or UNSEEN in another unit does, replace it with NaN"
        )
