"""The covariances of local spectra and of the admittance."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Reals, degrees, reals, shaped
from .._library.call import call
from .bands import bands_of
from .plan_base import PlanBase
from .selection import every_pair


def _as_matrix(spectra: Reals) -> Reals:
    """Spectra as [signal][signal][l], from that or from a row for every pair."""
    if spectra.ndim == 3 and spectra.shape[0] == spectra.shape[1]:
        return spectra
    rows = np.atleast_2d(spectra)
    signals = math.isqrt(2 * len(rows))
    if rows.ndim != 2 or len(rows) != len(every_pair(signals)):
        raise ValueError(
            f"spectra has the shape {spectra.shape}; expected one place's spectra, as (signals, signals, degrees) or "
            "as a row for every pair of signals"
        )
    matrix = np.empty((signals, signals, rows.shape[1]))
    for (i, j), row in zip(every_pair(signals), rows, strict=True):
        matrix[i, j] = matrix[j, i] = row
    return matrix


class Covariances(PlanBase):
    def _ensure_every_degree(self, name: str, found: int) -> None:
        if found != sum(self.lmax) + 1:
            raise ValueError(
                f"{name} has {found} degrees; expected all {sum(self.lmax) + 1} of the plan's, as from "
                "plan.spectra(signals, slsht.even_bands(0, sum(plan.lmax)))"
            )

    def spectra_covariance(self, spectra: ArrayLike, bands: ArrayLike, *, pairs: ArrayLike | None = None) -> Reals:
        """Find the covariance of `spectra` at one place, for real Gaussian scalars.

        Parameters
        ----------
        spectra : array_like, shape (degrees,), (pairs, degrees) or (signals, signals, degrees)
            The local spectra at each degree from 0 to `sum(plan.lmax)`: one signal's power, a row for every pair in the
            default order of `spectra`, or the whole matrix. Give the expected values if you can, from `coupling` or a
            mean over places. One place's own give the smallest errors to the values that are low by chance.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each band. They may overlap.
        pairs : array_like, shape (pairs, 2), optional
            The spectra whose covariance is wanted. The default is every pair, in the order of `spectra`.

        Returns
        -------
        ndarray, shape (pairs, bands, pairs, bands)
            In the signals' units to the fourth power. It is symmetric and positive semidefinite.
        """
        matrix, bands = _as_matrix(reals("spectra", spectra)), bands_of(bands)
        self._ensure_every_degree("spectra", matrix.shape[-1])
        pairs = shaped("pairs", degrees("pairs", every_pair(len(matrix)) if pairs is None else pairs), (2,))
        out = np.empty((pairs.size // 2, bands.size // 2) * 2)
        call("spectra_covariance", self, matrix, pairs, bands, out)
        return out

    def admittance_covariance(
        self, cross: ArrayLike, signal_power: ArrayLike, other_power: ArrayLike, bands: ArrayLike
    ) -> Reals:
        """Find the covariance between the admittances of bands, at each place.

        A band's admittance is its sum of `cross` over its sum of `other_power`. The first signal is taken to be the
        admittance times the second, plus independent Gaussian noise. The second is taken to be spread evenly under the
        windows. For a lone peak at their centre the error is too small, by a quarter at Olympus Mons.

        Parameters
        ----------
        cross : array_like, shape (degrees, *grid.shape)
            The real cross-spectrum, at each degree from 0 to `sum(plan.lmax)`.
        signal_power : array_like, of the same shape
            The first signal's power, such as gravity's.
        other_power : array_like, of the same shape
            The second signal's power, such as topography's.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each band. They may overlap.

        Returns
        -------
        ndarray, shape (bands, bands, *grid.shape)
            In the admittance's units squared. A band's row and column are NaN where it has no `other_power`, or too few
            modes to tell the noise from the admittance.
        """
        given = {"cross": cross, "signal_power": signal_power, "other_power": other_power}
        spectra = [np.atleast_1d(reals(name, values)) for name, values in given.items()]
        for name, values in zip(given, spectra, strict=True):
            self._ensure_every_degree(name, len(values))
            shaped(name, values, self._shape)
        bands = bands_of(bands)
        out = np.empty((bands.size // 2, bands.size // 2, *self._shape))
        call("admittance_covariance", self, *spectra, bands, out)
        return out
