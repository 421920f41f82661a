"""The library inside a demanding host: forks, small stacks, limits and cancelling."""

import re
import sys

import pytest

from oracle import MARS, ROOT
from toolchain import LIBRARY, build, run

SCENES = re.findall(r"^  SCENE\((\w+)\)", (ROOT / "tests/programs/host.c").read_text(), re.M)


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    return build("tests/programs/host.c", tmp_path_factory.mktemp("host"), "-fopenmp", "-pthread")


@pytest.mark.parametrize("scene", SCENES)
def test_the_host_survives(host, scene):
    done = run(host, scene, cwd=host.parent, env={"OMP_STACKSIZE": "32K", "SLSHT_NUM_THREADS": "2"})
    assert (done.stdout, done.stderr) == ("done\n", "")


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
