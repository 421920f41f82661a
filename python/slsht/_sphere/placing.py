"""Puts a map, as its user holds it, on its samples."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs import healpix, mesh
from .._inputs.coordinates import locate
from .._inputs.grid_mappings import why_unplaced
from .._inputs.located import Located, Numbered
from .._inputs.missing import is_seen
from .._library import constants as c
from .._library.arrays import Reals, plain, reals
from .._library.caller import warn
from .samples import Samples, of_axes, of_places

_HEALPIX = (c.SPHERE_HEALPIX_RING, c.SPHERE_HEALPIX_NESTED)


def _whole_sky(located: Located, nest: bool) -> Samples | None:
    """A whole HEALPix sky, if those are a list's places."""
    assert located.colatitudes is not None
    nside = healpix.nside_of(located.colatitudes.size) if located.colatitudes.ndim == 1 else None
    if nside is None or (nest and nside & (nside - 1)):
        return None
    samples = Samples.from_sphere(_HEALPIX[nest], nside)
    return samples if samples._holds(located) else None


def _of_located(name: str, located: Located | Numbered, nest: bool) -> tuple[Samples, NDArray[Any]]:
    """The samples that a map says it lies on, and its values in their order."""
    if isinstance(located, Numbered):
        nside, is_nested, numbers = located.pixels
        if numbers is not None:
            return Samples.from_healpix(_HEALPIX[is_nested], nside, numbers), located.values
        samples = Samples.from_sphere(_HEALPIX[nest or is_nested], nside)
        return samples, samples._in_order(name, located)
    if located.colatitudes is None or located.longitudes is None:
        raise ValueError(f"{name} has only one of latitude and longitude among its coordinates; expected both")
    if located.counters:
        doubt = (
            f"{name} has {' and '.join(located.counters)} in steps of 1 with no unit, which may only count its cells"
        )
        advice = 'Give it latitudes and longitudes, with the units "degrees_north" and "degrees_east"'
        if located.colatitudes.min() < -mesh.ROUNDING or np.ptp(located.longitudes) > 2 * np.pi + mesh.ROUNDING:
            raise ValueError(f"{doubt}, and so does not say where it lies. {advice}")
        warn(f"{doubt}. They are taken as degrees. {advice}")
    if located.has_axes:
        return of_axes(name, located.colatitudes[:, 0], located.longitudes[0]), located.values
    if (sky := _whole_sky(located, nest)) is not None:
        return sky, sky._in_order(name, located)
    unplaced = located.values[..., np.isnan(located.colatitudes)]
    if np.unique(unplaced[is_seen(unplaced)]).size > unplaced.size // max(1, unplaced.shape[-1]):
        warn(f"{name} has values at some of its {unplaced.shape[-1]} cells that have no place, and those are left out")
    return of_places(name, located.colatitudes, located.longitudes), located.values


def on_samples(name: str, values: Any, samples: Samples | None, nest: bool = False) -> tuple[Samples, NDArray[Any]]:
    """A map as its user holds it, or a stack of them, as an array whose last axes are those of its samples.

    With no samples given, they are those that the map's coordinates or labels say, or else a whole HEALPix sky.
    """
    if samples is not None and not isinstance(samples, Samples):
        raise TypeError(f"samples is {type(samples).__name__}; expected a slsht.Samples")
    located = locate(name, values, map_ndim=None if samples is None else len(samples.shape))
    if located is None:
        array = plain(name, values)
    elif samples is None:
        return _of_located(name, located, nest)
    elif isinstance(located, Located) and located.counters and not samples._holds(located):
        array = plain(name, values)
    else:
        array = samples._in_order(name, located)
    if samples is None:
        nside = healpix.nside_of(array.shape[-1]) if array.ndim else None
        if nside is None or (array.ndim > 1 and array.shape[-2] * 4 > array.shape[-1] > 12):
            advice = why_unplaced(values) if hasattr(values, "coords") else ""
            raise ValueError(
                f"{name} has the shape {array.shape}, which is no HEALPix map's, and does not say where it lies. "
                + (
                    advice
                    or "Give its samples, such as Samples.from_latlon(latitudes, longitudes) or Samples.from_healpix"
                )
            )
        samples = Samples.from_sphere(_HEALPIX[nest], nside)
    if array.shape[array.ndim - len(samples.shape) :] == samples.shape:
        return samples, array
    if array.shape[-1:] != (len(samples),):
        raise ValueError(f"{name} has the shape {array.shape}; expected it to end in the samples' {samples.shape}")
    return samples, array.reshape(*array.shape[:-1], *samples.shape)


def one_map(name: str, values: Any, samples: Samples) -> Reals:
    """One map in the samples' order. A single number stands for every sample."""
    if np.ndim(values) == 0:
        return np.full(samples.shape, reals(name, values))
    array = reals(name, on_samples(name, values, samples)[1])
    if array.size != len(samples):
        raise ValueError(f"{name} has the shape {array.shape}; expected one map, of the shape {samples.shape}")
    return array.reshape(samples.shape)
