"""The Julia package, through its own tests."""

import re

import pytest

import slsht
from oracle import ROOT
from toolchain import julia


@pytest.mark.slow
def test_the_packages_own_tests_pass():
    output = julia(f'include("{ROOT}/julia/test/runtests.jl")', "--threads=2").stdout
    passed, total = re.search(r"^Slsht +\| +(\d+) +(\d+)", output, re.M).groups()
    assert passed == total and int(total) > 50


def test_the_package_has_the_librarys_version():
    assert f'version = "{slsht.version()}"' in (ROOT / "julia/Project.toml").read_text()
