"""Forward values against the definition, on every kind of grid, window and instruction set."""

import numpy as np
import pytest

import oracle
import slsht
from oracle import error, rows


def window(rng, lmax, kind):
    h, (_, m) = oracle.signal(rng, lmax, real="complex" not in kind), oracle.harmonics(lmax)
    h = h.real + 0j if "symmetric" in kind else h
    return (
        h
        * (m % 2 == 0 if "even" in kind else 1)
        * (abs(m) <= 1 if "steerable" in kind else 1)
        * (m == 0 if "zonal" in kind else 1)
    )


KINDS = ["complex", "complex even", "complex steerable", "real", "real even", "symmetric", "symmetric even", "zonal"]


def test_the_oracles_agree(rng):
    f, h, rotations = oracle.signal(rng, 5), oracle.signal(rng, 3), rng.uniform(0, 3, (4, 3))
    assert oracle.basis(2, np.pi / 3, 0.0)[7] == pytest.approx(-0.334523, abs=1e-6)
    assert error(oracle.by_maps(f, h, rotations), oracle.by_definition(f, h, rotations)) < 1e-13


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("real", [False, True])
def test_every_shortcut_gives_the_definition(context, rng, kind, real):
    f, h = oracle.signal(rng, 5, real), window(rng, 4, kind)
    plan, want = slsht.Plan(5, h, context=context), oracle.by_maps(f, h, oracle.standard_grid(4))
    assert error(rows(plan.forward(f)), want) < 1e-13
    assert error(rows(plan.power(f)), oracle.by_degree(abs(want) ** 2)) < 1e-13
    assert error(plan.inverse(want.ravel()), f) < 1e-12
    assert error(plan.inverse_least_squares(want.ravel()), f) < 1e-13


@pytest.mark.parametrize(("lf", "lh"), [(0, 0), (4, 0), (0, 3), (1, 1), (2, 5), (7, 2)])
def test_small_band_limits_give_the_definition(rng, lf, lh):
    f, h = oracle.signal(rng, lf), oracle.signal(rng, lh)
    assert error(rows(slsht.Plan(lf, h).forward(f)), oracle.by_definition(f, h, oracle.standard_grid(lh))) < 1e-13


@pytest.mark.parametrize("alphas", [*range(1, 24), 40, 41, 42, 43, 90])
def test_any_count_of_alpha_and_gamma(context, rng, alphas):
    f, h, gammas = oracle.signal(rng, 3), oracle.signal(rng, 3), 1 + alphas * 5 % 13
    axes = (2 * np.pi * np.arange(alphas) / alphas, rng.uniform(0, np.pi, 3), 2 * np.pi * np.arange(gammas) / gammas)
    plan = slsht.Plan(3, h, slsht.Grid.from_axes(*axes), context=context)
    g, other = plan.forward(f), oracle.noise(rng, plan.forward_len())
    assert error(rows(g), oracle.by_definition(f, h, oracle.product_grid(*axes))) < 1e-13
    assert abs(np.vdot(other, g) - np.vdot(plan.adjoint(other), f)) < 1e-13 * np.linalg.norm(g) * np.linalg.norm(other)


@pytest.mark.parametrize("kind", ["complex", "real", "symmetric even"])
@pytest.mark.parametrize("shape", [(5, 4, 1), (3, 2, 14), (1, 450, 1), (1,), (23,), (450,)])
def test_free_axes_and_scattered_points(context, rng, kind, shape):
    f, h = oracle.signal(rng, 6, kind != "complex"), window(rng, 4, kind)
    if len(shape) == 3:
        axes = [rng.uniform(low, np.pi, count) for low, count in zip((-6, 0, -6), shape, strict=True)]
        grid, rotations = slsht.Grid.from_axes(*axes), oracle.product_grid(*axes)
    else:
        rotations = rng.uniform((-6, 0, -6), (6, np.pi, 6), (*shape, 3))
        grid = slsht.Grid.from_points(rotations)
    plan, want = slsht.Plan(6, h, grid, context=context), oracle.by_maps(f, h, rotations)
    other = oracle.noise(rng, want.size)
    assert np.array_equal(grid.angles().reshape(-1, 3), rotations)
    assert error(rows(plan.forward(f)), want) < 1e-13
    assert error(rows(plan.power(f)), oracle.by_degree(abs(want) ** 2)) < 1e-13
    assert abs(np.vdot(other, want) - np.vdot(plan.adjoint(other), f)) < 1e-13 * np.linalg.norm(want) * np.linalg.norm(
        other
    )


