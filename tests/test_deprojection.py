"""Trends, templates and noise spectra against their definition, and against sums over every mode."""

import numpy as np
import pytest
import scipy.linalg

import slsht
from disc_oracle import DenseDisc, Observed, harmonics, polynomials, survey_of
from oracle import error
from sample_oracle import locations_of, windows_at
from skies import diagonal, healpix_maps, holes, power_law
from slsht import Estimator, Grid, Plan, Samples

pytestmark = pytest.mark.filterwarnings("ignore::slsht.SlshtWarning")
ROTATION = (4.0, 1.1, 0.7)


def scattered(rng, count):
    locations = np.c_[np.arccos(rng.uniform(-1, 1, count)), rng.uniform(0, 6.28, count)]
    return locations, rng.uniform(0.5, 1.5, count) * 4 * np.pi / count


def rough(rng, count, lmax, spin, trend, templates):
    """A field with its own uneven weights, beam, white noise, noise spectrum and templates."""
    maps = 1 + (spin > 0)
    return Observed(
        spin,
        rng.poisson(2, count) * 255.0,
        rng.uniform(0.5, 1, lmax + 1),
        rng.random(count),
        trend,
        rng.standard_normal((templates, maps, count)) * 10.0 ** rng.integers(-2, 3, (templates, 1, 1)),
        rng.random((maps, lmax + 1)) / 30,
    )


def random_model(rng, count, lmax, slope=0):
    mixing = rng.standard_normal((count, count, lmax + 1))
    return np.einsum("ikl,jkl->ijl", mixing, mixing) * power_law(lmax, slope)


def of_pairs(spectra, result):
    return np.array([spectra[pair] for pair in result.pairs])


def both(rng, kinds, lmax, bands, cut, *, tapers=1, count=300, slope=0, context=None):
    """The library's estimator and the definition's, for fields of some (spin, trend, count of templates)."""
    (locations, areas), fields = scattered(rng, count), [rough(rng, count, lmax, *kind) for kind in kinds]
    shapes = rng.uniform(0.5, 1, (sum(1 + (f.spin > 0) for f in fields), lmax + 1)) * power_law(lmax, slope)
    # An ellipse's second and third tapers change sign.
    windows, shares = slsht.window_ellipse(4, 0.9, 1.4, tapers) if tapers > 1 else ([[1]], [1])
    plan = Plan.patch(lmax, windows, shares, *cut, Grid.from_points([ROTATION]), context=context)
    ours = Estimator(plan, survey_of(Samples.from_points(*locations.T, areas), fields), bands, shapes)
    values = windows_at(locations, ROTATION, *cut, windows, shares)
    return ours, DenseDisc(locations, areas, fields, ROTATION, values, lmax, bands, shapes), fields


KINDS = {
    "a mean": [(0, 0, 0)],
    "a quadratic and templates": [(0, 2, 3)],
    "templates alone": [(0, None, 2), (2, None, 2)],
    "a wind's shear, beside a plain scalar": [(1, 1, 0), (0, None, 0)],
    "three trends": [(2, 2, 1), (0, 1, 0), (3, 0, 0)],
    "a plain spin field, beside a plane": [(2, None, 0), (0, 1, 1), (1, 0, 0)],
}


@pytest.mark.parametrize(
    ("kinds", "tapers"), [*((kinds, 1) for kinds in KINDS), ("a quadratic and templates", 3), ("three trends", 3)]
)
def test_two_bands_follow_the_definition(rng, kinds, tapers):
    """With so few bands each has a correction of its own, so the system is exact."""
    ours, want, fields = both(rng, KINDS[kinds], 9, [(2, 5), (6, 8)], (1.9, 0.6), tapers=tapers)
    count = ours.sizes().signals
    maps, model = rng.standard_normal((count, 300)) + 5, random_model(rng, count, 9)
    result = ours.estimate(maps)
    misses = {
        "estimate": error(np.asarray(result)[..., 0], of_pairs(want.estimate(maps), result)),
        "expected": error(np.asarray(ours.expected(model))[..., 0], of_pairs(want.expected(model), result)),
        "leak": error(np.asarray(ours.leak(model))[..., 0], of_pairs(want.leak(model), result)),
        "windows": error(np.asarray(ours.windows(0)), of_pairs(want.windows(), result)),
    }
    assert max(misses.values()) < 1e-4, misses
    rows = np.split(maps, np.cumsum([1 + (field.spin > 0) for field in fields])[:-1])
    for number, (fit, own) in enumerate(zip(want.fits, rows, strict=True)):
        assert not len(fit) or error(ours.amounts(maps, number)[:, 0], fit @ own.ravel()) < 1e-8


