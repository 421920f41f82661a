"""Expected values from the definition, by SciPy and ducc0. Nothing here calls slsht."""

import math
from pathlib import Path

import ducc0
import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import sph_harm_y_all

ROOT = Path(__file__).resolve().parents[1]
MARS = ROOT / "data/mars_topography.txt"
PAPER_ELLIPSE = (18, np.pi / 6, np.pi / 6 + np.pi / 240)
MARS_ELLIPSE = (60, np.pi / 16, np.pi / 15)


def error(got, want):
    """The largest difference, relative to the largest expected value."""
    assert np.shape(got) == np.shape(want) and np.size(want) > 0
    return np.abs(np.asarray(got) - np.asarray(want)).max() / np.abs(want).max()


def rows(values):
    """A result with the grid's axes run together, as the functions here give theirs."""
    return values.reshape(len(values), -1)


def lmax_of(f):
    return math.isqrt(len(f)) - 1


def harmonics(lmax):
    l = np.repeat(np.arange(lmax + 1), 2 * np.arange(lmax + 1) + 1)
    return l, np.arange(l.size) - l * l - l


def conjugate(f):
    l, m = harmonics(lmax_of(f))
    return (-1.0) ** m * f[l * l + l - m].conj()


def noise(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def signal(rng, lmax, real=False):
    f = noise(rng, (lmax + 1) ** 2)
    return (f + conjugate(f)) / 2 if real else f


def selected(lmax, box):
    l, m = harmonics(lmax)
    return np.flatnonzero((box[0] <= l) & (l <= box[1]) & (box[2] <= m) & (m <= box[3]))


def product_grid(alpha, beta, gamma):
    return np.array([(a, b, c) for c in gamma for b in beta for a in alpha])


def standard_grid(lmax):
    angles = 2 * np.pi * np.arange(2 * lmax + 1) / (2 * lmax + 1)
    return product_grid(angles, angles[: lmax + 1], angles)


def basis(lmax, theta, phi):
    return sph_harm_y_all(lmax, lmax, theta, phi)[harmonics(lmax)]


def quadrature(lmax):
    """Points and weights that integrate a product of two functions of this degree."""
    z, weights = np.polynomial.legendre.leggauss(lmax + 1)
    phi = 2 * np.pi * np.arange(2 * lmax + 1) / (2 * lmax + 1)
    return np.repeat(np.arccos(z), phi.size), np.tile(phi, z.size), np.repeat(weights, phi.size) * 2 * np.pi / phi.size


def by_definition(f, h, rotations):
    """g[component, rotation], with the window evaluated at rotated points. It uses no Wigner function."""
    lg = lmax_of(f) + lmax_of(h)
    theta, phi, weights = quadrature(lg)
    points, y = (
        np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]),
        basis(lg, theta, phi),
    )
    x, yy, z = np.moveaxis(Rotation.from_euler("ZYZ", rotations).inv().as_matrix() @ points, 1, 0)
    windows = [
        h @ basis(lmax_of(h), *angles) for angles in zip(np.arctan2(np.hypot(x, yy), z), np.arctan2(yy, x), strict=True)
    ]
    return (y.conj() * weights * (f @ y[: len(f)])) @ np.transpose(windows)


def _places(lmax):
    m, l = np.triu_indices(lmax + 1)
    return l * l + l + m, l * l + l - m, (-1.0) ** m


def to_alms(f):
    """The real and the imaginary part, packed by order."""
    return [part[_places(lmax_of(f))[0]] for part in ((f + conjugate(f)) / 2, (f - conjugate(f)) / 2j)]


def from_alms(real, imaginary, lmax):
    (plus, minus, sign), f = _places(lmax), np.zeros((lmax + 1) ** 2, complex)
    f[minus], f[plus] = sign * np.conj(real - 1j * imaginary), real + 1j * imaginary
    return f


def rotate(f, alpha, beta, gamma):
    return from_alms(*(ducc0.sht.rotate_alm(alm, lmax_of(f), gamma, beta, alpha) for alm in to_alms(f)), lmax_of(f))


def synthesize(f, geometry, rows, columns, **options):
    options |= {"spin": 0, "lmax": lmax_of(f), "geometry": geometry, "ntheta": rows, "nphi": columns}
    real, imaginary = (ducc0.sht.synthesis_2d(alm=alm[None], **options)[0] for alm in to_alms(f))
    return real + 1j * imaginary


def analyze(samples, geometry, lmax):
    options = {"spin": 0, "lmax": lmax, "geometry": geometry}
    return from_alms(
        *(ducc0.sht.analysis_2d(map=part[None].copy(), **options)[0] for part in (samples.real, samples.imag)), lmax
    )


def by_maps(f, h, rotations):
    """g[component, rotation] by ducc0: rotate, multiply and analyse."""
    lg = lmax_of(f) + lmax_of(h)
    shape = ("GL", lg + 1, 2 * lg + 2)
    samples = synthesize(f, *shape)
    return np.transpose([analyze(samples * synthesize(rotate(h, *rho), *shape), "GL", lg) for rho in rotations])


def by_degree(values, box=None):
    """Sums g-like rows over the orders of each degree."""
    lmax = lmax_of(values)
    box = box or (0, lmax, -lmax, lmax)
    return np.array([values[selected(lmax, (l, l, *box[2:]))].sum(axis=0) for l in range(box[0], box[1] + 1)])
