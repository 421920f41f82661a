"""A map's own labels are read: HEALPix's order and cells, a rotated pole, CF's coordinates, series and winds."""

import healpy
import numpy as np
import pytest
import xarray
from scipy.spatial.transform import Rotation

import slsht
from oracle import error
from slsht import Field, Samples

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NSIDE, CELLS = 16, np.arange(12 * 16**2)
NOISE = np.random.default_rng(3).normal(size=CELLS.size)


def cf(values, cells, order):
    crs = (), 0, {"grid_mapping_name": "healpix", "refinement_level": 4, "indexing_scheme": order}
    return xarray.DataArray(values, {"crs": crs, "i": ("i", cells, {"standard_name": "healpix_index"})}, "i")


def easygems(values, cells, order):
    crs = (), 0, {"grid_mapping_name": "healpix", "healpix_nside": NSIDE, "healpix_order": order[:4]}
    return xarray.DataArray(values, {"crs": crs, "cell": cells}, "cell")


def xdggs(values, cells, order):
    labels = {"grid_name": "healpix", "level": 4, "indexing_scheme": order}
    return xarray.DataArray(values, {"cell_ids": ("cells", cells.astype("u8"), labels)}, "cells")


def early_xdggs(values, cells, order):
    labels = {"grid_name": "healpix", "nside": NSIDE, "nest": order == "nested"}
    return xarray.DataArray(values, {"cell_ids": ("cells", cells, labels)}, "cells")


def ring_numbers(samples):
    return healpy.ang2pix(NSIDE, *samples.coordinates())


@pytest.mark.parametrize("convention", [cf, easygems, xdggs, early_xdggs])
@pytest.mark.parametrize("order", ["nested", "ring"])
@pytest.mark.parametrize("cells", [CELLS, CELLS[:768], CELLS[::-1], CELLS[2900:40:-7]], ids=len)
def test_labelled_healpix_cells_lie_where_healpy_says(convention, order, cells):
    ring = healpy.nest2ring(NSIDE, cells) if order == "nested" else cells
    labelled = convention(NOISE[ring], cells, order)
    for nest in (False, True):
        field = Field(labelled, nest=nest)
        assert np.array_equal(field.maps[0], NOISE[ring_numbers(field.samples)]) and len(field.samples) == cells.size
    want = slsht.from_healpy(np.where(np.isin(CELLS, ring), NOISE, np.nan))
    assert error(slsht.from_healpy(labelled).signals, want.signals) < 1e-13


def test_labelled_weights_of_another_order_and_extent_are_matched_by_cell():
    part = easygems(NOISE[100:900], CELLS[100:900], "nested")
    field = Field(part, weights=cf(1.0 + CELLS, CELLS, "ring"))
    assert np.array_equal(field._parts[0].weights, 1 + healpy.nest2ring(NSIDE, CELLS[100:900]))


def test_healpix_labels_that_do_not_say_enough_are_named():
    whole = easygems(NOISE, CELLS, "nested").drop_vars("cell")
    assert np.array_equal(ring_numbers(Field(whole).samples), healpy.nest2ring(NSIDE, CELLS))
    with pytest.raises(ValueError, match="lacks the numbers of its cells"):
        Field(whole[:1000])
    with pytest.warns(UserWarning, match="nside is 16, but has 768 cells"):
        Field(whole[:768])
    with pytest.raises(ValueError, match="nuniq"):
        Field(cf(NOISE, CELLS + 4**5, "nuniq"))
    with pytest.raises(ValueError, match="cells that nside 16 lacks"):
        Field(cf(NOISE, CELLS + 1, "ring"))
    with pytest.warns(UserWarning, match="grid mapping 'crs' and does not hold it"):
        Field(whole.drop_vars("crs").assign_attrs(grid_mapping="crs"))


def skies(nside):
    rng, degrees = np.random.default_rng(nside), healpy.Alm.getlm(3 * nside - 1)[0]
    alm = rng.normal(size=degrees.size) + 1j * rng.normal(size=degrees.size)
    down = healpy.pix2ang(nside, np.arange(12 * nside**2))[0]
    smooth = {f"l^{slope}": healpy.alm2map(alm * (degrees + 2.0) ** (slope / 2), nside) for slope in (-2.5, -4)}
    return smooth | {"lognormal": np.exp(3 * smooth["l^-2.5"] / smooth["l^-2.5"].std())}, down


