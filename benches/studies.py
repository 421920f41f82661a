"""The jobs of published studies against a loop over ducc0, and how their cost grows."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import ducc0
import numpy as np

import slsht
from slsht import Grid, Plan

from . import peers
from .common import THREADS, Array, Row, against, agree, best, context, peak_growth

DISC = np.ones((1, 1), complex)


class Study(NamedTuple):
    """All the spectra of some fields, at the pixels of a HEALPix map. The cut is a radius and an edge, in degrees."""

    lmax: int
    spins: tuple[int, ...]
    windows: Array
    cut: tuple[float, float] | None
    nside: int
    width: int

    @property
    def bands(self) -> Array:
        return slsht.even_bands(0 if self.width == 1 else self.width + 1, self.lmax, self.width)

    def fields(self) -> slsht.Fields:
        """White noise. A spin field has two rows."""
        spins = tuple(spin for spin in self.spins for _ in range(1 + (spin > 0)))
        alms = np.random.default_rng(0).standard_normal((len(spins), 2 * slsht.alm_len(self.lmax))).view(complex)
        alms[:, : self.lmax + 1].imag = 0
        signals = np.array([slsht.from_alm(alm) for alm in alms])
        signals[:, :4] = 0
        return slsht.Fields(signals, spins)

    def plan(self, grid: Grid | None = None, on: slsht.Context | None = None) -> Plan:
        grid, on = grid or Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, self.nside), on or context()
        weights = np.ones(len(self.windows))
        if self.cut is None:
            return Plan.multitaper(self.lmax, self.windows, weights, grid, context=on)
        radius, edge = np.radians(self.cut)
        return Plan.patch(self.lmax, self.windows, weights, radius, edge, grid, context=on)

    def run(self, fields: slsht.Fields) -> Array:
        return self.plan().spectra(fields, self.bands)


def caps(lmax: int, radius: float, count: int = 1) -> Array:
    return slsht.window_ellipse(lmax, 0, np.radians(radius), count)[0]


PLANCK = Study(2048, (0,), DISC, (5, 2), 16, 32)


def compared(name: str, study: Study, least: float) -> Row:
    fields, results = study.fields(), []
    ours = best(lambda: results.append(study.run(fields)), runs=2 if study.cut or len(study.windows) == 1 else 1)[0]
    place, cut = 100, None if study.cut is None else np.radians(study.cut)
    want = peers.local_spectra(fields, study.windows, cut, study.plan().grid.angles()[place])
    agree(results[0][..., place], np.add.reduceat(want, study.bands[:, 0], axis=1), 1e-9)
    centres = [np.pi / 2] if cut is None else np.arccos(np.linspace(-0.8, 0.8, 5))
    radius = np.pi if cut is None else cut[0]
    steps = [peers.analysis_near(study.lmax, spin, centre, radius) for spin in study.spins for centre in centres]
    peer = sum(best(*steps, runs=2)) / len(centres) * 12 * study.nside**2 * len(study.windows) / THREADS
    return Row(f"{name}: speed over a ducc0 loop", against(ours, peer), peer / ours, least=least)


def studies() -> Iterator[Row]:
    moon = Study(660, (0, 0), caps(58, 15, 30), (15, 0), 6, 1)
    yield compared("patch, Planck", PLANCK, 20)
    yield compared("patch, polarized dust", Study(1024, (0, 2), DISC, (11.3, 2), 8, 32), 8)
    yield compared("patch, lunar density", moon, 20)
    yield compared("exact, CMB", Study(1024, (0,), caps(18, 16), None, 16, 32), 25)
    yield compared("exact, Mars admittance", Study(120, (0, 0), caps(17, 15), None, 64, 1), 40)
    yield compared("exact, lunar density", moon._replace(cut=None), 2)


def growth() -> Iterator[Row]:
    """The target of each row is what the count of operations allows."""
    tapers = Study(660, (0,), caps(58, 15, 30), (15, 0), 6, 1)
    exact = Study(1024, (0,), caps(18, 16), None, 16, 32)
    few = PLANCK._replace(nside=4)
    changes = (
        ("patch, 10 times the places", PLANCK, PLANCK._replace(nside=50), 9.77),
        ("patch, Lf from 205 to 2048", PLANCK._replace(lmax=205), PLANCK, 1000),
        ("patch, Lf from 2048 to 4096, 192 places", few, few._replace(lmax=4096), 8),
        ("patch, radius from 5° to 50°, 192 places", few, few._replace(cut=(50, 20)), 1000),
        ("patch, windows from 3 to 30", tapers._replace(windows=tapers.windows[:3]), tapers, 10),
        ("exact, 10 times the places", exact, exact._replace(nside=50), 9.77),
        ("exact, Lf from 410 to 4096", exact._replace(lmax=410), exact._replace(lmax=4096), 100),
        ("exact, windows from 1 to 10", exact, exact._replace(windows=caps(18, 16, 10)), 10),
    )
    for name, *sizes, most in changes:
        small, large = best(*(partial(study.run, study.fields()) for study in sizes), runs=1)
        yield Row(f"{name}: growth in time", against(large, small), large / small, most=most)


def seconds_to_cancel(work: Callable[[slsht.Context], object], after: float) -> float:
    """The longest wait between two calls of the progress callback, or from its refusal to the call's return."""
    stamps = [time.perf_counter()]

    def progress(_: float) -> bool:
        stamps.append(time.perf_counter())
        return stamps[-1] - stamps[0] > after

    try:
        work(slsht.Context(THREADS, progress=progress))
    except slsht.Error as error:
        if error.status != slsht.ERROR_CANCELLED:
            raise
    return float(np.diff([*stamps, time.perf_counter()]).max())


