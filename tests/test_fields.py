"""From maps as users hold them to a result with names, by `slsht.Field` and `slsht.estimate`."""

import pickle

import astropy.units as u
import ducc0
import healpy
import numpy as np
import pytest
import xarray
from pixell import curvedsky, enmap

import slsht
from skies import cmb_maps, cmb_spectra, diagonal, draw, galactic_mask, healpix_maps, power_law
from slsht import Field, Grid, Samples

RADIUS, PLACES = 0.35, Grid.from_latlon([40, -50], [10, 200])
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def assert_true(result, name, spectrum):
    """The mean of the resolved bands over the truth is 1, within four of its errors."""
    truth, shown = result.band_means(spectrum)[result.resolved], result.coverage[0] > 0.5
    ratios, errors = (x[name][result.resolved][:, shown] / truth[:, None] for x in (result, result.errors))
    weights = 1 / np.mean(errors**2, axis=1)
    mean, error = np.average(ratios.mean(axis=1), weights=weights), weights.sum() ** -0.5
    assert abs(mean - 1) < 4 * error / np.sqrt(max(shown.sum() / 4, 1)) and error < 0.2, (name, mean, error)


@pytest.fixture(scope="module")
def sky():
    rng = np.random.default_rng(7)
    maps, mask = cmb_maps(rng, 64, 191), galactic_mask(rng, 64)
    return maps, mask, slsht.estimate(Field(maps, weights=mask), RADIUS, places=PLACES)


def test_the_defaults_give_the_cmbs_spectra(sky):
    maps, mask, _ = sky
    result = slsht.estimate(Field(maps, weights=mask), RADIUS)
    assert list(result) == ["TT", "EE", "BB", "TE", "EB", "TB"] and result["EE"].shape == (7, 192)
    assert result.bands[[0, -1]].tolist() == [[2, 19], [110, 128]] and result.resolved.tolist() == [False] + [True] * 6
    assert_true(result, "TT", cmb_spectra(191)[0, 0])
    assert_true(result, "EE", cmb_spectra(191)[1, 1])
    assert result.leaky["BB"][-1].mean() > 0.5 > result.leaky["EE"][-1].mean()


@pytest.mark.parametrize("form", ["unseen", "masked", "nested", "iau", "units", "fields", "partial"])
def test_each_form_of_a_healpix_sky_gives_the_same(sky, form):
    maps, mask, want = sky
    pixels = np.flatnonzero(mask)[::-1]
    given = {
        "unseen": lambda: Field(np.where(mask, maps, healpy.UNSEEN)),
        "masked": lambda: [np.ma.array(values, mask=mask == 0) for values in maps],
        "nested": lambda: Field(healpy.reorder(maps, r2n=True), weights=healpy.reorder(mask, r2n=True) > 0, nest=True),
        "iau": lambda: Field(maps * [[1], [1], [-1]], weights=255 * mask, iau=True),
        "units": lambda: Field([maps[0] * u.uK, maps[1] * 1e-6 * u.K, maps[2] * 1e-3 * u.mK], weights=mask),
        "fields": lambda: [Field(maps[0], weights=mask), Field(maps[1:], weights=[mask, np.ones(mask.size)])],
        "partial": lambda: Field(maps[:, pixels], samples=Samples.from_healpix(slsht.SPHERE_HEALPIX_RING, 64, pixels)),
    }[form]()
    got = slsht.estimate(given, RADIUS * u.rad, places=PLACES, shapes=want.shapes)
    assert np.max(abs(np.asarray(got) - want) / np.asarray(want.errors)) < 1e-7


def test_a_pixell_map_is_not_mirrored(rng):
    model = diagonal(power_law(170, -2), power_law(170, -2, 2), 0.2 * power_law(170, -2, 2))
    geometry = enmap.geometry(np.radians([[-10, 40], [50, -40]]), res=np.radians(1), proj="car")
    result = slsht.estimate(curvedsky.alm2map(draw(rng, model), enmap.zeros((3, *geometry[0]), geometry[1])), 0.4)
    assert result.coverage.min() > 0.99
    for number, name in enumerate(["TT", "EE", "BB"]):
        assert_true(result, name, model[number, number])


@pytest.fixture(scope="module")
def wind():
    """The wind of a stream function alone, from south to north and with the longitudes first."""
    alm = draw(np.random.default_rng(8), diagonal(power_law(170, -5, 1)))
    to_south, to_east = ducc0.sht.synthesis_2d_deriv1(alm=alm, lmax=170, geometry="F1", ntheta=180, nphi=360)
    places = {"latitude": np.arange(89.5, -90, -1), "longitude": np.arange(360.0)}
    east, north = (xarray.DataArray(x, places).roll(longitude=60, roll_coords=True) for x in (to_south, to_east))
    return [x[100:20:-1, :130].T for x in (east, north)]


