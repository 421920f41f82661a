"""Spin: maps against healpy, ducc0 and SSHT, the distribution against SSHT, and spectra against the definition."""

import ducc0
import healpy
import numpy as np
import pyssht
import pytest

import oracle
import slsht
from local_oracle import DISC, Windows, field
from oracle import error, rows

PLACES = np.array([(0.3, 1.2, 0), (5.0, 0, 0.4), (1.0, np.pi, 2.0), (6.2, 0.02, 1.0)])
GEOMETRIES = {
    "MW": slsht.SPHERE_MW,
    "CC": slsht.SPHERE_MW_SYMMETRIC,
    "DH": slsht.SPHERE_DH2,
    "GL": slsht.SPHERE_GAUSS_LEGENDRE,
    "F1": slsht.SPHERE_RASTER,
}


def by_ducc(signals, spin, geometry, shape, phi0=0):
    alm, lmax = np.array([oracle.to_alms(row)[0] for row in signals]), oracle.lmax_of(signals[0])
    return ducc0.sht.synthesis_2d(
        alm=alm, spin=spin, lmax=lmax, geometry=geometry, ntheta=shape[0], nphi=shape[1], phi0=phi0
    )


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("spin", [1, 2, 3, 17])
def test_maps_are_duccs_on_every_sampling(context, rng, geometry, spin):
    signals, sampling, resolution = field(rng, 20, spin), GEOMETRIES[geometry], 21
    maps = by_ducc(signals, spin, geometry, slsht.sphere_shape(sampling, resolution), np.pi / 42 * (geometry == "F1"))
    assert error(slsht.sphere_synthesize_spin(spin, *signals, sampling, resolution, context=context), maps) < 1e-12
    got = slsht.sphere_analyze_spin(sampling, resolution, spin, *maps, 20, context=context)
    assert error(got, signals) < 1e-12 and all(np.array_equal(row, oracle.conjugate(row)) for row in got)


def test_high_degrees_and_a_tight_memory_limit(rng):
    signals, context = field(rng, 700, 2), slsht.Context(2, memory_limit=12 << 20)
    maps = by_ducc(signals, 2, "MW", (701, 1401))
    assert error(slsht.sphere_synthesize_spin(2, *signals, slsht.SPHERE_MW, 700, context=context), maps) < 1e-11
    assert error(slsht.sphere_analyze_spin(slsht.SPHERE_MW, 700, 2, *maps, 700, context=context), signals) < 1e-11


def test_every_flag_applies_to_both_maps(rng):
    signals = field(rng, 7, 2)
    flags = slsht.SPHERE_SOUTH_FIRST + slsht.SPHERE_LATITUDE_FASTEST + slsht.SPHERE_FROM_180_WEST + slsht.SPHERE_IAU
    q, u = by_ducc(signals, 2, "GL", (8, 16), -np.pi)[:, ::-1].transpose(0, 2, 1)
    assert error(slsht.sphere_synthesize_spin(2, *signals, slsht.SPHERE_GAUSSIAN + flags, 8), [q, -u]) < 1e-13
    assert (
        error(
            slsht.sphere_analyze_spin(
                slsht.SPHERE_GAUSSIAN + flags, 8, 2, np.asfortranarray(q), np.ascontiguousarray(-u), 7
            ),
            signals,
        )
        < 1e-13
    )


@pytest.mark.parametrize("nest", [False, True])
def test_healpys_maps_and_alm_are_taken_as_they_come(rng, nest):
    maps, mask = rng.standard_normal((3, 768)), rng.uniform(0, 1, 768)
    maps[1, 5] = healpy.UNSEEN
    weights = mask * (np.arange(768) != 5)
    alms, mask_alm = healpy.map2alm(maps * weights, 16), healpy.map2alm(weights, 16)
    order = healpy.nest2ring(8, np.arange(768)) if nest else slice(None)
    for given in (healpy.ma(maps[:, order]), maps[:, order], list(maps[:, order])):
        fields = slsht.from_healpy(given, mask=mask[order], nest=nest)
        assert (
            error([*fields.signals, fields.mask], [oracle.from_alms(alm, 0, 16) for alm in (*alms, mask_alm)]) < 1e-12
        )
    assert fields.spins == (0, 2, 2) and error(slsht.from_healpy(alms).signals, fields.signals) < 1e-12
    # With no window at all, the spectra are healpy's six, in its order.
    plan = slsht.Plan.disc(16, np.pi, slsht.Grid.from_latlon(10, 20), edge=0)
    assert (
        error(plan.bandpowers(slsht.from_healpy(alms), slsht.even_bands(2, 16))[0][..., 0], healpy.alm2cl(alms)[:, 2:])
        < 1e-9
    )
    with pytest.raises(slsht.Error, match="q has 1 samples that are UNSEEN"):
        slsht.sphere_analyze_spin(slsht.SPHERE_HEALPIX_RING, 8, 2, *maps[1:], 16)
    got = slsht.sphere_analyze_spin(slsht.SPHERE_HEALPIX_RING + slsht.SPHERE_MISSING_AS_ZERO, 8, 2, *maps[1:], 16)
    assert (
        error(got, [oracle.from_alms(alm, 0, 16) for alm in healpy.map2alm(np.where(maps < -1e30, 0, maps), 16)[1:]])
        < 1e-12
    )