def planck_job() -> Iterator[Row]:
    fields, bands = PLANCK.fields(), PLANCK.bands
    colatitude = slsht.sphere_coordinates(slsht.SPHERE_GAUSS_LEGENDRE, 2048)[0]
    weights = np.sin(np.pi / 2 * np.clip((abs(np.cos(colatitude)) - 0.25) / 0.1, 0, 1)) ** 2
    mask = slsht.sphere_analyze_real(slsht.SPHERE_GAUSS_LEGENDRE, 2048, weights, 2048)
    tight, place = slsht.Context(THREADS, memory_limit=256 << 20), Grid.from_latlon(40, 10)
    plain, masked, limited, one = best(
        lambda: PLANCK.plan().spectra(fields, bands),
        lambda: PLANCK.plan().bandpowers(fields, bands, mask=mask),
        lambda: PLANCK.plan(on=tight).spectra(fields, bands),
        lambda: PLANCK.plan(place).spectra(fields, bands),
        runs=2,
    )
    yield Row("Planck: masked bandpowers' time over the spectra's", against(masked, plain), masked / plain, most=2.5)
    yield Row("Planck: time at 256 MiB over the default", against(limited, plain), limited / plain, most=2)
    yield Row("Planck: one place's time over all 3,072", against(one, plain), one / plain, most=0.1)
    wait = seconds_to_cancel(lambda on: PLANCK.plan(on=on).spectra(fields, bands), 2)
    yield Row("Planck: longest wait to cancel, over 1 s", against(wait), wait, most=1)
    prepare = "f, out = np.zeros(2049**2, complex), slsht.even_bands(33, 2048, 32)\nf[:], f[-2049] = 0, 1"
    for limit, nside in ((1024, 16), (1024, 50), (256, 16)):
        plan = f"2048, np.radians(5), slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, {nside}), edge=np.radians(2)"
        work = f"slsht.Plan.disc({plan}, context=slsht.Context({THREADS}, memory_limit={limit << 20})).spectra(f, out)"
        used = peak_growth(prepare, work)
        name = f"Planck, {12 * nside**2:,} places: memory over a limit of {limit} MiB"
        yield Row(name, f"{used:.0f} MiB", used / limit, most=1)


def coupling() -> Iterator[Row]:
    lmax, window = 2048, caps(256, 5)[0]
    power = np.add.reduceat(abs(window) ** 2, np.arange(257) ** 2) / (2 * np.arange(257) + 1)
    plan, out = Plan(lmax, window, Grid.from_latlon(0, 0), context=context()), np.empty((1, lmax + 1, lmax + 1))
    theirs = partial(ducc0.misc.experimental.coupling_matrix_rect, power[None], [0], out, nthreads=THREADS)
    agree(plan.coupling()[0][: lmax + 1], theirs()[0] * (2 * np.arange(lmax + 1) + 1)[:, None])
    ours, peer = best(plan.coupling, theirs, runs=3)
    yield Row("coupling matrix, Lf = 2048: time over ducc0", against(ours, peer), ours / peer, most=2)


def mask_windows() -> Iterator[Row]:
    colatitude, longitude = slsht.sphere_coordinates(slsht.SPHERE_GAUSS_LEGENDRE, 70)
    mask = 1.0 * (abs(np.cos(colatitude)) > 0.25 + 0.1 * np.cos(longitude))

    def design(on: slsht.Context) -> object:
        return slsht.window_mask(70, slsht.SPHERE_GAUSS_LEGENDRE, 70, mask, 10, context=on)

    one, two = best(partial(design, context(1)), partial(design, context()), runs=1)
    yield Row(
        "windows of a large mask, Lh = 70: two threads' speed over one's", against(two, one), one / two, least=1.4
    )
    wait = seconds_to_cancel(design, math.inf)
    yield Row(
        "windows of a large mask: longest wait to cancel, over the whole time", against(wait), wait / two, most=0.2
    )


GROUPS = (studies, growth, planck_job, coupling, mask_windows)
