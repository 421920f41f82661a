"""Maps and coefficient layouts against the libraries that define them."""

import healpy
import numpy as np
import pyshtools
import pyssht
import pytest

import oracle
import slsht
from oracle import error

ORTHO = {"norm": 4, "csphase": -1}


def assert_both_ways(f, sampling, resolution, want, **options):
    synthesize = slsht.sphere_synthesize if np.iscomplexobj(want) else slsht.sphere_synthesize_real
    got = synthesize(f, sampling, resolution, **options)
    assert got.shape == want.shape and got.size == slsht.sphere_len(sampling, resolution)
    assert error(got, want) < 1e-12
    assert error(slsht.sphere_analyze(sampling, resolution, want, oracle.lmax_of(f), **options), f) < 1e-12


def cilm_of(f):
    l, m = oracle.harmonics(oracle.lmax_of(f))
    cilm, kept = np.zeros((2, l[-1] + 1, l[-1] + 1)), m >= 0
    values = (f * np.where(m > 0, np.sqrt(2), 1))[kept]
    cilm[:, l[kept], m[kept]] = values.real, -values.imag
    return cilm


@pytest.mark.parametrize("lmax", [1, 2, 7, 8, 33, 130])
@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("sampling", "method"), [(slsht.SPHERE_MW, "MW"), (slsht.SPHERE_MW_SYMMETRIC, "MWSS")])
def test_maps_match_pyssht(rng, sampling, method, real, lmax):
    f = oracle.signal(rng, lmax, real)
    assert_both_ways(f, sampling, lmax, pyssht.inverse(f, lmax + 1, Method=method, Reality=real))
    assert (
        error(slsht.sphere_coordinates(sampling, lmax), pyssht.sample_positions(lmax + 1, Method=method, Grid=True))
        < 1e-14
    )


@pytest.mark.parametrize("lmax", [0, 7, 8, 130])
def test_gauss_legendre_maps_match_ducc(rng, lmax):
    """On this sampling pyssht differs from ducc0 by 2e-11, and so cannot serve."""
    f, nodes = oracle.signal(rng, lmax), np.polynomial.legendre.leggauss(lmax + 1)[0]
    assert_both_ways(f, slsht.SPHERE_GAUSS_LEGENDRE, lmax, oracle.synthesize(f, "GL", lmax + 1, 2 * lmax + 1))
    assert abs(np.cos(slsht.sphere_coordinates(slsht.SPHERE_GAUSS_LEGENDRE, lmax)[0][:, 0]) + nodes).max() < 1e-15


@pytest.mark.parametrize("lmax", [1, 10, 65])
@pytest.mark.parametrize("extend", [False, True])
def test_maps_match_pyshtools(rng, lmax, extend):
    f, flag = oracle.signal(rng, lmax, real=True), slsht.SPHERE_EXTENDED * extend
    grids = {
        slsht.SPHERE_DH: pyshtools.expand.MakeGridDH(cilm_of(f), sampling=1, extend=extend, **ORTHO),
        slsht.SPHERE_DH2: pyshtools.expand.MakeGridDH(cilm_of(f), sampling=2, extend=extend, **ORTHO),
        slsht.SPHERE_GAUSS_LEGENDRE: pyshtools.expand.MakeGridGLQ(
            cilm_of(f), pyshtools.expand.SHGLQ(lmax)[0], extend=extend, **ORTHO
        ),
    }
    for sampling, want in grids.items():
        assert_both_ways(f, sampling + flag, lmax, want)
        assert_both_ways(f, sampling + flag + slsht.SPHERE_LATITUDE_FASTEST, lmax, want.T.copy())
        assert_both_ways(f, sampling + flag, lmax, want + 0j)


def test_a_map_past_the_band_limit_is_analysed_as_pyshtools_does(rng):
    samples = rng.standard_normal((20, 40))
    want = pyshtools.expand.SHExpandDH(samples, sampling=2, **ORTHO)
    assert error(cilm_of(slsht.sphere_analyze(slsht.SPHERE_DH2, 9, samples, 9)), want) < 1e-13


