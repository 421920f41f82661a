"""The inverses, the adjoint, filtering and steering."""

import numpy as np
import pytest

import oracle
import slsht
from oracle import error, rows

NAMED = [slsht.GRID_STANDARD, slsht.GRID_MW, slsht.GRID_GAUSS_LEGENDRE]


@pytest.mark.parametrize("lmax", [5, 6, 10])
@pytest.mark.parametrize("sampling", NAMED)
def test_both_inverses_undo_the_true_distribution(rng, sampling, lmax):
    f, h, grid = oracle.signal(rng, 4), oracle.signal(rng, 5), slsht.Grid(sampling, lmax)
    assert error(slsht.Plan(4, h, grid).inverse(oracle.by_maps(f, h, grid.angles().reshape(-1, 3))), f) < 1e-13
    h[0] = 0
    plan, g = slsht.Plan(4, h, grid), oracle.by_maps(f, h, grid.angles().reshape(-1, 3))
    total = np.zeros_like(f)
    for box in plan.ranges(max_bytes=16 * 20 * len(grid)):
        plan.inverse_least_squares(g[oracle.selected(9, box)], box, total)
    assert error(total, f) < 1e-13
    with pytest.raises(slsht.Error, match="h_00"):
        plan.inverse(g)


def test_the_papers_inverse_leaves_other_coefficients(rng):
    f, plan, box = oracle.signal(rng, 8), slsht.Plan(8, oracle.signal(rng, 3)), (6, 10, -2, 9)
    want = np.full(81, 7 + 0j)
    got, rows = plan.inverse(plan.forward(f, box), box, want.copy()), oracle.selected(8, box)
    want[rows] = f[rows]
    assert error(got, want) < 1e-13


def test_least_squares_solves_the_normal_equations(rng):
    h, grid = oracle.signal(rng, 2), slsht.Grid(slsht.GRID_GAUSS_LEGENDRE, 2)
    root = np.sqrt(grid.weights().ravel())
    matrix = np.transpose(
        [(oracle.by_maps(unit, h, grid.angles().reshape(-1, 3)) * root).ravel() for unit in np.eye(16, dtype=complex)]
    )
    edited = oracle.noise(rng, 36, len(grid))
    assert (
        error(slsht.Plan(3, h, grid).inverse_least_squares(edited), np.linalg.lstsq(matrix, (edited * root).ravel())[0])
        < 1e-12
    )


@pytest.mark.parametrize("grid", [(slsht.GRID_GAUSS_LEGENDRE, 9), (slsht.GRID_STANDARD, 18), (slsht.GRID_MW, 18)])
def test_parseval(rng, grid):
    f, h, grid = oracle.signal(rng, 25), oracle.signal(rng, 9), slsht.Grid(*grid)
    energy = (slsht.Plan(25, h, grid).power(f) * grid.weights()).sum()
    assert energy == pytest.approx(2 * np.pi * np.vdot(f, f).real * np.vdot(h, h).real, rel=1e-12)


@pytest.mark.parametrize("box", [None, (10, 60, -30, 4), (68, 68, 68, 68)])
def test_the_adjoint_identity(rng, box):
    f, plan = oracle.signal(rng, 60), slsht.Plan(60, oracle.signal(rng, 8))
    g = plan.forward(f, box)
    other = g + abs(g).mean() * oracle.noise(rng, *g.shape)
    assert np.vdot(plan.adjoint(other, box), f) == pytest.approx(np.vdot(other, g), rel=1e-12)


@pytest.mark.parametrize("sampling", NAMED)
@pytest.mark.parametrize("designed", [False, True])
def test_filtering_is_the_inverse_of_the_weighted_distribution(rng, sampling, designed):
    f, h = oracle.signal(rng, 20, designed), slsht.window_ellipse(7, 0.5, 0.7)[0] if designed else oracle.signal(rng, 7)
    plan, box = slsht.Plan(20, h, slsht.Grid(sampling, 7)), (3, 25, -8, 12)
    assert error(plan.filter(f, None, 1.0), f) < 1e-13
    weights, degrees = rng.standard_normal((23, *plan.grid.shape)), oracle.harmonics(27)[0][oracle.selected(27, box)]
    assert (
        error(
            plan.filter(f, box, weights), plan.inverse_least_squares(plan.forward(f, box) * weights[degrees - 3], box)
        )
        < 1e-13
    )


def test_a_truncated_window_steers_to_any_gamma(rng):
    f, whole, (_, m) = oracle.signal(rng, 6), oracle.signal(rng, 5), oracle.harmonics(5)
    h, lost = slsht.window_truncate(whole, 2)
    assert np.array_equal(h, whole * (abs(m) <= 2))
    assert lost == pytest.approx(1 - np.vdot(h, h).real / np.vdot(whole, whole).real, rel=1e-13)
    plan = slsht.Plan(6, h, slsht.Grid.steerable(slsht.GRID_STANDARD, 5, 2))
    g, (alpha, beta, gamma) = plan.forward(f), plan.grid.axes()
    assert gamma.size == 5
    assert (
        error(rows(plan.steer(g, None, 0.77)), oracle.by_maps(f, h, oracle.product_grid(alpha, beta, [0.77]))) < 1e-13
    )
    assert error(plan.inverse_least_squares(g), f) < 1e-13
    even = h * (m % 2 == 0)
    half = slsht.Plan(6, even, slsht.Grid.from_axes(alpha, beta, np.pi * np.arange(3) / 3))
    assert (
        error(
            rows(half.steer(half.forward(f), None, -2.0)),
            oracle.by_maps(f, even, oracle.product_grid(alpha, beta, [-2.0])),
        )
        < 1e-13
    )


def test_impossible_requests_say_why(rng):
    f, h = oracle.signal(rng, 4), oracle.signal(rng, 3)
    free, coarse = (
        slsht.Plan(4, h, slsht.Grid.from_axes([0], [1], [0, 1])),
        slsht.Plan(4, h, slsht.Grid(slsht.GRID_MW, 2)),
    )
    requests = {
        "no quadrature": lambda: free.filter(f, None, 1.0),
        "grid's lmax is 2": lambda: coarse.inverse(coarse.forward(f)),
        r"weights\[0\] is NaN": lambda: slsht.Plan(4, h).filter(f, None, np.nan),
        "window of zero": lambda: slsht.Plan(4, 0 * h).filter(f, None, 1.0),
        "needs 7 in equal steps": lambda: free.steer(free.forward(f), None, 0.5),
        "three distinct orientations": lambda: free.orientation(free.power(f)),
        "only spectra": lambda: slsht.Plan.multitaper(4, [h, h], [1, 1]).forward(f),
        "overflow": lambda: slsht.Plan(4, h).power(f * 1e200),
    }
    for message, request in requests.items():
        with pytest.raises(slsht.Error, match=message):
            request()