@pytest.mark.parametrize("lmax", [3, 4, 8])
@pytest.mark.parametrize("sampling", [slsht.GRID_STANDARD, slsht.GRID_MW, slsht.GRID_GAUSS_LEGENDRE])
def test_named_grids_have_their_angles_and_weights(rng, sampling, lmax):
    k, n = np.arange(lmax + 1), 2 * lmax + 1
    beta = [2 * np.pi * k / n, np.pi * (2 * k + 1) / n, np.arccos(-np.polynomial.legendre.leggauss(lmax + 1)[0])][
        sampling
    ]
    circle, grid = 2 * np.pi * np.arange(n) / n, slsht.Grid(sampling, lmax)
    f, h, rotations = oracle.signal(rng, 2), oracle.signal(rng, 3), oracle.product_grid(circle, beta, circle)
    want = oracle.by_definition(f, h, rotations)
    assert error(grid.angles().reshape(-1, 3), rotations) < 1e-15
    assert error(np.concatenate(grid.axes()), np.concatenate([circle, beta, circle])) < 1e-15
    assert error(rows(slsht.Plan(2, h, grid).forward(f)), want) < 1e-13
    assert error(want[:9] @ grid.weights().ravel(), np.sqrt(16 * np.pi**3) * h[0] * f) < 1e-13


@pytest.mark.parametrize("real", [False, True])
def test_any_range_is_a_part_of_the_whole(rng, real):
    f, h, axes = oracle.signal(rng, 30, real), oracle.signal(rng, 5, real), ([0.1, 2, 3], [0.3, 2.5], [0.2, 1])
    plan, want = slsht.Plan(30, h, slsht.Grid.from_axes(*axes)), oracle.by_maps(f, h, oracle.product_grid(*axes))
    for _ in range(150):
        box = slsht.Range(*sorted(rng.integers(0, 36, 2)), *sorted(rng.integers(-40, 41, 2)))
        rows = oracle.selected(35, box)
        assert box.len(35) == rows.size
        np.testing.assert_allclose(
            plan.forward(f, box).reshape(-1, 12), want[rows], rtol=0, atol=1e-13 * abs(want).max()
        )
        np.testing.assert_allclose(
            plan.power(f, box).reshape(-1, 12), oracle.by_degree(abs(want) ** 2, box), rtol=1e-11
        )
        for at in rng.integers(0, rows.size, min(rows.size, 3)):
            assert slsht.Range(*box).index(35, *(int(axis[rows[at]]) for axis in oracle.harmonics(35))) == at


@pytest.mark.parametrize("parts", [1, 2, 3, 7, 64, 500])
@pytest.mark.parametrize("box", [(0, 146, -146, 146), (3, 5, -1, 9), (0, 2, 7, 9), (90, 90, -99, 99)])
def test_split_tiles_a_range_evenly(box, parts):
    pieces = [oracle.selected(146, slsht.Range(*box).split(146, parts, part)) for part in range(parts)]
    whole = oracle.selected(146, box)
    assert np.array_equal(np.sort(np.concatenate(pieces)), whole)
    assert max(map(len, pieces)) <= 1.2 * whole.size / parts + 2


def test_a_tight_memory_limit_changes_no_value(rng):
    f, h, box = oracle.signal(rng, 40), oracle.signal(rng, 12), (20, 45, -9, 12)
    roomy, tight = (slsht.Plan(40, h, context=slsht.Context(2, memory_limit=limit)) for limit in (1 << 30, 4 << 20))
    g, sample = tight.forward(f, box), slice(None, None, 1000)
    assert (
        error(
            g.reshape(len(g), -1)[:, sample],
            oracle.by_maps(f, h, oracle.standard_grid(12)[sample])[oracle.selected(52, box)],
        )
        < 1e-13
    )
    assert error(g, roomy.forward(f, box)) < 1e-14
    assert error(tight.power(f, box), roomy.power(f, box)) < 1e-14
    assert error(tight.inverse_least_squares(g, box), roomy.inverse_least_squares(g, box)) < 1e-14


