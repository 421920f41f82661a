"""Fits at each place, against skies whose spectrum is known."""

import pickle

import healpy
import numpy as np
import pytest
import xarray

import skies
import slsht

NSIDE, LMAX, PIVOT, SLOPE, AMPLITUDE, NOISE = 32, 80, 40, -2.8, 3e-3, 0.1
DEGREES = np.arange(LMAX + 1)
MODEL = AMPLITUDE * (np.maximum(DEGREES, 1) / PIVOT) ** SLOPE * (DEGREES > 1)
PLACES = slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1)
BANDS = slsht.even_bands(2, 61, 12)


def observed(rng, model=MODEL):
    return skies.healpix_maps(rng, NSIDE, skies.diagonal(model), (0,))[0] + NOISE * rng.standard_normal(12 * NSIDE**2)


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(0)
    field = slsht.Field(observed(rng), weights=skies.holes(rng, NSIDE, 100, 0.04), variance=NOISE**2, trend=1)
    return slsht.estimate(field, 0.55, places=PLACES, bands=BANDS, signal_lmax=LMAX)


@pytest.fixture(scope="module")
def series(result):
    rng = np.random.default_rng(1)
    return result.estimator.estimate_series([observed(rng) for _ in range(40)], progress=False)


def test_a_power_law_has_the_true_parameters_errors_and_chi_squared(series):
    fit = series.fit_power_law("TT", PIVOT, progress=False)
    assert (fit["slope"].shape, fit.covariance.shape, fit.degrees, fit.dof) == ((40, 12), (2, 2, 40, 12), (14, 61), 2)
    for name, true in {"amplitude": AMPLITUDE, "slope": SLOPE}.items():
        assert abs(fit[name].mean() - true) < 0.3 * fit[name].std()
        assert 0.8 < np.sqrt(np.mean(fit.errors[name] ** 2)) / fit[name].std() < 1.3
    assert 0.7 < fit.chi2.mean() / fit.dof < 1.3


def test_the_covariance_about_a_far_pivot_is_that_of_the_skies(series):
    fit = series.fit_power_law("TT", 25, progress=False)
    stated = np.mean(fit.covariance[0, 1] / fit.errors["amplitude"] / fit.errors["slope"])
    assert stated < -0.5 and abs(stated - np.corrcoef(fit["amplitude"].ravel(), fit["slope"].ravel())[0, 1]) < 0.1


def test_an_amplitude_follows_the_power_from_place_to_place(result, rng):
    gain = 1 + 0.5 * healpy.pix2vec(NSIDE, np.arange(12 * NSIDE**2))[2]
    plain = (skies.healpix_maps(rng, NSIDE, skies.diagonal(MODEL), (0,))[0] for _ in range(30))
    maps = [sky * np.sqrt(gain) + NOISE * rng.standard_normal(gain.size) for sky in plain]
    fit = result.estimator.estimate_series(maps, progress=False).fit_amplitude("TT", MODEL[:62], progress=False)
    pulls = (fit["amplitude"] - 1 - 0.5 * np.sin(np.radians(fit.latitudes))) / fit.errors["amplitude"].mean(axis=0)
    assert abs(pulls.mean(axis=0)).max() < 0.7 and 0.8 < pulls.std() < 1.2


def test_terms_of_any_kind_give_back_the_parameters_of_exact_bandpowers(result):
    depth, bump = 0.02, np.exp(-(((DEGREES - 30) / 15) ** 2))
    exact = result.band_means(MODEL * np.exp(0.7 - 2 * depth * DEGREES + 0.4 * bump))[None, :, None].repeat(12, axis=2)
    terms = {"level": 1, "depth": lambda l: -2 * l, "bump": bump}
    fit = result.estimator.fit(exact, "TT", terms, base=MODEL, degrees=(10, 70))
    for name, true in {"level": 0.7, "depth": depth, "bump": 0.4}.items():
        assert np.all(abs(fit[name] - true) < 2e-3 * fit.errors[name])


def test_a_stack_of_simulations_is_fitted_as_each_is_alone(result, capsys):
    stack = result.estimator.simulate({"TT": MODEL}, [4, 9], progress=False).fit_amplitude("TT", MODEL)
    alone = result.estimator.simulate({"TT": MODEL}, 9).fit_amplitude("TT", MODEL)
    np.testing.assert_array_equal(stack["amplitude"][1], alone["amplitude"])
    assert "100%" in capsys.readouterr().err
    assert stack.to_xarray().amplitude.dims == ("simulation", "place")
    assert stack.plot("amplitude", 1).has_data()