def test_a_stream_function_is_all_rotation_in_a_box_across_longitude_zero(wind):
    result = slsht.estimate(Field.vector(*wind), 0.4, edge=0.4)
    l = np.arange(171)
    assert_true(result, "BB", power_law(170, -5, 1) * l * (l + 1))
    assert np.all(abs(result["EE"][2:]).mean(axis=(1, 2)) < 0.05 * result["BB"][2:].mean(axis=(1, 2)))
    labelled = result.to_xarray()
    assert labelled.bandpower.dims == ("spectrum", "band", "lat", "lon") and labelled.lon.min() < 0 < labelled.lon.max()
    assert np.array_equal(labelled.error.sel(spectrum="BB"), result.errors["BB"])
    assert -70 < result.plot("BB", 3).get_xlim()[0] < 0


def test_plain_weights_beside_an_xarray_lie_as_it_does(wind):
    square = wind[0][:80]
    weights = np.arange(80)[:, None] < np.full(80, 40)
    places = Grid.from_latlon(30, [-45, 5])
    # One component of a wind is a slope in one direction.
    with pytest.warns(UserWarning, match="strong direction"):
        coverage = slsht.estimate(Field(square, weights=weights, remove_mean=True), 0.2, places=places).coverage[0]
    assert coverage[0] > 0.99 and coverage[1] == 0


def test_a_large_mean_is_warned_of_or_removed(rng):
    kelvin = 280 + healpix_maps(rng, 32, diagonal(10 * power_law(90, -3, 1)), [0])[0]
    with pytest.warns(UserWarning, match="remove_mean"):
        Field(kelvin)
    Field(kelvin, remove_mean=False)
    assert_true(slsht.estimate(Field(kelvin, remove_mean=True), 0.6), "TT", 10 * power_law(90, -3))
    assert kelvin.mean() > 270


def test_discs_go_where_a_partial_sky_is(rng):
    pixels = healpy.query_disc(64, [1, 0, 0], 0.6)
    samples = Samples.from_healpix(slsht.SPHERE_HEALPIX_RING, 64, pixels)
    result = slsht.estimate(Field(rng.standard_normal(pixels.size), samples=samples, names="n"), 0.2, signal_lmax=200)
    assert 20 < result.latitudes.size < 45 and result.coverage.min() > 0.2 and abs(result.longitudes).max() < 35
    assert_true(result, "nn", np.full(129, healpy.nside2pixarea(64)))


def test_the_own_leak_of_a_multiple_of_the_shapes_is_their_leak(sky):
    estimator = slsht.estimate(Field(sky[0][0], weights=sky[1]), RADIUS, places=PLACES).estimator
    (shapes,) = estimator.shapes
    own = estimator.own_leak(estimator.expected(3 * shapes))
    np.testing.assert_allclose(own["TT"], estimator.leak(shapes)["TT"], rtol=1e-9)
    with pytest.raises(ValueError, match="expected a whole result's"):
        estimator.own_leak(own["TT"][1:])


def test_a_result_has_names_and_a_repr_and_can_be_pickled(sky):
    result = sky[2]
    copy = pickle.loads(pickle.dumps(result))
    assert copy.estimator is None and np.array_equal(copy.errors["E", "T"], result.errors["TE"])
    assert repr(copy).startswith("<slsht.Bandpowers: TT, EE, BB, TE, EB, TB in 7 bands of degrees 2 to 128")
    assert copy.plot_spectrum("TT", 1).get_yscale() == "log"
    plan = slsht.Plan.disc(4, 1, PLACES)
    for thing in (
        result.estimator,
        result.errors,
        plan,
        PLACES,
        slsht.Context(),
        Field(sky[0]),
        slsht.Survey(Field(sky[0]).samples),
    ):
        assert repr(thing).startswith(f"<slsht.{type(thing).__name__}: ")
    with pytest.raises(KeyError, match="two of the signals"):
        result["TX"]
    two = slsht.estimate([Field(sky[0][0]), Field(sky[0][0])], RADIUS, places=PLACES)
    assert list(two) == ["T0T0", "T1T1", "T0T1"] and np.allclose(two["T0T1"], two["T0T0"])


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (lambda: Field(np.ones((2, 5, 6)), samples=Samples.from_latlon(range(5), range(6))), "Field.vector"),
        (lambda: Field(np.ones((5, 6))), "does not say where it lies"),
        (lambda: Field(np.zeros(12), purify=True), "purify is for Q and U"),
        (lambda: slsht.estimate([Field(np.zeros(768)), Field(np.zeros(768), nest=True)], 1), "field 1 lies on"),
        (lambda: slsht.estimate(np.zeros(768), 10), "radians"),
        (lambda: slsht.estimate(np.zeros(768), 0.2), "resolve no band"),
    ],
)
def test_what_could_be_misread_is_refused(request_, words):
    with pytest.raises(ValueError, match=words):
        request_()


