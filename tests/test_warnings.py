"""The library's warnings: each slip draws its own, a clean sky draws none, and the list stays bounded."""

import ctypes
import re
import threading
import warnings

import healpy
import numpy as np
import pytest

import oracle
import slsht
from skies import cmb_maps, diagonal, galactic_mask, healpix_maps, holes, power_law
from slsht import Estimator, Field, Grid, Samples
from slsht._library.call import LIBRARY

NSIDE, PIXELS, RADIUS = 64, 12 * 64**2, 0.3
SKY, PLACES = Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, NSIDE), Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 2)


def said_by(work):
    """Each warning's message by its name. None may come twice."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work()
    said = {warning.message.name: str(warning.message) for warning in caught}
    assert len(said) == len(caught) and all(warning.filename == __file__ for warning in caught)
    return said


def as_in_c(values, radius=RADIUS, *, weights=None, variance=None, places=PLACES, **options):
    """The warnings of slsht_estimator_from_maps and slsht_estimate, with no Field to look at the map first."""
    survey = slsht.Survey(SKY)
    survey.add_field(weights=weights, variance=variance)
    return said_by(lambda: Estimator.from_maps(survey, radius, values, places=places, **options).estimate(values))


def sky_of(rng, slope):
    return healpix_maps(rng, NSIDE, diagonal(power_law(191, slope, 1)), [0])[0]


@pytest.fixture(scope="module")
def cmb():
    return cmb_maps(np.random.default_rng(3), NSIDE, 191)


def test_a_clean_sky_draws_none(cmb, rng):
    assert said_by(lambda: slsht.estimate(Field(cmb, weights=galactic_mask(rng, NSIDE)), RADIUS)) == {}
    assert as_in_c(sky_of(rng, -3), weights=holes(rng, NSIDE, 100, 0.03)) == {}
    assert as_in_c(rng.standard_normal(PIXELS), variance=1) == {}


def test_each_slip_in_a_maps_values_is_named_once(cmb):
    spiked = np.where(np.arange(PIXELS) == 20000, -9999, cmb[0])
    assert "map 0 holds -9999," in as_in_c(spiked)["fill-value"]
    assert re.search(r"about 28[78]", as_in_c(288 + cmb[0] / 10)["large-mean"])
    assert "10.0 times the mean square" in as_in_c(cmb[0], variance=10 * np.mean(cmb[0] ** 2))["excess-variance"]
    assert "fill-value" in said_by(lambda: slsht.estimate(spiked, RADIUS, places=PLACES))
    assert said_by(lambda: Field(288 + cmb[0] / 10, trend=0)) == {}


def test_a_fill_value_is_told_from_heights_that_are_nearly_as_large(rng):
    heights = rng.uniform(-400, 8000, 5000)
    assert "fill-value" in said_by(lambda: slsht.inspect_map(np.append(heights, -9999).astype(np.float32)))
    assert said_by(lambda: slsht.inspect_map(np.append(heights, -9999), weights=np.arange(5001) < 5000)) == {}
    assert said_by(lambda: slsht.inspect_map(np.append(-heights, -9999))) == {}


def test_a_radius_in_degrees_bands_past_the_samples_and_places_off_the_map_are_named(rng):
    coarse, box = rng.standard_normal(768), Samples.from_latlon(range(40), range(40))
    assert "172°" in said_by(lambda: slsht.estimate(coarse, 3))["radius-in-degrees"]
    assert "aliased-bands" in said_by(lambda: slsht.estimate(coarse, 1, bands=[(2, 15), (16, 30)]))
    field = Field(rng.standard_normal((40, 40)), samples=box)
    assert "about 40.0° across" in said_by(lambda: slsht.estimate(field, 1.5))["radius-in-degrees"]
    places = Grid.from_latlon(20, [20, 120, 200, 280])
    assert said_by(lambda: slsht.estimate(field, 0.3, places=places))["places-off-map"].startswith("75% of the discs")


@pytest.mark.parametrize(("slope", "lost"), [(-2, 0.3), (-3, 0)])
def test_the_figure_for_undeclared_noise_is_true(rng, slope, lost):
    truth, weights = power_law(191, slope, 1), rng.random(PIXELS) >= lost
    variance = 1.6 * truth[120] / SKY.spacing**2
    values, results = sky_of(rng, slope) + np.sqrt(variance) * rng.standard_normal(PIXELS), []
    said = said_by(lambda: results.append(slsht.estimate(Field(values, weights=weights), RADIUS)))["undeclared-noise"]
    least, most = re.search(r"([\d.]+)(?: to ([\d.]+))? times too high", said).groups("inf")
    found = results[0]["TT"][-1].mean() / results[0].band_means(truth)[-1]
    # The band's own mean scatters by 4%.
    assert found / 2 < float(least) < 1.08 * found and found < 1.08 * float(most)
    assert "undeclared-noise" not in as_in_c(values, weights=weights, variance=variance)


def test_a_steep_field_with_no_trend_or_no_shapes_is_named(rng):
    height, mask = sky_of(rng, -4), holes(rng, NSIDE, 300, 0.03)
    said = said_by(lambda: slsht.estimate(Field(height, weights=mask, trend=None), RADIUS, places=PLACES))
    assert "trend" in said["many-negative"]
    (survey := slsht.Survey(SKY)).add_field()
    flat = Estimator(slsht.Plan.disc(191, RADIUS, PLACES), survey, slsht.even_bands(2, 128, 21), None)
    assert "flat-shapes" in said_by(lambda: flat.estimate(height))
    assert said_by(lambda: flat.estimate(rng.standard_normal(PIXELS))) == {}


def test_a_spectrum_that_no_trend_cures_is_named(rng):
    assert "too-steep" in as_in_c(sky_of(rng, -8), weights=holes(rng, NSIDE, 100, 0.03))


def test_stripes_are_named(rng):
    alm = healpy.map2alm(sky_of(rng, -1), 191, iter=0)
    degrees, orders = healpy.Alm.getlm(191)
    assert "strong-direction" in as_in_c(healpy.alm2map(alm * (orders < 0.25 * degrees), NSIDE))


def warn_in_c(name, fill):
    values = np.array([fill, 1.0, -2.0])
    nothing = None, ctypes.c_int64(0)
    assert (
        LIBRARY.slsht_inspect_map(name, ctypes.c_void_p(values.ctypes.data), ctypes.c_int64(3), *nothing, *nothing) == 0
    )
    return LIBRARY.slsht_warnings().decode().splitlines()


def test_the_list_holds_each_line_once_and_is_bounded_and_is_the_threads_own():
    LIBRARY.slsht_clear_warnings()
    assert warn_in_c(b"two\nlines", 1e12) == warn_in_c(b"two\nlines", 1e12) != []
    for number in range(1000):
        lines = warn_in_c(b"a map", 1e12 * (number + 2))
    assert [line.partition(": ")[0] for line in lines] == ["fill-value"] * 8 + ["more-warnings"]
    elsewhere = []
    (thread := threading.Thread(target=lambda: elsewhere.append(LIBRARY.slsht_warnings()))).start()
    thread.join()
    assert elsewhere == [b""]
    LIBRARY.slsht_clear_warnings()
    for length in range(9000, 0, -7):
        lines = warn_in_c(b"x" * length, 1e12)
    assert len("\n".join(lines)) < 8192 and sum(line.startswith("more-warnings: ") for line in lines) == 1
    # Python does not take another caller's warnings for its own.
    assert said_by(lambda: SKY.spacing) == {}


def test_a_call_from_a_progress_callback_loses_no_warning(rng):
    (survey := slsht.Survey(Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, 8))).add_field()
    context, values = slsht.Context(progress=lambda _: SKY.spacing < 0), 288 + rng.standard_normal(768)
    assert "large-mean" in said_by(lambda: Estimator.from_maps(survey, 1.0, values, context=context))


def test_the_manual_lists_every_name():
    names = re.findall(r'^    \w+ = "([a-z-]+)",$', (oracle.ROOT / "src/runtime/warnings.rs").read_text(), re.M)
    manual = (oracle.ROOT / "docs/trouble.md").read_text()
    assert len(names) > 10 and [name for name in names if f"`{name}`" not in manual] == []
