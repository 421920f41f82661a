"""Apodized masks, polygons and pure B."""

import healpy
import numpy as np
import pytest
import xarray
from matplotlib.path import Path
from scipy.spatial import KDTree

import slsht
from sample_oracle import Seen, survey_of
from skies import cmb_spectra, healpix_maps, holes
from slsht import Estimator, Grid, Plan, Samples

RING = slsht.SPHERE_HEALPIX_RING


def every_kind(rng):
    pixels = rng.permutation(healpy.query_disc(64, [1, 0, 0.5], 0.8))
    return {
        "ring": Samples.from_sphere(RING, 32),
        "nested": Samples.from_sphere(slsht.SPHERE_HEALPIX_NESTED, 32),
        "part": Samples.from_healpix(RING, 64, pixels),
        "poles": Samples.from_latlon(np.arange(-90, 91, 2), np.arange(0, 361, 2)),
        "box": Samples.from_latlon(np.arange(70, 0, -0.7), np.arange(40, -40, -0.9)),
        "points": Samples.from_points(np.arccos(rng.uniform(-1, 1, 9000)), rng.uniform(-3, 6, 9000), 1e-3),
    }


KINDS = list(every_kind(np.random.default_rng(0)))


def vectors_of(samples):
    return healpy.ang2vec(*(angles.ravel() for angles in samples.coordinates()))


@pytest.mark.parametrize("radius", [0.07, 0.5, 3.0])
@pytest.mark.parametrize("kind", KINDS)
def test_apodizing_follows_the_chord_to_the_nearest_zero(rng, kind, radius):
    samples = every_kind(rng)[kind]
    vectors = vectors_of(samples)
    mask = rng.uniform(1, 2, len(samples)) * (rng.random(len(samples)) > 0.002) * (abs(vectors @ [0, 0.6, 0.8]) > 0.1)
    chords = KDTree(vectors[mask == 0]).query(vectors)[0] / (2 * np.sin(radius / 2))
    got = slsht.mask_apodize(mask.reshape(samples.shape), radius, samples=samples)
    np.testing.assert_allclose(got.ravel(), mask * np.sin(np.pi / 2 * np.minimum(chords, 1)) ** 2, rtol=0, atol=1e-12)


@pytest.mark.parametrize("column", [0, -1])
def test_a_zero_in_either_copy_of_a_repeated_column_is_apodized(rng, column):
    samples = every_kind(rng)["poles"]
    mask, vectors = np.ones(samples.shape), vectors_of(samples)
    mask[50, column] = 0
    chords = np.linalg.norm(vectors - vectors[mask.ravel() == 0], axis=1) / (2 * np.sin(0.1))
    got = slsht.mask_apodize(mask, 0.2, samples=samples)
    np.testing.assert_allclose(got.ravel(), np.sin(np.pi / 2 * np.minimum(chords, 1)) ** 2, rtol=0, atol=1e-12)


def test_a_wide_taper_is_the_same_under_the_least_memory_limit():
    samples = Samples.from_sphere(RING, 64)
    vectors = vectors_of(samples)
    mask = 1.0 * (vectors @ [0, 0.6, 0.8] > 0.3)
    chords = KDTree(vectors[mask == 0]).query(vectors)[0] / (2 * np.sin(0.5))
    got = slsht.mask_apodize(mask, 1, context=slsht.Context(memory_limit=1 << 20))
    np.testing.assert_allclose(got, np.sin(np.pi / 2 * np.minimum(chords, 1)) ** 2, rtol=0, atol=1e-12)


def test_very_many_zeros_at_one_place_are_apodized_as_one():
    colatitudes, longitudes = (np.r_[axis.ravel(), np.ones(300_000)] for axis in np.mgrid[0.9:1.1:300j, 0.9:1.1:300j])
    samples, mask = Samples.from_points(colatitudes, longitudes), 1.0 * (colatitudes != 1)
    chords = np.linalg.norm(vectors_of(samples) - healpy.ang2vec(1.0, 1.0), axis=1) / (2 * np.sin(0.1))
    got = slsht.mask_apodize(mask, 0.2, samples=samples)
    np.testing.assert_allclose(got, np.sin(np.pi / 2 * chords) ** 2, rtol=0, atol=1e-12)


