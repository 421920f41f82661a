"""The coupling of degrees by a plan's windows, and bandpowers with it removed."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Reals, reals
from .._library.call import call
from .._library.caller import warn
from .._sphere.coefficients import Signal, signal_of
from .bands import bands_of
from .plan_base import PlanBase
from .selection import Fields, selection_of

# The ringing of a sharp mask of 0 and 1 cannot take the coverage past this.
_HIGHEST_COVERAGE = 1.3


class Decoupling(PlanBase):
    def coupling(self, spin: int = 0, other_spin: int | None = None) -> tuple[Reals, Reals]:
        """Find the matrix that blurs a model spectrum as the windows blur the data.

        Parameters
        ----------
        spin : int
            The first field's.
        other_spin : int, optional
            The second field's. The default is the same.

        Returns
        -------
        same : ndarray, shape (signal_lmax + window_lmax + 1, signal_lmax + 1)
            The expected local spectrum is `same @ ((2 * l + 1) * C_l)`.
        exchanged : ndarray, of the same shape
            What takes BB to the local EE, and EE to BB. It is 0 unless both fields have spin.
        """
        same, exchanged = np.empty((2, sum(self.lmax) + 1, self.lmax[0] + 1))
        call("coupling", self, spin, spin if other_spin is None else other_spin, same, exchanged)
        return same, exchanged

    def bandpowers(
        self,
        signals: Signal | Fields,
        bands: ArrayLike,
        *,
        pairs: ArrayLike | None = None,
        spins: ArrayLike | None = None,
        mask: Signal | None = None,
        shape: ArrayLike | None = None,
    ) -> tuple[Reals, Reals]:
        """Find pseudo-Cl bandpowers at each place, with the blur of the windows and the mask undone.

        Parameters
        ----------
        signals : array_like, shape (count, (lmax + 1)^2), or Fields
            One signal, or several as rows.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each band. They may not overlap, and should cover the degrees that hold
            power. A width of 2 pi / radius is a good one, and much less than half of that is refused.
        pairs : array_like, shape (pairs, 2), optional
            The signals to multiply, counted from 0. The default is every pair in healpy's order: 00, 11, 01 for two
            signals, and TT, EE, BB, TE, EB, TB for three.
        spins : array_like, optional
            Each signal's spin. A field of spin s > 0 is its E and then its B, both marked s. The default is that of the
            `Fields`, or else 0.
        mask : array_like, optional
            The real signal that the signals have already been multiplied by. `Fields` carry their own.
        shape : array_like, shape (lmax + 1,), optional
            How C_l varies within a band. Include the beam and the pixel window, squared. The default is 1, with which a
            steep spectrum can come out several times off.

        Returns
        -------
        bandpowers : ndarray, shape (pairs, bands, *grid.shape)
            C_l over the shape, in the units of healpy's `anafast`. NaN where the mask hides a place.
        coverage : ndarray, of the grid's shape
            The share of each window's energy that the mask leaves.
        """
        selection, bands = selection_of(signals, spins, pairs, self.lmax[0]), bands_of(bands)
        # `from_healpy` has looked at the mask that fields carry.
        has_own_mask = isinstance(signals, Fields) and signals.mask is not None
        if isinstance(signals, Fields) and has_own_mask:
            if mask is not None:
                raise ValueError("mask is given twice, since the fields carry their own")
            mask = signals.mask
        optional = (
            np.empty(0, np.complex128) if mask is None else signal_of("mask", mask)[1],
            np.empty(0) if shape is None else reals("shape", shape),
        )
        out, coverage = np.empty((selection.pairs.size // 2, bands.size // 2, *self._shape)), np.empty(self._shape)
        call("bandpowers", self, *selection, bands, *optional, out, coverage)
        if mask is not None and not has_own_mask and coverage.max(initial=0) > _HIGHEST_COVERAGE:
            warn(f"mask rises above 1, since the coverage reaches {coverage.max():.3g}; divide it by its largest value")
        return out, coverage
