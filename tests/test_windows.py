"""Designed windows against a plain quadrature and against pyshtools, and rotation."""

import numpy as np
import pyshtools
import pytest
from scipy.integrate import quad

import oracle
import slsht
from oracle import error


def edge(phi, focus, a):
    b = np.arccos(np.cos(a) / np.cos(focus))
    return np.arctan2(1, np.hypot(np.cos(phi) / np.tan(a), np.sin(phi) / np.tan(b)))


def concentration_matrix(lmax, focus, a, steps):
    phi, (x, w) = 2 * np.pi * (np.arange(steps) + 0.5) / steps, np.polynomial.legendre.leggauss(lmax + 16)
    theta = np.outer(edge(phi, focus, a), (x + 1) / 2)
    weights = (np.outer(edge(phi, focus, a), w) * np.sin(theta) * np.pi / steps).ravel()
    y = oracle.basis(lmax, theta.ravel(), np.repeat(phi, x.size))
    return (y.conj() * weights) @ y.T


def assert_designed(windows, concentrations):
    assert error(windows @ windows.conj().T, np.eye(len(windows))) < 1e-12
    assert all(np.array_equal(h, oracle.conjugate(h)) for h in windows)
    assert np.all(np.diff(concentrations) <= 0) and 0 <= concentrations[-1] <= concentrations[0] <= 1


@pytest.mark.parametrize(
    ("lmax", "focus", "a", "steps"),
    [
        (0, 0.2, 0.5, 64),
        (1, 0.2, 0.5, 64),
        (9, 0.3, 0.6, 128),
        (8, 0, 0.7, 64),
        (7, 1.0, np.pi / 2, 64),
        (12, 0.01, 0.02, 256),
        (6, 1.4, 1.57, 512),
        (5, 0.7, 0.70005, 8192),
    ],
)
def test_every_ellipse_window_solves_the_eigenproblem(lmax, focus, a, steps):
    matrix, count = concentration_matrix(lmax, focus, a, steps), (lmax + 1) ** 2
    windows, concentrations = slsht.window_ellipse(lmax, focus, a, count)
    assert_designed(windows, concentrations)
    assert abs(matrix @ windows.T - windows.T * concentrations).max() < 1e-12
    assert slsht.window_ellipse_shannon(lmax, focus, a) == pytest.approx(np.trace(matrix).real, rel=1e-11)
    assert error(slsht.window_ellipse(lmax, focus, a)[0], windows[:1]) < 1e-9 and windows[0, 0].real > 0


@pytest.mark.parametrize(
    ("shape", "concentration", "mean"),
    [(oracle.PAPER_ELLIPSE, 0.91450265998777, 0.106110508348), (oracle.MARS_ELLIPSE, 0.99755191815393, 0.042997026609)],
)
def test_the_papers_windows(shape, concentration, mean):
    windows, concentrations = slsht.window_ellipse(*shape)
    assert concentrations[0] == pytest.approx(concentration, abs=1e-13) and windows[0, 0] == pytest.approx(
        mean, abs=1e-11
    )


def test_a_needle_of_an_ellipse_has_its_area():
    focus, a = 0.8, 0.8 + 1e-13
    tan_b = np.sqrt(np.sin(a - focus) * np.sin(a + focus)) / np.cos(a)
    area = quad(
        lambda t: 2 * tan_b * np.sqrt(1 - (np.tan(t) / np.tan(a)) ** 2) * np.cos(t), -a, a, epsabs=0, epsrel=1e-12
    )[0]
    assert slsht.window_ellipse_shannon(20, focus, a) == pytest.approx(441 * area / (4 * np.pi), rel=1e-10)
    assert slsht.window_ellipse(20, focus, a, 441)[1].sum() == pytest.approx(441 * area / (4 * np.pi), rel=1e-10)


def test_tied_windows_come_by_least_spread():
    windows, concentrations = slsht.window_ellipse(40, 0.5, 1.2, 12)
    assert_designed(windows, concentrations)
    assert concentrations[-1] > 1 - 1e-12
    theta, phi, weights = oracle.quadrature(41)
    maps = (windows @ oracle.basis(40, theta, phi)).real
    spread = (maps * weights * (1 - np.cos(theta))) @ maps.T
    assert abs(spread - np.diag(np.diag(spread))).max() < 1e-13 and np.all(np.diff(np.diag(spread)) >= 0)


@pytest.mark.parametrize(("lmax", "radius"), [(18, 0.3), (40, np.pi / 3), (70, 1.4), (12, 2.5)])
@pytest.mark.parametrize("order", [0, 1, -1, 4, -7])
def test_cap_tapers_match_pyshtools(lmax, radius, order):
    tapers, want = pyshtools.spectralanalysis.SHReturnTapersM(radius, lmax, abs(order))
    windows, concentrations = slsht.window_cap(lmax, radius, order, 3)
    assert_designed(windows, concentrations)
    assert abs(concentrations - want[:3]).max() < 1e-12
    for h, taper in zip(windows, tapers.T, strict=False):
        cilm = slsht.to_cilm(h, slsht.NORMALIZATION_ORTHONORMAL, slsht.PHASE_CONDON_SHORTLEY)
        assert error(cilm[int(order < 0), :, abs(order)], taper * np.sign(taper[abs(order)])) < 1e-9


def test_a_caps_windows_of_all_orders_come_in_pyshtools_order():
    _, want, orders = pyshtools.spectralanalysis.SHReturnTapers(0.4, 25)
    windows, concentrations = slsht.window_ellipse(25, 0, 0.4, 30)
    assert abs(concentrations - want[:30]).max() < 1e-12
    assert np.array_equal(abs(oracle.harmonics(25)[1][abs(windows).argmax(axis=1)]), abs(orders[:30]))


