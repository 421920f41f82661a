"""Each example is compiled, linked and run, and what it prints is compared with independent values."""

import importlib
import io
import re
import sys
from pathlib import Path

import ducc0
import healpy
import matplotlib.image
import numpy as np
import pyshtools
import pytest
import scipy.stats
import xarray

import oracle
import skies
import slsht
from oracle import MARS, ROOT, error
from test_windows import concentration_matrix
from toolchain import assert_quickstart, build, need, package_flags, run

pytestmark = pytest.mark.slow
EARTH = ROOT / "data/earth_topography.txt"
PEAKS = [
    "80-85, gamma = 0: peak 1.107e+04 at 11s 294e",
    "80-85, gamma = pi/2: peak 1.365e+04 at 12s 295e",
    "at 18n 226e",
]


def test_the_quick_starts_concentration():
    assert f"{np.linalg.eigvalsh(concentration_matrix(6, 0.6, 0.8, 128))[-1]:.4f}" == "0.9895"


@pytest.mark.parametrize(
    "source", ["c_examples/quickstart.c", "c_examples/quickstart.cpp", "fortran_examples/quickstart.f90"]
)
def test_a_quick_start_runs_clean_also_under_valgrind(tmp_path, source):
    program = build(source, tmp_path)
    done = run(program)
    assert_quickstart(done.stdout)
    assert done.stderr == ""
    options = [
        "--error-exitcode=9",
        "--leak-check=full",
        "--errors-for-leak-kinds=definite,indirect,possible",
        "--fair-sched=yes",
    ]
    assert_quickstart(run("valgrind", *options, program, env={"SLSHT_NUM_THREADS": "2"}).stdout)


@pytest.mark.xdist_group("cargo")
def test_make_demo_finds_valles_marineris_and_draws_it():
    output = run("make", "demo", cwd=ROOT).stdout.lower()
    assert all(peak in output for peak in PEAKS)
    # The brightest place of the third plate, whose map is 540 by 270 at (1295, 34).
    brightness = matplotlib.image.imread(ROOT / "build/mars.png")[34:304, 1295:1835].sum(axis=2)
    assert np.allclose(np.unravel_index(brightness.argmax(), brightness.shape), np.array([102, 295]) * 1.5, atol=2)


def test_mars_in_c_has_no_warning_and_its_strokes_run_along_the_canyon(tmp_path):
    output = run(build("c_examples/mars.c", tmp_path), MARS, tmp_path / "plates").stdout.lower()
    # Coprates Chasma runs from 10 S 290 E to 15 S 306 E, which is an azimuth of 108 degrees.
    assert PEAKS[1] in output and abs(int(re.search(r"azimuth of (\d+)", output)[1]) - 108) < 10


@pytest.mark.parametrize("source", ["c_examples/{}.c", "fortran_examples/{}.f90", "python_examples/{}.py"])
@pytest.mark.parametrize(
    ("name", "put_in"),
    [
        ("masked_sky", {"amplitude": (1, 0.5)}),
        ("polarized_sky", {"EE": (1, 0), "BB / EE": (0.5, 0.3)}),
    ],
)
def test_a_simulated_sky_gives_back_what_went_in(tmp_path, source, name, put_in):
    source = ROOT / source.format(name)
    command = [sys.executable, source] if source.suffix == ".py" else [build(source, tmp_path), "plates"]
    fits = re.findall(
        r"(.+) = ([\d.]+) \+ +([-\d.]+) x", run(*command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT / "python")}).stdout
    )
    # With 8,000 modes, the standard errors are 1.6% in the mean and 3% in the slope. These bounds are three of each.
    assert fits and all(
        abs(float(a) - put_in[key][0]) < 0.05 and abs(float(b) - put_in[key][1]) < 0.09 for key, a, b in fits
    ), fits


def test_mars_in_fortran(tmp_path):
    output = run(build("fortran_examples/mars.f90", tmp_path), MARS).stdout.lower()
    assert all(peak in output for peak in PEAKS)


