"""The manual's programs compile, run and print what they say, and its links and names exist."""

import re
import sys

import healpy
import numpy as np
import pytest

from oracle import ROOT
from toolchain import build, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SUFFIXES = {"c": ".c", "cpp": ".cpp", "fortran": ".f90", "python": ".py"}
VARIABLES = {"SLSHT_", "SLSHT_CARGO_PROFILE", "SLSHT_LIBRARY", "SLSHT_NUM_THREADS", "SLSHT_ROUTE", "SLSHT_SIMD"}
# test_install runs the Rust program.
PROGRAMS = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S))
    if language in SUFFIXES
]


@pytest.mark.slow
@pytest.mark.parametrize(("language", "code"), PROGRAMS)
def test_a_program_prints_what_it_says(tmp_path, language, code):
    (source := tmp_path / f"main{SUFFIXES[language]}").write_text(code)
    (tmp_path / "data").symlink_to(ROOT / "data")
    if "sky.fits" in code:
        healpy.write_map(tmp_path / "sky.fits", np.random.default_rng(0).standard_normal((3, 49152)), dtype=float)
        healpy.write_map(tmp_path / "mask.fits", healpy.pix2vec(64, np.arange(49152))[2] ** 2, dtype=float)
    command = [sys.executable, source] if language == "python" else [build(source, tmp_path)]
    (promise,) = re.findall(r"Prints: (.*)", code)
    assert promise in run(*command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT / "python")}).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_names_exist(page):
    text, headers = page.read_text(), "".join(path.read_text() for path in (ROOT / "include").iterdir())
    assert [link for link in re.findall(r"\]\(([^)#]+)\)", text) if not (page.parent / link).exists()] == []
    names = {"slsht_name", *re.findall(r"\w+", headers)}
    assert [
        name for name in re.findall(r"`(slsht_[a-z_]+|SLSHT_[A-Z0-9_]+)[`(]", text) if name not in names | VARIABLES
    ] == []
