"""Coefficients: their places, rotation, other libraries' layouts, and files."""

from __future__ import annotations

import math
import os
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from . import _constants as c
from ._arrays import Complexes, Reals, complexes, lmax_of, reals
from ._call import call
from ._context import Context, chosen

FilePath = str | os.PathLike[str]


@runtime_checkable
class SHCoeffs(Protocol):
    """What this package reads of pyshtools's class."""

    coeffs: Any
    normalization: str
    csphase: int


Signal = ArrayLike | SHCoeffs


def signal_of(name: str, values: Signal) -> tuple[int, Complexes]:
    """The band-limit and the coefficients."""
    if isinstance(values, SHCoeffs):
        values = from_cilm(
            values.coeffs, 1 + ["4pi", "schmidt", "unnorm", "ortho"].index(values.normalization), values.csphase
        )
    array = complexes(name, values)
    if array.ndim == 0 or array.shape[-1] != array.size:
        hint = "For SHTOOLS's cilm, use slsht.from_cilm, and for several windows, Plan.multitaper"
        raise ValueError(f"{name} has the shape {array.shape}; expected one row. {hint}")
    return lmax_of(name, array.size), array.reshape(-1)


def new_signal(lmax: int) -> Complexes:
    return np.zeros(coefficients_len(lmax), np.complex128)


def coefficients_len(lmax: int) -> int:
    return int(call("coefficients_len", lmax))


def coefficients_index(l: int, m: int) -> int:
    return int(call("coefficients_index", l, m))


def rotate(signal: Signal, alpha: float, beta: float, gamma: float, *, context: Context | None = None) -> Complexes:
    """Moves what was at the north pole to longitude alpha and colatitude beta."""
    lmax, signal = signal_of("signal", signal)
    call("rotate", chosen(context), lmax, signal, alpha, beta, gamma, out := new_signal(lmax))
    return out


def alm_len(lmax: int, mmax: int | None = None, layout: int = c.ALM_PACKED) -> int:
    return int(call("alm_len", layout, lmax, lmax if mmax is None else mmax))


def from_alm(alm: ArrayLike, lmax: int | None = None, mmax: int | None = None, layout: int = c.ALM_PACKED) -> Complexes:
    """A signal from healpy's or ducc's `alm`. Another layout, or an mmax below lmax, needs lmax too."""
    alm = complexes("alm", alm)
    if layout == c.ALM_PACKED and alm.ndim > 1 and alm.shape[-1] != alm.size:
        raise ValueError(f"alm has the shape {alm.shape}; expected one row")
    lmax = (math.isqrt(8 * alm.size + 1) - 3) // 2 if lmax is None else lmax
    call("from_alm", layout, lmax, lmax if mmax is None else mmax, alm, signal := new_signal(lmax))
    return signal


def to_alm(signal: Signal, mmax: int | None = None, layout: int = c.ALM_PACKED) -> Complexes:
    lmax, signal = signal_of("signal", signal)
    alm = np.empty(alm_len(lmax, mmax, layout), np.complex128)
    call("to_alm", layout, lmax, lmax if mmax is None else mmax, signal, alm)
    return alm


def cilm_len(lmax: int) -> int:
    return int(call("cilm_len", lmax))


def from_cilm(cilm: ArrayLike, normalization: int, phase: int) -> Complexes:
    """A signal from pyshtools's real array of shape (2, lmax + 1, lmax + 1).

    pyshtools's own defaults are NORMALIZATION_4PI and PHASE_PLAIN.
    """
    array = np.asanyarray(cilm)
    if array.ndim != 3 or array.shape != (2, array.shape[1], array.shape[1]):
        raise ValueError(f"cilm has the shape {array.shape}; expected (2, lmax + 1, lmax + 1)")
    layout, flat = (c.CILM_FORTRAN, array.T) if np.isfortran(array) else (c.CILM_C, array)
    lmax = array.shape[1] - 1
    call("from_cilm", layout, normalization, phase, lmax, reals("cilm", flat), signal := new_signal(lmax))
    return signal


def to_cilm(signal: Signal, normalization: int, phase: int) -> Reals:
    lmax, signal = signal_of("signal", signal)
    call("to_cilm", c.CILM_C, normalization, phase, lmax, signal, cilm := np.empty((2, lmax + 1, lmax + 1)))
    return cilm


class FileHeader(NamedTuple):
    format: int
    lmax: int
    normalization: int
    values: Reals


def read_header(path: FilePath) -> FileHeader:
    values = np.empty(c.MAX_HEADER_VALUES)
    kind, lmax, normalization, count = call("read_header", path, values)
    return FileHeader(kind, lmax, normalization, values[:count])


def read_coefficients(path: FilePath, normalization: int, phase: int, lmax: int | None = None) -> Complexes:
    """Reads a SHTOOLS, SHADR or ICGEM file, to its own highest degree unless lmax is given."""
    lmax = read_header(path).lmax if lmax is None else lmax
    call("read_coefficients", path, normalization, phase, lmax, signal := new_signal(lmax))
    return signal


def write_coefficients(path: FilePath, normalization: int, phase: int, signal: Signal) -> None:
    call("write_coefficients", path, normalization, phase, *signal_of("signal", signal))
