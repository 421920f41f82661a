"""From maps to bandpowers in one call, with a default for every choice."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library import constants as c
from .._library.arrays import Reals, angles
from .._library.caller import warn
from .._library.context import Context
from .._signals.bands import bands_of, even_bands
from .._signals.grid import Grid
from .._signals.plan import Plan
from .._sphere.samples import Samples
from .bandpowers import Bandpowers, band_means
from .default_places import default_places
from .estimator import Estimator, Maps, Model, fit_shapes
from .field import Field, fields_of, maps_on, names_of, parts_of, survey_of
from .input_checks import warn_of_pixel_noise
from .names import Key

# Bands end by default at this share of the highest degree that the samples resolve, or where a beam falls to this.
_TRUSTED_SHARE, _FAINTEST_BEAM = 2 / 3, 0.03
_MOST_BANDS = 64


def _highest_degree(samples: Samples) -> int:
    return min(3 * samples._nside - 1 if samples._nside else int(np.pi / samples.spacing), c.MAX_SIGNAL_LMAX)


def _default_bands(
    samples: Samples, beams: list[Reals], spin: int, radius: float, lmax: int | None
) -> NDArray[np.int32]:
    first = max(2, spin)
    if lmax is None:
        passed = (
            np.flatnonzero(np.append(abs(beam[first:]) < _FAINTEST_BEAM * abs(beam).max(), True)) for beam in beams
        )
        lmax = min([int(_TRUSTED_SHARE * (_highest_degree(samples) + 1)), *(first + int(at[0]) - 1 for at in passed)])
    width = max(math.ceil(2 * np.pi / radius - 1e-9), math.ceil(lmax / _MOST_BANDS))
    if lmax + 1 - first < 2 * width:
        raise ValueError(
            f"discs of radius {np.degrees(radius):.3g}° resolve no band below degree {first + 2 * width - 1}, and the "
            f"bands end at {lmax}. Take a larger radius, a higher lmax or finer samples"
            + (". They end where a beam falls to 0.03; is its width in radians?" if beams else "")
        )
    return even_bands(first, lmax, width)


def _check_radius(radius: float, samples: Samples) -> None:
    if not 0 < radius <= np.pi * (1 + 1e-6):
        raise ValueError(f"radius is {radius}; expected radians from 0 to pi, such as numpy.radians(10)")
    width = math.sqrt(len(samples)) * samples.spacing
    if radius > 4 * width:
        raise ValueError(
            f"the discs have a radius of {np.degrees(radius):.3g}°, and the whole map is about "
            f"{np.degrees(width):.3g}° across. Are its coordinates in degrees, and the radius in radians?"
        )
    if radius in (2, 3):
        warn(f"radius is {radius:g} radians, which is {np.degrees(radius):.0f}°; for degrees, use numpy.radians")


def _look_for_pixel_noise(result: Bandpowers, fields: Sequence[Field], shapes: Reals) -> None:
    samples, signal = fields[0].samples, 0
    resolved = min((shapes.shape[1] * samples.spacing) ** 2 / (4 * np.pi), 1)
    for part in parts_of(fields):
        # Scattered points that are listed side by side need not be neighbours.
        if part.weights is not None and part.variance is None and samples._maker != "points":
            seen = shapes[signal] * (1 if part.beam is None else part.beam[: shapes.shape[1]] ** 2)
            lowest = band_means(result.bands, seen).min()
            warn_of_pixel_noise(f"signal {result.signals[signal]}", part.weights, seen, resolved, lowest)
        signal += 2 if part.spin else 1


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
        How each spectrum goes within a band, as `Estimator` takes it. The default is fitted to the maps.
    signal_lmax : int, optional
        The highest degree that the sky is taken to hold. The default is all that the samples resolve, which is
        3 nside - 1 on HEALPix, or the beam's last degree. A lower one is faster, and is right if the maps hold no more.
    context : Context, optional
        The threads, memory limit, tolerance and progress to use.

    Returns
    -------
    Bandpowers
        Read it as `result["EE"]` and `result.errors["EE"]`. Its `estimator` takes further maps at less cost.
    """
    given = fields_of(fields) or [Field(fields)]  # type: ignore[arg-type]
    samples, radius = given[0].samples, angles("radius", radius).item()
    _check_radius(radius, samples)
    if places is not None and not isinstance(places, Grid):
        raise TypeError(f"places is {type(places).__name__}; expected a Grid, such as Grid.from_latlon(lat, lon)")
    if lmax is not None and bands is not None:
        raise ValueError("lmax and bands are both given; the bands say where they end")
    maps, survey = maps_on(samples, given), survey_of(given)
    beams = [part.beam for part in parts_of(given) if part.beam is not None]
    bands = _default_bands(samples, beams, max(survey.spins), radius, lmax) if bands is None else bands_of(bands)
    bands = bands.reshape(-1, 2)
    is_guessed = signal_lmax is None and shapes is None
    if signal_lmax is None:
        reach = min([_highest_degree(samples), *(beam.size - 1 for beam in beams)])
        signal_lmax = max(reach, int(bands.max(initial=0)))
    grid = default_places(samples, radius) if places is None else places
    plan = Plan.disc(signal_lmax, radius, grid, edge=edge, context=context)
    shapes = fit_shapes(plan, survey, maps) if shapes is None else shapes
    estimator = Estimator(plan, survey, bands, shapes, pairs=pairs, names=names_of(given))
    estimator._changes = [change for field in given for change in field._changes]
    result = estimator._estimate(maps)
    if is_guessed and result.shapes is not None:
        _look_for_pixel_noise(result, given, result.shapes)
    return result
