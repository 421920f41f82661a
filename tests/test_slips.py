"""Input that could pass for something else is read right, refused, or warned of."""

import astropy.units
import healpy
import numpy as np
import pyshtools
import pytest
import xarray
from astropy.utils.masked import Masked

import oracle
import slsht
from oracle import error, rows


def test_a_gaussian_grid_is_exact_to_its_band_limit(rng):
    f = oracle.signal(rng, 63, real=True)
    samples = oracle.synthesize(f, "GL", 64, 128).real
    assert error(slsht.sphere_analyze(slsht.SPHERE_GAUSSIAN, 64, samples, 63), f) < 1e-12
    assert (
        error(slsht.sphere_synthesize_real(f, slsht.SPHERE_GAUSSIAN + slsht.SPHERE_SOUTH_FIRST, 64), samples[::-1])
        < 1e-12
    )


def test_a_grid_with_both_poles_is_the_symmetric_one(rng):
    f = oracle.signal(rng, 35)
    assert error(slsht.sphere_analyze(slsht.SPHERE_MW_SYMMETRIC, 35, oracle.synthesize(f, "CC", 37, 72), 35), f) < 1e-12


def test_healpix_iterations_that_diverge_are_refused_and_nothing_is_written():
    context, signal = slsht.Context(healpix_iterations=100), np.full(33**2, 7 + 0j)
    with pytest.raises(slsht.Error, match=r"diverge.*nside 8.*lmax 32"):
        slsht._library.call.call("sphere_analyze_real", context, slsht.SPHERE_HEALPIX_RING, 8, np.ones(768), 32, signal)
    assert np.all(signal == 7)
    for nside, iterations in ((8, 4), (2, 3)):
        few = slsht.Context(healpix_iterations=iterations)
        with pytest.raises(slsht.Error, match=f"diverge at iteration {iterations}"):
            slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING, nside, np.ones(12 * nside**2), 4 * nside, context=few)
    for lmax in (16, 23):
        want = oracle.from_alms(healpy.map2alm(np.ones(768), lmax, iter=100), 0, lmax)
        assert (
            error(slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING, 8, np.ones(768), lmax, context=context), want) < 1e-11
        )


@pytest.mark.parametrize("factor", [1 - 9e-6, 1 + 9e-6])
def test_what_healpy_takes_for_unseen_is_missing(factor):
    samples = np.r_[np.ones(11), healpy.UNSEEN * factor]
    assert healpy.mask_bad(samples)[-1]
    with pytest.raises(slsht.Error, match="1 samples that are UNSEEN"):
        slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING, 1, samples, 1)


@pytest.mark.parametrize("method", ["inverse", "inverse_least_squares", "adjoint", "steer"])
def test_a_whole_distribution_with_a_smaller_range_is_warned_of(rng, method):
    plan = slsht.Plan(6, oracle.signal(rng, 2))
    g, rest = plan.forward(oracle.signal(rng, 6)), [0.3] * (method == "steer")
    for whole in (g, rows(g), g.ravel()):
        with pytest.warns(UserWarning, match="81 components and the range 24") as seen:
            getattr(plan, method)(whole, slsht.Range(5, 6), *rest)
        assert seen[0].filename == __file__
    getattr(plan, method)(g[25:49], slsht.Range(5, 6), *rest)


def test_a_list_of_degrees_is_not_taken_for_bounds(rng):
    plan, f = slsht.Plan(12, oracle.signal(rng, 1)), oracle.signal(rng, 12)
    for slip in (lambda: plan.power(f, range(8, 12)), lambda: next(plan.ranges(range(8, 12)))):
        with pytest.raises(TypeError, match=r"slsht.Range\(8, 11\)"):
            slip()
    with pytest.raises(TypeError, match="pairs"):
        plan.band_power(f, None, range(8, 12))
    with pytest.warns(UserWarning, match="orders that they lack"):
        plan.power(f, np.arange(8, 12))


