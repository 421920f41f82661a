"""From maps to bandpowers: a Planck sky, a box, scattered points, and masks."""

import functools
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import skies
import slsht
from slsht import Estimator, Grid, Plan, Samples, Survey

from . import peers
from .common import ROOT, THREADS, Array, Row, against, agree, best, context, peak_growth
from .studies import seconds_to_cancel

RING, NSIDE, LMAX, RADIUS, EDGE = slsht.SPHERE_HEALPIX_RING, 1024, 2048, np.radians(5), np.radians(2)
BANDS, BEAM = slsht.even_bands(2, LMAX, 72), np.exp(-((np.arange(LMAX + 1) / 1600) ** 2))
MODEL = skies.cmb_spectra(LMAX)


@functools.cache
def maps() -> Array:
    return skies.healpix_maps(np.random.default_rng(0), NSIDE, MODEL * BEAM**2, (0, 2)).astype(np.float32)


@functools.cache
def mask() -> Array:
    """The galaxy and 3,000 sources, with sharp edges."""
    is_high = abs(np.cos(slsht.sphere_coordinates(RING, NSIDE)[0])) > 0.2
    return np.asarray(skies.holes(np.random.default_rng(1), NSIDE, 3000, 0.003) * is_high)


def survey_of(weights: Array, spins: tuple[int, ...] = (0, 2)) -> Survey:
    survey = Survey(Samples.from_sphere(RING, NSIDE))
    for spin in spins:
        survey.add_field(spin, weights=weights, beam=BEAM)
    return survey


def discs(on: slsht.Context, nside: int = 16) -> Plan:
    return Plan.disc(LMAX, RADIUS, Grid.from_sphere(RING, nside), edge=EDGE, context=on)


def prepared(on: slsht.Context) -> Estimator:
    return Estimator(discs(on), survey_of(mask()), BANDS, MODEL)


def pipeline() -> Iterator[Row]:
    centres = np.arccos(np.linspace(-0.8, 0.8, 5))
    fields = (0, maps()[:1]), (2, maps()[1:])
    steps = [peers.disc_of_pixels(rows, spin, LMAX, centre, RADIUS) for spin, rows in fields for centre in centres]
    each_disc = sum(best(*steps, runs=2)) / len(centres) / THREADS
    planes = [peers.disc_on_a_plane(maps(), LMAX, centre, RADIUS) for centre in centres]
    each_plane = sum(best(*planes, runs=2)) / len(centres) / THREADS
    for tolerance, least in (1e-9, 70), (1e-4, 220):
        on, name = slsht.Context(THREADS, tolerance=tolerance), f"Planck at {tolerance:.0e}"
        estimator = prepared(on)
        plain, with_errors, preparing, simulating = best(
            partial(estimator.estimate, maps(), errors=False),
            partial(estimator.estimate, maps()),
            partial(prepared, on),
            partial(estimator.simulate, MODEL, 1),
            runs=2,
        )
        shown = np.sum(estimator.coverage()[0] > 1e-3)
        peer, flat = each_disc * shown, each_plane * shown
        yield Row(f"{name}: speed over a ducc0 loop", against(plain, peer), peer / plain, least=least)
        yield Row(f"{name}: speed over FFTs on planes", against(plain, flat), flat / plain, least=1)
        yield Row(f"{name}: preparing over an estimate", against(preparing, plain), preparing / plain, most=3)
        yield Row(f"{name}: with errors over without", against(with_errors, plain), with_errors / plain, most=2)
    signal = slsht.from_alm(skies.draw(np.random.default_rng(2), np.ones((1, 1, LMAX + 1)))[0])
    signal[:4] = 0
    scalar, spin, covariance, windows, fitting, exact, loose = best(
        partial(slsht.sphere_synthesize_real, signal, RING, NSIDE, context=on),
        partial(slsht.sphere_synthesize_spin, 2, signal, signal, RING, NSIDE, context=on),
        partial(estimator.covariance, 700, MODEL),
        partial(estimator.windows, 700),
        partial(slsht.fit_shapes, discs(on), survey_of(mask()), maps()),
        partial(discs(context()).spectra, signal, BANDS),
        partial(discs(on).spectra, signal, BANDS),
        runs=2,
    )
    parts = plain + scalar + spin
    yield Row("a simulation over an estimate and a synthesis", against(simulating, parts), simulating / parts, most=1.2)
    for work, seconds in ("one place's covariance", covariance), ("its windows", windows), ("fitting shapes", fitting):
        yield Row(f"{work} over an estimate", against(seconds, plain), seconds / plain, most=0.5)
    (law,) = best(partial(estimator.estimate(maps()).fit_power_law, "TT", 1000), runs=2)
    yield Row("a power law at each place over an estimate", against(law, plain), law / plain, most=5)
    yield Row("a signal's spectra: speed at 1e-4 over the default", against(loose, exact), exact / loose, least=1.8)


