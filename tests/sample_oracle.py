"""The estimator by its definition, on ducc0's sums. Its coupling is the response to each mode of the sky in turn."""

from typing import NamedTuple

import ducc0
import numpy as np

import slsht
from skies import by_field


class Seen(NamedTuple):
    spin: int = 0
    weights: object = None
    beam: object = None
    variance: object = None


def survey_of(samples, fields):
    survey = slsht.Survey(samples)
    for field in fields:
        survey.add_field(field.spin, weights=field.weights, beam=field.beam, variance=field.variance)
    return survey


def cell_areas(colatitudes, longitudes):
    """Cells that reach halfway to their neighbours, and as far outwards at the ends."""
    rows, columns = (
        np.convolve(np.r_[2 * x[0] - x[1], x, 2 * x[-1] - x[-2]], [0.5, 0.5], "valid")
        for x in (colatitudes, np.unwrap(longitudes))
    )
    return abs(np.outer(np.diff(np.cos(rows.clip(0, np.pi))), np.diff(columns))).ravel()


def windows_at(locations, rotation, radius, edge, windows=((1,),), shares=(1,)):
    """Each cut window at some locations, with the root of its share as its norm."""
    alpha, beta, gamma = rotation
    theta, phi = locations.T
    x, y, z = np.sin(theta) * np.cos(phi - alpha), np.sin(theta) * np.sin(phi - alpha), np.cos(theta)
    x, z = x * np.cos(beta) - z * np.sin(beta), x * np.sin(beta) + z * np.cos(beta)

    def values(window, theta, phi):
        lmax = int(np.sqrt(len(window))) - 1
        m, l = np.triu_indices(lmax + 1)
        alm, where = np.asarray(window, complex)[None, l * l + l + m], np.c_[theta, phi % (2 * np.pi)]
        fall = np.sin(np.pi / 2 * np.clip((radius - theta) / max(edge, 1e-300), 0, 1)) ** 2
        return fall * ducc0.sht.synthesis_general(alm=alm, spin=0, lmax=lmax, loc=where, epsilon=1e-13)[0]

    nodes, weights = np.polynomial.legendre.leggauss(100)
    rings = np.r_[(nodes + 1) / 2 * (radius - edge), radius - (nodes + 1) / 2 * edge]
    cells = np.r_[weights * (radius - edge), weights * edge] * np.sin(rings) * np.pi / 64
    grid = np.repeat(rings, 64), np.tile(np.arange(64) * np.pi / 32, rings.size)
    own = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) - gamma
    return [
        values(window, *own) * np.sqrt(share / sum(shares) / (np.repeat(cells, 64) @ values(window, *grid) ** 2))
        for window, share in zip(windows, shares, strict=True)
    ]


def spectra_of(alms, lmax):
    m, l = np.triu_indices(lmax + 1)
    products = (alms[:, None] * alms.conj()).real * np.where(m, 2, 1)
    return products @ (l[:, None] == np.arange(lmax + 1)) / (2 * np.arange(lmax + 1) + 1)


def analyze(values, spin, lmax, locations):
    return ducc0.sht.adjoint_synthesis_general(map=values, spin=spin, lmax=lmax, loc=locations, epsilon=1e-13)


def band_matrix(bands, lmax):
    l = np.arange(lmax + 1)
    modes = np.array([(2 * l + 1.0) * (first <= l) * (l <= last) for first, last in bands])
    return modes / modes.sum(axis=1, keepdims=True)


def basis_of(shape, bands):
    """[band][l]: the shape with a mean of 1 in each band. The first and the last reach on to the ends."""
    owner = np.searchsorted([last for _, last in bands[:-1]], np.arange(shape.size))
    return (owner == np.arange(len(bands))[:, None]) * shape / (band_matrix(bands, shape.size - 1) @ shape)[:, None]