@pytest.mark.parametrize("nside", [32, 128])
def test_a_bare_smooth_map_in_the_other_order_is_noticed(nside):
    for ring in skies(nside)[0].values():
        nested = healpy.reorder(ring, r2n=True)
        Field(ring, remove_mean=False), Field(nested, nest=True, remove_mean=False)
        with pytest.warns(UserWarning, match="If it is NESTED, pass nest=True"):
            Field(nested, remove_mean=False)
        with pytest.warns(UserWarning, match="If it is RING, pass nest=False"):
            slsht.from_healpy(ring, 4, nest=True)


@pytest.mark.parametrize("nside", [8, 16, 64])
def test_a_map_in_its_own_order_is_not_doubted(rng, nside):
    down = skies(nside)[1]
    noise, counts = rng.normal(size=down.size), np.arange(down.size)
    zonal = [np.cos(down), np.sin(down), np.cos(9 * down), abs(np.cos(down)) > 0.3]
    uneven = [noise, noise * np.sin(down) ** 8, noise * (down < 1.3), np.where(down < 1.5, np.nan, noise)]
    for ring in [*zonal, *uneven, *(counts % period > 0 for period in range(2, 12))]:
        ring = np.asarray(ring, float)
        assert Field(ring, remove_mean=False).samples.shape == ring.shape
        Field(healpy.reorder(ring, r2n=True), nest=True, remove_mean=False)


def series(steps):
    east, north = healpy.pix2ang(NSIDE, CELLS, nest=True, lonlat=True)
    coordinates = {"when": np.arange(steps).astype("M8[D]"), "lat": ("cell", north), "lon": ("cell", east)}
    return xarray.DataArray([NOISE] * steps, coordinates, ("when", "cell"))


@pytest.mark.parametrize("take", [Field, slsht.from_healpy])
def test_steps_of_a_series_are_not_taken_for_polarization(take):
    three = series(3)
    for maps in (three, three[:2], three.T, list(three), three.drop_vars("when").rename(when="plev")):
        with pytest.raises(ValueError, match=r"steps along '(when|plev)'"):
            take(maps.transpose(..., "cell") if take is slsht.from_healpy and hasattr(maps, "dims") else maps)
    with pytest.warns(UserWarning, match="along 'model' are taken as I, Q and U"):
        take(three.drop_vars("when").rename(when="model"))
    take(three.rename(when="part").assign_coords(part=list("IQU"))), take([three[0]] * 3)


@pytest.mark.parametrize("by", ["coordinates", "labels"])
def test_a_mask_made_on_a_series_lies_as_one_step_does(by):
    maps = series(4)
    north, east = maps.lat.values, maps.lon.values
    if by == "labels":
        maps = maps.drop_vars(["lat", "lon"]).assign_attrs(healpix_nside=NSIDE, healpix_order="nest")
    box = {"type": "Polygon", "coordinates": [[[1, 1], [89, 1], [89, 61], [1, 61], [1, 1]]]}
    mask = slsht.mask_geojson(maps.T, box)
    assert mask.dims == ("cell",) and np.array_equal(mask, (abs(east - 45) < 44) & (abs(north - 31) < 30))
    for values, weights in ((maps[0], mask), (maps[0], mask.values), (maps[:1], mask.values)):
        field = Field(values, weights=weights)
        down, own_east = np.degrees(field.samples.coordinates())
        assert np.array_equal(field._parts[0].weights, (abs(own_east - 45) < 44) & (abs(59 - down) < 30))


RLAT, RLON = np.arange(-10, 10, 0.5), np.arange(-14, 12, 0.5)
VALUES = np.random.default_rng(4).normal(size=(RLAT.size, RLON.size))


def vectors_at(north, east):
    north, east = np.broadcast_arrays(north, east)
    return healpy.ang2vec(east.ravel(), north.ravel(), lonlat=True).reshape(*north.shape, 3)


def to_the_globe(pole_north, pole_east, turn=0.0):
    """Takes the grid's pole to its true place, and the grid's meridian `turn` through the true pole."""
    return Rotation.from_euler("zyz", [180 - turn, 90 - pole_north, pole_east], degrees=True).as_matrix()


