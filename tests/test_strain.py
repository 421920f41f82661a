"""The estimator keeps its promises of accuracy, memory and threads when it is pressed."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import slsht
from skies import diagonal, healpix_maps, holes, power_law
from slsht import Estimator, Grid, Plan, Samples, Survey
from test_host import peak_megabytes

RING = slsht.SPHERE_HEALPIX_RING


def survey_of(nside, *weights):
    survey = Survey(Samples.from_sphere(RING, nside))
    for own in weights:
        survey.add_field(weights=own)
    return survey


def discs(lmax, radius, nside=1, **settings):
    return Plan.disc(lmax, radius, Grid.from_sphere(RING, nside), context=slsht.Context(1, **settings))


@pytest.mark.filterwarnings("ignore:.*many-negative")
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize(("slope", "radius", "top"), [(-4, 1.05, 62), (-3.5, 0.8, 62), (-3, 0.8, 50), (-3.5, 0.8, 92)])
def test_a_steep_masked_sky_keeps_a_loose_tolerance(rng, tolerance, slope, radius, top):
    """With a top of 62 or 92, the pixels' lattice aliases the longest waves into the last band."""
    spectrum, bands = power_law(95, slope, 1) + 1e-30, slsht.even_bands(3, top, 6)
    survey = survey_of(32, holes(rng, 32, 10, 0.05))
    exact, loose = (Estimator(discs(95, radius, tolerance=own), survey, bands, spectrum) for own in (1e-9, tolerance))
    for _ in range(3):
        sky = healpix_maps(rng, 32, diagonal(spectrum), (0,))
        want, got = exact.estimate(sky), loose.estimate(sky, errors=False)
        # An error bar is a band's power under the window, over the root of half of its modes.
        modes = ((bands[:, 1] + 1) ** 2 - bands[:, 0] ** 2) * (radius / 3) ** 2
        sizes = want.errors["TT"] * np.sqrt(np.maximum(modes / 2, 1))[:, None]
        assert np.max(abs(got["TT"] - want["TT"]) / sizes) < tolerance


def test_threads_may_add_fields_to_one_survey(rng):
    weights = rng.random((20, 12 * 32**2))
    for _ in range(50):
        survey = survey_of(32)
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda own, survey=survey: survey.add_field(weights=own), weights))
        assert survey.sizes().fields == len(weights)


def test_the_memory_that_a_refusal_asks_for_is_enough(rng):
    survey, bands = survey_of(64, 1.0 * (rng.random(12 * 64**2) > 0.1)), slsht.even_bands(2, 190, 10)
    with pytest.raises(slsht.Error, match="MiB") as refusal:
        Estimator(discs(191, 0.7, memory_limit=1 << 20), survey, bands, None)
    asked = float(re.search(r"([\d.]+) MiB", str(refusal.value))[1]) + 0.1
    assert Estimator(discs(191, 0.7, memory_limit=int(asked * 2**20)), survey, bands, None).coverage().min() > 0.8


def growth(nside, lmax, radius, places, work):
    """The megabytes that some work adds to the peak of a process with a survey and a plan under a limit of 64 MiB."""
    ready = f"""import contextlib
survey, limited = slsht.Survey(slsht.Samples.from_sphere({RING}, {nside})), slsht.Context(1, memory_limit=64 << 20)
for weights in np.random.default_rng(0).random((20, 12 * {nside}**2)) > 0.2:
    survey.add_field(weights=1.0 * weights)
plan = slsht.Plan.disc({lmax}, {radius}, slsht.Grid.from_sphere({RING}, {places}), context=limited)
"""
    return peak_megabytes(ready + work) - peak_megabytes(ready)


def test_a_refusal_comes_before_the_memory_is_taken():
    work = "with contextlib.suppress(slsht.Error): slsht.fit_shapes(plan, survey, np.ones((20, 3072)))"
    assert growth(16, 12287, np.pi / 2, 1, work) < 64 * 1.048576


def test_only_the_pairs_that_are_asked_for_take_memory():
    work = "slsht.Estimator(plan, survey, slsht.even_bands(2, 63, 16), None, pairs=[(i, i) for i in range(20)])"
    assert growth(32, 95, 0.4, 8, work) < 50
