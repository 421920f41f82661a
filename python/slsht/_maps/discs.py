"""The discs and the bands of a call that takes maps and a radius."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library import constants as c
from .._library.arrays import angles
from .._library.caller import muted
from .._library.context import Context
from .._signals.bands import bands_of
from .._signals.grid import Grid
from .._signals.plan import Plan
from .defaults import default_bands, default_edge, default_places, default_signal_lmax, listed_if_curved
from .field import SAID_BY_A_FIELD
from .survey import Survey

#: The warnings that have been raised by the time that the discs are chosen.
SAID_ALREADY = ("radius-in-degrees", *SAID_BY_A_FIELD)


class Discs(NamedTuple):
    plan: Plan
    bands: NDArray[np.int32]


def choose_discs(
    survey: Survey,
    radius: float,
    purpose: int,
    *,
    lmax: int | None,
    bands: ArrayLike | None,
    places: Grid | None,
    edge: float | None,
    context: Context | None,
    signal_lmax: int | None = None,
) -> Discs:
    """Takes the library's default for each choice that is None."""
    radius = angles("radius", radius).item()
    if places is not None and not isinstance(places, Grid):
        raise TypeError(f"places is {type(places).__name__}; expected a Grid, such as Grid.from_latlon(lat, lon)")
    if lmax is not None and bands is not None:
        raise ValueError("lmax and bands are both given; the bands say where they end")
    # This refuses or doubts the radius, for all the calls after it.
    usual_edge = default_edge(survey, radius, purpose)
    with muted(*SAID_ALREADY):
        edges = default_bands(survey, radius, purpose, lmax=lmax) if bands is None else bands_of(bands)
        if places is None:
            places = default_places(survey, radius, purpose)
            places = listed_if_curved(places, survey.samples) if purpose == c.PURPOSE_ESTIMATOR else places
        signal_lmax = default_signal_lmax(survey, edges) if signal_lmax is None else signal_lmax
        plan = Plan.disc(signal_lmax, radius, places, edge=usual_edge if edge is None else edge, context=context)
    return Discs(plan, edges)
