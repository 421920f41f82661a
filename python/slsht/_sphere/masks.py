"""Masks: tapered towards their zeros, or made from an outline."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.missing import is_seen
from .._library.arrays import Reals, latlon, ratios
from .._library.call import call
from .._library.context import Context, chosen
from .samples import Samples, on_samples, one_map

# A sample on a ring's seam at longitude 180°, or at a pole, is moved so many degrees off it.
_NUDGE = 1e-7


def _lying_as(like: Any, samples: Samples, mask: Reals) -> Any:
    """A mask in the samples' order, with the order and the labels of an xarray if it was given one."""
    if not hasattr(like, "dims") or like.size != mask.size:
        return mask
    order = on_samples("the map", like.copy(data=np.arange(like.size).reshape(like.shape)), samples)[1]
    values = np.empty(mask.size)
    values[order.ravel()] = mask.ravel()
    labelled = like.copy(data=values.reshape(like.shape)).rename("mask")
    labelled.attrs, labelled.encoding = {}, {}
    return labelled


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
    call("mask_apodize", chosen(context), samples, np.where(is_seen(values), values, 0.0), radius, out)
    return _lying_as(mask, samples, out)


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
    return _lying_as(where, samples, out)


def _polygons(geometry: Any) -> Iterator[Any]:
    """The rings of each polygon in a GeoJSON object."""
    geometry = getattr(geometry, "__geo_interface__", geometry)
    kind = geometry.get("type") if isinstance(geometry, Mapping) else type(geometry).__name__
    if kind in ("Polygon", "MultiPolygon"):
        yield from [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
    elif kind == "Feature":
        yield from _polygons(geometry["geometry"])
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in geometry["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _polygons(member)
    else:
        raise ValueError(f"geometry is a {kind}; expected a Polygon, a MultiPolygon, or features that hold them")


def _on_the_sphere(east: Reals, north: Reals) -> tuple[Reals, Reals]:
    """The gnomonic image of points in the plane of longitude and latitude. It takes lines to great circles."""
    x, y = east / 360, north / 360
    return np.arctan2(np.hypot(1, x), y), np.arctan(x)


def _inside_ring(ring: Any, east: Reals, north: Reals, context: Context) -> Reals:
    corners = np.array([corner[:2] for corner in ring], np.float64).reshape(-1, 2)
    if corners.size == 0 or not np.all(abs(corners) <= [720, 90 + 1e-6]):
        raise ValueError("geometry has a ring that is not longitudes and latitudes in degrees, in that order")
    low, high = corners.min(axis=0), corners.max(axis=0)
    inside = np.zeros(east.size)
    near = np.flatnonzero((north >= low[1]) & (north <= high[1]))
    own_east = (east[near] + _NUDGE - low[0]) % 360
    near, own_east = near[own_east <= high[0] - low[0]], own_east[own_east <= high[0] - low[0]]
    if near.size:
        points = Samples.from_points(*_on_the_sphere(own_east, north[near]), 1 / near.size)
        outline = _on_the_sphere(corners[:, 0] - low[0], corners[:, 1])
        call("mask_polygon", context, points, *outline, found := np.empty(near.size))
        inside[near] = found
    return inside


def mask_geojson(where: Any, geometry: Any, *, nest: bool = False, context: Context | None = None) -> Any:
    """Make the mask of GeoJSON polygons, with their holes. Their edges are straight in longitude and latitude.

    Parameters
    ----------
    where : Samples or array_like
        The samples, or a map that lies on them.
    geometry : dict
        A Polygon, a MultiPolygon, a Feature or a collection, as `json.load` gives it; or a shape of shapely's.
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
    down, east = (np.degrees(angle).ravel() for angle in samples.coordinates())
    north, mask = np.clip(90 - down, _NUDGE - 90, 90 - _NUDGE), np.zeros(len(samples))
    for rings in _polygons(geometry):
        inside = [_inside_ring(ring, east, north, chosen(context)) for ring in rings]
        if inside:
            mask = np.maximum(mask, inside[0] - sum(inside[1:]))
    return _lying_as(where, samples, mask.reshape(samples.shape))
