"""Samples: where a map's values lie."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs import healpix
from .._inputs.coordinates import Located, locate
from .._inputs.reorder import in_order
from .._library import constants as c
from .._library.arrays import Reals, angles, latlon, plain, reals
from .._library.call import Handle, call
from .._library.units import in_unit
from .transforms import sphere_coordinates, sphere_shape

_HEALPIX = (c.SPHERE_HEALPIX_RING, c.SPHERE_HEALPIX_NESTED)


class Samples(Handle):
    """Where the values of a map lie, and the area of each. The class methods make them."""

    #: The shape of one map on them.
    shape: tuple[int, ...]
    #: The C call that made them, and its arguments.
    _maker: str
    _arguments: tuple[Any, ...]

    def __init__(self) -> None:
        raise TypeError("make Samples with from_sphere, from_healpix, from_axes, from_points or from_latlon")

    @classmethod
    def _make(cls, maker: str, shape: tuple[int, ...], *arguments: Any) -> Samples:
        samples = cls.__new__(cls)
        samples._own("samples", call(f"samples_from_{maker}", *arguments))
        samples.shape, samples._maker = shape, maker
        samples._arguments = tuple(value.copy() if isinstance(value, np.ndarray) else value for value in arguments)
        return samples

    @classmethod
    def from_sphere(cls, sampling: int, resolution: int) -> Samples:
        """Take the samples of a map of the whole sphere.

        Parameters
        ----------
        sampling : int
            A SPHERE constant, with any flags added.
        resolution : int
            nside for HEALPix, the rows of a raster or a Gaussian grid, and else the sampling's band-limit.

        Returns
        -------
        Samples
            Of the shape that `sphere_shape` gives.
        """
        return cls._make("sphere", sphere_shape(sampling, resolution), sampling, resolution)

    @classmethod
    def from_healpix(cls, sampling: int, nside: int, pixels: ArrayLike) -> Samples:
        """Take part of a HEALPix sky.

        Parameters
        ----------
        sampling : int
            SPHERE_HEALPIX_RING or SPHERE_HEALPIX_NESTED, which says how the pixels are numbered.
        nside : int
            The resolution.
        pixels : array_like of int
            The number of each sample's pixel, in any order.

        Returns
        -------
        Samples
            Of the shape of `pixels`.
        """
        numbers = plain("pixels", pixels)
        if numbers.dtype.kind not in "iu":
            raise TypeError(f"pixels has the type {numbers.dtype}; expected the pixels' numbers, as integers")
        return cls._make("healpix", numbers.shape, sampling, nside, np.require(numbers, np.int64, ["C", "A"]))

    @classmethod
    def from_axes(cls, colatitudes: ArrayLike, longitudes: ArrayLike) -> Samples:
        """Take a grid of rows and columns, such as a regional box. A cell reaches halfway to its neighbours.

        Parameters
        ----------
        colatitudes : array_like, shape (rows,)
            Radians from the north pole, which rise or fall in any steps.
        longitudes : array_like, shape (columns,)
            Radians east, likewise. They may wrap past 0.

        Returns
        -------
        Samples
            Of shape (rows, columns).
        """
        rows, columns = angles("colatitudes", colatitudes), angles("longitudes", longitudes)
        if rows.ndim != 1 or columns.ndim != 1:
            raise ValueError(f"the axes have the shapes {rows.shape} and {columns.shape}; expected one row each")
        return cls._make("axes", (rows.size, columns.size), rows, columns)

    @classmethod
    def from_points(cls, colatitudes: ArrayLike, longitudes: ArrayLike, areas: ArrayLike | None = None) -> Samples:
        """Take scattered points, such as the cells of a climate model's mesh.

        Parameters
        ----------
        colatitudes : array_like
            Radians from the north pole.
        longitudes : array_like
            Radians east.
        areas : array_like, optional
            Steradians: each cell's area over the square of the sphere's radius. By default they are those of the
            points' Voronoi cells, and a cell at a border or beside a hole is no larger than those further in.

        Returns
        -------
        Samples
            Of the shape that the three broadcast to.
        """
        given = angles("colatitudes", colatitudes), angles("longitudes", longitudes)
        if areas is None:
            down, east = (np.ascontiguousarray(array) for array in np.broadcast_arrays(*given))
            return cls._make("points", down.shape, down, east, np.empty(0))
        arrays = np.broadcast_arrays(*given, reals("areas", in_unit("areas", areas, "sr")))
        return cls._make("points", arrays[0].shape, *(np.ascontiguousarray(array) for array in arrays))

    @classmethod
    def from_latlon(cls, latitudes: ArrayLike, longitudes: ArrayLike, areas: ArrayLike | None = None) -> Samples:
        """Take places that are given in degrees.

        Parameters
        ----------
        latitudes : array_like
            Degrees north: of a grid's rows; of each place of a curved grid, in two dimensions; or of scattered points.
        longitudes : array_like
            Degrees east, likewise.
        areas : array_like, optional
            Steradians. Giving them says that the places are scattered points.

        Returns
        -------
        Samples
            Of shape (rows, columns), or that of the points.
        """
        north, east = latlon(latitudes, longitudes)
        colatitudes, east = np.radians(90 - north), np.radians(east)
        if areas is not None:
            return cls.from_points(colatitudes, east, areas)
        if north.ndim == east.ndim == 1:
            return cls.from_axes(colatitudes, east)
        return _of_a_mesh(*np.broadcast_arrays(colatitudes, east))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __repr__(self) -> str:
        kind = {"sphere": "the whole sphere", "healpix": "part of a sky", "axes": "axes", "points": "points"}
        healpix = "" if self._nside is None else f", HEALPix nside {self._nside}"
        return (
            f"<slsht.Samples: {kind[self._maker]}{healpix}, shape {self.shape}, {np.degrees(self.spacing):.3g}° apart>"
        )

    @property
    def spacing(self) -> float:
        """The radians between neighbours. The samples resolve degrees up to about pi over this."""
        return float(call("samples_spacing", self))

    @property
    def _nside(self) -> int | None:
        is_healpix = self._maker == "healpix" or (self._maker == "sphere" and len(self.shape) == 1)
        return int(self._arguments[1]) if is_healpix else None

    def coordinates(self) -> tuple[Reals, Reals]:
        """Find where the samples lie.

        Returns
        -------
        colatitudes, longitudes : ndarray, of the samples' shape
            In radians.
        """
        if self._maker == "sphere":
            return sphere_coordinates(*self._arguments)
        colatitudes, longitudes = self._coordinates_at(np.arange(len(self)))
        return colatitudes.reshape(self.shape), longitudes.reshape(self.shape)

    def areas(self) -> Reals:
        """Find the area that each sample stands for.

        Returns
        -------
        ndarray, of the samples' shape
            In steradians.
        """
        call("samples_areas", self, out := np.empty(self.shape))
        return out

    def _coordinates_at(self, indices: NDArray[np.int64]) -> tuple[Reals, Reals]:
        """The colatitudes and longitudes of some samples, by their indices in a flat map."""
        first, second, *rest = self._arguments
        if self._nside is not None:
            is_nested = first & ~c.SPHERE_IAU == c.SPHERE_HEALPIX_NESTED
            return healpix.centres(self._nside, rest[0].ravel()[indices] if rest else indices, is_nested)
        if self._maker == "axes":
            return first[indices // second.size], second[indices % second.size]
        colatitudes, longitudes = self.coordinates() if self._maker == "sphere" else (first, second)
        return colatitudes.ravel()[indices], longitudes.ravel()[indices]

    def _relative_areas(self, indices: NDArray[np.int64]) -> Reals:
        """The areas of some samples, on any scale."""
        if self._nside is not None:
            return np.ones(indices.size)
        return self.areas().ravel()[indices]

    def _is_same(self, other: Samples) -> bool:
        """Whether two were made alike, but for rounding."""
        if (self._maker, self.shape) != (other._maker, other.shape):
            return False
        slack = 1e-3 * self.spacing if self._maker in ("axes", "points") else 0
        pairs = zip(self._arguments, other._arguments, strict=True)
        return all(np.shape(a) == np.shape(b) and np.all(abs(a - b) <= slack) for a, b in pairs)

    def _in_order(self, name: str, located: Located) -> NDArray[Any]:
        """A map that says where it lies, or a stack of them, in the order of these samples."""
        if self._maker == "axes":
            rows, columns = self._arguments
            colatitudes, longitudes = np.broadcast_arrays(rows[:, None], columns)
        else:
            colatitudes, longitudes = self.coordinates()
        if self._maker == "sphere" and self._arguments[0] & c.SPHERE_LATITUDE_FASTEST:
            return in_order(name, located, colatitudes.T, longitudes.T, step=self.spacing).swapaxes(-1, -2)
        if self._maker in ("healpix", "points"):
            values = in_order(name, located, colatitudes.ravel(), longitudes.ravel(), step=self.spacing)
            return values.reshape(*values.shape[:-1], *self.shape)
        return in_order(name, located, colatitudes, longitudes, step=self.spacing)


def _of_a_mesh(colatitudes: Reals, longitudes: Reals) -> Samples:
    """The samples of a grid whose rows and columns may curve. A cell's area is that which its two steps span."""
    if colatitudes.ndim != 2 or min(colatitudes.shape) < 2:
        raise ValueError(f"the places have the shape {colatitudes.shape}; expected a grid, or the area of each point")
    if not (np.ptp(colatitudes, axis=1).any() or np.ptp(longitudes, axis=0).any()):
        return Samples.from_axes(colatitudes[:, 0], longitudes[0])
    sine = np.sin(colatitudes)
    vectors = np.stack([sine * np.cos(longitudes), sine * np.sin(longitudes), np.cos(colatitudes)], axis=-1)
    areas = np.linalg.norm(np.cross(np.gradient(vectors, axis=0), np.gradient(vectors, axis=1)), axis=-1)
    return Samples.from_points(colatitudes, longitudes, areas)


