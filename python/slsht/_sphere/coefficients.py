"""Coefficients: their places, rotation, other libraries' layouts, and files."""

from __future__ import annotations

import math
import os
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from .._library import constants as c
from .._library.arrays import Complexes, Reals, complexes, lmax_of, plain, reals
from .._library.call import call
from .._library.caller import warn
from .._library.context import Context, chosen

FilePath = str | os.PathLike[str]


@runtime_checkable
class SHCoeffs(Protocol):
    """What this package reads of pyshtools's class."""

    coeffs: Any
    normalization: str
    csphase: int


Signal = ArrayLike | SHCoeffs


def _from_shcoeffs(given: SHCoeffs) -> Complexes:
    normalization = 1 + ["4pi", "schmidt", "unnorm", "ortho"].index(given.normalization)
    if not np.iscomplexobj(given.coeffs):
        return from_cilm(given.coeffs, normalization, given.csphase)
    # A complex function has its orders from 0 up in the first plane, and those below 0 in the second. Each complex
    # harmonic has the norm of the real ones, except that an unnormalized one has twice their energy.
    size = given.coeffs.shape[1]
    factors = from_cilm(np.stack([np.tri(size), np.zeros((size, size))]), normalization, given.csphase)
    l = np.repeat(np.arange(size), 2 * np.arange(size) + 1)
    m = np.arange(size * size) - l * l - l
    factors = factors[l * l + l + abs(m)].real * np.where(m, 2 if given.normalization == "unnorm" else np.sqrt(2), 1)
    return complexes("coeffs", given.coeffs[(m < 0).astype(int), l, abs(m)] * factors)


def _warn_of_alm(name: str, values: Complexes) -> None:
    """Packed alm can have a square length too. They start with a run of real values, for order 0."""
    if values[:4].imag.any():
        return
    run = int(np.argmax(values.imag != 0))
    if 2 * np.count_nonzero(values[:run]) <= run:
        return
    # The dipole, which comes next, may be zero.
    for lmax in (run - 1, run - 2, run - 3):
        mmax = np.arange(1, lmax + 1)
        if np.any((mmax + 1) * (2 * lmax + 2 - mmax) == 2 * values.size):
            warn(f"{name} looks like healpy's alm of lmax {lmax}; if it is, convert it with slsht.from_alm")
            return


def _packed_len(lmax: int, mmax: int) -> int:
    return (mmax + 1) * (2 * lmax + 2 - mmax) // 2


def _warn_of_an_mmax(alm: Complexes, lmax: int) -> None:
    """Alm with an mmax can have the length of a lower lmax. Their real values of order 0 then run on into order 1."""
    run = int(np.argmax(alm.imag != 0))
    beyond = run - lmax - 1
    if beyond < 2 or not (alm[lmax + 1 : run].any() or (beyond > 3 and alm[2:beyond].any())):
        return
    for longer in range(run - 1, lmax, -1):
        mmax = int(longer + 0.5 - math.sqrt((longer + 1.5) ** 2 - 2 * alm.size) + 0.5)
        if _packed_len(longer, mmax) == alm.size:
            warn(f"alm is read with lmax {lmax}, but looks like lmax {longer} with mmax {mmax}; if it is, pass mmax")
            return


