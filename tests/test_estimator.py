"""The estimator against its definition, and what it refuses."""

import concurrent.futures

import healpy
import numpy as np
import pytest

import slsht
from oracle import error
from sample_oracle import ModeByMode, Seen, cell_areas, locations_of, scalar_bandpowers, survey_of, windows_at
from skies import cmb_maps, cmb_spectra, galactic_mask, healpix_maps, power_law
from slsht import Estimator, Grid, Plan, Samples

RING = slsht.SPHERE_HEALPIX_RING


def of_pairs(spectra, result):
    return np.array([spectra[pair] for pair in result.pairs])


@pytest.mark.parametrize("window", ["disc", "ellipses"])
def test_fields_with_their_own_weights_beams_and_noise_follow_the_definition(rng, window):
    lmax, bands, count = 7, [(2, 4), (5, 6)], 300
    locations, areas = np.c_[np.arccos(rng.uniform(-1, 1, count)), rng.uniform(0, 6.28, count)], rng.random(count) / 12
    rough = lambda: rng.poisson(2, count) * 255.0  # noqa: E731
    fields = [Seen(spin, rough(), rng.uniform(0.5, 1, lmax + 1), rng.random(count)) for spin in (2, 0, 3)]
    shapes, rotation = rng.uniform(0.2, 1, (5, lmax + 1)), (4.0, 1.1, 0.7)
    windows, shares = slsht.window_ellipse(4, 0.9, 1.4, 2) if window == "ellipses" else ([[1]], [1])
    want = ModeByMode(
        locations, areas, fields, windows_at(locations, rotation, 2.2, 0.6, windows, shares), lmax, bands, shapes
    )

    plan = Plan.patch(lmax, windows, shares, 2.2, 0.6, Grid.from_points([rotation]))
    estimator = Estimator(plan, survey_of(Samples.from_points(*locations.T, areas), fields), bands, shapes)
    maps, mixing = rng.standard_normal((5, count)), rng.standard_normal((5, 5, lmax + 1))
    model = np.einsum("ikl,jkl->ijl", mixing, mixing)
    result = estimator.estimate(maps)
    assert error(np.asarray(result)[..., 0], of_pairs(want.estimate(maps), result)) < 1e-9
    assert error(result.coverage[:, 0], want.coverage) < 1e-9
    expected = of_pairs(want.expected(model), result)
    assert error(np.asarray(estimator.expected(model))[..., 0], expected) < 1e-9
    assert error(np.einsum("pbijl,ijl->pb", estimator.windows(0), model), expected) < 1e-9


def samples_and_areas(kind, rng):
    if kind in ("ring", "nested"):
        return Samples.from_sphere(slsht.SPHERE_HEALPIX_NESTED if kind == "nested" else RING, 128), np.pi / 3 / 128**2
    if kind == "part":
        pixels = rng.permutation(healpy.query_disc(128, healpy.ang2vec(1.0, 0.05), 0.3))
        return Samples.from_healpix(RING, 128, pixels), np.pi / 3 / 128**2
    if kind == "box":
        axes = np.radians(np.linspace(80, 45, 90)), np.radians(np.linspace(25, -12, 100) % 360)
    else:
        axes = np.linspace(0, np.pi, 361), np.arange(720) * np.pi / 360
    return Samples.from_axes(*axes), cell_areas(*axes)


@pytest.mark.parametrize(
    ("kind", "place", "radius", "edge"),
    [
        ("ring", (0, 0), 0.25, 0.1),
        ("nested", (6.2, np.pi - 0.01), 0.25, 0.25),
        ("part", (6.2, 1.1), 0.25, 0),
        ("box", (6.2, 0.9), 0.25, 0.1),
        ("poles", (1, 0.1), 0.25, 0.1),
        ("ring", (2, 2), 1.9, 0.5),
    ],
)
def test_every_kind_of_samples_follows_the_definition_band_by_band(rng, context, kind, place, radius, edge):
    lmax = 300 if radius < 1 else 60
    (samples, areas), bands, shape = (
        samples_and_areas(kind, rng),
        slsht.even_bands(3, lmax - 20, 27),
        power_law(lmax, -1),
    )
    weights, values = rng.poisson(1, len(samples)), rng.standard_normal(len(samples))
    (window,) = windows_at(locations_of(samples), (*place, 0), radius, edge)
    want = scalar_bandpowers(locations_of(samples), areas * weights * window, values, lmax, bands, shape)
    plan = Plan.disc(lmax, radius, Grid.from_points([(*place, 0)]), edge=edge, context=context)
    got = Estimator(plan, survey_of(samples, [Seen(0, weights)]), bands, shape).estimate(values)
    assert np.max(abs(got["TT"][:, 0] / want - 1)) < 1e-8


