"""What the examples on a user's HEALPix files share: reading them at a useful resolution, and their beam."""

import healpy
import numpy as np
from numpy.typing import NDArray

Map = NDArray[np.float64]


def read_map(path: str, last_degree: int) -> Map:
    """A file's first map in RING order, with NaN where it is missing. Pixels finer than needed are averaged."""
    values = healpy.read_map(path, dtype=np.float64)
    nside = min(healpy.get_nside(values), 2 ** int(np.ceil(np.log2(last_degree))))
    values = healpy.ud_grade(values, nside, pess=True)
    return np.where(healpy.mask_bad(values), np.nan, values)


def read_mask(path: str, nside: int) -> Map:
    """1 for each pixel that is wholly good, and 0 for the others."""
    return np.asarray(healpy.ud_grade(healpy.read_map(path, dtype=np.float64), nside) > 0.99, np.float64)


def beam_of(fwhm: float, nside: int) -> Map:
    """A Gaussian of a width in degrees, and a square pixel's window to second order. healpy.pixwin has the true one."""
    degrees, area = np.arange(3 * nside), healpy.nside2pixarea(nside)
    return np.asarray(healpy.gauss_beam(np.radians(fwhm), 3 * nside - 1) * np.exp(-degrees * (degrees + 1) * area / 24))