def limits() -> Iterator[Row]:
    survey, sky = survey_of(mask()), maps()
    wait = seconds_to_cancel(lambda on: Estimator(discs(on), survey, BANDS, MODEL).estimate(sky), np.inf)
    yield Row("Planck's estimator: longest wait to cancel, over 1 s", against(wait), wait, most=1)
    roomy, tight = (prepared(slsht.Context(THREADS, memory_limit=limit << 20)) for limit in (1024, 256))
    times = best(*(partial(estimator.estimate, maps(), errors=False) for estimator in (tight, roomy)), runs=1)
    yield Row("Planck's estimate: time at 256 MiB over the default", against(*times), times[0] / times[1], most=2)
    prepare = "from benches.estimator import *\nsurvey, sky = survey_of(mask()), maps()"
    for limit in 1024, 256:
        plan = f"discs(slsht.Context({THREADS}, memory_limit={limit << 20}))"
        used = peak_growth(prepare, f"Estimator({plan}, survey, BANDS, MODEL).estimate(sky)")
        yield Row(f"Planck's estimator: memory over a limit of {limit} MiB", f"{used:.0f} MiB", used / limit, most=1)


def _whole_job(samples: Samples, values: Array, lmax: int, radius: float, places: Grid) -> None:
    survey = Survey(samples)
    survey.add_field()
    plan = Plan.disc(lmax, radius, places, context=context())
    Estimator(plan, survey, slsht.even_bands(0, lmax, int(2 * np.pi / radius)), None).estimate(values, errors=False)


def regions() -> Iterator[Row]:
    rng = np.random.default_rng(3)
    noise = rng.standard_normal(2_000_000)

    def box(zoom: int, side: int = 10) -> None:
        axis, centres = np.linspace(-30, 30, 1200) / zoom, np.linspace(-22, 22, side) / zoom
        places = Grid.from_latlon(centres[:, None], centres)
        _whole_job(Samples.from_latlon(axis, axis), noise[: 1200**2], 2048 * zoom, RADIUS / zoom, places)

    def scattered(count: int) -> None:
        samples = Samples.from_points(np.arccos(np.sin(noise[:count] * 1e3)), rng.uniform(0, 6.28, count), 12 / count)
        _whole_job(samples, noise[:count], 200, 0.2, Grid.from_sphere(RING, 4))

    wide, zoomed, dense = best(partial(box, 1), partial(box, 10), partial(box, 1, 32), runs=2)
    yield Row("a box of 6° at degree 20,480 over one of 60° at 2,048", against(zoomed, wide), zoomed / wide, most=3)
    yield Row("a box: time for 1,024 discs over 100", against(dense, wide), dense / wide, most=10.24)
    few, many = best(partial(scattered, 200_000), partial(scattered, 2_000_000), runs=2)
    yield Row("scattered points: time for ten times as many", against(many, few), many / few, most=12)


def masks() -> Iterator[Row]:
    apodize = partial(slsht.mask_apodize, mask(), np.radians(1), context=context())
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "mask.npy"), mask())
        code = "import numpy, pymaster, time; m = numpy.load('mask.npy'); start = time.perf_counter(); "
        code += (
            "m = pymaster.mask_apodization(m, 1, 'C2'); print(time.perf_counter() - start); numpy.save('mask.npy', m)"
        )
        command = [str(ROOT / "build/namaster/bin/python"), "-c", code]
        peer = float(subprocess.check_output(command, cwd=folder, env={"OMP_NUM_THREADS": str(THREADS)}))
        agree(smooth := apodize(), np.load(Path(folder, "mask.npy")), 1e-8)
    (ours,) = best(apodize, runs=2)
    yield Row("apodizing a Planck mask by 1°: speed over NaMaster", against(ours, peer), peer / ours, least=3)

    turns = np.linspace(0, 2 * np.pi, 100_000, endpoint=False)
    reach = 25 + np.cumsum(np.random.default_rng(4).normal(0, 0.02, turns.size))
    box = Samples.from_latlon(np.linspace(-40, 40, 1000), np.linspace(-40, 40, 1000))
    (ours,) = best(
        partial(slsht.mask_polygon, box, reach * np.sin(turns), reach * np.cos(turns), context=context()), runs=2
    )
    yield Row("a coast of 100,000 corners on a million samples, over 1 s", against(ours), ours, most=3)

    plain, pure = survey_of(smooth, (2,)), survey_of(smooth, (2,))
    pure.purify(0)
    estimators = [Estimator(discs(context(), 8), survey, BANDS, MODEL[1:, 1:]) for survey in (pure, plain)]
    times = best(*(partial(estimator.estimate, maps()[1:], errors=False) for estimator in estimators), runs=4)
    yield Row("a purified estimate over a plain one", against(*times), times[0] / times[1], most=3)


GROUPS = (pipeline, limits, regions, masks)
