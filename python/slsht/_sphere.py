"""Maps. `sampling` is a SPHERE constant, with any flags added."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _constants as c
from ._arrays import Complexes, Reals, complexes, plain, reals
from ._call import call
from ._coefficients import Signal, new_signal, signal_of
from ._context import Context, chosen
from ._labelled import in_order


def sphere_len(sampling: int, resolution: int) -> int:
    return int(call("sphere_len", sampling, resolution))


def sphere_shape(sampling: int, resolution: int) -> tuple[int, ...]:
    """The shape of a map's array, which for HEALPix has one axis."""
    rows, columns = call("sphere_shape", sampling, resolution)
    if sampling & ~c.SPHERE_MISSING_AS_ZERO in (c.SPHERE_HEALPIX_RING, c.SPHERE_HEALPIX_NESTED):
        return (columns,)
    return (columns, rows) if sampling & c.SPHERE_LATITUDE_FASTEST else (rows, columns)


def placed(name: str, sampling: int, resolution: int, values: ArrayLike) -> tuple[int, int, NDArray[Any]]:
    """Checks a map's shape. One in Fortran order, as pyshtools makes them, is described and not copied."""
    by_rows = sampling & ~c.SPHERE_LATITUDE_FASTEST
    shape = sphere_shape(sampling, resolution)
    if (
        len(shape) == 2
        and (array := in_order(name, values, lambda: sphere_coordinates(by_rows, resolution))) is not None
    ):
        sampling, values, shape = by_rows, array, sphere_shape(by_rows, resolution)
    array = plain(name, values)
    if array.ndim > 1 and array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}; expected {shape} at resolution {resolution}")
    return (
        (sampling ^ c.SPHERE_LATITUDE_FASTEST, resolution, array.T)
        if np.isfortran(array)
        else (sampling, resolution, array)
    )


def sphere_coordinates(sampling: int, resolution: int) -> tuple[Reals, Reals]:
    """The colatitude and the longitude of each sample."""
    colatitudes, longitudes = np.empty((2, *sphere_shape(sampling, resolution)))
    call("sphere_coordinates", sampling, resolution, colatitudes, longitudes)
    return colatitudes, longitudes


def sphere_analyze(
    sampling: int, resolution: int, map: ArrayLike, lmax: int, *, context: Context | None = None
) -> Complexes:
    """The coefficients of a real or a complex map."""
    if not np.iscomplexobj(map):
        return sphere_analyze_real(sampling, resolution, map, lmax, context=context)
    *where, array = placed("map", sampling, resolution, map)
    call("sphere_analyze", chosen(context), *where, complexes("map", array), lmax, signal := new_signal(lmax))
    return signal


def sphere_analyze_real(
    sampling: int, resolution: int, map: ArrayLike, lmax: int, *, context: Context | None = None
) -> Complexes:
    *where, array = placed("map", sampling, resolution, map)
    call("sphere_analyze_real", chosen(context), *where, reals("map", array), lmax, signal := new_signal(lmax))
    return signal


def sphere_synthesize(signal: Signal, sampling: int, resolution: int, *, context: Context | None = None) -> Complexes:
    out = np.empty(sphere_shape(sampling, resolution), np.complex128)
    call("sphere_synthesize", chosen(context), *signal_of("signal", signal), sampling, resolution, out)
    return out


def sphere_synthesize_real(signal: Signal, sampling: int, resolution: int, *, context: Context | None = None) -> Reals:
    out = np.empty(sphere_shape(sampling, resolution))
    call("sphere_synthesize_real", chosen(context), *signal_of("signal", signal), sampling, resolution, out)
    return out
