"""Samples of each kind, and those that a map says it has."""

import healpy
import numpy as np
import pytest
import xarray
from pixell import enmap

import slsht
from oracle import error
from slsht._sphere.placing import on_samples


@pytest.mark.parametrize(
    ("nside", "nest"), [(1, False), (1, True), (3, False), (8, False), (8, True), (8192, True), (8192, False)]
)
def test_the_pixels_of_a_partial_sky_lie_where_healpy_says(rng, nside, nest):
    count = 12 * nside**2
    pixels = np.unique(np.r_[0, count - 1, rng.integers(count, size=8000)])
    samples = slsht.Samples.from_healpix(
        slsht.SPHERE_HEALPIX_NESTED if nest else slsht.SPHERE_HEALPIX_RING, nside, pixels
    )
    assert error(np.array(samples.coordinates()), np.array(healpy.pix2ang(nside, pixels, nest))) < 1e-14
    assert len(samples) == pixels.size and samples.spacing == pytest.approx(healpy.nside2resol(nside))


def test_degrees_make_axes_a_curved_grid_or_points():
    north, east = np.linspace(40, 30, 21), np.linspace(-5, 5, 41)
    box = slsht.Samples.from_latlon(north, east)
    assert box.shape == (21, 41) and box.spacing == pytest.approx(np.radians(0.5))
    assert error(np.degrees(box.coordinates()), np.array(np.meshgrid(90 - north, east, indexing="ij"))) < 1e-14
    assert slsht.Samples.from_latlon(north[:, None], east)._is_same(box)
    assert slsht.Samples.from_latlon(north, east[:21], 1e-4).shape == (21,)
    assert repr(box) == "<slsht.Samples: axes, shape (21, 41), 0.5° apart>"


def test_a_curved_grids_areas_are_its_cells():
    values = enmap.zeros(*enmap.geometry(np.radians([[50, 20], [60, -10]]), res=np.radians(0.25), proj="zea"))
    samples, _ = on_samples("map", values, None)
    assert error(samples._arguments[2], np.full(values.shape, np.radians(0.25) ** 2)) < 1e-3


def test_a_labelled_map_is_put_in_the_order_of_given_samples(rng):
    north, east = np.linspace(40, 39, 5), np.linspace(-1, 1, 9)
    box, values = slsht.Samples.from_latlon(north, east), rng.normal(size=(5, 9))
    labelled = xarray.DataArray(values, {"lat": north, "lon": east % 360})
    for form in (labelled, labelled.sortby("lat").sortby("lon").T, labelled.stack(cell=("lon", "lat"))):
        assert np.array_equal(on_samples("map", form, box)[1], values)
    with pytest.raises(ValueError, match="latitudes"):
        on_samples("map", labelled.assign_coords(lat=north + 0.25), box)


def test_a_map_that_does_not_say_where_it_lies_is_refused():
    for shape in [(100,), (96, 192)]:
        with pytest.raises(ValueError, match="does not say where it lies"):
            on_samples("map", np.ones(shape), None)
    with pytest.raises(slsht.Error, match="give the areas"):
        on_samples("map", xarray.DataArray([1, 2], {"lat": ("i", [1, 2]), "lon": ("i", [3, 4])}, "i"), None)
    with pytest.raises(TypeError, match="pixels has the type bool"):
        slsht.Samples.from_healpix(slsht.SPHERE_HEALPIX_RING, 1, np.ones(12, bool))
