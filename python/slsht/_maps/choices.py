"""What an estimator was prepared with, read back from the library."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library import constants as c
from .._library.arrays import Reals
from .._library.call import Handle, call
from .._signals.grid import Grid


class EstimatorSizes(NamedTuple):
    """The counts of what an estimator takes and gives, and the highest degree that the sky is taken to hold."""

    samples: int
    fields: int
    signals: int
    pairs: int
    bands: int
    rotations: int
    signal_lmax: int


class Cut(NamedTuple):
    """A disc's radius, and the width over which it falls to 0, in radians."""

    radius: float
    edge: float


class Choices(Handle):
    _grid: Grid
    #: Whether the shapes were left out.
    _is_flat: bool

    def sizes(self) -> EstimatorSizes:
        """Count what it takes and gives.

        Returns
        -------
        EstimatorSizes
            The samples, fields, signals, pairs, bands and rotations, and `signal_lmax`.
        """
        return EstimatorSizes(*call("estimator_sizes", self))

    @property
    def places(self) -> Grid:
        """The discs' centres."""
        return self._grid

    @property
    def cut(self) -> Cut:
        """The discs' `radius` and `edge`, in radians."""
        return Cut(*call("estimator_cut", self))

    @property
    def bands(self) -> NDArray[np.int32]:
        """The first and the last degree of each band, as (bands, 2)."""
        call("estimator_bands", self, bands := np.empty((self.sizes().bands, 2), np.int32))
        return bands

    @property
    def degrees(self) -> Reals:
        """The mean degree of each band, weighted by 2l + 1."""
        call("estimator_degrees", self, degrees := np.empty(self.sizes().bands))
        return degrees

    @property
    def first_resolved(self) -> int:
        """The number of the first band with no wavelength longer than the radius, or else the count of bands."""
        return int(call("estimator_first_resolved", self))

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The two signals of each spectrum, by number."""
        call("estimator_pairs", self, pairs := np.empty((self.sizes().pairs, 2), np.int32))
        return tuple((left, right) for left, right in pairs.tolist())

    @cached_property
    def shapes(self) -> Reals | None:
        """The spectra that are assumed within each band, as (signals, signal_lmax + 1), or None if they are flat."""
        if self._is_flat:
            return None
        sizes = self.sizes()
        call("estimator_shapes", self, shapes := np.empty((sizes.signals, sizes.signal_lmax + 1)))
        return shapes

    @property
    def trends(self) -> tuple[int | None, ...]:
        """For each field, the degree of the polynomial that is removed in each disc, or None."""
        call("estimator_trends", self, trends := np.empty(self.sizes().fields, np.int32))
        return tuple(None if trend == c.TREND_NONE else trend for trend in trends.tolist())

    def wavelengths(self, sphere_radius: float) -> Reals:
        """Find the wavelength of each band's mean degree.

        Parameters
        ----------
        sphere_radius : float
            Such as 6371 for the Earth in km.

        Returns
        -------
        ndarray, shape (bands,)
            In the unit of `sphere_radius`.
        """
        call("estimator_wavelengths", self, sphere_radius, wavelengths := np.empty(self.sizes().bands))
        return wavelengths
