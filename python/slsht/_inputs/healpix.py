"""The centres of some HEALPix pixels, without those of the whole sky (Górski et al. 2005)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals

Integers = NDArray[np.int64]


def nside_of(pixels: int) -> int | None:
    """The resolution of a whole sky of so many pixels, if there is one."""
    nside = math.isqrt(pixels // 12)
    return nside if pixels == 12 * nside**2 > 0 else None


def _from_ring_order(nside: int, pixels: Integers) -> tuple[Integers, Reals]:
    """Each pixel's ring, from 1 at the north pole, and its longitude in steps of that ring."""
    cap = 2 * nside * (nside - 1)
    is_south = pixels >= 12 * nside**2 - cap
    from_pole = np.where(is_south, 12 * nside**2 - 1 - pixels, pixels)
    cap_ring = ((1 + np.sqrt(1 + 2 * from_pole)) // 2).astype(np.int64)
    cap_steps = from_pole - 2 * cap_ring * (cap_ring - 1) + 0.5
    belt_ring, belt_steps = np.divmod(pixels - cap, 4 * nside)
    ring = np.where(from_pole < cap, cap_ring, nside + belt_ring)
    steps = np.where(from_pole < cap, cap_steps, belt_steps + 0.5 * (belt_ring % 2 == 0))
    return np.where(is_south, 4 * nside - ring, ring), np.where(is_south, 4 * ring - steps, steps)


def _from_nested_order(nside: int, pixels: Integers) -> tuple[Integers, Reals]:
    face, within = np.divmod(pixels, nside**2)
    x, y = np.zeros_like(pixels), np.zeros_like(pixels)
    for bit in range(nside.bit_length()):
        x |= (within >> 2 * bit & 1) << bit
        y |= (within >> 2 * bit + 1 & 1) << bit
    ring = (face // 4 + 2) * nside - x - y - 1
    quarter = np.minimum(np.minimum(ring, 4 * nside - ring), nside)
    face_centre = face % 4 + 0.5 * (face // 4 != 1)
    return ring, (face_centre * quarter + (x - y) / 2) % (4 * quarter)


def centres(nside: int, pixels: Integers, is_nested: bool) -> tuple[Reals, Reals]:
    """Colatitudes and longitudes."""
    ring, steps = (_from_nested_order if is_nested else _from_ring_order)(nside, pixels)
    from_pole = np.minimum(ring, 4 * nside - ring)
    in_cap = 2 * np.arcsin(from_pole / (nside * np.sqrt(6)))
    in_belt = np.arccos(np.minimum((4 - 2 * from_pole / nside) / 3, 1))
    colatitudes = np.where(from_pole < nside, in_cap, in_belt)
    longitudes = steps * np.pi / 2 / np.minimum(from_pole, nside)
    return np.where(ring > 2 * nside, np.pi - colatitudes, colatitudes), longitudes
