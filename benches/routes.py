"""No cliffs: the route that the library chooses against each one forced, over a sweep of sizes."""

import math
import os
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import slsht
from slsht import Grid, Plan

from .common import THREADS, Array, Row, against, agree, best, context, signal
from .studies import caps

ROUTES = ("squares", "covariance", "maps", "patch", "resampled")


class Case(NamedTuple):
    lf: int = 200
    lh: int = 16
    places: int = 300
    windows: int = 1
    band_width: int = 1
    first_degree: int = 0
    mebibytes: int = 1024
    signals: int = 1
    on_axes: bool = False

    def grid(self) -> Grid:
        rng = np.random.default_rng(0)
        if self.on_axes:
            rings = math.isqrt(self.places // 2)
            return Grid.from_axes(np.linspace(0, 6.2, 2 * rings), np.linspace(0.1, 3, rings), 0)
        return Grid.from_points(rng.uniform(0, np.pi, (self.places, 3)) * [2, 1, 0])

    def spectra(self, route: str | None, windows: Array, patience: float) -> Array | None:
        """None if the route cannot take the request, or has not finished it in `patience` seconds."""
        deadline = time.perf_counter() + patience
        os.environ["SLSHT_ROUTE"] = route or ""
        on = slsht.Context(
            THREADS, memory_limit=self.mebibytes << 20, progress=lambda _: time.perf_counter() > deadline
        )
        del os.environ["SLSHT_ROUTE"]
        try:
            plan = Plan.multitaper(self.lf, windows, np.ones(self.windows), self.grid(), context=on)
            bands = slsht.even_bands(self.first_degree, self.lf, self.band_width)
            return plan.spectra([signal(self.lf, True)] * self.signals, bands)
        except slsht.Error as error:
            if route is None or error.status not in (
                slsht.ERROR_CANCELLED,
                slsht.ERROR_UNSUPPORTED,
                slsht.ERROR_MEMORY,
            ):
                raise
            return None


CASES = (
    *(Case(lf=lf, places=places) for lf in (60, 200, 600) for places in (1, 10, 100, 1000)),
    *(Case(lh=lh, places=places) for lh in (6, 30, 60) for places in (4, 50, 700)),
    *(Case(lh=lh, places=places, windows=12) for lh in (8, 16, 40) for places in (2, 30, 500)),
    *(Case(places=places, windows=count, on_axes=True) for places in (50, 2000, 30000) for count in (1, 12)),
    *(Case(places=places, windows=count, band_width=40) for places in (100, 20000) for count in (1, 12)),
    *(Case(lf=600, places=places, first_degree=590) for places in (5, 1000)),
    *(Case(places=2000, windows=count, mebibytes=limit) for limit in (24, 96) for count in (1, 6)),
    *(Case(places=places, windows=6, signals=2) for places in (20, 2000)),
)


def routes() -> Iterator[Row]:
    ratios = {}
    for case in CASES:
        windows = caps(case.lh, min(85, 170 * math.sqrt(case.windows + 2) / case.lh), case.windows)
        start = time.perf_counter()
        want = case.spectra(None, windows, math.inf)
        patience = 1.2 * (time.perf_counter() - start) + 0.02
        rivals = []
        for route in ROUTES:
            if want is not None and (got := case.spectra(route, windows, patience)) is not None:
                agree(got, want, 1e-9)
                rivals.append(route)
        chosen, *forced = best(
            *(partial(case.spectra, route, windows, math.inf) for route in (None, *rivals)), runs=4, rest=0
        )
        ratios[case] = chosen / min([chosen, *forced])
        if ratios[case] > 1.3:
            yield Row(f"{case}: the chosen route over {rivals}", against(chosen, *forced), ratios[case], most=1.3)
    detail = f"the worst of {len(CASES)} cases; their mean is {np.mean(list(ratios.values())):.2f}"
    yield Row("the chosen route's time over the best forced one's", detail, max(ratios.values()), most=1.3)


def cliffs() -> Iterator[Row]:
    f, cap = signal(300, True), caps(18, 16)[0]
    axes = Grid.from_axes(np.linspace(0, 6.2, 81), np.linspace(0.05, 3.1, 41), 0)

    def power(grid: Grid, of: Array) -> Array:
        return Plan(300, cap, grid, context=context()).power(of)

    points = Grid.from_points(axes.angles())
    agree(power(points, f), power(axes, f))
    scattered, regular = best(partial(power, points, f), partial(power, axes, f))
    yield Row("3,321 places: time as points over axes", against(scattered, regular), scattered / regular, most=2)

    colatitude = slsht.sphere_coordinates(slsht.SPHERE_GAUSS_LEGENDRE, 300)[0]
    samples = slsht.sphere_synthesize_real(signal(250, True), slsht.SPHERE_GAUSS_LEGENDRE, 300)
    fade = np.clip((colatitude - 0.45) / 0.3, 0, 1) ** 4
    hushed, loud = (slsht.sphere_analyze_real(slsht.SPHERE_GAUSS_LEGENDRE, 300, samples * w, 300) for w in (fade, 1))
    grid = Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 32)
    quiet, plain = best(partial(power, grid, hushed), partial(power, grid, loud))
    yield Row("12,288 places: time with a quiet cap over none", against(quiet, plain), quiet / plain, most=2)


GROUPS = (routes, cliffs)