@pytest.mark.parametrize("kinds", [[(0, 1, 2)], [(0, 2, 0)], [(1, 1, 1)]], ids=str)
def test_many_bands_are_unbiased_for_the_shapes_and_nearly_so_for_other_amplitudes(rng, kinds):
    """Past the first few, the bands share one correction."""
    bands = slsht.even_bands(1, 20, 4)
    ours, want, _ = both(rng, kinds, 20, bands, (1.6, 0.8), count=1200 // (1 + kinds[0][0]), slope=-3)
    count, owner = len(ours.shapes), np.searchsorted(bands[:-1, 1], np.arange(21))
    for amplitudes, bound in (np.ones(5), 2e-4), (np.array([3, 0.3, 1, 1, 1]), 2e-4), (1.3 ** np.arange(5), 0.02):
        spectra = ours.shapes * amplitudes[owner]
        model = np.eye(count)[..., None] * spectra
        expected = ours.expected(model)
        truth = spectra @ want.means.T
        assert np.max(abs(np.asarray(expected)[:count, :, 0] / truth - 1)) < bound
        assert np.max(abs(np.diagonal(want.expected(model)).T / truth - 1)) < 1e-8


def mean_over_modes(estimator, modes, model):
    """The estimate is quadratic in the maps, so its mean is its sum over a sky's independent modes."""
    count, lmax = len(model), model.shape[-1] - 1
    degrees = np.sqrt(np.arange((lmax + 1) ** 2)).astype(int)
    roots = np.linalg.cholesky(model.transpose(2, 0, 1))[degrees]
    skies = np.einsum("xim,mik->mkx", modes.reshape(len(modes), count, -1), roots).reshape(
        degrees.size * count, count, -1
    )
    return sum(np.asarray(estimator.estimate(sky, errors=False)) for sky in skies)


@pytest.mark.parametrize(("partner", "tolerance"), [("a wind", 1e-9), ("a wind", 1e-3), ("purified", 1e-9)])
def test_expected_and_the_windows_give_the_mean_of_the_estimate(rng, partner, tolerance):
    lmax, samples = 13, Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, 8)
    scalar = rough(rng, len(samples), lmax, 0, 1, 1)._replace(beam=None, variance=None, noise=None)
    other = Observed(2) if partner == "purified" else Observed(1, rng.poisson(2, len(samples)), trend=1)
    survey = survey_of(samples, [scalar, other])
    if partner == "purified":
        survey.purify(1)
    plan = Plan.disc(lmax, 2.4, Grid.from_points([ROTATION]), edge=2.4, context=slsht.Context(1, tolerance=tolerance))
    estimator = Estimator(plan, survey, slsht.even_bands(2, 13, 3), [power_law(lmax, -3)] * 3)
    modes = scipy.linalg.block_diag(*(harmonics(locations_of(samples), f.spin, lmax) for f in (scalar, other)))
    model = random_model(rng, 3, lmax, -3)
    want, scale = mean_over_modes(estimator, modes, model)[..., 0], 3 * estimator.degrees**-3
    misses = [np.asarray(estimator.expected(model))[..., 0] - want, np.tensordot(estimator.windows(0), model, 3) - want]
    # The coupling of pure B takes the window's derivatives as smooth, which so few samples hold only roughly.
    assert np.max(abs(misses / scale)) < (1e-3 if partner == "purified" else 10 * tolerance)


