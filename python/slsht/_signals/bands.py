"""Bands of degrees."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library.arrays import (
    degrees,
    shaped,
)
from .._library.caller import warn


def even_bands(first: int, last: int, width: int = 1) -> NDArray[np.int32]:
    """Make bands of equal width.

    Parameters
    ----------
    first : int
        The lowest degree.
    last : int
        The highest degree. The last band is widened to reach it.
    width : int
        The degrees in a band.

    Returns
    -------
    ndarray, shape (bands, 2)
        The first and the last degree of each.
    """
    if not 0 <= first <= last or not 1 <= width <= last + 1 - first:
        raise ValueError(f"degrees {first} to {last} hold no band of width {width}")
    starts = np.arange(first, last + 2 - width, width, dtype=np.int32)
    return np.stack([starts, np.append(starts[1:] - 1, np.int32(last))], axis=1)


def bands_of(bands: ArrayLike) -> NDArray[np.int32]:
    """Pairs of degrees. A flat list is read in pairs too, but one that leaves gaps between them looks like edges."""
    array = shaped("bands", degrees("bands", bands), (2,))
    if array.ndim == 1 and array.size > 2 and np.all(np.diff(array) > 0):
        pairs = [(int(first), int(end) - 1) for first, end in itertools.pairwise(array[:3])]
        advice = f"If they are the edges of bands, pass each band's first and last degree: {str(pairs)[:-1]}, ...]"
        if array.size % 2:
            raise ValueError(f"bands has {array.size} values; expected pairs. {advice}")
        if np.any(np.diff(array)[1::2] > 1):
            warn(f"bands is a flat list, which is read as pairs with gaps between them. {advice}")
    return array
