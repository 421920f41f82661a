"""Grids whose neighbours in the array are not those on the sphere, and refusals in the user's own terms."""

import numpy as np
import pytest
import xarray
from pixell import enmap

import slsht
from oracle import error
from slsht import Field, Samples

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def labelled(north, east, values=None):
    dimensions = ("tile", "y", "x")[-north.ndim :]
    values = np.zeros(north.shape) if values is None else values
    return xarray.DataArray(values, {"lat": (dimensions, north), "lon": (dimensions, east)}, dimensions)


def cube(side=24):
    """An equiangular cubed sphere, with the areas from its Jacobian."""
    step = np.pi / 2 / side
    a, b = np.meshgrid(*[np.tan((np.arange(side) + 0.5) * step - np.pi / 4)] * 2)
    one = np.ones_like(a)
    x, y, z = np.stack([[one, a, b], [-a, one, b], [-one, -a, b], [a, -one, b], [-b, a, one], [b, a, -one]], axis=1)
    areas = (1 + a * a) * (1 + b * b) / (1 + a * a + b * b) ** 1.5 * step**2
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)), np.array([areas] * 6)


@pytest.mark.parametrize(
    "form",
    [lambda x: x, np.vstack, np.hstack, np.ravel, lambda x: x.ravel()[np.arange(x.size) * 1001 % x.size]],
    ids=["three axes", "above one another", "side by side", "a list", "shuffled"],
)
def test_a_cubes_cells_have_their_areas_however_its_tiles_are_laid(form):
    north, east, areas = (form(x) for x in cube())
    for samples in (Field(labelled(north, east)).samples, Samples.from_latlon(north, east)):
        assert samples.shape == areas.shape and samples.areas().sum() == pytest.approx(4 * np.pi)
        # A Voronoi cell is not quite the model's own along the cube's edges.
        assert abs(samples.areas() / areas - 1).max() < 0.1 and np.median(abs(samples.areas() / areas - 1)) < 2e-3


def test_a_mesh_as_long_as_a_healpix_sky_keeps_its_own_places():
    north, east, _ = (x.ravel()[: 12 * 8**2] for x in cube())
    assert error(90 - np.degrees(Field(labelled(north, east)).samples.coordinates()[0]), north) < 1e-14


@pytest.mark.parametrize("filler", [np.nan, 0.0, -1.0, -999.0, 1e20, 9.969209968386869e36])
def test_cells_with_no_place_get_no_area_and_leave_the_others_theirs(rng, filler):
    north, east, areas = (x[1] for x in cube(48))
    is_land = np.zeros(north.shape, bool)
    is_land[10:20, 5:30] = is_land[40:, :9] = True
    sea = labelled(
        *(np.where(is_land, filler, x) for x in (north, east)), np.where(is_land, np.nan, rng.normal(size=north.shape))
    )
    weights = sea.copy(data=1 + rng.random(north.shape))
    field = Field(sea, weights=weights.T)
    assert error(field.samples.areas(), areas * ~is_land) < 0.02
    assert np.array_equal(field._parts[0].weights, weights * ~is_land)
    assert error(Samples.from_latlon(sea.lat, sea.lon).areas(), areas * ~is_land) < 0.02
    assert np.array_equal(slsht.mask_polygon(sea, [-60, -60, 60, 60], [30, 150, 150, 30]), ~is_land)
    tapered = slsht.mask_apodize(sea.notnull(), np.radians(8)).values
    assert tapered[[9, 20], 5:30].max() < 1e-20 and tapered[27:33].min() == tapered[:, 38:].min() == 1


def test_a_ragged_coast_leaves_islands_and_channels_their_areas(rng):
    north, east, areas = (x[1] for x in cube(96))
    is_land = rng.random(north.shape) < 0.3
    found = Samples.from_latlon(np.where(is_land, 0, north), np.where(is_land, 0, east)).areas()
    assert error(found, areas * ~is_land) < 0.05