def _of_located(name: str, located: Located, nest: bool) -> Samples:
    if located.colatitudes is None or located.longitudes is None:
        raise ValueError(f"{name} has only one of latitude and longitude among its coordinates; expected both")
    # Rounding may have put a pole's row just past it.
    is_at_a_pole = abs(abs(located.colatitudes - np.pi / 2) - np.pi / 2) < 1e-6
    colatitudes = np.where(is_at_a_pole, np.clip(located.colatitudes, 0, np.pi), located.colatitudes)
    if located.has_axes:
        return Samples.from_axes(colatitudes[:, 0], located.longitudes[0])
    if colatitudes.ndim == 2:
        return _of_a_mesh(colatitudes, located.longitudes)
    if nside := healpix.nside_of(colatitudes.size):
        return Samples.from_sphere(_HEALPIX[nest], nside)
    raise ValueError(f"{name} is on scattered points; give their areas, as Samples.from_latlon(lat, lon, areas)")


def on_samples(name: str, values: Any, samples: Samples | None, nest: bool = False) -> tuple[Samples, NDArray[Any]]:
    """A map as its user holds it, or a stack of them, as an array whose last axes are those of its samples.

    With no samples given, they are those that the map's coordinates say, or else a whole HEALPix sky.
    """
    if samples is not None and not isinstance(samples, Samples):
        raise TypeError(f"samples is {type(samples).__name__}; expected a slsht.Samples")
    located = locate(name, values, map_ndim=1 if samples is None else len(samples.shape))
    if located is not None:
        if samples is None:
            samples = _of_located(name, located, nest)
            if samples._nside is None:
                return samples, located.values
        array = samples._in_order(name, located)
    else:
        array = plain(name, values)
    if samples is None:
        nside = healpix.nside_of(array.shape[-1]) if array.ndim else None
        if nside is None or (array.ndim > 1 and array.shape[-2] * 4 > array.shape[-1] > 12):
            raise ValueError(
                f"{name} has the shape {array.shape}, which is no HEALPix map's, and does not say where it lies. Give "
                "its samples, such as Samples.from_latlon(latitudes, longitudes) or Samples.from_healpix"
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
