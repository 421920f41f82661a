"""With nothing given but the maps, the mean is the truth and the error is the scatter."""

import healpy
import numpy as np
import pytest

import slsht
from sample_oracle import Seen, survey_of
from skies import cmb_spectra, diagonal, healpix_maps, holes, power_law
from slsht import Estimator, Grid, Plan, Samples

RING, NSIDE, LMAX, SKIES = slsht.SPHERE_HEALPIX_RING, 64, 150, 40
BANDS, PIXELS, RADIUS = slsht.even_bands(2, LMAX, 21), 12 * NSIDE**2, np.radians(18)
SAMPLES, PLACES = Samples.from_sphere(RING, NSIDE), Grid.from_sphere(RING, 1)


def case(name, rng):
    """A model, and how its fields are seen."""
    if name == "the CMB with sharp holes":
        mask, beam = holes(rng, NSIDE, 400, 0.025), healpy.gauss_beam(0.02, LMAX)
        return cmb_spectra(LMAX), [Seen(0, mask, beam), Seen(2, mask, beam)]
    if name == "hit counts":
        hits = rng.poisson(0.5, PIXELS)
        return diagonal(power_law(LMAX, -1)), [Seen(0, hits, variance=10 / np.maximum(hits, 1e-9))]
    if name == "a wind":
        return diagonal(0.01 * power_law(LMAX, -8 / 3, 1), power_law(LMAX, -4, 1)), [Seen(1)]
    model = diagonal(power_law(LMAX, -1.3), power_law(LMAX, -1.3, 2), 0.3 * power_law(LMAX, -1.3, 2))
    model[0, 1] = model[1, 0] = 0.6 * model[1, 1]
    depth = np.exp(2 * np.sin(5 * SAMPLES.coordinates()[1])) * (rng.random(PIXELS) > 0.2)
    return model, [Seen(0, holes(rng, NSIDE, 100, 0.1), variance=3), Seen(2, depth, variance=1 / (depth + 1e-9))]


def observed(rng, model, fields):
    signals = [field for field in fields for _ in range(1 + (field.spin > 0))]
    beams = np.array([np.ones(LMAX + 1) if field.beam is None else field.beam for field in signals])
    maps = healpix_maps(rng, NSIDE, model * beams * beams[:, None], [field.spin for field in fields])
    return maps + [np.sqrt(0 if f.variance is None else f.variance) * rng.standard_normal(PIXELS) for f in signals]


def rms(values, axis=None):
    return np.sqrt(np.mean(np.square(values), axis))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["the CMB with sharp holes", "hit counts", "a wind", "two masks"])
def test_the_mean_is_the_truth_and_the_error_is_the_scatter(rng, name):
    model, fields = case(name, rng)
    plan, survey = Plan.disc(LMAX, RADIUS, PLACES), survey_of(SAMPLES, fields)
    estimator = Estimator(plan, survey, BANDS, slsht.fit_shapes(plan, survey, observed(rng, model, fields)))
    results = [estimator.estimate(observed(rng, model, fields)) for _ in range(SKIES)]
    values, errors = np.array(results), np.array([result.errors for result in results])
    truth = np.array([results[0].band_means(model[pair]) for pair in results[0].pairs])
    scatter, resolved = rms(values.std(0, ddof=1), -1), results[0].resolved

    # The mean of 480 discs has a standard error of 0.046 of their scatter, and the scatter one of 3% or more.
    assert np.max((abs(values.mean((0, 3)) - truth) / scatter)[:, resolved]) < 0.35
    assert 0.7 < rms((values.mean(0) - estimator.expected(model)) / scatter[..., None]) * np.sqrt(SKIES) < 1.3
    is_leaky = np.mean([result.leaky for result in results], axis=(0, 3)) > 0.5
    from_model = np.array([np.einsum("pbpb->pb", estimator.covariance(place, model)) for place in range(12)])
    for ratios in rms(errors, (0, 3)) / scatter, np.sqrt(from_model.mean(0)) / scatter:
        assert ratios[:, resolved].min() > 0.8 and ratios[resolved & ~is_leaky].max() < 1.45

    own = np.asarray(estimator.simulate(model, range(SKIES), progress=False))
    assert 0.7 < rms((own.mean(1) - estimator.expected(model)) / scatter[..., None]) * np.sqrt(SKIES) < 1.3
    assert 0.9 < np.median(rms(own.std(1, ddof=1), -1) / scatter) < 1.1


@pytest.mark.slow
def test_the_covariance_between_spectra_and_bands_is_that_of_simulations(rng):
    model, fields = case("two masks", rng)
    estimator = Estimator(
        Plan.disc(LMAX, RADIUS, PLACES), survey_of(SAMPLES, fields), BANDS, model, pairs=["TT", "TE", "EE"]
    )
    values = np.array([estimator.estimate(observed(rng, model, fields), errors=False) for _ in range(100)])[:, :, 2:]
    deviations = (values - values.mean(0)).reshape(100, -1, 12)
    want = np.einsum("sap,sbp->ab", deviations, deviations) / (99 * 12)
    got = np.mean([estimator.covariance(place, model)[:, 2:, :, 2:] for place in range(12)], 0).reshape(want.shape)
    scale = np.sqrt(np.outer(np.diag(want), np.diag(want)))
    assert np.max(abs(got - want) / scale) < 0.25 and np.max(np.triu(want / scale, 1)) > 0.4


