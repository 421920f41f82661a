"""From maps to bandpowers in one call, with a default for every choice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from numpy.typing import ArrayLike

from .._library.caller import muted
from .._library.constants import PURPOSE_ESTIMATOR
from .._library.context import Context
from .._signals.grid import Grid
from .bandpowers import Bandpowers
from .discs import SAID_ALREADY, choose_discs
from .estimator import Estimator, Maps
from .field import Field, fields_of, maps_on, names_of, survey_of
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
    maps, survey, names = maps_on(given[0].samples, given), survey_of(given), names_of(given)
    plan, bands = choose_discs(
        survey,
        radius,
        PURPOSE_ESTIMATOR,
        lmax=lmax,
        bands=bands,
        places=places,
        edge=edge,
        context=context,
        signal_lmax=signal_lmax,
    )
    # A caller who gives signal_lmax has said what lies past it.
    answered = [] if signal_lmax is None else ["undeclared-noise"]
    answered += ["strong-direction"] if anisotropy else []
    with muted(*SAID_ALREADY, *answered):
        if shapes is None:
            estimator = Estimator.from_plan(plan, survey, bands, maps, pairs=pairs, names=names)
        else:
            estimator = Estimator(plan, survey, bands, shapes, pairs=pairs, names=names)
    estimator._changes = [change for field in given for change in field._changes]
    return estimator._estimate(maps, anisotropy=anisotropy)
