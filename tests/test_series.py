"""Many times or members through one estimator."""

import pickle
import warnings

import dask.array
import numpy as np
import pytest
import xarray

import slsht

LATITUDES, LONGITUDES = np.arange(20.0, 60), np.arange(0.0, 60)
PLACES = slsht.Grid.from_latlon([[32], [48]], [15, 30, 45])
BANDS = slsht.even_bands(2, 121, 40)


def labelled(values):
    days = np.datetime64("2001-01-01", "ns") + np.arange(len(values)) * np.timedelta64(1, "D")
    return xarray.DataArray(values, {"time": days, "lat": LATITUDES, "lon": LONGITUDES}, ("time", "lat", "lon"))


def weather(rng, steps, memory=0.0):
    """White in space, with a correlation of `memory` between successive steps."""
    values = rng.standard_normal((steps, LATITUDES.size, LONGITUDES.size))
    for step in range(1, steps):
        values[step] = memory * values[step - 1] + np.sqrt(1 - memory**2) * values[step]
    return labelled(values)


def estimator_of(field):
    return slsht.estimate(field, np.radians(9), places=PLACES, bands=BANDS, signal_lmax=170).estimator


@pytest.fixture(scope="module")
def estimator():
    return estimator_of(weather(np.random.default_rng(0), 1)[0])


def test_each_step_is_its_own_estimate_and_keeps_its_date(estimator, rng, capsys):
    maps = weather(rng, 3)
    series, alone = estimator.estimate_series(maps.transpose("lon", "time", "lat")), estimator.estimate(maps[2])
    assert series["TT"].shape == (3, 3, 2, 3) and "100%" in capsys.readouterr().err
    xarray.testing.assert_identical(series.step(-1).to_xarray(), alone.to_xarray())
    dataset = series.to_xarray().sel(time="2001-01-03", spectrum="TT")
    np.testing.assert_array_equal([dataset.bandpower, dataset.error], [alone["TT"], alone.errors["TT"]])
    for plain in maps.values, list(maps), dask.array.from_array(maps.values, (2, 7, 9)):
        np.testing.assert_array_equal(estimator.estimate_series(plain, progress=False), series)


def test_a_dask_array_is_read_only_when_and_where_it_is_needed(estimator, rng, capsys):
    maps, read = weather(rng, 6), []

    def reading(chunk, block_id):
        read.append(block_id[0])
        return chunk

    lazy = maps.copy(data=dask.array.from_array(maps.values, (2, 20, -1)).map_blocks(reading, meta=maps.values))
    series = estimator.estimate_series(lazy)
    dataset = series.to_xarray()
    assert "not yet computed" in repr(series) and dataset.bandpower.chunksizes["time"] == (2, 2, 2) and read == []
    np.testing.assert_array_equal(series.step(3)["TT"], estimator.estimate(maps[3])["TT"])
    assert read == [1, 1]
    mean = series.mean()
    assert sorted(read[2:]) == [0, 0, 1, 1, 2, 2] and "100%" in capsys.readouterr().err
    np.testing.assert_allclose(mean["TT"], np.mean([estimator.estimate(one)["TT"] for one in maps], axis=0))


def test_a_wind_is_made_a_field_at_each_step(rng):
    u, v = weather(rng, 3), weather(rng, 3)
    estimator = estimator_of(slsht.Field.vector(u[0], v[0]))
    series = estimator.estimate_series(u.chunk(time=2), v.chunk(time=1), field=slsht.Field.vector)
    np.testing.assert_array_equal(series["EB"][2], estimator.estimate(slsht.Field.vector(u[2], v[2]))["EB"])


def scatter_over_error(estimator, series_of, block):
    """The scatter of the means of independent series, over their errors."""
    means = [estimator.estimate_series(series_of(), progress=False).mean(block) for _ in range(6)]
    values, errors = np.array([mean["TT"] for mean in means]), np.array([mean.errors["TT"] for mean in means])
    return np.sqrt(np.mean(values.var(axis=0, ddof=1) / np.mean(errors**2, axis=0)))


def test_a_mean_has_true_errors_though_the_maps_are_not_gaussian(estimator, rng):
    def gusty():
        return weather(rng, 30) * np.exp(0.5 * rng.standard_normal((30, 4, 6))).repeat(10, 1).repeat(10, 2)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert 0.75 < scatter_over_error(estimator, gusty, 1) < 1.3


def test_steps_with_a_memory_are_warned_of_and_have_true_errors_in_blocks(estimator, rng):
    with pytest.warns(slsht.SlshtWarning, match="successive steps along 'time' have a correlation"):
        assert scatter_over_error(estimator, lambda: weather(rng, 30, 0.8), 1) > 1.5
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert 0.75 < scatter_over_error(estimator, lambda: weather(rng, 80, 0.8), 16) < 1.3


def test_a_pickled_series_can_still_be_averaged(estimator, rng):
    series = estimator.estimate_series(weather(rng, 4).chunk(time=3))
    copy = pickle.loads(pickle.dumps(series))
    assert copy.estimator is None and copy.to_xarray().time.size == 4
    np.testing.assert_array_equal(copy.mean().errors, series.mean(progress=False).errors)


def test_times_and_members_can_be_stacked(estimator, rng):
    maps = xarray.concat([weather(rng, 2), weather(rng, 2)], "member").assign_coords(member=[5, 6])
    with pytest.raises(ValueError, match=r"\['member', 'time'\] run over"):
        estimator.estimate_series(maps)
    series = estimator.estimate_series(maps.stack(run=("member", "time")), along="run", progress=False)
    unstacked = series.to_xarray().bandpower.unstack("run").sel(member=6, time="2001-01-01")
    np.testing.assert_array_equal(unstacked, estimator.estimate(maps[1, 0]))


def test_bad_series_are_refused_by_name(estimator, rng):
    maps = weather(rng, 3)
    for message, slip in {
        "none run over": lambda: estimator.estimate_series(maps[0]),
        "expected 'day' among": lambda: estimator.estimate_series(maps, along="day"),
        "differ in their coordinate 'time'": lambda: estimator.estimate_series(maps[:2], maps[1:]),
        r"\[3, 2\] steps": lambda: estimator.estimate_series(maps, maps.values[1:]),
        "maps is Dataset": lambda: estimator.estimate_series(maps.to_dataset(name="t")),
        "along is 2": lambda: estimator.estimate_series(maps.values, along=2),
        "at least two blocks": lambda: estimator.estimate_series(maps, progress=False).mean(2),
    }.items():
        with pytest.raises((ValueError, TypeError), match=message):
            slip()
    maps[1, 12, 15] = np.nan
    with pytest.raises(slsht.Error, match="maps") as caught:
        estimator.estimate_series(maps, progress=False)
    assert caught.value.__notes__ == ["This was at step 1 along 'time'."]