@pytest.mark.parametrize("spin", [1, 2, 3])
def test_the_signs_against_ssht(rng, spin):
    e, b = field(rng, 6, spin)
    q, u = slsht.sphere_synthesize_spin(spin, e, b, slsht.SPHERE_MW, 6)
    assert error(q + 1j * u, pyssht.inverse(-(e + 1j * b), 7, Spin=spin)) < 1e-13


def test_a_winds_e_is_its_potential_and_its_b_its_stream_function():
    """The first wind is the gradient of cos(theta), and the second turns eastward about the pole."""
    theta = slsht.sphere_coordinates(slsht.SPHERE_GAUSSIAN, 8)[0]
    dipole = np.sqrt(2) * np.sqrt(4 * np.pi / 3) * (np.arange(16) == 2)
    assert (
        error(
            slsht.sphere_analyze_spin(slsht.SPHERE_GAUSSIAN, 8, 1, -np.sin(theta), 0 * theta, 3), [dipole, 0 * dipole]
        )
        < 1e-14
    )
    assert (
        error(
            slsht.sphere_analyze_spin(slsht.SPHERE_GAUSSIAN, 8, 1, 0 * theta, np.sin(theta), 3), [0 * dipole, -dipole]
        )
        < 1e-14
    )


def by_ssht(f, h, spin, rotations):
    size = oracle.lmax_of(f) + oracle.lmax_of(h) + 1
    samples = pyssht.inverse(np.pad(f, (0, size * size - f.size)), size, Spin=spin)
    windows = (oracle.synthesize(oracle.rotate(h, *rho), "MW", size, 2 * size - 1) for rho in rotations)
    return np.transpose([pyssht.forward(samples * window, size, Spin=spin) for window in windows])


@pytest.mark.parametrize("spin", [1, -1, 2, -2, 3, -3])
@pytest.mark.parametrize("real", [True, False])
def test_the_transform_of_a_spin_field(context, rng, spin, real):
    l = oracle.harmonics(8)[0]
    f, h = oracle.signal(rng, 8, real) * (l >= abs(spin)), oracle.signal(rng, 2, real)
    plan = slsht.Plan(8, h, context=context).spin(spin)
    g = by_ssht(f, h, spin, oracle.standard_grid(2))
    assert error(rows(plan.forward(f)), g) < 1e-13 and error(rows(plan.power(f)), oracle.by_degree(abs(g) ** 2)) < 1e-13
    assert error(rows(plan.forward(f, (5, 9, -2, 6))), g[oracle.selected(10, (5, 9, -2, 6))]) < 1e-13
    assert all(
        error(back, f) < 1e-12 for back in (plan.inverse(g), plan.inverse_least_squares(g), plan.filter(f, None, 1.0))
    )
    probe = oracle.noise(rng, *g.shape)
    back = plan.adjoint(probe)
    assert np.vdot(back, f) == pytest.approx(np.vdot(probe, g), rel=1e-12) and not back[l < abs(spin)].any()
    at_poles = oracle.product_grid(*plan.grid.axes()[:2], [0.7])
    assert error(rows(plan.steer(g, None, 0.7)), by_ssht(f, h, spin, at_poles)) < 1e-13


