"""Local spectra of scalars and spin fields from the definition, in the window's frame, by ducc0."""

import ducc0
import numpy as np

import oracle

DISC = np.ones((1, 1), complex)


def field(rng, lmax, spin=0, slope=0):
    """One real signal, or an E and a B, as rows. C_l falls as (l + 1)^-slope, and is 1 at the start."""
    l = oracle.harmonics(lmax)[0]
    return np.array(
        [oracle.signal(rng, lmax, True) * (l >= spin) * (l + 1.0) ** (-slope / 2) for _ in range(1 + (spin > 0))]
    )


class Windows:
    """Real windows on Gauss-Legendre rings that are fine enough for any product up to `lmax`."""

    def __init__(self, lmax, windows, cut=None):
        radius, edge = cut or (np.pi, 0)
        bounds = np.unique([0, radius - edge, radius])
        nodes, weights = np.polynomial.legendre.leggauss(int(0.7 * lmax * radius) + 40)
        theta = (bounds[:-1, None] + np.diff(bounds)[:, None] * (nodes + 1) / 2).ravel()
        self.lmax, width = lmax, 2 * lmax + 4
        self.areas = ((np.diff(bounds)[:, None] * weights).ravel() * np.sin(theta) * np.pi / width)[:, None]
        self.rings = {
            "theta": theta,
            "phi0": np.zeros_like(theta),
            "nphi": np.full(theta.size, width, np.uint64),
            "ringstart": width * np.arange(theta.size, dtype=np.uint64),
        }
        fall = np.sin(np.pi / 2 * np.minimum((radius - theta) / edge, 1))[:, None] ** 2 if edge else 1
        self.values = np.array([self.on_rings([h], 0)[0] * fall for h in windows])
        if cut:
            self.values /= np.sqrt((self.areas * self.values**2).sum(axis=(1, 2), keepdims=True))

    def on_rings(self, rows, spin):
        alm = np.array([oracle.to_alms(row)[0] for row in rows])
        samples = ducc0.sht.synthesis(alm=alm, lmax=oracle.lmax_of(rows[0]), spin=spin, **self.rings)
        return samples.reshape(len(rows), len(self.areas), -1)

    def g(self, rows, rotation, spin=0):
        """[window, row, coefficient]"""
        samples = self.areas * self.on_rings([oracle.rotate(row, *-np.array(rotation)[::-1]) for row in rows], spin)
        products = ((samples * window).reshape(len(rows), -1) for window in self.values)
        alms = (
            ducc0.sht.adjoint_synthesis(map=product, lmax=self.lmax, spin=spin, **self.rings) for product in products
        )
        return np.array([[oracle.from_alms(alm, 0, self.lmax) for alm in each] for each in alms])

    def spectra(self, fields, spins, pairs, bands, rotations):
        """[window, pair, band, rotation]"""
        left, right = np.transpose(pairs)
        g = np.array(
            [
                np.concatenate(
                    [self.g(*one, spin) for *one, spin in zip(fields, [rho] * len(spins), spins, strict=True)], axis=1
                )
                for rho in rotations
            ]
        )
        products = (g[:, :, left] * g[:, :, right].conj()).real
        return np.array([products[..., first**2 : (last + 1) ** 2].sum(-1) for first, last in bands]).transpose(
            2, 3, 0, 1
        )


def coupling(power, top, lmax, spins):
    """`same` and `exchanged` from a window's power by degree, as sums over 3j symbols."""
    out = np.zeros((2, top + 1, lmax + 1))
    for l, n in np.ndindex(top + 1, lmax + 1):
        if min(l, n) >= max(spins):
            (first, a), (_, b) = (ducc0.misc.wigner3j_int(l, n, spin, -spin) for spin in spins)
            p = np.arange(first, min(first + a.size, power.size))
            terms = (2 * l + 1) / (4 * np.pi) * (-1) ** sum(spins) * power[p] * (a * b)[: p.size]
            out[:, l, n] = [terms[(l + n + p) % 2 == parity].sum() for parity in (0, 1)]
    return out
