"""Masks: tapered towards their zeros, or made from an outline."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.coordinates import locate
from .._inputs.geojson import Polygon, polygons_of
from .._inputs.grid_mappings import labels_of_the_grid
from .._inputs.missing import is_seen
from .._inputs.ordering import warn_of_other_order
from .._inputs.series import one_step
from .._library.arrays import Reals, latlon, ratios
from .._library.call import Error, call
from .._library.context import Context, chosen
from .placing import on_samples, one_map
from .samples import Samples

# Every sample is moved so many degrees east and north. One on an edge, a seam or a pole then lies on one side of it,
# which is the same for both polygons that share the edge. No edge between round numbers has the slope of the two.
_NUDGE_EAST, _NUDGE_NORTH = 1e-7, 0.6180339887e-7


def _lying_as(like: Any, samples: Samples, mask: Reals) -> Any:
    """A mask in the samples' order, with the order and the labels of one step of an xarray if it was given one."""
    if not hasattr(like, "dims"):
        return mask
    if like.size != mask.size:
        located = locate("the map", like, map_ndim=len(samples.shape))
        like = one_step(like, like.dims[-len(samples.shape) :] if located is None else located.dimensions)
    if like.size != mask.size:
        return mask
    order = on_samples("the map", like.copy(data=np.arange(like.size).reshape(like.shape)), samples)[1]
    values, is_held = np.zeros(mask.size), ~np.isnan(order)
    values[order[is_held].astype(np.intp)] = mask[is_held]
    labelled = like.copy(data=values.reshape(like.shape)).rename("mask")
    labelled.attrs, labelled.encoding = labels_of_the_grid(like), {}
    return labelled


def _where_placed(samples: Samples, mask: Reals) -> Reals:
    return mask if samples._is_placed is None else mask * samples._is_placed


def _samples_of(where: Any, nest: bool) -> Samples:
    return where if isinstance(where, Samples) else on_samples("where", where, None, nest)[0]


def mask_apodize(
    mask: ArrayLike,
    radius: float,
    *,
    samples: Samples | None = None,
    nest: bool = False,
    context: Context | None = None,
) -> Any:
    """Taper a mask towards its zeros, by sin^2(pi x / 2), where x is the distance to the nearest over the radius.

    Only samples count as zeros. To taper at the border of a box or of a partial sky, set its outermost samples to 0.

    Parameters
    ----------
    mask : array_like
        One map, as `Field` takes it. A missing value counts as 0.
    radius : float
        In radians. At least the samples' spacing.
    samples : Samples, optional
        Where the values lie. It is needed unless the mask says so itself or is a whole HEALPix sky.
    nest : bool
        Whether a whole HEALPix sky is in NESTED order.
    context : Context, optional
        The threads and progress to use.

    Returns
    -------
    ndarray or xarray.DataArray
        The tapered mask, which lies as the given one does.
    """
    samples, values = on_samples("mask", ratios("mask", mask), samples, nest)
    values, out = one_map("mask", values, samples), np.empty(samples.shape)
    if (pixels := samples._pixels) is not None:
        warn_of_other_order("mask", values, pixels)
    values = np.where(is_seen(values), values, 0.0)
    if samples._is_placed is not None:
        # On a grid, a sample with no place stands on the rim of its hole. In a list it may stand anywhere.
        values[~samples._is_placed] = 0 if values.ndim > 1 else 1
    call("mask_apodize", chosen(context), samples, values, radius, out)
    return _lying_as(mask, samples, _where_placed(samples, out))


