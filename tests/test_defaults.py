"""The choices that the library makes by itself: bands, places, pairs, shapes and trends."""

import pickle

import healpy
import numpy as np
import pytest
from scipy.spatial import cKDTree

import slsht
from skies import cmb_maps, diagonal, healpix_maps, holes, power_law
from slsht import Estimator, Field, Grid, Samples

RING, FOR_A_FILTER = slsht.SPHERE_HEALPIX_RING, slsht.PURPOSE_FILTERBANK
FEW_PLACES = Grid.from_sphere(RING, 1)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def survey_on(samples, *spins, **field):
    survey = slsht.Survey(samples)
    for spin in spins or [0]:
        survey.add_field(spin, **field)
    return survey


def tilted(latitudes, longitudes):
    """The unit vectors of a grid whose equator is turned up to 50°N."""
    x, y, z = healpy.dir2vec(*(np.ravel(x) for x in np.meshgrid(longitudes, latitudes)), lonlat=True)
    cosine, sine = np.cos(np.radians(50)), np.sin(np.radians(50))
    return np.stack([cosine * x - sine * z, y, sine * x + cosine * z], -1).reshape(len(latitudes), -1, 3)


def curved_grid():
    longitudes, latitudes = healpy.vec2ang(tilted(np.arange(-15, 15.1, 0.5), np.arange(-22, 22.1, 0.5)), lonlat=True)
    return Samples.from_latlon(latitudes.reshape(61, -1), longitudes.reshape(61, -1))


def vectors_of(grid):
    latitudes, longitudes = grid.latlon()
    return healpy.ang2vec(longitudes.ravel(), latitudes.ravel(), lonlat=True)


def test_default_bands_are_as_wide_as_the_discs_resolve():
    sky, radius = Samples.from_sphere(RING, 64), np.radians(20)
    np.testing.assert_array_equal(slsht.default_bands(survey_on(sky), radius), slsht.even_bands(2, 128, 18))
    np.testing.assert_array_equal(slsht.default_bands(survey_on(sky, 3), radius, lmax=80), slsht.even_bands(3, 80, 18))
    beam = healpy.gauss_beam(0.07, 150)
    beamed = survey_on(sky, beam=beam)
    assert slsht.default_bands(beamed, radius)[-1, 1] == np.flatnonzero(beam >= 0.03)[-1]
    flattening = survey_on(sky, beam=np.arange(151.0) ** 3)
    assert slsht.default_bands(flattening, radius)[-1, 1] == 128
    np.testing.assert_array_equal(slsht.default_bands(beamed, radius, FOR_A_FILTER), slsht.even_bands(0, 128, 9))
    assert [slsht.default_edge(beamed, 0.5, purpose) for purpose in (slsht.PURPOSE_ESTIMATOR, FOR_A_FILTER)] == [
        0.25,
        0.5,
    ]
    assert slsht.default_signal_lmax(beamed) == 150 and slsht.default_signal_lmax(survey_on(sky), [(2, 200)]) == 200
    assert slsht.default_signal_lmax(survey_on(Samples.from_healpix(RING, 64, np.arange(500)))) == 191


@pytest.mark.parametrize("purpose", [slsht.PURPOSE_ESTIMATOR, FOR_A_FILTER])
@pytest.mark.parametrize("lmax", [1023, 1024, 1025, 4000])
def test_default_bands_are_never_more_than_their_limit(purpose, lmax):
    bands = slsht.default_bands(survey_on(Samples.from_sphere(RING, 8)), 1.0, purpose, lmax=lmax)
    assert 60 <= len(bands) <= slsht.MAX_DEFAULT_BANDS and bands[-1, 1] == lmax


def test_places_on_a_curved_grid_make_an_image_of_discs_that_lie_on_it():
    places = slsht.default_places(survey_on(curved_grid()), np.radians(5))
    want = tilted(np.linspace(-10, 10, 5), np.linspace(-17, 17, 8))
    assert places.shape == (5, 8) and abs(vectors_of(places) - want.reshape(-1, 3)).max() < 1e-4


@pytest.mark.parametrize("options", [{}, {"edge": 0.04}])
def test_an_estimate_lists_those_places_and_draws_them_as_an_image(rng, options):
    samples = curved_grid()
    field = slsht.Field(rng.standard_normal(samples.shape), samples=samples)
    result = slsht.estimate(field, np.radians(5), **options)
    assert result["TT"].shape[1:] == (40,) and result.image_shape == (5, 8)
    assert result.plot("TT", 1).collections[0].get_array().shape == (5, 8)


