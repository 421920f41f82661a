"""Local spectra against the definition and against pyshtools."""

import numpy as np
import pyshtools
import pytest

import oracle
import slsht
from oracle import error, rows


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("box", [(0, 17, -17, 17), (4, 15, -3, 9)])
@pytest.mark.parametrize("scattered", [False, True])
def test_multitaper_cross_spectra_by_degree_and_band(rng, real, box, scattered):
    f, other = oracle.signal(rng, 14, real), oracle.signal(rng, 14, real)
    windows, weights, rotations = (
        [oracle.signal(rng, 3, real) for _ in range(3)],
        np.array([3, 0.5, 1]),
        oracle.standard_grid(3),
    )
    plan = slsht.Plan.multitaper(14, windows, weights, slsht.Grid.from_points(rotations) if scattered else None)
    a, b = (np.array([oracle.by_maps(x, h, rotations) for h in windows]) for x in (f, other))
    want = [oracle.by_degree(np.average(x * y.conj(), 0, weights), box) for x, y in ((a, b), (a, a), (b, b))]
    bands = [(4, 15), (6, 6), (5, 9)]
    in_bands = [[rows[low - box[0] : high - box[0] + 1].sum(0) for low, high in bands] for rows in want]
    got = [
        *plan.cross_power(f, other, box),
        *plan.band_cross_power(f, other, box, bands),
        plan.power(f, box),
        plan.band_power(f, box, bands),
    ]
    for result, expected in zip(got, [*want, *in_bands, want[1], in_bands[1]], strict=True):
        assert error(rows(result), expected) < 1e-13


def test_local_admittance_and_multitaper_power_match_pyshtools():
    topography = pyshtools.shio.shread(str(oracle.MARS), lmax=60)[0]
    gravity = pyshtools.shio.shread(str(oracle.ROOT / "data/mars_gravity.txt"), lmax=60, header=True)[0]
    topography[0, 0, 0], latitude, longitude = 0, 18.0, 226.0
    tapers, _, orders = pyshtools.spectralanalysis.SHReturnTapers(0.5, 15)
    f, t = (slsht.from_cilm(cilm, slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN) for cilm in (gravity, topography))
    grid = slsht.Grid.from_points(np.radians([longitude, 90 - latitude, 0]))
    for count in (1, 3):
        plan = slsht.Plan.multitaper(60, slsht.window_ellipse(15, 0, 0.5, count)[0], np.ones(count), grid)
        spectra = plan.cross_power(f, t, slsht.Range(0, 45))
        want = pyshtools.spectralanalysis.SHLocalizedAdmitCorr(
            gravity, topography, tapers, orders, latitude, longitude, k=count
        )
        for got, expected in zip(slsht.admittance(*spectra), want[:2], strict=True):
            assert error(got[:, 0], expected) < 1e-11
        power = pyshtools.spectralanalysis.SHMultiTaperSE(
            topography, tapers, orders, lat=latitude, lon=longitude, k=count
        )[0]
        assert error(spectra[2][:, 0], power) < 1e-12


@pytest.mark.parametrize("gamma", [np.pi * np.arange(6) / 6, 0.3 + 2 * np.pi * np.arange(7) / 7])
def test_orientation_of_a_known_pattern(rng, gamma):
    plan = slsht.Plan(2, oracle.signal(rng, 1), slsht.Grid.from_axes([0, 1, 2], [1, 2], gamma))
    angle, depth = rng.uniform(0.01, 3.13, (4, 1, 2, 3)), rng.uniform(0.1, 1, (4, 1, 2, 3))
    got = plan.orientation(1 + depth * np.cos(2 * (gamma[:, None, None] - angle)))
    assert error(got[0], angle[:, 0]) < 1e-13 and error(got[1], depth[:, 0] / 2) < 1e-13


def test_a_ridge_from_northwest_to_southeast_has_the_angle_of_a_quarter_of_pi():
    theta, phi = slsht.sphere_coordinates(slsht.SPHERE_GAUSS_LEGENDRE, 60)
    north, east = np.pi / 2 - theta, phi - np.pi
    ridge = np.exp(-(((north + east) / 0.12) ** 2) - ((north - east) / 0.9) ** 2)
    grid = slsht.Grid.from_axes([np.pi], [np.pi / 2], np.pi * np.arange(8) / 8)
    plan = slsht.Plan(60, slsht.window_ellipse(*oracle.PAPER_ELLIPSE)[0], grid)
    angle, strength = plan.orientation(plan.band_power(oracle.analyze(ridge + 0j, "GL", 60), None, [15, 40]))
    assert angle.item() == pytest.approx(np.pi / 4, abs=0.02) and strength.item() > 0.05


def test_stripes_give_their_crests_in_a_low_band_and_the_way_across_at_their_own_degree():
    f, axes = np.zeros(41**2, complex), ([0.0], [np.pi / 2], np.pi * np.arange(4) / 4)
    f[40 * 41], h = 1, slsht.window_ellipse(*oracle.PAPER_ELLIPSE)[0][0]
    plan = slsht.Plan(40, h, slsht.Grid.from_axes(*axes))
    angle, _ = plan.orientation(plan.band_power(f, None, [(25, 33), (38, 42)]))
    assert np.allclose(np.cos(2 * angle).ravel(), [-1, 1])
    by_definition = oracle.by_degree(abs(oracle.by_maps(f, h, oracle.product_grid(*axes))) ** 2)
    assert (by_definition[25:34].sum(0).argmax(), by_definition[38:43].sum(0).argmax()) == (2, 0)
