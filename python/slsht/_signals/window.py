"""Designed windows. Each design returns the windows as rows, best first, and their concentrations."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Complexes, Reals, ratios, reals
from .._library.call import call
from .._library.context import Context, chosen
from .._sphere.coefficients import Signal, coefficients_len, new_signal, signal_of
from .._sphere.transforms import placed


def _design(name: str, context: Context | None, lmax: int, count: int, *region: object) -> tuple[Complexes, Reals]:
    # The library refuses a count that is out of range before it looks at the buffers.
    length = coefficients_len(lmax)
    rows = count if 0 <= count <= length else 0
    windows, concentrations = np.empty((rows, length), np.complex128), np.empty(rows)
    call(name, chosen(context), lmax, *region, count, windows, concentrations)
    return windows, concentrations


def _mask(sampling: int, resolution: int, mask: ArrayLike) -> tuple[int, int, Reals]:
    sampling, resolution, array = placed("mask", sampling, resolution, ratios("mask", mask), is_smooth=False)
    return sampling, resolution, reals("mask", array)


def window_ellipse(
    lmax: int, focus: float, semi_major: float, count: int = 1, *, context: Context | None = None
) -> tuple[Complexes, Reals]:
    """Design the Slepian windows of an ellipse or a cap at the north pole. The long axis is on longitude 0.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.
    focus : float
        The distance from the centre to each focus, in radians. 0 makes a cap.
    semi_major : float
        Half of the long axis, in radians. It is above `focus`, and at most pi/2.
    count : int
        How many windows.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    windows : ndarray, shape (count, (lmax + 1)^2)
        Real windows of unit energy, best first.
    concentrations : ndarray, shape (count,)
        The share of each window's energy that lies inside.
    """
    return _design("window_ellipse", context, lmax, count, focus, semi_major)


def window_ellipse_shannon(lmax: int, focus: float, semi_major: float, *, context: Context | None = None) -> float:
    """Find an ellipse's Shannon number.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.
    focus : float
        The distance from the centre to each focus, in radians. 0 makes a cap.
    semi_major : float
        Half of the long axis, in radians. It is above `focus`, and at most pi/2.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    float
        About the count of its well concentrated windows.
    """
    return float(call("window_ellipse_shannon", chosen(context), lmax, focus, semi_major))


def window_ellipse_lmax(
    focus: float, semi_major: float, concentration: float, count: int = 1, *, context: Context | None = None
) -> int:
    """Find the band-limit that an ellipse's or a cap's windows need.

    Parameters
    ----------
    focus : float
        The distance from the centre to each focus, in radians. 0 makes a cap.
    semi_major : float
        Half of the long axis, in radians. It is above `focus`, and at most pi/2.
    concentration : float
        The share of each window's energy that must lie inside, from 0 to 1.
    count : int
        How many windows.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    int
        The least lmax at which `count` windows reach the concentration.
    """
    return int(call("window_ellipse_lmax", chosen(context), focus, semi_major, concentration, count))


def window_cap(
    lmax: int, radius: float, order: int = 0, count: int = 1, *, context: Context | None = None
) -> tuple[Complexes, Reals]:
    """Design a cap's Slepian windows of one order. For those of all orders, use `window_ellipse` with a focus of 0.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.
    radius : float
        The cap's radius, in radians.
    order : int
        The windows vary as cos(order phi), or for a negative order as sin(-order phi).
    count : int
        How many windows.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    windows : ndarray, shape (count, (lmax + 1)^2)
        Real windows of unit energy, best first.
    concentrations : ndarray, shape (count,)
        The share of each window's energy that lies inside.
    """
    return _design("window_cap", context, lmax, count, radius, order)


def window_mask(
    lmax: int, sampling: int, resolution: int, mask: ArrayLike, count: int = 1, *, context: Context | None = None
) -> tuple[Complexes, Reals]:
    """Design the Slepian windows of any region. They lie where the mask does.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    mask : array_like
        A map on the sampling that is 1 inside the region and 0 outside.
    count : int
        How many windows.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    windows : ndarray, shape (count, (lmax + 1)^2)
        Real windows of unit energy, best first.
    concentrations : ndarray, shape (count,)
        The share of each window's energy that lies inside.
    """
    return _design("window_mask", context, lmax, count, *_mask(sampling, resolution, mask))


def window_mask_shannon(
    lmax: int, sampling: int, resolution: int, mask: ArrayLike, *, context: Context | None = None
) -> float:
    """Find a region's Shannon number.

    Parameters
    ----------
    lmax : int
        The band-limit, inclusive.
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    mask : array_like
        A map on the sampling that is 1 inside the region and 0 outside.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    float
        About the count of its well concentrated windows.
    """
    return float(call("window_mask_shannon", chosen(context), lmax, *_mask(sampling, resolution, mask)))


def window_mask_lmax(
    sampling: int,
    resolution: int,
    mask: ArrayLike,
    concentration: float,
    count: int = 1,
    *,
    context: Context | None = None,
) -> int:
    """Find the band-limit that a region's windows need.

    Parameters
    ----------
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    mask : array_like
        A map on the sampling that is 1 inside the region and 0 outside.
    concentration : float
        The share of each window's energy that must lie inside, from 0 to 1.
    count : int
        How many windows.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    int
        The least lmax at which `count` windows reach the concentration.
    """
    return int(call("window_mask_lmax", chosen(context), *_mask(sampling, resolution, mask), concentration, count))


def window_truncate(window: Signal, mmax: int) -> tuple[Complexes, float]:
    """Drop a window's orders above mmax, which makes it steerable.

    Parameters
    ----------
    window : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a window at the north pole.
    mmax : int
        The highest order.

    Returns
    -------
    window : ndarray, shape ((lmax + 1)^2,)
        What is left, not rescaled.
    lost : float
        The share of its energy that went.
    """
    lmax, window = signal_of("window", window)
    out = new_signal(lmax)
    return out, float(call("window_truncate", lmax, window, mmax, out))
