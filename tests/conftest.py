"""Points the Python package at the library in the build tree, and makes a skipped test a failure under CI."""

import os
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[1] / "target")).resolve()
os.environ.setdefault(
    "SLSHT_LIBRARY", str(TARGET / "release" / f"libslsht.{'dylib' if sys.platform == 'darwin' else 'so'}")
)
os.environ.setdefault("MPLBACKEND", "Agg")
# Tests run side by side, and idle BLAS threads would spin. pytest's workers inherit this.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import slsht  # noqa: E402

FASTER = {slsht.SIMD_AVX512: ["avx512", "avx2"], slsht.SIMD_AVX2: ["avx2"], slsht.SIMD_NEON: ["neon"]}


@pytest.fixture(params=[*FASTER.get(slsht.Context(1).simd, []), "portable"])
def context(request, monkeypatch):
    """A context for each instruction set that this CPU has."""
    monkeypatch.setenv("SLSHT_SIMD", request.param)
    context = slsht.Context(2)
    assert context.simd == getattr(slsht, f"SIMD_{request.param.upper()}")
    return context


@pytest.fixture
def rng(request):
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


@pytest.fixture
def force(monkeypatch):
    """`force(route)` is a context whose spectra take that route, or fail if it cannot take them."""

    def context(route, threads=2, **settings):
        with monkeypatch.context() as scope:
            scope.setenv("SLSHT_ROUTE", route)
            return slsht.Context(threads, **settings)

    return context


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped under CI: {report.longrepr[2]}"
    return report


@pytest.fixture
def save(tmp_path):
    """`save(content)` writes text or bytes to a file, and returns its path."""

    def write(content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "file"

    return write
