"""Wavelengths, D_l and energy per wavenumber."""

import healpy
import numpy as np
import pytest

import skies
import slsht

NSIDE, LMAX, EARTH = 64, 121, 6371.0
DEGREES = np.arange(LMAX + 1)
PLACES = slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1)
BANDS = slsht.even_bands(2, LMAX, 15)
# It holds no wave as long as a disc, and so all of its variance is local.
MODEL = np.exp(-(((DEGREES - 60) / 18) ** 2))


@pytest.fixture(scope="module")
def sky():
    height = healpy.pix2vec(NSIDE, np.arange(12 * NSIDE**2))[2]
    return skies.healpix_maps(np.random.default_rng(0), NSIDE, skies.diagonal(MODEL), (0,))[0] * np.exp(2 * height)


@pytest.fixture(scope="module")
def result(sky):
    return slsht.estimate(sky, 0.45, edge=0.45, places=PLACES, bands=BANDS, signal_lmax=LMAX + 20)


def test_energy_sums_to_the_variance_under_each_window(sky, result):
    distances = np.arccos(np.transpose(healpy.pix2vec(1, range(12))) @ healpy.pix2vec(NSIDE, np.arange(sky.size)))
    squares = (distances < 0.45) * np.cos(np.pi / 2 * distances / 0.45) ** 4
    energy = result.to_energy(EARTH)
    np.testing.assert_allclose(energy.widths @ energy["TT"], squares @ sky**2 / squares.sum(axis=1), rtol=0.01)
    np.testing.assert_allclose(energy.widths, 15 / EARTH)
    np.testing.assert_allclose(energy.errors["TT"] / energy["TT"], result.errors["TT"] / result["TT"])


def test_a_wavelength_is_the_circumference_over_the_degree(result):
    assert result.wavelengths(EARTH)[-1] == pytest.approx(40030 / 114.66, rel=1e-4)
    np.testing.assert_allclose(result.wavelengths(EARTH), result.estimator.wavelengths(EARTH))
    np.testing.assert_allclose(result.to_energy(EARTH).to_xarray().wavelength, result.wavelengths(EARTH))
    with pytest.raises(ValueError, match="sphere_radius is -1"):
        result.to_energy(-1)


def test_a_flat_dl_comes_back_flat_in_wide_bands():
    model = 2 * np.pi * 1000 / np.maximum(DEGREES * (DEGREES + 1), 1)
    survey = slsht.Survey(slsht.Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, NSIDE))
    survey.add_field()
    estimator = slsht.Estimator(slsht.Plan.disc(LMAX, 0.45, PLACES), survey, BANDS, model)
    exact = slsht.Bandpowers(estimator, np.asarray(estimator.expected(model)))
    np.testing.assert_allclose(exact.to_dl()["TT"], 1000, rtol=1e-6)


def test_pictures_are_in_those_units_and_a_wide_range_is_logarithmic(result):
    energy = result.to_energy(EARTH)
    ax = energy.plot_spectrum("TT", 3, color="red")
    np.testing.assert_array_equal(ax.lines[0].get_data(), [result.wavelengths(EARTH), energy["TT"][:, 3]])
    assert (ax.get_xscale(), ax.xaxis_inverted(), ax.lines[0].get_color()) == ("log", True, "red")
    assert result.to_dl().plot_spectrum("TT", 3).get_ylabel() == "$D_l$"
    bar = energy.plot("TT", 4).collections[0].colorbar
    assert (bar.ax.get_yscale(), bar.vmax) == ("log", pytest.approx(energy["TT"][4].max()))
    assert result.plot("TT", 4, vmin=0).collections[0].colorbar.ax.get_yscale() == "linear"