@pytest.mark.parametrize("centre", [(90, 0), (-90, 0), (30, 0), (10, 179)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_polygon_is_the_planar_one_under_the_gnomonic_projection(rng, kind, centre):
    samples, turns = every_kind(rng)[kind], np.sort(rng.uniform(0, 2 * np.pi, 300))
    flat = rng.uniform(0.2, 3, (300, 1)) * np.c_[np.cos(turns), np.sin(turns)]
    axes = healpy.Rotator(rot=centre[::-1]).mat
    north, east = healpy.vec2ang(np.c_[np.ones(300), flat] @ axes, lonlat=True)[::-1]
    own = vectors_of(samples) @ axes.T
    want = (own[:, 0] > 0) & Path(flat).contains_points(own[:, 1:] / np.maximum(own[:, :1], 1e-9))
    for order in np.s_[:], np.s_[::-1], np.r_[:300, 0]:
        assert np.array_equal(slsht.mask_polygon(samples, north[order], east[order]).ravel(), want)


def test_an_octant_has_a_corner_at_the_pole_and_edges_on_meridians():
    samples = Samples.from_sphere(slsht.SPHERE_RASTER, 18)
    want = np.all(vectors_of(samples) > 0, axis=1)
    assert np.array_equal(slsht.mask_polygon(samples, [90, 0, 0, 0], [0, 0, 45, 90]).ravel(), want)


def test_geojson_has_straight_edges_holes_and_a_pole():
    lon, lat = np.arange(0, 360.0, 2), np.arange(-90, 90.1, 2.5)
    like = xarray.DataArray(np.zeros((lon.size, lat.size)), {"lon": lon, "lat": lat})

    def box(west, south, east, north):
        return [[west, south], [east, south], [east, north], [west, north], [west, south]]

    wide = {"type": "Polygon", "coordinates": [box(-151, -31, 151, 61), box(-11, 1, 21, 11)]}
    antarctica = {"type": "MultiPolygon", "coordinates": [[box(-180, -90, 180, -71)]]}
    features = [{"type": "Feature", "geometry": geometry} for geometry in (wide, antarctica)]
    got = slsht.mask_geojson(like, {"type": "FeatureCollection", "features": features})
    east = (like.lon + 180) % 360 - 180
    hole = (east > -11) & (east < 21) & (like.lat > 1) & (like.lat < 11)
    assert got.dims == like.dims
    assert (got == (((abs(east) < 151) & (like.lat > -31) & (like.lat < 61) & ~hole) | (like.lat < -71))).all()


def feature(corners, **properties):
    geometry = corners and {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
    return {"type": "Feature", "geometry": geometry, "properties": properties or None}


@pytest.mark.parametrize(("west", "south"), [(-111, 45), (175, -5), (0.1, 70.3)])
def test_geojson_polygons_that_share_edges_take_each_sample_once(west, south):
    steps = np.arange(-1, 11.1, 0.25)
    samples = Samples.from_latlon(south + steps, west + steps)
    pieces = [
        [(0, 0), (10, 0), (10, 4), (0, 4)],
        [(0, 4), (6, 4), (6, 10)],
        [(0, 4), (6, 10), (0, 10)],
        [(6, 4), (10, 4), (10, 10), (6, 10)],
    ]
    features = [feature([[west + x, south + y] for x, y in piece]) for piece in pieces] + [feature(None)]
    is_within = (steps >= 0) & (steps < 10)
    whole = slsht.mask_geojson(samples, {"type": "FeatureCollection", "features": features})
    assert np.array_equal(whole, np.outer(is_within, is_within))
    assert np.array_equal(sum(slsht.mask_geojson(samples, one) for one in features), whole)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (feature([[0, 0], [40, 40], [40, 0], [0, 40]], NAME="Bow"), r"feature 1 \('Bow'\).*crosses itself"),
        (feature([[0, 0], [40, 140], [40, 0]], name="Swapped"), r"feature 1 \('Swapped'\) has a ring"),
        ({"type": "Feature", "id": "x7", "geometry": {"type": "Point"}}, r"feature 1 \('x7'\) is a Point"),
    ],
)
def test_a_refused_feature_is_named(bad, words):
    with pytest.raises((ValueError, slsht.Error), match=words):
        slsht.mask_geojson(np.ones(768), {"type": "FeatureCollection", "features": [feature(None), bad]})


def pure(weights, edge=0.2, spin=2):
    survey = survey_of(Samples.from_sphere(RING, 16), [Seen(spin, weights)])
    survey.purify(0)
    return Estimator(Plan.disc(30, 0.8, Grid.from_latlon(0, 0), edge=edge), survey, [(2, 30)], None)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (lambda: slsht.mask_polygon(np.ones(12), [0, 10, 0, 10], [0, 10, 10, 0]), "crosses itself.* corners 0 and 2"),
        (lambda: slsht.mask_polygon(np.ones(12), [0, 10, 0], [0, 10, 0]), "2 distinct corners"),
        (lambda: slsht.mask_polygon(np.ones(12), [0, 0, 50], [0, 180, 90]), "opposite points"),
        (lambda: slsht.mask_polygon(np.ones(12), [0, 0, 0], [0, 120, 240]), "halves the sphere"),
        (lambda: slsht.mask_apodize(np.ones(768), 0), "spacing"),
        (lambda: slsht.mask_apodize(np.ones(768), 0.1), "spacing"),
        (lambda: slsht.mask_apodize(np.ones(768), 5), "in degrees"),
        (lambda: slsht.mask_apodize(-np.ones(768), 0.5), r"mask\[0\] is -1"),
        (lambda: pure(None, spin=0), "only a field of spin 2"),
        (lambda: pure(np.arange(3072) > 1000), "slsht.mask_apodize"),
        (lambda: pure(None, edge=0), "an edge of at least"),
    ],
)
def test_bad_input_is_refused_with_its_cause(request_, words):
    with pytest.raises(slsht.Error, match=words):
        request_()


