"""Each example is compiled, linked and run, and what it prints is compared with independent values."""

import io
import re
from pathlib import Path

import healpy
import matplotlib.image
import numpy as np
import pyshtools
import pytest

import oracle
import slsht
from oracle import MARS, ROOT, error
from test_windows import concentration_matrix
from toolchain import assert_quickstart, build, need, package_flags, run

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
    # The brightest place of the third panel, whose map is 540 by 270 at (1295, 34).
    brightness = matplotlib.image.imread(ROOT / "build/mars.png")[34:304, 1295:1835].sum(axis=2)
    assert np.allclose(np.unravel_index(brightness.argmax(), brightness.shape), np.array([102, 295]) * 1.5, atol=2)


def test_mars_in_c_has_no_warning(tmp_path):
    assert PEAKS[1] in run(build("c_examples/mars.c", tmp_path), MARS, tmp_path / "panels").stdout.lower()


def test_mars_in_fortran(tmp_path):
    output = run(build("fortran_examples/mars.f90", tmp_path), MARS).stdout.lower()
    assert all(peak in output for peak in PEAKS)


def test_fixed_form(tmp_path):
    assert float(run(build("fortran_examples/fixed_form.f", tmp_path)).stdout.split()[-1]) == pytest.approx(
        1, abs=1e-12
    )


def test_the_papers_first_example(tmp_path):
    output = run(build("c_examples/two_regions.c", tmp_path), EARTH, tmp_path / "panels").stdout
    assert list(map(float, re.findall(r"(\d+) at R", output))) == pytest.approx([627, 415, 268, 1028], rel=0.03)


def test_stripes_go_and_the_rest_stays(tmp_path):
    output = run(build("c_examples/stripes.c", tmp_path), EARTH, tmp_path / "panels").stdout
    before, _, after, outside = map(float, re.findall(r"([\d.]+) m", output))
    assert after < before / 4 and outside < before / 100


def test_admittance_by_direction(tmp_path):
    output = run(build("c_examples/admittance.c", tmp_path), ROOT / "data/mars_gravity.txt", MARS).stdout.splitlines()
    cilm, _, header = pyshtools.shio.shread(str(ROOT / "data/mars_gravity.txt"), lmax=90, header=True)
    lh, (l, m) = int(output[0].split()[-1]), oracle.harmonics(90)
    kept = (l >= 2) & ((l != 2) | (m != 0))
    gravity = slsht.from_cilm(cilm, 1, 1) * kept * (l + 1) * float(header[1]) / float(header[0]) ** 2 * 1e8
    height = slsht.from_cilm(pyshtools.shio.shread(str(MARS), lmax=90)[0], 1, 1) * kept / 1e3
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
