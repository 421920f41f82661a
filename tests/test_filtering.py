"""Python's way through the filter bank: labels, gains in each form, and maps that come back as they came."""

import pickle

import astropy.units
import astropy.wcs
import dask.array
import healpy
import numpy as np
import pytest
import xarray

import slsht
from oracle import error

pytestmark = pytest.mark.filterwarnings("error::slsht.SlshtWarning")
LAT, LON, RADIUS = np.linspace(-12, 12, 49), np.linspace(-15, 15, 61), np.radians(9)
INSIDE = np.s_[12:-12, 12:-12]
# The box's border cuts a wave off, which spreads some of it into other bands and sectors.
CUT_OFF = 0.03


def box(values, **attrs):
    return xarray.DataArray(values, {"lat": LAT, "lon": LON}, ("lat", "lon"), "height", attrs)


def waves(degree, angle):
    """Crests at an angle anticlockwise from north, where the box is nearly flat."""
    return np.cos(degree * np.radians(LON * np.cos(angle) + LAT[:, None] * np.sin(angle)))


def gain(degree, angle, latitude, longitude):
    return 1 + np.cos(degree / 40) * np.sin(2 * angle + 1) + (latitude + np.sin(np.radians(longitude))) / 50


@pytest.fixture
def noise(rng):
    return rng.standard_normal((2, LAT.size, LON.size))


def test_crests_show_in_their_band_and_sector_and_are_drawn_there():
    result = slsht.sector_spectra(box(waves(150, np.pi / 4)), RADIUS)
    place = np.unravel_index(
        np.argmin(np.hypot(result.latitudes, (result.longitudes + 180) % 360 - 180)), result.latitudes.shape
    )
    band, sector = np.unravel_index(result["TT"][(..., *place)].argmax(), result["TT"].shape[:2])
    assert result.bands[band, 0] <= 150 <= result.bands[band, 1] and result.angles[sector] == np.pi / 4
    bars = result.plot_rose("TT", band, place).patches
    assert np.argmax([bar.get_height() for bar in bars]) == sector
    assert "crests at 45°" in result.plot("TT", band, sector).figure.axes[1].get_ylabel()
    labelled = pickle.loads(pickle.dumps(result)).to_xarray()
    assert labelled.power.dims == ("spectrum", "band", "sector", "lat", "lon")
    assert np.array_equal(labelled.modes.sel(spectrum="TT"), result.modes["TT"])


def test_white_noise_has_its_level_in_every_sector(rng):
    result = slsht.sector_spectra(rng.standard_normal((3, 12288)), 0.6, sectors=4, bands=[(10, 60)])
    means = result.matrix().mean(axis=(0, 2)) / (4 * np.pi / 12288)
    assert list(result) == ["TT", "EE", "BB", "TE", "EB", "TB"] and abs(means - np.eye(3)).max() < 0.15
    assert np.linalg.eigvalsh(result.matrix()).min() > 0


def test_a_function_selects_a_direction_and_a_side():
    along, across = waves(150, 0), waves(150, np.pi / 2)
    clean = slsht.filter_maps(box(along + across), RADIUS, lambda degree, angle: angle != 0, sectors=4)
    assert abs(clean.values - across)[INSIDE].max() < CUT_OFF
    north = slsht.filter_maps(box(along), RADIUS / 2, lambda _, angle, lat, lon: lat > 0, rest="drop")
    assert abs(north.values - along)[36:44, 12:-12].max() < 0.1 and not north.sel(lat=slice(None, -5)).any()


def test_gains_in_each_form_agree(noise):
    bank = (result := slsht.sector_spectra(heights := box(noise[0]), RADIUS, sectors=3)).filterbank
    whole = gain(bank.degrees[:, None, None, None], bank.angles[:, None, None], result.latitudes, result.longitudes)
    labelled = result.to_xarray().power[0].copy(data=whole).transpose("lon", "sector", "lat", "band")
    expected = bank.apply(heights, gain)
    for gains in whole, labelled, {"TT": whole}, {(0, 0): gain}:
        assert np.array_equal(bank.apply(heights, gains), expected)
    for short in whole[:, 0, 0, 0], whole[:, :, 0, 0], whole[:1, :, :1]:
        full = np.broadcast_to(short.reshape(short.shape + (1,) * (4 - short.ndim)), whole.shape)
        assert np.array_equal(bank.apply(heights, short, rest="drop"), bank.apply(heights, full, rest="drop"))
    for kind, message, gains in [
        (ValueError, "by band and sector", whole[:, :2]),
        (ValueError, "nan_to_num", whole * np.nan),
        (ValueError, "another coordinate 'lat'", labelled.isel(lat=slice(None, None, -1))),
        (ValueError, "each once", {"TT": 1, (0, 0): 2}),
        (KeyError, "TE", {"TE": 1}),
        (TypeError, "function of 3", lambda degree, angle, latitude: 1),
        (TypeError, "complex", 1j),
    ]:
        with pytest.raises(kind, match=message):
            bank.apply(heights, gains)


