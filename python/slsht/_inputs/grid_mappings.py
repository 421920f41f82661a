"""Grids that an xarray describes by attributes, in place of latitudes and longitudes: HEALPix, and a rotated pole.

HEALPix is read as the CF conventions (appendix F), easygems and xdggs label it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._library.arrays import Reals, plain
from .._library.caller import warn
from .healpix import Pixels, nside_of
from .located import Numbered

_ORDER_KEYS = ("indexing_scheme", "healpix_order", "ordering", "grib_orderingconvention")
_LEVEL_KEYS = ("refinement_level", "healpix_level", "level", "resolution", "order", "depth")
_NSIDE_KEYS = ("healpix_nside", "nside", "grib_nside")
_KIND_KEYS = ("grid_mapping_name", "grid_name", "grib_gridtype", "pixtype")
_POLE_KEYS = ("grid_north_pole_latitude", "grid_north_pole_longitude", "north_pole_grid_longitude")
_GRID_KEYS = ("nest", *_ORDER_KEYS, *_LEVEL_KEYS, *_NSIDE_KEYS, *_KIND_KEYS, *_POLE_KEYS)
_CELL_NAMES = ("cell", "cells", "cell_ids", "healpix_index", "value", "values", "pix", "ipix", "pixel", "pixels")
_HIGHEST_LEVEL = 29
_ATTACH = 'Open the file with decode_coords="all", or attach it with assign_coords'


def cf_attribute(array: Any, key: str) -> str:
    """One of the attributes that xarray moves to `encoding` as it opens a file, or ""."""
    return str(array.attrs.get(key) or getattr(array, "encoding", {}).get(key) or "")


def _labels(array: Any) -> dict[str, Any]:
    return {str(key).lower(): value for key, value in array.attrs.items()}


def labels_of_the_grid(array: Any) -> dict[str, Any]:
    """The attributes that say where an xarray lies, for another on the same grid."""
    kept = {key: value for key, value in array.attrs.items() if str(key).lower() in _GRID_KEYS}
    return kept | {key: value for key in ("coordinates", "grid_mapping") if (value := cf_attribute(array, key))}


def _lost_mapping(array: Any) -> str:
    """The name of a grid mapping that stayed behind in the array's dataset, or ""."""
    name = cf_attribute(array, "grid_mapping").partition(":")[0].strip()
    return "" if name in array.coords else name


def warn_of_a_lost_mapping(name: str, array: Any) -> None:
    if lost := _lost_mapping(array):
        warn(f"{name} names the grid mapping {lost!r} and does not hold it, so its order is taken on trust. {_ATTACH}")


def why_unplaced(array: Any) -> str:
    """What an xarray with no latitudes and longitudes lacks, if its labels tell, or ""."""
    if lost := _lost_mapping(array):
        return f"It names the grid mapping {lost!r}, and does not hold it. {_ATTACH}"
    if lost := " and ".join(name for name in cf_attribute(array, "coordinates").split() if name not in array.coords):
        return f"It names the coordinates {lost}, and does not hold them. Attach them with assign_coords"
    for coordinate in array.coords.values():
        if kind := coordinate.attrs.get("grid_mapping_name"):
            return f"Its grid mapping, {kind}, is not read. Give it the latitude and longitude of each cell"
    return ""


def _healpix_labels(array: Any) -> dict[str, Any] | None:
    for labels in map(_labels, [*array.coords.values(), array]):
        kinds = {str(labels.get(key)).lower() for key in _KIND_KEYS}
        if "healpix" in kinds or "healpix_nside" in labels or "healpix_order" in labels:
            return labels
    return None


def _scheme(labels: dict[str, Any]) -> str:
    """The order of the pixels in lower case, or "" if the labels do not say."""
    for key in _ORDER_KEYS:
        if isinstance(labels.get(key), str):
            return "nested" if labels[key].lower().startswith("nest") else str(labels[key].lower().strip())
    if "nest" in labels:
        return "ring" if str(labels["nest"]).lower() in ("false", "0") else "nested"
    # That is xdggs's default.
    return "nested" if "grid_name" in labels else ""


def _stated_nside(labels: dict[str, Any]) -> int | None:
    whole = {key: int(value) for key, value in labels.items() if str(value).removesuffix(".0").isdecimal()}
    levels = [2 ** whole[key] for key in _LEVEL_KEYS if key in whole and whole[key] <= _HIGHEST_LEVEL]
    return next(iter([whole[key] for key in _NSIDE_KEYS if key in whole] + levels), None)


