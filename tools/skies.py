"""Simulated skies with real, steep spectra and rough masks, drawn by ducc0 and healpy, for tests and benchmarks."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import ducc0
import healpy
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]


def cmb_spectra(lmax: int) -> Array:
    """TT, EE, TE and the BB of lensing, which is white at 5 µK arcmin, as a model in µK². The table is healpy's."""
    table = np.loadtxt(Path(healpy.__file__).with_name("data") / "totcls.dat")
    # It ends at degree 2000, and its last row stands for those past that.
    l = np.arange(lmax + 1)
    _, tt, ee, _, te = table[np.minimum(l, len(table) - 1)].T
    model = np.zeros((3, 3, lmax + 1))
    model[0, 0], model[1, 1], model[0, 1] = np.array([tt, ee, te]) * 2 * np.pi / np.maximum(l * (l + 1), 1)
    model[1, 0], model[2, 2, 2:] = model[0, 1], np.radians(5 / 60) ** 2
    return model


def power_law(lmax: int, slope: float, first: int = 0) -> Array:
    return (np.arange(lmax + 1) >= first) * (np.arange(lmax + 1) + 1.0) ** slope


def diagonal(*spectra: Array) -> Array:
    return np.asarray(np.eye(len(spectra))[..., None] * np.array(spectra))


def draw(rng: Generator, model: Array) -> Array:
    """Gaussian alm of a model, as [signal][index] in healpy's order."""
    m, l = np.triu_indices(model.shape[-1])
    strengths, axes = np.linalg.eigh(model.transpose(2, 0, 1))
    real, imaginary = rng.standard_normal((2, len(model), l.size))
    white = np.where(m == 0, real, (real + 1j * imaginary) / np.sqrt(2))
    return np.ascontiguousarray(np.einsum("kij,jk->ik", (axes * np.sqrt(abs(strengths))[:, None])[l], white))


def by_field(rows: Array, spins: Sequence[int]) -> Iterator[tuple[int, Array]]:
    """Each field's spin and rows."""
    return zip(spins, np.split(rows, np.cumsum([1 + (spin > 0) for spin in spins])[:-1]), strict=True)


def healpix_maps(rng: Generator, nside: int, model: Array, spins: Sequence[int]) -> Array:
    rings, lmax = ducc0.healpix.Healpix_Base(nside, "RING").sht_info(), model.shape[-1] - 1
    fields = by_field(draw(rng, model), spins)
    return np.concatenate([ducc0.sht.synthesis(alm=alm, spin=spin, lmax=lmax, **rings) for spin, alm in fields])


def cmb_maps(rng: Generator, nside: int, lmax: int) -> Array:
    return healpix_maps(rng, nside, cmb_spectra(lmax), (0, 2))


def holes(rng: Generator, nside: int, count: int, radius: float) -> Array:
    mask = np.ones(12 * nside**2)
    for centre in rng.standard_normal((count, 3)):
        mask[healpy.query_disc(nside, centre / np.linalg.norm(centre), radius)] = 0
    return mask


def galactic_mask(rng: Generator, nside: int) -> Array:
    """A band about the equator, and sharp holes."""
    is_high = abs(healpy.pix2vec(nside, np.arange(12 * nside**2))[2]) > 0.15
    return np.where(is_high, holes(rng, nside, 100, 0.03), 0)


def write_modulated_cmb(rng: Generator, folder: Path, size: float, east: float, north: float) -> list[str]:
    """Writes a sky that is modulated by a dipole, its mask and its spectrum, and returns their paths."""
    nside, model = 128, cmb_spectra(383)[:1, :1]
    along = healpy.ang2vec(east, north, lonlat=True) @ healpy.pix2vec(nside, np.arange(12 * nside**2))
    sky = healpy.ud_grade(healpix_maps(rng, nside, model, (0,))[0] * (1 + size * along), nside // 2)
    paths = [str(folder / name) for name in ("cmb.fits", "mask.fits", "spectrum.txt")]
    healpy.write_map(paths[0], sky, dtype=np.float64)
    healpy.write_map(paths[1], galactic_mask(rng, nside // 2), dtype=np.float64)
    np.savetxt(paths[2], np.transpose([np.arange(model.size), model[0, 0]]))
    return paths
