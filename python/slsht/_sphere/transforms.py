"""Maps. `sampling` is a SPHERE constant, with any flags added."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.coordinates import locate
from .._inputs.healpix import Pixels
from .._inputs.located import Numbered
from .._inputs.missing import warn_of_fill_values
from .._inputs.ordering import warn_of_other_order
from .._inputs.reorder import Mismatch, in_order
from .._library import constants as c
from .._library.arrays import Complexes, Reals, complexes, in_one_unit, plain, reals, warn_of_mixed_units
from .._library.call import call
from .._library.context import Context, chosen
from .coefficients import Signal, new_signal, signal_of


def sphere_len(sampling: int, resolution: int) -> int:
    """Count the samples of a map.

    Parameters
    ----------
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.

    Returns
    -------
    int
        The size of its array.
    """
    return int(call("sphere_len", sampling, resolution))


def sphere_shape(sampling: int, resolution: int) -> tuple[int, ...]:
    """Find the shape of a map's array.

    Parameters
    ----------
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.

    Returns
    -------
    tuple of int
        (latitudes, longitudes), the reverse with SPHERE_LATITUDE_FASTEST, or (pixels,) for HEALPix.
    """
    rows, columns = call("sphere_shape", sampling, resolution)
    if _pixels_of(sampling, resolution) is not None:
        return (columns,)
    return (columns, rows) if sampling & c.SPHERE_LATITUDE_FASTEST else (rows, columns)


def _pixels_of(sampling: int, resolution: int) -> Pixels | None:
    kind = sampling & ~(c.SPHERE_MISSING_AS_ZERO | c.SPHERE_IAU)
    is_healpix = kind in (c.SPHERE_HEALPIX_RING, c.SPHERE_HEALPIX_NESTED)
    return Pixels(int(resolution), kind == c.SPHERE_HEALPIX_NESTED) if is_healpix else None


def by_its_coordinates(
    name: str, sampling: int, resolution: int, values: Any, *, is_smooth: bool = True
) -> NDArray[Any] | None:
    """A map or a stack of them in a sampling's order, with longitude fastest. None if it does not say where it lies."""
    by_rows = sampling & ~c.SPHERE_LATITUDE_FASTEST
    located = locate(name, values, is_global=True, map_ndim=len(sphere_shape(by_rows, resolution)))
    if located is None:
        return None
    if isinstance(located, Numbered):
        if (pixels := _pixels_of(by_rows, resolution)) is None:
            raise ValueError(f"{name} is a HEALPix map; expected SPHERE_HEALPIX_RING or SPHERE_HEALPIX_NESTED for it")
        return located.on(name, pixels)
    colatitudes, longitudes = sphere_coordinates(by_rows, resolution)
    rings = len(colatitudes) if colatitudes.ndim == 2 else 4 * resolution
    try:
        return in_order(name, located, colatitudes, longitudes, step=np.pi / rings, is_smooth=is_smooth)
    except Mismatch as refusal:
        raise ValueError(f"{refusal}. Is it another sampling, such as SPHERE_GAUSSIAN or SPHERE_RASTER?") from None


def placed(
    name: str, sampling: int, resolution: int, values: ArrayLike, *, is_smooth: bool = True
) -> tuple[int, int, NDArray[Any]]:
    """Checks a map's shape. One in Fortran order, as pyshtools makes them, is described and not copied."""
    shape = sphere_shape(sampling, resolution)
    array = by_its_coordinates(name, sampling, resolution, values, is_smooth=is_smooth)
    as_given = plain(name, values)
    warn_of_fill_values(name, as_given)
    if array is None:
        array = as_given
        if (pixels := _pixels_of(sampling, resolution)) is not None:
            warn_of_other_order(name, array, pixels)
    else:
        sampling &= ~c.SPHERE_LATITUDE_FASTEST
        shape = sphere_shape(sampling, resolution)
        # Such as a map of one time.
        array = array.reshape(shape) if array.size == math.prod(shape) and array.shape[-1] == shape[-1] else array
    if array.ndim > 1 and array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}; expected {shape} at resolution {resolution}")
    return (
        (sampling ^ c.SPHERE_LATITUDE_FASTEST, resolution, array.T)
        if np.isfortran(array)
        else (sampling, resolution, array)
    )


def sphere_coordinates(sampling: int, resolution: int) -> tuple[Reals, Reals]:
    """Find where a map's samples lie.

    Parameters
    ----------
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.

    Returns
    -------
    colatitudes, longitudes : ndarray, of the map's shape
        In radians.
    """
    colatitudes, longitudes = np.empty((2, *sphere_shape(sampling, resolution)))
    call("sphere_coordinates", sampling, resolution, colatitudes, longitudes)
    return colatitudes, longitudes


