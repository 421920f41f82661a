"""The filter bank by its definition, as dense matrices on a few hundred samples."""

import numpy as np
import scipy.linalg

from disc_oracle import harmonics, polynomials
from sample_oracle import windows_at


def sector_projectors(degree, rotation, sectors):
    """[sector][mode][mode]: each sector's share of the products of one degree's real modes, seen from a place."""
    orders = np.arange(-degree, degree + 1)
    to_complex = np.zeros((orders.size,) * 2, complex)
    to_complex[degree, 0] = 1
    for m in range(1, degree + 1):
        to_complex[degree + m, 2 * m - 1 : 2 * m + 1] = np.array([1, 1j]) / np.sqrt(2)
        to_complex[degree - m] = (-1) ** m * to_complex[degree + m].conj()
    raising = np.diag(np.sqrt(degree * (degree + 1.0) - orders[:-1] * orders[1:]), -1)
    # The frame has north as its direction 0, however the window is turned.
    to_frame = scipy.linalg.expm(rotation[1] * (raising - raising.T) / 2) * np.exp(1j * orders * rotation[0])
    local, steps = to_frame @ to_complex, orders - orders[:, None]
    centres = np.pi * np.arange(sectors)[:, None, None] / sectors
    # The mean of e^(i step psi) over the circle, within the sector and its opposite.
    shares = (steps % 2 == 0) * np.sinc(steps / (2 * sectors)) * np.exp(1j * steps * centres) / sectors
    return (local.conj().T @ shares @ local).real


class DenseBank:
    """`fields` are `Observed`, and `cut` is what `windows_at` takes. Results have every pair of signals, as [i][j]."""

    def __init__(self, locations, areas, fields, rotations, cut, bands, sectors):
        self.locations, self.areas, self.fields, self.rotations = locations, areas, fields, rotations
        lmax = bands[-1][1]
        self.members = [[degree in range(first, last + 1) for degree in range(lmax + 1)] for first, last in bands]
        self.counts = np.array(self.members) @ (2 * np.arange(lmax + 1) + 1)
        self.modes = [harmonics(locations, field.spin, lmax) for field in fields]
        self.windows = np.array([windows_at(locations, rotation, *cut) for rotation in rotations])
        self.weights = [np.ones(areas.size) if own.weights is None else np.ravel(own.weights) for own in fields]
        self.signal_fields = [number for number, own in enumerate(fields) for _ in range(1 + (own.spin > 0))]
        #: [rotation][band][sector][mode][mode]
        self.projectors = np.array([self._projectors(rotation, lmax, sectors) for rotation in rotations])

    def _projectors(self, rotation, lmax, sectors):
        by_degree = [sector_projectors(degree, rotation, sectors) for degree in range(lmax + 1)]
        return [
            [
                scipy.linalg.block_diag(*(own[k] * held for own, held in zip(by_degree, band, strict=True)))
                for k in range(sectors)
            ]
            for band in self.members
        ]

    def _by_field(self, rows):
        return [rows[np.equal(self.signal_fields, number)] for number in range(len(self.fields))]

    def _analyze(self, maps, rotation, windows, masks):
        """g as [window][signal][mode], of the maps less their trends and templates."""
        parts = []
        for field, values, modes, mask in zip(self.fields, self._by_field(maps), self.modes, masks, strict=True):
            values = np.where(mask > 0, values, 0)
            templates = [*polynomials(self.locations, rotation, field.spin, field.trend), *field.templates]
            if templates:
                matrix = np.reshape(templates, (len(templates), -1)).T
                root = np.tile(np.sqrt(self.areas * mask * np.linalg.norm(windows, axis=0)), len(values))
                amounts = np.linalg.lstsq(root[:, None] * matrix, root * values.ravel(), rcond=1e-10)[0]
                values = values - (matrix @ amounts).reshape(values.shape)
            weighted = (windows[:, None] * self.areas * mask * values).reshape(len(windows), -1)
            parts.append((weighted @ modes).reshape(len(windows), len(values), -1))
        return np.concatenate(parts, axis=1)

    def spectra(self, maps):
        """[i][j][band][sector][rotation], and the modes as [i][j][band][rotation]."""
        spectra, modes = [], []
        for rotation, windows, projectors in zip(self.rotations, self.windows, self.projectors, strict=True):
            g = self._analyze(maps, rotation, windows, self.weights)
            power = np.einsum("wim,bkmn,wjn->ijbk", g, projectors, g, optimize=True)
            seen = np.linalg.norm(windows, axis=0) * np.array(self.weights)[self.signal_fields]
            linear, square = (self.areas * seen) @ seen.T, (self.areas * seen**2) @ (seen**2).T
            energies = np.sqrt(np.outer(linear.diagonal(), linear.diagonal())) / (4 * np.pi)
            spectra.append(power * projectors.shape[1] / self.counts[:, None] / energies[..., None, None])
            modes.append((linear**2 / (4 * np.pi * square))[..., None] * self.counts)
        return np.stack(spectra, axis=-1), np.stack(modes, axis=-1)

    def apply(self, maps, gains):
        """`gains` is [output][input][band][sector][rotation]."""
        overlap = np.sum(self.windows**2, axis=(0, 1))
        masks = [(own > 0) / np.sqrt(np.where(overlap > 0, overlap, np.inf)) for own in self.weights]
        out = np.zeros(np.shape(maps))
        for number, (rotation, windows) in enumerate(zip(self.rotations, self.windows, strict=True)):
            g = self._analyze(maps, rotation, windows, masks)
            filtered = np.einsum("ijbk,bkmn,wjn->iwm", gains[..., number], self.projectors[number], g, optimize=True)
            for field, (own, modes) in enumerate(zip(self._by_field(filtered), self.modes, strict=True)):
                values = (own.swapaxes(0, 1).reshape(len(windows), -1) @ modes.T).reshape(len(windows), len(own), -1)
                out[np.equal(self.signal_fields, field)] += masks[field] * np.sum(windows[:, None] * values, axis=0)
        return out