def test_a_noise_spectrum_counts_as_a_sky_with_no_beam_does(rng):
    lmax, samples = 40, Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, 16)
    noisy = [rough(rng, len(samples), lmax, spin, 1, 1) for spin in (0, 2)]
    plan, bands = Plan.disc(lmax, 0.8, Grid.from_points([ROTATION])), slsht.even_bands(2, 33, 8)
    told, untold = (
        Estimator(plan, survey_of(samples, fields), bands, None)
        for fields in (noisy, [field._replace(noise=None) for field in noisy])
    )
    as_sky = np.eye(3)[..., None] * np.concatenate([field.noise / field.beam**2 for field in noisy])
    maps, model = rng.standard_normal((3, len(samples))), random_model(rng, 3, lmax) / 100
    first, second = told.estimate(maps), untold.estimate(maps)
    assert error(np.asarray(second) - first, np.asarray(untold.expected(as_sky))) < 1e-3
    assert error(np.asarray(first.errors), np.asarray(second.errors)) < 1e-9
    assert error(np.asarray(told.expected(model)), np.asarray(untold.expected(model))) < 1e-9
    assert error(told.covariance(0, model), untold.covariance(0, model + as_sky)) < 1e-3


def on_healpix(nside, fields, lmax, radius, places, bands, shapes, context=None):
    survey = survey_of(Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, nside), fields)
    return Estimator(Plan.disc(lmax, radius, places, context=context), survey, bands, shapes)


TWELVE = Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1)


@pytest.mark.parametrize(("spin", "slope", "trend"), [(0, -3, 1), (0, -4, 2), (1, -4, 2)])
def test_errors_hold_on_steep_skies_under_sharp_holes(rng, spin, slope, trend):
    model, bands = diagonal(*[power_law(80, slope, 1)] * (1 + spin)), slsht.even_bands(2, 66, 13)
    mask = holes(rng, 32, 300, 0.04)
    ours, plain = (
        on_healpix(32, [Observed(spin, mask, trend=t)], 80, 0.5, TWELVE, bands, model) for t in (trend, None)
    )
    skies = [healpix_maps(rng, 32, model, (spin,)) for _ in range(40)]
    results = [ours.estimate(sky) for sky in skies]
    truth = results[0].band_means(model[0, 0])[1:, None]
    got, errors = (np.array(x)[:, 0, 1:] / truth for x in (results, [result.errors for result in results]))
    variance = np.mean((got - 1) ** 2, axis=(0, 2))
    of_model = np.mean([np.diagonal(ours.covariance(place, model)[0, :, 0])[1:] for place in range(12)], axis=0)
    without = np.array([plain.estimate(sky, errors=False) for sky in skies[:10]])[:, 0, 1:] / truth
    assert np.all(abs(got.mean(axis=(0, 2)) - 1) < 3.5 * np.sqrt(variance / 480))
    for ratio in np.sqrt(np.mean(errors**2, axis=(0, 2)) / variance), np.sqrt(of_model / variance) / truth[:, 0]:
        assert np.all((ratio > 0.85) & (ratio < 1.5)), ratio
    assert np.mean((without - 1) ** 2) > 2 * variance.mean()


def test_simulations_hold_the_noise_and_lose_the_trend(rng):
    lmax, count, bands = 40, 12 * 16**2, slsht.even_bands(2, 33, 8)
    model, noise = diagonal(*[power_law(lmax, -3, 1)] * 3), power_law(lmax, -1) / 100
    templates = healpix_maps(rng, 16, model, (0, 2))
    fields = [
        Observed(
            0, holes(rng, 16, 60, 0.1), np.exp(-np.arange(41) / 80), rng.random(count) / 20, 1, templates[:1], noise
        ),
        Observed(2, None, None, None, 0, [templates[1:]], [noise, 3 * noise]),
    ]
    estimator = on_healpix(16, fields, lmax, 0.8, Grid.from_latlon([60, -60], [0, 180]), bands, model)
    got = np.asarray(estimator.simulate(model, range(200), progress=False))[:, :, 1:]
    misses = (got.mean(axis=1) - np.asarray(estimator.expected(model))[:, 1:]) / got.std(axis=1) * np.sqrt(200)
    variances = np.stack([np.einsum("pbpb->pb", estimator.covariance(place, model))[:, 1:] for place in (0, 1)], -1)
    ratios = np.sqrt(np.mean(variances / got.var(axis=1), axis=(1, 2)))
    assert abs(misses).max() < 4 and np.all((ratios > 0.85) & (ratios < 1.3))


