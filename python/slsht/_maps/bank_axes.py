"""The bands, sectors and places of a filter bank, which its spectra and its gains lie on."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals
from .by_place import place_axes


class BankAxes(NamedTuple):
    bands: NDArray[np.int32]
    sectors: int
    latitudes: Reals
    longitudes: Reals
    #: Whether the places cover the sphere as a map's samples do.
    is_map: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.bands), self.sectors, *self.latitudes.shape)

    @property
    def degrees(self) -> Reals:
        """The mean degree of each band, weighted by 2l + 1."""
        members = (np.arange(first, last + 1) for first, last in self.bands)
        return np.array([np.average(own, weights=2 * own + 1) for own in members])

    @property
    def angles(self) -> Reals:
        return np.arange(self.sectors, dtype=np.float64) * (np.pi / self.sectors)

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The names of the axes in an xarray."""
        return ("band", "sector", *place_axes(self.latitudes, self.longitudes)[0])

    def coordinates(self) -> dict[str, Any]:
        by_band = {"degree": self.degrees, "first_degree": self.bands[:, 0], "last_degree": self.bands[:, 1]}
        meaning = {"units": "radians", "long_name": "direction of the crests, anticlockwise from north"}
        own: dict[str, Any] = {name: ("band", values) for name, values in by_band.items()}
        return own | {"angle": ("sector", self.angles, meaning)} | place_axes(self.latitudes, self.longitudes)[1]

    def along(self, axis: int, values: Reals) -> Reals:
        """Values for each band (0) or sector (1), ready to broadcast against `shape`."""
        return values.reshape([-1 if at == axis else 1 for at in range(len(self.shape))])

    def label(self, band: int, sector: int | None = None) -> str:
        crests = "" if sector is None else f", crests at {np.degrees(self.angles[sector]):.4g}°"
        return f"degrees {self.bands[band, 0]} to {self.bands[band, 1]}{crests}"

    def __str__(self) -> str:
        return (
            f"{len(self.bands)} bands of degrees {self.bands[0, 0]} to {self.bands[-1, 1]} and {self.sectors} sectors, "
            f"at places of shape {self.latitudes.shape}"
        )


def where_many(modes: Reals, values: Reals, min_modes: float | None) -> Reals:
    """NaN at the places with fewer modes than that, or by default than a quarter of the most."""
    least = np.nanmax(modes, initial=0) / 4 if min_modes is None else min_modes
    return np.where(modes >= least, values, np.nan)
