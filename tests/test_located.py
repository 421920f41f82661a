"""Maps that say where they lie, values that are not data, units, and arguments that are easy to misread."""

import astropy.units as units
import healpy
import numpy as np
import pytest
import xarray
from pixell import curvedsky, enmap

import oracle
import slsht
from oracle import error
from slsht._inputs.coordinates import locate

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RASTER = slsht.SPHERE_RASTER, 18
NORTH, EAST = np.arange(-85.0, 90, 10), np.arange(5.0, 360, 10)
NORTHS, EASTS = np.meshgrid(NORTH, EAST, indexing="ij")
SIGNAL = oracle.signal(np.random.default_rng(1), 8, real=True)
RISING = slsht.sphere_synthesize_real(SIGNAL, *RASTER)[::-1]


def labelled(**coordinates):
    return xarray.DataArray(RISING, coordinates, ("j", "i"))


NAMED = xarray.DataArray(RISING, {"lat": NORTH, "lon": EAST})
FORMS = {
    "units": labelled(a=("j", NORTH, {"units": "degrees_N"}), b=("i", EAST, {"units": "degree_east"})),
    "standard names, in radians": labelled(
        a=("j", np.radians(NORTH), {"standard_name": "latitude", "units": "radian"}),
        b=("i", np.radians(EAST), {"standard_name": "longitude", "units": "radian"}),
    ),
    "axes": labelled(j=("j", NORTH, {"axis": "Y"}), i=("i", EAST, {"axis": "X"})).T,
    "names beside the dimensions": labelled(lat=("j", NORTH), lon=("i", EAST)).rename(j="y", i="x"),
    "names beside counters": labelled(j=np.arange(18), i=np.arange(36), lat=("j", NORTH), lon=("i", EAST)).rename(
        j="y", i="x"
    ),
    "theta and phi": labelled(theta=("j", np.radians(90 - NORTH)), phi=("i", np.radians(EAST))),
    "a level of potential temperature": NAMED.expand_dims(theta=[350.0]),
    "two dimensions": labelled(nav_lat=(("j", "i"), NORTHS), nav_lon=(("i", "j"), EASTS.T)).T,
    "repeated for a time": labelled(XLAT=(("j", "i"), NORTHS), XLONG=(("j", "i"), EASTS)).expand_dims("Time"),
    "stacked": NAMED.stack(cell=("lon", "lat")),
    "shuffled": NAMED.stack(cell=("lat", "lon")).isel(cell=np.random.default_rng(2).permutation(648)),
    "one time, last": NAMED.expand_dims(time=[3.0], axis=2),
    "latitudes alone": labelled(lat=("j", NORTH)).T,
}


@pytest.mark.parametrize("form", FORMS)
def test_an_xarrays_places_are_found_however_they_are_marked(form):
    assert error(slsht.sphere_analyze(*RASTER, FORMS[form], 8), SIGNAL) < 1e-13


@pytest.mark.parametrize(
    "values",
    [
        labelled(j=NORTH, i=EAST),
        labelled(j=NORTH, lon=("i", EAST)),
        labelled(y=("j", NORTH * 1e5, {"units": "m", "axis": "Y"}), x=("i", EAST * 1e5, {"units": "m", "axis": "X"})),
        labelled(rlat=("j", NORTH, {"standard_name": "grid_latitude", "axis": "Y"})),
    ],
)
def test_coordinates_that_are_not_understood_are_named(values):
    with pytest.warns(UserWarning, match="coordinates .* not understood") as seen:
        slsht.sphere_analyze(*RASTER, values, 8)
    assert seen[0].filename == __file__


def test_an_axis_of_length_one_is_an_axis():
    values = xarray.DataArray([[3.0], [1.0]], {"lon": [270, 90], "lat": [0]})
    want = slsht.sphere_analyze(slsht.SPHERE_RASTER, 1, [[1.0, 3.0]], 0)
    for form in (values, values.isel(lat=0)):
        assert np.array_equal(slsht.sphere_analyze(slsht.SPHERE_RASTER, 1, form, 0), want)
        assert locate("map", form).values.tolist() == [[3, 1]]


