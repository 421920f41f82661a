"""Where the values of a map lie, if it says so: by an xarray's coordinates or labels, or by a WCS."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals, plain
from .._library.caller import warn
from .._library.units import in_unit, unit_label, unit_of
from .grid_mappings import RotatedPole, cf_attribute, is_a_numbered_part, on_healpix, warn_of_a_lost_mapping
from .healpix import nside_of
from .located import Located, Numbered
from .mesh import ROUNDING, without_dummies
from .series import is_series
from .wcs import from_wcs


class _Signs(NamedTuple):
    """What marks a coordinate as a latitude or a longitude, from the surest sign to the least sure."""

    units: str
    standard_name: str
    name: str
    axis: str
    short_name: str
    #: The name or standard name of its like about a rotated pole.
    rotated: str


_PREFIX = "_*(x|t|u|c|g|geo|nav_|grid_|cell_)?"
_LATITUDE = _Signs(
    "degrees?_?n(orth)?", "(co)?latitude", f"{_PREFIX}(co)?lat(?!e).*|dec", "Y", "y|theta.*", "s?rlat.*|grid_latitude"
)
_LONGITUDE = _Signs("degrees?_?e(ast)?", "longitude", f"{_PREFIX}lon.*|ra", "X", "x|phi.*", "s?rlon.*|grid_longitude")
# The sureness of a coordinate that its name marks. Below it, only an axis or a letter does.
_NAMED = 3


def _sureness(name: str, coordinate: Any, signs: _Signs) -> int:
    """Above 0 if the coordinate is of this kind, and the higher the surer."""
    units = str(unit_of(coordinate) or unit_label(coordinate)).lower()
    standard_name = str(coordinate.attrs.get("standard_name", "")).lower()
    if coordinate.dtype.kind not in "fiu":
        return 0
    # A projection's x in metres, or a latitude about a rotated pole, is no place on the sphere.
    is_angle = units == "" or units.startswith(("deg", "rad", "°"))
    could_be = is_angle and not standard_name.startswith(("grid_", "projection_"))
    found = [
        re.fullmatch(signs.units, units),
        re.fullmatch(signs.standard_name, standard_name),
        could_be and re.fullmatch(signs.name, name),
        could_be and str(coordinate.attrs.get("axis", "")).upper() == signs.axis,
        could_be and re.fullmatch(signs.short_name, name),
    ]
    return next((len(found) - at for at, sign in enumerate(found) if sign), 0)


def _is_rotated(coordinate: Any, signs: _Signs) -> bool:
    return bool(re.fullmatch(signs.rotated, str(coordinate.attrs.get("standard_name", coordinate.name)).lower()))


def _likeliest(array: Any, signs: _Signs) -> list[Any]:
    """The coordinates of a kind that are equally likely, and likelier than the rest.

    Those that CF's `coordinates` attribute lists go first. Beside nominal axes, those of two dimensions are true.
    """
    listed, ranked = cf_attribute(array, "coordinates").split(), []
    for name, coordinate in array.coords.items():
        if sureness := _sureness(str(name).lower(), coordinate, signs):
            is_true, is_listed = not _is_rotated(coordinate, signs), name in listed and sureness >= _NAMED
            ranked.append(((coordinate.ndim > 0, is_true, is_listed, sureness, coordinate.ndim), coordinate))
    return [coordinate for rank, coordinate in ranked if rank == max(rank for rank, _ in ranked)]


def _coordinate(name: str, array: Any, signs: _Signs) -> Any:
    """The likeliest coordinate of a kind, or None."""
    first, *rivals = _likeliest(array, signs) or [None]
    angles = _colatitudes if signs is _LATITUDE else _radians
    for rival in rivals:
        if rival.dims == first.dims and np.any(
            abs(np.sin((angles(rival, False) - angles(first, False)) / 2)) > ROUNDING
        ):
            warn(
                f"{name} has both {first.name} and {rival.name}, and is taken to lie on {first.name}. Name its own in "
                'its attribute "coordinates", or drop the others'
            )
    return first


def _is_named(coordinate: Any, signs: _Signs) -> bool:
    return coordinate is not None and _sureness(str(coordinate.name).lower(), coordinate, signs) >= _NAMED


def _counters(north: Any, east: Any) -> tuple[str, ...]:
    """The names of an x and a y that have no unit, and go up in steps of 1 as indices do."""

    def counts(coordinate: Any, signs: _Signs) -> bool:
        if coordinate is None or coordinate.ndim != 1 or _is_named(coordinate, signs):
            return False
        if unit_label(coordinate) or unit_of(coordinate) is not None or coordinate.size < 2:
            return False
        return bool(coordinate.min() >= 0 and coordinate[0] % 1 == 0 and np.all(abs(np.diff(coordinate)) == 1))

    if counts(north, _LATITUDE):
        return (str(north.name), str(east.name)) if counts(east, _LONGITUDE) else (str(north.name),)
    return (str(east.name),) if counts(east, _LONGITUDE) and east.size not in (360, 361) else ()


def _spans(coordinate: Any, angle: float, slack: float) -> bool:
    distinct = np.unique(coordinate)
    distinct = distinct[np.isfinite(distinct)]
    return bool(distinct.size > 1 and abs(np.ptp(distinct) - angle) <= slack + 1.01 * np.diff(distinct).max())


def _radians(coordinate: Any, could_be_radians: bool) -> Reals:
    if unit_of(coordinate) is not None:
        return np.asarray(in_unit(str(coordinate.name), coordinate, "rad"), np.float64)
    values, units = np.asarray(coordinate, np.float64), unit_label(coordinate).lower()
    is_radians = units.startswith("rad") if units else could_be_radians and not np.any(abs(values) > 2 * np.pi + 1e-2)
    return values if is_radians else np.radians(values)


def _colatitudes(coordinate: Any, could_be_radians: bool) -> Reals:
    names = f"{coordinate.name} {coordinate.attrs.get('standard_name', '')}".lower()
    is_from_the_pole = "colat" in names or names.lstrip("_").startswith("theta")
    angles = _radians(coordinate, could_be_radians)
    return angles if is_from_the_pole else np.pi / 2 - angles


def _on_axes(values: NDArray[Any], colatitudes: Reals, longitudes: Reals) -> Located:
    """Finds the axes behind coordinates that are given for each place, if there are any."""
    if colatitudes.ndim == 2:
        for maps, rows, columns in (
            (values, colatitudes, longitudes),
            (values.swapaxes(-1, -2), colatitudes.T, longitudes.T),
        ):
            if np.ptp(rows, axis=1).max() <= ROUNDING and np.ptp(columns, axis=0).max() <= ROUNDING:
                return Located(maps, rows[:, :1], columns[:1])
    if colatitudes.ndim > 1 or np.isnan(colatitudes).any():
        return Located(values, colatitudes, longitudes)
    (rows, row_of), (columns, column_of) = (np.unique(x, return_inverse=True) for x in (colatitudes, longitudes))
    cells = row_of * columns.size + column_of
    if rows.size * columns.size != cells.size or np.unique(cells).size != cells.size:
        return Located(values, colatitudes, longitudes)
    # A box across longitude 0 starts after its widest gap.
    gaps = np.diff(columns, prepend=columns[-1] - 2 * np.pi)
    order = np.roll(np.arange(columns.size), -int(gaps.argmax()) if gaps.max() > 2 * np.median(gaps) else 0)
    unstacked = values[..., np.argsort(cells).reshape(rows.size, columns.size)[:, order]]
    return Located(unstacked, rows[:, None], columns[None, order])


def _warn_of_other_coordinates(name: str, array: Any, dimensions: list[Any]) -> None:
    """Coordinates that only count along their axis say nothing of where a map lies."""
    unknown = [
        str(label)
        for label, coordinate in array.coords.items()
        if set(coordinate.dims) & set(dimensions)
        and coordinate.size > 1
        and not (coordinate.ndim == 1 and np.array_equal(coordinate, np.arange(coordinate.size)))
    ]
    if unknown:
        warn(
            f"{name} has the coordinates {unknown}, which are not understood, so its order is taken on trust. Name "
            'them lat and lon, or give them the units "degrees_north" and "degrees_east"'
        )


def _about_a_rotated_pole(name: str, array: Any, north: Any, east: Any) -> Located | None:
    """The true places of a map that has only its grid's own latitudes and longitudes."""
    is_rotated = north is not None and _is_rotated(north, _LATITUDE)
    if _is_named(north, _LATITUDE) and not is_rotated:
        return None
    if (pole := RotatedPole.of(array)) is None:
        if is_rotated and north.attrs.get("standard_name"):
            warn(f"{name} does not hold its rotated pole, so {north.name} is taken as the true latitude")
        return None
    rows, columns = (
        next((axis for axis in array.coords.values() if axis.ndim == 1 and _is_rotated(axis, signs)), likeliest)
        for signs, likeliest in ((_LATITUDE, north), (_LONGITUDE, east))
    )
    if rows is None or columns is None:
        return None
    return _at_each_place(name, array, rows, columns, False, pole)


