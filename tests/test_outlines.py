"""Polygons that share edges, touch themselves or have very many corners."""

import healpy
import numpy as np
import pytest
from matplotlib.path import Path

import slsht
from slsht import Samples


def on_the_sphere(flat):
    """Latitudes and longitudes under the gnomonic projection about (0, 0), which takes lines to great circles."""
    return healpy.vec2ang(np.c_[np.ones(len(flat)), flat], lonlat=True)[::-1]


def mask(points, corners, **options):
    north, east = on_the_sphere(points)
    samples = Samples.from_points(np.radians(90 - north), np.radians(east))
    return slsht.mask_polygon(samples, *on_the_sphere(corners), **options)


def comb(teeth):
    """It fills the lower half of each step of 1 / teeth in y, for x from 0 to 1."""
    heights = np.arange(2 * teeth) / (2 * teeth)
    return np.r_[np.c_[np.tile([0, 1, 1, 0], teeth), heights.repeat(2)], [[-1, heights[-1]], [-1, 0]]]


def test_polygons_that_share_edges_hold_each_sample_once():
    samples = Samples.from_latlon(np.arange(-90, 91, 5), np.arange(0, 361, 5))
    octants = [([pole, 0, 0], [0, west, west + 90]) for pole in (90, -90) for west in (0, 90, 180, 270)]
    assert np.all(sum(slsht.mask_polygon(samples, *octant) for octant in octants) == 1)


def test_triangles_that_tile_a_square_hold_each_sample_on_their_edges_once():
    points = np.mgrid[1:20, 1:20].reshape(2, -1).T / 20
    square = [[0, 0], [0.5, 0], [1, 0], [1, 0.5], [1, 1], [0.5, 1], [0, 1], [0, 0.5], [0, 0]]
    assert np.all(sum(mask(points, np.array([*square[at : at + 2], [0.5, 0.5]])) for at in range(8)) == 1)


@pytest.mark.parametrize("offset", [0, 1e-16, -1e-16, 1e-13, -1e-13])
def test_a_corner_on_another_edge_is_no_crossing(rng, offset):
    points = rng.uniform(-0.2, 1.2, (2000, 2))
    spike = np.array([[1, 0], [0, 0.4], [0, 1], [0.8, 1], [0.8, 0.4], [0.5, 0.2 + offset]])
    keyhole = np.array(
        [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0], [0.3, 0.3], [0.3, 0.6], [0.6, 0.3], [0.3, 0.3 + offset]]
    )
    for corners in spike, keyhole:
        assert np.array_equal(mask(points, corners), Path(corners).contains_points(points))


def test_a_polygon_is_refused_just_if_two_of_its_edges_cross(rng):
    points, refusals = rng.uniform(-2, 2, (300, 2)), 0
    for _ in range(200):
        turns = np.linspace(0, 2 * np.pi, 40, endpoint=False) + rng.normal(0, 0.07, 40)
        starts = rng.uniform(0.1, 3, (40, 1)) * np.c_[np.cos(turns), np.sin(turns)]
        a = starts @ [1, 1j]
        b = np.roll(a, -1)
        left = [((end - a[:, None]) / (b - a)[:, None]).imag for end in (a, b)]
        straddles = left[0] * left[1] < -1e-12
        if np.any(straddles & straddles.T):
            refusals += 1
            with pytest.raises(slsht.Error, match="crosses itself"):
                mask(points, starts)
        else:
            assert np.array_equal(mask(points, starts), Path(starts).contains_points(points))
    assert 20 < refusals < 180


def test_a_comb_of_very_many_teeth(rng):
    """A test of each pair of edges, or of each edge at each sample, would take minutes."""
    points, teeth = rng.random((20_000, 2)), 25_000
    assert np.array_equal(mask(points, comb(teeth)), points[:, 1] * teeth % 1 < 0.5)


def test_a_spiral_that_winds_round_both_poles_of_any_frame():
    turns = np.linspace(0, 40 * np.pi, 4000)
    north = np.linspace(-85, 85, turns.size)
    corners = np.r_[north - 1.5, north[::-1] + 1.5], np.degrees(np.r_[turns, turns[::-1]]) % 360
    for shift, want in (0, 1), (4.25, 0):
        samples = Samples.from_points(np.radians(90 - north - shift)[1:-1], turns[1:-1] % (2 * np.pi))
        assert np.all(slsht.mask_polygon(samples, *corners) == want)


def test_a_polygon_keeps_to_the_memory_limit(rng):
    with pytest.raises(slsht.Error, match="a polygon needs"):
        mask(rng.random((100, 2)), comb(25_000), context=slsht.Context(memory_limit=2 << 20))


def test_the_work_on_an_outline_can_be_cancelled(rng):
    fractions = []
    context = slsht.Context(progress=lambda fraction: fractions.append(fraction) or fraction > 0.1)
    with pytest.raises(slsht.Error, match="cancelled"):
        mask(rng.random((100, 2)), comb(25_000), context=context)
    assert 0.1 < fractions[-1] < 0.2
