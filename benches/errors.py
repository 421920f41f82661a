"""The errors of spectra and of the admittance, over the scatter of simulations."""

from collections.abc import Iterator

import numpy as np

import slsht
from slsht import Grid, Plan

from .common import ROOT, Array, print_head

LMAX = 120
BANDS = np.array([(20, 20), (40, 40), (80, 80), (45, 64), (65, 89)])
BAND_NAMES = [f"l = {first}" if first == last else f"{first} to {last}" for first, last in BANDS]
DEGREE = np.sqrt(np.arange((LMAX + 1) ** 2)).astype(int)
# Olympus Mons, Valles Marineris, the northern plains, Hellas and Meridiani.
ON_MARS = Grid.from_latlon([19, -10, 60, -42, 0], [226, 290, 30, 70, 0])


def plans(grid: Grid) -> Iterator[tuple[str, Plan]]:
    for count, cap, window_lmax in (1, 15, 17), (8, 20, 29):
        tapers = slsht.window_ellipse(window_lmax, 0, np.radians(cap), count)[0]
        name = f"{count} taper{'s' * (count > 1)}, {cap}°, Lh = {window_lmax}"
        yield name, Plan.multitaper(LMAX, tapers, np.ones(count), grid)
    yield "a disc of 20°", Plan.disc(LMAX, np.radians(20), grid, edge=np.radians(20))


def power_law(slope: float) -> Array:
    degrees = np.arange(LMAX + 1)
    return np.where(degrees >= 2, np.maximum(degrees, 1.0) ** slope, 0)


def draw(rng: np.random.Generator, spectrum: Array) -> Array:
    alm = rng.standard_normal(2 * slsht.alm_len(LMAX)).view(complex) / np.sqrt(2)
    alm[: LMAX + 1] = np.sqrt(2) * alm[: LMAX + 1].real
    return np.asarray(slsht.from_alm(alm) * np.sqrt(spectrum[DEGREE]))


def in_bands(by_degree: Array) -> Array:
    return np.array([by_degree[first : last + 1].sum(axis=0) for first, last in BANDS])


def spectra(rng: np.random.Generator, skies: int = 200) -> None:
    print_head("windows", "slope of C_l", *BAND_NAMES, "worst miss in a correlation")
    for name, plan in plans(Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 1)):
        for slope in 0, -2, -4:
            model = power_law(slope)
            expected = plan.coupling()[0] @ ((2 * np.arange(LMAX + 1) + 1) * model)
            quoted = plan.spectra_covariance(expected, BANDS)[0, :, 0]
            values = np.hstack([plan.spectra(draw(rng, model), BANDS)[0] for _ in range(skies)])
            errors = np.sqrt(np.diag(quoted))
            excess = (quoted / np.outer(errors, errors) - np.corrcoef(values)).ravel()
            cells = [f"{ratio:.2f}" for ratio in errors / values.std(axis=1)] + [f"{max(excess, key=abs):+.2f}"]
            print(f"| {name} | {slope} | " + " | ".join(cells) + " |", flush=True)


def admittance(rng: np.random.Generator, skies: int = 400) -> None:
    print_head("windows", "topography", *BAND_NAMES)
    path = ROOT / "data/mars_topography.txt"
    mars = slsht.read_coefficients(path, slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN, LMAX)
    mars[[0, 1, 2, 3, 6]] = 0
    for name, plan in plans(ON_MARS):
        for is_mars in False, True:
            values, variances = [], []
            for _ in range(skies):
                height = mars if is_mars else draw(rng, 1e7 * power_law(-3))
                signals = [height + draw(rng, 1e6 * power_law(-3)), height]
                gravity_power, height_power, cross = plan.spectra(signals, slsht.even_bands(0, sum(plan.lmax)))
                values.append(in_bands(cross) / in_bands(height_power))
                covariance = plan.admittance_covariance(cross, gravity_power, height_power, BANDS)
                variances.append(np.einsum("bbp->bp", covariance))
            ratios = np.sqrt(np.mean(variances, axis=0) / np.var(values, axis=0))
            cells = [f"{row.min():.2f} to {row.max():.2f}" if is_mars else f"{row.mean():.2f}" for row in ratios]
            print(f"| {name} | {'Mars' if is_mars else 'Gaussian'} | " + " | ".join(cells) + " |", flush=True)


def tapers() -> None:
    spectra(np.random.default_rng(1))
    admittance(np.random.default_rng(2))