def true_places(rotation):
    east, north = healpy.vec2ang((vectors_at(RLAT[:, None], RLON) @ rotation.T).reshape(-1, 3), lonlat=True)
    return north.reshape(VALUES.shape), east.reshape(VALUES.shape)


@pytest.mark.parametrize("pole", [(39.25, -162.0, 0.0), (-20.0, 40.0, 25.0), (6.55, 0.0, 180.0)])
@pytest.mark.parametrize("units", ["degrees", "degrees_north"])
def test_a_rotated_pole_gives_the_true_places(pole, units):
    keys = "grid_north_pole_latitude", "grid_north_pole_longitude", "north_pole_grid_longitude"
    coordinates = {
        "a": ("a", RLAT, {"standard_name": "grid_latitude", "units": units}),
        "rlon": RLON,
        "pole": ((), 0, dict(zip(keys, pole, strict=True), grid_mapping_name="rotated_latitude_longitude")),
    }
    field = Field(xarray.DataArray(VALUES, coordinates, ("a", "rlon")).T)
    down, east = np.degrees(field.samples.coordinates())
    assert error(vectors_at(90 - down, east), vectors_at(RLAT[:, None], RLON) @ to_the_globe(*pole).T) < 1e-13
    assert np.array_equal(field.maps[0], VALUES)


def test_a_grid_mapping_that_is_lost_or_not_read_is_named():
    lost = xarray.DataArray(VALUES, {"rlat": RLAT, "rlon": RLON}, attrs={"grid_mapping": "rotated_pole"})
    with pytest.raises(ValueError, match=r"'rotated_pole'.*decode_coords"), pytest.warns(match="not understood"):
        Field(lost)
    with pytest.raises(ValueError, match="lambert_conformal_conic, is not read"), pytest.warns(match="not understood"):
        Field(lost.assign_coords(rotated_pole=((), 0, {"grid_mapping_name": "lambert_conformal_conic"})))
    with pytest.raises(ValueError, match="coordinates TLON and TLAT"):
        Field(xarray.DataArray(VALUES, attrs={"coordinates": "TLON TLAT"}))


NORTH, EAST = true_places(to_the_globe(39.25, -162))


def curved(values, **attributes):
    places = {"lat": (("y", "x"), NORTH), "lon": (("y", "x"), EAST)}
    return xarray.DataArray(values, places | {"y": RLAT * 1e5, "x": RLON * 1e5}, ("y", "x"), attrs=attributes)


def test_the_coordinates_that_cf_lists_are_the_maps_own():
    both = curved(VALUES).rename(lat="ULAT", lon="ULONG")
    both = both.assign_coords(TLAT=both.ULAT - 0.25, TLONG=both.ULONG - 0.25)
    with pytest.warns(UserWarning, match="both UL.* and TL"):
        Field(both)
    stated, opened = both.assign_attrs(coordinates="TLONG TLAT time"), both.copy()
    opened.encoding["coordinates"] = "TLONG TLAT"
    for values in (stated, opened):
        assert error(90 - np.degrees(Field(values).samples.coordinates()[0]), NORTH - 0.25) < 1e-14


def test_x_and_y_that_only_count_are_not_quietly_taken_as_degrees():
    counted = xarray.DataArray(VALUES, {"y": np.arange(RLAT.size), "x": 1.0 + np.arange(RLON.size)})
    with pytest.warns(UserWarning, match="y and x in steps of 1"):
        Field(counted)
    with pytest.raises(ValueError, match="does not say where it lies"):
        Field(xarray.DataArray(np.zeros((100, 9)), {"y": np.arange(100), "x": np.arange(9)}))
    for samples in (Samples.from_latlon(RLAT, RLON), Samples.from_latlon(NORTH, EAST)):
        assert np.array_equal(Field(counted, samples=samples).maps[0], VALUES)


def test_latitudes_repeated_for_each_time_are_not_tiles():
    steps = xarray.concat([curved(VALUES)] * 2, "Time", coords=["lat", "lon"])
    assert slsht.mask_polygon(steps, [50, 55, 55], [10, 10, 20]).dims == ("y", "x")
    with pytest.raises(ValueError, match="2 steps along 'Time'"):
        Field(steps)
    with pytest.raises(ValueError, match="change along 'Time'"):
        Field(steps.assign_coords(lat=steps.lat + xarray.DataArray([0, 1], dims="Time")))


