"""Where the values of a map lie, if it says so: by an xarray's coordinates, or by a WCS as pixell's maps do."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals, plain
from .._library.caller import warn
from .._library.units import in_unit, unit_label, unit_of

# Coordinates in single precision differ by this many radians where they are meant to be equal.
_ROUNDING = 1e-6


class Located(NamedTuple):
    """A map, or a stack of them, and its places in radians, which broadcast to the last axes of `values`.

    On latitude and longitude axes, the colatitudes are a column and the longitudes a row. Otherwise both have one value
    for each place. One of them is None if the map names only the other axis.
    """

    values: NDArray[Any]
    colatitudes: Reals | None
    longitudes: Reals | None

    @property
    def has_axes(self) -> bool:
        if self.colatitudes is None or self.longitudes is None:
            return True
        return self.colatitudes.ndim == 2 and self.colatitudes.shape[1] == self.longitudes.shape[0] == 1


class _Signs(NamedTuple):
    """What marks a coordinate as a latitude or a longitude, from the surest sign to the least sure."""

    units: str
    standard_name: str
    name: str
    axis: str
    short_name: str


_PREFIX = "_*(x|t|u|c|g|geo|nav_|grid_|cell_)?"
_LATITUDE = _Signs("degrees?_?n(orth)?", "(co)?latitude", f"{_PREFIX}(co)?lat(?!e).*|dec", "Y", "y|theta.*")
_LONGITUDE = _Signs("degrees?_?e(ast)?", "longitude", f"{_PREFIX}lon.*|ra", "X", "x|phi.*")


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


def _coordinate(array: Any, signs: _Signs) -> Any:
    """The likeliest coordinate of a kind, or None. Beside nominal axes, those of two dimensions are the true ones."""
    ranked = [
        (coordinate.ndim > 0, sureness, coordinate.ndim, -at, coordinate)
        for at, (name, coordinate) in enumerate(array.coords.items())
        if (sureness := _sureness(str(name).lower(), coordinate, signs))
    ]
    return max(ranked, key=lambda rank: rank[:-1])[-1] if ranked else None


def _spans(coordinate: Any, angle: float, slack: float) -> bool:
    distinct = np.unique(coordinate)
    return bool(distinct.size > 1 and abs(np.ptp(distinct) - angle) <= slack + 1.01 * np.diff(distinct).max())


def _radians(coordinate: Any, could_be_radians: bool) -> Reals:
    if unit_of(coordinate) is not None:
        return np.asarray(in_unit(str(coordinate.name), coordinate, "rad"), np.float64)
    values, units = np.asarray(coordinate, np.float64), unit_label(coordinate).lower()
    is_radians = units.startswith("rad") if units else could_be_radians and np.all(abs(values) <= 2 * np.pi + 1e-2)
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
            if np.ptp(rows, axis=1).max() <= _ROUNDING and np.ptp(columns, axis=0).max() <= _ROUNDING:
                return Located(maps, rows[:, :1], columns[:1])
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


def _from_xarray(name: str, array: Any, is_global: bool, map_ndim: int) -> Located | None:
    north, east = _coordinate(array, _LATITUDE), _coordinate(array, _LONGITUDE)
    if north is None or east is None:
        return _from_one_axis(name, array, north, east, map_ndim)
    # Coordinates with no unit are degrees, unless as radians they go right round the sphere.
    could_be_radians = is_global or (_spans(east, 2 * np.pi, 1e-2) and _spans(north, np.pi, 0.2))
    dimensions = list(dict.fromkeys([*north.dims, *east.dims]))
    if len(dimensions) > 2:
        # Such as a model's latitudes and longitudes that are repeated for each time.
        constant = [label for label in dimensions if array.sizes[label] == 1]
        if not constant:
            raise ValueError(f"{name} has latitudes and longitudes along {dimensions}; expected one or two dimensions")
        return _from_xarray(name, array.squeeze(constant[0]), is_global, map_ndim)
    values = plain(name, array.transpose(..., *dimensions))
    if not set(north.dims) & set(east.dims) and north.ndim < 2 and east.ndim < 2:
        rows, columns = _colatitudes(north, could_be_radians), _radians(east, could_be_radians)
        stack = values.shape[: values.ndim - len(dimensions)]
        return Located(values.reshape(*stack, rows.size, columns.size), rows.reshape(-1, 1), columns.reshape(1, -1))
    north, east = north.broadcast_like(east).transpose(*dimensions), east.broadcast_like(north).transpose(*dimensions)
    return _on_axes(values, _colatitudes(north, could_be_radians), _radians(east, could_be_radians))


def _from_one_axis(name: str, array: Any, north: Any, east: Any, map_ndim: int) -> Located | None:
    known = east if north is None else north
    others = [label for label in array.dims if known is None or label not in known.dims]
    if known is None or known.ndim != 1 or not others or map_ndim == 1:
        _warn_of_other_coordinates(name, array, list(array.dims[-map_ndim:]))
        return None
    other = next((label for label in reversed(others) if array.sizes[label] > 1), others[-1])
    _warn_of_other_coordinates(name, array, [other])
    if north is None:
        return Located(plain(name, array.transpose(..., other, *east.dims)), None, _radians(east, True)[None])
    return Located(plain(name, array.transpose(..., *north.dims, other)), _colatitudes(north, True)[:, None], None)


def _from_wcs(name: str, array: Any) -> Located | None:
    values = plain(name, array)
    if not array.wcs.has_celestial or array.wcs.naxis != 2 or values.ndim < 2:
        warn(f"{name} has a WCS that is not one of two axes on the sky, so its order is taken on trust")
        return None
    wcs = array.wcs.deepcopy()
    # A cut-out may run past the projection's edge, and a pole may be past it by rounding.
    wcs.wcs.bounds_check(False, False)

    def places(x: Any, y: Any) -> tuple[Reals, Reals]:
        world = wcs.all_pix2world(*np.broadcast_arrays(x, y), 0)
        return np.pi / 2 - np.radians(world[wcs.wcs.lat]), np.radians(world[wcs.wcs.lng])

    y, x = np.ogrid[: values.shape[-2], : values.shape[-1]]
    steps = wcs.pixel_scale_matrix
    is_cylindrical = str(wcs.wcs.ctype[0])[5:] in ("CAR", "CEA", "MER", "CYP")
    if is_cylindrical and wcs.wcs.lng == 0 and wcs.wcs.crval[1] == 0 and steps[0, 1] == steps[1, 0] == 0:
        return Located(values, places(wcs.wcs.crpix[0] - 1, y)[0], places(x, wcs.wcs.crpix[1] - 1)[1])
    return Located(values, *places(x, y))


def locate(name: str, values: Any, *, is_global: bool = False, map_ndim: int = 2) -> Located | None:
    """Where a map's values lie, or None if it does not say. It warns of coordinates that it does not understand.

    `is_global` says that the map covers the sphere, and `map_ndim` how many axes it has if it does not say itself.
    """
    if hasattr(values, "dims") and hasattr(values, "coords"):
        return _from_xarray(name, values, is_global, map_ndim)
    if hasattr(getattr(values, "wcs", None), "all_pix2world"):
        return _from_wcs(name, values)
    return None
