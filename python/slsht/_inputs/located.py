"""A map together with what it says of where its values lie."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals
from .healpix import Pixels


class Located(NamedTuple):
    """A map, or a stack of them, and its places in radians, which broadcast to the last axes of `values`.

    On latitude and longitude axes, the colatitudes are a column and the longitudes a row. Otherwise both have one value
    for each place, which is NaN where a sample has no place. One of them is None if the map names only the other axis.
    """

    values: NDArray[Any]
    colatitudes: Reals | None
    longitudes: Reals | None
    #: The dimensions of an xarray that one map spans.
    dimensions: tuple[Hashable, ...] = ()
    #: The names of any coordinates that were taken as degrees, though they may only count along their axes.
    counters: tuple[str, ...] = ()

    @property
    def has_axes(self) -> bool:
        if self.colatitudes is None or self.longitudes is None:
            return True
        return self.colatitudes.ndim == 2 and self.colatitudes.shape[1] == self.longitudes.shape[0] == 1


class Numbered(NamedTuple):
    """A map, or a stack of them, whose last axis runs over some HEALPix pixels."""

    values: NDArray[Any]
    pixels: Pixels
    dimensions: tuple[Hashable, ...]

    def at_centres(self) -> Located:
        return Located(self.values, *self.pixels.centres(), self.dimensions)

    def on(self, name: str, wanted: Pixels) -> NDArray[Any]:
        """The values at other pixels of the same resolution. They are NaN at those that this map lacks."""
        if self.pixels.nside != wanted.nside:
            raise ValueError(f"{name} is a HEALPix map of nside {self.pixels.nside}; expected nside {wanted.nside}")
        if self.pixels.is_same(wanted):
            return self.values
        own, other = self.pixels.ring_numbers(), wanted.ring_numbers()
        order = np.argsort(own)
        indices = order[np.minimum(np.searchsorted(own[order], other), own.size - 1)]
        is_held = own[indices] == other
        return self.values[..., indices] if is_held.all() else np.where(is_held, self.values[..., indices], np.nan)