class Variable:
    """Behaves as netCDF4's, which the tests do not install: its mask is a switch, and only indexing gives a mask."""

    mask = True

    def __init__(self, values):
        self.values, self.shape, self.ndim = values, values.shape, values.ndim

    def set_auto_mask(self, mask):
        self.mask = mask

    def __getitem__(self, key):
        return self.values[key]

    def __array__(self, dtype=None, copy=None):
        return self.values.data


def test_a_netcdf_variable_is_masked_only_at_its_fill_values():
    field = Field(Variable(np.ma.masked_greater(NOISE, 1)))
    assert np.array_equal(field._parts[0].weights, NOISE <= 1)
    assert np.array_equal(field.maps[0][NOISE <= 1], NOISE[NOISE <= 1])


def wind():
    """A rough wind along the rotated grid's axes, and its southward and eastward parts from the rotation itself."""
    u, v = VALUES, VALUES[::-1, ::-1]
    along_x, along_y = (
        vectors_at(0 * RLAT[:, None], RLON + 90),
        np.cross(vectors_at(RLAT[:, None], RLON), vectors_at(0 * RLAT[:, None], RLON + 90)),
    )
    arrows = (u[..., None] * along_x + v[..., None] * along_y) @ to_the_globe(39.25, -162).T
    to_east = vectors_at(0 * NORTH, EAST + 90)
    return u, v, np.sum(arrows * np.array([np.cross(to_east, vectors_at(NORTH, EAST)), to_east]), axis=-1)


GRIB = {"GRIB_uvRelativeToGrid": 1, "GRIB_paramId": 131}


@pytest.mark.parametrize(
    "labels",
    [
        ({"standard_name": "x_wind"}, {"standard_name": "y_wind"}),
        ({"standard_name": "sea_water_x_velocity"}, {"standard_name": "sea_water_y_velocity"}),
        (GRIB | {"standard_name": "eastward_wind"}, GRIB | {"standard_name": "northward_wind"}),
    ],
)
@pytest.mark.parametrize("form", [lambda x: x, lambda x: x.T, lambda x: x[::-1], lambda x: x[:, ::-1].T])
def test_a_wind_along_the_grids_axes_is_turned_to_east_and_north(labels, form):
    u, v, want = wind()
    samples = Samples.from_latlon(NORTH, EAST)
    field = Field.vector(form(curved(u, **labels[0])), form(curved(v, **labels[1])), samples=samples)
    # A step at the border is one-sided, and turns by half of a cell's 0.5° times the tangent of 10°.
    assert error(field.maps, want) < 2e-3 and error(field.maps[:, 1:-1, 1:-1], want[:, 1:-1, 1:-1]) < 1e-5


def test_a_wind_is_left_as_it_is_if_it_runs_east_and_north():
    u, v, _ = wind()
    on_axes = [
        xarray.DataArray(x, {"lat": RLAT[::-1], "lon": RLON}, attrs={"standard_name": name})
        for x, name in ((u, "x_wind"), (v, "y_wind"))
    ]
    for pair in (on_axes, [curved(x, GRIB_uvRelativeToGrid=0) for x in (u, v)]):
        assert np.array_equal(Field.vector(*pair).maps, [-v, u])


def test_winds_that_cannot_be_read_are_refused_by_their_cause():
    u, v = curved(VALUES, standard_name="x_wind"), curved(VALUES, standard_name="y_wind")
    box = xarray.DataArray(VALUES, {"lat": RLAT, "lon": RLON})
    sheared = [x.assign_coords(lon=x.lon + x.lat) for x in (u, v)]
    for pair, words in [
        ((u[:, 1:], v[1:]), "staggered"),
        ((u.assign_coords(lon=u.lon + 0.35), v), "staggered"),
        ((box.assign_coords(lon=RLON + 0.25), box.assign_coords(lat=RLAT + 0.25)), "staggered"),
        ((v, u), "other way round"),
        ((u, curved(VALUES)), "only one of the two"),
        (sheared, r"x_wind.*right angles"),
        ([x.expand_dims(time=3) for x in (u, v)], "3 steps along 'time'"),
    ]:
        with pytest.raises(ValueError, match=words):
            Field.vector(*pair)
