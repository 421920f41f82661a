"""Signals with their spins, and the pairs of them whose spectra are wanted."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library.arrays import (
    Complexes,
    complexes,
    degrees,
    shaped,
)
from .._sphere.coefficients import SHCoeffs, Signal, signal_of


class Fields(NamedTuple):
    """Signals as rows, their spins, and the mask that they have been multiplied by, if any."""

    signals: Complexes
    spins: tuple[int, ...]
    mask: Complexes | None = None

    @property
    def lmax(self) -> int:
        """The signals' band-limit."""
        return math.isqrt(self.signals.shape[-1]) - 1


class Selection(NamedTuple):
    signals: Complexes
    spins: NDArray[np.int32]
    pairs: NDArray[np.int32]


def _rows_of(signals: Any, lmax: int) -> Complexes:
    is_list = isinstance(signals, list | tuple) and any(isinstance(row, SHCoeffs) for row in signals)
    if is_list or isinstance(signals, SHCoeffs):
        signals = [signal_of("signals", row)[1] for row in (signals if is_list else [signals])]
    rows = np.atleast_2d(complexes("signals", signals))
    if rows.shape[1:] != ((lmax + 1) ** 2,):
        hint = "For healpy's maps or alm, use slsht.from_healpy"
        raise ValueError(
            f"signals has the shape {rows.shape}; expected rows of {(lmax + 1) ** 2}, for lmax {lmax}. {hint}"
        )
    for row in rows:
        signal_of("signals", row)
    return rows


def every_pair(signals: int) -> list[tuple[int, int]]:
    """In healpy's order."""
    return [(i, i + apart) for apart in range(signals) for i in range(signals - apart)]


def selection_of(signals: Signal | Fields, spins: ArrayLike | None, pairs: ArrayLike | None, lmax: int) -> Selection:
    """No spins means scalars, and no pairs means all of them, in healpy's order."""
    if isinstance(signals, Fields):
        spins = signals.spins if spins is None else spins
        signals = signals.signals
    rows = _rows_of(signals, lmax)
    if pairs is None:
        pairs = every_pair(len(rows))
    own_spins = degrees("spins", [0] * len(rows) if spins is None else spins)
    return Selection(rows, own_spins, shaped("pairs", degrees("pairs", pairs), (2,)))
