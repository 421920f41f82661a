"""Patch plans, grids of map samples, and spectra on every kind of plan, against the definition."""

import healpy
import numpy as np
import pytest

import oracle
import skies
import slsht
from local_oracle import DISC, Windows, field
from oracle import MARS, error

PLACES = np.array([(0.3, 1.2, 0), (5.0, 0, 0.4), (1.0, np.pi, 2.0), (6.2, 1e-9, 1.0), (-2.0, 3.1, -2.5)])
GRID = slsht.Grid.from_points(PLACES)
PAIRS = [(0, 0), (1, 1), (0, 1)]


def each_degree(lmax):
    return [(l, l) for l in range(lmax + 1)]


@pytest.mark.parametrize(
    "cut", [(0.3, 0.1), (0.3, 0), (0.3, 0.3), (1e-4, 5e-5), (2.5, 0.4), (np.pi, 0), (np.pi, np.pi)]
)
@pytest.mark.parametrize("lmax", [0, 1, 33])
def test_a_disc_of_any_radius_and_edge_gives_the_definition(context, rng, cut, lmax):
    fields = [field(rng, lmax), field(rng, lmax)]
    want = Windows(lmax, DISC, cut).spectra(fields, [0, 0], PAIRS, each_degree(lmax), PLACES)[0]
    plan = slsht.Plan.disc(lmax, cut[0], GRID, edge=cut[1], context=context)
    assert error(plan.spectra(np.concatenate(fields)), want) < 1e-9


@pytest.mark.parametrize("cut", [(0.6, 0), (0.8, 0.3)])
def test_tapers_and_any_real_window_give_the_definition_with_their_errors(context, rng, cut):
    windows, weights = [*slsht.window_ellipse(9, 0, 0.6, 3)[0], oracle.signal(rng, 9, True)], np.array([1, 0, 2, 3])
    fields, bands = [field(rng, 30), field(rng, 30)], [(0, 39), (7, 7), (5, 12), (39, 39)]
    each = Windows(39, windows, cut).spectra(fields, [0, 0], PAIRS, bands, PLACES)
    plan = slsht.Plan.patch(30, windows, weights, *cut, GRID, context=context)
    mean, a = np.average(each, 0, weights), weights / weights.sum()
    got, errors = plan.spectra(np.concatenate(fields), bands, errors=True)
    assert error(got, mean) < 1e-9 and error(plan.spectra(np.concatenate(fields), bands), mean) < 1e-9
    assert error(errors, np.sqrt(a @ a / (1 - a @ a) * np.average((each - mean) ** 2, 0, a))) < 1e-9


def test_a_high_spin_in_a_small_disc_gives_the_definition(rng):
    """Near a disc's centre, a field of spin s has orders near s."""
    fields, cut = [field(rng, 30, 20)], (0.05, 0.02)
    want = Windows(30, DISC, cut).spectra(fields, [20], PAIRS, [(20, 30)], PLACES)[0]
    plan = slsht.Plan.disc(30, cut[0], GRID, edge=cut[1])
    assert error(plan.spectra(np.concatenate(fields), [(20, 30)], spins=[20, 20]), want) < 1e-9


def test_the_released_calls_take_a_patch_plan_and_complex_signals(rng):
    f, other = oracle.signal(rng, 20), oracle.signal(rng, 20)
    windows, plan = Windows(20, DISC, (0.5, 0.2)), slsht.Plan.disc(20, 0.5, GRID, edge=0.2)

    def g(signal):
        parts = [(signal + oracle.conjugate(signal)) / 2], [(signal - oracle.conjugate(signal)) / 2j]
        return np.transpose([windows.g(parts[0], rho)[0, 0] + 1j * windows.g(parts[1], rho)[0, 0] for rho in PLACES])

    want = [oracle.by_degree(a * b.conj()) for a, b in ((g(f), g(other)), (g(f), g(f)), (g(other), g(other)))]
    assert all(error(got, want) < 1e-9 for got, want in zip(plan.cross_power(f, other), want, strict=True))
    assert error(plan.power(f, slsht.Range(3, 9)), want[1][3:10]) < 1e-9
    assert error(plan.spectra([f, other], pairs=[(1, 0)]), [want[0].real]) < 1e-9


