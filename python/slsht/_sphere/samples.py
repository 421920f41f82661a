"""Samples: where a map's values lie."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs import healpix, mesh
from .._inputs.located import Located, Numbered
from .._inputs.reorder import Mismatch, in_order, order_of_points
from .._library import constants as c
from .._library.arrays import Reals, angles, plain, reals
from .._library.call import Error, Handle, call
from .._library.units import in_unit
from .transforms import sphere_coordinates, sphere_shape


class Samples(Handle):
    """Where the values of a map lie, and the area of each. The class methods make them."""

    #: The shape of one map on them.
    shape: tuple[int, ...]
    #: The C call that made them, and its arguments.
    _maker: str
    _arguments: tuple[Any, ...]
    #: False at the samples that came with no place, if there are any. Each has another's place, and no area.
    _is_placed: NDArray[np.bool_] | None = None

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
            Degrees north: of a grid's rows; of each place of a curved grid or of its tiles; or of scattered points. A
            place that is NaN, or a dummy that fills part of a grid, gets no area.
        longitudes : array_like
            Degrees east, likewise.
        areas : array_like, optional
            Steradians. Giving them says that the places are scattered points, and so do two lists of one length that
            cannot be axes. By default they are found from each place's neighbours.

        Returns
        -------
        Samples
            Of shape (rows, columns), or that of the points.
        """
        north, east = angles("latitudes", latitudes, "deg"), angles("longitudes", longitudes, "deg")
        colatitudes, east = np.radians(90 - north), np.radians(east)
        if areas is None and north.ndim == east.ndim == 1 and not _are_scattered(colatitudes, east):
            return of_axes("the grid", colatitudes, east)
        places = mesh.without_dummies(*np.broadcast_arrays(colatitudes, east))
        return of_places("the grid", *places, None if areas is None else reals("areas", in_unit("areas", areas, "sr")))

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

    @property
    def _pixels(self) -> healpix.Pixels | None:
        if self._nside is None:
            return None
        sampling, nside, *numbers = self._arguments
        is_nested = sampling & ~c.SPHERE_IAU == c.SPHERE_HEALPIX_NESTED
        return healpix.Pixels(int(nside), is_nested, numbers[0].ravel() if numbers else None)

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
        first, second, *_ = self._arguments
        if (pixels := self._pixels) is not None:
            numbers = indices if pixels.numbers is None else pixels.numbers[indices]
            return healpix.centres(pixels.nside, numbers, pixels.is_nested)
        if self._maker == "axes":
            return first[indices // second.size], second[indices % second.size]
        colatitudes, longitudes = self.coordinates() if self._maker == "sphere" else (first, second)
        return colatitudes.ravel()[indices], longitudes.ravel()[indices]

    def _is_same(self, other: Samples) -> bool:
        """Whether two were made alike, but for rounding."""
        if (self._maker, self.shape) != (other._maker, other.shape):
            return False
        slack = 1e-3 * self.spacing if self._maker in ("axes", "points") else 0
        pairs = zip(self._arguments, other._arguments, strict=True)
        return all(np.shape(a) == np.shape(b) and np.all(abs(a - b) <= slack) for a, b in pairs)

    def _places(self) -> tuple[Reals, Reals]:
        """`coordinates`, with NaN where a sample has no place of its own."""
        if self._maker == "axes":
            rows, columns = self._arguments
            colatitudes, longitudes = np.broadcast_arrays(rows[:, None], columns)
        else:
            colatitudes, longitudes = self.coordinates()
        if self._is_placed is None:
            return colatitudes, longitudes
        return np.where(self._is_placed, colatitudes, np.nan), np.where(self._is_placed, longitudes, np.nan)

    def _holds(self, located: Located) -> bool:
        """Whether a map has just these places, in any order."""
        if not (located.has_axes and self._maker == "axes"):
            return order_of_points(located, *self._places(), self.spacing) is not None
        try:
            self._in_order("the map", located)
        except Mismatch:
            return False
        return True

    def _in_order(self, name: str, located: Located | Numbered) -> NDArray[Any]:
        """A map that says where it lies, or a stack of them, in the order of these samples."""
        if isinstance(located, Numbered):
            if (pixels := self._pixels) is not None:
                return located.on(name, pixels).reshape(*located.values.shape[:-1], *self.shape)
            located = located.at_centres()
        colatitudes, longitudes = self._places()
        if self._maker == "sphere" and self._arguments[0] & c.SPHERE_LATITUDE_FASTEST:
            return in_order(name, located, colatitudes.T, longitudes.T, step=self.spacing).swapaxes(-1, -2)
        if self._maker in ("healpix", "points"):
            values = in_order(name, located, colatitudes.ravel(), longitudes.ravel(), step=self.spacing)
            return values.reshape(*values.shape[:-1], *self.shape)
        return in_order(name, located, colatitudes, longitudes, step=self.spacing)


@contextlib.contextmanager
def _in_degrees() -> Iterator[None]:
    """Rewords the library's refusals for a user who gave latitudes and longitudes."""
    try:
        yield
    except Error as refusal:
        message = str(refusal).replace("colatitude", "latitude").replace("2 pi", "360°")
        message = re.sub(r"(-?\d[\d.]*(?:e-?\d+)?) radians", lambda x: f"{math.degrees(float(x[1])):.6g}°", message)
        raise Error(refusal.status, message) from None


def _checked(name: str, colatitudes: Reals, longitudes: Reals) -> tuple[Reals, Reals]:
    """Angles that came as degrees, within the library's ranges. Rounding may have put a pole's row just past it."""
    if np.any(abs(colatitudes - np.pi / 2) > np.pi / 2 + mesh.ROUNDING):
        low, high = 90 - np.degrees([np.nanmax(colatitudes), np.nanmin(colatitudes)])
        raise ValueError(
            f"{name} has latitudes from {low:.6g} to {high:.6g}; expected them from -90 to 90 degrees. Are they "
            "longitudes, or a projection's y?"
        )
    is_past_a_turn = np.any(abs(longitudes) > 2 * np.pi + mesh.ROUNDING)
    return np.clip(colatitudes, 0, np.pi), np.fmod(longitudes, 2 * np.pi) if is_past_a_turn else longitudes


def _are_scattered(colatitudes: Reals, longitudes: Reals) -> bool:
    """Whether two lists can be the places of points, and cannot be the axes of a grid."""
    if colatitudes.size != longitudes.size or colatitudes.size < 4:
        return False
    steps = np.diff(colatitudes)
    return not (np.all(steps > 0) or np.all(steps < 0)) or bool(abs(np.diff(np.unwrap(longitudes))).sum() > 6 * np.pi)


def of_axes(name: str, colatitudes: Reals, longitudes: Reals) -> Samples:
    for kind, axis in ("latitudes", colatitudes), ("longitudes", longitudes):
        if not np.isfinite(axis).all():
            raise ValueError(f"{name} has an axis of {kind} with a value that is not finite; leave out that line")
    with _in_degrees():
        return Samples.from_axes(*_checked(name, colatitudes, longitudes))


def of_places(name: str, colatitudes: Reals, longitudes: Reals, areas: Reals | None = None) -> Samples:
    """The samples of a curved grid or a mesh, whose places are NaN where it has none."""
    is_a_grid = areas is None and colatitudes.ndim == 2
    if is_a_grid and not (np.ptp(colatitudes, axis=1).any() or np.ptp(longitudes, axis=0).any()):
        return of_axes(name, colatitudes[:, 0], longitudes[0])
    if not (is_placed := ~np.isnan(colatitudes)).any():
        raise ValueError(f"{name} has no latitude and longitude that is a place")
    colatitudes, longitudes = _checked(name, colatitudes, longitudes)
    areas = mesh.areas_of_a_smooth_grid(colatitudes, longitudes) if areas is None else areas
    with _in_degrees():
        if is_placed.all():
            return Samples.from_points(colatitudes, longitudes, areas)
        if areas is None:
            areas = np.zeros(is_placed.shape)
            areas[is_placed] = Samples.from_points(colatitudes[is_placed], longitudes[is_placed]).areas()
        others = mesh.stand_ins(is_placed)
        samples = Samples.from_points(colatitudes.flat[others], longitudes.flat[others], np.where(is_placed, areas, 0))
    samples._is_placed = is_placed
    return samples
