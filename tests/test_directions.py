"""Anisotropy and roses: against the definition, and on fields whose direction is known."""

import numpy as np
import pytest

import oracle
import slsht
import slsht.plot
from local_oracle import DISC, Windows, field
from oracle import error

PLACES = np.array([(0.3, 1.2, 0), (5.0, 0, 0.4), (2.0, 2.9, -1.0)])
BANDS = [(0, 1), (3, 20), (15, 26)]


def degrees_apart(a, b):
    return np.degrees(abs(np.angle(np.exp(2j * (a - b)))) / 2)


@pytest.mark.parametrize("real", [True, False])
def test_the_moment_and_the_sectors_are_those_of_the_waves_amplitude(context, rng, real):
    signals, tapers = [oracle.signal(rng, 24, real) for _ in range(2)], slsht.window_ellipse(5, 0, 0.7, 3)[0]
    windows, (l, m) = Windows(29, tapers, (0.7, 0.2)), oracle.harmonics(29)
    # Gauss's rule on each of 5 sectors, and on their opposites.
    nodes, weights = np.polynomial.legendre.leggauss(30)
    north = (np.arange(10)[:, None] + nodes / 2).ravel() * np.pi / 5

    def amplitudes(f, rho):
        parts = [
            windows.g([part], rho)[:, 0] for part in ((f + oracle.conjugate(f)) / 2, (f - oracle.conjugate(f)) / 2j)
        ]
        waves = (parts[0] + 1j * parts[1])[..., None] * np.exp(1j * m[:, None] * (north - rho[2]))
        return np.add.reduceat(waves, np.flatnonzero(m == -l), axis=1)

    def density(f, other):
        products = np.array([(amplitudes(f, rho) * amplitudes(other, rho).conj()).real.mean(0) for rho in PLACES])
        return np.array([products[:, first : last + 1].sum(1) for first, last in BANDS]) * np.tile(weights, 10) / 20

    plan = slsht.Plan.patch(24, tapers, [1] * 3, 0.7, 0.2, slsht.Grid.from_points(PLACES), context=context)
    power = density(signals[0], signals[0])
    angle, strength, _ = plan.anisotropy(signals[0], BANDS)
    assert error(strength * np.exp(2j * angle), power @ np.exp(2j * north) / power.sum(-1)) < 1e-9
    for other, want in ((None, power), (signals[1], density(*signals))):
        sectors = want.reshape(3, 3, 2, 5, 30).sum(axis=(2, 4)).transpose(0, 2, 1)
        assert error(plan.rose(signals[0], BANDS, 5, other=other), sectors) < 1e-9


@pytest.mark.parametrize("slope", [0, 3])
@pytest.mark.parametrize("turn", [0, 0.5, 2.0])
def test_streaks_give_their_direction_at_any_gamma(rng, slope, turn):
    """Low orders make crests that run east-west. The field is then turned about the place, anticlockwise."""
    l, m = oracle.harmonics(100)
    streaks = field(rng, 100, 0, slope)[0] * (l > 8) * (abs(m) < 0.2 * l)
    turned = oracle.rotate(oracle.rotate(streaks, 0, -np.pi / 2, 0), 1.0, np.pi / 2, turn)
    plan = slsht.Plan.disc(100, 0.4, slsht.Grid.from_latlon(0, np.degrees(1.0), [0, 1.1]))
    angle, strength, chance = plan.anisotropy(turned, [(40, 90)])
    assert degrees_apart(angle, np.pi / 2 + turn).max() < 4 and np.all(strength > 5 * chance)
    peak = plan.rose(turned, [(40, 90)], 18).argmax(axis=1) * np.pi / 18
    assert degrees_apart(peak, np.pi / 2 + turn).max() < 12


@pytest.mark.parametrize("tapers", [0, 6])
def test_chance_is_the_strength_of_isotropic_fields(rng, tapers):
    windows, edge = (slsht.window_ellipse(16, 0, 0.5, tapers)[0], 0) if tapers else (DISC, 0.3)
    plan = slsht.Plan.patch(70, windows, [1] * len(windows), 0.5, edge, slsht.Grid.from_sphere(6, 1))
    found = np.array([plan.anisotropy(field(rng, 70)[0], [(20, 35), (30, 54)]) for _ in range(25)])
    np.testing.assert_allclose(np.sqrt(np.mean(found[:, 1] ** 2, axis=(0, 2))), found[0, 2, :, 0], rtol=0.2)


def test_a_band_with_no_power_has_no_strength(rng):
    grid, low = slsht.Grid.from_points(PLACES), np.pad(field(rng, 3)[0], (0, 21**2 - 16))
    assert not slsht.Plan.disc(20, 0.5, grid).anisotropy(0 * low, [(5, 20)]).strength.any()
    assert not slsht.Plan.disc(20, np.pi, grid, edge=0).anisotropy(low, [(5, 20)]).strength.any()


def test_strokes_lie_along_the_angle_and_fade_with_chance():
    grid = slsht.Grid.from_latlon([0, 60], [10, 20])
    strokes = slsht.plot.directions(grid, [np.pi / 4] * 2, [0.6, 0.1], [0.1, 0.1], length=2).collections[0]
    steps = np.diff(strokes.get_segments(), axis=1)[:, 0]
    assert np.allclose(steps[:, 1] / steps[:, 0], [-1, -0.5]) and list(strokes.get_colors()[:, 3]) == [1, 0]
    bars = slsht.plot.rose([1, 2, 3]).patches
    assert [bar.get_height() for bar in bars] == [1, 2, 3] * 2 and bars[1].get_center()[0] == pytest.approx(np.pi / 3)


def test_a_healpix_result_is_drawn_where_its_pixels_lie():
    grid = slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_NESTED, 4)
    longitude, colatitude, _ = grid.angles().T
    drawn = slsht.plot.map(grid, np.cos(colatitude) + np.sin(longitude) * np.sin(colatitude)).collections[0].get_array()
    north, east = np.radians(np.arange(-89.75, 90, 0.5))[:, None], np.radians(np.arange(0.25, 360, 0.5))
    assert abs(drawn - np.sin(north) - np.sin(east) * np.cos(north)).max() < 0.3


def test_a_sharp_filter_gives_quiet_regions_a_false_direction_and_the_tutorials_does_not(rng):
    """The field is a cliff along the equator, on weak terrain that has no direction."""
    l = oracle.harmonics(128)[0]
    north = 1.0 * (slsht.sphere_coordinates(slsht.SPHERE_GAUSS_LEGENDRE, 255)[0] < np.pi / 2)
    height = slsht.sphere_analyze_real(slsht.SPHERE_GAUSS_LEGENDRE, 255, north, 128) + 0.03 * field(rng, 128, 0, 3)[0]
    far = slsht.Grid.from_latlon(np.repeat([25, 40, -25, -40], 12), np.tile(np.arange(0, 360, 30), 4))
    plan = slsht.Plan.disc(128, np.radians(10), far)
    sharp, smooth = (
        plan.anisotropy(height * gain, [(40, 110)]) for gain in (l >= 20, l * np.cos(np.pi / 2 * (l / 128) ** 3) ** 2)
    )
    assert np.mean(np.cos(2 * sharp.angle)) < -0.8 and abs(np.mean(np.cos(2 * smooth.angle))) < 0.35
    assert np.mean(smooth.strength > 2 * smooth.chance) < 0.1
