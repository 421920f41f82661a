"""What docs/advice.md says beyond its own programs, which test_docs runs."""

import numpy as np
import pytest

import slsht
from test_mpi import launch
from toolchain import build

RING = slsht.SPHERE_HEALPIX_RING


@pytest.mark.filterwarnings("ignore:.*many-negative")
def test_a_value_of_one_at_each_clustered_galaxy_gives_no_power(rng):
    """The density is 1 + cos(20 longitude), whose power is far above the shot noise, 4 pi / count."""
    lat, lon = np.degrees(np.arcsin(rng.uniform(-1, 1, 40_000))), rng.uniform(0, 360, 40_000)
    is_kept = 2 * rng.random(lat.size) < 1 + np.cos(20 * np.radians(lon))
    count = is_kept.sum()
    samples = slsht.Samples.from_latlon(lat[is_kept], lon[is_kept], np.full(count, 4 * np.pi / count))
    field = slsht.Field(np.ones(count), samples=samples, trend=0)
    places = slsht.Grid.from_latlon(0, [0, 120, 240])
    result = slsht.estimate(field, 0.7, lmax=40, signal_lmax=47, places=places, shapes=np.ones(48))
    assert abs(result["TT"]).max() < 1e-6 * 4 * np.pi / count


def test_the_ranks_gains_less_one_keep_the_rest(rng):
    sky = rng.standard_normal(12 * 16**2)
    bank = slsht.Filterbank.from_fields(sky, 0.7)
    gains, owner = np.exp(-bank.degrees / 20)[:, None, None], np.arange(len(bank.places)) % 2
    parts = [bank.apply(sky, (gains - 1) * (owner == rank), rest="drop") for rank in range(2)]
    np.testing.assert_allclose(sky + sum(parts), bank.apply(sky, gains, rest="keep"), rtol=0, atol=1e-10)


def test_banks_on_subsets_of_the_places_do_not_add_up(rng):
    """Each half of these places covers the sphere, so each gives the whole of the filtered map."""
    sky = rng.standard_normal(12 * 16**2)
    lat, lon = (own.ravel() for own in slsht.Grid.from_sphere(RING, 8).latlon())
    halves = [slsht.Grid.from_latlon(lat[rank::2], lon[rank::2]) for rank in range(2)]
    summed = sum(slsht.filter_maps(sky, 0.7, 1, rest="drop", places=places) for places in halves)
    whole = slsht.filter_maps(sky, 0.7, 1, rest="drop")
    assert summed @ whole / (whole @ whole) == pytest.approx(2, rel=0.02)


@pytest.mark.slow
def test_three_ranks_filter_and_fit_as_one_process_does(tmp_path, rng):
    (sky := rng.standard_normal(12 * 16**2)).tofile(tmp_path / "sky.bin")
    launch(3, build("tests/programs/split_filter.c", tmp_path, mpi=True), cwd=tmp_path)
    filtered, logarithms = np.split(np.fromfile(tmp_path / "out.bin"), [sky.size])

    field = slsht.Field(sky, trend=1)
    choices = {"bands": slsht.even_bands(2, 31, 10), "places": slsht.Grid.from_sphere(RING, 4), "edge": 0.7}
    want = slsht.filter_maps(field, 0.7, [1, 2, 3], rest="drop", sectors=1, **choices)
    np.testing.assert_allclose(filtered, want, rtol=0, atol=1e-9)
    result = slsht.estimate(field, 0.7, shapes=np.ones(48), **choices)
    want = result.fit_amplitude("TT", np.ones(48), degrees=(12, 31))["amplitude"]
    np.testing.assert_allclose(np.exp(logarithms), want, rtol=1e-6)
    assert want.mean() == pytest.approx(4 * np.pi / sky.size, rel=0.15)
