"""Grids whose axes have gaps, are cut across the seam or go past a turn."""

import numpy as np
import pytest

import slsht
from oracle import error
from sample_oracle import Seen, cell_areas, survey_of
from slsht import Estimator, Grid, Plan, Samples

NORTH, EAST = np.arange(-89.0, 90, 2), np.arange(0.0, 360, 2)
# The rows and the columns that are kept.
CUTS = {
    "30W to 30E": (NORTH > 20, abs(EAST - 180) >= 150),
    "100W to 100E": (NORTH > 20, abs(EAST - 180) >= 80),
    "one column past the seam": (NORTH > 20, (EAST == 0) | (EAST > 300)),
    "one column before the seam": (NORTH > 20, (EAST < 60) | (EAST == 358)),
    "no tropics": (abs(NORTH) > 30, EAST >= 0),
    "a missing row and column": (NORTH != 45, EAST != 10),
    "a row on its own": ((NORTH < 31) | (NORTH == 41) | (NORTH > 49), EAST >= 0),
}


def grid(north, east):
    return Samples.from_axes(np.radians(90 - north), np.radians(east))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("cut", CUTS)
def test_a_grid_with_gaps_is_the_whole_grid_with_no_weight_there(rng, cut, step):
    rows, columns = (np.flatnonzero(is_kept)[::step] for is_kept in CUTS[cut])
    whole, part, kept = grid(NORTH, EAST), grid(NORTH[rows], EAST[columns]), np.ix_(rows, columns)
    assert part.spacing == pytest.approx(np.radians(2))
    assert error(part.areas(), whole.areas()[kept]) < 1e-12

    values, weights = rng.standard_normal(whole.shape), np.zeros(whole.shape)
    weights[kept] = 1
    plan, bands = Plan.disc(40, 0.5, Grid.from_latlon(45, 0)), [(2, 20), (21, 40)]
    want = Estimator(plan, survey_of(whole, [Seen(0, weights)]), bands, None).estimate(values)
    got = Estimator(plan, survey_of(part, [Seen(0)]), bands, None).estimate(values[kept])
    assert error(got["TT"], want["TT"]) < 1e-8


@pytest.mark.parametrize("first", [30, 358, -400])
def test_longitudes_may_go_past_a_turn(rng, first):
    values, plan = rng.standard_normal((NORTH.size, EAST.size)), Plan.disc(40, 0.5, Grid.from_latlon(45, 20))
    turned, plain = (
        Estimator(plan, survey_of(grid(NORTH, EAST + start), [Seen(0)]), [(2, 20), (21, 40)], None)
        for start in (first, 0)
    )
    assert error(turned.estimate(values)["TT"], plain.estimate(np.roll(values, first // 2, 1))["TT"]) < 1e-8
    assert error(turned.simulate(np.ones(41), 3)["TT"], plain.simulate(np.ones(41), 3)["TT"]) < 1e-7


@pytest.mark.parametrize("kind", ["two resolutions", "stretched", "random"])
def test_uneven_steps_are_no_gaps(rng, kind):
    steps = {
        "two resolutions": np.repeat([1, 0.1, 1], 10),
        "stretched": 0.01 * 1.5 ** np.arange(14),
        "random": rng.uniform(0.1, 0.5, 100),
    }[kind]
    axis = 1 + np.radians(np.cumsum(steps))
    assert error(Samples.from_axes(axis, axis).areas().ravel(), cell_areas(axis, axis).ravel()) < 1e-10


@pytest.mark.parametrize(
    ("east", "words"),
    [([0, 10, 20, 15, 30], "turn back.* index 3"), ([0, 10, 10, 20], "repeat"), (np.arange(0, 380, 10), "twice")],
)
def test_longitudes_that_cover_some_ground_twice_are_refused(east, words):
    with pytest.raises(slsht.Error, match=words):
        grid(NORTH, np.array(east))
