"""What the simulated skies share: Gaussian fields, a mask, and a fit across the sky."""

import numpy as np
from numpy.typing import NDArray

import slsht

NSIDE, LMAX, RADIUS = 64, 128, np.radians(25)
DEGREES = np.arange(LMAX + 1)
MODEL = (DEGREES >= 2) / (DEGREES + 10.0) ** 2
RNG = np.random.default_rng(1)
Map = NDArray[np.float64]


def simulated(spectrum: Map) -> NDArray[np.complex128]:
    """A real Gaussian field whose C_l is `spectrum`."""
    cilm = np.tril(RNG.standard_normal((2, spectrum.size, spectrum.size))) * np.sqrt(spectrum)[:, None]
    cilm[1, :, 0] = 0
    return slsht.from_cilm(cilm, slsht.NORMALIZATION_ORTHONORMAL, slsht.PHASE_PLAIN)


def mask_at(colatitude: Map) -> NDArray[np.bool_]:
    """Hides the sky within 15 degrees of the equator, with a sharp edge."""
    return abs(90 - np.degrees(colatitude)) > 15


def amplitude(result: slsht.Bandpowers, spectrum: str) -> Map:
    """Each disc's bandpowers over the model's, averaged over the resolved bands, or NaN if it is mostly masked."""
    modes = ((result.bands[:, 1] + 1) ** 2 - result.bands[:, 0] ** 2) * result.resolved
    ratios = result[spectrum] / result.band_means(MODEL)[:, None]
    return np.where(result.coverage[0] > 0.4, np.average(ratios, 0, modes), np.nan)


def print_fit(name: str, result: slsht.Bandpowers, values: Map) -> None:
    """Prints the least-squares a + b x, where x runs from -1 at longitude 180 to 1 at longitude 0."""
    x, is_shown = np.cos(np.radians(result.latitudes)) * np.cos(np.radians(result.longitudes)), np.isfinite(values)
    slope, mean = np.polyfit(x[is_shown], values[is_shown], 1)
    print(f"{name} = {mean:.3f} + {slope:.3f} x")
