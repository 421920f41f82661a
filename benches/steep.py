"""Steep skies under sharp holes: what removing a trend gains, and how often a direction appears by chance."""

import numpy as np

import slsht
from skies import diagonal, healpix_maps, holes, power_law
from slsht import Estimator, Field, Grid

from .common import Array, print_head
from .truth import BANDS, LMAX, NSIDE, PLACES, RADIUS, RING


def _prepared(field: Field, places: Grid, signal_lmax: int) -> Estimator:
    estimator = slsht.estimate(field, RADIUS, bands=BANDS, places=places, signal_lmax=signal_lmax).estimator
    assert estimator is not None
    return estimator


def trends() -> None:
    """The fourth resolved band of 40 skies in 48 discs, with fitted shapes."""
    rng, band = np.random.default_rng(4), 4
    mask = holes(rng, NSIDE, 1500, 0.012)
    print_head("scatter over the value (error over scatter)", "no trend", "a mean", "a plane", "a quadratic")
    for slope, name in (-2, "l⁻²"), (-3, "l⁻³"), (-4, "l⁻⁴"):
        spectrum, cells = power_law(LMAX, slope, 1), []
        skies = [healpix_maps(rng, NSIDE, diagonal(spectrum), (0,)) for _ in range(40)]
        for trend in None, 0, 1, 2:
            estimator = _prepared(Field(skies[0], weights=mask, trend=trend), PLACES, LMAX)
            results = [estimator.estimate(sky) for sky in skies]
            spread = np.sqrt(np.var(results, axis=0, ddof=1)[0, band].mean())
            error = np.sqrt(np.mean(np.array([result.errors for result in results])[:, 0, band] ** 2))
            cells.append(f"{spread / results[0].band_means(spectrum)[band]:.2f} ({error / spread:.2f})")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def chance() -> None:
    """20 skies in 192 discs less a plane. A lognormal sky is exp(sigma g), for a Gaussian g of variance 1."""
    rng, places = np.random.default_rng(5), Grid.from_sphere(RING, 4)
    mask = holes(rng, NSIDE, 1500, 0.012)

    def sky(slope: float, sigma: float) -> Array:
        g = healpix_maps(rng, NSIDE, diagonal(power_law(LMAX, slope, 1)), (0,))
        return np.exp(sigma * g / g.std()) if sigma else g

    print_head("share with a p-value below 0.02", "one resolved band", "their sum")
    for slope, name in (-3, "l⁻³"), (-2, "l⁻²"):
        for sigma in 0, 0.5, 1, 2:
            field = Field(sky(slope, sigma), weights=mask, trend=1)
            estimator, single, summed = _prepared(field, places, 3 * NSIDE - 1 if sigma else LMAX), [], []
            for _ in range(20):
                found = estimator.estimate(sky(slope, sigma), errors=False, anisotropy=True).anisotropy
                assert found is not None
                single.append(found.p_value["TT"][found.resolved] < 0.02)
                summed.append(found.sum().p_value["TT"] < 0.02)
            kind = f"lognormal, σ = {sigma}" if sigma else "Gaussian"
            print(f"| {name}, {kind} | {np.mean(single):.1%} | {np.mean(summed):.1%} |", flush=True)
