"""Directions from maps: none where the sky has none, whatever the mask, and the right one where it has."""

import pickle

import ducc0
import healpy
import matplotlib.pyplot as plt
import numpy as np
import pytest

import slsht
from disc_oracle import Observed, survey_of
from oracle import error
from skies import by_field, diagonal, draw, healpix_maps, power_law
from slsht import Estimator, Field, Grid, Plan, Samples

NSIDE, LMAX, RADIUS, BANDS = 32, 80, 0.5, slsht.even_bands(2, 66, 13)
SAMPLES = Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, NSIDE)
THETA, PHI = SAMPLES.coordinates()
# Six discs on the equator that do not overlap. Each mask is the same about each, but for the pixels.
EAST = np.arange(6) * 60.0
MASKS = {
    "a coast": 1.0 * (np.sin(6 * PHI) / 6 + 0.6 * np.cos(THETA) > -0.1),
    "lanes": 1.0 * (np.cos(24 * THETA + 12 * PHI) > -0.7),
    "an ellipse": None,
}


def prepared(fields, model, gamma=0.0, *, is_ellipse=False):
    places = Grid.from_latlon(0, EAST, gamma)
    plan = Plan.disc(LMAX, RADIUS, places)
    if is_ellipse:
        windows, shares = slsht.window_ellipse(14, 0.45, 0.5, 1)
        plan = Plan.patch(LMAX, windows, shares, RADIUS, 0.1, places)
    return Estimator(plan, survey_of(SAMPLES, fields), BANDS, model)


@pytest.mark.parametrize("mask", MASKS)
@pytest.mark.parametrize(("spin", "trend", "gamma"), [(0, 1, 0.0), (0, None, 2.0), (2, 1, 0.9)])
def test_a_steep_isotropic_sky_shows_no_direction(rng, mask, spin, trend, gamma):
    spectrum = power_law(LMAX, -3 if trend else -2, 2)
    model = diagonal(spectrum, spectrum / 2) if spin else diagonal(spectrum)
    level = spectrum[60] / healpy.nside2pixarea(NSIDE)
    # The noise is as bright as the last band, and its variance has stripes of its own.
    variance, beam = level * (1 + np.cos(18 * PHI)) / 2, np.exp(-((np.arange(LMAX + 1) / 120) ** 2))
    field = Observed(spin, MASKS[mask], beam, variance, trend, (), spectrum[60] * 20 * power_law(LMAX, -1))
    estimator = prepared([field], model, gamma, is_ellipse=mask == "an ellipse")
    found = estimator.simulate_anisotropy(model, range(60), progress=False)
    quadrupoles, chance, p_values = (np.asarray(x)[:, :, 1:] for x in (found, found.chance, found.p_value))
    scatter = np.sqrt(np.mean(abs(quadrupoles) ** 2, axis=(1, 3)))
    ratios = np.sqrt(np.mean(chance**2, axis=(1, 3))) / scatter
    assert np.all(abs(quadrupoles.mean(axis=(1, 3))) < 3.2 * scatter / np.sqrt(360))
    assert np.all(ratios > 0.8) and np.median(ratios) < 1.5
    assert np.mean(p_values < 0.02) < 0.035 and np.mean(np.asarray(found.sum().p_value) < 0.02) < 0.05


def correlated():
    """T, E and B, of which each pair is correlated."""
    return np.array([[1, 0.8, -0.5], [0.8, 1, -0.3], [-0.5, -0.3, 1]])[..., None] * power_law(LMAX, -3, 2)


@pytest.mark.parametrize("spin", [1, 2])
def test_cross_spectra_under_two_masks_show_no_direction(spin):
    fields = [Observed(0, MASKS["lanes"], trend=2), Observed(spin, MASKS["a coast"], trend=1)]
    found = prepared(fields, correlated(), 0.4).simulate_anisotropy(correlated(), range(60), progress=False)
    quadrupoles = np.asarray(found)[:, :, 1:]
    assert np.all(abs(quadrupoles.mean(axis=(1, 3))) < 3.2 * quadrupoles.std(axis=(1, 3)) / np.sqrt(360))


@pytest.mark.parametrize("mask", ["a coast", "lanes"])
def test_those_masks_give_a_false_direction_if_they_are_not_declared(rng, mask):
    model = diagonal(power_law(LMAX, -3, 2))
    estimator = prepared([Observed(trend=1)], model)
    skies = (healpix_maps(rng, NSIDE, model, (0,)) * MASKS[mask] for _ in range(60))
    quadrupoles = np.array([estimator.estimate(sky, anisotropy=True).anisotropy["TT"][1:] for sky in skies])
    assert np.max(abs(quadrupoles.mean(axis=(0, 2))) / quadrupoles.std(axis=(0, 2))) > 8 / np.sqrt(360)