def _cell_numbers(array: Any) -> Any:
    """The coordinate that numbers the cells, or None."""
    axes = [axis for axis in array.coords.values() if axis.ndim == 1 and axis.dtype.kind in "fiu"]
    marked = [axis for axis in axes if axis.attrs.get("standard_name") == "healpix_index" or "grid_name" in axis.attrs]
    named = [axis for axis in axes if str(axis.name).lower() in _CELL_NAMES]
    return next((axis for axis in marked + named if axis.dtype.kind != "f" or not np.any(axis.values % 1)), None)


def is_a_numbered_part(array: Any) -> bool:
    """Whether the labels alone tell which part of a HEALPix sky this is."""
    labels, cells = _healpix_labels(array), _cell_numbers(array)
    if labels is None or cells is None or _scheme(labels) not in ("ring", "nested"):
        return False
    return bool(cells.size < 12 * (_stated_nside(labels) or 0) ** 2)


def labelled_nside(array: Any) -> int | None:
    """The resolution of an xarray that numbers its HEALPix cells, if it says."""
    labels = _healpix_labels(array)
    return None if labels is None or _cell_numbers(array) is None else _stated_nside(labels)


def on_healpix(name: str, array: Any) -> Numbered | None:
    """The pixels of an xarray that says that it is on HEALPix, and in which order."""
    labels = _healpix_labels(array)
    if labels is None or not array.dims or not (scheme := _scheme(labels)):
        return None
    if scheme not in ("ring", "nested"):
        raise ValueError(
            f"{name} numbers its HEALPix cells by the scheme {scheme!r}; expected ring or nested, or the latitude and "
            "longitude of each cell"
        )
    cells = _cell_numbers(array)
    dimension = max(reversed(array.dims), key=lambda label: array.sizes[label]) if cells is None else cells.dims[0]
    size, stated = array.sizes[dimension], _stated_nside(labels)
    nside = stated if cells is not None and stated else nside_of(size)
    if nside is None:
        lacking = "the numbers of its cells" if stated else "its refinement level"
        raise ValueError(f"{name} is part of a HEALPix sky, with {size} cells, and lacks {lacking}")
    if stated and nside != stated:
        warn(
            f"{name} says that its nside is {stated}, but has {size} cells with no numbers, and is taken as a whole "
            f"sky of nside {nside}. If it is part of a sky, give it a coordinate `cell` of their numbers"
        )
    numbers = None if cells is None else np.asarray(cells, np.int64)
    if numbers is not None:
        if size == 0 or numbers.min() < 0 or numbers.max() >= 12 * nside**2:
            raise ValueError(f"{name} has cells that nside {nside} lacks; expected {cells.name} below {12 * nside**2}")
        numbers = None if size == 12 * nside**2 and np.array_equal(numbers, np.arange(size)) else numbers
    values = plain(name, array.transpose(..., dimension))
    return Numbered(values, Pixels(nside, scheme == "nested", numbers), (dimension,))


class RotatedPole(NamedTuple):
    """CF's rotated_latitude_longitude, in radians."""

    #: Where the grid's north pole truly lies.
    latitude: float
    longitude: float
    #: The grid's longitude of the true north pole.
    grid_longitude: float

    @classmethod
    def of(cls, array: Any) -> RotatedPole | None:
        for labels in map(_labels, [*array.coords.values(), array]):
            if all(key in labels for key in _POLE_KEYS[:2]):
                return cls(*(np.radians(float(np.ravel(labels.get(key, 0))[0])) for key in _POLE_KEYS))
        return None

    def true_places(self, colatitudes: Reals, longitudes: Reals) -> tuple[Reals, Reals]:
        """The true colatitudes and longitudes of the grid's own."""
        turned = longitudes - self.grid_longitude
        x, y, z = np.sin(colatitudes) * np.cos(turned), np.sin(colatitudes) * np.sin(turned), np.cos(colatitudes)
        sine, cosine = np.sin(self.latitude), np.cos(self.latitude)
        x, z = x * sine - z * cosine, x * cosine + z * sine
        return np.arctan2(np.hypot(x, y), z), (self.longitude + np.arctan2(y, x)) % (2 * np.pi) - np.pi
