"""The polygons of a GeoJSON object (RFC 7946), each with a name by which its user can find it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._library.arrays import Reals


class Polygon(NamedTuple):
    #: Such as "feature 12 ('Sudan')".
    name: str
    #: The outline and then the holes, each as rows of longitude and latitude in degrees.
    rings: list[Reals]


def _feature_name(feature: Any, number: int | None) -> str:
    labels = {str(key).lower(): value for key, value in (feature.get("properties") or {}).items()}
    label = next((x for x in (labels.get("name"), labels.get("admin"), feature.get("id")) if x is not None), None)
    return ("the feature" if number is None else f"feature {number}") + ("" if label is None else f" ({label!r})")


def _corners(ring: Any, name: str) -> Reals:
    refusal = ValueError(f"{name} has a ring that is not longitudes and latitudes in degrees, in that order")
    try:
        corners = np.array([corner[:2] for corner in ring], np.float64)
    except (TypeError, ValueError, IndexError):
        raise refusal from None
    if corners.shape[1:] != (2,) or not np.all(abs(corners) <= [720, 90 + 1e-6]):
        raise refusal
    return corners


def polygons_of(geometry: Any, name: str = "the geometry", number: int | None = None) -> Iterator[Polygon]:
    """`number` is a feature's index in its collection."""
    geometry = getattr(geometry, "__geo_interface__", geometry)
    kind = geometry.get("type") if isinstance(geometry, Mapping) else type(geometry).__name__
    if kind in ("Polygon", "MultiPolygon"):
        parts = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        for at, rings in enumerate(parts):
            own = name if kind == "Polygon" else f"polygon {at} of {name}"
            # An empty shape has no rings, or one with no corners.
            if corners := [_corners(ring, own) for ring in rings if len(ring)]:
                yield Polygon(own, corners)
    elif kind == "Feature":
        if geometry.get("geometry") is not None:
            yield from polygons_of(geometry["geometry"], _feature_name(geometry, number))
    elif kind == "FeatureCollection":
        for at, feature in enumerate(geometry["features"]):
            yield from polygons_of(feature, f"feature {at}", at)
    elif kind == "GeometryCollection":
        for at, member in enumerate(geometry["geometries"]):
            yield from polygons_of(member, f"member {at} of {name}")
    else:
        raise ValueError(f"{name} is a {kind}; expected a Polygon, a MultiPolygon, or features that hold them")