@pytest.mark.parametrize(("rows", "lmax"), [(1, 0), (2, 1), (9, 8), (60, 59), (180, 40)])
def test_rasters_match_ducc(context, rng, rows, lmax):
    f = oracle.signal(rng, lmax)
    want = oracle.synthesize(f, "F1", rows, 2 * rows, phi0=np.pi / (2 * rows))
    assert_both_ways(f, slsht.SPHERE_RASTER, rows, want, context=context)
    flags, turned = slsht.SPHERE_SOUTH_FIRST + slsht.SPHERE_FROM_180_WEST, np.roll(want[::-1], rows, axis=1)
    assert_both_ways((f + oracle.conjugate(f)) / 2, slsht.SPHERE_RASTER + flags, rows, turned.real, context=context)


@pytest.mark.parametrize("sampling", range(8))
@pytest.mark.parametrize("resolution", [1, 2, 16])
def test_synthesis_gives_the_values_at_the_coordinates(rng, sampling, resolution):
    f, (theta, phi) = oracle.signal(rng, 11), slsht.sphere_coordinates(sampling, resolution)
    assert (
        error(
            slsht.sphere_synthesize(f, sampling, resolution).ravel(), f @ oracle.basis(11, theta.ravel(), phi.ravel())
        )
        < 1e-13
    )


@pytest.mark.parametrize(
    ("sampling", "geometry", "shape"),
    [
        (slsht.SPHERE_MW, "MW", (301, 601)),
        (slsht.SPHERE_GAUSS_LEGENDRE, "GL", (301, 601)),
        (slsht.SPHERE_MW_SYMMETRIC, "CC", (302, 602)),
    ],
)
def test_a_tight_memory_limit_and_a_lower_lmax(rng, sampling, geometry, shape):
    f, tight = oracle.signal(rng, 300), slsht.Context(2, memory_limit=3 << 20)
    want = oracle.synthesize(f, geometry, *shape)
    assert_both_ways(f, sampling, 300, want, context=tight)
    assert error(slsht.sphere_analyze(sampling, 300, want, 20), f[:441]) < 1e-12


@pytest.mark.parametrize(("nside", "lmax"), [(1, 2), (4, 16), (12, 20), (32, 64), (32, 95)])
@pytest.mark.parametrize("iterations", [0, 3])
def test_healpix_matches_healpy(rng, nside, lmax, iterations):
    samples, options = (
        rng.standard_normal(12 * nside**2),
        {"context": slsht.Context(2, healpix_iterations=iterations, memory_limit=1 << 20)},
    )
    alm = healpy.map2alm(samples, lmax, iter=iterations)
    f = oracle.from_alms(alm, 0, lmax)
    assert error(slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING, nside, samples, lmax, **options), f) < 1e-12
    assert (
        error(slsht.sphere_synthesize_real(f, slsht.SPHERE_HEALPIX_RING, nside), healpy.alm2map(alm, nside, lmax))
        < 1e-12
    )
    if nside != 12:
        nested = healpy.reorder(samples, r2n=True) * (1 + 2j)
        assert (
            error(slsht.sphere_analyze(slsht.SPHERE_HEALPIX_NESTED, nside, nested, lmax, **options), f * (1 + 2j))
            < 1e-12
        )
        assert (
            error(
                slsht.sphere_coordinates(slsht.SPHERE_HEALPIX_NESTED, nside),
                healpy.pix2ang(nside, np.arange(nested.size), nest=True),
            )
            < 1e-14
        )


