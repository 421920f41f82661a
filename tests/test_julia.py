"""The Julia package, through its own tests and the program in its page."""

import re
import shutil

import pytest

import slsht
from oracle import ROOT
from toolchain import run

FETCHED = ROOT / "build/julia/bin/julia"


@pytest.fixture
def julia(tmp_path):
    """`julia(code)` runs in a new environment that has the package, and returns what was printed."""
    package = shutil.copytree(ROOT / "julia", tmp_path / "Slsht")
    program = FETCHED if FETCHED.exists() else "julia"
    # The last colon keeps Julia's own compiled libraries on the path.
    depot = {"JULIA_DEPOT_PATH": f"{tmp_path / 'depot'}:"}
    return lambda code: (
        run(program, "--startup-file=no", f"--project={package}", "-e", code, env=depot, cwd=ROOT).stdout
    )


@pytest.mark.slow
def test_the_packages_own_tests_pass(julia):
    tests = ROOT / "julia/test/runtests.jl"
    assert julia(f'include("{tests}")').count("Test Summary") == tests.read_text().count("@testset")


@pytest.mark.slow
def test_the_program_in_the_manual_runs(julia):
    (program,) = re.findall(r"```julia\n(.*?)```", (ROOT / "docs/julia.md").read_text(), re.S)
    assert julia(program).splitlines() == re.findall(r"# Prints: (.*)", program)


def test_the_package_has_the_librarys_version():
    assert f'version = "{slsht.version()}"' in (ROOT / "julia/Project.toml").read_text()