def blob(sampling, resolution, size):
    theta, phi = slsht.sphere_coordinates(sampling, resolution)
    return np.hypot(theta - 1.1, 0.6 * (phi - 2.5)) < size * (1 + 0.2 * np.cos(3 * phi + theta))


def pyshtools_windows(mask, lmax, count):
    tapers, concentrations = pyshtools.spectralanalysis.SHReturnTapersMap(mask.astype(np.int32), lmax, ntapers=count)
    cilms = map(pyshtools.shio.SHVectorToCilm, tapers.T)
    return np.array(
        [slsht.from_cilm(cilm, slsht.NORMALIZATION_ORTHONORMAL, slsht.PHASE_PLAIN) for cilm in cilms]
    ), concentrations


def test_mask_windows_match_pyshtools():
    mask = blob(slsht.SPHERE_DH2, 44, 0.4)
    (windows, concentrations), (want, expected) = (
        slsht.window_mask(14, slsht.SPHERE_DH2, 44, mask, 8),
        pyshtools_windows(mask, 14, 8),
    )
    assert_designed(windows, concentrations)
    assert abs(concentrations - expected).max() < 1e-12
    assert error(abs(windows @ want.conj().T), np.eye(8)) < 1e-9
    area = pyshtools.expand.SHExpandDH(mask.astype(float), sampling=2, lmax_calc=0)[0, 0, 0]
    assert slsht.window_mask_shannon(14, slsht.SPHERE_DH2, 44, mask) == pytest.approx(225 * area, rel=1e-13)


@pytest.mark.slow
def test_a_large_region_at_degree_70_spans_what_pyshtools_finds():
    mask = blob(slsht.SPHERE_DH, 71, 0.62)
    windows, concentrations = slsht.window_mask(70, slsht.SPHERE_DH, 71, mask, 60)
    want, expected = pyshtools_windows(mask, 70, 500)
    assert_designed(windows, concentrations)
    assert concentrations[40] > 1 - 1e-12 and abs(concentrations - expected[:60]).max() < 1e-12
    # Within a cluster only the span is defined.
    assert abs(np.linalg.norm(windows @ want.conj().T, axis=1) - 1).max() < 1e-12


@pytest.mark.parametrize(
    ("sampling", "resolution"), [(slsht.SPHERE_RASTER, 6), (slsht.SPHERE_RASTER + slsht.SPHERE_FROM_180_WEST, 10)]
)
def test_a_coarse_mask_stands_for_its_cells(sampling, resolution):
    """Both masks are exactly the eastern hemisphere, which is a turned cap."""
    mask = np.sin(slsht.sphere_coordinates(sampling, resolution)[1]) > 0
    windows, concentrations = slsht.window_mask(6, sampling, resolution, mask, 49)
    assert abs(concentrations - pyshtools.spectralanalysis.SHReturnTapers(np.pi / 2, 6)[1]).max() < 1e-12
    assert error(windows[0], oracle.rotate(slsht.window_cap(6, np.pi / 2)[0][0], np.pi / 2, np.pi / 2, 0)) < 1e-6


def test_a_healpix_mask_has_its_sky_fraction():
    mask = blob(slsht.SPHERE_HEALPIX_NESTED, 16, 0.5)
    assert slsht.window_mask_shannon(9, slsht.SPHERE_HEALPIX_NESTED, 16, mask) == pytest.approx(
        100 * mask.mean(), rel=1e-12
    )


@pytest.mark.parametrize(("value", "message"), [(0, "mask is empty"), (2, "from 0 to 1"), (np.nan, "NaN")])
def test_a_bad_mask_is_refused(value, message):
    with pytest.raises(slsht.Error, match=message):
        slsht.window_mask(4, slsht.SPHERE_RASTER, 9, np.full((9, 18), value))


def test_the_least_lmax_is_the_least():
    assert slsht.window_ellipse_lmax(0, 0.2, 0.99) == pyshtools.spectralanalysis.SHFindLWin(0.2, 0, 0.99)
    lmax = slsht.window_ellipse_lmax(0.4, 0.6, 0.9, 3)
    below, at = (np.linalg.eigvalsh(concentration_matrix(l, 0.4, 0.6, 128))[-3] for l in (lmax - 1, lmax))
    assert below < 0.9 <= at
    mask = blob(slsht.SPHERE_DH2, 44, 0.4)
    lmax = slsht.window_mask_lmax(slsht.SPHERE_DH2, 44, mask, 0.95)
    assert pyshtools_windows(mask, lmax - 1, 1)[1][0] < 0.95 <= pyshtools_windows(mask, lmax, 1)[1][0]
    with pytest.raises(slsht.Error, match="above the limit"):
        slsht.window_ellipse_lmax(0, 1e-4, 0.9)


def test_rotation_matches_pyshtools(rng):
    f, angles = oracle.signal(rng, 40, real=True), np.array([0.4, 1.9, -2.2])
    cilm = slsht.to_cilm(f, slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN)
    want = pyshtools.rotate.SHRotateRealCoef(cilm, -angles[::-1], pyshtools.rotate.djpi2(40))
    assert error(slsht.to_cilm(slsht.rotate(f, *angles), slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN), want) < 1e-13


@pytest.mark.parametrize(("lmax", "beta"), [(0, 1), (7, 0), (7, np.pi), (30, -1), (1100, 0.9)])
def test_rotation_matches_ducc(rng, lmax, beta):
    f = oracle.signal(rng, lmax)
    assert error(slsht.rotate(f, 0.3, beta, -1.2), oracle.rotate(f, 0.3, beta, -1.2)) < 1e-12
