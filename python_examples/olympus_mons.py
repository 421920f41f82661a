"""What is the admittance at Olympus Mons? One number is fitted over a range of degrees, and drawn as olympus_mons.png.

The window ties the bands together, so the fit needs their covariance. That takes the relief to be spread evenly under
the window. Here it stands in the middle, where the window weighs the noise most, and so the errors come out too small.
Synthetic gravity on the real topography measures by how much, and a second set of it tests the corrected error.
"""

from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import slsht

Array = NDArray[Any]
DATA = Path(__file__).resolve().parents[1] / "data"
LMAX, CAP, SIMULATIONS = 90, np.radians(15), 600
DEGREE = np.sqrt(np.arange((LMAX + 1) ** 2)).astype(int)  # of each coefficient


class Fit(NamedTuple):
    admittances: Array
    errors: Array
    value: float
    error: float
    chi_squared: float


def read_mars() -> tuple[Array, Array]:
    """Radial gravity in mGal and height in km, without the mean, the centre's offset and the flattening."""
    style = slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN
    radius, gm = slsht.read_header(DATA / "mars_gravity.txt").values[:2]
    gravity = slsht.read_coefficients(DATA / "mars_gravity.txt", *style, LMAX) * (DEGREE + 1) * gm / radius**2 * 1e8
    height = slsht.read_coefficients(DATA / "mars_topography.txt", *style, LMAX) / 1000
    for signal in (gravity, height):
        signal[[0, 1, 2, 3, 6]] = 0
    return gravity, height


def fit(plan: slsht.Plan, gravity: Array, height: Array, bands: Array) -> Fit:
    """The constant that fits the bands' admittances best, by generalized least squares."""
    gravity_power, height_power, cross = plan.spectra([gravity, height], slsht.even_bands(0, sum(plan.lmax)))
    admittances = np.array(
        [cross[first : last + 1].sum() / height_power[first : last + 1].sum() for first, last in bands]
    )
    covariance = plan.admittance_covariance(cross, gravity_power, height_power, bands)[..., 0]
    weights = np.linalg.solve(covariance, np.ones(len(bands)))
    value = weights @ admittances / weights.sum()
    chi_squared = (admittances - value) @ np.linalg.solve(covariance, admittances - value)
    return Fit(admittances, np.sqrt(np.diag(covariance)), value, weights.sum() ** -0.5, chi_squared)


def noise_like(rng: np.random.Generator, plan: slsht.Plan, residual: Array, bands: Array) -> Array:
    """Gaussian fields whose C_l is a power law through the residual's own at this place."""
    local = (
        plan.spectra(residual, bands).ravel() * 4 * np.pi / (bands[:, 1] + 1 - bands[:, 0]) / (bands.sum(axis=1) + 1)
    )
    slope, offset = np.polyfit(np.log(bands.mean(axis=1)), np.log(local), 1)
    alms = rng.standard_normal((SIMULATIONS, 2 * slsht.alm_len(LMAX))).view(complex) / np.sqrt(2)
    alms[:, : LMAX + 1] = np.sqrt(2) * alms[:, : LMAX + 1].real
    sizes = (DEGREE >= 2) * np.sqrt(np.exp(offset) * np.maximum(DEGREE, 1.0) ** slope)
    return np.array([slsht.from_alm(alm) * sizes for alm in alms])


gravity, height = read_mars()
window_lmax = slsht.window_ellipse_lmax(0, CAP, 0.99)
plan = slsht.Plan(LMAX, slsht.window_ellipse(window_lmax, 0, CAP)[0][0], slsht.Grid.from_latlon(18.6, 226.2))
# The window blurs each degree with window_lmax on either side, so keep that far from both ends of the data. A band
# about as wide as that blur holds enough modes to measure its own noise.
bands = slsht.even_bands(window_lmax + 3, LMAX - window_lmax, 13)
mars = fit(plan, gravity, height, bands)

# Gravity with a known admittance, and with noise as strong as what the fit left.
noises = noise_like(np.random.default_rng(0), plan, gravity - mars.value * height, bands)
trials = [fit(plan, mars.value * height + noise, height, bands) for noise in noises]
calibration, test = np.split(np.array([(trial.value - mars.value) / trial.error for trial in trials]), 2)
scale = np.quantile(abs(calibration), 0.683)
error, misses = scale * mars.error, test / scale
worse = sum(trial.chi_squared >= mars.chi_squared for trial in trials)

print(f"degrees {bands[0, 0]} to {bands[-1, 1]}: {mars.value:.1f} +- {error:.1f} mGal/km")
print(
    f"the covariance alone gives +- {mars.error:.1f}, which covers {np.mean(abs(test) < 1):.0%} of the synthetic fits"
)
print(f"the corrected 1 sigma interval holds the truth {np.mean(abs(misses) < 1):.0%} of the time")
print(
    f"chi-squared is {mars.chi_squared:.1f} for {len(bands)} bands; {worse} of {len(trials)} synthetic fits are worse"
)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
left.errorbar(bands.mean(axis=1), mars.admittances, scale * mars.errors, np.diff(bands).ravel() / 2, "o", label="bands")
left.axhspan(mars.value - error, mars.value + error, color="C1", alpha=0.4, label="one number, ±1σ")
left.set(xlabel="degree", ylabel="admittance (mGal/km)", title="Olympus Mons")
left.legend(loc="upper left")
sigmas = np.linspace(-4, 4, 200)
right.hist(misses, bins=24, range=(-4, 4), density=True, label="fits")
right.plot(sigmas, np.exp(-(sigmas**2) / 2) / np.sqrt(2 * np.pi), label="unit Gaussian")
right.set(xlabel="(fit − truth) / error", title="synthetic gravity")
right.legend()
figure.savefig("olympus_mons.png")