def test_bands_past_what_the_samples_resolve_and_places_off_the_map_are_warned_of(rng):
    with pytest.warns(UserWarning, match="resolve only 24"):
        slsht.estimate(rng.standard_normal(768), 1, bands=[(2, 15), (16, 30)])
    box = Samples.from_latlon(range(40), range(40))
    with pytest.warns(UserWarning, match="are the places on the map"):
        slsht.estimate(Field(rng.standard_normal((40, 40)), samples=box), 0.3, places=Grid.from_latlon(-60, 0))


def test_an_estimator_notices_fields_that_are_not_like_its_first(sky):
    maps, mask, result = sky
    scalar, shear = Field(maps[0], weights=mask), Field(maps[1:], weights=7 * mask)
    np.testing.assert_array_equal(result.estimator.estimate([scalar, shear])["TE"], result["TE"])
    with pytest.raises(ValueError, match=r"spins \[2, 0\]"):
        result.estimator.estimate([shear, scalar])
    with pytest.warns(UserWarning, match="field 1 has other weights and variance"):
        result.estimator.estimate([scalar, Field(maps[1:], weights=mask * (maps[0] > 0), variance=1e-9)])
    turned = slsht.estimate(Field(maps, weights=mask, iau=True), RADIUS, places=PLACES, shapes=result.shapes)
    with pytest.warns(UserWarning, match="came with iau=True"):
        turned.estimator.estimate(maps)


def test_likely_slips_are_named(sky):
    maps = sky[0]
    with pytest.warns(UserWarning, match="taken as Q and U"):
        Field(maps[1:], names=["near", "far"])
    with pytest.warns(UserWarning, match="times the mean square"):
        Field(maps[0], variance=10 * maps[0].var())
    with pytest.raises(ValueError, match="iau is given twice"):
        Field(maps, iau=True, samples=Samples.from_sphere(slsht.SPHERE_HEALPIX_RING + slsht.SPHERE_IAU, 64))
    with pytest.raises(ValueError, match="Are its coordinates in degrees"):
        slsht.estimate(Field(np.zeros((50, 50)), samples=Samples.from_latlon(*[np.linspace(0, 0.7, 50)] * 2)), 0.14)


def test_white_noise_under_rough_weights_is_warned_of_unless_its_variance_is_given(rng):
    noise, mask = rng.standard_normal(12 * 64**2), rng.random(12 * 64**2) > 0.4
    with pytest.warns(UserWarning, match=r"has rough weights"):
        high = slsht.estimate(Field(noise, weights=mask), RADIUS)
    level = 4 * np.pi / noise.size
    # The degrees past 3 nside hold a quarter of the variance, and the mask spreads 0.4 / 0.6 of that.
    assert high["TT"][1:].mean() / level == pytest.approx(1 + 0.25 * 0.4 / 0.6, abs=0.04)
    assert abs(slsht.estimate(Field(noise, weights=mask, variance=1), RADIUS)["TT"][1:].mean() / level) < 0.04


def test_a_model_with_no_b_will_do_as_shapes_and_the_leak_has_no_unit(sky):
    maps, mask, _ = sky
    ee = cmb_spectra(191)[1, 1]
    small, large = (
        slsht.estimate(Field(unit * maps[1:], weights=mask), RADIUS, places=PLACES, shapes={"EE": ee}, pairs="BB")
        for unit in (1e-6, 1e6)
    )
    np.testing.assert_array_equal(small.shapes, [ee, ee])
    np.testing.assert_allclose(small.leak["BB"], large.leak["BB"], rtol=1e-6)


def test_the_mean_that_is_removed_is_by_area():
    samples = Samples.from_latlon([0, 10, 20], [0, 10, 20], areas=[0.03, 0.01, 0.01])
    np.testing.assert_allclose(Field([0.0, 5, 10], samples=samples, remove_mean=True).maps[0], [-3, 2, 7])
