"""The covariances of spectra and of the admittance: against the definition, and against the scatter of simulations."""

import re
import sys

import numpy as np
import pytest

import oracle
import slsht
from oracle import MARS, ROOT, error
from toolchain import run

LMAX = 64
BANDS = np.array([(24, 24), (25, 25), (22, 33), (34, 47)])
# No two of these overlap, so each sky gives twelve samples.
APART = slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1)
ONE_PLACE = slsht.Grid.from_latlon(10, 20)


def make_plan(kind, grid=APART, context=None):
    if kind == "disc":
        return slsht.Plan.disc(LMAX, 0.5, grid, edge=0.5, context=context)
    count, lmax = (1, 9) if kind == "one taper" else (8, 17)
    tapers, weights = slsht.window_ellipse(lmax, 0, 0.55, count)[0], np.linspace(2, 1, count)
    if kind == "cut tapers":
        return slsht.Plan.patch(LMAX, tapers, weights, 0.65, 0.15, grid, context=context)
    return slsht.Plan.multitaper(LMAX, tapers, weights, grid, context=context)


def power_law(slope):
    return np.r_[0, 0, np.arange(2.0, LMAX + 1) ** slope]


def draw(rng, spectrum):
    return oracle.signal(rng, LMAX, real=True) * np.sqrt(spectrum[oracle.harmonics(LMAX)[0]])


def expected(plan, spectrum):
    return plan.coupling()[0] @ ((2 * np.arange(LMAX + 1) + 1) * spectrum)


def by_degree(plan, gravity, height):
    gravity_power, height_power, cross = plan.spectra([gravity, height], slsht.even_bands(0, sum(plan.lmax)))
    return cross, gravity_power, height_power


def in_bands(values):
    return np.array([values[first : last + 1].sum(axis=0) for first, last in BANDS])


def correlations(covariance):
    return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))


def test_the_whole_sphere_has_the_cosmic_variance(rng, context):
    roots = rng.standard_normal((9, 3, 3)) * [[1e-20], [1], [1e20]]
    spectra, pairs = np.einsum("lia,lja->ijl", roots, roots), [(0, 0), (2, 1), (0, 2), (1, 1)]
    plan = slsht.Plan(8, [3.0], ONE_PLACE, context=context)
    got = plan.spectra_covariance(spectra, slsht.even_bands(0, 8), pairs=pairs).reshape(36, 36)
    blocks = [[spectra[i, p] * spectra[j, q] + spectra[i, q] * spectra[j, p] for p, q in pairs] for i, j in pairs]
    want = np.block([[np.diag(block / (2 * np.arange(9) + 1)) for block in row] for row in blocks])
    assert np.abs((got - want) / np.sqrt(np.outer(np.diag(want), np.diag(want)))).max() < 1e-11


@pytest.mark.parametrize("count", [1, 3])
def test_white_noise_has_the_covariance_of_the_definition_under_complex_windows(rng, count):
    lmax, window_lmax, bands = 11, 3, [(0, 0), (4, 4), (5, 5), (2, 8)]
    windows, weights = oracle.noise(rng, count, (window_lmax + 1) ** 2), rng.random(count)
    plan = slsht.Plan.multitaper(LMAX, windows, weights, ONE_PLACE)
    # A band's power is a quadratic form in the signal's real coordinates, which are independent and of unit variance.
    # Only those up to lmax reach the bands.
    cosines, areas = np.polynomial.legendre.leggauss(16)
    theta, phi = np.repeat(np.arccos(cosines), 32), np.tile(np.arange(32) * np.pi / 16, 16)
    harmonics, areas = oracle.basis(lmax, theta, phi), np.repeat(areas, 32) * np.pi / 16
    l, m = oracle.harmonics(lmax)
    real = np.where(m[:, None] < 0, harmonics.imag, harmonics.real) * np.where(m == 0, 1, np.sqrt(2))[:, None]
    tapers = np.sqrt(weights / weights.sum())[:, None] * windows @ harmonics[: windows.shape[1]]
    g = (harmonics.conj() * (areas * tapers)[:, None]) @ real.T
    forms = np.array([np.einsum("kma,kmb->ab", g[:, l == at], g[:, l == at].conj()).real for at in range(9)])
    forms = np.array([forms[first : last + 1].sum(axis=0) for first, last in bands])
    got = plan.spectra_covariance(expected(plan, np.ones(LMAX + 1)), bands)[0, :, 0]
    # The formula is exact here, but for the slope that the deconvolution finds where there is none.
    assert error(got, 2 * np.einsum("bij,cij->bc", forms, forms)) < 1e-6