@pytest.mark.parametrize("mark", [healpy.UNSEEN, np.float32(healpy.UNSEEN), np.nan])
def test_missing_pixels_are_refused_or_count_as_zero(rng, mark):
    samples = rng.standard_normal(192)
    samples[[17, 40, 41]] = 0
    want = oracle.from_alms(healpy.map2alm(samples, 8), 0, 8)
    samples[[17, 40, 41]] = mark
    with pytest.raises(slsht.Error, match=r"3 samples .* index 17"):
        slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING, 4, samples, 8)
    assert (
        error(slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING + slsht.SPHERE_MISSING_AS_ZERO, 4, samples, 8), want)
        < 1e-12
    )


def test_no_underflow_at_degree_4000():
    f = np.zeros(4001**2, complex)
    f[slsht.coefficients_index(4000, 2500)] = 1
    want = pyshtools.legendre.PlmON(4000, np.sqrt(0.5), csphase=-1, cnorm=1)[pyshtools.legendre.PlmIndex(4000, 2500)]
    assert abs(want) > 0.01
    assert slsht.sphere_synthesize(f, slsht.SPHERE_DH, 1)[1, 0] == pytest.approx(want, rel=1e-10)


@pytest.mark.parametrize(("sampling", "geometry"), [(slsht.SPHERE_MW, "MW"), (slsht.SPHERE_GAUSS_LEGENDRE, "GL")])
def test_degree_2048(rng, sampling, geometry):
    f = oracle.signal(rng, 2048, real=True)
    samples = slsht.sphere_synthesize_real(f, sampling, 2048)
    assert error(samples, oracle.synthesize(f, geometry, 2049, 4097)) < 1e-10
    assert abs(slsht.sphere_analyze(sampling, 2048, samples, 2048) - f).max() < 1e-10


@pytest.mark.parametrize("mmax", [0, 4, 9])
def test_alm_layouts_match_healpy(rng, mmax):
    samples = rng.standard_normal(768)
    alm = healpy.map2alm(samples, 9, mmax)
    f, (theta, phi) = slsht.from_alm(alm, 9, mmax), healpy.pix2ang(8, np.arange(768))
    assert error(f @ oracle.basis(9, theta, phi), healpy.alm2map(alm, 8, 9, mmax)) < 1e-13
    assert np.array_equal(slsht.to_alm(f, mmax), alm)
    matrix = np.zeros((mmax + 1, 10), complex)
    matrix[healpy.Alm.getlm(9, np.arange(alm.size))[::-1]] = alm
    assert np.array_equal(slsht.from_alm(matrix, 9, mmax, slsht.ALM_MATRIX), f)
    assert np.array_equal(slsht.to_alm(f, mmax, slsht.ALM_MATRIX), matrix.ravel())


@pytest.mark.parametrize("normalization", [1, 2, 3, 4])
@pytest.mark.parametrize("phase", [1, -1])
def test_cilm_matches_pyshtools(rng, normalization, phase):
    f, (theta, phi) = oracle.signal(rng, 8, real=True), slsht.sphere_coordinates(slsht.SPHERE_DH, 8)
    samples = (f @ oracle.basis(8, theta.ravel(), phi.ravel())).real.reshape(theta.shape)
    cilm = pyshtools.expand.SHExpandDH(samples, norm=normalization, csphase=phase)
    assert slsht.cilm_len(8) == cilm.size
    assert error(slsht.to_cilm(f, normalization, phase), cilm) < 1e-13
    for ordered in (np.ascontiguousarray(cilm), np.asfortranarray(cilm)):
        assert error(slsht.from_cilm(ordered, normalization, phase), f) < 1e-13


def test_a_complex_signal_does_not_fit_a_real_layout(rng, tmp_path):
    f = oracle.signal(rng, 3)
    for pack in (
        slsht.to_alm,
        lambda f: slsht.to_cilm(f, 1, 1),
        lambda f: slsht.sphere_synthesize_real(f, 0, 3),
        lambda f: slsht.write_coefficients(tmp_path / "f", 1, 1, f),
    ):
        with pytest.raises(slsht.Error, match="not real"):
            pack(f)
