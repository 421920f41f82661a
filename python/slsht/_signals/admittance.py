"""The admittance and the correlation of two signals, from their local spectra."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Complexes, Reals, complexes, reals
from .._library.call import call
from .bands import bands_of

# The ringing of a sharp mask of 0 and 1 cannot take the coverage past this.
_HIGHEST_COVERAGE = 1.3


def _ensure_alike(*spectra: Reals | Complexes) -> None:
    if len({array.squeeze().shape for array in spectra if array.squeeze().ndim > 1}) > 1:
        raise ValueError(f"the spectra have the shapes {[array.shape for array in spectra]}; expected one shape")


def admittance(cross: ArrayLike, signal_power: ArrayLike, other_power: ArrayLike) -> tuple[Reals, Reals]:
    """Find the admittance and the correlation from three spectra of one shape.

    Parameters
    ----------
    cross : array_like
        The cross-spectrum.
    signal_power : array_like
        The first signal's power, such as gravity's.
    other_power : array_like
        The second signal's power, such as topography's.

    Returns
    -------
    admittance : ndarray
        Re cross / other_power, in the first signal's units over the second's.
    correlation : ndarray
        Re cross / sqrt(signal_power other_power). Each is 0 where it would divide by 0.
    """
    spectra = complexes("cross", cross), reals("signal_power", signal_power), reals("other_power", other_power)
    _ensure_alike(*spectra)
    results = (np.empty(spectra[0].shape), np.empty(spectra[0].shape))
    call("admittance", *spectra, *results)
    return results


def admittance_error(
    correlation: ArrayLike, signal_power: ArrayLike, other_power: ArrayLike, bands: ArrayLike
) -> Reals:
    """Find the admittance's standard error, as SHTOOLS does for one taper with k1linsig=1.

    It assumes that the first signal is the admittance times the second, plus uncorrelated noise. It counts the modes of
    the whole sphere, so the scatter under a small window is larger. `Plan.admittance_covariance` gives that.

    Parameters
    ----------
    correlation : array_like, shape (bands, ...)
        As `admittance` gives it.
    signal_power : array_like
        The first signal's power, such as gravity's.
    other_power : array_like
        The second signal's power, such as topography's.
    bands : array_like, shape (bands, 2)
        The first and the last degree of each band, as `even_bands` gives them.

    Returns
    -------
    ndarray, of the same shape
        In the admittance's units.
    """
    spectra = reals("correlation", correlation), reals("signal_power", signal_power), reals("other_power", other_power)
    _ensure_alike(*spectra)
    bands, out = bands_of(bands), np.empty(spectra[0].shape)
    if out.ndim == 0 or len(out) != bands.size // 2:
        raise ValueError(f"correlation has the shape {out.shape}; expected a row for each of {bands.size // 2} bands")
    call("admittance_error", *spectra, bands, out)
    return out