@pytest.fixture(scope="module")
def sky():
    rng = np.random.default_rng(3)
    return cmb_maps(rng, 128, 255), galactic_mask(rng, 128)


def prepared(mask, context=None, places=1, edge=None, **options):
    plan = Plan.disc(255, 0.25, Grid.from_sphere(RING, places), edge=edge, context=context)
    survey = survey_of(Samples.from_sphere(RING, 128), [Seen(0, mask), Seen(2, mask)])
    return Estimator(plan, survey, options.get("bands", slsht.even_bands(2, 255, 25)), cmb_spectra(255))


@pytest.mark.parametrize("tolerance", [1e-9, 1e-4])
def test_threads_and_memory_do_not_change_a_bit(sky, tolerance):
    settings = [(1, None), (3, None), (2, 4 << 20)]
    contexts = [slsht.Context(threads, tolerance=tolerance, memory_limit=limit) for threads, limit in settings]
    first, *others = (prepared(sky[1], context, places=2).estimate(sky[0]) for context in contexts)
    for other in others:
        np.testing.assert_array_equal(np.array([other, other.errors]), np.array([first, first.errors]))


def test_many_threads_may_share_an_estimator_and_floats_are_read_as_they_are(sky):
    estimator, floats = prepared(sky[1]), sky[0].astype(np.float32)
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(estimator.estimate, [floats, floats.astype(float), floats])
    for other in others:
        np.testing.assert_array_equal(np.array([other, other.errors]), np.array([first, first.errors]))


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7])
def test_a_tolerance_is_kept_in_every_band_of_steep_spectra_and_under_a_large_mean(rng, sky, tolerance):
    steep = healpix_maps(rng, 128, power_law(255, -4)[None, None], (0,))[0]
    exact, loose = (prepared(None, slsht.Context(tolerance=value), edge=0.25) for value in (1e-9, tolerance))
    for temperature in sky[0][0], steep, sky[0][0] + 2.7e6:
        maps = np.array([temperature, *sky[0][1:]])
        want, got = exact.estimate(maps), loose.estimate(maps)
        # An error bar is the raw power's own size, on the bandpower's scale, over the root of a few modes.
        assert np.max(abs(np.asarray(got) - want) / np.asarray(want.errors)) < 10 * tolerance


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_single_precision_loses_nothing_in_any_unit(sky, unit):
    estimator = prepared(sky[1], slsht.Context(tolerance=1e-4))
    want, got = estimator.estimate(sky[0]), estimator.estimate(sky[0] * unit)
    assert np.nanmax(abs(np.asarray(got) / unit**2 - want) / np.asarray(want.errors)) < 1e-4
    np.testing.assert_allclose(np.asarray(got.errors) / unit**2, want.errors, rtol=1e-4)


def test_a_hidden_field_gives_nan_and_leaves_the_other_pairs(sky):
    north = np.arange(sky[1].size) < sky[1].size // 2
    survey = survey_of(Samples.from_sphere(RING, 128), [Seen(0), Seen(2, north)])
    estimator = Estimator(Plan.disc(100, 0.3, Grid.from_latlon([60, -60], 0)), survey, [(2, 50), (51, 100)], None)
    result = estimator.estimate(np.where([[True], [False], [False]] | north, sky[0], np.nan))
    assert np.isfinite([result["TT"], result.errors["TT"]]).all() and np.isfinite(np.asarray(result)[..., 0]).all()
    assert np.isnan(
        [result["TE"][:, 1], result.errors["BB"][:, 1], estimator.expected(cmb_spectra(100))["EE"][:, 1]]
    ).all()
    assert np.isnan(estimator.windows(1)["EE"]).all() and np.isfinite(estimator.windows(1)["TT"]).all()
    assert np.isfinite(estimator.covariance(1, cmb_spectra(100))).sum() == 4