def _at_each_place(
    name: str, array: Any, north: Any, east: Any, could_be_radians: bool, pole: RotatedPole | None = None
) -> Located:
    dimensions = tuple(dict.fromkeys([*north.dims, *east.dims]))
    north, east = north.broadcast_like(east).transpose(*dimensions), east.broadcast_like(north).transpose(*dimensions)
    places = _colatitudes(north, could_be_radians), _radians(east, could_be_radians)
    places = without_dummies(*places) if pole is None else pole.true_places(*places)
    return _on_axes(plain(name, array.transpose(..., *dimensions)), *places)._replace(dimensions=dimensions)


def _of_one_step(name: str, array: Any, north: Any, east: Any) -> tuple[Any, Any]:
    """Latitudes and longitudes without the dimensions that only repeat them, as some models do for each time."""
    for label in [label for label in north.dims if label in east.dims]:
        if min(north.ndim, east.ndim) < (3 if array.sizes[label] == 1 else 2):
            continue
        first = [both.isel({label: 0}, drop=True) for both in (north, east)]
        if all(one.variable.broadcast_equals(both.variable) for one, both in zip(first, (north, east), strict=True)):
            north, east = first
        elif north.ndim > 2 and is_series(array, label):
            raise ValueError(f"{name} has latitudes and longitudes that change along {label!r}; take one step of it")
    return north, east