KINDS = {
    "sky": lambda: Samples.from_sphere(RING, 32),
    "raster": lambda: Samples.from_sphere(slsht.SPHERE_RASTER, 90),
    "box": lambda: Samples.from_latlon(np.arange(88, 20, -1), np.arange(300, 400) % 360),
    "nearly round": lambda: Samples.from_latlon(np.arange(-30, 30, 2), np.arange(-355, 1, 2)),
    "curved": curved_grid,
    "pixels": lambda: Samples.from_healpix(RING, 32, healpy.query_disc(32, [1, 0, 1], 0.9)),
    "points": lambda: Samples.from_points(*healpy.pix2ang(32, np.arange(3072), nest=True)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_filters_places_are_half_a_radius_apart_and_cover_every_sample(kind):
    samples, radius = KINDS[kind](), 0.2
    places = vectors_of(slsht.default_places(survey_on(samples), radius, FOR_A_FILTER))
    points = healpy.ang2vec(*(np.ravel(x) for x in samples.coordinates()))
    # A square of side r / 2 has no point further than 0.354 r from a corner. HEALPix's pixels are less regular.
    assert cKDTree(places).query(points)[0].max() < 0.4 * radius
    assert cKDTree(points).query(places)[0].max() < 0.6 * radius
    assert len(places) < 3 * samples.areas().sum() / (radius / 2) ** 2


def test_a_filters_places_reach_past_a_boxs_border():
    box = survey_on(Samples.from_latlon(np.arange(10, 41), np.arange(-20, 21)))
    latitudes, longitudes = slsht.default_places(box, 0.1, FOR_A_FILTER).latlon()
    assert latitudes.min() < 10 < 40 < latitudes.max() and longitudes.min() < -20 < 20 < longitudes.max()
    with pytest.raises(ValueError, match="expected at least 2 times that"):
        slsht.default_places(box, 1e-6, FOR_A_FILTER)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_one_call_of_c_makes_pythons_choices_and_reads_them_back(rng, dtype):
    maps, mask = cmb_maps(rng, 32, 95).astype(dtype), holes(rng, 32, 30, 0.06)
    want = slsht.estimate(Field(maps, weights=mask), 0.6)
    estimator = Estimator.from_maps(survey_on(Samples.from_sphere(RING, 32), 0, 2, weights=mask), 0.6, maps)
    got = estimator.estimate(maps)
    for name in ("errors", "flags", "shapes", "latitudes", "bands"):
        np.testing.assert_array_equal(getattr(got, name), getattr(want, name))
    np.testing.assert_array_equal(got, want)
    assert estimator.pairs == ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)) and estimator.cut == (0.6, 0.3)
    np.testing.assert_allclose(got.longitudes, healpy.pix2ang(2, np.arange(48), lonlat=True)[0])
    degrees = got.band_means(np.arange(96))
    np.testing.assert_allclose(estimator.degrees, degrees)
    np.testing.assert_allclose(estimator.wavelengths(6371), 2 * np.pi * 6371 / (degrees + 0.5))
    np.testing.assert_array_equal(got.resolved, got.bands[:, 0] >= 2 * np.pi / 0.6)


@pytest.fixture(scope="module")
def terrain():
    rng = np.random.default_rng(11)
    return healpix_maps(rng, 64, diagonal(power_law(191, -3.5, 1)), [0])[0], holes(rng, 64, 300, 0.03)


def test_a_steep_field_loses_a_trend_by_default_and_says_so(terrain):
    height, mask = terrain
    result = slsht.estimate(Field(height, weights=mask), 0.3)
    assert result.trends[0] in (1, 2) and ", less a " in repr(result) and np.mean(result["TT"][1:] < 0) < 0.02
    assert pickle.loads(pickle.dumps(result)).to_xarray().trend.item() == result.trends[0]
    told = slsht.estimate(Field(height, weights=mask, trend=result.trends[0]), 0.3)
    np.testing.assert_array_equal(told, result)
    with pytest.warns(slsht.SlshtWarning, match="has the trend 0"):
        result.estimator.estimate(Field(height, weights=mask, trend=0))


def test_ranks_can_make_the_same_choices_one_by_one(terrain):
    height, mask = terrain
    survey = survey_on(Samples.from_sphere(RING, 64), weights=mask)
    want = Estimator.from_maps(survey, 0.3, height).estimate(height)
    bands, places = slsht.default_bands(survey, 0.3), slsht.default_places(survey, 0.3)
    plan = slsht.Plan.disc(slsht.default_signal_lmax(survey, bands), 0.3, places, edge=slsht.default_edge(survey, 0.3))
    survey.choose_trends(plan, bands, height)
    got = Estimator(plan.subset(part := places.split(8, 3)), survey, bands, slsht.fit_shapes(plan, survey, height))
    np.testing.assert_allclose(got.estimate(height)["TT"], want["TT"][:, part], rtol=1e-6)


def test_no_trend_is_chosen_where_shapes_are_given_or_none_is_wanted_or_little_is_gained(terrain, rng):
    height, mask = terrain
    with pytest.warns(slsht.SlshtWarning, match="are negative"):
        plain = slsht.estimate(Field(height, weights=mask, trend=None), 0.3, places=FEW_PLACES)
        given = slsht.estimate(Field(height, weights=mask), 0.3, places=FEW_PLACES, shapes=plain.shapes)
    np.testing.assert_array_equal(given, plain)
    assert plain.trends == given.trends == (None,)
    assert slsht.estimate(Field(cmb_maps(rng, 64, 191)[0], weights=mask), 0.3).trends == (None,)
    with pytest.raises(ValueError, match="trend is 'plane'"):
        Field(height, trend="plane")


def test_the_one_call_reports_one_rising_progress_and_can_be_cancelled(terrain):
    height, seen = terrain[0], []
    survey = survey_on(Samples.from_sphere(RING, 64))
    estimator = Estimator.from_maps(survey, 0.3, height, places=FEW_PLACES, context=slsht.Context(progress=seen.append))
    assert seen == sorted(seen) and seen[0] == 0 and seen.count(1) == 1
    seen.clear()
    estimator.estimate(height, errors=False)
    assert (seen[0], seen[-1]) == (0, 1)
    with pytest.raises(slsht.Error, match="cancelled"):
        Estimator.from_maps(survey, 0.3, height, context=slsht.Context(progress=lambda done: done > 0.3))