def test_values_that_have_no_place_are_warned_of(rng):
    north, east, _ = (x[1] for x in cube())
    with pytest.warns(UserWarning, match="cells that have no place"):
        Field(labelled(np.where(north > 30, np.nan, north), east, rng.normal(size=north.shape)))


def test_a_cyclic_column_of_a_curved_grid_counts_once():
    north, east = np.meshgrid(np.arange(-29.0, 30, 2), np.arange(0.0, 363, 2), indexing="ij")
    wavy = Samples.from_latlon(north, east + 3 * np.sin(np.radians(4 * north)))
    assert wavy.areas().sum() == pytest.approx(2 * np.pi, rel=5e-3)


@pytest.mark.parametrize("projection", ["AIT", "MOL", "SFL"])
def test_a_projection_of_the_whole_sky_covers_it_once(rng, projection):
    values = enmap.zeros(*enmap.geometry(np.zeros(2), shape=(96, 192), res=np.radians(2), proj="tan"))
    values.wcs.wcs.ctype = [f"RA---{projection}", f"DEC--{projection}"]
    areas = Field(values).samples.areas()
    # All three keep areas.
    assert areas.sum() == pytest.approx(4 * np.pi, rel=0.01)
    assert np.median(areas[areas > 0]) == pytest.approx(np.radians(2) ** 2, rel=2e-3) and areas[0, 0] == 0


def box(north, east):
    return xarray.DataArray(np.zeros((len(north), len(east))), {"lat": north, "lon": east})


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (lambda: Field(box([80.0, 90, 100], [0, 1, 2])), "latitudes from 80 to 100"),
        (lambda: Field(box([1.0, np.nan, 3], [0, 1, 2])), "latitudes with a value that is not finite"),
        (lambda: Field(box([1.0, 2, 2, 3], [0, 1, 2])), "latitudes"),
        (lambda: Field(box([1.0], [0, 1, 2])), "latitudes"),
        (lambda: Field(box([1.0, 2], np.arange(0, 500, 10))), "longitudes"),
        (lambda: Field(box([1.0, 2], [0, 1]), weights=box([1.5, 2.5], [0, 1])), r"from 1.5°, 2.5°; expected 2 from 1°"),
        (lambda: Samples.from_latlon([0, 100], [0, 1]), "latitudes from 0 to 100"),
    ],
)
def test_a_user_who_gave_degrees_is_refused_in_degrees(request_, words):
    with pytest.raises((ValueError, slsht.Error), match=words) as refusal:
        request_()
    assert not any(word in str(refusal.value) for word in ("colatitude", "radian", "SPHERE_", " pi"))


def test_a_mask_keeps_both_columns_of_a_repeated_meridian():
    like = box(np.arange(-80.0, 81, 10), np.arange(0.0, 361, 10))
    mask = slsht.mask_polygon(like, [-25, -25, 25, 25], [-15, 15, 15, -15])
    assert np.array_equal(mask.sel(lat=0), np.isin(like.lon, [0, 10, 350, 360]))


@pytest.mark.parametrize("half", [30, 100])
def test_a_box_cut_across_the_seam_is_the_box_in_one_run(rng, half):
    run = box(np.arange(70.0, 19, -1), np.arange(-half, half + 1.0))
    run = run.copy(data=rng.normal(size=run.shape))
    cut = run.assign_coords(lon=run.lon % 360).sortby("lon")
    want = slsht.estimate(run, 0.3, lmax=64, signal_lmax=70, shapes=np.ones(71))
    for values in (cut, run.assign_coords(lon=run.lon + 720)):
        got = slsht.estimate(values, 0.3, lmax=64, signal_lmax=70, shapes=np.ones(71))
        assert error(np.exp(1j * np.radians(got.longitudes)), np.exp(1j * np.radians(want.longitudes))) < 1e-12
        assert error(got["TT"], want["TT"]) < 1e-8
    mask = slsht.mask_polygon(cut, [30.5, 30.5, 60.5, 60.5], [-9.5, 9.5, 9.5, -9.5])
    assert np.array_equal(mask.sel(lat=45), (cut.lon < 10) | (cut.lon > 350))
