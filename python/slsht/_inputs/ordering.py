"""Notices from its values that a bare HEALPix map is in the other order.

Two pixels that face each other across the border of two base pixels are far apart in the array, in both orders. So a
smooth map has like values there only if it is read in its own order, even if it depends on latitude alone.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._library.caller import warn
from .healpix import Integers, Pixels, nested_to_ring
from .missing import is_seen

_MOST_ALONG_A_BORDER = 256
# With fewer pairs that differ, chance could decide.
_FEWEST_PAIRS = 64
# The other order must leave less than this share of the differences, both of this order and of strangers.
_MUCH_SMOOTHER = 0.6


@functools.lru_cache(maxsize=8)
def _neighbours(nside: int, is_nested: bool) -> Integers:
    """Pairs of neighbours as two rows, along the 16 borders of the equator's base pixels."""
    along = np.arange(0, nside, max(1, nside // _MOST_ALONG_A_BORDER))
    # A nested number holds the bits of x, to the north-east, between those of y, to the north-west.
    x = np.sum([(along >> bit & 1) << 2 * bit for bit in range(nside.bit_length())], axis=0)
    y, last_x, base = 2 * x, (nside**2 - 1) // 3, nside**2
    pairs = []
    for quarter in range(4):
        equator, south = 4 + quarter, 8 + quarter
        for below, above in (equator, quarter), (south, 4 + (quarter + 1) % 4):
            pairs.append([below * base + last_x + y, above * base + y])
        for below, above in (equator, (quarter - 1) % 4), (south, equator):
            pairs.append([below * base + 2 * last_x + x, above * base + x])
    nested: Integers = np.concatenate(pairs, axis=1)
    return nested if is_nested else nested_to_ring(nside, nested)


def _roughness(pairs: NDArray[Any]) -> float:
    """How much neighbours differ in rank, over how much strangers do. It is NaN if too few differ to tell."""
    pairs = pairs[:, is_seen(pairs).all(axis=0)]
    ranks = np.searchsorted(np.sort(pairs, axis=None), pairs)
    strangers = abs(ranks[0] - np.random.default_rng(0).permutation(ranks[1]))
    if np.count_nonzero(strangers) < _FEWEST_PAIRS:
        return np.nan
    return float(abs(ranks[0] - ranks[1]).sum() / strangers.sum())


def warn_of_other_order(name: str, values: NDArray[Any], pixels: Pixels) -> None:
    """Looks at one map that is about to be read as `pixels`, if those are a whole sky."""
    nside = pixels.nside
    is_whole = pixels.numbers is None and values.shape == (12 * nside**2,)
    if not is_whole or nside < 8 or nside & (nside - 1) or values.dtype.kind not in "fiub":
        return
    orders = pixels.is_nested, not pixels.is_nested
    own, other = (_roughness(values[_neighbours(nside, order)].astype(np.float64)) for order in orders)
    if other < _MUCH_SMOOTHER * own and other < _MUCH_SMOOTHER:
        read, likely = ("NESTED", "RING") if pixels.is_nested else ("RING", "NESTED")
        warn(
            f"{name} is read in HEALPix's {read} order, but is far smoother in {likely} order. If it is {likely}, pass "
            f"nest={not pixels.is_nested}, or choose that sampling"
        )
