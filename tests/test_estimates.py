"""Errors, coupling and bandpowers: against SHTOOLS and 3j symbols, and over simulated skies."""

import re

import numpy as np
import pyshtools.spectralanalysis as shtools
import pytest

import oracle
import slsht
from local_oracle import DISC, Windows, coupling, field
from oracle import MARS, ROOT, error

GL = slsht.SPHERE_GAUSS_LEGENDRE
PLACES = slsht.Grid.from_latlon([50, 18, -30], [10, 226, 300])


@pytest.mark.parametrize("route", ["each_window", "patch"])
def test_the_standard_error_is_shtoolss(force, route):
    mars, weights = slsht.read_coefficients(MARS, 1, 1, 50), np.array([0.6, 0.2, 0.2])
    mars[[0, 6]] = 0
    tapers, _, orders = shtools.SHReturnTapers(0.5, 12)
    plan = slsht.Plan.multitaper(50, slsht.window_ellipse(12, 0, 0.5, 3)[0], weights, PLACES, context=force(route))
    want = shtools.SHMultiTaperSE(
        slsht.to_cilm(mars, 1, 1), tapers[:, :3], orders[:3], lat=18, lon=226, k=3, taper_wt=weights
    )
    got = np.array(plan.spectra(mars, slsht.even_bands(0, 38), errors=True))[:, 0, :, 1]
    np.testing.assert_allclose(got, want, rtol=1e-9)


def test_the_admittances_error_is_shtoolss():
    signals = [slsht.read_coefficients(path, 1, 1, 50) for path in (ROOT / "data/mars_gravity.txt", MARS)]
    signals[1][[0, 6]] = 0
    tapers, _, orders = shtools.SHReturnTapers(0.5, 12)
    cilms = [slsht.to_cilm(signal, 1, 1) for signal in signals]
    want = shtools.SHLocalizedAdmitCorr(*cilms, tapers, orders, 18, 226, k=1, k1linsig=1)[2]
    bands = slsht.even_bands(0, 38)
    *powers, cross = slsht.Plan(50, slsht.window_cap(12, 0.5)[0], PLACES).spectra(signals, bands)
    got = slsht.admittance_error(slsht.admittance(cross, *powers)[1], *powers, bands)
    np.testing.assert_allclose(got[1:, 1], want[1:], rtol=1e-8)


@pytest.mark.parametrize("cut", [None, (0.7, 0.2), (0.4, 0)])
@pytest.mark.parametrize("spins", [(0, 0), (0, 2), (2, 0), (2, 2), (1, 3), (0, 1)])
def test_the_coupling_is_the_sum_over_3j_symbols(context, rng, cut, spins):
    windows, one = [oracle.signal(rng, 4, True) for _ in range(2)], [[np.sqrt(4 * np.pi) + 0j]]
    power = np.average(
        Windows(144, windows, cut).spectra([np.array(one)], [0], [(0, 0)], slsht.even_bands(0, 144), [(0, 0, 0)]),
        0,
        [1, 2],
    )
    settings = {"grid": PLACES, "context": context}
    plan = (
        slsht.Plan.patch(70, windows, [1, 2], *cut, **settings)
        if cut
        else slsht.Plan.multitaper(70, windows, [1, 2], **settings)
    )
    assert error(plan.coupling(*spins), coupling(power.ravel(), 74, 70, spins)) < 1e-11


def belt_mask(lmax):
    """Apodized, and zero within about 10 degrees of the equator. It is a polynomial of degree 16."""
    z = np.cos(slsht.sphere_coordinates(GL, lmax)[0])
    return (1 - (1 - z**2) ** 4) ** 2


def masked_sky(rng, lmax, shape, mask, spin):
    """A scalar, or a spin field with E alone, times the mask."""
    f = field(rng, lmax)[0] * np.sqrt(shape)[oracle.harmonics(lmax)[0]]
    if spin == 0:
        return [slsht.sphere_analyze(GL, lmax, mask * slsht.sphere_synthesize_real(f, GL, lmax), lmax)]
    q, u = slsht.sphere_synthesize_spin(spin, f, 0 * f, GL, lmax)
    return slsht.sphere_analyze_spin(GL, lmax, spin, mask * q, mask * u, lmax)


