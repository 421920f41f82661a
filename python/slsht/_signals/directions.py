"""Directions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Reals, reals, shaped
from .._library.call import call
from .._sphere.coefficients import Signal, signal_of
from .bands import bands_of
from .plan_base import PlanBase


class Anisotropy(NamedTuple):
    """The direction of the crests in radians, its strength, and the strength to expect by chance."""

    angle: Reals
    strength: Reals
    chance: Reals


class Directions(PlanBase):
    def anisotropy(self, signal: Signal, bands: ArrayLike) -> Anisotropy:
        """Find the direction of a field's texture at each place. It needs a patch plan, with round windows.

        For anything with a mask, use `estimate(..., anisotropy=True)`: this takes the mask's edge for a direction.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each band, as `even_bands` gives them.

        Returns
        -------
        angle : ndarray, shape (bands, *grid.shape)
            The direction of the crests, from 0 to pi, anticlockwise from north. Its azimuth is minus this.
        strength : ndarray, shape (bands, *grid.shape)
            From 0 where all directions are alike, to 1 where there is only one.
        chance : ndarray, shape (bands, *grid.shape)
            The rms strength of an isotropic Gaussian field. Trust an angle whose strength is twice this.
        """
        bands = bands_of(bands)
        found = Anisotropy(*np.empty((3, bands.size // 2, *self._shape)))
        call("anisotropy", self, signal_of("signal", signal)[1], bands, *found)
        return found

    def rose(self, signal: Signal, bands: ArrayLike, sectors: int = 18, *, other: Signal | None = None) -> Reals:
        """Find the local spectrum by direction. It needs a patch plan.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each band, as `even_bands` gives them.
        sectors : int
            How many equal sectors the half circle has. Sector k is centred on crests at k pi / sectors, anticlockwise
            from north.
        other : array_like or SHCoeffs, optional
            A second signal, for their cross-spectrum.

        Returns
        -------
        ndarray, shape (bands, sectors, *grid.shape)
            The sectors sum to the band's spectrum.
        """
        bands = bands_of(bands)
        second = np.empty(0, np.complex128) if other is None else signal_of("other", other)[1]
        out = np.empty((bands.size // 2, max(sectors, 0), *self._shape))
        call("rose", self, signal_of("signal", signal)[1], second, bands, sectors, out)
        return out

    def orientation(self, power: ArrayLike) -> tuple[Reals, Reals]:
        """Find the gamma at which an elongated window holds the most power.

        That is the long axis of the region that holds the power. For the direction of a texture's crests, use
        `anisotropy`.

        Parameters
        ----------
        power : array_like, shape (..., *grid.shape)
            On a grid with three or more equal steps of gamma over pi or 2 pi.

        Returns
        -------
        angle, strength : ndarray, shaped as `power` without its axis of gamma
            Radians from 0 to pi, and the size of the power's cos 2 gamma term, from 0 to 1.
        """
        power = shaped("power", reals("power", power), self._shape)
        rows = () if power.shape == self._shape else (power.size // self._rotations,)
        angle, strength = np.empty((2, *rows, *self.grid._places))
        call("orientation", self, power, angle, strength)
        return angle, strength