def mask_polygon(
    where: Any, latitudes: ArrayLike, longitudes: ArrayLike, *, nest: bool = False, context: Context | None = None
) -> Any:
    """Make the mask of a polygon whose edges are great circles. The inside is the smaller part of the sphere.

    Parameters
    ----------
    where : Samples or array_like
        The samples, or a map that lies on them.
    latitudes : array_like, shape (corners,)
        Degrees north, in either order round the polygon. The first corner may be repeated at the end.
    longitudes : array_like, shape (corners,)
        Degrees east.
    nest : bool
        Whether a whole HEALPix sky is in NESTED order.
    context : Context, optional
        The threads and progress to use.

    Returns
    -------
    ndarray or xarray.DataArray
        1 inside, and 0 outside.
    """
    north, east = latlon(latitudes, longitudes)
    samples = _samples_of(where, nest)
    out = np.empty(samples.shape)
    call("mask_polygon", chosen(context), samples, np.radians(90 - north), np.radians(np.fmod(east, 360)), out)
    return _lying_as(where, samples, _where_placed(samples, out))


def _on_the_sphere(east: Reals, north: Reals) -> tuple[Reals, Reals]:
    """The gnomonic image of points in the plane of longitude and latitude. It takes lines to great circles."""
    x, y = east / 360, north / 360
    return np.arctan2(np.hypot(1, x), y), np.arctan(x)


class _Plane:
    """Samples in the plane of longitude and latitude, sorted so that a small ring looks at few of them."""

    def __init__(self, samples: Samples, context: Context) -> None:
        down, east = (np.degrees(angle).ravel() for angle in samples.coordinates())
        north = np.clip(90 - down + _NUDGE_NORTH, _NUDGE_NORTH - 90, 90 - _NUDGE_NORTH)
        self._order = np.argsort(north, kind="stable")
        self._north, self._east, self._context = north[self._order], east[self._order] + _NUDGE_EAST, context

    def _inside_ring(self, corners: Reals) -> NDArray[np.intp]:
        low, high = corners.min(axis=0), corners.max(axis=0)
        rows = slice(*np.searchsorted(self._north, [low[1], high[1]]))
        east = (self._east[rows] - low[0]) % 360
        near = np.flatnonzero(east <= high[0] - low[0])
        if near.size == 0:
            return near
        # A mask reads no areas. With all of them 0 but one, none is found or checked.
        areas = np.arange(near.size) == 0
        points = Samples.from_points(*_on_the_sphere(east[near], self._north[rows][near]), areas)
        outline = _on_the_sphere(corners[:, 0] - low[0], corners[:, 1])
        call("mask_polygon", self._context, points, *outline, found := np.empty(near.size))
        return self._order[rows][near[found > 0]]

    def inside(self, polygon: Polygon) -> NDArray[np.intp]:
        """The flat indices of the samples in a polygon, and not in its holes."""
        found = []
        for number, ring in enumerate(polygon.rings):
            try:
                found.append(self._inside_ring(ring))
            except Error as refusal:
                call_name, _, cause = str(refusal).partition(": ")
                raise Error(refusal.status, f"{call_name}: in ring {number} of {polygon.name}, {cause}") from None
        return np.setdiff1d(found[0], np.concatenate(found[1:])) if len(found) > 1 else found[0]


def mask_geojson(where: Any, geometry: Any, *, nest: bool = False, context: Context | None = None) -> Any:
    """Make the mask of GeoJSON polygons, with their holes. Their edges are straight in longitude and latitude.

    A sample on an edge belongs to the side to its north or east, so polygons that share an edge leave no gap.

    Parameters
    ----------
    where : Samples or array_like
        The samples, or a map that lies on them.
    geometry : dict
        A Polygon, a MultiPolygon, a Feature or a collection, as `json.load` gives it; or a shape of shapely's. A
        feature with no geometry adds nothing.
    nest : bool
        Whether a whole HEALPix sky is in NESTED order.
    context : Context, optional
        The threads and progress to use.

    Returns
    -------
    ndarray or xarray.DataArray
        1 inside any of the polygons, and 0 outside.
    """
    samples = _samples_of(where, nest)
    plane, mask = _Plane(samples, chosen(context)), np.zeros(len(samples))
    for polygon in polygons_of(geometry):
        mask[plane.inside(polygon)] = 1
    return _lying_as(where, samples, _where_placed(samples, mask.reshape(samples.shape)))
