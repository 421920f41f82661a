"""The MPI header and examples on this machine's Open MPI."""

import numpy as np
import pytest

import oracle
import slsht
from oracle import MARS, ROOT, error
from skies import cmb_maps
from toolchain import WARNINGS, build, run

pytestmark = pytest.mark.slow
SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "^tcp,openib,ofi,uct",
    "SLSHT_NUM_THREADS": "1",
}


def launch(ranks, *command, env=None, **options):
    return run("mpirun", "--oversubscribe", "-n", ranks, *command, env=SETTINGS | (env or {}), timeout=120, **options)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_collective_calls_equal_serial_ones_and_fail_together(tmp_path, ranks):
    assert (
        launch(ranks, build("tests/programs/ranks.c", tmp_path, mpi=True), cwd=tmp_path).stdout.split()
        == ["done"] * ranks
    )
    at = np.arange(100)
    want = oracle.by_maps(at % 7 + 1j * (at % 5), 1 + 1j * at[:9], oracle.standard_grid(2)).reshape(-1, 5, 3, 5)
    for number, box in enumerate([(0, 11, -11, 11), (2, 10, -1, 6), (4, 4, 1, 2), (0, 1, 5, 5)]):
        np.testing.assert_allclose(
            np.load(tmp_path / f"{number}.npy"), want[oracle.selected(11, box)], rtol=0, atol=1e-12, strict=True
        )
    assert not list(tmp_path.glob("*.part"))


def test_offsets_past_two_to_the_31(tmp_path):
    launch(1, build("tests/programs/far_write.c", tmp_path, mpi=True), cwd=tmp_path)
    g = np.load(tmp_path / "far.npy", mmap_mode="r")
    assert g.size > 2**31 and error(g[-2:].reshape(2, -1), np.outer([0, 5], np.ones(600))) < 1e-15
    (tmp_path / "far.npy").unlink()


@pytest.mark.parametrize("source", ["c_examples/mpi_power.c", "fortran_examples/mpi_power.f90"])
def test_the_examples(tmp_path, source):
    f = slsht.read_coefficients(MARS, 1, 1, 64)
    f[[0, 6]] = 0
    program, want = (
        build(source, tmp_path, mpi=True),
        slsht.Plan(64, slsht.window_ellipse(8, 0.6, 0.8)[0]).power(f).sum(),
    )
    assert float(launch(3, program, MARS, tmp_path / "g.npy").stdout.split()[-1]) == pytest.approx(want, rel=1e-11)
    failed = launch(2, program, tmp_path / "none", tmp_path / "g.npy", check=False)
    assert failed.returncode != 0 and "could not be opened" in failed.stdout + failed.stderr


@pytest.mark.parametrize("layer", ["^ompio", "ompio"])
def test_names_with_a_colon_and_long_names_are_written(tmp_path, layer):
    program = build("c_examples/mpi_power.c", tmp_path, mpi=True)
    (folder := tmp_path / "out").mkdir()
    f = slsht.read_coefficients(MARS, 1, 1, 64)
    f[[0, 6]] = 0
    want = oracle.by_maps(f, slsht.window_ellipse(8, 0.6, 0.8)[0][0], [(0, 0, 0)])[400:676, 0]
    for name in ("ufs:g.npy", "run_12:30.npy", "g" * 240 + ".npy"):
        launch(2, program, MARS, name, cwd=folder, env={"OMPI_MCA_io": layer})
        (written,) = folder.iterdir()
        assert written.name == (name.removeprefix("ufs:") if layer == "^ompio" else name)
        assert error(np.load(written)[:, 0, 0, 0], want) < 1e-12
        written.unlink()


def test_ranks_split_the_places_of_a_memory_mapped_sky(tmp_path, rng):
    maps = cmb_maps(rng, 64, 191).astype(np.float32)
    maps.tofile(tmp_path / "sky.bin")
    program = build("c_examples/mpi_bandpowers.c", tmp_path, mpi=True)
    launch(3, program, tmp_path / "sky.bin", 64, tmp_path / "out.bin")
    want = slsht.estimate(maps, np.radians(20), bands=slsht.even_bands(2, 127, 18), pairs=["TT", "EE", "BB"])
    got = np.fromfile(tmp_path / "out.bin").reshape(-1, 3, 7).transpose(1, 2, 0)
    np.testing.assert_allclose(got, want, rtol=1e-9)


def test_the_header_is_cpp_too():
    options = ["-std=c++17", *WARNINGS, "-DOMPI_SKIP_MPICXX", "-fsyntax-only", "-x", "c++"]
    assert run("mpicxx", *options, ROOT / "include/slsht_mpi.h").stderr == ""