@pytest.mark.parametrize("case", ["a mask", "ellipses", "the border of a partial sky"])
def test_no_e_leaks_into_pure_b(rng, case):
    model, samples, weights, pixels = cmb_spectra(128)[1:, 1:], Samples.from_sphere(RING, 64), None, np.s_[:]
    places = Grid.from_points([(1, 1.2, 0.5), (0.9, 1.7, 2), (0, 0, 0)])
    plan = Plan.disc(128, 0.4, places)
    if case == "a mask":
        weights = slsht.mask_apodize(holes(rng, 64, 60, 0.05), 0.1)
    elif case == "ellipses":
        plan = Plan.patch(128, *slsht.window_ellipse(12, 0.3, 0.45, 3), 0.5, 0.1, places)
    else:
        pixels = healpy.query_disc(64, healpy.ang2vec(0.8, 1), 0.9)
        samples = Samples.from_healpix(RING, 64, pixels)
    maps = healpix_maps(rng, 64, model * [[[1], [0]], [[0], [0]]], [2])[:, pixels]
    leaks = []
    for survey in survey_of(samples, [Seen(2, weights)]), survey_of(samples, [Seen(2, weights)]):
        if leaks:
            survey.purify(0)
        result = Estimator(plan, survey, slsht.even_bands(2, 128, 25), model).estimate(maps)
        leaks.append(abs(result["BB"][1:]).max(axis=0) / model[1, 1, -1])
    # A sum over HEALPix's few pixels at a pole is a poor integral, whatever the window.
    assert leaks[0].min() > 0.5 and leaks[1][:2].max() < 0.01 and leaks[1][2] < 0.05


def uneven_samples(rng, case):
    step, pixels = np.radians(0.45), healpy.query_disc(128, [1, 0, 0], 0.3)
    down, east = np.pi / 2 + step * np.arange(-38, 38), step * np.arange(-38, 38)
    shaken = np.array(np.meshgrid(down, east)) + rng.normal(0, 0.03 * step, (2, 76, 76))
    return {
        "three pixels missing": Samples.from_healpix(RING, 128, np.delete(pixels, [1800, 2240, 2700])),
        "a row missing": Samples.from_axes(np.delete(down, 40), east),
        "a border": Samples.from_axes(down[:40], east),
        "a change of step": Samples.from_axes(np.r_[down[:40], down[39] + step / 2 * np.arange(1, 70)], east),
        "3% of the pixels missing": Samples.from_healpix(RING, 128, np.delete(pixels, np.s_[::33])),
        "jitter": Samples.from_points(*shaken, step**2),
        "jitter, with found areas": Samples.from_points(*shaken),
    }[case]