@pytest.mark.parametrize("tolerance", [1e-9, 1e-4])
def test_a_huge_trend_changes_nothing_even_in_single_precision(rng, tolerance):
    model, place = diagonal(*[power_law(80, -3, 1)] * 3), Grid.from_points([ROTATION])
    fields = [Observed(0, holes(rng, 32, 300, 0.04), trend=2), Observed(1, trend=1)]
    context = slsht.Context(tolerance=tolerance)
    estimator = on_healpix(32, fields, 80, 0.5, place, slsht.even_bands(2, 66, 13), model, context)
    locations, sky = (
        locations_of(Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, 32)),
        healpix_maps(rng, 32, model, (0, 1)),
    )
    trends = [
        np.tensordot(rng.standard_normal(6), polynomials(locations, ROTATION, f.spin, f.trend), 1) for f in fields
    ]
    want, got = estimator.estimate(sky), estimator.estimate(sky + 1e6 * np.concatenate(trends))
    # The trend is 1e7 times the sky, and so 1e-9 of it is a hundredth of the sky.
    assert np.max(abs(np.asarray(got) - want) / np.asarray(want.errors)) < 0.01


@pytest.mark.parametrize("tolerance", [1e-9, 1e-4])
@pytest.mark.parametrize(("has_directions", "mebibytes"), [(False, 8), (True, 28)])
def test_threads_and_memory_do_not_change_a_bit(rng, tolerance, has_directions, mebibytes):
    lmax, count, bands = 80, 12 * 32**2, slsht.even_bands(2, 66, 13)
    model = diagonal(*[power_law(lmax, -3, 1)] * 3)
    fields, maps = (
        [rough(rng, count, lmax, 0, 2, 2), rough(rng, count, lmax, 2, 0, 1)],
        healpix_maps(rng, 32, model, (0, 2)),
    )

    def everything(threads, limit):
        context = slsht.Context(threads, tolerance=tolerance, memory_limit=limit)
        estimator = on_healpix(
            32, fields, lmax, 0.5, Grid.from_latlon([80, 10, -30], [0, 99, 200]), bands, model, context
        )
        result = estimator.estimate(maps, anisotropy=has_directions)
        if has_directions:
            found = result.anisotropy
            return [result, result.errors, found, found.chance, estimator.simulate_anisotropy(model, 5)]
        return [result, result.errors, estimator.amounts(maps, 1), estimator.expected(model), estimator.windows(1)]

    first = everything(1, None)
    for other in everything(3, None), everything(2, mebibytes << 20):
        for want, got in zip(first, other, strict=True):
            assert np.isfinite(got).all() and np.array_equal(got, want)


def north_and_south(fields, bands=((2, 11), (12, 21))):
    """Two discs that do not meet."""
    return on_healpix(16, fields, 30, 0.7, Grid.from_latlon([70, -70], 0), bands, None)


NORTHERN = np.arange(12 * 16**2) < 6 * 16**2


@pytest.mark.parametrize(("spin", "trend", "count"), [(0, 0, 1), (0, 1, 3), (0, 2, 5), (1, 1, 2), (2, 2, 6)])
def test_a_disc_with_too_few_samples_for_its_trend_is_nan_and_the_others_are_kept(rng, spin, trend, count):
    few = np.where(NORTHERN, 0.0, 1)
    few[[5, 13, 26, 43, 62, 42][:count]] = 1
    maps = rng.standard_normal((1 + (spin > 0), few.size))
    got, want = (north_and_south([Observed(spin, w, trend=trend)]).estimate(maps, anisotropy=True) for w in (few, None))
    assert got.coverage[0, 0] > 1e-3
    for own, other in (got, want), (got.errors, want.errors), (got.anisotropy, want.anisotropy):
        assert np.isnan(np.asarray(own)[..., 0]).all()
        assert error(np.asarray(own)[..., 1], np.asarray(other)[..., 1]) < 1e-4