def _from_xarray(name: str, array: Any, is_global: bool, map_ndim: int | None) -> Located | Numbered | None:
    north, east = _coordinate(name, array, _LATITUDE), _coordinate(name, array, _LONGITUDE)
    has_both = north is not None and east is not None
    # Coordinates say more than labels, which may have outlived a regridding. But a part of a sky has exact areas.
    if not (has_both and north.ndim > 0) or (map_ndim is None and is_a_numbered_part(array)):
        numbered = on_healpix(name, array)
        if numbered is not None:
            return numbered
    if (rotated := _about_a_rotated_pole(name, array, north, east)) is not None:
        return rotated
    counters = _counters(north, east)
    if counters and (is_global or not has_both):
        north, east = (None if axis is None or axis.name in counters else axis for axis in (north, east))
    if north is None or east is None:
        return _from_one_axis(name, array, north, east, map_ndim or 1)
    # Coordinates with no unit are degrees, unless as radians they go right round the sphere.
    could_be_radians = is_global or (_spans(east, 2 * np.pi, 1e-2) and _spans(north, np.pi, 0.2))
    north, east = _of_one_step(name, array, north, east)
    if set(north.dims) & set(east.dims) or north.ndim > 1 or east.ndim > 1:
        return _at_each_place(name, array, north, east, could_be_radians)
    dimensions = (*north.dims, *east.dims)
    values = plain(name, array.transpose(..., *dimensions))
    rows, columns = _colatitudes(north, could_be_radians), _radians(east, could_be_radians)
    values = values.reshape(*values.shape[: values.ndim - len(dimensions)], rows.size, columns.size)
    return Located(values, rows.reshape(-1, 1), columns.reshape(1, -1), dimensions, counters)


def _from_one_axis(name: str, array: Any, north: Any, east: Any, map_ndim: int) -> Located | None:
    known = east if north is None else north
    others = [label for label in array.dims if known is None or label not in known.dims]
    if known is None or known.ndim != 1 or not others or map_ndim == 1:
        _warn_of_other_coordinates(name, array, list(array.dims[-map_ndim:]))
        if map_ndim == 1 and array.ndim and nside_of(array.shape[-1]):
            warn_of_a_lost_mapping(name, array)
        return None
    other = next((label for label in reversed(others) if array.sizes[label] > 1), others[-1])
    _warn_of_other_coordinates(name, array, [other])
    if north is None:
        dimensions = (other, *east.dims)
        return Located(plain(name, array.transpose(..., *dimensions)), None, _radians(east, True)[None], dimensions)
    dimensions = (*north.dims, other)
    return Located(plain(name, array.transpose(..., *dimensions)), _colatitudes(north, True)[:, None], None, dimensions)


def locate(name: str, values: Any, *, is_global: bool = False, map_ndim: int | None = 2) -> Located | Numbered | None:
    """Where a map's values lie, or None if it does not say. It warns of coordinates that it does not understand.

    `is_global` says that the map covers the sphere, and `map_ndim` how many axes its samples have, or None if
    they are to be made from the map.
    """
    if hasattr(values, "dims") and hasattr(values, "coords"):
        return _from_xarray(name, values, is_global, map_ndim)
    if hasattr(getattr(values, "wcs", None), "all_pix2world"):
        return from_wcs(name, values)
    return None
