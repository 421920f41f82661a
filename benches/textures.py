"""What real maps need, on one steep and masked Planck map: trends, templates, noise, directions and filters."""

import functools
from collections.abc import Iterator
from functools import partial

import numpy as np

import skies
import slsht
from slsht import Estimator, Filterbank, Grid, Plan, Samples, Survey

from . import peers
from .common import THREADS, Array, Row, against, best
from .estimator import BANDS, LMAX, NSIDE, RADIUS, RING, mask

MODEL, SECTORS = skies.power_law(LMAX, -2.7, 1), 8
TOLERANCE = 1e-4


@functools.cache
def sky() -> Array:
    return skies.healpix_maps(np.random.default_rng(5), NSIDE, skies.diagonal(MODEL), (0,))


def masked() -> Survey:
    survey = Survey(Samples.from_sphere(RING, NSIDE))
    survey.add_field(weights=mask())
    return survey


def discs(nside: int = 16, edge: float = RADIUS / 2) -> Plan:
    on = slsht.Context(THREADS, tolerance=TOLERANCE)
    return Plan.disc(LMAX, RADIUS, Grid.from_sphere(RING, nside), edge=edge, context=on)


def ratio(work: str, ours: float, unit: float, most: float) -> Row:
    return Row(work, against(ours, unit), ours / unit, most=most)


def removal() -> Iterator[Row]:
    less_planes, noisy = masked(), masked()
    less_planes.detrend(0, 1)
    noisy.set_noise_spectrum(0, MODEL[::-1] * 1e-9)
    prepare = partial(Estimator, discs(), bands=BANDS, shapes=MODEL)
    estimators = [prepare(survey) for survey in (masked(), less_planes, noisy)]
    plain, detrended, with_noise, directions = best(
        *(partial(estimator.estimate, sky(), errors=False) for estimator in estimators),
        partial(estimators[0].estimate, sky(), anisotropy=True),
        runs=3,
    )
    (preparing,) = best(partial(prepare, less_planes), runs=1)
    yield ratio("preparing with a plane removed, over an estimate", preparing, plain, 30)
    yield ratio("an estimate less a plane, over a plain one", detrended, plain, 1.5)
    yield ratio("an estimate with a noise spectrum, over a plain one", with_noise, plain, 1.1)
    yield ratio("directions with errors, over an estimate", directions, plain, 2)


def templates() -> Iterator[Row]:
    rng, surveys = np.random.default_rng(6), {5: masked(), 20: masked()}
    for count, survey in surveys.items():
        for _ in range(count):
            survey.add_template(0, rng.standard_normal(sky().shape))
    prepare = [partial(Estimator, discs(4), survey, BANDS, MODEL) for survey in surveys.values()]
    few, many = best(*prepare, runs=1)
    yield ratio("preparing: 20 templates over 5", many, few, 4.4)
    few, many = best(*(partial(make().estimate, sky(), errors=False) for make in prepare), runs=3)
    yield ratio("an estimate: 20 templates over 5", many, few, 4.4)


def filters() -> Iterator[Row]:
    estimator = Estimator(discs(), masked(), BANDS, MODEL)
    # A filter needs closer places than spectra do, and an edge of the whole radius.
    bank, close = (Filterbank(plan, masked(), BANDS, SECTORS) for plan in (discs(), discs(20, RADIUS)))
    gains = np.random.default_rng(7).random((len(BANDS), SECTORS, 12 * 20**2))
    plain, spectra, filtering = best(
        partial(estimator.estimate, sky(), errors=False),
        partial(bank.spectra, sky()),
        partial(close.apply, sky(), gains, rest="drop"),
        runs=2,
    )
    # The harmonic way is one analysis, and then for each band a synthesis at each even spin that its sectors need.
    tops = BANDS[1::4, 1]
    scalar = best(*(peers.synthesis(NSIDE, int(top), 0) for top in (*tops, LMAX)), runs=2)
    with_spin = best(*(peers.synthesis(NSIDE, int(top), 4) for top in tops), runs=2)
    peer = scalar[-1] + len(BANDS) * float(np.mean(scalar[:-1]) + SECTORS // 2 * np.mean(with_spin))
    yield ratio("spectra in eight sectors, over an estimate", spectra, plain, 2)
    yield ratio(
        "a filter in eight sectors over an estimate, for as many places", filtering * (16 / 20) ** 2, plain, 3.5
    )
    yield Row("that filter: speed over the harmonic way", against(filtering, peer), peer / filtering, least=10)


GROUPS = (removal, templates, filters)