@pytest.mark.parametrize(("spin", "trend"), [(0, 1), (0, 2), (1, 1)])
@pytest.mark.parametrize("offset", [0, 0.2])
def test_samples_along_one_line_lose_only_the_trend_that_they_have(rng, spin, trend, offset):
    locations = np.c_[np.linspace(0.2, 2.0, 150), np.full(150, ROTATION[0] + offset)]
    fields, areas, bands = [Observed(spin, trend=trend)], np.full(150, 1e-3), [(2, 7), (8, 14)]
    shapes, windows = np.ones((1 + spin, 15)), windows_at(locations, ROTATION, 0.9, 0.4)
    want = DenseDisc(locations, areas, fields, ROTATION, windows, 14, bands, shapes)
    plan = Plan.disc(14, 0.9, Grid.from_points([ROTATION]), edge=0.4)
    maps = rng.standard_normal((1 + spin, 150))
    got = Estimator(plan, survey_of(Samples.from_points(*locations.T, areas), fields), bands, shapes).estimate(maps)
    assert error(np.asarray(got)[..., 0], of_pairs(want.estimate(maps), got)) < 1e-4


def test_templates_that_are_zero_or_dependent_within_a_disc_count_once(rng):
    sky, dust, stars = rng.standard_normal((3, NORTHERN.size))
    needless = [0 * dust, dust, 1e20 * dust, np.ones_like(dust), np.where(NORTHERN, 0, stars), dust + 3]
    got = north_and_south([Observed(trend=1, templates=needless)])
    for place, templates in enumerate([[dust], [dust, stars]]):
        want = north_and_south([Observed(trend=1, templates=templates)]).estimate(sky)
        assert error(got.estimate(sky)["TT"][:, place], want["TT"][:, place]) < 1e-5
    amounts = got.amounts(2 * dust - 4 * stars * ~NORTHERN + 9)
    assert np.all(amounts[[0, 3]] == 0) and amounts[4] == pytest.approx([0, -4])
    assert amounts[1] + 1e20 * amounts[2] + amounts[5] == pytest.approx([2, 2])


@pytest.mark.parametrize("kind", ["as many as the samples", "the modes of both bands"])
def test_templates_that_take_all_of_a_discs_modes_make_it_nan(rng, kind):
    if kind == "as many as the samples":
        weights = np.where(NORTHERN, np.arange(NORTHERN.size) < 60, 1.0)
        templates = rng.standard_normal((60, NORTHERN.size))
    else:
        weights, locations = None, locations_of(Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, 16))
        templates = harmonics(locations, 0, 16).T * NORTHERN
    result = north_and_south([Observed(0, weights, templates=templates)]).estimate(rng.standard_normal(NORTHERN.size))
    assert np.isnan(result["TT"][:, 0]).all() and np.isfinite(result["TT"][:, 1]).all()


def spin_survey(*steps):
    survey = survey_of(Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, 1), [Observed(2)])
    for name, *arguments in steps:
        getattr(survey, name)(*arguments)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([("detrend", 0, 3)], "degree is 3"),
        ([("detrend", 0, -2)], "degree is -2"),
        ([("detrend", 1, 0)], "field is 1"),
        ([("purify", 0), ("detrend", 0, 1)], "is purified"),
        ([("detrend", 0, 0), ("purify", 0)], "has a trend or templates"),
        ([("purify", 0), ("add_template", 0, np.ones((2, 12)))], "is purified"),
        ([("add_template", 0, np.ones(12))], "maps has 12 values; expected 24"),
        ([("add_template", 0, np.full((2, 12), np.inf))], "of the template is inf"),
        ([("add_template", 0, np.ones((2, 12)))] * 1025, "count of a field's templates"),
        ([("set_noise_spectrum", 0, [1, -1])], r"spectra\[1\] is -1"),
        ([("set_noise_spectrum", 0, [])], "spectra has 0 values"),
        ([("set_noise_spectrum", 0, np.ones((3, 4)))], r"spectra has the shape \(3, 4\)"),
        ([("set_noise_spectrum", 1, np.ones((2, 4)))], "field is 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(steps, words):
    with pytest.raises((slsht.Error, ValueError), match=words):
        spin_survey(*steps)
