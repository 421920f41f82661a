"""Grids of rotations."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Reals, angles, shaped
from ._call import Handle, call


class Grid(Handle):
    """A named grid, by a GRID constant. The class methods make the other kinds."""

    _scattered = False

    def __init__(self, sampling: int, lmax: int) -> None:
        self._own("grid", call("grid_new", sampling, lmax))

    @classmethod
    def _adopt(cls, pointer: int, scattered: bool = False) -> Grid:
        grid = cls.__new__(cls)
        grid._own("grid", pointer)
        grid._scattered = scattered
        return grid

    @classmethod
    def steerable(cls, sampling: int, lmax: int, mmax: int) -> Grid:
        """A named grid with only the orientations that a window of orders up to mmax needs."""
        return cls._adopt(call("grid_steerable", sampling, lmax, mmax))

    @classmethod
    def from_axes(cls, alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> Grid:
        """Every combination of longitudes, colatitudes and orientations, in radians."""
        return cls._adopt(call("grid_from_axes", angles("alpha", alpha), angles("beta", beta), angles("gamma", gamma)))

    @classmethod
    def from_points(cls, euler: ArrayLike) -> Grid:
        """Scattered rotations, as rows of alpha, beta and gamma."""
        return cls._adopt(call("grid_from_points", shaped("euler", angles("euler", euler), (3,))), scattered=True)

    def __len__(self) -> int:
        return int(call("grid_len", self))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one component: (gammas, betas, alphas), or (points,)."""
        return (len(self),) if self._scattered else tuple(call("grid_shape", self))[::-1]

    def axes(self) -> tuple[Reals, Reals, Reals]:
        """alpha, beta and gamma."""
        alpha, beta, gamma = (np.empty(length) for length in call("grid_shape", self))
        call("grid_axes", self, alpha, beta, gamma)
        return alpha, beta, gamma

    def angles(self) -> Reals:
        """alpha, beta and gamma of each rotation, along the last axis."""
        call("grid_angles", self, euler := np.empty((*self.shape, 3)))
        return euler

    def weights(self) -> Reals:
        """A named grid's quadrature weights."""
        call("grid_weights", self, weights := np.empty(self.shape))
        return weights
