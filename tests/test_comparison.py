"""Comparisons of two fields, on simulations of a forecast whose damping is known and changes with place."""

import healpy
import numpy as np
import pytest

import skies
import slsht

NSIDE, LMAX, RADIUS, EARTH_KM, SKIES = 32, 80, 0.63, 6371, 40
DEGREES, BANDS = np.arange(LMAX + 1), slsht.even_bands(0, 63, 8)
HEIGHTS = healpy.pix2vec(NSIDE, np.arange(12 * NSIDE**2))[2]
PLACES = slsht.Grid.from_latlon([50, 50, 50, 50, -50, -50, -50, -50], [0, 90, 180, 270] * 2)
# The forecast loses half of the amplitude at these degrees, in the north and in the south. No disc reaches the equator.
HALVED = np.repeat([40, 26], 4)
# Its own error has this share of the amplitude that it loses.
ASTRAY = 0.7


def damping(degrees, halved):
    return 0.5 ** (degrees / halved)


def forecast_and_truth(rng):
    truth, other = skies.draw(rng, skies.diagonal(*[skies.power_law(LMAX, -2, 1)] * 2))
    halves = []
    for kept in damping(DEGREES, HALVED[[0, -1], None]):
        halves.append(healpy.alm2map(healpy.almxfl(truth, kept) + healpy.almxfl(other, ASTRAY * (1 - kept)), NSIDE))
    return np.where(HEIGHTS > 0, *halves), healpy.alm2map(truth, NSIDE)


def measures(degrees):
    """What they truly are, as [degree][place]."""
    kept = damping(degrees[:, None], HALVED)
    ratio = np.hypot(kept, ASTRAY * (1 - kept))
    skill = 1 - (1 + ASTRAY**2) * (1 - kept) ** 2
    return {"admittance": kept, "ratio": ratio, "coherence": kept / ratio, "skill": skill}


def named(forecast, truth, **options):
    return [slsht.Field(forecast, names="forecast", **options), slsht.Field(truth, names="truth", **options)]


@pytest.fixture(scope="module")
def series():
    rng = np.random.default_rng(0)
    pairs = np.array([forecast_and_truth(rng) for _ in range(SKIES)])
    fields = named(*pairs[0], weights=skies.holes(rng, NSIDE, 30, 0.06), trend=1)
    bank = slsht.Filterbank.from_fields(fields, RADIUS, sectors=3, bands=BANDS, places=PLACES)
    return bank.spectra_series(pairs, progress=False)


@pytest.mark.parametrize("by_sector", [False, True])
@pytest.mark.parametrize("measure", ["coherence", "ratio", "admittance"])
def test_a_measure_is_the_true_one_and_its_error_is_its_scatter(series, measure, by_sector):
    results = [series.step(step).compare("forecast", "truth", by_sector=by_sector) for step in range(SKIES)]
    # The first two bands are too steep for their mean degree to stand for them.
    values, errors = (np.array([getattr(own, name)[2:] for own in results]) for name in (measure, f"{measure}_error"))
    true = measures(results[0].degrees[2:])[measure]
    misses = values - (true[:, None] if by_sector else true)
    for half in np.s_[..., :4], np.s_[..., 4:]:
        by_band = [np.moveaxis(own[half], 1, 0).reshape(len(true), -1) for own in (misses, errors)]
        assert np.all(abs(by_band[0].mean(axis=1)) < 0.5 * by_band[1].mean(axis=1))
        assert np.sqrt(np.mean(by_band[1] ** 2, axis=1)) / by_band[0].std(axis=1) == pytest.approx(1, abs=0.25)
    assert np.mean(abs(misses) < errors) == pytest.approx(0.68, abs=0.05)


def test_the_mean_of_many_times_has_smaller_errors_that_still_hold(series):
    mean, one = series.mean(progress=False).compare("forecast", "truth"), series.step(0).compare("forecast", "truth")
    assert mean.modes == pytest.approx(SKIES * one.modes)
    # Places of one half have the same true value, whatever the blur does to it.
    halves = mean.admittance[2:].reshape(-1, 2, 4)
    assert np.sqrt(halves.var(axis=-1, ddof=1).mean() / np.mean(mean.admittance_error[2:] ** 2)) == pytest.approx(
        1, abs=0.3
    )