class ModeByMode:
    """One place, for a sky of few degrees. Every array of spectra has all the pairs of signals, as [i][j]."""

    def __init__(self, locations, areas, fields, windows, lmax, bands, shapes):
        self.locations, self.lmax, self.spins = locations, lmax, [field.spin for field in fields]
        own = [np.ones(areas.size) if f.weights is None else np.ravel(f.weights) for f in fields]
        self.weights = [np.repeat(areas * window * own, [1 + (s > 0) for s in self.spins], 0) for window in windows]
        energy = areas * np.sum(np.square(windows), axis=0)
        self.coverage = np.array([(energy @ v) ** 2 / (energy @ v**2) for v in own])
        signals = [field for field in fields for _ in range(1 + (field.spin > 0))]
        count, self.means = len(signals), band_matrix(bands, lmax)

        self.noise = np.zeros((count, count, lmax + 1))
        for i, field in enumerate(signals):
            variance = 0 if field.variance is None else np.ravel(field.variance)
            self.noise[i, i, field.spin :] = sum(np.sum(w[i] ** 2 * variance) for w in self.weights) / (4 * np.pi)

        # The pseudo-spectra [i][j][l] that the sky's spectrum [p][q][l'] gives.
        self.blur = np.zeros((count, count, lmax + 1, count, count, lmax + 1))
        m, l = np.triu_indices(lmax + 1)
        for at in range(l.size):
            for phase in (np.sqrt(0.5), 1j * np.sqrt(0.5)) if m[at] else (1,):
                alms = np.zeros((count, count, l.size), complex)
                for p, field in enumerate(signals):
                    alms[p, p, at] = phase * (l[at] >= field.spin) * (1 if field.beam is None else field.beam[l[at]])
                maps = [self.synthesize(alm) for alm in alms]
                for weights in self.weights:
                    found = np.concatenate([self.analyze(sky * weights) for sky in maps])
                    spectra = spectra_of(found, lmax).reshape(count, count, count, count, -1)
                    self.blur[..., l[at]] += spectra.transpose(1, 3, 4, 0, 2)

        roots = np.sqrt(shapes)
        basis = np.array([[basis_of(a * b, bands) for b in roots] for a in roots])
        system = np.einsum("bl,ijlpqk,pqck->ijbpqc", self.means, self.blur, basis, optimize=True)
        self.inverse = np.linalg.inv(system.reshape(count * count * len(bands), -1))

    def synthesize(self, alms):
        options = {"lmax": self.lmax, "loc": self.locations, "epsilon": 1e-13}
        fields = by_field(alms, self.spins)
        return np.concatenate([ducc0.sht.synthesis_general(alm=alm, spin=spin, **options) for spin, alm in fields])

    def analyze(self, maps):
        return np.concatenate([analyze(rows, s, self.lmax, self.locations) for s, rows in by_field(maps, self.spins)])

    def solve(self, pseudo):
        binned = pseudo @ self.means.T
        return (self.inverse @ binned.ravel()).reshape(binned.shape)

    def estimate(self, maps):
        return self.solve(sum(spectra_of(self.analyze(maps * w), self.lmax) for w in self.weights) - self.noise)

    def expected(self, model):
        return self.solve(np.einsum("ijlpqk,pqk->ijl", self.blur, model))


def scalar_bandpowers(locations, weights, values, lmax, bands, shape):
    """One scalar at any degree, where `weights` is a v w. Its coupling is ducc0's sum over 3j symbols."""
    near, top = weights != 0, bands[-1][1]
    locations, weights = locations[near], weights[near]
    power = healpy_spectrum(analyze(weights[None], 0, top + lmax, locations)[0], top + lmax)
    kernel = ducc0.misc.experimental.coupling_matrix_rect(power[None], [0], np.empty((1, top + 1, lmax + 1)))[0]
    means = band_matrix(bands, top)
    system = means @ (kernel * (2 * np.arange(lmax + 1) + 1)) @ basis_of(shape, bands).T
    return np.linalg.solve(
        system, means @ healpy_spectrum(analyze((weights * values[near])[None], 0, top, locations)[0], top)
    )


def healpy_spectrum(alm, lmax):
    m, l = np.triu_indices(lmax + 1)
    return np.bincount(l, abs(alm) ** 2 * np.where(m, 2, 1)) / (2 * np.arange(lmax + 1) + 1)


def locations_of(samples):
    theta, phi = samples.coordinates()
    return np.c_[theta.ravel(), phi.ravel() % (2 * np.pi)]
