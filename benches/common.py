"""Timing, and the inputs that the rows share."""

import functools
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import slsht

Array = NDArray[Any]
ROOT = Path(__file__).resolve().parents[1]
THREADS = 2


class Row(NamedTuple):
    """A ratio and the bounds that it should lie within."""

    work: str
    detail: str
    ratio: float
    least: float = 0
    most: float = math.inf

    def __str__(self) -> str:
        target = f"≥ {self.least:.3g}" if self.least else f"≤ {self.most:.3g}"
        met = "yes" if self.least <= self.ratio <= self.most else "**no**"
        return f"| {self.work} | {self.detail} | {self.ratio:.3g} | {target} | {met} |"


def best(*works: Callable[[], object], runs: int = 5, rest: float = 0.15) -> list[float]:
    """The least time of each. They take turns, so that a slow spell of the machine falls on all of them."""
    times = [math.inf] * len(works)
    for _ in range(runs):
        for at, work in enumerate(works):
            # Another library's threads spin for a while after its last call.
            time.sleep(rest)
            spent = 0.0
            while spent < 0.05:
                start = time.perf_counter()
                work()
                elapsed = time.perf_counter() - start
                times[at], spent = min(times[at], elapsed), spent + elapsed
    return times


def against(*seconds: float) -> str:
    return " against ".join(f"{value:.3g} s" if value >= 0.1 else f"{1e3 * value:.3g} ms" for value in seconds)


def print_head(*columns: str) -> None:
    print("\n| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))


def agree(got: Array, want: Array, tolerance: float = 1e-11) -> None:
    error = np.abs(got.ravel() - want.ravel()).max() / np.abs(want).max()
    if not error < tolerance:
        raise AssertionError(f"the two sides differ by {error:.1e}")


@functools.cache
def signal(lmax: int, real: bool = False) -> Array:
    rng = np.random.default_rng(lmax)
    if not real:
        return rng.standard_normal(2 * (lmax + 1) ** 2).view(complex)
    alm = rng.standard_normal(2 * slsht.alm_len(lmax)).view(complex)
    alm[: lmax + 1].imag = 0
    return slsht.from_alm(alm)


@functools.cache
def window(lmax: int) -> Array:
    """The paper's window for Mars from degree 60 up, and that of its timings below."""
    shape = (np.pi / 16, np.pi / 15) if lmax >= 60 else (np.pi / 6, np.pi / 6 + np.pi / 240)
    return np.array(slsht.window_ellipse(lmax, *shape)[0][0])


@functools.cache
def context(threads: int = THREADS) -> slsht.Context:
    return slsht.Context(threads)


@functools.cache
def buffer() -> Array:
    """1 GB whose pages have been touched, which is slow and belongs to neither side."""
    return np.ones(64_000_000, complex)


def sweep(plan: slsht.Plan, f: Array, whole: slsht.Range | None = None) -> Callable[[], None]:
    """The forward transform, in pieces that fit the buffer."""
    pieces = list(plan.ranges(whole, buffer().nbytes))

    def run() -> None:
        for piece in pieces:
            plan.forward(f, piece, buffer())

    return run


def peak_growth(prepare: str, work: str) -> float:
    """The MiB by which a new process's peak grows during `work`."""
    peak = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    code = f"import numpy as np, slsht\n{prepare}\nopen('/proc/self/clear_refs', 'w').write('5')\n"
    code += f"before = {peak}\n{work}\nprint({peak} - before)"
    return int(subprocess.check_output([sys.executable, "-c", code])) / 1024