@pytest.mark.parametrize("kind", ["disc", "tapers"])
@pytest.mark.parametrize("spin", [0, 2])
def test_over_masked_skies_the_mean_bandpower_is_what_went_in_and_the_raw_spectrum_is_not(rng, kind, spin):
    """The sky's power ends 16 degrees under the band-limit, so that the masked sky is within it."""
    bands, amplitudes = [(2, 15), (16, 29), (30, 44)], np.array([1, 3, 2])
    shape = np.r_[0, 0, 1 / np.arange(2, 45.0), np.zeros(16)]
    spectrum, mask = shape * np.r_[0, 0, np.repeat(amplitudes, [14, 14, 15]), np.zeros(16)], belt_mask(60)
    tapers = slsht.window_ellipse(10, 0, 0.7, 3)[0]
    plan = slsht.Plan.disc(60, 0.7, PLACES) if kind == "disc" else slsht.Plan.multitaper(60, tapers, [1] * 3, PLACES)
    request = {"spins": [spin] * (1 + spin // 2), "pairs": [(0, 0), (1, 1)][: 1 + spin // 2]}
    mask_signal = slsht.sphere_analyze(GL, 60, mask, 60)
    skies = [masked_sky(rng, 60, spectrum, mask, spin) for _ in range(120)]
    found = np.array([plan.bandpowers(sky, bands, mask=mask_signal, shape=shape, **request)[0] for sky in skies])
    scale = [((2 * np.arange(61) + 1) * shape)[first : last + 1].sum() / (4 * np.pi) for first, last in bands]
    raw = np.array([plan.spectra(sky, bands, **request) for sky in skies]) / np.array(scale)[:, None]

    def standard_errors_off(values):
        want = np.outer([1, 0][: values.shape[1]], amplitudes)[..., None]
        return (values.mean(0) - want) / values.std(0, ddof=1) * np.sqrt(len(values))

    off = standard_errors_off(found)
    assert abs(off).max() < 3.3 and np.sqrt(np.mean(off**2)) < 1.6
    assert np.all(abs(standard_errors_off(raw)[-1, :, 1]) > 10)


def test_errors_against_the_scatter_of_simulations(rng):
    """These are the ratios that the manual quotes."""
    tapers, bands = slsht.window_ellipse(16, 0, 0.6, 10)[0], [(30, 30), (24, 43)]
    plan = slsht.Plan.patch(60, tapers, [1] * 10, 0.6, 0, slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1))
    spectra, errors = np.array([plan.spectra(field(rng, 60), bands, errors=True) for _ in range(60)])[
        :, :, 0
    ].transpose(1, 2, 0, 3)
    ratios = np.sqrt(np.mean(errors**2, axis=(1, 2))) / spectra.std(axis=(1, 2))
    assert ratios == pytest.approx([0.6, 0.4], abs=0.08)

    plan, found = slsht.Plan(60, tapers[0], plan.grid), []
    for topography, noise in (field(rng, 60, 1) for _ in range(60)):
        *powers, cross = plan.spectra([2 * topography + noise, topography], bands)
        admittance, correlation = slsht.admittance(cross, *powers)
        found.append([admittance - 2, slsht.admittance_error(correlation, *powers, bands)])
    scatter, quoted = np.sqrt(np.mean(np.square(found), axis=(0, 3)))
    assert scatter / quoted == pytest.approx([2, 7], rel=0.25)


@pytest.mark.parametrize("spins", [[0], [2, 2]])
def test_bandpowers_solve_the_system_of_the_masks_local_power(rng, spins):
    windows, rho = slsht.window_ellipse(6, 0.3, 0.8, 2)[0], (1.0, 1.2, 0.4)
    mask, signals = np.pad(np.r_[3, 0.3 * field(rng, 3)[0, 1:]], (0, 31**2 - 16)), field(rng, 30, spins[0])
    bands, shape = [(16, 30), (2, 15)], 1 / np.arange(1, 32)
    pairs = [(0, 0), (1, 1), (0, 1), (1, 0)][: len(spins) ** 2]
    local = Windows(36, windows)
    power = local.spectra([[mask]], [0], [(0, 0)], slsht.even_bands(0, 36), [rho]).mean(0).ravel()
    members = np.array([[first <= l <= last for l in range(31)] for first, last in bands])
    same, exchanged = members @ (coupling(power, 30, 30, spins[:1] * 2) * (2 * np.arange(31) + 1) * shape) @ members.T
    mixing = np.array([[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, -1], [0, 0, -1, 0]])[: len(pairs), : len(pairs)]
    spectra = local.spectra([signals], spins[:1], pairs, bands, [rho]).mean(0)
    want = np.linalg.solve(np.kron(np.eye(len(pairs)), same) + np.kron(mixing, exchanged), spectra.ravel())
    plan = slsht.Plan.multitaper(30, windows, [1, 1], slsht.Grid.from_points(rho))
    got, coverage = plan.bandpowers(signals, bands, pairs=pairs, spins=spins, mask=mask, shape=shape)
    assert error(got.ravel(), want) < 1e-10 and error(coverage, [power.sum()]) < 1e-12
    assert (
        error(
            plan.bandpowers(signals, bands, pairs=pairs[:1], spins=spins, mask=mask, shape=shape)[0].ravel(), want[:2]
        )
        < 1e-10
    )


def test_the_coupling_under_a_mask_reaches_across_the_whole_disc(rng):
    """This mask is largest at opposite rims, and so is correlated with itself out to twice the radius."""
    cut, rho, bands = (0.7, 0.1), (0, np.pi / 2, 0), [(0, 7), (8, 15), (16, 23)]
    colatitudes = slsht.sphere_coordinates(GL, 100)[0]
    mask, sky = slsht.sphere_analyze_real(GL, 100, np.cos(colatitudes) ** 2, 100), field(rng, 100)
    local = Windows(100, DISC, cut)
    power = local.spectra([[mask]], [0], [(0, 0)], slsht.even_bands(0, 100), [rho]).ravel()
    members = np.array([[first <= l <= last for l in range(24)] for first, last in bands])
    same = members @ (coupling(power, 23, 23, [0, 0])[0] * (2 * np.arange(24) + 1)) @ members.T
    want = np.linalg.solve(same, local.spectra([sky], [0], [(0, 0)], bands, [rho]).ravel())
    plan = slsht.Plan.disc(100, cut[0], slsht.Grid.from_points(rho), edge=cut[1])
    assert error(plan.bandpowers(sky, bands, mask=mask)[0].ravel(), want) < 1e-3


@pytest.mark.parametrize("scale", [1, 1e-4, 50, 0])
def test_a_hidden_place_gives_nan_and_its_coverage_at_any_scale_of_the_mask(rng, scale):
    northern = scale * (slsht.sphere_coordinates(GL, 80)[0] < np.pi / 2)
    mask, sky = slsht.sphere_analyze(GL, 80, northern, 80), masked_sky(rng, 80, np.ones(81), northern, 0)
    plan = slsht.Plan.disc(80, 0.4, slsht.Grid.from_latlon([60, -30, -90], 0))
    ((found,), coverage) = plan.bandpowers(sky, slsht.even_bands(0, 80, 20), mask=mask)
    assert np.isnan(found[:, 1:]).all() and error(coverage + 1, [1 + scale**2, 1, 1]) < 0.01
    assert np.all(abs(found[1:3, 0] - 1) < 0.8) if scale else np.isnan(found).all()


def test_bad_bands_masks_and_shapes_are_refused_and_the_advised_width_works(rng):
    f, plan = field(rng, 80)[0], slsht.Plan.patch(80, DISC, [1], 0.3, 0.1, PLACES)
    bands = [(0, 39), (40, 80)]
    for message, request in {
        "bands 1 and 0 overlap at degree 40": lambda: plan.bandpowers(f, [(40, 80), (0, 40)]),
        "mask is not real": lambda: plan.bandpowers(f, bands, mask=1j * f),
        "shape is zero across band 1": lambda: plan.bandpowers(f, bands, shape=np.arange(81) < 40),
        "shape has 80 values": lambda: plan.bandpowers(f, bands, shape=np.ones(80)),
        "below degree 2": lambda: plan.bandpowers(field(rng, 80, 2), [(0, 1), (2, 80)], spins=[2, 2]),
    }.items():
        with pytest.raises(slsht.Error, match=message):
            request()
    with pytest.raises(slsht.Error, match="too narrow") as refusal:
        plan.bandpowers(f, slsht.even_bands(0, 80, 2))
    width = int(re.search(r"width of (\d+)", str(refusal.value))[1])
    assert width <= np.pi / 0.3 and np.isfinite(plan.bandpowers(f, slsht.even_bands(0, 80, width))[0]).all()


def test_a_bandpowers_scatter_follows_the_tutorials_count_of_modes(rng):
    bands, radius = slsht.even_bands(2, 145, 24), np.radians(15)
    plan = slsht.Plan.disc(145, radius, slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 2))
    scatter = np.std([plan.bandpowers(field(rng, 145), bands)[0][0] for _ in range(12)], axis=(0, 2))
    modes = (bands.sum(axis=1) + 1) * 24 * radius**2 / 9
    assert scatter[1:-1] == pytest.approx(np.sqrt(2 / modes[1:-1]), rel=0.15)
