"""One fixture gives the same numbers, flags and warnings in every language."""

import warnings
from pathlib import Path
from typing import NamedTuple

import healpy
import numpy as np
import pytest

import skies
import slsht
from oracle import ROOT
from toolchain import build, julia, run

pytestmark = pytest.mark.slow
# What each binding works out or puts together from the library's calls, and a C program would do for itself.
DIRECTIONS = {"angle", "angle_error", "strength", "p_value"}
FITS = {"amplitude", "amplitude_error", "slope", "slope_error"}
NOT_IN_C = DIRECTIONS | FITS | {"sectors", "filtered"}


class Fixture(NamedTuple):
    folder: Path
    numbers: dict
    warnings: set


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """A steep scalar with a large mean and noise that is not declared, and a polarization with noise that is."""
    rng, degrees = np.random.default_rng(5), np.arange(96) + 2.0
    model = np.eye(3)[..., None] * np.array([1e3 * degrees**-3.5, 30 * degrees**-2, degrees**-2])
    maps = skies.healpix_maps(rng, 32, model, (0, 2)) + rng.normal(0, [[3], [0.5], [0.5]], (3, 12288))
    maps = (maps + np.array([[288], [0], [0]])).astype(np.float32)
    mask = skies.holes(rng, 32, 20, 0.06) * (healpy.pix2vec(32, np.arange(12288))[2] > -0.5)
    folder = tmp_path_factory.mktemp("fixture")
    (folder / "fixture.bin").write_bytes(maps.tobytes() + mask.tobytes())

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fields = slsht.Field(maps[0], weights=mask), slsht.Field(maps[1:], spin=2, weights=mask, variance=0.25)
        result = slsht.estimate(fields, 0.5)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", slsht.SlshtWarning)
        found, law = result.estimator.estimate(maps, anisotropy=True).anisotropy, result.fit_power_law("EE", 40)
        sectors = slsht.sector_spectra(fields, 0.8)
        filtered = slsht.filter_maps(fields, 0.8, lambda _, angle: 2 * np.isclose(angle, np.pi / 4), rest="keep")
    numbers = {
        "sectors": sectors,
        "filtered": np.vstack(filtered),
        "values": result,
        "trends": [slsht.TREND_NONE if trend is None else trend for trend in result.trends],
        "wavelengths": result.estimator.wavelengths(6371),
    }
    numbers |= {name: getattr(result, name) for name in ("errors", "flags", "bands", "latitudes", "longitudes")}
    numbers |= {name: getattr(found, name) for name in DIRECTIONS}
    numbers |= dict(law) | {f"{name}_error": error for name, error in law.errors.items()}
    flat = {name: np.ravel(np.asarray(values)) for name, values in numbers.items()}
    return Fixture(folder, flat, {warning.message.name for warning in caught})


def test_the_fixture_has_something_of_everything(python):
    flags = np.bitwise_or.reduce(python.numbers["flags"])
    assert flags == slsht.FLAG_UNRESOLVED | slsht.FLAG_LEAKY | slsht.FLAG_POORLY_COVERED
    assert python.warnings >= {"large-mean", "undeclared-noise"} and python.numbers["trends"][0] > 0
    assert all(0 < np.isnan(python.numbers[name]).mean() < 0.3 for name in DIRECTIONS | FITS | {"values"})


@pytest.mark.parametrize("suffix", ["c", "cpp", "f90", "jl"])
def test_a_language_agrees_with_python(tmp_path, python, suffix):
    source = ROOT / f"tests/programs/fixture.{suffix}"
    if suffix == "jl":
        output = julia(f'include("{source}")', cwd=python.folder).stdout
    else:
        output = run(build(source, tmp_path), cwd=python.folder).stdout
    lines = [line.split() for line in output.splitlines() if line]
    numbers = {name: np.array(values, float) for name, *values in lines if not name.endswith(":")}
    assert {name.removesuffix(":") for name, *_ in lines if name.endswith(":")} == python.warnings
    assert numbers.keys() == python.numbers.keys() - (NOT_IN_C if suffix == "c" else set())
    for name, values in numbers.items():
        # Filtered maps are in single precision, as they came, so they may differ by its rounding.
        rounding = 2 * np.spacing(np.float32(288)) if name == "filtered" else 1e-300
        np.testing.assert_allclose(values, python.numbers[name], rtol=1e-9, atol=rounding, err_msg=name)
