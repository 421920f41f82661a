"""Signals with their spins, as healpy holds them and as the calls on spectra take them."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _constants as c
from ._arrays import (
    Complexes,
    Reals,
    complexes,
    degrees,
    in_one_unit,
    plain,
    ratios,
    reals,
    shaped,
    warn,
    warn_of_mixed_units,
)
from ._coefficients import SHCoeffs, Signal, from_alm, signal_of
from ._context import Context
from ._healpix import nside_of
from ._missing import is_seen, warn_of_fill_values
from ._sphere import by_its_coordinates, sphere_analyze_real, sphere_analyze_spin

# A mask that was smoothed in harmonics overshoots 1 by a little.
_HIGHEST_MASK = 1.01
# By the count of rows: T; Q and U; or all three.
_SPINS = {1: (0,), 2: (2, 2), 3: (0, 2, 2)}


class Fields(NamedTuple):
    """Signals as rows, their spins, and the mask that they have been multiplied by, if any."""

    signals: Complexes
    spins: tuple[int, ...]
    mask: Complexes | None = None

    @property
    def lmax(self) -> int:
        """The signals' band-limit."""
        return math.isqrt(self.signals.shape[-1]) - 1


def _nside_of(name: str, pixels: int) -> int:
    if (nside := nside_of(pixels)) is None:
        raise ValueError(f"{name} has {pixels} pixels; expected 12 nside^2")
    return nside


def _healpix_rows(name: str, sampling: int, data: Any) -> NDArray[Any]:
    """One array, in which any map that has coordinates is put in the sampling's order."""
    if isinstance(data, list | tuple) and any(hasattr(row, "dims") for row in data):
        return np.array([_healpix_rows(name, sampling, row) for row in in_one_unit(name, data)])
    if hasattr(data, "dims") and not np.iscomplexobj(data):
        ordered = by_its_coordinates(name, sampling, _nside_of(name, data.shape[-1]), data)
        return plain(name, data) if ordered is None else ordered
    return plain(name, data)


def _weights_of(mask: ArrayLike, sampling: int) -> Reals:
    weights = reals("mask", _healpix_rows("mask", sampling, ratios("mask", mask)))
    weights = np.where(is_seen(weights), weights, 0)
    if weights.max(initial=0) > _HIGHEST_MASK:
        warn(
            f"mask rises to {weights.max():.6g}. The coverage goes with its square, so divide it by its largest value "
            "before you cut on that"
        )
    return weights


def from_healpy(
    data: ArrayLike,
    lmax: int | None = None,
    *,
    mmax: int | None = None,
    mask: ArrayLike | None = None,
    nest: bool = False,
    iau: bool = False,
    context: Context | None = None,
) -> Fields:
    """Convert healpy's maps or alm, as they come, to what `Plan.spectra` and `Plan.bandpowers` take.

    Parameters
    ----------
    data : array_like
        One map or array of alm; or two, for polarization; or three, for I, Q and U or T, E and B. Any that
        have units are converted to the first one's.
    lmax : int, optional
        The band-limit. The default is 2 nside for maps, and their own for alm.
    mmax : int, optional
        The highest order of alm, if it is below their own band-limit.
    mask : array_like, optional
        A map of weights from 0 to 1. Maps are multiplied by it, and a pixel that is UNSEEN, NaN or masked in any of
        them gets a weight of 0. Alm must be those of maps that were multiplied already.
    nest : bool
        Whether the maps and the mask are in NESTED order.
    iau : bool
        Whether U has the IAU's sign.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    Fields
        The signals T, E and B or those of them that were given, their spins, and the mask's signal.
    """
    sampling = (c.SPHERE_HEALPIX_NESTED if nest else c.SPHERE_HEALPIX_RING) + (c.SPHERE_IAU if iau else 0)
    rows = np.atleast_2d(_healpix_rows("data", sampling, data))
    if rows.ndim != 2 or len(rows) not in _SPINS:
        raise ValueError(f"data has the shape {rows.shape}; expected one, two or three maps or alm")
    if isinstance(data, list | tuple) and len(data) == len(rows):
        warn_of_mixed_units("data", data)
    weights = None if mask is None else _weights_of(mask, sampling)

    if np.iscomplexobj(rows):
        if iau:
            raise ValueError("iau is for maps; alm have HEALPix's signs")
        signals = [from_alm(alm, mmax=mmax) for alm in rows]
        own = math.isqrt(signals[0].size) - 1
        lmax = own if lmax is None else lmax
        if not 0 <= lmax <= own:
            raise ValueError(f"lmax is {lmax}; these alm reach {own}, unless they have an mmax that is not given")
        signals = [signal[: (lmax + 1) ** 2] for signal in signals]
    else:
        if mmax is not None:
            raise ValueError("mmax is for alm; maps give every order")
        maps, nside = reals("data", rows), _nside_of("data", rows.shape[1])
        lmax = 2 * nside if lmax is None else lmax
        if weights is not None and weights.shape != maps.shape[1:]:
            raise ValueError(f"mask has the shape {weights.shape}; expected {maps.shape[1:]}, as the maps have")
        if not (seen := is_seen(maps).all(axis=0)).all():
            weights = np.where(seen, 1.0 if weights is None else weights, 0)
        if weights is not None:
            for values in maps:
                warn_of_fill_values("data", values, weights != 0)
            maps = np.where(weights != 0, maps, 0) * weights
        signals = [sphere_analyze_real(sampling, nside, maps[0], lmax, context=context)] if len(maps) != 2 else []
        if len(maps) > 1:
            signals += sphere_analyze_spin(sampling, nside, 2, maps[-2], maps[-1], lmax, context=context)

    if weights is None:
        return Fields(np.array(signals), _SPINS[len(rows)])
    own_mask = sphere_analyze_real(sampling, _nside_of("mask", weights.size), weights, lmax, context=context)
    return Fields(np.array(signals), _SPINS[len(rows)], own_mask)


def even_bands(first: int, last: int, width: int = 1) -> NDArray[np.int32]:
    """Make bands of equal width.

    Parameters
    ----------
    first : int
        The lowest degree.
    last : int
        The highest degree. The last band is widened to reach it.
    width : int
        The degrees in a band.

    Returns
    -------
    ndarray, shape (bands, 2)
        The first and the last degree of each.
    """
    if not 0 <= first <= last or not 1 <= width <= last + 1 - first:
        raise ValueError(f"degrees {first} to {last} hold no band of width {width}")
    starts = np.arange(first, last + 2 - width, width, dtype=np.int32)
    return np.stack([starts, np.append(starts[1:] - 1, np.int32(last))], axis=1)


def bands_of(bands: ArrayLike) -> NDArray[np.int32]:
    """Pairs of degrees. A flat list is read in pairs too, but one that leaves gaps between them looks like edges."""
    array = shaped("bands", degrees("bands", bands), (2,))
    if array.ndim == 1 and array.size > 2 and np.all(np.diff(array) > 0):
        pairs = [(int(first), int(end) - 1) for first, end in itertools.pairwise(array[:3])]
        advice = f"If they are the edges of bands, pass each band's first and last degree: {str(pairs)[:-1]}, ...]"
        if array.size % 2:
            raise ValueError(f"bands has {array.size} values; expected pairs. {advice}")
        if np.any(np.diff(array)[1::2] > 1):
            warn(f"bands is a flat list, which is read as pairs with gaps between them. {advice}")
    return array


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
