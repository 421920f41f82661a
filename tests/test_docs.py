"""The manual's programs compile, run and print what they say, and its links and names exist."""

import re
import sys
from typing import NamedTuple

import healpy
import numpy as np
import pytest

import skies
import slsht
from bindings import header
from oracle import ROOT
from toolchain import build, julia, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SUFFIXES = {"c": ".c", "cpp": ".cpp", "fortran": ".f90", "julia": ".jl", "python": ".py"}
VARIABLES = {"SLSHT_", "SLSHT_CARGO_PROFILE", "SLSHT_LIBRARY", "SLSHT_NUM_THREADS", "SLSHT_ROUTE", "SLSHT_SIMD"}
# test_install runs the Rust program.
PROGRAMS = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S))
    if language in SUFFIXES
]


class Sky(NamedTuple):
    maps: np.ndarray
    mask: np.ndarray
    estimated_ee: tuple
    true_ee: float
    blurred_ee: float


@pytest.fixture(scope="module")
def sky():
    """The CMB through a beam of half a degree, a mask, and the EE that the pages' first programs are to print."""
    rng, model, beam = np.random.default_rng(0), skies.cmb_spectra(191), healpy.gauss_beam(np.radians(0.5), 191)
    maps = skies.healpix_maps(rng, 64, model * beam**2, (0, 2)).astype(np.float32)
    mask = skies.galactic_mask(rng, 64)
    result = slsht.estimate(slsht.Field(maps, weights=mask), 0.35, bands=slsht.even_bands(2, 127, 18))
    true, blurred = result.band_means([model[1, 1], model[1, 1] * beam**2])[:, 5]
    return Sky(maps, mask, (result["EE"][5, 0], result.errors["EE"][5, 0]), true, blurred)


@pytest.mark.slow
@pytest.mark.parametrize(("language", "code"), PROGRAMS)
def test_a_program_prints_what_it_says(tmp_path, sky, language, code):
    (source := tmp_path / f"main{SUFFIXES[language]}").write_text(code)
    (tmp_path / "data").symlink_to(ROOT / "data")
    for name, values in ("sky", sky.maps), ("mask", sky.mask):
        healpy.write_map(tmp_path / f"{name}.fits", values, dtype=values.dtype)
        values.tofile(tmp_path / f"{name}.bin")
    if language == "julia":
        output = julia(code, cwd=tmp_path).stdout
    else:
        command = [sys.executable, source] if language == "python" else [build(source, tmp_path)]
        output = run(*command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT / "python")}).stdout
    promises = re.findall(r"Prints: (.*)", code)
    assert promises and all(promise in output for promise in promises), output
    if "sky.fits" in code or "sky.bin" in code:
        value, error = map(float, re.search(r"EE = +(\S+) \+- +(\S+)", output).groups())
        assert abs(value - (sky.true_ee if "beam" in code else sky.blurred_ee)) < 2 * error < 0.6 * value
        assert "beam" in code or (value, error) == pytest.approx(sky.estimated_ee, rel=1e-2)


@pytest.mark.slow
def test_the_site_builds_with_both_references_and_typeset_formulas(tmp_path):
    run(sys.executable, "-m", "manual", tmp_path, env={"PYTHONPATH": f"{ROOT}/python:{ROOT}/tools"})
    pages = {page.stem: page.read_text() for page in (tmp_path / "docs").glob("*.html")}
    assert all(
        f'id="slsht-{function.name.replace("_", "-")}"' in pages["reference_c"] for function in header.parse().functions
    )
    assert 'id="slsht.Estimator.simulate"' in pages["reference_python"] and "<math" in pages["estimator"]
    assert "apodiz" in (tmp_path / "searchindex.js").read_text()
    groups = re.findall(r'class="caption-text">([^<]+)', pages["estimator"])
    assert groups == ["Start", "From maps", "From coefficients", "Languages", "Reference"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_code_fits_the_width_of_the_site(page):
    blocks = re.findall(r"^```\w+\n(.*?)^```", page.read_text(), re.M | re.S)
    assert [line for block in blocks for line in block.splitlines() if len(line) > 100] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_names_exist(page):
    text, headers = page.read_text(), "".join(path.read_text() for path in (ROOT / "include").iterdir())
    assert [link for link in re.findall(r"\]\(([^)#]+)\)", text) if not (page.parent / link).exists()] == []
    names = {"slsht_name", *re.findall(r"\w+", headers)}
    assert [
        name for name in re.findall(r"`(slsht_[a-z_]+|SLSHT_[A-Z0-9_]+)[`(]", text) if name not in names | VARIABLES
    ] == []
