"""Grids of rotations."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Reals, angles, shaped
from .._library.call import Handle, call
from .._sphere.transforms import sphere_shape


class Grid(Handle):
    """The places and orientations of the windows. This makes a named grid, and the class methods make the other
    kinds.

    Parameters
    ----------
    sampling : int
        A GRID constant.
    lmax : int
        The grid has 2 lmax + 1 values of alpha and of gamma, and lmax + 1 of beta. The inverses need at least the
        window's band-limit.
    """

    #: Whether the places are the samples of a map, and so cover the sphere.
    _is_map = False
    #: The rows and the columns of places that are listed, if they have any.
    _image_shape: tuple[int, ...] | None = None

    def __init__(self, sampling: int, lmax: int) -> None:
        self._take(call("grid_new", sampling, lmax))

    def _take(self, pointer: int) -> None:
        self._own("grid", pointer)
        shape = tuple(call("grid_shape", self))[::-1]
        self._arrange(shape, shape[1:])

    def _arrange(self, shape: tuple[int, ...], places: tuple[int, ...]) -> Grid:
        """Sets the shape of one component, and of one gamma of it."""
        self._shape, self._places = shape, places
        return self

    @classmethod
    def _adopt(cls, pointer: int) -> Grid:
        grid = cls.__new__(cls)
        grid._take(pointer)
        return grid

    @classmethod
    def steerable(cls, sampling: int, lmax: int, mmax: int) -> Grid:
        """Make a named grid with only the 2 mmax + 1 orientations that a window of orders up to mmax needs.

        Parameters
        ----------
        sampling : int
            A GRID constant.
        lmax : int
            The band-limit, inclusive.
        mmax : int
            The highest order.

        Returns
        -------
        Grid
            Of shape (2 mmax + 1, lmax + 1, 2 lmax + 1).
        """
        return cls._adopt(call("grid_steerable", sampling, lmax, mmax))

    @classmethod
    def from_axes(cls, alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> Grid:
        """Make a grid of every combination of some angles.

        Parameters
        ----------
        alpha : array_like
            Longitudes, in radians.
        beta : array_like
            Colatitudes, in radians.
        gamma : array_like
            Orientations, in radians anticlockwise from north.

        Returns
        -------
        Grid
            Of shape (gammas, betas, alphas).
        """
        return cls._adopt(call("grid_from_axes", angles("alpha", alpha), angles("beta", beta), angles("gamma", gamma)))

    @classmethod
    def from_points(cls, euler: ArrayLike) -> Grid:
        """Make a grid of scattered rotations.

        Parameters
        ----------
        euler : array_like, shape (points, 3)
            The longitude, colatitude and orientation of each, in radians.

        Returns
        -------
        Grid
            Of shape (points,).
        """
        grid = cls._adopt(call("grid_from_points", shaped("euler", angles("euler", euler), (3,))))
        return grid._arrange((len(grid),), (len(grid),))

    @classmethod
    def from_latlon(cls, latitude: ArrayLike, longitude: ArrayLike, gamma: ArrayLike = 0) -> Grid:
        """Make a grid of places that are given in degrees.

        Parameters
        ----------
        latitude : array_like
            Degrees north.
        longitude : array_like
            Degrees east.
        gamma : array_like
            Orientations, in radians anticlockwise from north.

        Returns
        -------
        Grid
            Of the shape that the three broadcast to, or (1,) for one place. A column of latitudes and a row of
            longitudes make a map.
        """
        north, east = angles("latitude", latitude, "deg"), angles("longitude", longitude, "deg")
        if not np.all(abs(north) <= 90):
            raise ValueError("latitude has a value that is not from -90 to 90 degrees; does it come before longitude?")
        euler = np.stack(
            np.broadcast_arrays(np.radians(np.fmod(east, 360)), np.radians(90 - north), angles("gamma", gamma)), -1
        )
        shape = euler.shape[:-1] or (1,)
        return cls.from_points(euler)._arrange(shape, shape)

    @classmethod
    def from_sphere(cls, sampling: int, resolution: int, gamma: ArrayLike = 0) -> Grid:
        """Put a window at each sample of a map, so that each result is such a map.

        Parameters
        ----------
        sampling : int
            A SPHERE constant, with any flags added.
        resolution : int
            The sampling's resolution: nside for HEALPix, the rows of a raster or a Gaussian grid, and else its band-
            limit.
        gamma : float or array_like
            Orientations, in radians anticlockwise from north.

        Returns
        -------
        Grid
            Of the map's shape, after an axis of gamma if that is an array.
        """
        gamma = angles("gamma", gamma)
        grid, places = (
            cls._adopt(call("grid_from_sphere", sampling, resolution, gamma)),
            sphere_shape(sampling, resolution),
        )
        grid._is_map = True
        return grid._arrange((gamma.size, *places) if gamma.ndim else places, places)

    def __repr__(self) -> str:
        return f"<slsht.Grid: {len(self)} rotations, of shape {self.shape}>"

    def __len__(self) -> int:
        return math.prod(self._shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one row of results: (gammas, betas, alphas), (points,), or that of a map after any gammas."""
        return self._shape

    def split(self, parts: int, part: int) -> slice:
        """Find one rank's share of the rotations.

        Parameters
        ----------
        parts : int
            How many parts there are.
        part : int
            Which of them, from 0.

        Returns
        -------
        slice
            A run of the rotations, counted as in a flattened row of results. `Plan.subset` takes it. It is empty if the
            parts outnumber the rotations.
        """
        first, count = call("grid_split", self, parts, part)
        return slice(first, first + count)

    def axes(self) -> tuple[Reals, Reals, Reals]:
        """Get the angles on each axis. Scattered points and HEALPix have no axes.

        Returns
        -------
        alpha, beta, gamma : ndarray
            In radians.
        """
        alpha, beta, gamma = (np.empty(length) for length in call("grid_shape", self))
        call("grid_axes", self, alpha, beta, gamma)
        return alpha, beta, gamma

    def angles(self) -> Reals:
        """Get the angles of each rotation.

        Returns
        -------
        ndarray, shape (*shape, 3)
            alpha, beta and gamma, in radians.
        """
        call("grid_angles", self, euler := np.empty((*self.shape, 3)))
        return euler

    def latlon(self) -> tuple[Reals, Reals]:
        """Get where each rotation puts the window's centre.

        Returns
        -------
        latitudes, longitudes : ndarray, of the grid's shape
            In degrees north and east.
        """
        call("grid_latlon", self, latitudes := np.empty(self.shape), longitudes := np.empty(self.shape))
        return latitudes, longitudes

    def weights(self) -> Reals:
        """Get a named grid's quadrature weights.

        Returns
        -------
        ndarray, of the grid's shape
            They sum to 8 pi^2.
        """
        call("grid_weights", self, weights := np.empty(self.shape))
        return weights
