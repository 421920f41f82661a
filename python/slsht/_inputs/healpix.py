"""The centres and numbers of some HEALPix pixels, without those of the whole sky (Górski et al. 2005)."""

from __future__ import annotations

import math
from typing import NamedTuple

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


def nested_to_ring(nside: int, pixels: Integers) -> Integers:
    ring, steps = _from_nested_order(nside, pixels)
    from_south = 4 * nside - ring
    in_north, in_south = 2 * ring * (ring - 1), 12 * nside**2 - 2 * from_south * (from_south + 1)
    in_belt = 2 * nside * (nside - 1) + 4 * nside * (ring - nside)
    first = np.where(ring < nside, in_north, np.where(from_south < nside, in_south, in_belt))
    return first + steps.astype(np.int64)


class Pixels(NamedTuple):
    """Some pixels of one resolution, in some order."""

    nside: int
    is_nested: bool
    #: None for the whole sky, in the order of its numbers.
    numbers: Integers | None = None

    def _listed(self) -> Integers:
        return np.arange(12 * self.nside**2) if self.numbers is None else self.numbers

    def centres(self) -> tuple[Reals, Reals]:
        return centres(self.nside, self._listed(), self.is_nested)

    def ring_numbers(self) -> Integers:
        return nested_to_ring(self.nside, self._listed()) if self.is_nested else self._listed()

    def is_same(self, other: Pixels) -> bool:
        if (self.nside, self.is_nested) != (other.nside, other.is_nested):
            return False
        return self.numbers is other.numbers or np.array_equal(self._listed(), other._listed())