def striped(rng, model, spins, tilt, depth):
    """A sky that has the spectrum C (1 + 2 depth cos 2(psi - tilt)) at latitude 0, longitudes 0 and 180.

    On the equator, waves of order m have crests at acos(m / l) from north. The sky is then turned about the x axis.
    """
    m, l = np.triu_indices(LMAX + 1)
    alms = draw(rng, model) * np.sqrt(1 + 2 * depth * (2 * (m / (l + 0.5)) ** 2 - 1))
    alms = np.array([ducc0.sht.rotate_alm(alm, LMAX, np.pi / 2, tilt, -np.pi / 2) for alm in alms])
    rings = ducc0.healpix.Healpix_Base(NSIDE, "RING").sht_info()
    return np.concatenate([ducc0.sht.synthesis(alm=a, spin=s, lmax=LMAX, **rings) for s, a in by_field(alms, spins)])


@pytest.mark.parametrize(("spin", "mask", "gamma"), [(0, "a coast", 0.0), (0, "an ellipse", 1.3), (2, "a coast", 4.0)])
def test_a_known_direction_comes_back_with_its_strength_and_a_true_error(rng, spin, mask, gamma):
    model, tilt = diagonal(*[power_law(LMAX, -3, 2)] * (1 + (spin > 0))), 0.5
    estimator = prepared([Observed(spin, MASKS[mask], trend=1)], model, gamma, is_ellipse=mask == "an ellipse")
    skies = (striped(rng, model, [spin], tilt, 0.4) for _ in range(60))
    sums = [estimator.estimate(sky, anisotropy=True).anisotropy.sum([2, 3, 4]) for sky in skies]
    for name in ["EE", "BB"] if spin else ["TT"]:
        # The turn is anticlockwise seen from longitude 0, and clockwise from the far side.
        misses = (np.array([own.angle[name][::3] for own in sums]) - [tilt, -tilt] + np.pi / 2) % np.pi - np.pi / 2
        errors, strengths = (
            np.array([getattr(own, x)[name][::3] for own in sums]) for x in ("angle_error", "strength")
        )
        ratios = np.array([own[name][::3] / own.power[name][::3] for own in sums])
        assert np.all(abs(misses.mean(axis=0)) < 3.5 * misses.std() / np.sqrt(60))
        assert 0.7 < np.std(misses / errors) < 1.25
        assert np.all(abs(abs(ratios.mean(axis=0)) - 0.4) < 0.07) and np.allclose(strengths, abs(ratios))


@pytest.mark.parametrize("spin", [1, 2])
def test_every_spectrum_of_correlated_fields_has_their_common_direction(rng, spin):
    estimator = prepared([Observed(0, MASKS["a coast"], trend=1), Observed(spin, trend=0)], correlated(), 2.5)
    skies = (striped(rng, correlated(), [0, spin], 0.5, 0.4) for _ in range(40))
    sums = [estimator.estimate(sky, errors=False, anisotropy=True).anisotropy.sum([2, 3, 4]) for sky in skies]
    # The two places that face each other see opposite turns.
    quadrupoles = np.mean([np.asarray(own)[:, 0] + np.asarray(own)[:, 3].conj() for own in sums], axis=0)
    powers = np.mean([np.asarray(own.power)[:, ::3].sum(axis=1) for own in sums], axis=0)
    assert np.all(abs(quadrupoles / powers - 0.4 * np.exp(2j * 0.5)) < 0.15), quadrupoles / powers


@pytest.mark.parametrize(("order", "azimuth"), [(45, 0), (0, 90)])
def test_a_sectoral_harmonic_runs_north_and_a_zonal_one_east(order, azimuth):
    alm = np.zeros(healpy.Alm.getsize(45), complex)
    alm[healpy.Alm.getidx(45, 45, order)] = 1
    found = (
        prepared([Observed()], np.ones(LMAX + 1), 0.3).estimate(healpy.alm2map(alm, NSIDE), anisotropy=True).anisotropy
    )
    assert np.all(abs((found.azimuth["TT"][3] - azimuth + 90) % 180 - 90) < 1)
    assert np.all(abs(found.strength["TT"][3] - 1) < 0.1) and np.all(found.p_value["TT"][3] < 1e-3)


def test_errors_count_the_few_modes_of_stripes(rng):
    model, (m, l) = diagonal(power_law(LMAX, 0, 2)), np.triu_indices(LMAX + 1)
    estimator, roots = prepared([Observed()], model), np.sqrt(0.05 + np.exp(-((m / (0.3 * l + 0.15)) ** 2)))
    skies = [healpy.alm2map(draw(rng, model)[0] * roots, NSIDE) for _ in range(60)]
    results = [estimator.estimate(sky, anisotropy=True) for sky in skies]
    scatter = np.array(results)[:, 0, 1:].std()
    errors, plain = (
        np.sqrt(np.mean(np.array(x)[:, 0, 1:] ** 2))
        for x in ([r.errors for r in results], [r.anisotropy.chance for r in results])
    )
    assert 0.85 < errors / scatter < 1.2 and plain / scatter < 0.8


def test_stripes_are_warned_of_unless_their_direction_is_asked_for(rng, recwarn):
    m, l = np.triu_indices(LMAX + 1)
    stripes = healpy.alm2map(draw(rng, diagonal(power_law(LMAX, 0, 2)))[0] * (m < 0.2 * l), NSIDE)
    slsht.estimate(stripes, RADIUS, places=Grid.from_latlon(0, EAST), anisotropy=True)
    assert "strong-direction" not in [warning.message.name for warning in recwarn]
    with pytest.warns(slsht.SlshtWarning, match=r"anisotropy=True.*strong-direction"):
        slsht.estimate(stripes, RADIUS, places=Grid.from_latlon(0, EAST))


