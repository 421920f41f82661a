"""The areas that the library finds for scattered points."""

import healpy
import numpy as np
import pytest
from scipy.spatial import SphericalVoronoi

import slsht
from slsht import Samples


def found(latitudes, longitudes):
    return Samples.from_points(np.radians(90 - latitudes), np.radians(longitudes)).areas()


def rectangles(latitudes, height, width):
    """The areas of cells between parallels and meridians."""
    north, south = (np.radians(np.clip(latitudes + half, -90, 90)) for half in (height / 2, -height / 2))
    return (np.sin(north) - np.sin(south)) * np.radians(width)


@pytest.mark.parametrize("mesh", ["healpix", "random", "refined"])
def test_a_whole_sphere_has_scipys_voronoi_areas(rng, mesh):
    colatitudes, longitudes = healpy.pix2ang(16, np.arange(3072))
    if mesh == "random":
        colatitudes, longitudes = np.arccos(rng.uniform(-1, 1, 3072)), rng.uniform(-3, 3.28, 3072)
    elif mesh == "refined":
        colatitudes = 2 * np.arctan(np.tan(colatitudes / 2) / 3)
    want = SphericalVoronoi(healpy.ang2vec(colatitudes, longitudes)).calculate_areas()
    is_same = abs(Samples.from_points(colatitudes, longitudes).areas() / want - 1) < 1e-8
    # Chance leaves a few holes among random points.
    assert is_same.mean() >= (0.995 if mesh == "random" else 1)


@pytest.mark.parametrize(("height", "width"), [(0.25, 0.25), (0.5, 0.02), (1e-4, 1e-4)])
def test_the_cells_at_the_border_of_a_box_are_as_large_as_the_others(height, width):
    north, east = np.meshgrid(40 + height * np.arange(30), width * np.arange(-20, 20))
    assert abs(found(north, east) / rectangles(north, height, width) - 1).max() < 0.02


def test_a_hole_and_a_far_island_add_no_area():
    north, east = np.meshgrid(np.arange(-10, 10, 0.25), np.arange(100, 120, 0.25))
    is_kept = np.hypot(north, east - 110) > 4
    north, east = np.r_[north[is_kept], 0, -50], np.r_[east[is_kept], 110, 0]
    ratios = found(north, east) / rectangles(0, 0.25, 0.25)
    assert ratios.min() > 0.97
    assert ratios.max() < 2
    assert abs(ratios.mean() - 1) < 0.01


def test_points_at_one_place_share_its_cell():
    north, east = np.meshgrid(np.arange(-90, 91, 3), np.arange(0, 361, 3), indexing="ij")
    areas, want = found(north, east), rectangles(north, 3, 3)
    want[1:-1, [0, -1]] /= 2
    assert abs(areas / want - 1).max() < 0.01
    assert abs(areas.sum() - 4 * np.pi) < 1e-10


@pytest.mark.parametrize("latitudes", [np.zeros(1), np.zeros(3), np.zeros(50), np.full(50, 60), np.arange(50) % 2])
def test_points_that_surround_none_of_their_own_are_refused(latitudes):
    with pytest.raises(slsht.Error, match="give the areas"):
        found(latitudes, np.arange(latitudes.size))


def healpix_points(nside, radius):
    pixels = healpy.query_disc(nside, [1, 0, 0], radius)
    longitudes, latitudes = healpy.pix2ang(nside, pixels, lonlat=True)
    return latitudes, longitudes, np.full(pixels.size, healpy.nside2pixarea(nside))


@pytest.mark.parametrize(("nside", "radius"), [(8, 4), (32, 4), (64, 0.8), (512, 0.05)])
def test_areas_that_add_up_to_1_are_named(nside, radius):
    north, east, areas = healpix_points(nside, radius)
    with pytest.warns(UserWarning, match="areas add up to 1"):
        Samples.from_latlon(north, east, areas / areas.sum())


def test_radians_that_are_given_as_degrees_are_named():
    north, east, areas = healpix_points(32, 4)
    with pytest.warns(UserWarning, match="overlap.*radians"):
        Samples.from_latlon(np.radians(north), np.radians(east), areas)


def test_areas_that_are_far_too_small_are_named():
    north, east, areas = healpix_points(64, 0.5)
    with pytest.warns(UserWarning, match="areas are .*e-2 of those"):
        Samples.from_latlon(north, east, areas / 50)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", ["random", "thin cells", "one steradian", "two grids", "a dummy place"])
def test_right_areas_get_no_warning(rng, case):
    north, east, areas = healpix_points(64, np.arccos(1 - 0.5 / np.pi))
    if case == "random":
        north, east = np.degrees(np.arcsin(rng.uniform(-1, 1, 9000))), rng.uniform(0, 360, 9000)
        areas = rng.random(9000) * 8 * np.pi / 9000
    elif case == "thin cells":
        north, east = np.meshgrid(np.arange(70.5, 90), np.arange(0, 360, 0.2))
        areas = rectangles(north, 1, 0.2)
    elif case == "one steradian":
        areas /= areas.sum()
    elif case == "two grids":
        north, east, areas = np.r_[north, north + 0.3], np.r_[east, east], np.r_[areas, areas]
    else:
        north, east, areas = (np.r_[values, np.zeros(9000)] for values in (north, east, areas))
    assert np.array_equal(Samples.from_latlon(north, east, areas).areas(), areas)
