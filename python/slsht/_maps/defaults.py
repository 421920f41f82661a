"""The library's defaults, one by one. `estimate` takes them all by itself."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library import constants as c
from .._library.call import Error, call
from .._signals.bands import bands_of
from .._signals.grid import Grid
from .._sphere.samples import Samples
from .survey import Survey


def _default(name: str, *arguments: Any) -> Any:
    try:
        return call(f"default_{name}", *arguments)
    except Error as failure:
        if failure.status in (c.ERROR_ARGUMENT, c.ERROR_NOT_FINITE):
            raise ValueError(str(failure)) from None
        raise


def as_default_places(pointer: int, samples: Samples) -> Grid:
    """The grid that the library chose for some samples, in the shape of an image if it has rows."""
    grid = Grid._adopt(pointer)
    _, rows, columns = grid.shape
    is_whole = samples._maker == "sphere"
    grid._is_map = is_whole and samples._nside is not None
    has_rows = rows > 1 or samples._maker == "axes" or (is_whole and not grid._is_map)
    shape = (rows, columns) if has_rows else (columns,)
    return grid._arrange(shape, shape)


def listed_if_curved(grid: Grid, samples: Samples) -> Grid:
    """An estimate's default places on a curved grid are a list, as programs for 1.2 expect. They keep their rows."""
    if samples._maker in ("axes", "sphere") or len(grid.shape) == 1:
        return grid
    grid._image_shape = grid.shape
    return grid._arrange((math.prod(grid.shape),), (math.prod(grid.shape),))


def default_edge(survey: Survey, radius: float, purpose: int = c.PURPOSE_ESTIMATOR) -> float:
    """Choose the width over which discs fall to 0.

    Parameters
    ----------
    survey : Survey
        The fields and their samples.
    radius : float
        The discs' radius, in radians.
    purpose : int
        PURPOSE_ESTIMATOR or PURPOSE_FILTERBANK.

    Returns
    -------
    float
        In radians: half of the radius for an estimator, and all of it for a filter bank.
    """
    return float(_default("edge", survey, radius, purpose))


def default_places(survey: Survey, radius: float, purpose: int = c.PURPOSE_ESTIMATOR) -> Grid:
    """Choose the centres of discs.

    Parameters
    ----------
    survey : Survey
        The fields and their samples.
    radius : float
        The discs' radius, in radians.
    purpose : int
        PURPOSE_ESTIMATOR, for places about a radius apart that keep a radius from a box's border. PURPOSE_FILTERBANK,
        for places half a radius apart that reach past it.

    Returns
    -------
    Grid
        A coarser HEALPix map on a whole sky; of the shape (rows, columns) on a grid, curved or not; and else a list.
    """
    return as_default_places(_default("places", survey, radius, purpose), survey.samples)


def default_bands(
    survey: Survey, radius: float, purpose: int = c.PURPOSE_ESTIMATOR, *, lmax: int | None = None
) -> NDArray[np.int32]:
    """Choose even bands, of which there are at most 64.

    Parameters
    ----------
    survey : Survey
        The fields and their samples.
    radius : float
        The discs' radius, in radians.
    purpose : int
        PURPOSE_ESTIMATOR, for bands from degree 2 that are 2 pi / radius wide. PURPOSE_FILTERBANK, for bands from 0
        that are half as wide.
    lmax : int, optional
        The last band's last degree. The default is two thirds of what the samples resolve, which is 2 nside on
        HEALPix, or for an estimator where a beam falls to 0.03.

    Returns
    -------
    ndarray, shape (bands, 2)
        The first and the last degree of each.
    """
    if lmax == 0:
        raise ValueError("lmax is 0, so the discs resolve no band; leave it out for the default")
    bands = np.empty((c.MAX_DEFAULT_BANDS, 2), np.int32)
    return bands[: _default("bands", survey, radius, purpose, lmax or 0, bands)].copy()


def default_signal_lmax(survey: Survey, bands: ArrayLike | None = None) -> int:
    """Choose the highest degree that the sky is taken to hold.

    Parameters
    ----------
    survey : Survey
        The fields and their samples.
    bands : array_like, shape (bands, 2), optional
        The result is at least their highest degree.

    Returns
    -------
    int
        All that the samples resolve, which is 3 nside - 1 on HEALPix, or the last degree of the shortest beam.
    """
    return int(call("default_signal_lmax", survey, np.empty(0, np.int32) if bands is None else bands_of(bands)))
