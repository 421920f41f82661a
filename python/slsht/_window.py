"""Designed windows. Each design returns the windows as rows, best first, and their concentrations."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Complexes, Reals, reals
from ._call import call
from ._coefficients import Signal, coefficients_len, new_signal, signal_of
from ._context import Context, chosen
from ._sphere import placed


def _design(name: str, context: Context | None, lmax: int, count: int, *region: object) -> tuple[Complexes, Reals]:
    # The library refuses a count that is out of range before it looks at the buffers.
    length = coefficients_len(lmax)
    rows = count if 0 <= count <= length else 0
    windows, concentrations = np.empty((rows, length), np.complex128), np.empty(rows)
    call(name, chosen(context), lmax, *region, count, windows, concentrations)
    return windows, concentrations


def _mask(sampling: int, resolution: int, mask: ArrayLike) -> tuple[int, int, Reals]:
    sampling, resolution, array = placed("mask", sampling, resolution, mask)
    return sampling, resolution, reals("mask", array)


def window_ellipse(
    lmax: int, focus: float, semi_major: float, count: int = 1, *, context: Context | None = None
) -> tuple[Complexes, Reals]:
    """Windows of an ellipse, with 0 <= focus < semi_major <= pi/2. A focus of 0 makes a cap."""
    return _design("window_ellipse", context, lmax, count, focus, semi_major)


def window_ellipse_shannon(lmax: int, focus: float, semi_major: float, *, context: Context | None = None) -> float:
    """About the count of well concentrated windows."""
    return float(call("window_ellipse_shannon", chosen(context), lmax, focus, semi_major))


def window_ellipse_lmax(
    focus: float, semi_major: float, concentration: float, count: int = 1, *, context: Context | None = None
) -> int:
    """The least lmax at which `count` windows reach the concentration."""
    return int(call("window_ellipse_lmax", chosen(context), focus, semi_major, concentration, count))


def window_cap(
    lmax: int, radius: float, order: int = 0, count: int = 1, *, context: Context | None = None
) -> tuple[Complexes, Reals]:
    """A cap's windows of one order. A negative order gives sines."""
    return _design("window_cap", context, lmax, count, radius, order)


def window_mask(
    lmax: int, sampling: int, resolution: int, mask: ArrayLike, count: int = 1, *, context: Context | None = None
) -> tuple[Complexes, Reals]:
    """Windows of a region, which lie where the mask does."""
    return _design("window_mask", context, lmax, count, *_mask(sampling, resolution, mask))


def window_mask_shannon(
    lmax: int, sampling: int, resolution: int, mask: ArrayLike, *, context: Context | None = None
) -> float:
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
    return int(call("window_mask_lmax", chosen(context), *_mask(sampling, resolution, mask), concentration, count))


def window_truncate(window: Signal, mmax: int) -> tuple[Complexes, float]:
    """The window without its orders above mmax, and the share of its energy that went."""
    lmax, window = signal_of("window", window)
    out = new_signal(lmax)
    return out, float(call("window_truncate", lmax, window, mmax, out))
