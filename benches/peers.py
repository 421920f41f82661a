"""The same results by ducc0, OpenBLAS and NumPy, as a careful user of each would get them."""

import ctypes
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import ducc0
import healpy
import numpy as np
import scipy.fft
from scipy.special import sph_legendre_p_all

from slsht import Fields, alm_len

from .common import THREADS, Array


def _places(lmax: int) -> tuple[Array, Array, Array]:
    m, l = np.triu_indices(lmax + 1)
    return l * l + l + m, l * l + l - m, (-1.0) ** m


def pack(f: Array) -> Array:
    """The real and the imaginary part as rows, in ducc0's layout."""
    plus, minus, sign = _places(math.isqrt(f.size) - 1)
    return np.array([(f[plus] + sign * f[minus].conj()) / 2, (f[plus] - sign * f[minus].conj()) / 2j])


def unpack(parts: Array, lmax: int) -> Array:
    (plus, minus, sign), f = _places(lmax), np.empty((lmax + 1) ** 2, complex)
    f[minus], f[plus] = sign * (parts[0] - 1j * parts[1]).conj(), parts[0] + 1j * parts[1]
    return f


class Maps:
    """Real maps on a Gauss-Legendre grid that is exact up to `lmax`."""

    def __init__(self, lmax: int, threads: int = THREADS) -> None:
        self.lmax = lmax
        self.options: dict[str, Any] = {"spin": 0, "geometry": "GL", "nthreads": threads}
        self.shape = {"ntheta": lmax + 1, "nphi": ducc0.fft.good_size(2 * lmax + 1, True)}

    def synthesize(self, alm: Array) -> Array:
        lmax = (math.isqrt(8 * alm.size + 1) - 3) // 2
        return np.asarray(ducc0.sht.synthesis_2d(alm=alm[None], lmax=lmax, **self.shape, **self.options)[0])

    def analyze(self, samples: Array) -> Array:
        return np.asarray(ducc0.sht.analysis_2d(map=samples[None], lmax=self.lmax, **self.options)[0])

    def spectrum(self, samples: Array, window: Array, lmax: int, euler: Array) -> Array:
        """Rotates a real window, multiplies and analyses."""
        g = self.analyze(samples * self.synthesize(ducc0.sht.rotate_alm(window, lmax, *euler[::-1])))
        power, start = np.zeros(self.lmax + 1), 0
        squares = g.real**2 + g.imag**2
        for m in range(self.lmax + 1):
            power[m:] += squares[start : (start := start + self.lmax + 1 - m)]
        return np.asarray(2 * power - squares[: self.lmax + 1])