def test_a_small_box_with_no_units_is_in_degrees():
    box = xarray.DataArray(np.ones((3, 61)), {"lat": [0, 0.1, 0.2], "lon": np.linspace(0, 6, 61)})
    assert error(locate("map", box).longitudes, np.radians(box.lon.values)[None]) < 1e-15


def test_healpix_cells_with_coordinates_are_read_in_their_own_order(rng):
    ring = rng.normal(size=192)
    east, north = healpy.pix2ang(4, np.arange(192), nest=True, lonlat=True)
    nested = xarray.DataArray(healpy.reorder(ring, r2n=True), {"lat": ("cell", north), "lon": ("cell", east)}, "cell")
    assert error(slsht.from_healpy(nested).signals, slsht.from_healpy(ring).signals) < 1e-14
    with pytest.warns(UserWarning, match="not this sampling's"):
        slsht.from_healpy(nested.assign_coords(lat=nested.lat / 2))


@pytest.mark.parametrize(("variant", "sampling"), [("fejer1", RASTER), ("CC", (slsht.SPHERE_MW_SYMMETRIC, 17))])
def test_a_pixell_map_is_read_by_its_wcs(rng, variant, sampling):
    signals = [oracle.signal(rng, 8, real=True) * (np.arange(81) >= 4) for _ in range(3)]
    empty = enmap.zeros((3, *(geometry := enmap.fullsky_geometry(res=np.radians(10), variant=variant))[0]), geometry[1])
    t, q, u = curvedsky.alm2map(np.array([oracle.to_alms(signal)[0] for signal in signals]), empty)
    for form in (t, t[::-1], t[:, ::-1]):
        assert error(slsht.sphere_analyze(*sampling, form, 8), signals[0]) < 1e-12
    assert error(np.array(slsht.sphere_analyze_spin(*sampling, 2, q, u, 8)), np.array(signals[1:])) < 1e-12


@pytest.mark.parametrize("projection", ["car", "cea", "tan"])
def test_a_pixell_cut_out_lies_where_pixell_says(projection):
    corners = np.radians([[-20, 10], [-10, -10]])
    values = enmap.zeros(*enmap.geometry(corners, res=np.radians(1), proj=projection))
    (north, east), found = values.posmap(), locate("map", values)
    assert found.has_axes == (projection != "tan")
    assert abs(np.pi / 2 - found.colatitudes - north).max() < 1e-12
    assert abs(np.exp(1j * found.longitudes) - np.exp(1j * east)).max() < 1e-12


@pytest.mark.parametrize("fill", [9.969209968386869e36, 1e20, -9999, healpy.UNSEEN * 1e6, healpy.UNSEEN * 1e-6, 3e11])
@pytest.mark.parametrize("share", [0.002, 0.7])
def test_a_fill_value_is_warned_of_however_much_of_the_map_it_fills(rng, fill, share):
    is_filled = np.arange(768) < share * 768
    values = np.where(is_filled, fill, 280 + rng.normal(size=768)).astype("f")
    with pytest.warns(UserWarning, match="far beyond the rest"):
        slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING, 8, values, 4)
    with pytest.warns(UserWarning, match="far beyond the rest"):
        slsht.from_healpy(values, mask=rng.random(768))
    slsht.from_healpy(values, mask=~is_filled)


def test_maps_with_a_wide_range_are_not_warned_of(rng):
    nodes = slsht.sphere_synthesize_real(1e7 * np.eye(4)[2], slsht.SPHERE_HEALPIX_RING, 8) + 1e-12
    for values in (np.exp(6 * rng.normal(size=768)), 1e33 * rng.normal(size=768), nodes, 5e3 * (np.arange(768) == 3)):
        slsht.from_healpy(values)


def test_an_infinity_under_a_mask_is_ignored(rng):
    maps, mask = rng.normal(size=(3, 192)), rng.random(192) > 0.2
    got = slsht.from_healpy(np.where(mask, maps, np.inf), mask=mask)
    assert np.array_equal(got.signals, slsht.from_healpy(maps, mask=mask).signals)


