"""Templates and noise spectra in Python: every form gives what the plain one does, and the amounts that went in."""

import healpy
import numpy as np
import pytest
import xarray
from astropy import units

import slsht
from oracle import error
from skies import diagonal, healpix_maps, power_law
from slsht import Estimator, Field, Grid, Plan, Samples
from test_labels import EAST, NORTH, curved, wind

NSIDE, LMAX = 16, 40
MIDDLE = tuple(size // 2 for size in NORTH.shape)
PLACES = Grid.from_latlon([50, -20], [10, 200])
OPTIONS = {"bands": slsht.even_bands(2, 31, 10), "places": PLACES, "signal_lmax": LMAX, "shapes": None}


def estimate(field, radius=0.7, **options):
    count = sum(len(own.maps) for own in (field if isinstance(field, list) else [field]))
    return slsht.estimate(field, radius, **OPTIONS | {"shapes": np.ones((count, LMAX + 1))} | options)


def skies(rng, count):
    return np.array([healpix_maps(rng, NSIDE, diagonal(*[power_law(LMAX, -2)] * 3), (0, 2)) for _ in range(count)])


def test_each_disc_finds_its_own_amounts_and_the_bandpowers_do_not_see_them(rng):
    sky, *templates = skies(rng, 3)
    is_north = np.arange(sky.shape[1]) < sky.shape[1] // 2
    # As [template][I, or Q and U][place]. Neither disc reaches the equator.
    amounts = np.array([[[2, -3], [5, 0.5]], [[-1e3, 7], [0, 40]]])
    by_sample = np.where(is_north, amounts[..., :1], amounts[..., 1:])[:, [0, 1, 1]]
    contaminants, places = np.sum(by_sample * templates, axis=0), Grid.from_latlon([50, -50], [10, 200])
    clean, dirty = (estimate(Field(m, templates=templates), places=places) for m in (sky, sky + contaminants))
    assert error(np.asarray(dirty), np.asarray(clean)) < 1e-7
    for field, row in (0, 0), ("T", 0), (1, 1), ("B", 1):
        assert error(dirty.estimator.amounts(contaminants, field), amounts[:, row]) < 1e-9
    assert error(dirty.estimator.amounts(contaminants.astype("f"), "E"), amounts[:, 1]) < 1e-6


def test_a_scalars_templates_come_in_any_form(rng):
    sky, *pair = skies(rng, 1)[0]
    survey = slsht.Survey(Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, NSIDE))
    survey.add_field()
    for template in pair:
        survey.add_template(0, template)
    want = Estimator(Plan.disc(LMAX, 0.7, PLACES), survey, OPTIONS["bands"], np.ones(LMAX + 1)).estimate(sky)
    for form in pair, np.array(pair), np.array(pair)[:, None], [[one] for one in pair], dict(enumerate(pair)):
        np.testing.assert_allclose(estimate(Field(sky, templates=form))["TT"], want["TT"], rtol=1e-9)
    nested = Field(healpy.reorder(sky, r2n=True), templates=healpy.reorder(pair, r2n=True), nest=True)
    np.testing.assert_allclose(estimate(nested)["TT"], want["TT"], rtol=1e-7)
    assert estimate(Field(sky, templates=pair[0])).estimator.amounts(3 * pair[0]) == pytest.approx(np.full((1, 2), 3))
    np.testing.assert_array_equal(estimate(Field(sky, templates=[])), estimate(Field(sky)))


def test_a_template_takes_the_iaus_sign_with_its_field(rng):
    template = skies(rng, 1)[0, 1:]
    field = Field(3 * template, templates=template, iau=True)
    assert estimate(field).estimator.amounts(field) == pytest.approx(np.full((1, 2), 3))


def test_labelled_templates_are_put_in_the_maps_order_and_plain_ones_lie_as_the_map_does(rng):
    coordinates = {"lon": np.arange(0.0, 80, 2), "lat": np.arange(-30.0, 50, 2)}
    first, second = (xarray.DataArray(rng.standard_normal((40, 40)), coordinates) for _ in range(2))
    for form in (
        [first.T, second.sortby("lat", ascending=False)],
        [first.values, second.values],
        np.array([first, second]),
        xarray.concat([first, second], "kind").transpose("lat", "kind", "lon"),
        xarray.Dataset({"dust": first, "stars": second.T}),
    ):
        field = Field(2 * first - 5 * second, templates=form)
        assert estimate(field, 0.6, places=Grid.from_latlon(10, 40)).estimator.amounts(field)[:, 0] == pytest.approx(
            [2, -5]
        )


def test_a_winds_templates_are_turned_as_it_is(rng):
    u, v, _ = wind()
    labelled = lambda u, v: (curved(u, standard_name="x_wind"), curved(v, standard_name="y_wind"))  # noqa: E731
    other, centre = rng.standard_normal((2, *u.shape)), Grid.from_latlon(NORTH[MIDDLE], EAST[MIDDLE])
    for first in labelled(u, v), (u, v), [x.T for x in labelled(u, v)]:
        field = Field.vector(*labelled(2 * u - other[0], 2 * v - other[1]), templates=[first, other])
        result = estimate(field, 0.1, bands=[(1, 100)], signal_lmax=100, shapes=np.ones((2, 101)), places=centre)
        assert result.estimator.amounts(field)[:, 0] == pytest.approx([2, -1])
    with pytest.raises(ValueError, match=r"labelled eastward_wind.*along the grid's axes"):
        Field.vector(*labelled(u, v), templates=(curved(u, standard_name="eastward_wind"), curved(v)))