@pytest.mark.parametrize("kind", ["one taper", "eight tapers", "disc", "cut tapers"])
def test_the_errors_of_steep_spectra_are_their_scatter(rng, kind):
    plan, steep, shallow = make_plan(kind), power_law(-3), 1e-3 * power_law(-1)
    values = []
    for _ in range(100):
        first = draw(rng, steep)
        values.append(plan.spectra([first, first + draw(rng, shallow)], BANDS).reshape(-1, len(APART)))
    want = np.cov(np.hstack(values))
    spectra = [expected(plan, spectrum) for spectrum in (steep, steep + shallow, steep)]
    got = plan.spectra_covariance(spectra, BANDS).reshape(want.shape)
    # 1,200 samples give a scatter to about 3%. Without the factor for steepness, eight tapers come to 0.75.
    ratios = np.sqrt(np.diag(got) / np.diag(want))
    assert ratios.min() > 0.86 and ratios.max() < 1.14, ratios
    # Several tapers overstate how far a steep spectrum's bands go together, as the manual says.
    excess = correlations(got) - correlations(want)
    assert excess.min() > -0.12 and excess.max() < (0.25 if "tapers" in kind else 0.12)


@pytest.mark.parametrize("kind", ["one taper", "eight tapers", "disc"])
def test_the_admittances_errors_are_its_scatter_on_mars(rng, kind):
    plan, mars = make_plan(kind), slsht.read_coefficients(MARS, 1, 1, LMAX)
    mars[[0, 1, 2, 3, 6]] = 0
    values, covariances = [], []
    for _ in range(100):
        cross, gravity_power, height_power = by_degree(plan, mars + draw(rng, 1e6 * power_law(-3)), mars)
        values.append(in_bands(cross) / in_bands(height_power))
        covariances.append(plan.admittance_covariance(cross, gravity_power, height_power, BANDS))
    ratios = np.sqrt(np.einsum("bbp->bp", np.mean(covariances, axis=0)) / np.var(values, axis=0))
    # A place's relief may lie where the window is high or low, which the spectra do not tell.
    assert ratios.min() > 0.6 and ratios.max() < 1.7, ratios
    assert np.abs(np.median(ratios, axis=1) - 1).max() < 0.15, ratios


def test_the_admittance_of_the_whole_sphere_has_the_error_of_a_regression(rng):
    gravity, height = draw(rng, power_law(0)), draw(rng, power_law(0))
    plan, kept = slsht.Plan(LMAX, [1.0], ONE_PLACE), oracle.harmonics(LMAX)[0] == 5
    slope, residual = np.linalg.lstsq(height[kept, None], gravity[kept], rcond=None)[:2]
    got = plan.admittance_covariance(*by_degree(plan, gravity + 3 * height, height), [(5, 5)])
    assert slope.size == 1 and got.item() == pytest.approx(residual[0] / 10 / np.sum(abs(height[kept]) ** 2), rel=1e-10)


def test_a_band_with_one_mode_or_no_power_has_no_error(rng):
    plan = slsht.Plan(LMAX, [1.0], ONE_PLACE)
    cross, gravity_power, height_power = by_degree(plan, *(draw(rng, np.ones(LMAX + 1)) for _ in range(2)))
    cross[9] = height_power[9] = 0
    got = plan.admittance_covariance(cross, gravity_power, height_power, [(0, 0), (9, 9), (3, 12)])[..., 0]
    assert np.array_equal(np.isfinite(got), np.diag([False, False, True]))