@pytest.mark.parametrize(("spin", "slope", "mean"), [(0, 0, 0), (0, 3, 0), (0, 4, 1e4), (2, 0, 0), (3, 3, 0)])
def test_interpolated_degrees_each_keep_six_digits(rng, spin, slope, mean):
    """At this radius and band-limit only every third degree above 66 is found, unless the spectrum is too steep."""
    fields, spins = [field(rng, 300, 0, slope), field(rng, 300, spin, slope)], [0, spin]
    fields[0][0, 0] += mean
    pairs = [(i, j) for i in range(2 + (spin > 0)) for j in range(i + 1)]
    want = Windows(300, DISC, (0.33, 0.33)).spectra(fields, spins, pairs, each_degree(300), PLACES[:2])[0]
    plan = slsht.Plan.disc(300, 0.33, slsht.Grid.from_points(PLACES[:2]), edge=0.33)
    got = plan.spectra(np.concatenate(fields), pairs=pairs, spins=[0] + [spin] * len(fields[1]))
    sizes = np.array([np.sqrt(want[pairs.index((i, i))] * want[pairs.index((j, j))]) for i, j in pairs])
    assert error(got, want) < 1e-9 and np.all(abs(got - want) <= 1e-6 * sizes)


def test_each_degree_of_mars_keeps_six_digits_beside_its_radius():
    mars, windows = slsht.read_coefficients(MARS, 1, 1), slsht.window_ellipse(30, 0, 0.45, 3)[0]
    want = Windows(158, windows, (0.45, 0)).spectra([[mars]], [0], [(0, 0)], each_degree(158), PLACES[:1]).mean(0)
    got = slsht.Plan.patch(128, windows, [1] * 3, 0.45, 0, slsht.Grid.from_points(PLACES[:1])).power(mars)
    assert abs(got / want[0] - 1).max() < 1e-6


def test_the_bits_are_the_same_on_any_count_of_threads_and_a_tight_limit_changes_only_rounding(rng):
    signals, grid = np.concatenate([field(rng, 200, 0, 2), field(rng, 200, 2)]), slsht.Grid.from_sphere(6, 3)

    def results(*settings, **limit):
        plan, bands = (
            slsht.Plan.disc(200, 0.4, grid, context=slsht.Context(*settings, **limit)),
            slsht.even_bands(2, 200, 40),
        )
        mask = np.r_[3, 0, 1, np.zeros(201**2 - 3)]
        found = [
            plan.spectra(signals, spins=[0, 2, 2]),
            plan.bandpowers(signals[0], bands, mask=mask)[0],
            plan.coupling(2)[1],
        ]
        return [*found, plan.anisotropy(signals[0], bands).strength]

    first = results(1)
    assert all(np.array_equal(a, b) for threads in (2, 5) for a, b in zip(first, results(threads), strict=True))
    assert all(error(a, b) < 1e-10 for a, b in zip(results(2, memory_limit=28 << 20), first, strict=True))


@pytest.mark.parametrize(
    "sampling",
    [
        slsht.SPHERE_HEALPIX_RING,
        slsht.SPHERE_HEALPIX_NESTED,
        slsht.SPHERE_DH + slsht.SPHERE_EXTENDED,
        slsht.SPHERE_RASTER + slsht.SPHERE_LATITUDE_FASTEST + slsht.SPHERE_SOUTH_FIRST + slsht.SPHERE_FROM_180_WEST,
    ],
)
@pytest.mark.parametrize("route", ["patch", "squares", "resampled", None])
def test_each_gamma_of_a_grid_of_samples_is_a_map(force, rng, sampling, route):
    f, h, gamma = field(rng, 12), oracle.signal(rng, 1 if route == "resampled" else 3, True)[None], [0.5, -1.0]
    grid = slsht.Grid.from_sphere(sampling, 4, gamma)
    theta, phi = slsht.sphere_coordinates(sampling, 4)
    if theta.ndim == 1:
        assert error((theta, phi), healpy.pix2ang(4, np.arange(192), sampling == slsht.SPHERE_HEALPIX_NESTED)) < 1e-14
    rotations = [(a, b, c) for c in gamma for a, b in zip(phi.ravel(), theta.ravel(), strict=True)]
    plan = (
        slsht.Plan.multitaper(12, h, [1], grid, context=force(route))
        if route
        else slsht.Plan.patch(12, h, [1], 1, 0.5, grid)
    )
    got = plan.spectra(f, [(2, 9)])
    want = Windows(15, h, None if route else (1, 0.5)).spectra([f], [0], [(0, 0)], [(2, 9)], rotations[::13])
    assert got.shape == (1, 1, 2, *theta.shape) and error(got.ravel()[::13], want.ravel()) < 1e-9