def _lmax_of_alm(alm: Complexes, mmax: int | None) -> int:
    """The band-limit of packed alm, from their length."""
    if mmax is None:
        lmax = (math.isqrt(8 * alm.size + 1) - 3) // 2
        if _packed_len(lmax, lmax) == alm.size > 0:
            _warn_of_an_mmax(alm.reshape(-1), lmax)
        return lmax
    return max((2 * alm.size // max(mmax + 1, 1) + mmax - 2) // 2, mmax)


def signal_of(name: str, values: Signal) -> tuple[int, Complexes]:
    """The band-limit and the coefficients."""
    array = _from_shcoeffs(values) if isinstance(values, SHCoeffs) else complexes(name, values)
    if array.ndim == 0 or array.shape[-1] != array.size:
        hint = "For SHTOOLS's cilm, use slsht.from_cilm, and for several windows, Plan.multitaper"
        raise ValueError(f"{name} has the shape {array.shape}; expected one row. {hint}")
    lmax = lmax_of(name, array.size)
    _warn_of_alm(name, array.reshape(-1))
    return lmax, array.reshape(-1)


def new_signal(lmax: int) -> Complexes:
    return np.zeros(coefficients_len(lmax), np.complex128)


def coefficients_len(lmax: int) -> int:
    """Count the coefficients of a signal or a window.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.

    Returns
    -------
    int
        (lmax + 1)^2.
    """
    return int(call("coefficients_len", lmax))


def coefficients_index(l: int, m: int) -> int:
    """Find a coefficient's place in a signal.

    Parameters
    ----------
    l : int
        The degree.
    m : int
        The order.

    Returns
    -------
    int
        l^2 + l + m.
    """
    return int(call("coefficients_index", l, m))


def rotate(signal: Signal, alpha: float, beta: float, gamma: float, *, context: Context | None = None) -> Complexes:
    """Rotate a signal, so that what was at the north pole is at longitude alpha and colatitude beta.

    Parameters
    ----------
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    alpha : float
        Radians.
    beta : float
        Radians.
    gamma : float
        The turn about the pole that comes first, in radians, anticlockwise.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    ndarray, shape ((lmax + 1)^2,)
        The rotated signal. The angles (-gamma, -beta, -alpha) undo the rotation.
    """
    lmax, signal = signal_of("signal", signal)
    call("rotate", chosen(context), lmax, signal, alpha, beta, gamma, out := new_signal(lmax))
    return out


def alm_len(lmax: int, mmax: int | None = None, layout: int = c.ALM_PACKED) -> int:
    """Count the alm of a real field.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.
    mmax : int, optional
        The highest order. The default is lmax.
    layout : int
        ALM_PACKED as in healpy, or ALM_MATRIX as in HEALPix's Fortran.

    Returns
    -------
    int
        The length of the array.
    """
    return int(call("alm_len", layout, lmax, lmax if mmax is None else mmax))


def from_alm(alm: ArrayLike, lmax: int | None = None, mmax: int | None = None, layout: int = c.ALM_PACKED) -> Complexes:
    """Convert one array of healpy's or ducc's alm to a signal.

    Parameters
    ----------
    alm : array_like
        The coefficients of orders from 0 up.
    lmax : int, optional
        The band-limit. It is needed for another layout.
    mmax : int, optional
        The highest order. The default is lmax.
    layout : int
        ALM_PACKED as in healpy, or ALM_MATRIX as in HEALPix's Fortran.

    Returns
    -------
    ndarray, shape ((lmax + 1)^2,)
        A real signal.
    """
    alm = complexes("alm", alm)
    if layout == c.ALM_PACKED and alm.ndim > 1 and alm.shape[-1] != alm.size:
        raise ValueError(f"alm has the shape {alm.shape}; expected one row. For T, E and B, use slsht.from_healpy")
    lmax = _lmax_of_alm(alm, mmax) if lmax is None else lmax
    call("from_alm", layout, lmax, lmax if mmax is None else mmax, alm, signal := new_signal(lmax))
    return signal


def to_alm(signal: Signal, mmax: int | None = None, layout: int = c.ALM_PACKED) -> Complexes:
    """Convert a real signal to healpy's or ducc's alm.

    Parameters
    ----------
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    mmax : int, optional
        The highest order to keep. The default is all.
    layout : int
        ALM_PACKED as in healpy, or ALM_MATRIX as in HEALPix's Fortran.

    Returns
    -------
    ndarray, shape (alm_len(lmax, mmax, layout),)
        The coefficients of orders from 0 up.
    """
    lmax, signal = signal_of("signal", signal)
    alm = np.empty(alm_len(lmax, mmax, layout), np.complex128)
    call("to_alm", layout, lmax, lmax if mmax is None else mmax, signal, alm)
    return alm


def cilm_len(lmax: int) -> int:
    """Count the values in SHTOOLS's cilm.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.

    Returns
    -------
    int
        2 (lmax + 1)^2.
    """
    return int(call("cilm_len", lmax))


def from_cilm(cilm: ArrayLike, normalization: int, phase: int) -> Complexes:
    """Convert pyshtools's real coefficients to a signal. Its defaults are NORMALIZATION_4PI and PHASE_PLAIN.

    Parameters
    ----------
    cilm : array_like, shape (2, lmax + 1, lmax + 1)
        C and then S, by degree and order.
    normalization : int
        A NORMALIZATION constant.
    phase : int
        PHASE_PLAIN, or PHASE_CONDON_SHORTLEY.

    Returns
    -------
    ndarray, shape ((lmax + 1)^2,)
        A real signal.
    """
    array = plain("cilm", cilm)
    if array.ndim != 3 or array.shape != (2, array.shape[1], array.shape[1]):
        raise ValueError(f"cilm has the shape {array.shape}; expected (2, lmax + 1, lmax + 1)")
    layout, flat = (c.CILM_FORTRAN, array.T) if np.isfortran(array) else (c.CILM_C, array)
    lmax = array.shape[1] - 1
    call("from_cilm", layout, normalization, phase, lmax, reals("cilm", flat), signal := new_signal(lmax))
    return signal


def to_cilm(signal: Signal, normalization: int, phase: int) -> Reals:
    """Convert a real signal to pyshtools's real coefficients.

    Parameters
    ----------
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    normalization : int
        A NORMALIZATION constant.
    phase : int
        PHASE_PLAIN, or PHASE_CONDON_SHORTLEY.

    Returns
    -------
    ndarray, shape (2, lmax + 1, lmax + 1)
        C and then S, by degree and order.
    """
    lmax, signal = signal_of("signal", signal)
    call("to_cilm", c.CILM_C, normalization, phase, lmax, signal, cilm := np.empty((2, lmax + 1, lmax + 1)))
    return cilm


class FileHeader(NamedTuple):
    format: int
    lmax: int
    normalization: int
    values: Reals


def read_header(path: FilePath) -> FileHeader:
    """Read what a file of coefficients says of itself.

    Parameters
    ----------
    path : str or PathLike
        The file.

    Returns
    -------
    FileHeader
        Its FORMAT constant, highest degree, declared NORMALIZATION and header values.
    """
    values = np.empty(c.MAX_HEADER_VALUES)
    kind, lmax, normalization, count = call("read_header", path, values)
    return FileHeader(kind, lmax, normalization, values[:count])


def read_coefficients(path: FilePath, normalization: int, phase: int, lmax: int | None = None) -> Complexes:
    """Read one real model from a table, SHADR, ICGEM, GRCOF2, SHC, COF or bshc file, plain or compressed.

    Parameters
    ----------
    path : str or PathLike
        The file.
    normalization : int
        A NORMALIZATION constant.
    phase : int
        PHASE_PLAIN, or PHASE_CONDON_SHORTLEY.
    lmax : int, optional
        Where to cut the model, or how far to pad it. The default is its own highest degree.

    Returns
    -------
    ndarray, shape ((lmax + 1)^2,)
        A real signal, in the file's units.
    """
    lmax = read_header(path).lmax if lmax is None else lmax
    call("read_coefficients", path, normalization, phase, lmax, signal := new_signal(lmax))
    return signal


def write_coefficients(path: FilePath, normalization: int, phase: int, signal: Signal) -> None:
    """Write a real signal as a SHTOOLS table that reads back to the bit. A name that ends in .gz gets gzip.

    Parameters
    ----------
    path : str or PathLike
        The file.
    normalization : int
        A NORMALIZATION constant.
    phase : int
        PHASE_PLAIN, or PHASE_CONDON_SHORTLEY.
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    """
    call("write_coefficients", path, normalization, phase, *signal_of("signal", signal))