@pytest.mark.parametrize(("lmax", "mmax"), [(48, 48), (7, 7), (16, 8)])
def test_packed_alm_of_a_square_length_are_warned_of(rng, lmax, mmax):
    alm = oracle.to_alms(oracle.signal(rng, lmax, real=True))[0][: healpy.Alm.getsize(lmax, mmax)]
    if round(alm.size**0.5) ** 2 != alm.size:
        with pytest.raises(ValueError, match="from_alm"):
            slsht.rotate(alm, 0, 0, 0)
    else:
        with pytest.warns(UserWarning, match=f"healpy's alm of lmax {lmax}"):
            slsht.rotate(alm, 0, 0, 0)


@pytest.mark.parametrize(
    "masked", [Masked, np.ma.MaskedArray, lambda values, mask: list(np.ma.MaskedArray(values, mask))]
)
def test_a_masked_sample_is_missing(rng, masked):
    samples, mask = rng.standard_normal((5, 9)), rng.random((5, 9)) < 0.3
    with pytest.raises(slsht.Error, match=f"{mask.sum()} samples"):
        slsht.sphere_analyze(slsht.SPHERE_GAUSS_LEGENDRE, 4, masked(samples, mask), 4)
    got = slsht.sphere_analyze(slsht.SPHERE_GAUSS_LEGENDRE + slsht.SPHERE_MISSING_AS_ZERO, 4, masked(samples, mask), 4)
    assert error(got, oracle.analyze(samples * ~mask + 0j, "GL", 4)) < 1e-13


def test_angles_with_a_unit_are_converted():
    assert error(slsht.Grid.from_points([[1, 2, 3]] * astropy.units.deg).angles(), np.radians([[1, 2, 3]])) < 1e-15


def test_an_xarray_is_read_by_its_coordinates(rng):
    f = oracle.signal(rng, 15, real=True)
    latitudes = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(16)[0]))[::-1]
    coordinates = {"lat": latitudes.round(3), "lon": np.arange(32) * 11.25}
    samples = xarray.DataArray(oracle.synthesize(f, "GL", 16, 32).real, coordinates)
    from_the_west = samples.assign_coords(lon=(samples.lon + 180) % 360 - 180).sortby("lon")
    for form in (samples, samples.sortby("lat"), samples.T, from_the_west):
        for flags in (0, slsht.SPHERE_SOUTH_FIRST + slsht.SPHERE_LATITUDE_FASTEST):
            assert error(slsht.sphere_analyze(slsht.SPHERE_GAUSSIAN + flags, 16, form, 15), f) < 1e-12
    with pytest.raises(ValueError, match=r"latitudes.*SPHERE_GAUSSIAN"):
        slsht.sphere_analyze(slsht.SPHERE_RASTER, 16, samples, 15)


@pytest.mark.parametrize("normalization", ["4pi", "schmidt", "unnorm", "ortho"])
@pytest.mark.parametrize("phase", [1, -1])
def test_complex_shcoeffs_are_the_function_that_pyshtools_draws(rng, normalization, phase):
    coefficients = pyshtools.SHCoeffs.from_array(oracle.noise(rng, 2, 6, 6), normalization=normalization, csphase=phase)
    want = coefficients.expand(grid="DH2", extend=False, backend="shtools").data
    assert error(slsht.sphere_synthesize(coefficients, slsht.SPHERE_DH2, 5), want) < 1e-12


def test_a_larger_windows_modulation_serves_a_smaller_window(rng):
    f, h = oracle.signal(rng, 5), oracle.signal(rng, 2)
    plan, want = slsht.Plan(5, h), oracle.by_maps(f, h, oracle.standard_grid(2))
    assert error(rows(plan.forward_modulated(slsht.modulate(4, f))), want) < 1e-13
    beyond = plan.forward_modulated(slsht.modulate(4, f, slsht.Range(7, 9)), slsht.Range(7, 9))
    assert error(rows(beyond), np.pad(want[49:], ((0, 36), (0, 0)))) < 1e-13


def test_spectra_of_unlike_shapes_give_no_admittance():
    with pytest.raises(ValueError, match="one shape"):
        slsht.admittance(np.ones((2, 3)), np.ones((3, 2)), np.ones((2, 3)))
