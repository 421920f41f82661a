"""Contexts."""

from __future__ import annotations

import functools
from collections.abc import Callable

from .call import Handle, call
from .progress import bar, callback


class Context(Handle):
    """Threads, a memory limit and progress, for the calls and plans that are given this.

    Parameters
    ----------
    threads : int
        The count of threads. 0 means SLSHT_NUM_THREADS, else OMP_NUM_THREADS, else all CPUs.
    memory_limit : int, optional
        The bytes of tables and scratch for one plan and one call on it. The default is 1 GiB.
    tolerance : float, optional
        How exact the spectra of patches and estimators must be, from 1e-9, the default, to 1e-2. It bounds the error of
        each band's power under the window, relative to that power. It has no effect on band-limited plans.
    progress : bool or callable
        True shows a bar on stderr. A function gets the fraction done, and cancels by returning True or by raising.
        Ctrl-C always cancels.
    healpix_iterations : int, optional
        How often the analysis of a HEALPix map is refined. The default is 3, as in healpy.
    """

    def __init__(
        self,
        threads: int = 0,
        *,
        memory_limit: int | None = None,
        tolerance: float | None = None,
        progress: Callable[[float], object] | bool = False,
        healpix_iterations: int | None = None,
    ) -> None:
        report = bar if progress is True else progress or None
        self._own("context", call("context_new", threads), callback(report))
        call("context_set_progress", self, self._callback, None)
        given = {"memory_limit": memory_limit, "tolerance": tolerance, "healpix_iterations": healpix_iterations}
        self._settings = "".join(f", {name} {value}" for name, value in given.items() if value is not None)
        if memory_limit is not None:
            call("context_set_memory_limit", self, memory_limit)
        if tolerance is not None:
            call("context_set_tolerance", self, tolerance)
        if healpix_iterations is not None:
            call("context_set_healpix_iterations", self, healpix_iterations)

    def __repr__(self) -> str:
        return f"<slsht.Context: {self.threads} threads{self._settings}>"

    @property
    def threads(self) -> int:
        return int(call("context_threads", self))

    @property
    def simd(self) -> int:
        """One of the SIMD constants."""
        return int(call("context_simd", self))


@functools.cache
def _default() -> Context:
    return Context()


def chosen(context: Context | None) -> Context:
    return _default() if context is None else context