def distribution(f: Array, h: Array, out: Array) -> Array:
    """The whole distribution, through `out`: a map for each harmonic of the window, then matrix products.

    Returns the last component.
    """
    lf, lh, batch = math.isqrt(f.size) - 1, math.isqrt(h.size) - 1, 16
    maps, n = Maps(lf + lh), 2 * lh + 1

    def to_map(values: Array) -> Array:
        return np.asarray(np.dot([1, 1j], [maps.synthesize(part).ravel() for part in pack(values)]))

    def modulated(unit: Array) -> Array:
        product = (samples * to_map(unit)).reshape(lf + lh + 1, -1)
        return unpack(np.array([maps.analyze(part.copy()) for part in (product.real, product.imag)]), lf + lh)

    samples, angles, parts = to_map(f), 2 * np.pi * np.arange(n) / n, pack(h)
    turns = [(gamma, beta, 0.0) for gamma in angles for beta in angles[: lh + 1]]
    turned = np.array(
        [unpack(np.array([ducc0.sht.rotate_alm(part, lh, *turn) for part in parts]), lh) for turn in turns]
    )
    by_order = [[p * p + p + q for p in range(abs(q), lh + 1)] for q in range(-lh, lh + 1)]
    units = np.eye(h.size, dtype=complex)
    factors = [(np.column_stack([modulated(units[at]) for at in ats]), turned[:, ats].T.copy()) for ats in by_order]
    waves, sums = np.exp(-1j * np.outer(np.arange(-lh, lh + 1), angles)), np.zeros((n, batch, len(turns)), complex)
    slots, components = out[: out.size // sums.size * sums.size].reshape(-1, batch * len(turns), n), (lf + lh + 1) ** 2
    for number, first in enumerate(range(0, components, batch)):
        for (left, right), target in zip(factors, sums, strict=True):
            np.matmul(left[first : first + batch], right, out=target[: min(batch, components - first)])
        last = np.matmul(sums.reshape(n, -1).T, waves, out=slots[number % len(slots)])
    return np.array(last.reshape(batch, -1)[(components - 1) % batch])


def ellipse(lmax: int, focus: float, a: float) -> Array:
    """The best window, by a product rule on a quarter of the ellipse and the eigenproblems of its four blocks."""
    steps, b = 64, np.arccos(np.cos(a) / np.cos(focus))
    phi, (nodes, weights) = (np.arange(steps) + 0.5) * np.pi / (2 * steps), np.polynomial.legendre.leggauss(lmax + 20)
    edge = np.arctan2(1, np.hypot(np.cos(phi) / np.tan(a), np.sin(phi) / np.tan(b)))[:, None]
    theta = edge * (nodes + 1) / 2
    table = sph_legendre_p_all(lmax, lmax, theta)[0][:, : lmax + 1] * np.sqrt(
        edge * weights * np.sin(theta) * np.pi / steps
    )
    h, (orders, degrees) = np.zeros((lmax + 1) ** 2), np.triu_indices(lmax + 1)
    for odd, sine in ((1, 1), (0, 1), (1, 0), (0, 0)):
        kept = (orders % 2 == odd) & (orders >= sine)
        l, m = degrees[kept], orders[kept]
        size = np.sqrt(1 + (m > 0))
        rows = (table[l, m] * (size[:, None] * np.cos(m[:, None] * phi - sine * np.pi / 2))[..., None]).reshape(
            l.size, -1
        )
        vector = np.linalg.eigh(rows @ rows.T)[1][:, -1]
    h[l * l + l + m] = h[l * l + l - m] = vector / size * np.sign(vector[0])
    return h


def memset(out: Array, total: int) -> None:
    """Fills `total` bytes through `out`."""
    with ThreadPoolExecutor(THREADS) as pool:
        for done in range(0, total, out.nbytes):
            parts = np.array_split(out[: (total - done) // out.itemsize], THREADS)
            list(pool.map(lambda part: ctypes.memset(part.ctypes.data, 1, part.nbytes), parts))


def read(values: Array) -> None:
    """Reads every byte once, as fast as OpenBLAS can."""
    doubles = values.reshape(-1).view(float)
    np.dot(doubles, doubles)


def analysis_near(lmax: int, spin: int, colatitude: float, radius: float) -> Callable[[], object]:
    """One step of the loop, on one thread: the analysis of only the rings that a patch touches.

    The loop's windows, products and sums are not timed.
    """
    theta = ducc0.misc.GL_thetas(lmax + 1)
    rings = _rings(theta[abs(theta - colatitude) <= radius], ducc0.fft.good_size(2 * lmax + 1, True))
    samples = np.random.default_rng(0).standard_normal((1 + (spin > 0), int(rings["nphi"].sum())))
    work = partial(ducc0.sht.adjoint_synthesis, map=samples, spin=spin, lmax=lmax, **rings)
    return partial(work, alm=work())


def _rings(theta: Array, width: int) -> dict[str, Array]:
    starts = width * np.arange(theta.size, dtype=np.uint64)
    return {"theta": theta, "nphi": np.full(theta.size, width, np.uint64), "phi0": 0 * theta, "ringstart": starts}


def local_spectra(fields: Fields, windows: Array, cut: Array | None, euler: Array) -> Array:
    """The mean over the windows at one rotation, as [pair, degree]. The fields are turned to the pole."""
    lmax, window_lmax = fields.lmax, math.isqrt(windows.shape[1]) - 1
    radius, edge = (np.pi, 0) if cut is None else cut
    bounds = np.unique([0, radius - edge, radius])
    nodes, weights = np.polynomial.legendre.leggauss(int(0.6 * (lmax + window_lmax) * radius) + 50)
    theta = (bounds[:-1, None] + np.diff(bounds)[:, None] * (nodes + 1) / 2).ravel()
    width = ducc0.fft.good_size(2 * lmax + window_lmax + 1, True)
    areas = np.repeat((np.diff(bounds)[:, None] * weights).ravel() * np.sin(theta) * np.pi / width, width)
    fall = np.repeat(np.sin(np.pi / 2 * np.minimum((radius - theta) / edge, 1)) ** 2, width) if edge else 1
    rings: dict[str, Any] = {**_rings(theta, width), "nthreads": THREADS}

    alms = np.array([ducc0.sht.rotate_alm(pack(f)[0], lmax, *-euler, nthreads=THREADS) for f in fields.signals])
    spins: list[int] = []
    samples: list[Array] = []
    while (row := sum(len(field) for field in samples)) < len(alms):
        spins.append(spin := fields.spins[row])
        samples.append(ducc0.sht.synthesis(alm=alms[row : row + 1 + (spin > 0)], lmax=lmax, spin=spin, **rings))
    orders, degrees = np.triu_indices(lmax + 1)
    pairs = [(first, first + apart) for apart in range(len(alms)) for first in range(len(alms) - apart)]
    total = np.zeros((len(pairs), lmax + 1))
    for window in windows:
        values = fall * ducc0.sht.synthesis(alm=pack(window)[:1], lmax=window_lmax, spin=0, **rings)[0]
        values *= areas / np.sqrt(areas @ values**2)
        products = zip(spins, (values * field for field in samples), strict=True)
        g = np.concatenate([ducc0.sht.adjoint_synthesis(map=at, spin=s, lmax=lmax, **rings) for s, at in products])
        total += [np.bincount(degrees, (1 + (orders > 0)) * (g[a] * g[b].conj()).real) for a, b in pairs]
    return total / len(windows)


def iterated_analysis(maps: Array, spin: int, lmax: int) -> Array:
    """Of HEALPix maps, with healpy's three iterations."""
    rings = ducc0.healpix.Healpix_Base(math.isqrt(maps.shape[1] // 12), "RING").sht_info()
    options, area = {"spin": spin, "lmax": lmax, "nthreads": THREADS, **rings}, 4 * np.pi / maps.shape[1]
    alm: Array = area * ducc0.sht.adjoint_synthesis(map=maps, **options)
    for _ in range(3):
        alm += area * ducc0.sht.adjoint_synthesis(map=maps - ducc0.sht.synthesis(alm=alm, **options), **options)
    return alm


def disc_of_pixels(maps: Array, spin: int, lmax: int, colatitude: float, radius: float) -> Callable[[], object]:
    """One thread's sum over only the HEALPix rings that a disc touches."""
    rings = ducc0.healpix.Healpix_Base(math.isqrt(maps.shape[1] // 12), "RING").sht_info()
    near = {name: values[abs(rings["theta"] - colatitude) < radius] for name, values in rings.items()}
    alm = ducc0.sht.adjoint_synthesis(map=maps, spin=spin, lmax=lmax, **near)
    return lambda: ducc0.sht.adjoint_synthesis(map=maps, alm=alm, spin=spin, lmax=lmax, **near)


def disc_on_a_plane(maps: Array, lmax: int, colatitude: float, radius: float) -> Callable[[], object]:
    """One thread's interpolation of HEALPix maps onto the plane that touches a disc, with their windowed FFTs.

    The plane has the cells that reach `lmax`, and no more. Its spectra are left biased.
    """
    nside, side = math.isqrt(maps.shape[1] // 12), scipy.fft.next_fast_len(math.ceil(2 * radius * lmax / np.pi), True)
    east, north = np.meshgrid(*2 * [np.linspace(-radius, radius, side)])
    window = np.cos(np.pi / 2 * np.minimum(np.hypot(east, north) / radius, 1)) ** 2
    sine, cosine = np.sin(colatitude), np.cos(colatitude)

    def run() -> Array:
        x, z = sine - north * cosine, cosine + north * sine
        angles = np.arctan2(np.hypot(x, east), z).ravel(), np.arctan2(east, x).ravel()
        pixels, weights = healpy.get_interp_weights(nside, *angles)
        planes = (maps[:, pixels] * weights).sum(axis=1).reshape(-1, side, side)
        return np.asarray(scipy.fft.rfft2(window * planes))

    return run


def synthesis(nside: int, lmax: int, spin: int) -> Callable[[], object]:
    """Of a HEALPix map in single precision, from one set of coefficients."""
    rings, alm = ducc0.healpix.Healpix_Base(nside, "RING").sht_info(), np.ones((1, alm_len(lmax)), np.complex64)
    mode = "GRAD_ONLY" if spin else "STANDARD"
    return partial(ducc0.sht.synthesis, alm=alm, spin=spin, lmax=lmax, mode=mode, nthreads=THREADS, **rings)