def sphere_analyze(
    sampling: int, resolution: int, map: ArrayLike, lmax: int, *, context: Context | None = None
) -> Complexes:
    """Find the coefficients of a real or a complex map.

    Parameters
    ----------
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    map : array_like
        The samples, in the shape that `sphere_shape` gives. A masked value is missing, and an xarray or a pixell map
        is read by its coordinates.
    lmax : int
        The band-limit, inclusive.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    ndarray, shape ((lmax + 1)^2,)
        The signal.
    """
    if not np.iscomplexobj(map):
        return sphere_analyze_real(sampling, resolution, map, lmax, context=context)
    *where, array = placed("map", sampling, resolution, map)
    call("sphere_analyze", chosen(context), *where, complexes("map", array), lmax, signal := new_signal(lmax))
    return signal


def sphere_analyze_real(
    sampling: int, resolution: int, map: ArrayLike, lmax: int, *, context: Context | None = None
) -> Complexes:
    """Find the coefficients of a real map.

    Parameters
    ----------
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    map : array_like
        The samples, in the shape that `sphere_shape` gives. A masked value is missing, and an xarray or a pixell map
        is read by its coordinates.
    lmax : int
        The band-limit, inclusive.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    ndarray, shape ((lmax + 1)^2,)
        A signal that is exactly real.
    """
    *where, array = placed("map", sampling, resolution, map)
    call("sphere_analyze_real", chosen(context), *where, reals("map", array), lmax, signal := new_signal(lmax))
    return signal


def sphere_synthesize(signal: Signal, sampling: int, resolution: int, *, context: Context | None = None) -> Complexes:
    """Find a signal's values on a map.

    Parameters
    ----------
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    complex ndarray, of the map's shape
        The samples.
    """
    out = np.empty(sphere_shape(sampling, resolution), np.complex128)
    call("sphere_synthesize", chosen(context), *signal_of("signal", signal), sampling, resolution, out)
    return out


def sphere_synthesize_real(signal: Signal, sampling: int, resolution: int, *, context: Context | None = None) -> Reals:
    """Find a real signal's values on a map.

    Parameters
    ----------
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    ndarray, of the map's shape
        The samples.
    """
    out = np.empty(sphere_shape(sampling, resolution))
    call("sphere_synthesize_real", chosen(context), *signal_of("signal", signal), sampling, resolution, out)
    return out


def sphere_analyze_spin(
    sampling: int, resolution: int, spin: int, q: ArrayLike, u: ArrayLike, lmax: int, *, context: Context | None = None
) -> tuple[Complexes, Complexes]:
    """Find the E and B of a spin field, where Q + iU = -sum (E + iB) sY_lm as in HEALPix.

    Parameters
    ----------
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    spin : int
        2 for polarization and shear, and 1 for a vector field.
    q : array_like
        Q, or a vector's component to the south.
    u : array_like
        U, or a vector's component to the east. Add SPHERE_IAU to the sampling for the IAU's sign.
    lmax : int
        The band-limit, inclusive.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    e, b : ndarray, shape ((lmax + 1)^2,)
        Two real signals.
    """
    warn_of_mixed_units("q and u", [q, u])
    q, u = in_one_unit("q and u", [q, u])
    (own, _, first), (other, _, second) = placed("q", sampling, resolution, q), placed("u", sampling, resolution, u)
    if other != own:
        second = second.reshape(sphere_shape(other, resolution)).T
    e, b = new_signal(lmax), new_signal(lmax)
    call(
        "sphere_analyze_spin", chosen(context), own, resolution, spin, reals("q", first), reals("u", second), lmax, e, b
    )
    return e, b


def sphere_synthesize_spin(
    spin: int, e: Signal, b: Signal, sampling: int, resolution: int, *, context: Context | None = None
) -> tuple[Reals, Reals]:
    """Find the maps of a spin field from its E and B.

    Parameters
    ----------
    spin : int
        1 or more.
    e : array_like or SHCoeffs
        A real signal that is 0 below degree `spin`.
    b : array_like or SHCoeffs
        Another.
    sampling : int
        A SPHERE constant, with any flags added.
    resolution : int
        The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-limit.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    q, u : ndarray, of the map's shape
        Q and U, or a vector's components to the south and to the east.
    """
    warn_of_mixed_units("e and b", [e, b])
    e, b = in_one_unit("e and b", [e, b])
    (lmax, e), (_, b) = signal_of("e", e), signal_of("b", b)
    q, u = np.empty((2, *sphere_shape(sampling, resolution)))
    call("sphere_synthesize_spin", chosen(context), lmax, spin, e, b, sampling, resolution, q, u)
    return q, u