def test_the_fit_of_a_mean_has_the_errors_of_a_mean(series):
    mean, each = series.mean().fit_power_law("TT", PIVOT), series.fit_power_law("TT", PIVOT, progress=False)
    for name in mean:
        assert 0.8 < np.mean(mean.errors[name]) / (each[name].std() / np.sqrt(40)) < 1.25


def test_the_e_of_a_polarized_sky_is_fitted_by_name(rng):
    maps = skies.healpix_maps(rng, NSIDE, skies.diagonal(MODEL, 0.25 * MODEL), (2,))
    result = slsht.estimate(maps, 0.55, places=PLACES, bands=BANDS, signal_lmax=LMAX)
    for name, true in {"EE": 1, "BB": 0.25}.items():
        assert result.fit_amplitude(name, MODEL)["amplitude"].mean() == pytest.approx(true, rel=0.1)
    with pytest.raises(ValueError, match="'EB', a cross-spectrum"):
        result.fit_power_law("EB", PIVOT)
    with pytest.raises(ValueError, match="an estimator with other pairs"):
        slsht.estimate(maps[0], 0.55, places=PLACES, bands=BANDS).estimator.fit(result, "TT", {"level": 1})


def test_a_fit_reads_as_text_as_an_xarray_and_as_a_picture(result, tmp_path):
    fit = pickle.loads(pickle.dumps(result.fit_power_law("TT", PIVOT, degrees=(20, 61))))
    assert "amplitude, slope of TT over degrees 26 to 61" in repr(fit)
    fit.to_xarray().to_netcdf(tmp_path / "fit.nc")
    saved = xarray.load_dataset(tmp_path / "fit.nc")
    np.testing.assert_allclose(saved.covariance.sel(parameter="slope", other_parameter="slope"), saved.slope_error**2)
    np.testing.assert_array_equal(saved.slope, fit["slope"])
    drawn = fit.plot("slope", sky=True).collections[0]
    np.testing.assert_array_equal(np.unique(drawn.get_array()), np.sort(fit["slope"]))


def test_a_pickled_result_is_fitted_once_it_has_an_estimator_again(result):
    copy = pickle.loads(pickle.dumps(result))
    with pytest.raises(ValueError, match="was pickled"):
        copy.fit_power_law("TT", PIVOT)
    copy.estimator = result.estimator
    np.testing.assert_array_equal(copy.fit_power_law("TT", PIVOT)["slope"], result.fit_power_law("TT", PIVOT)["slope"])


def test_places_without_power_are_nan_and_one_warning_counts_them(result):
    values = np.array(result)
    values[..., :3] *= -1
    for given, count in (values, "3 of 12 places"), (np.stack([values, values], axis=1), "6 of 24 places"):
        with pytest.warns(slsht.SlshtWarning, match=count) as caught:
            level = result.estimator.fit(given, "TT", {"level": 1}, base=MODEL, progress=False)["level"]
        assert [warning.message.name for warning in caught] == ["unconverged-fits"]
        assert np.isnan(level[..., :3]).all() and np.isfinite(level[..., 3:]).all()


@pytest.mark.parametrize(
    ("message", "slip"),
    {
        "no fewer bands than terms": lambda x: x.fit_power_law("TT", PIVOT, degrees=(14, 30)),
        "terms are dependent": lambda x: x.fit("TT", {"one": 1, "slope": np.log, "both": lambda l: np.log(2 * l)}),
        "holds no whole band": lambda x: x.fit_amplitude("TT", MODEL, degrees=(15, 30)),
        "the first and the last degree": lambda x: x.fit_amplitude("TT", MODEL, degrees=range(14, 62)),
        "degrees from 0 to 61": lambda x: x.fit_amplitude("TT", MODEL[:61]),
        "is negative": lambda x: x.fit_amplitude("TT", -MODEL),
        "not finite at degree 20": lambda x: x.fit("TT", {"level": np.where(DEGREES == 20, np.nan, 1)}),
        "gave the shape": lambda x: x.fit("TT", {"level": lambda l: l[1:]}),
        "pivot is 0": lambda x: x.fit_power_law("TT", 0),
        "by name": lambda x: x.fit("TT", [DEGREES]),
        "does not name one spectrum": lambda x: x.fit_power_law("EE", PIVOT),
        "expected a whole result": lambda x: x.estimator.fit(x["TT"], "TT", {"level": 1}),
        "converted": lambda x: x.estimator.fit(x.to_dl(), "TT", {"level": 1}),
        "not among the parameters": lambda x: x.fit_amplitude("TT", MODEL)["slope"],
    }.items(),
)
def test_bad_input_is_refused_by_name(result, message, slip):
    with pytest.raises((slsht.Error, ValueError, TypeError, KeyError), match=message):
        slip(result)