def test_fixed_form(tmp_path):
    assert float(run(build("fortran_examples/fixed_form.f", tmp_path)).stdout.split()[-1]) == pytest.approx(
        1, abs=1e-12
    )


def earth(lmax):
    cilm = pyshtools.SHCoeffs.from_file(str(EARTH), lmax=lmax).to_array(normalization="ortho", csphase=-1)
    m, l = np.triu_indices(lmax + 1)
    return oracle.from_alms((cilm[0, l, m] - 1j * cilm[1, l, m]) / np.where(m, np.sqrt(2), 1), 0, lmax)


def plates(path):
    """The maps that an example wrote, to the four digits that it writes."""
    return [np.array(line.split(), float).reshape(180, 360) for line in path.read_text().splitlines()[1::2]]


def test_the_papers_first_example(tmp_path):
    output = run(build("c_examples/two_regions.c", tmp_path), EARTH, tmp_path / "plates").stdout
    l, m = oracle.harmonics(128)
    waves = oracle.synthesize((l >= 40) * (l <= 45) * (abs(m) == 20) + 0j, "MW", 721, 1441)
    theta, phi = np.pi * (2 * np.arange(721)[:, None] + 1) / 1441, 2 * np.pi * np.arange(1441) / 1441
    x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    _, focus, semi_major = oracle.PAPER_ELLIPSE

    def inside(centre, along):
        to_foci = (np.arccos(np.clip(centre * np.cos(focus) + side * along * np.sin(focus), -1, 1)) for side in (1, -1))
        return sum(to_foci) <= 2 * semi_major

    patches, smooth = (
        oracle.analyze(waves * (inside(y, z) | inside(-y, x)), "MW", 128),
        np.pad(earth(30), (0, 129**2 - 31**2)),
    )
    f = 1000 * smooth / np.linalg.norm(smooth) + 250 * patches / np.linalg.norm(patches)
    rotations = oracle.product_grid([np.pi / 2, 3 * np.pi / 2], [np.pi / 2], [0, 100 * np.pi / 201])
    g = oracle.by_maps(f, slsht.window_ellipse(*oracle.PAPER_ELLIPSE)[0][0], rotations)
    want = sum(abs(g[l * l + l + 20]) ** 2 for l in (41, 43, 45))
    assert list(map(int, re.findall(r"(\d+) at R", output))) == list(np.rint(want))


def stripes(lmax, waves, phase):
    """The example's stripes, and its region."""
    theta, phi = np.radians(np.arange(180))[:, None], np.radians(np.arange(360))
    distance = np.arccos(np.sin(theta) * np.cos(phi - np.radians(200))) / 0.6
    samples = (distance < 1) * 3000 * np.cos(distance * np.pi / 2) ** 2 * np.cos(waves * phi + phase)
    # They are not band-limited, so the coefficients are those of Driscoll and Healy's quadrature in particular.
    weighted = samples * ducc0.sht.get_gridweights("DH", 180)[:, None] / 360
    alm = ducc0.sht.adjoint_synthesis_2d(map=weighted[None], spin=0, lmax=lmax, geometry="DH")[0]
    return oracle.from_alms(alm, 0, lmax), distance < 1