@pytest.fixture(scope="module")
def sky():
    """I, Q and U. Q and U are hidden in the south."""
    maps = healpix_maps(np.random.default_rng(5), NSIDE, diagonal(*[power_law(LMAX, -2, 2)] * 3), (0, 2))
    maps[1:, THETA > 1.7] = np.nan
    return maps


@pytest.fixture(scope="module")
def result(sky):
    return slsht.estimate(Field(sky), RADIUS, places=Grid.from_latlon([[50], [-50]], [10, 130, 250]), anisotropy=True)


def test_the_bandpowers_are_the_plain_ones_and_a_hidden_place_is_nan(sky, result):
    plain, found = result.estimator.estimate(Field(sky)), result.anisotropy
    assert plain.anisotropy is None
    np.testing.assert_allclose(result, plain, rtol=1e-7)
    np.testing.assert_allclose(found.chance, plain.errors, rtol=1e-7)
    for own in found, found.sum():
        for values in own, own.angle, own.azimuth, own.angle_error, own.strength, own.p_value, own.chance:
            assert np.array_equal(np.isnan(values["TE"]), np.broadcast_to([[False], [True]], values["TE"].shape))
            assert np.isfinite(values["TT"]).all()
    floats = result.estimator.estimate(Field(sky.astype("f")), errors=False, anisotropy=True)
    assert floats.errors is None and error(floats.anisotropy["TT"], found["TT"]) < 1e-5


def test_a_band_with_no_power_has_no_strength():
    nothing = np.zeros(len(SAMPLES))
    for variance in None, 1.0:
        found = prepared([Observed(variance=variance)], np.ones(LMAX + 1)).estimate(nothing, anisotropy=True).anisotropy
        for own in found, found.sum():
            assert np.all(own.power["TT"] <= 0) and np.all(own.strength["TT"] == 0)
            assert variance or (np.all(own.p_value["TT"] == 1) and np.allclose(own.angle_error["TT"], np.pi / 12**0.5))


def test_simulations_are_those_of_simulate_and_sum_one_by_one(result):
    estimator, model = result.estimator, result.shapes
    many, one = estimator.simulate_anisotropy(model, [3, 4], progress=False), estimator.simulate_anisotropy(model, 4)
    np.testing.assert_allclose(many.power, estimator.simulate(model, [3, 4], progress=False), rtol=1e-7)
    np.testing.assert_array_equal(many["EB"][1], one["EB"])
    np.testing.assert_allclose(many.sum(slice(2, 4)).p_value["TT"][1], one.sum([2, 3]).p_value["TT"])
    np.testing.assert_allclose(one.sum(2).strength["TE"], one.strength["TE"][2])
    assert list(one.sum([2, 3]).bands) == [one.bands[2, 0], one.bands[3, 1]]


def test_directions_are_pickled_and_labelled_with_their_result(result):
    again = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(again.anisotropy.sum().angle, result.anisotropy.sum().angle)
    np.testing.assert_array_equal(again.to_xarray().p_value.sel(spectrum="EE"), result.anisotropy.p_value["EE"])
    assert "summed over degrees" in repr(again.anisotropy.sum())


def test_strokes_lie_on_the_map_under_them_and_along_the_crests(result):
    ax = plt.subplots()[1]
    ax.imshow(np.zeros((2, 2)), extent=(-180, 180, -90, 90))
    strokes = np.array(result.anisotropy.plot("EE", 2, ax=ax).collections[-1].get_segments())
    assert np.allclose(strokes.mean(axis=1), [[10, 50], [130, 50], [-110, 50]])
    east, north = (strokes[:, 1] - strokes[:, 0]).T
    azimuths = np.degrees(np.arctan2(east * np.cos(np.radians(50)), north)) % 180
    assert np.allclose(azimuths, result.anisotropy.azimuth["EE"][2, 0])
    assert len(result.anisotropy.plot("TT").collections[-1].get_segments()) == 6
    plt.close("all")


def test_what_has_no_direction_to_give_is_refused_with_its_cause(sky, result):
    with pytest.raises(slsht.Error, match="field 0 is purified"):
        slsht.estimate(Field(sky[[0, 0]], purify=True), RADIUS, places=Grid.from_latlon(0, 0), anisotropy=True)
    found = result.anisotropy
    for request, words in [
        (lambda: found.sum([1, 1]), "each once"),
        (lambda: found.sum(slice(0)), "expected some of the numbers 0 to"),
        (lambda: found.sum().sum(1), "a sum over bands already"),
        (lambda: found.plot("TT", min_coverage=2), "nothing to draw"),
        (
            lambda: result.estimator.simulate_anisotropy(result.shapes, [1, 2], progress=False).plot("TT"),
            "2 simulations",
        ),
    ]:
        with pytest.raises(ValueError, match=words):
            request()
