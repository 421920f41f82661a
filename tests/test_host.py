"""The library inside a demanding host: forks, small stacks, limits and cancelling."""

import os
import re
import sys

import pytest

from oracle import MARS, ROOT
from toolchain import LIBRARY, build, run

pytestmark = pytest.mark.slow
SCENES = re.findall(r"^  SCENE\((\w+)\)", (ROOT / "tests/programs/host.c").read_text(), re.M)


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    return build("tests/programs/host.c", tmp_path_factory.mktemp("host"), "-fopenmp", "-pthread")


@pytest.mark.parametrize("scene", SCENES)
def test_the_host_survives(host, scene):
    # The manual promises 32 KiB. The rest is a margin for other compilers and CPUs, whose frames differ.
    done = run(host, scene, cwd=host.parent, env={"OMP_STACKSIZE": "28K", "SLSHT_NUM_THREADS": "2"})
    assert (done.stdout, done.stderr) == ("done\n", "")


def test_estimates_and_filters_fit_a_small_stack(tmp_path):
    assert run(build("tests/programs/small_stack.c", tmp_path, "-pthread")).stdout == "done\n"


@pytest.mark.parametrize("runtime", ["libgomp.so.1", "libomp.so.5"])
def test_a_bound_host_keeps_its_cpus_and_the_workers_get_the_jobs(tmp_path, monkeypatch, runtime):
    cpus = sorted(os.sched_getaffinity(0))[:2]
    if len(cpus) < 2:
        pytest.skip("needs two CPUs")
    if run("cc", f"-print-file-name={runtime}").stdout.strip() == runtime:
        pytest.skip(f"needs {runtime}; `make setup` names the package")
    # LLVM's runtime has GNU's entry points too, so the one that is named first is the only one linked.
    program = build("tests/programs/bound.c", tmp_path, "-Wl,--as-needed", f"-l:{runtime}", "-fopenmp")
    assert re.findall(r"^\s*(libg?omp\S+)", run("ldd", program).stdout, re.M) == [runtime]
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    settings = {"OMP_PROC_BIND": "true", "SLSHT_NUM_THREADS": ""}
    for region in ("before", "after"):
        assert run("taskset", "-c", f"{cpus[0]},{cpus[1]}", program, region, env=settings).stdout == "2 2"
        assert run("taskset", "-c", cpus[1], program, region, env=settings).stdout == "1 1"


def test_patches_estimates_and_spin_are_clean_under_valgrind(host):
    options = [
        "--error-exitcode=9",
        "--leak-check=full",
        "--errors-for-leak-kinds=definite,indirect",
        "--fair-sched=yes",
    ]
    assert run("valgrind", *options, host, "local_calls", env={"SLSHT_NUM_THREADS": "2"}).stdout == "done\n"


def test_unloading(tmp_path):
    assert run(build("tests/programs/unload.c", tmp_path, link=["-ldl"]), LIBRARY).stdout == "done\n"


def peak_megabytes(code):
    script = f"import numpy as np, slsht\n{code}\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(run(sys.executable, "-c", script, env={"PYTHONPATH": str(ROOT / "python")}).stdout) * 1024 / 1e6


def test_the_mars_spectrogram_needs_under_300_megabytes():
    plan = "slsht.Plan(128, slsht.window_ellipse(18, np.pi / 6, np.pi / 6 + np.pi / 240)[0])"
    assert peak_megabytes(f"{plan}.power(slsht.read_coefficients({str(MARS)!r}, 1, 1))") < 300


def test_a_call_stays_under_its_memory_limit():
    ready = "f, h, out = np.full(301**2, 1j), np.arange(41**2) + 1j, np.ones(2 * 81 * 81 * 41)\n"
    work = "slsht.Plan(300, h, context=slsht.Context(2, memory_limit=24 << 20)).power(f, (299, 300, 0, 60), out)"
    assert peak_megabytes(ready + work) - peak_megabytes(ready) < 24 * 1.048576


@pytest.mark.parametrize("call", ["spectra(f, bands)", "bandpowers(f, bands, mask=mask)", "anisotropy(f, bands)"])
def test_a_patch_call_stays_under_its_memory_limit(call):
    ready = "f, mask, bands = np.zeros(501**2, complex), np.zeros(501**2, complex), slsht.even_bands(0, 500, 50)\n"
    ready += "f[:], mask[:] = 0, 0\nf[-501], mask[0], mask[-501] = 1, 3, 0.01\n"
    plan = "slsht.Plan.disc(500, 0.15, slsht.Grid.from_sphere(6, 4), context=slsht.Context(2, memory_limit=32 << 20))"
    assert peak_megabytes(f"{ready}{plan}.{call}") - peak_megabytes(ready) < 32 * 1.048576