def test_what_the_bands_leave_out_is_kept_or_dropped():
    low, high = waves(70, 1), waves(200, 2)
    field = slsht.Field(box(low + high + 40), remove_mean=True)
    bank = slsht.Filterbank.from_fields(field, RADIUS, bands=[(0, 130)])
    assert np.array_equal(bank.apply(field, 1), low + high + 40)
    assert abs(bank.apply(field, 2, rest="drop").values - 2 * low)[INSIDE].max() < 2 * CUT_OFF
    with pytest.warns(slsht.SlshtWarning, match="degrees above 130 are kept"):
        assert abs(bank.apply(field, 0).values - high - 40)[INSIDE].max() < CUT_OFF
    with pytest.raises(ValueError, match="rest is 'all'"):
        bank.apply(field, 1, rest="all")


def test_one_signal_goes_into_another():
    first, second = waves(100, 1), waves(120, 2)
    fields = [slsht.Field(box(first), names="a"), slsht.Field(box(second), names="b")]
    bank = slsht.Filterbank.from_fields(fields, RADIUS)
    a, b = bank.apply(fields, {"aa": 1, "ab": -0.5})
    assert abs(a.values - first + second / 2)[INSIDE].max() < CUT_OFF and np.array_equal(b, second)
    a, b = bank.apply(fields, {"ba": 1})
    assert abs(b.values - first)[INSIDE].max() < CUT_OFF and np.array_equal(a, first)
    assert not bank.apply(fields, {"ba": 1}, rest="drop")[0].any()


def test_a_trend_and_a_template_are_left_out_of_the_spectra_and_pass_a_filter(noise):
    nuisance = 30 * noise[1] + 200
    plain, spoilt = (slsht.Field(box(noise[0] + own), trend=0, templates=noise[1]) for own in (0, nuisance))
    bank = slsht.Filterbank.from_fields(plain, RADIUS)
    assert error(np.nan_to_num(bank.spectra(spoilt)["TT"]), np.nan_to_num(bank.spectra(plain)["TT"])) < 1e-7
    assert error(bank.apply(spoilt, gain).values - nuisance, bank.apply(plain, gain).values) < 1e-7
    with pytest.warns(slsht.SlshtWarning, match="other weights than this filter bank"):
        bank.spectra(slsht.Field(box(noise[0]), weights=noise[1] > 0))


def test_an_xarray_keeps_its_axes_labels_precision_and_gaps(noise):
    heights = box(noise[0].astype(np.float32), units="m").where(noise[1] < 1.5)
    expected = slsht.filter_maps(heights, RADIUS, gain)
    assert expected.dtype == np.float32 and np.array_equal(expected.isnull(), heights.isnull())

    def muddled(array):
        return array.isel(lat=slice(None, None, -1)).transpose().expand_dims(level=[850], axis=1)

    field = slsht.Field(muddled(heights), samples=slsht.Field(heights).samples)
    xarray.testing.assert_identical(slsht.filter_maps(field, RADIUS, gain), muddled(expected))
    listed = heights.stack(cell=("lon", "lat"))
    xarray.testing.assert_identical(slsht.filter_maps(listed, RADIUS, gain), expected.stack(cell=("lon", "lat")))
    assert (expected.name, expected.attrs) == ("height", {"units": "m"}) and not expected.equals(heights)