def test_the_stripes_filter_is_the_definitions(tmp_path):
    run(build("c_examples/stripes.c", tmp_path, "-DSIZES=LF=24,LH=5,WAVES=16"), EARTH, tmp_path / "plates")
    h, shape = slsht.window_ellipse(5, 0.45, 0.5)[0][0], ("GL", 30, 60)
    z, ring_weights = np.polynomial.legendre.leggauss(6)
    circle = 2 * np.pi * np.arange(11) / 11
    rotations = oracle.product_grid(circle, np.arccos(z), circle)
    g = oracle.by_maps(earth(24) + stripes(24, 16, 1.0)[0], h, rotations)
    typical = np.sort(oracle.by_degree(abs(g) ** 2))[:, [len(rotations) // 2]]
    noise = oracle.by_degree(abs(oracle.by_maps(stripes(24, 16, 0.0)[0], h, rotations)) ** 2)
    kept = g * (typical / (typical + noise))[oracle.harmonics(29)[0]]
    cells = np.tile(np.repeat(ring_weights, 11), 11) * (2 * np.pi / 11) ** 2
    total = sum(
        cell * oracle.synthesize(column, *shape) * oracle.synthesize(oracle.rotate(h, *rho), *shape)
        for cell, column, rho in zip(cells, kept.T, rotations, strict=True)
    )
    want = oracle.synthesize(oracle.analyze(total / (2 * np.pi), "GL", 24), "DH", 180, 360).real
    np.testing.assert_allclose(plates(tmp_path / "plates")[2], want, rtol=5.1e-4, atol=1e-6)


def test_stripes_go_and_the_rest_stays(tmp_path):
    run(build("c_examples/stripes.c", tmp_path), EARTH, tmp_path / "plates")
    truth, (added, region) = oracle.synthesize(earth(96), "DH", 180, 360).real, stripes(89, 60, 1.0)
    before = np.std(oracle.synthesize(added, "DH", 180, 360).real[region])
    left = plates(tmp_path / "plates")[2] - truth
    assert np.sqrt(np.mean(left[region] ** 2)) < before / 4 and np.sqrt(np.mean(left[~region] ** 2)) < before / 100


def test_curved_stripes_go_by_their_direction(tmp_path):
    done = run(build("c_examples/scan_stripes.c", tmp_path), tmp_path / "plates")
    sky, observed, filtered, *_ = plates(tmp_path / "plates")
    areas = np.sin(np.radians(np.arange(180)))[:, None]
    before, after = (np.sum(areas * (values - sky) ** 2) / np.sum(areas * sky**2) for values in (observed, filtered))
    # For a sky and stripes of one spectrum, this is what the best filter with no direction leaves.
    assert before > 1 and after < 0.5 * before / (1 + before) and done.stderr == ""


def test_a_band_pass_of_the_land_does_not_ring_at_a_low_coast(tmp_path):
    output = run(build("fortran_examples/coast.f90", tmp_path), EARTH, tmp_path / "plates").stdout
    heights, on_land, everywhere = plates(tmp_path / "plates")
    australia, tibet = np.s_[100:130, 112:155], np.s_[50:62, 75:100]
    assert np.nanstd(on_land[australia]) < np.nanstd(everywhere[australia]) / 4 and len(output.splitlines()) == 2
    assert np.corrcoef(on_land[tibet].ravel(), everywhere[tibet].ravel())[0, 1] > 0.98
    assert np.array_equal(np.isnan(on_land), np.isnan(heights)) and 0.5 < np.isnan(heights).mean() < 0.75


def gravity_and_height():
    cilm, _, header = pyshtools.shio.shread(str(ROOT / "data/mars_gravity.txt"), lmax=90, header=True)
    l, m = oracle.harmonics(90)
    kept = (l >= 2) & ((l != 2) | (m != 0))
    gravity = slsht.from_cilm(cilm, 1, 1) * kept * (l + 1) * float(header[1]) / float(header[0]) ** 2 * 1e8
    return gravity, slsht.from_cilm(pyshtools.shio.shread(str(MARS), lmax=90)[0], 1, 1) * kept / 1e3


def test_the_volcanos_admittance_is_shtoolss(tmp_path):
    output = run(build("c_examples/volcano.c", tmp_path), ROOT / "data/mars_gravity.txt", MARS).stdout.splitlines()
    tapers, _, orders = pyshtools.spectralanalysis.SHReturnTapers(np.radians(15), 17)
    cilms = (slsht.to_cilm(signal, 1, 1) for signal in gravity_and_height())
    found = pyshtools.spectralanalysis.SHLocalizedAdmitCorr(*cilms, tapers, orders, 18.6, 226.2, k=1, k1linsig=1)
    assert np.loadtxt(output[1:])[:, 1:] == pytest.approx(np.transpose(found)[20:74, [0, 2, 1]], abs=6e-4)


def test_admittance_by_direction(tmp_path):
    output = run(build("c_examples/admittance.c", tmp_path), ROOT / "data/mars_gravity.txt", MARS).stdout.splitlines()
    lh, (gravity, height) = int(output[0].split()[-1]), gravity_and_height()
    # The second row of the table has the window at an azimuth of 150 degrees.
    (windows, weights), turn = slsht.window_ellipse(lh, 0.45, 0.5, 2), np.radians([[290, 100, 30]])
    g, t = (np.array([oracle.by_maps(f, h, turn)[lh**2 : 46**2, 0] for h in windows]) for f in (gravity, height))
    want = weights @ (g * t.conj()).real.sum(axis=1) / (weights @ (abs(t) ** 2).sum(axis=1))
    assert output[3].split()[1] == "150" and float(output[3].split()[2]) == pytest.approx(want, abs=0.006)


@pytest.mark.parametrize(("language", "nested"), [("C", False), ("C", True), ("Fortran", False)])
def test_a_healpix_file_gives_its_local_spectra(tmp_path, rng, language, nested):
    samples = rng.standard_normal(768).astype(np.float32)
    healpy.write_map(
        tmp_path / "map.fits",
        healpy.reorder(samples, r2n=True) if nested else samples,
        nest=nested,
        coord="G",
        dtype=np.float32,
    )
    if language == "C":
        program = build("c_examples/healpix.c", tmp_path, *package_flags("--cflags", "--libs", "cfitsio", "chealpix"))
    else:
        need("gfortran")
        modules = Path(*package_flags("--variable=libdir", "healpix")).glob("fortran/*/healpix")
        program = build(
            "fortran_examples/healpix.f90",
            tmp_path,
            *(f"-I{path}" for path in modules),
            *package_flags("--libs", "healpix"),
        )
    table = np.loadtxt(io.StringIO(run(program, tmp_path / "map.fits").stdout.split("each place")[1]))
    f = oracle.from_alms(healpy.map2alm(samples.astype(float), 16, iter=3 * (language == "C")), 0, 16)
    g = oracle.by_maps(
        f, slsht.window_ellipse(8, 0.6, 0.8)[0][0], [(0, 0, 0), (1, np.pi / 2, 0), (1, np.pi / 2, np.pi / 2)]
    )
    assert error(table[:, 1:], oracle.by_degree(abs(g) ** 2)[:17] * 4 * np.pi / (2 * np.arange(17)[:, None] + 1)) < 1e-9


def answer_of(name, folder, *arguments):
    program = ROOT / f"python_examples/{name}.py"
    output = run(sys.executable, program, *arguments, cwd=folder, env={"PYTHONPATH": str(ROOT / "python")})
    assert (folder / f"{name}.png").exists()
    return [[float(word) for word in re.findall(r"-?\d+\.?\d*", line)] for line in output.stdout.splitlines()]


def test_a_modulation_is_found_with_its_size_and_its_direction(tmp_path, rng):
    files = skies.write_modulated_cmb(rng, tmp_path, 0.2, 225, -30)
    (size, error_, east, north), (p, level) = answer_of(
        "modulation", tmp_path, *files, "--degrees", "2", "64", "--simulations=80"
    )
    miss = size * healpy.ang2vec(east, north, lonlat=True) - 0.2 * healpy.ang2vec(225, -30, lonlat=True)
    # Three components pass 3.5 of their errors once in 150 times.
    assert np.linalg.norm(miss) < 3.5 * error_ < 0.11 and p < 0.02 and abs(level - 1) < 0.1


def test_the_dipoles_of_plain_skies_have_uniform_p_values_and_the_others_no_bias(rng, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "python_examples")
    example = importlib.import_module("modulation")
    model, mask = skies.cmb_spectra(80)[:1, :1] + 1e-6, skies.galactic_mask(rng, 32)
    plain = np.concatenate([skies.healpix_maps(rng, 32, model, (0,)) for _ in range(40)])
    field = slsht.Field(plain[0], weights=mask)
    estimator = slsht.estimate(field, 0.6, bands=slsht.even_bands(2, 61, 10), shapes=model, signal_lmax=80).estimator

    def amplitudes(series):
        return series.fit_amplitude("TT", model[0, 0], degrees=(2, 61), progress=False)["amplitude"]

    def dipoles_of(series):
        return np.array([dipoles.of(one) for one in amplitudes(series)])

    stack = estimator.simulate(model, range(100), progress=False)
    dipoles = example.Dipoles(estimator, mask, amplitudes(stack))
    by_chance, null = dipoles_of(stack), dipoles_of(estimator.estimate_series(plain, progress=False))
    assert scipy.stats.kstest([example.p_value(dipole, by_chance) for dipole in null], "uniform").pvalue > 0.01
    true = np.array([0.06, 0, -0.08])
    modulated = plain * (1 + true @ healpy.pix2vec(32, np.arange(mask.size)))
    found = dipoles_of(estimator.estimate_series(modulated, progress=False))
    np.testing.assert_allclose((found - null).mean(axis=0), true, atol=0.005)


def test_dust_gives_back_each_hemispheres_amplitude_and_slope(tmp_path, rng):
    degrees, is_north = np.arange(256), healpy.pix2vec(128, np.arange(12 * 128**2))[2] > 0
    laws = {"north": (1.0, -2.2), "south": (0.1, -3.0)}
    # A real map's pixels are means. These samples need their own pixel window, a square's, to average into such a map.
    beam = healpy.gauss_beam(np.radians(1), 255) * np.sinc(degrees * healpy.nside2resol(128) / (2 * np.pi))
    north, south = (
        skies.healpix_maps(rng, 128, skies.diagonal(level * (np.maximum(degrees, 1) / 44) ** slope * beam**2), (0,))[0]
        for level, slope in laws.values()
    )
    healpy.write_map(tmp_path / "dust.fits", healpy.ud_grade(np.where(is_north, north, south), 64), dtype=np.float64)
    answer_of("dust", tmp_path, "dust.fits", "--fwhm", "1", "--degrees", "18", "107", "--radius", "20")
    fit = xarray.load_dataset(tmp_path / "dust.nc")
    for side, (level, slope) in laws.items():
        own = fit.where((fit.lat if side == "north" else -fit.lat) > 20, drop=True)
        assert own.amplitude.mean() == pytest.approx(level, rel=0.1) and abs(own.slope.mean() - slope) < 0.15


def test_the_wind_in_a_box_has_the_energies_that_went_in(tmp_path):
    for ratio, chi_squared, bands in answer_of("wind", tmp_path):
        assert abs(ratio - 1) < 0.1 and 0.01 < scipy.stats.chi2.cdf(chi_squared, bands) < 0.99


def test_the_andes_run_north_the_himalaya_east_and_the_coast_does_not_show(tmp_path):
    (andes, _), (himalaya, _), (real, _), (control, _) = answer_of("terrain_directions", tmp_path)
    assert min(andes, 180 - andes) < 10 and abs(himalaya - 102) < 8 and real > 15 and control <= 2


def test_local_weights_clean_better_and_eat_the_sky_if_their_modes_are_few(tmp_path):
    _, modes, lost, error_, globally = np.transpose(answer_of("cleaned_sky", tmp_path))
    # Four free weights cancel 4 / n of n modes. Blur gives a narrow band more modes, and a slope a wide one fewer.
    assert np.all(abs(np.log(lost[:3] / 100 * modes[:3] / 4)) < np.log(2.2)) and lost[3] > 2 * lost[1]
    assert error_[0] < 0.7 * globally[0]