def test_maps_in_several_units_are_converted_to_the_first(rng):
    maps = rng.normal(size=(3, 192))
    t, q, u = maps[0] * units.uK, maps[1] * 1e-6 * units.K, maps[2] * 1e-3 * units.mK
    want = slsht.from_healpy(maps).signals
    assert error(slsht.from_healpy([t, q, u]).signals, want) < 1e-14
    assert error(np.array(slsht.sphere_analyze_spin(slsht.SPHERE_HEALPIX_RING, 4, 2, q, u, 8)), want[1:] * 1e-6) < 1e-14
    assert error(slsht.from_healpy(maps, mask=np.full(192, 50) * units.percent).signals, want / 2) < 1e-14
    in_knots, in_metres = (xarray.DataArray(maps[0], attrs={"units": unit}) for unit in ("knots", "m/s"))
    for mixed in ([q, maps[2]], [q, maps[2] * units.Jy], [in_knots, in_metres]):
        with pytest.warns(UserWarning, match="cannot be converted"):
            slsht.from_healpy(mixed)


def test_every_angle_with_a_unit_is_converted():
    right = 90 * units.deg
    assert np.array_equal(slsht.rotate(SIGNAL, right, 0, 0), slsht.rotate(SIGNAL, np.pi / 2, 0, 0))
    assert slsht.window_ellipse_lmax(0, 1800 * units.arcmin, 99 * units.percent) == slsht.window_ellipse_lmax(
        0, np.pi / 6, 0.99
    )
    in_degrees = xarray.DataArray([90, 90, 0], attrs={"units": "degrees"})
    for euler in ([[90, 90, 0] * units.deg], [[right, np.pi / 2, 0]], in_degrees):
        assert error(slsht.Grid.from_points(euler).angles(), np.array([[np.pi / 2, np.pi / 2, 0]])) < 1e-15
    with pytest.raises(ValueError, match="radius is in km"):
        slsht.window_cap(4, 300 * units.km)


@pytest.mark.parametrize("first", [0, 2])
def test_alm_with_an_mmax_are_read_with_it_and_noticed_without(rng, first):
    signal = oracle.signal(rng, 128, real=True)
    l, m = oracle.harmonics(128)
    signal[(abs(m) > 68) | (l < first)] = 0
    alm = oracle.to_alms(signal)[0][: healpy.Alm.getsize(128, 68)]
    assert error(slsht.from_healpy(alm, mmax=68).signals[0], signal) < 1e-15
    assert error(slsht.from_healpy(alm, 100, mmax=68).signals[0], signal[: 101**2]) < 1e-15
    for slip in (slsht.from_healpy, slsht.from_alm):
        with pytest.warns(UserWarning, match="lmax 128 with mmax 68"):
            slip(alm)
    slsht.from_healpy(oracle.to_alms(signal * (l > 40))[0])


def test_the_edges_of_bands_are_not_taken_for_pairs():
    plan = slsht.Plan(8, [1])
    with pytest.warns(UserWarning, match=r"edges.*\(2, 3\), \(4, 5\)"):
        plan.spectra(SIGNAL, [2, 4, 6, 8])
    with pytest.raises(ValueError, match="edges"):
        plan.spectra(SIGNAL, [2, 5, 8])
    assert np.array_equal(plan.spectra(SIGNAL, [2, 4, 5, 8]), plan.spectra(SIGNAL, [(2, 4), (5, 8)]))


def test_a_mask_above_one_is_warned_of(rng):
    plan = slsht.Plan.disc(8, 1.5, slsht.Grid.from_latlon(0, 0))
    with pytest.warns(UserWarning, match="mask rises to 255"):
        fields = slsht.from_healpy(rng.normal(size=192), mask=np.full(192, 255, np.uint8))
    with pytest.warns(UserWarning, match="mask rises above 1"):
        plan.bandpowers(fields.signals, [(0, 8)], mask=fields.mask)