@pytest.mark.slow
def test_the_errors_of_tapers_are_their_scatter(rng):
    windows, shares = slsht.window_ellipse(20, 0, 0.5, 6)
    plan, model = Plan.patch(LMAX, windows, shares, 0.5, 0, PLACES), diagonal(power_law(LMAX, -2))
    fields = [Seen(0, holes(rng, NSIDE, 200, 0.04))]
    estimator = Estimator(plan, survey_of(SAMPLES, fields), slsht.even_bands(2, LMAX, 29), model)
    results = [estimator.estimate(observed(rng, model, fields)) for _ in range(SKIES)]
    ratios = rms([result.errors["TT"] for result in results], (0, 2)) / rms(np.std(results, 0, ddof=1)[0], -1)
    assert ratios[1:].min() > 0.85 and ratios[2:].max() < 1.25


def test_the_error_of_a_white_sky_is_its_scatter_within_a_few_per_cent(rng):
    model = np.ones((1, 1, LMAX + 1))
    estimator = Estimator(Plan.disc(LMAX, RADIUS, PLACES), survey_of(SAMPLES, [Seen(0)]), BANDS, None)
    results = [estimator.estimate(observed(rng, model, [Seen(0)])) for _ in range(SKIES)]
    misses, errors = np.array(results)[:, 0, 2:] - 1, np.array([result.errors["TT"][2:] for result in results])
    # The scatter of 2,400 values is known to 2%.
    assert rms(errors) / rms(misses) == pytest.approx(1, abs=0.07)


def test_noise_that_hides_a_steep_sky_leaks_as_a_flat_one_does():
    plan, steep = Plan.disc(LMAX, RADIUS, Grid.from_latlon(0, 0)), diagonal(power_law(LMAX, -4))
    quiet, noisy = (Estimator(plan, survey_of(SAMPLES, [Seen(0, variance=v)]), BANDS, None) for v in (None, 1e20))
    flat = quiet.leak(np.ones(LMAX + 1))["TT"][1:-2]
    np.testing.assert_allclose(noisy.leak(steep)["TT"][1:-2], flat, rtol=0.05)
    assert quiet.leak(steep)["TT"][1] > 2 * flat[0]


def test_a_seed_gives_the_sky_and_the_noise_that_release_1_2_gave():
    """The noise has enough draws to reach the tails, which a normal generator makes in a way of their own."""
    survey = survey_of(Samples.from_sphere(RING, 32), [Seen(0, variance=500), Seen(2)])
    estimator = Estimator(Plan.disc(40, 1.5, Grid.from_latlon(20, 70)), survey, [(2, 20), (21, 40)], None)
    sky = estimator.simulate(np.array([[2, 1, 0], [1, 1, 0], [0, 0, 0.5]])[..., None] * np.ones(41), 7)
    released = {"TT": [1.813285029, 2.221446448], "TE": [1.053029497, 1.131064188], "BB": [0.487976000, 0.481991479]}
    for pair, want in released.items():
        np.testing.assert_allclose(sky[pair].ravel(), want, rtol=1e-7)


def test_a_seed_gives_one_sky_on_any_threads_and_on_a_box():
    box = Samples.from_latlon(np.arange(20, 50, 0.5), np.arange(-20, 20, 0.5))
    skies = []
    for threads, seed in (1, 5), (3, 5), (3, 6):
        plan = Plan.disc(LMAX, 0.2, Grid.from_latlon(35, 0), context=slsht.Context(threads))
        estimator = Estimator(plan, survey_of(box, [Seen(1, variance=1)]), slsht.even_bands(2, LMAX, 35), None)
        skies.append(np.asarray(estimator.simulate(np.ones((2, LMAX + 1)), seed)))
    assert np.array_equal(skies[0], skies[1]) and not np.any(skies[1] == skies[2])
    assert abs(skies[0][:2, 2:].mean() - 1) < 0.4


@pytest.mark.parametrize("name", ["no B", "nothing", "noise", "a constant", "one disc", "no disc"])
def test_fitted_shapes_are_finite_and_positive(rng, name):
    samples, field, places = SAMPLES, Seen(2, variance=1 if name == "noise" else None), PLACES
    maps = healpix_maps(rng, NSIDE, diagonal(power_law(LMAX, -3, 2), np.zeros(LMAX + 1)), [2])
    if name.endswith("disc"):
        samples = Samples.from_latlon(np.arange(-18, 19), np.arange(-18, 19))
        places = Grid.from_latlon(0, 0 if name == "one disc" else 180)
    if name != "no B":
        maps = rng.standard_normal((2, len(samples))) * (name not in ("nothing", "a constant")) + (name == "a constant")
    plan, survey = Plan.disc(LMAX, RADIUS, places), survey_of(samples, [field])
    shapes = slsht.fit_shapes(plan, survey, maps)
    assert np.isfinite(shapes).all() and shapes.min() > 0
    if name == "no B":
        assert (
            abs(np.log(shapes[0] / power_law(LMAX, -3))[30:]).max() < 0.4 and (shapes[1] / shapes[0])[30:].max() < 0.1
        )
    if name != "no disc":
        assert np.isfinite(np.asarray(Estimator(plan, survey, BANDS, shapes).estimate(maps))).all()
