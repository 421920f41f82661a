"""Local spectra."""

from __future__ import annotations

from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Complexes, Reals, result
from .._library.call import call
from .._sphere.coefficients import Signal, signal_of
from .bands import bands_of
from .plan_base import PlanBase
from .range import Bounds
from .selection import Fields, selection_of


class Spectra(PlanBase):
    def power(self, signal: Signal, range: Bounds = None, out: Reals | None = None) -> Reals:
        """Find the local power spectrum: the sum of |g|^2 over the orders of each degree.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        range : Range, optional
            The degrees and orders. None means all of them.
        out : ndarray, optional
            A buffer with room for the result, which is then a view of its start.

        Returns
        -------
        ndarray, shape (degrees, *grid.shape)
            In the signal's units squared. For a window of unit energy, 4 pi / (2l + 1) times it is on the scale of C_l.
        """
        out = result(out, self._rows(self.power_len(range)), np.float64)
        call("power", self, signal_of("signal", signal)[1], range, out)
        return out

    def band_power(self, signal: Signal, range: Bounds, bands: ArrayLike, out: Reals | None = None) -> Reals:
        """Find the local power, summed over bands of degrees.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        range : Range, optional
            The degrees and orders. None means all of them.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each band, as `even_bands` gives them.
        out : ndarray, optional
            A buffer with room for the result, which is then a view of its start.

        Returns
        -------
        ndarray, shape (bands, *grid.shape)
            In the signal's units squared.
        """
        bands = bands_of(bands)
        out = result(out, (bands.size // 2, *self._shape), np.float64)
        call("band_power", self, signal_of("signal", signal)[1], range, bands, out)
        return out

    def _cross(
        self, name: str, rows: int, signal: Signal, other: Signal, *selection: object
    ) -> tuple[Complexes, Reals, Reals]:
        shape = (rows, *self._shape)
        spectra = (np.empty(shape, np.complex128), np.empty(shape), np.empty(shape))
        call(name, self, signal_of("signal", signal)[1], signal_of("other", other)[1], *selection, *spectra)
        return spectra

    def cross_power(self, signal: Signal, other: Signal, range: Bounds = None) -> tuple[Complexes, Reals, Reals]:
        """Find the local cross-spectrum of two signals, and the power of each.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        other : array_like or SHCoeffs
            A second signal of the same band-limit.
        range : Range, optional
            The degrees and orders. None means all of them.

        Returns
        -------
        cross : complex ndarray, shape (degrees, *grid.shape)
            The sum of g conj g_other.
        signal_power, other_power : ndarray, shape (degrees, *grid.shape)
            The power of each. These three are what `admittance` takes.
        """
        return self._cross("cross_power", self.power_len(range) // self._rotations, signal, other, range)

    def band_cross_power(
        self, signal: Signal, other: Signal, range: Bounds, bands: ArrayLike
    ) -> tuple[Complexes, Reals, Reals]:
        """Find the local cross-spectrum and both powers, summed over bands of degrees.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        other : array_like or SHCoeffs
            A second signal of the same band-limit.
        range : Range, optional
            The degrees and orders. None means all of them.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each band, as `even_bands` gives them.

        Returns
        -------
        cross : complex ndarray, shape (bands, *grid.shape)
            The sum of g conj g_other.
        signal_power, other_power : ndarray, shape (bands, *grid.shape)
            The power of each. These three are what `admittance` takes.
        """
        bands = bands_of(bands)
        return self._cross("band_cross_power", bands.size // 2, signal, other, range, bands)

    @overload
    def spectra(
        self,
        signals: Signal | Fields,
        bands: ArrayLike | None = None,
        *,
        pairs: ArrayLike | None = None,
        spins: ArrayLike | None = None,
        errors: Literal[False] = False,
    ) -> Reals: ...

    @overload
    def spectra(
        self,
        signals: Signal | Fields,
        bands: ArrayLike | None = None,
        *,
        pairs: ArrayLike | None = None,
        spins: ArrayLike | None = None,
        errors: Literal[True],
    ) -> tuple[Reals, Reals]: ...

    def spectra(
        self,
        signals: Signal | Fields,
        bands: ArrayLike | None = None,
        *,
        pairs: ArrayLike | None = None,
        spins: ArrayLike | None = None,
        errors: bool = False,
    ) -> Reals | tuple[Reals, Reals]:
        """Find the local spectra of any pairs of signals in any bands, in one pass.

        Parameters
        ----------
        signals : array_like, shape (count, (lmax + 1)^2), or Fields
            One signal, or several as rows.
        bands : array_like, shape (bands, 2), optional
            The first and the last degree of each band. The default is each degree of the signals.
        pairs : array_like, shape (pairs, 2), optional
            The signals to multiply, counted from 0. The default is every pair in healpy's order: 00, 11, 01 for two
            signals, and TT, EE, BB, TE, EB, TB for three.
        spins : array_like, optional
            Each signal's spin. A field of spin s > 0 is its E and then its B, both marked s. The default is that of the
            `Fields`, or else 0.
        errors : bool
            Whether to give the standard error over the windows too. It needs two or more. It is SHTOOLS's, and smaller
            than the true scatter, which `spectra_covariance` gives.

        Returns
        -------
        spectra : ndarray, shape (pairs, bands, *grid.shape)
            The mean over the windows of Re g conj g', summed over each band, in the signals' units squared. It is
            blurred by the windows and biased by any mask; `bandpowers` undoes both.
        errors : ndarray, of the same shape
            Only if asked for.
        """
        selection = selection_of(signals, spins, pairs, self.lmax[0])
        bands = bands_of(np.arange(self.lmax[0] + 1).repeat(2) if bands is None else bands)
        out = np.empty((selection.pairs.size // 2, bands.size // 2, *self._shape))
        spread = np.empty(out.shape if errors else 0)
        call("spectra", self, *selection, bands, out, spread)
        return (out, spread) if errors else out