@pytest.mark.filterwarnings("ignore:.*resolved wavelength is NaN")
@pytest.mark.parametrize(("measure", "threshold"), [("skill", 0.5), ("admittance", 0.5), ("coherence", 0.8)])
def test_the_resolved_wavelength_is_the_true_one_at_each_place(series, measure, threshold):
    degrees = np.linspace(1, 70, 7000)
    true = 2 * np.pi * EARTH_KM / (degrees[np.argmax(measures(degrees)[measure] < threshold, axis=0)] + 0.5)

    def resolved(spectra):
        return spectra.compare("forecast", "truth").resolved_wavelength(EARTH_KM, measure, threshold)

    assert resolved(series.mean(progress=False)) == pytest.approx(true, rel=0.08)
    singly = np.array([resolved(series.step(step)) for step in range(SKIES)]) / true
    assert np.nanmedian(singly.reshape(-1, 2, 4), axis=(0, 2)) == pytest.approx(1, abs=0.06)


def test_a_forecast_that_is_damped_in_one_direction_shows_it_by_sector(rng):
    truth, samples = rng.standard_normal((64, 64)), slsht.Samples.from_latlon(*[np.linspace(-16, 16, 64)] * 2)
    # Smoothing along each parallel damps the crests that run north and south by (1 + cos(l step)) / 2.
    forecast = (np.roll(truth, 1, axis=1) + 2 * truth + np.roll(truth, -1, axis=1)) / 4
    fields = named(forecast, truth, samples=samples)
    result = slsht.sector_spectra(fields, 0.27, places=slsht.Grid.from_latlon(0, 0), bands=slsht.even_bands(0, 239, 30))
    comparison = result.compare("forecast", "truth", by_sector=True)
    damped = (1 + np.cos(result.degrees[2:] * np.radians(32 / 63))) / 2
    assert comparison.admittance[2:, 0, 0] == pytest.approx(damped, abs=0.05)
    assert np.all(comparison.admittance[2:, 4] > 0.95)
    with pytest.warns(slsht.SlshtWarning, match="above 0.5 up to the last band for 5 of the 8"):
        wavelengths = comparison.resolved_wavelength(EARTH_KM, "ratio")
    assert wavelengths[0, 0] == pytest.approx(4 * np.radians(32 / 63) * EARTH_KM, rel=0.05) and np.isnan(wavelengths[4])


def test_a_comparison_is_labelled_and_drawn(series):
    comparison = series.mean(progress=False).compare("forecast", "truth")
    labelled = comparison.to_xarray()
    assert labelled.ratio_error.dims == ("band", "place") and labelled.attrs["reference"] == "truth"
    assert np.array_equal(comparison.plot("ratio", 3).collections[0].get_array(), comparison.ratio[3])
    drawn = comparison.plot_resolved_wavelength(EARTH_KM).collections[0].get_array()
    assert np.array_equal(drawn, comparison.resolved_wavelength(EARTH_KM))


def test_slips_are_refused_or_doubted(rng):
    forecast, truth = rng.standard_normal((2, HEIGHTS.size))
    spectra = slsht.sector_spectra(named(forecast, np.where(truth < 1, truth, np.nan)), RADIUS, places=PLACES, lmax=20)
    with pytest.warns(slsht.SlshtWarning, match="missing at other samples"):
        comparison = spectra.compare("forecast", "truth")
    for kind, message, request in [
        (KeyError, "reference is 'analysis'", lambda: spectra.compare("forecast", "analysis")),
        (ValueError, "two signals", lambda: spectra.compare("truth", "truth")),
        (ValueError, "sphere_radius is -1", lambda: comparison.resolved_wavelength(-1)),
        (ValueError, "measure is 'modes'", lambda: comparison.resolved_wavelength(1, "modes")),
        (ValueError, "threshold is nan", lambda: comparison.resolved_wavelength(1, threshold=np.nan)),
        (ValueError, "sector is 2", lambda: comparison.plot("ratio", 1, 2)),
    ]:
        with pytest.raises(kind, match=message):
            request()