@pytest.mark.parametrize("route", ["squares", "maps", "patch", "resampled"])
@pytest.mark.parametrize("spin", [2, -3])
def test_the_cross_power_of_spin_fields_at_the_poles_by_every_route(force, rng, route, spin):
    signals, h = (
        [oracle.signal(rng, 16) * (oracle.harmonics(16)[0] >= 3) for _ in range(2)],
        oracle.signal(rng, 4, True),
    )
    plan = slsht.Plan(16, h, slsht.Grid.from_points(PLACES), context=force(route)).spin(spin)
    a, b = (by_ssht(f, h, spin, PLACES) for f in signals)
    assert error(plan.cross_power(*signals)[0], oracle.by_degree(a * b.conj())) < 1e-12


@pytest.mark.parametrize("route", [None, "squares", "patch", "resampled", "covariance"])
def test_all_spectra_of_a_scalar_and_three_spins_in_one_pass(context, force, rng, route):
    spins, bands = [1, 0, 2, 3], [(0, 2), (3, 3), (4, 20)]
    fields, pairs = [field(rng, 20, spin) for spin in spins], list(zip(*np.triu_indices(7), strict=True))
    windows, cut = (oracle.signal(rng, 3, True)[None], None) if route else (DISC, (0.8, 0.3))
    grid = (
        slsht.Grid.from_axes([0.3], [0, 1.2, np.pi], [0.4]) if route == "covariance" else slsht.Grid.from_points(PLACES)
    )
    plan = (
        slsht.Plan.patch(20, windows, [1], *cut, grid, context=context)
        if cut
        else slsht.Plan(20, windows, grid, context=force(route))
    )
    want = Windows(23, windows, cut).spectra(fields, spins, pairs, bands, grid.angles().reshape(-1, 3))[0]
    got = plan.spectra(np.concatenate(fields), bands, pairs=pairs, spins=[1, 1, 0, 2, 2, 3, 3])
    assert error(got.reshape(want.shape), want) < (1e-9 if cut else 1e-12)


def test_bad_spin_input_is_refused_by_name(rng):
    (e, b), (t,) = field(rng, 6, 2), field(rng, 6)
    plan, q = slsht.Plan(6, [1]), np.ones(48)
    for message, request in {
        "no B of that spin": lambda: plan.spectra([t, e], spins=[0, 2]),
        "and no B": lambda: plan.spectra([e, b], spins=[2, 1]),
        "E or B of a spin field, is not real": lambda: plan.spectra([e, 1j * b], spins=[2, 2]),
        "expected 0 below degree 2": lambda: plan.spectra([e, t], spins=[2, 2]),
        "0 below degree 2, for spin -2": lambda: plan.spin(-2).forward(t),
        "b is not real": lambda: slsht.sphere_synthesize_spin(2, e, 1j * b, slsht.SPHERE_MW, 6),
        r"e\[0\], of degree 0": lambda: slsht.sphere_synthesize_spin(2, t, b, slsht.SPHERE_MW, 6),
        "two maps of one length": lambda: slsht.sphere_analyze_spin(slsht.SPHERE_HEALPIX_RING, 2, 2, q, q[:12], 4),
        "spin is 5, which is beyond": lambda: slsht.sphere_analyze_spin(slsht.SPHERE_HEALPIX_RING, 2, 5, q, q, 4),
        "spin is -7, which is beyond": lambda: plan.spin(-7),
        r"spins\[0\] is 7, which is beyond": lambda: plan.spectra([e, b], spins=[7, 7]),
        "plan has spin 2": lambda: plan.spin(2).spectra(e),
        "is for scalars": lambda: plan.spin(2).forward_modulated(slsht.modulate(0, e)),
    }.items():
        with pytest.raises(slsht.Error, match=message):
            request()


def test_tangential_shear_is_an_e_with_the_sign_of_its_mass():
    down, east = healpy.pix2ang(32, np.arange(12 * 32**2))
    south, east = down - np.pi / 2, (east + np.pi) % (2 * np.pi) - np.pi
    squared = (south**2 + east**2) / 0.03
    # A compensated lens: its shear is the mean convergence within a radius, less that at the radius.
    convergence, shear = (1 - squared) * np.exp(-squared), squared * np.exp(-squared)
    # The angle of each galaxy's long axis, from south towards east.
    angle = np.arctan2(east, south) + np.pi / 2
    t, e, b = slsht.from_healpy([convergence, shear * np.cos(2 * angle), shear * np.sin(2 * angle)]).signals
    # The lens is that of a flat sky, and spans 10°.
    assert error(e, t) < 0.05 and abs(b).max() < 0.05 * abs(e).max()