def test_results_have_the_same_bits_on_any_thread_count(rng):
    f, other, h, points = (
        oracle.signal(rng, 40),
        oracle.signal(rng, 40),
        oracle.signal(rng, 6),
        rng.uniform(0, 3, (2, 3)),
    )

    def results(threads):
        context = slsht.Context(threads)
        plan = slsht.Plan(40, h, context=context)
        g = plan.forward(f)
        yield from (g, plan.power(f), plan.inverse(g), plan.inverse_least_squares(g), plan.filter(f, None, 0.5))
        yield from plan.band_cross_power(f, other, None, [(0, 46), (7, 9)])
        yield slsht.Plan(40, h, slsht.Grid.from_points(points), context=context).power(f)
        yield slsht.Plan(40, h + oracle.conjugate(h), context=context).power(f)
        yield slsht.window_ellipse(20, 0.3, 0.9, 9, context=context)[0]
        yield slsht.sphere_analyze(
            slsht.SPHERE_HEALPIX_RING,
            16,
            slsht.sphere_synthesize(f, slsht.SPHERE_HEALPIX_RING, 16),
            30,
            context=context,
        )

    for one, two, five in zip(results(1), results(2), results(5), strict=True):
        assert np.array_equal(one, two) and np.array_equal(one, five)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("limit", [1 << 30, 4 << 20])
def test_a_wide_range_at_few_rotations(context, rng, real, limit):
    """Here the plan takes the route by maps."""
    f, other, h = oracle.signal(rng, 120, real), oracle.signal(rng, 120, real), oracle.signal(rng, 24, real)
    rotations = rng.uniform(0, 3, (2, 3))
    plan = slsht.Plan(120, h, slsht.Grid.from_points(rotations), context=slsht.Context(2, memory_limit=limit))
    want, second = oracle.by_maps(f, h, rotations), oracle.by_maps(other, h, rotations)
    for box in [(0, 144, -144, 144), (30, 140, -20, 100), (30, 140, -100, 20)]:
        assert error(rows(plan.forward(f, box)), want[oracle.selected(144, box)]) < 1e-13
        assert error(plan.cross_power(f, other, box)[0], oracle.by_degree(want * second.conj(), box)) < 1e-13


@pytest.mark.parametrize("method", [slsht.METHOD_DIRECT, slsht.METHOD_HARMONIC, slsht.METHOD_FAST])
@pytest.mark.parametrize(("lf", "lh", "box"), [(0, 0, None), (3, 5, None), (9, 4, None), (70, 7, (60, 77, 55, 58))])
def test_the_papers_algorithms_agree(rng, method, lf, lh, box):
    f, h = oracle.signal(rng, lf), oracle.signal(rng, lh)
    assert error(slsht.forward_reference(method, h, f, box), slsht.Plan(lf, h).forward(f, box)) < 1e-12


def test_the_papers_algorithms_refuse_days_of_work():
    with pytest.raises(slsht.Error, match="operations"):
        slsht._library.call.call(
            "forward_reference",
            None,
            slsht.METHOD_DIRECT,
            128,
            60,
            np.ones(61**2, complex),
            np.ones(129**2, complex),
            None,
            np.ones(1, complex),
        )


def test_one_modulation_serves_many_windows(rng):
    f, box, rotations = oracle.signal(rng, 9), (2, 11, -3, 6), rng.uniform(0, 3, (5, 3))
    modulated, (theta, phi, weights) = slsht.modulate(4, f, box), oracle.quadrature(13)
    y = oracle.basis(13, theta, phi)
    assert error(modulated, (y[oracle.selected(13, box)].conj() * weights * (f @ y[:100])) @ y[:25].T) < 1e-13
    for h in (oracle.signal(rng, 4), oracle.signal(rng, 2)):
        got = slsht.Plan(9, h, slsht.Grid.from_points(rotations)).forward_modulated(modulated, box)
        assert error(got, oracle.by_maps(f, h, rotations)[oracle.selected(9 + oracle.lmax_of(h), box)]) < 1e-13


def test_mars_has_the_independent_value():
    f = slsht.read_coefficients(oracle.MARS, slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN)
    f[[0, 6]] = 0
    plan = slsht.Plan(
        128, slsht.window_ellipse(*oracle.MARS_ELLIPSE)[0], slsht.Grid.from_points(np.radians([290, 100, 90]))
    )
    assert plan.forward(f, (82, 82, 15, 15)).item() == pytest.approx(5.86550537 + 26.12029316j, abs=2e-8)