def test_rough_spectra_give_a_covariance_that_is_positive_and_the_same_on_any_threads(rng):
    signals = [draw(rng, power_law(slope)) for slope in (-4, 0)]
    spectra = by_degree(make_plan("eight tapers"), *signals)
    results = []
    for threads in (1, 3):
        plan, bands = make_plan("eight tapers", context=slsht.Context(threads)), slsht.even_bands(0, LMAX + 17)
        of_spectra = plan.spectra_covariance(np.array(spectra)[[1, 2, 0], :, 0], bands).reshape(3 * len(bands), -1)
        results.append([of_spectra, plan.admittance_covariance(*spectra, bands[20:60])[..., 5]])
    for matrix, again in zip(*results, strict=True):
        assert np.array_equal(matrix, again) and np.array_equal(matrix, matrix.T)
        assert np.linalg.eigvalsh(correlations(matrix)).min() > -1e-9


def test_both_calls_can_be_cancelled_and_keep_to_the_memory_limit():
    ones, bands = np.ones((LMAX + 18, len(APART))), np.tile(BANDS, (150, 1))
    for settings, status in (
        ({"progress": lambda fraction: fraction > 0.3}, slsht.ERROR_CANCELLED),
        ({"memory_limit": 2 << 20}, slsht.ERROR_MEMORY),
    ):
        plan = make_plan("eight tapers", context=slsht.Context(1, **settings))
        for call, spectra in (plan.spectra_covariance, [ones[:, 0]]), (plan.admittance_covariance, [ones] * 3):
            with pytest.raises(slsht.Error) as failure:
                call(*spectra, bands)
            assert failure.value.status == status


def test_bad_input_is_named():
    plan, ones, band = slsht.Plan(2, np.ones(4), ONE_PLACE), np.ones(4), [(1, 2)]
    impossible = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])[..., None] * ones
    for message, request in {
        r"spectra\[0\]\[0\]\[0\] is -1": lambda: plan.spectra_covariance(-ones, band),
        "at degree 1, and .* expected the same": lambda: plan.spectra_covariance(np.tri(2)[..., None] * ones, band),
        "at most the root of the two powers": lambda: plan.spectra_covariance([ones, ones, 2 * ones], band),
        "not positive semidefinite at degree 1": lambda: plan.spectra_covariance(impossible, band),
        "would overflow": lambda: plan.spectra_covariance(1e200 * ones, band),
        "signal 1 in pair 0": lambda: plan.spectra_covariance(ones, band, pairs=[(0, 1)]),
        "within 0 to 3": lambda: plan.spectra_covariance(ones, [(2, 4)]),
        "has 3 degrees; expected all 4": lambda: plan.spectra_covariance(ones[:3], band),
        "a row for every pair": lambda: plan.spectra_covariance([ones, ones], band),
        "for scalars": lambda: plan.spin(1).spectra_covariance(ones, band),
        "0 everywhere": lambda: slsht.Plan(2, np.zeros(4), ONE_PLACE).spectra_covariance(ones, band),
        "in the right order": lambda: plan.admittance_covariance(2 * ones, ones, ones, band),
        r"other_power\[0\] is -1": lambda: plan.admittance_covariance(ones, ones, -ones, band),
        "signal_power over other_power": lambda: plan.admittance_covariance(ones, 1e200 * ones, 1e-200 * ones, band),
        "cross has 3 degrees": lambda: plan.admittance_covariance(ones[:3], ones, ones, band),
    }.items():
        with pytest.raises((slsht.Error, ValueError), match=message):
            request()


@pytest.mark.slow
def test_the_interval_at_olympus_mons_holds_the_truth_as_often_as_it_should(tmp_path):
    program = ROOT / "python_examples/olympus_mons.py"
    output = run(sys.executable, program, cwd=tmp_path, env={"PYTHONPATH": str(ROOT / "python")}).stdout
    # Two sets of 300 trials give the share to 4%.
    assert 60 <= int(re.search(r"holds the truth (\d+)%", output)[1]) <= 76
    assert (tmp_path / "olympus_mons.png").exists()