def pure_b_of_e_alone(samples):
    """The most that is left in a band, over the lensing BB, of a sky as fine as the samples can hold."""
    model, survey = cmb_spectra(383)[1:, 1:], survey_of(samples, [Seen(2)])
    survey.purify(0)
    estimator = Estimator(Plan.disc(383, 0.17, Grid.from_latlon(0, 0)), survey, slsht.even_bands(2, 255, 36), model)
    leak = estimator.simulate(model * [[[1], [0]], [[0], [0]]], 1)["BB"]
    return abs(leak / estimator.expected(model)["BB"])[1:].max()


@pytest.mark.parametrize("case", ["three pixels missing", "a row missing", "a border", "a change of step"])
def test_no_e_leaks_into_pure_b_at_a_fault_of_the_samples(rng, case):
    assert pure_b_of_e_alone(uneven_samples(rng, case)) < 0.05


@pytest.mark.parametrize("case", ["3% of the pixels missing", "jitter", "jitter, with found areas"])
def test_pure_b_is_refused_on_samples_that_are_uneven_all_over(rng, case):
    with pytest.raises(slsht.Error, match="samples of a purified field are uneven"):
        pure_b_of_e_alone(uneven_samples(rng, case))


def test_the_noise_that_is_taken_from_pure_b_is_the_sum_of_each_samples_own(rng):
    samples, weights = Samples.from_sphere(RING, 32), slsht.mask_apodize(holes(rng, 32, 30, 0.1), 0.25)
    noisy = rng.choice(healpy.query_disc(32, [1, 0, 0], 0.6), 12, replace=False)
    plan, estimators = Plan.disc(60, 0.6, Grid.from_latlon(0, 0)), []
    for variance in None, np.isin(np.arange(len(samples)), noisy):
        survey = survey_of(samples, [Seen(2, weights, variance=variance)])
        survey.purify(0)
        estimators.append(Estimator(plan, survey, slsht.even_bands(2, 60, 11), None))
    impulses = (np.arange(2 * len(samples)).reshape(2, -1) == at for at in [*noisy, *(noisy + len(samples))])
    want = sum(estimators[0].estimate(maps, errors=False)["BB"] for maps in impulses)
    got = -estimators[1].estimate(np.zeros((2, len(samples))))["BB"]
    np.testing.assert_allclose(got, want, rtol=1e-6, atol=1e-6 * abs(want).max())


@pytest.mark.slow
def test_noise_cross_spectra_errors_and_simulations_follow_pure_b(rng):
    model, weights = cmb_spectra(128), slsht.mask_apodize(holes(rng, 64, 20, 0.1), 0.25)
    model[0, 2] = model[2, 0] = 0.4 * np.sqrt(model[0, 0] * model[2, 2])
    survey = survey_of(Samples.from_sphere(RING, 64), [Seen(0), Seen(2, weights, variance=0.01)])
    survey.purify(1)
    plan = Plan.disc(128, 0.45, Grid.from_sphere(RING, 1), edge=0.45)
    estimator = Estimator(plan, survey, slsht.even_bands(2, 128, 21), model)
    noise = np.array([[0], [0.1], [0.1]])
    skies = (healpix_maps(rng, 64, model, (0, 2)) + noise * rng.standard_normal((3, weights.size)) for _ in range(40))
    results = [estimator.estimate(maps) for maps in skies]
    values, expected = np.array(results)[:, :, 1:], np.asarray(estimator.expected(model))[:, 1:]
    scatter = np.sqrt(values.var(0, ddof=1).mean(-1))
    truth = np.array([results[0].band_means(model[pair])[1:] for pair in results[0].pairs])
    assert np.max(abs(values.mean((0, 3)) - truth) / scatter) < 0.2 and np.allclose(expected[2], truth[2, :, None])
    ratios = np.sqrt(np.mean(np.square([result.errors for result in results]), (0, 3)))[:, 1:] / scatter
    assert ratios.min() > 0.8 and ratios[2].max() < 1.35
    own = np.asarray(estimator.simulate(model, range(20), progress=False))[:, :, 1:]
    assert np.max(abs(own.mean((1, 3)) - truth) / scatter) < 0.3
