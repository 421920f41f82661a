"""Each route to a power. A forced route fails where it cannot run, so none of these can pass by another."""

import numpy as np
import pytest

import oracle
import slsht
from oracle import error, rows


@pytest.mark.parametrize(
    ("lh", "step", "gammas"), [(6, 2, 13), (10, 2, 21), (13, 2, 27), (18, 2, 37), (5, 1, 24), (9, 3, 20)]
)
@pytest.mark.parametrize("real", [False, True])
def test_power_by_pairs_of_terms(context, force, rng, lh, step, gammas, real):
    """These windows have few orders beside the grid's gamma, and the degrees have many components."""
    f, h = oracle.signal(rng, 36, real), oracle.signal(rng, lh, real) * (oracle.harmonics(lh)[1] % step == 0)
    axes = ([0.3, 4.0], [1.1], 2 * np.pi * np.arange(gammas) / gammas)
    plan, box = slsht.Plan(36, h, slsht.Grid.from_axes(*axes), context=force("squares")), (34, 36, -36, 36)
    want = oracle.by_degree(abs(oracle.by_maps(f, h, oracle.product_grid(*axes))) ** 2, box)
    assert error(rows(plan.power(f, box)), want) < 1e-13
    assert error(rows(plan.band_power(f, box, [34, 36])), [want.sum(axis=0)]) < 1e-13


def sampled(rng, plan, f, windows, weights=None):
    """A few of the plan's rotations, the first and last among them, and |g|^2 there."""
    at = [0, *rng.integers(len(plan.grid), size=3), len(plan.grid) - 1]
    squares = [abs(oracle.by_maps(f, h, plan.grid.angles().reshape(-1, 3)[at])) ** 2 for h in windows]
    return at, np.average(squares, 0, weights)


@pytest.mark.parametrize(
    ("lh", "orders", "count"),
    [(2, [0, 1, 2], 1), (5, range(6), 1), (3, [0], 1), (8, [0, 2, 4, 6, 8], 1), (9, [1, 3], 1), (6, range(7), 3)],
)
@pytest.mark.parametrize(("real", "orders_asked"), [(True, (-200, 200)), (True, (-110, 50)), (False, (-7, 200))])
def test_power_by_covariance(context, force, rng, lh, orders, count, real, orders_asked):
    """These windows are real, and the degrees have very many components."""
    f, box, weights = oracle.signal(rng, 120, real), (50, 120 + lh, *orders_asked), rng.uniform(1, 2, count)
    windows = [oracle.signal(rng, lh, True) * np.isin(abs(oracle.harmonics(lh)[1]), orders) for _ in range(count)]
    grid = slsht.Grid(slsht.GRID_MW, lh + 4)
    plan = slsht.Plan.multitaper(120, windows, weights, grid, context=force("covariance"))
    at, squares = sampled(rng, plan, f, windows, weights)
    want = oracle.by_degree(squares, box)
    assert error(plan.power(f, box).reshape(len(want), -1)[:, at], want) < 1e-13
    bands = plan.band_power(f, box, [(50, 119), (90, 99)]).reshape(2, -1)
    assert error(bands[:, at], [want[:70].sum(0), want[40:50].sum(0)]) < 1e-13


@pytest.mark.parametrize(("lh", "mebibytes"), [(18, 1024), (18, 48), (24, 1024)])
def test_power_by_covariance_on_free_axes(force, rng, lh, mebibytes):
    f, h, box = oracle.signal(rng, 200), oracle.signal(rng, lh, True), (170, 200, -200, 200)
    grid = slsht.Grid.from_axes(rng.uniform(-6, 6, 43), np.linspace(0, np.pi, 31), rng.uniform(-6, 6, 7))
    plan = slsht.Plan(200, h, grid, context=force("covariance", memory_limit=mebibytes << 20))
    at, squares = sampled(rng, plan, f, [h])
    assert error(plan.power(f, box).reshape(31, -1)[:, at], oracle.by_degree(squares, box)) < 1e-13


def test_a_weak_place_keeps_its_digits_beside_a_strong_one(force, rng):
    """The signal is 100,000 times larger in a northern cap, of which the window sees nothing from the south pole."""
    h = slsht.window_cap(12, 1.2)[0][0]
    north = oracle.synthesize(slsht.window_cap(30, 0.7)[0][0], "GL", 121, 242)
    f = oracle.analyze((1 + 1e5 * north) * oracle.synthesize(oracle.signal(rng, 90), "GL", 121, 242), "GL", 120)
    plan, box = slsht.Plan(120, h, slsht.Grid(slsht.GRID_MW, 24), context=force("covariance")), (40, 100, -100, 100)
    want = oracle.by_degree(abs(oracle.by_maps(f, h, plan.grid.angles()[0, -1, :1])) ** 2, box).ravel()
    power = plan.power(f, box)
    assert want.max() < 1e-9 * power.max()
    assert abs(power[:, 0, -1, 0] / want - 1).max() < 1e-9
    assert plan.band_power(f, box, [40, 100])[0, 0, -1, 0] == pytest.approx(want.sum(), rel=1e-9)


@pytest.mark.parametrize("route", ["squares", "maps"])
@pytest.mark.parametrize("real", [False, True])
def test_cross_spectra_by_each_route(force, rng, route, real):
    f, other, h = (oracle.signal(rng, lmax, real) for lmax in (20, 20, 4))
    axes, box = ([0.3, 4.0], [0.2, 1.1], [0.7]), (3, 22, -9, 20)
    plan = slsht.Plan(20, h, slsht.Grid.from_axes(*axes), context=force(route))
    a, b = (oracle.by_maps(signal, h, oracle.product_grid(*axes)) for signal in (f, other))
    for got, products in zip(plan.cross_power(f, other, box), (a * b.conj(), abs(a) ** 2, abs(b) ** 2), strict=True):
        assert error(rows(got), oracle.by_degree(products, box)) < 1e-13


def test_a_route_that_cannot_take_the_request_is_refused(force, rng):
    with pytest.raises(slsht.Error, match="SLSHT_ROUTE"):
        slsht.Plan(4, oracle.signal(rng, 2), context=force("covariance")).power(oracle.signal(rng, 4))