def test_noise_comes_in_healpys_forms(rng):
    sky = skies(rng, 1)[0]
    tt, ee, bb = own = np.array([[1.0], [2], [3]]) * power_law(LMAX, -1)
    six = np.r_[own, np.zeros_like(own)]
    survey = slsht.Survey(Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, NSIDE))
    for number, (spin, spectra) in enumerate([(0, tt), (2, [ee, bb])]):
        survey.add_field(spin)
        survey.set_noise_spectrum(number, spectra)
    want = Estimator(Plan.disc(LMAX, 0.7, PLACES), survey, OPTIONS["bands"], None).estimate(sky)
    assert np.all(want["BB"] < estimate(Field(sky))["BB"])
    forms = {
        (0, 3): [own, six[:4], six, {"TT": tt, "BB": bb, "EE": ee}],
        (1, 3): [own[1:], six, {"EE": ee, "BB": bb}],
        (0, 1): [tt, own[:1], six, {"TT": tt}],
    }
    for rows, noises in forms.items():
        for noise in noises:
            for name, got in estimate(Field(sky[slice(*rows)], noise=noise)).items():
                np.testing.assert_allclose(got, want[name], rtol=1e-6)
    np.testing.assert_array_equal(estimate(Field(sky[1:], noise=ee)), estimate(Field(sky[1:], noise=[ee, ee])))
    in_units = Field(sky[0] * units.mK, noise=1e6 * tt * units.uK**2)
    np.testing.assert_allclose(np.asarray(estimate(in_units))[0], want["TT"], rtol=1e-6)


def test_correlated_noise_is_warned_of_and_measured_noise_is_not(rng, recwarn):
    noise = rng.standard_normal((3, 12 * NSIDE**2))
    Field(noise, noise=healpy.anafast(noise, iter=0))
    assert not recwarn
    spectrum = np.ones(LMAX + 1)
    with pytest.warns(slsht.SlshtWarning, match="cross-spectrum, TE, which is not subtracted"):
        Field(noise, noise=[spectrum, spectrum, spectrum, spectrum / 2])


def test_later_maps_with_other_templates_or_noise_are_warned_of(rng, recwarn):
    (sky, dust, stars), noise = skies(rng, 1)[0], np.full(LMAX + 1, 1e-6)
    estimator = estimate(Field(sky, templates=dust, noise=noise)).estimator
    for same in Field(stars, templates=dust, noise=noise), Field(stars), stars:
        estimator.estimate(same)
    assert not recwarn
    for other, words in ({"templates": stars}, "other templates than"), ({"noise": 2 * noise}, "other noise than"):
        with pytest.warns(slsht.SlshtWarning, match=words):
            estimator.estimate(Field(sky, **other))


MAP, FLAT = np.cos(np.arange(12 * NSIDE**2) / 300), np.full(LMAX + 1, 1e-9)
HOLED = np.r_[np.nan, MAP[1:]]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (lambda: Field(MAP, templates=MAP[1:]), r"templates has the shape \(3071,\)"),
        (lambda: Field([MAP] * 2, templates=MAP), r"expected \(2,\) or \(templates, 2\)"),
        (lambda: Field([MAP] * 2, templates=[MAP] * 4), r"expected \(2,\) or \(templates, 2\)"),
        (lambda: Field([MAP] * 2, templates=[MAP, [MAP, MAP]]), "mixes single maps with stacks"),
        (lambda: estimate(Field(MAP, templates=HOLED)), r"\[0\] of the template is NaN under a weight above 0"),
        (lambda: estimate(Field(MAP, templates=np.r_[healpy.UNSEEN, MAP[1:]])), "not UNSEEN"),
        (lambda: estimate(Field([MAP] * 2, templates=[MAP] * 2, purify=True)), "is purified"),
        (lambda: Field(MAP, noise=0.1), "For white noise, give the variance"),
        (lambda: Field([MAP] * 3, noise=FLAT), r"for each of the signals \['T', 'E', 'B'\]"),
        (lambda: Field([MAP] * 2, noise=[FLAT] * 4), r"noise has the shape \(4, 41\)"),
        (lambda: Field([MAP] * 2, noise={"EE": FLAT, "BB": FLAT[1:]}), "spectra of one length"),
        (lambda: estimate(Field(MAP, noise=-FLAT)), r"spectra\[0\] is -"),
        (lambda: estimate(Field(MAP, noise=FLAT[1:])), "noise spectrum"),
        (lambda: estimate(Field(MAP)).estimator.amounts(MAP), "no field has templates"),
        (lambda: estimate(Field([MAP] * 3, templates=[MAP] * 3)).estimator.amounts([MAP] * 3), r"one of \[0, 1\]"),
    ],
)
def test_bad_templates_and_noise_are_refused_with_their_cause(request_, words):
    with pytest.raises((ValueError, slsht.Error), match=words):
        request_()


def test_a_template_is_not_read_where_its_map_is_missing(rng):
    sky = np.r_[np.nan, skies(rng, 1)[0, 0, 1:]]
    np.testing.assert_array_equal(*(estimate(Field(sky, templates=template)) for template in (MAP, HOLED)))
