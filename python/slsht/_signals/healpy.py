"""Signals from healpy's maps and alm."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.grid_mappings import labelled_nside
from .._inputs.healpix import nside_of
from .._inputs.missing import is_seen, warn_of_fill_values
from .._inputs.series import ensure_one_step, warn_of_an_unnamed_stack
from .._library import constants as c
from .._library.arrays import (
    Reals,
    in_one_unit,
    plain,
    ratios,
    reals,
    warn_of_mixed_units,
)
from .._library.caller import warn
from .._library.context import Context
from .._sphere.coefficients import from_alm
from .._sphere.transforms import by_its_coordinates, sphere_analyze_real, sphere_analyze_spin
from .selection import Fields

# A mask that was smoothed in harmonics overshoots 1 by a little.
_HIGHEST_MASK = 1.01
# By the count of rows: T; Q and U; or all three.
_SPINS = {1: (0,), 2: (2, 2), 3: (0, 2, 2)}


def _nside_of(name: str, pixels: int) -> int:
    if (nside := nside_of(pixels)) is None:
        raise ValueError(f"{name} has {pixels} pixels; expected 12 nside^2")
    return nside


def _healpix_rows(name: str, sampling: int, data: Any) -> NDArray[Any]:
    """One array, in which any map that has coordinates is put in the sampling's order."""
    if isinstance(data, list | tuple) and any(hasattr(row, "dims") for row in data):
        return np.array([_healpix_rows(name, sampling, row) for row in in_one_unit(name, data)])
    if hasattr(data, "dims") and not np.iscomplexobj(data):
        nside = labelled_nside(data) or _nside_of(name, data.shape[-1])
        ordered = by_its_coordinates(name, sampling, nside, data)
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
    ensure_one_step("data", data, len(rows))
    if rows.ndim != 2 or len(rows) not in _SPINS:
        raise ValueError(f"data has the shape {rows.shape}; expected one, two or three maps or alm")
    warn_of_an_unnamed_stack(data, len(rows))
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
