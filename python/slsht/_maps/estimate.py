"""From maps to bandpowers in one call, with a default for every choice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from numpy.typing import ArrayLike

from .._library.arrays import angles
from .._library.caller import muted
from .._library.context import Context
from .._signals.bands import bands_of
from .._signals.grid import Grid
from .._signals.plan import Plan
from .bandpowers import Bandpowers
from .defaults import default_bands, default_edge, default_places, default_signal_lmax
from .estimator import Estimator, Maps
from .field import SAID_BY_A_FIELD, Field, fields_of, maps_on, names_of, survey_of
from .names import Key
from .predictions import Model


def estimate(
    fields: Maps,
    radius: float,
    *,
    lmax: int | None = None,
    bands: ArrayLike | None = None,
    places: Grid | None = None,
    edge: float | None = None,
    pairs: Iterable[Key | Sequence[int]] | None = None,
    shapes: Model | None = None,
    signal_lmax: int | None = None,
    anisotropy: bool = False,
    context: Context | None = None,
) -> Bandpowers:
    """Estimate unbiased bandpowers with errors, in discs all over some maps.

    Parameters
    ----------
    fields : Field, sequence of Field, or array_like
        The maps, with their weights, beams and noise. They must lie on the same samples.
    radius : float
        The discs' radius, in radians. It resolves the degrees above 2 pi / radius.
    lmax : int, optional
        The last band's last degree. The default is two thirds of what the samples resolve, which is 2 nside on
        HEALPix, or where a beam falls to 0.03.
    bands : array_like, shape (bands, 2), optional
        The first and the last degree of each, with no gap. The default is even bands from degree 2, which are
        2 pi / radius wide unless that makes more than 64.
    places : Grid, optional
        The discs' centres, such as `Grid.from_latlon(latitudes, longitudes)`. By default they are about a radius apart.
        On a box, they keep a radius from its border.
    edge : float, optional
        The width, in radians, over which a disc falls as cos^2 to 0. The default is half of the radius. The whole
        radius halves the scatter of the first bands of a spectrum as steep as l^-4, and adds a quarter to the others'.
    pairs : sequence, optional
        The spectra, as "TE", ("T", "E") or (0, 1). The default is all of them.
    shapes : model, optional
        How each spectrum goes within a band, as `Estimator` takes it. The default is fitted to the maps. With
        shapes given, no trend is chosen: a field has only the one that it was told.
    signal_lmax : int, optional
        The highest degree that the sky is taken to hold. The default is all that the samples resolve, which is
        3 nside - 1 on HEALPix, or the beam's last degree. A lower one is faster, and is right if the maps hold no more.
    anisotropy : bool
        Whether to find the direction of the maps' texture too, as the result's `anisotropy`. The errors then count it.
    context : Context, optional
        The threads, memory limit, tolerance and progress to use.

    Returns
    -------
    Bandpowers
        Read it as `result["EE"]` and `result.errors["EE"]`. Its `estimator` takes further maps at less cost.
    """
    given = fields_of(fields) or [Field(fields)]  # type: ignore[arg-type]
    radius = angles("radius", radius).item()
    if places is not None and not isinstance(places, Grid):
        raise TypeError(f"places is {type(places).__name__}; expected a Grid, such as Grid.from_latlon(lat, lon)")
    if lmax is not None and bands is not None:
        raise ValueError("lmax and bands are both given; the bands say where they end")
    maps, survey, names = maps_on(given[0].samples, given), survey_of(given), names_of(given)
    # This refuses or doubts the radius, for all the calls below.
    usual_edge = default_edge(survey, radius)
    # A caller who gives signal_lmax has said what lies past it.
    answered = [] if signal_lmax is None else ["undeclared-noise"]
    answered += ["strong-direction"] if anisotropy else []
    with muted("radius-in-degrees", *SAID_BY_A_FIELD, *answered):
        bands = default_bands(survey, radius, lmax=lmax) if bands is None else bands_of(bands)
        places = default_places(survey, radius) if places is None else places
        signal_lmax = default_signal_lmax(survey, bands) if signal_lmax is None else signal_lmax
        plan = Plan.disc(signal_lmax, radius, places, edge=usual_edge if edge is None else edge, context=context)
        if shapes is None:
            estimator = Estimator.from_plan(plan, survey, bands, maps, pairs=pairs, names=names)
        else:
            estimator = Estimator(plan, survey, bands, shapes, pairs=pairs, names=names)
    estimator._changes = [change for field in given for change in field._changes]
    return estimator._estimate(maps, anisotropy=anisotropy)