def test_a_repeated_column_is_filtered_as_the_first_is(rng):
    def globe(longitudes):
        return xarray.DataArray(values[:, longitudes % 360 // 10], {"lat": np.linspace(-90, 90, 19), "lon": longitudes})

    values, eastwards = rng.standard_normal((19, 36)), np.arange(0, 361, 10)
    bank = slsht.Filterbank.from_fields(globe(eastwards), 0.9)
    expected = bank.apply(globe(eastwards), gain)
    assert np.array_equal(expected[:, 0], expected[:, -1])
    assert np.array_equal(bank.apply(globe(eastwards[::-1]), gain), expected[:, ::-1])
    with pytest.warns(slsht.SlshtWarning, match="19 cells that are not among the samples, or repeat others"):
        bank.apply(globe(eastwards - 180), gain)


def test_packed_integers_come_back_as_numbers_that_no_range_clips(noise):
    counts = box((100 * noise[0]).astype(np.int16), valid_range=[-500, 500])
    counts.encoding = {"dtype": np.int16, "scale_factor": 1.0, "zlib": True}
    result = slsht.filter_maps(counts, RADIUS, 1000)
    assert (result.dtype, result.attrs, result.encoding) == (np.float64, {}, {"zlib": True})


def test_a_sky_keeps_its_order_its_unseen_pixels_its_mask_and_its_sign_of_u(rng):
    sky = rng.standard_normal((3, 3072))
    sky[:, :50] = healpy.UNSEEN
    expected = slsht.filter_maps(sky, 0.6, gain)
    assert np.all(expected[:, :50] == healpy.UNSEEN) and error(expected[:, 50:], sky[:, 50:]) > 0.1
    nested = slsht.filter_maps(slsht.Field(healpy.reorder(sky, r2n=True), nest=True), 0.6, gain)
    assert error(healpy.reorder(nested, n2r=True)[:, 50:], expected[:, 50:]) < 1e-8
    i, q, u = slsht.filter_maps(
        slsht.Field((sky[0], sky[1], np.where(sky[2] < -9, np.nan, -sky[2])), iau=True), 0.6, gain
    )
    assert np.isnan(u[:50]).all() and error(np.array([i, q, -u])[:, 50:], expected[:, 50:]) < 1e-12
    masked = slsht.filter_maps(healpy.ma(sky), 0.6, gain)
    assert np.array_equal(masked.mask, sky < -9) and np.array_equal(masked.data, expected)


def test_each_map_keeps_its_unit(rng):
    q, u = rng.standard_normal((2, 768))
    expected = slsht.filter_maps([q, u], 0.9, gain)
    found = slsht.filter_maps([q * astropy.units.K, 1000 * u * astropy.units.mK], 0.9, gain)
    assert [own.unit for own in found] == ["K", "mK"] and error(found[1].value, 1000 * expected[1]) < 1e-12


def test_a_map_with_a_wcs_keeps_it(noise):
    class Image(np.ndarray):
        def __array_finalize__(self, source):
            self.wcs = getattr(source, "wcs", None)

    image = noise[0][:, ::-1].view(Image)
    image.wcs = astropy.wcs.WCS({"CTYPE1": "RA---CAR", "CTYPE2": "DEC--CAR", "CDELT1": -0.5, "CDELT2": 0.5})
    image.wcs.wcs.crpix = 31, 25
    bank = slsht.Filterbank.from_fields(box(noise[0]), RADIUS)
    found = bank.apply(image, gain)
    assert found.wcs is image.wcs and np.array_equal(found[:, ::-1], bank.apply(box(noise[0]), gain))


def test_a_wind_comes_back_in_its_own_components():
    east, north = box(waves(100, 0)), box(waves(130, 0))
    u, v = slsht.filter_maps(slsht.Field.vector(east, north), RADIUS, {"BB": 0}, rest="keep")
    # A wave in the wind along its crests is rotational, and one across them is divergent.
    assert abs(u - east).values[20:-20, 12:-12].max() < 0.1 and abs(v).values[20:-20, 12:-12].max() < 0.1

    turn = np.exp(0.5j)
    places = (LON + 1j * LAT[:, None]) * turn
    coordinates = {"lat": (("y", "x"), places.imag), "lon": (("y", "x"), places.real)}

    def filtered(wind, *names):
        parts = zip((wind.real, wind.imag), names, strict=True)
        given = [xarray.DataArray(own, coordinates, ("y", "x"), attrs={"standard_name": name}) for own, name in parts]
        first, second = slsht.filter_maps(slsht.Field.vector(*given), RADIUS, {"BB": 0, "EE": 2}, rest="drop")
        assert (first.standard_name, second.standard_name) == names
        return first.values + 1j * second.values

    wind = east.values + 1j * north.values
    along_the_grid = filtered(wind / turn, "x_wind", "y_wind")
    assert error((along_the_grid * turn)[INSIDE], filtered(wind, "eastward_wind", "northward_wind")[INSIDE]) < 0.02


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_series_keeps_its_axis(rng, is_lazy):
    values = rng.standard_normal((2, LAT.size, 4, LON.size)).astype(np.float32)
    coordinates = {"lat": LAT, "member": [3, 5, 7, 9], "lon": LON}
    u, v = (
        xarray.DataArray(own, coordinates).chunk(member=3) if is_lazy else xarray.DataArray(own, coordinates)
        for own in values
    )
    third = slsht.Field.vector(u.sel(member=7), v.sel(member=7))
    bank = slsht.Filterbank.from_fields(third, RADIUS, sectors=2, lmax=100)
    filtered = bank.apply_series(u, v, gains=gain, field=slsht.Field.vector, progress=False)
    for found, expected in zip(filtered, bank.apply(third, gain), strict=True):
        assert (found.dims, found.dtype, isinstance(found.data, dask.array.Array)) == (u.dims, np.float32, is_lazy)
        xarray.testing.assert_identical(found.sel(member=7), expected)

    series, one = bank.spectra_series(u, v, field=slsht.Field.vector, progress=False), bank.spectra(third)
    assert isinstance(series["EB"], dask.array.Array) == is_lazy
    assert np.array_equal(series.to_xarray().power.sel(member=7), one, equal_nan=True)
    assert np.array_equal(pickle.loads(pickle.dumps(series)).step(2).modes, one.modes)
    mean = series.mean(progress=False)
    assert np.allclose(mean.modes, 4 * np.asarray(one.modes)) and mean.errors["EE"].shape == one["EE"].shape
