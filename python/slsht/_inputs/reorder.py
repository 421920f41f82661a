"""Puts a map that says where it lies into the order of some samples."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals
from .._library.caller import warn
from .located import Located
from .mesh import ROUNDING
from .missing import is_seen

# How far a coordinate may be from a sample, as a share of the step. A Gaussian grid is 0.25 from a raster at a pole.
_TOLERANCE = 0.02
_DOUBLE_ROUNDING = 1e-12


class Mismatch(ValueError):
    """A map's places are not those that were expected."""


def _signed(angles: Reals) -> Reals:
    """Angles from -pi to pi."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _indices(found: Reals, wanted: Reals, step: float) -> NDArray[np.intp] | None:
    """Where each wanted angle is among those found, or None if they are not the same angles."""
    # An axis may hold both 0° and 360°, and each must then keep its own values.
    for way in 1, -1:
        if len(found) == len(wanted) and np.all(abs(_signed(found[::way] - wanted)) <= _TOLERANCE * step):
            return np.arange(len(found))[::way]
    circle = found % (2 * np.pi)
    order = np.argsort(circle)
    above = np.searchsorted(circle[order], wanted % (2 * np.pi))
    candidates = order[np.stack([above - 1, above]) % len(order)]
    gaps = abs(_signed(circle[candidates] - wanted))
    if len(found) != len(wanted) or not gaps.min(axis=0).max() <= _TOLERANCE * step:
        return None
    return np.asarray(np.take_along_axis(candidates, gaps.argmin(axis=0)[None], 0)[0])


def _another_axis(name: str, kind: str, found: Reals, wanted: Reals) -> Mismatch:
    def described(angles: Reals) -> str:
        return ", ".join(f"{angle:.6g}°" for angle in np.degrees(angles[:2]).round(3))

    return Mismatch(
        f"{name} has {len(found)} {kind} from {described(found)}; expected {len(wanted)} from {described(wanted)}"
    )


def _columns_at(
    name: str, values: NDArray[Any], found: Reals, wanted: Reals, step: float, is_smooth: bool
) -> NDArray[Any]:
    """The map at the wanted longitudes. A band-limited one is shifted there exactly, if its own lie between them."""
    if (columns := _indices(found, wanted, step)) is not None:
        return values[..., columns]
    offsets = _signed(wanted[0] - found)
    shift = offsets[abs(offsets).argmin()]
    columns = _indices(found + shift, wanted, step)
    goes_round_once = abs(np.ptp(np.unwrap(wanted)) - 2 * np.pi) > _TOLERANCE * step
    if columns is None or not (is_smooth and goes_round_once and np.all(np.isfinite(values) & is_seen(values.real))):
        raise _another_axis(name, "longitudes", found, wanted)
    orders = np.fft.fftfreq(wanted.size, 1 / wanted.size)
    shifted = np.fft.ifft(np.fft.fft(values[..., columns].astype(np.complex128)) * np.exp(1j * orders * shift))
    return shifted if np.iscomplexobj(values) else shifted.real


def order_of_points(
    located: Located, colatitudes: Reals, longitudes: Reals, step: float
) -> slice | NDArray[np.intp] | None:
    """Where each wanted place is among a map's, or None if they differ. A place that is NaN matches any."""
    assert located.colatitudes is not None and located.longitudes is not None
    found = [angles.ravel() for angles in np.broadcast_arrays(located.colatitudes, located.longitudes)]
    wanted, slack = [colatitudes.ravel(), longitudes.ravel()], 0.25 * step

    def matches(order: slice | NDArray[np.intp]) -> bool:
        return not any(np.any(abs(_signed(own[order] - to)) > slack) for own, to in zip(found, wanted, strict=True))

    if found[0].size != colatitudes.size:
        return None
    if matches(slice(None)):
        return slice(None)
    distinct = np.unique(colatitudes[~np.isnan(colatitudes)])

    def by_ring(places: list[Reals], borders: Reals) -> NDArray[np.intp]:
        return np.lexsort(((places[1] + slack) % (2 * np.pi), np.searchsorted(borders, places[0])))

    # Places are matched ring by ring, each sorted by longitude. Rings that differ only by rounding are one.
    order = np.empty(colatitudes.size, np.intp)
    for rounding in (_DOUBLE_ROUNDING, ROUNDING):
        borders = ((distinct[1:] + distinct[:-1]) / 2)[np.diff(distinct) > rounding]
        order[by_ring(wanted, borders)] = by_ring(found, borders)
        if matches(order):
            return order
    return None


def _points_in_order(name: str, located: Located, colatitudes: Reals, longitudes: Reals, step: float) -> NDArray[Any]:
    if located.colatitudes is None or located.longitudes is None:
        raise ValueError(f"{name} has only one of latitude and longitude among its coordinates; expected both")
    values = located.values.reshape(*located.values.shape[: -located.colatitudes.ndim], -1)
    if values.shape[-1] != colatitudes.size:
        raise Mismatch(f"{name} has {values.shape[-1]} places; expected {colatitudes.size}")
    if (order := order_of_points(located, colatitudes, longitudes, step)) is not None:
        values = values[..., order]
    else:
        warn(f"{name} has latitudes and longitudes that are not this sampling's, so its order is taken on trust")
    return values.reshape(*values.shape[:-1], *colatitudes.shape)


def in_order(
    name: str, located: Located, colatitudes: Reals, longitudes: Reals, *, step: float, is_smooth: bool = False
) -> NDArray[Any]:
    """The map, or the stack of them, in the order and shape of a sampling's coordinates, with longitude fastest.

    `step` is about the samples' spacing. `is_smooth` says that the map is taken to be band-limited, as a mask is not.
    """
    if colatitudes.ndim == 1 or not located.has_axes:
        return _points_in_order(name, located, colatitudes, longitudes, step)
    values = located.values
    if located.colatitudes is not None:
        found, wanted = np.pi / 2 - located.colatitudes[:, 0], np.pi / 2 - colatitudes[:, 0]
        if (rows := _indices(found, wanted, step)) is None:
            raise _another_axis(name, "latitudes", found, wanted)
        values = values[..., rows, :]
    if located.longitudes is not None:
        values = _columns_at(name, values, located.longitudes[0], longitudes[0], step, is_smooth)
    return values
