"""Accuracy where formulas are apt to fail, and the stated limits."""

import numpy as np
import pytest

import oracle
import slsht
from oracle import error, rows

BETAS = [0, 1e-9, np.pi / 3, np.pi / 2, 2 * np.pi / 3, np.pi - 1e-9, np.pi]


@pytest.mark.parametrize("kind", ["points", "one gamma", "many gamma"])
def test_special_colatitudes(rng, kind):
    f, h = oracle.signal(rng, 12), oracle.signal(rng, 20)
    axes = ([0.7], BETAS, np.linspace(0, 6, 43) if kind == "many gamma" else [0.4])
    rotations = oracle.product_grid(*axes)
    grid = slsht.Grid.from_points(rotations) if kind == "points" else slsht.Grid.from_axes(*axes)
    assert error(rows(slsht.Plan(12, h, grid).forward(f)), oracle.by_maps(f, h, rotations)) < 1e-13


def test_a_single_precision_pi_is_accepted():
    assert slsht.Grid.from_axes([np.float32(2 * np.pi)], [np.float32(np.pi)], [0]).axes()[1] == np.pi
    assert (
        error(slsht.window_ellipse(5, 0.3, float(np.float32(np.pi / 2)))[0], slsht.window_cap(5, np.pi / 2)[0]) < 1e-14
    )


def test_a_window_of_degree_256(rng):
    f, h, box = oracle.signal(rng, 40), oracle.signal(rng, 256), (200, 203, -1, 1)
    axes = ([0.3], [0, 1.0, np.pi / 2], [2.0])
    want = oracle.by_maps(f, h, oracle.product_grid(*axes))[oracle.selected(296, box)]
    plan = slsht.Plan(40, h, slsht.Grid.from_axes(*axes))
    assert error(rows(plan.forward(f, box)), want) < 1e-12
    assert error(rows(plan.forward_modulated(slsht.modulate(256, f, box), box)), want) < 1e-12


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_any_scale_of_signal_or_window(rng, scale):
    f, h = oracle.signal(rng, 6), oracle.signal(rng, 3)
    want, plan = oracle.by_maps(f, h, oracle.standard_grid(3)), slsht.Plan(6, h)
    assert error(rows(plan.forward(f * scale)) / scale, want) < 1e-13
    assert error(rows(plan.power(f * scale)) / scale**2, oracle.by_degree(abs(want) ** 2)) < 1e-13
    assert error(slsht.Plan(6, h * scale).inverse_least_squares(want.ravel() * scale), f) < 1e-13
    assert error(slsht.Plan(6, h * scale).inverse(want.ravel() * scale), f) < 1e-13
    big = oracle.signal(rng, 300)
    samples = oracle.synthesize(big, "GL", 301, 601)
    assert error(slsht.sphere_synthesize(big * scale, slsht.SPHERE_GAUSS_LEGENDRE, 300) / scale, samples) < 1e-12
    assert error(slsht.sphere_analyze(slsht.SPHERE_GAUSS_LEGENDRE, 300, samples * scale, 300) / scale, big) < 1e-12


def test_a_signal_of_degree_16384():
    """Y_10 Y_lm has a closed form. The pages of the signal that the range does not read are never touched."""
    l, m = 16384, 9000
    f = np.zeros((l + 1) ** 2, complex)
    f[l * l + l + m] = 1
    g = slsht.Plan(l, [0, 0, 1, 0], slsht.Grid.from_points([0, 0, 0])).forward(f, (l - 1, l + 1, m, m))
    below, above = (np.sqrt(3 / (4 * np.pi) * (n * n - m * m) / (4 * n * n - 1)) for n in (l, l + 1))
    assert error(g, [[below], [0], [above]]) < 1e-15


def test_past_the_limits_a_call_says_so():
    with pytest.raises(slsht.Error, match=f"the limit is {slsht.MAX_SIGNAL_LMAX}"):
        slsht.Plan(slsht.MAX_SIGNAL_LMAX + 1, [1])
    with pytest.raises(slsht.Error, match=f"the limit is {slsht.MAX_WINDOW_LMAX}"):
        slsht.Plan(1, np.ones((slsht.MAX_WINDOW_LMAX + 2) ** 2))
    with pytest.raises(slsht.Error, match="memory limit"):
        slsht.window_ellipse(200, 1.0, 1.5, context=slsht.Context(2, memory_limit=100 << 20))


def test_a_power_that_overflows_only_in_its_sum_is_refused():
    plan = slsht.Plan(40, [1.0], slsht.Grid.from_points([0, 0, 0]))
    with pytest.raises(slsht.Error, match="power overflows"):
        plan.band_power(np.full(41**2, 9e153), None, [0, 40])


def test_tables_that_do_not_fit_are_made_again_for_each_tile(force, rng):
    f, h, rotations = oracle.signal(rng, 40), oracle.signal(rng, 10), rng.uniform(0, 3, (2000, 3))
    plan = slsht.Plan(40, h, slsht.Grid.from_points(rotations), context=force("squares", memory_limit=3 << 20))
    want = oracle.by_degree(abs(oracle.by_maps(f, h, rotations[::333])) ** 2)
    assert error(plan.power(f)[:, ::333], want) < 1e-13
