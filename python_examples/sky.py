"""What the simulated skies share: Gaussian fields, a mask, discs all over a map, and a fit across the sky."""

import numpy as np
from numpy.typing import NDArray

import slsht

NSIDE, LMAX = 64, 128
DEGREES = np.arange(LMAX + 1)
BANDS = slsht.even_bands(2, LMAX, 16)
RNG = np.random.default_rng(1)
Map = NDArray[np.float64]


def simulated(spectrum: Map) -> NDArray[np.complex128]:
    """A real Gaussian field whose C_l is `spectrum`."""
    cilm = np.tril(RNG.standard_normal((2, LMAX + 1, LMAX + 1))) * np.sqrt(spectrum)[:, None]
    cilm[1, :, 0] = 0
    return slsht.from_cilm(cilm, slsht.NORMALIZATION_ORTHONORMAL, slsht.PHASE_PLAIN)


def mask_at(colatitude: Map) -> Map:
    """Hides the sky within 15 degrees of the equator.

    It is apodized over 10 degrees more, since a sharp edge would have power past the band-limit.
    """
    return np.asarray(np.sin(np.pi / 2 * np.clip((abs(90 - np.degrees(colatitude)) - 15) / 10, 0, 1)) ** 2)


def discs() -> slsht.Plan:
    return slsht.Plan.disc(
        LMAX, np.radians(25), slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 8), edge=np.radians(10)
    )


def mean_bandpower(bandpowers: Map, coverage: Map) -> Map:
    """The mean over the bands, by their counts of modes, or NaN for a disc that is mostly masked.

    The first and the last band are left out, since they feel the degrees outside them most.
    """
    modes = (BANDS[:, 1] + 1) ** 2 - BANDS[:, 0] ** 2
    return np.where(coverage > 0.4, np.average(bandpowers[1:-1], 0, modes[1:-1]), np.nan)


def print_fit(name: str, grid: slsht.Grid, values: Map) -> None:
    """Prints the least-squares a + b x, where x runs from -1 at longitude 180 to 1 at longitude 0."""
    longitude, colatitude, _ = grid.angles()[np.isfinite(values)].T
    slope, mean = np.polyfit(np.sin(colatitude) * np.cos(longitude), values[np.isfinite(values)], 1)
    print(f"{name} = {mean:.3f} + {slope:.3f} x")
