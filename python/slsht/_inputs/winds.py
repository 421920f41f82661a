"""Vectors whose components run along a grid's own axes, as regional models write them."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._library.caller import warn
from .located import Located
from .mesh import steps_along, unit_vectors
from .series import one_step

# CF's standard names, such as x_wind, sea_water_y_velocity and surface_downward_x_stress.
_ALONG_THE_GRID = re.compile(r"(.*_)?([xy]|grid_eastward|grid_northward)_.*")
_AXIS_NAMES = {
    "x": re.compile(r"(.*_)?n?[xi][a-z]?(_.*|\d)?|.*lon.*|west_east.*"),
    "y": re.compile(r"(.*_)?n?[yj][a-z]?(_.*|\d)?|.*lat.*|south_north.*"),
}
# The cosine of the angle between a grid's axes, above which their components have no one meaning.
_SKEW = 0.1


def _standard_name(component: Any) -> str:
    return str(getattr(component, "attrs", {}).get("standard_name", ""))


def grid_label(component: Any) -> str:
    """The label by which a component says that it runs along its grid's axes, or ""."""
    attributes = getattr(component, "attrs", {})
    if str(attributes.get("GRIB_uvRelativeToGrid")) == "1":
        return "GRIB_uvRelativeToGrid"
    if re.fullmatch("[xy]-wind component", str(attributes.get("description"))):
        return str(attributes["description"])
    return _standard_name(component) if _ALONG_THE_GRID.fullmatch(_standard_name(component)) else ""


def compass_label(component: Any) -> str:
    """The label by which a component says that it runs east or north, or ""."""
    return _standard_name(component) if re.search("eastward|northward", _standard_name(component)) else ""


def ensure_not_swapped(east: Any, north: Any) -> None:
    first, second = _standard_name(east), _standard_name(north)
    if re.search("northward|(^|_)y_", first) and re.search("eastward|(^|_)x_", second):
        raise ValueError(f"east is {first}, and north is {second}; expected them the other way round")


def _is_axis(array: Any, dimension: Hashable, letter: str) -> bool:
    stated = array.coords[dimension].attrs.get("axis") if dimension in array.coords else None
    return str(stated).lower() == letter if stated else bool(_AXIS_NAMES[letter].fullmatch(str(dimension).lower()))


def _x_axis(array: Any, dimensions: tuple[Hashable, ...]) -> int | None:
    """Which of a map's two dimensions is x, if their labels tell."""
    found = [at for at in (0, 1) if _is_axis(array, dimensions[at], "x") or _is_axis(array, dimensions[1 - at], "y")]
    return found[0] if len(found) == 1 else None


def turn_of_the_grid(east: Any, north: Any, located: Located) -> Any:
    """The angle from east to a curved grid's x axis, anticlockwise, as an xarray. `located` is `north`'s."""
    colatitudes, longitudes, label = located.colatitudes, located.longitudes, grid_label(east) or grid_label(north)
    assert colatitudes is not None and longitudes is not None

    def refusal(cause: str) -> ValueError:
        return ValueError(f"the vectors run along the grid's axes ({label}), but {cause}; turn them to east and north")

    if not (grid_label(east) and grid_label(north)):
        raise refusal("only one of the two components says so")
    if colatitudes.ndim != 2:
        raise refusal("the grid is not one of rows and columns")
    vectors, axis = unit_vectors(colatitudes, longitudes), _x_axis(north, located.dimensions)
    to_east = unit_vectors(np.full_like(colatitudes, np.pi / 2), longitudes + np.pi / 2)
    to_north = unit_vectors(colatitudes - np.pi / 2, longitudes)
    x_at = 1 if axis is None else axis
    # Each step as east + i north.
    x, y = (np.sum(steps_along(vectors, at) * (to_east + 1j * to_north), axis=-1) for at in (x_at, 1 - x_at))
    between = np.exp(1j * np.angle(y * x.conj()))[abs(y * x) > 0]
    if np.mean(abs(between.real) > _SKEW) > 0.05:
        raise refusal("those are not at right angles")
    if axis is None and np.mean(between.imag) < 0:
        raise refusal(f"the names {located.dimensions} do not say which is x")
    counted = north[located.dimensions[x_at]].values
    if counted.dtype.kind in "fiu" and counted[1] < counted[0] and counted[-1] < counted[-2]:
        x, between = -x, -between
    # A channel of one cell's width has a step only along y.
    x = np.where(np.isnan(x), -1j * y * np.sign(np.mean(between.imag)), x)
    if label.startswith("GRIB") and "GRIB_paramId" not in north.attrs:
        warn(f"the vectors are turned from the grid's axes, as {label} asks. If you have turned them, set it to 0")
    return one_step(north, located.dimensions).transpose(*located.dimensions).copy(data=np.angle(x))