@pytest.mark.parametrize("step", ["prepare", "fit", "estimate", "simulate"])
def test_each_long_call_reports_rising_progress_and_can_be_cancelled(sky, step):
    seen, limit = [], [2.0]
    # Only the caller's thread reports, so with a second one the count of reports would depend on the scheduler.
    context = slsht.Context(1, progress=lambda fraction: seen.append(fraction) or fraction > limit[0])
    estimator, plan = (
        prepared(sky[1], context, places=4),
        Plan.disc(255, 0.25, Grid.from_sphere(RING, 4), context=context),
    )
    work = {
        "prepare": lambda: prepared(sky[1], context, places=4),
        "fit": lambda: slsht.fit_shapes(plan, survey_of(Samples.from_sphere(RING, 128), [Seen()]), sky[0][0]),
        "estimate": lambda: estimator.estimate(sky[0], errors=False),
        "simulate": lambda: estimator.simulate(cmb_spectra(255), 1),
    }[step]
    seen.clear()
    work()
    assert seen == sorted(seen) and len(seen) > 5 and seen[-1] == 1
    limit[0] = 0.3
    with pytest.raises(slsht.Error, match="cancelled"):
        work()


def small(fields=None, bands=((2, 9), (10, 20)), shapes=None, plan=None):
    plan = plan or Plan.disc(20, 0.9, Grid.from_latlon(90, 0))
    return Estimator(plan, survey_of(Samples.from_sphere(RING, 8), fields or [Seen()]), bands, shapes)


def with_first(value, rest=1.0):
    return np.r_[value, np.full(767, rest)]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (lambda: small([Seen(0, with_first(-1))]), r"weights\[0\] is -1"),
        (lambda: small([Seen(0, np.zeros(768))]), "no entry above 0"),
        (lambda: small([Seen(variance=with_first(-1))]), r"variance\[0\] is -1"),
        (lambda: small([Seen(beam=np.ones(20))]), "beam has 20 values; expected at least 21"),
        (lambda: small([Seen(beam=np.arange(21) != 12)]), "is 0 at degree 12, in band 1"),
        (lambda: small(bands=[(2, 9), (11, 20)]), "no gap"),
        (lambda: small(bands=[(2, 9), (10, 21)]), "within 0 to 20"),
        (lambda: small([Seen(2)], [(0, 1), (2, 20)]), "has no modes"),
        (lambda: small(shapes=np.arange(21) > 9), "leave nothing in band 0"),
        (lambda: small(bands=slsht.even_bands(0, 20), plan=Plan.disc(20, 0.4, Grid.from_latlon(0, 0))), "too narrow"),
        (lambda: small(plan=Plan(20, [1])), "not a patch plan"),
        (lambda: small().estimate(with_first(np.nan)), r"maps\[0\] is NaN"),
        (lambda: small().estimate(with_first(healpy.UNSEEN).astype("f")), r"maps\[0\] is UNSEEN"),
        (lambda: small().estimate(with_first(9.96921e36)), "netCDF's fill value .* sample 0 of signal 0"),
        (lambda: small().estimate(np.ones((2, 768))), "maps has 1536 values; expected 768"),
        (lambda: small().windows(1), "rotation is 1; expected 0 to 0"),
        (lambda: small().expected(-np.ones(21)), "not positive semidefinite"),
        (lambda: small([Seen(1)]).simulate(np.triu(np.ones((2, 2)))[..., None] * np.ones(21), 0), "not symmetric"),
        (lambda: slsht.Context(tolerance=0.1), "expected from 1e-9 to 1e-2"),
        (lambda: prepared(None, slsht.Context(memory_limit=1 << 20), places=16), "memory limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(request_, words):
    with pytest.raises(slsht.Error, match=words):
        request_()


def test_nothing_under_a_weight_of_zero_is_read():
    field = Seen(0, with_first(1e-7), variance=with_first(np.inf))
    first, second = (np.asarray(small([field]).estimate(with_first(value, 2))) for value in (np.nan, 1e200))
    assert np.isfinite(first).all() and np.array_equal(first, second)