@pytest.mark.parametrize("route", ["patch", "squares", "maps", "resampled", "covariance"])
@pytest.mark.parametrize("orders", [[0], [0, 2], [0, 1, 2, 3]])
def test_band_limited_spectra_by_every_route(context, force, rng, route, orders):
    windows = [oracle.signal(rng, 3, True) * np.isin(abs(oracle.harmonics(3)[1]), orders) for _ in range(2)]
    signals, bands = [oracle.signal(rng, 14, real) for real in (True, False, True)], [(0, 0), (1, 1), (2, 17), (9, 12)]
    rotations = np.r_[PLACES, rng.uniform(0, 3, (9, 3))]
    grid = slsht.Grid.from_axes(*PLACES.T) if route == "covariance" else slsht.Grid.from_points(rotations)
    g = np.array([[oracle.by_maps(f, h, grid.angles().reshape(-1, 3)) for f in signals] for h in windows])
    pairs = [(2, 2), (1, 2), (1, 1)]
    want = [
        [np.average((g[:, i] * g[:, j].conj())[:, a * a : (b + 1) ** 2].sum(1), 0, [1, 3]) for a, b in bands]
        for i, j in pairs
    ]
    plan = slsht.Plan.multitaper(14, windows, [1, 3], grid, context=force(route))
    assert error(plan.spectra(signals, bands, pairs=pairs).reshape(3, 4, -1), np.real(want)) < 1e-12
    assert error(plan.band_cross_power(*signals[1:], None, bands)[0].reshape(4, -1), want[1]) < 1e-12


def test_parts_of_a_grid_give_the_whole(rng):
    f, plan = field(rng, 20), slsht.Plan.disc(20, 0.5, slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1))
    parts = [plan.grid.split(5, part) for part in range(5)]
    assert [part.stop - part.start for part in parts] == [2, 2, 3, 2, 3] and plan.grid.split(20, 0) == slice(0, 0)
    want = Windows(20, DISC, (0.5, 0.25)).spectra([f], [0], [(0, 0)], each_degree(20), plan.grid.angles())[0]
    assert error(np.concatenate([plan.subset(part).spectra(f) for part in parts], axis=-1), want) < 1e-9


def test_bad_patches_and_requests_are_refused_by_name(rng):
    f, plan = oracle.signal(rng, 8), slsht.Plan.disc(8, 0.5, GRID)
    southern = slsht.rotate(slsht.window_cap(40, 1.2)[0][0], 0, np.pi, 0)
    for message, request in {
        "radius is 15.*degrees": lambda: slsht.Plan.disc(8, 15, GRID),
        "radius is 0": lambda: slsht.Plan.disc(8, 0, GRID),
        "edge is 0.6": lambda: slsht.Plan.disc(8, 0.5, GRID, edge=0.6),
        "window 1 of windows is not real": lambda: slsht.Plan.patch(8, [[1], [1j]], [1, 1], 0.5, 0),
        "no energy inside": lambda: slsht.Plan.patch(8, southern, [1], 0.3, 0, GRID),
        "window 0 of windows has no energy": lambda: slsht.Plan.patch(8, [0], [1], 0.3, 0),
        "Plan.forward: plan is a patch plan": lambda: plan.forward(f),
        "gives only spectra": lambda: plan.filter(f, None, 1.0),
        "so gives only spectra": lambda: plan.inverse(np.zeros((81, 5))),
        "all orders": lambda: plan.power(f, (0, 8, 0, 8)),
        "pairs has signal 1": lambda: plan.spectra(f, pairs=[(0, 1)]),
        "degrees 3 to 9": lambda: plan.spectra(f, [(3, 9)]),
        "one window": lambda: plan.spectra(f, errors=True),
        "not a patch plan": lambda: slsht.Plan(8, [1]).anisotropy(f, [(0, 8)]),
    }.items():
        with pytest.raises(slsht.Error, match=message):
            request()


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_a_tolerance_is_kept_in_every_band(rng, tolerance):
    """On a white field, on one as steep as l^-4, under a large mean, and on BB beside EE."""
    lmax, places = 400, slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1)
    white, steep = (skies.draw(rng, skies.power_law(lmax, slope)[None, None])[0] for slope in (0, -4))
    polarization = slsht.from_healpy(skies.draw(rng, skies.cmb_spectra(lmax)[1:, 1:]))
    plans = [slsht.Plan.disc(lmax, 0.3, places, context=slsht.Context(tolerance=value)) for value in (1e-9, tolerance)]
    for signal in *map(slsht.from_alm, (white, steep, white + 1e5 * (np.arange(white.size) == 0))), polarization:
        pairs = [(0, 0), (1, 1)] if signal is polarization else [(0, 0)]
        want, got = (plan.spectra(signal, slsht.even_bands(2, lmax, 7), pairs=pairs) for plan in plans)
        assert np.max(abs(got / want - 1)) < tolerance
