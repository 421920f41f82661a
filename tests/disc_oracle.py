"""One disc less its trends and templates, by the definition, as dense matrices on a few hundred samples."""

from typing import NamedTuple

import ducc0
import numpy as np
import scipy.linalg

import sample_oracle
from sample_oracle import band_matrix, basis_of


class Observed(NamedTuple):
    spin: int = 0
    weights: object = None
    beam: object = None
    variance: object = None
    trend: object = None
    templates: object = ()
    #: As [signal][l].
    noise: object = None


def survey_of(samples, fields):
    survey = sample_oracle.survey_of(samples, fields)
    for number, field in enumerate(fields):
        survey.detrend(number, field.trend)
        for template in field.templates:
            survey.add_template(number, template)
        if field.noise is not None:
            survey.set_noise_spectrum(number, field.noise)
    return survey


def frames(theta, phi):
    """The unit vectors up, south and east."""
    up = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    east = np.array([-np.sin(phi), np.cos(phi), 0 * phi])
    return up.T, np.cross(east.T, up.T), east.T


def polynomials(locations, rotation, spin, degree):
    """A trend's templates, as [template][map][sample]. A spin field's follow a vector carried out from the centre."""
    (up, south, east), (centre, first, second) = frames(*locations.T), frames(rotation[1], rotation[0])
    powers = [] if degree is None else [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    monomials = [(up @ first) ** i * (up @ second) ** j for i, j in powers]
    if spin == 0:
        return [monomial[None] for monomial in monomials]
    carried = first - (up @ first / (1 + up @ centre))[:, None] * (centre + up)
    unit = np.sum(carried * (south + 1j * east), axis=1) ** spin
    return [monomial * np.array([z.real, z.imag]) for monomial in monomials for z in (unit, 1j * unit)]


def harmonics(locations, spin, lmax):
    """A field's real orthonormal modes, as [map and sample][signal and mode]. Mode l^2 is degree l's first."""
    count, (m, l) = 1 + (spin > 0), np.triu_indices(lmax + 1)
    modes = [(at, phase) for at in np.argsort(l, kind="stable") for phase in ((1, 1j) / np.sqrt(2) if m[at] else [1])]
    columns = []
    for signal in range(count):
        for at, phase in modes:
            alm = np.zeros((count, l.size), complex)
            alm[signal, at] = phase * (l[at] >= spin)
            columns.append(ducc0.sht.synthesis_general(alm=alm, spin=spin, lmax=lmax, loc=locations, epsilon=1e-13))
    return np.reshape(columns, (len(columns), -1)).T


class DenseDisc:
    """Every array of spectra has all the pairs of signals, as [i][j]. `windows` are the tapers' values."""

    def __init__(self, locations, areas, fields, rotation, windows, lmax, bands, shapes):
        self.fields = np.repeat(np.arange(len(fields)), [1 + (field.spin > 0) for field in fields])
        count = self.fields.size
        self.means, self.degrees = band_matrix(bands, lmax), np.sqrt(np.arange((lmax + 1) ** 2)).astype(int)
        envelope, projections, self.fits = np.linalg.norm(windows, axis=0), [], []
        weights, beams, variances, noise = [], [], [], []
        for field in fields:
            maps = 1 + (field.spin > 0)
            own = np.tile(areas * (1 if field.weights is None else field.weights), maps)
            templates = [*polynomials(locations, rotation, field.spin, field.trend), *field.templates]
            matrix, root = np.reshape(templates, (-1, own.size)).T, np.sqrt(own * np.tile(envelope, maps))
            fit = np.linalg.pinv(root[:, None] * matrix, 1e-10) * root
            projections.append(np.eye(own.size) - matrix @ fit)
            self.fits.append(fit[len(fit) - len(field.templates) :])
            weights.append(own)
            beams += [np.ones(lmax + 1) if field.beam is None else field.beam] * maps
            variances += [np.zeros(areas.size) if field.variance is None else field.variance] * maps
            noise += [np.zeros(lmax + 1)] * maps if field.noise is None else list(np.atleast_2d(field.noise))

        #: From the modes' amplitudes to the maps, and from the maps to each window's g, as [window][signal][mode].
        self.modes = scipy.linalg.block_diag(*(harmonics(locations, field.spin, lmax) for field in fields))
        weighted = np.concatenate(weights)[:, None] * scipy.linalg.block_diag(*projections)
        sums = [self.modes.T * np.tile(window, count) @ weighted for window in windows]
        self.sums = np.reshape(sums, (len(windows), count, self.degrees.size, -1))

        #: Binned pseudo-spectra [i][j][band] from each mode of each of the sky's spectra, summed to [p][q][l].
        of_modes = (self.sums @ self.modes).reshape(*self.sums.shape[:3], count, -1)
        self.binning = self.means[:, self.degrees] / (2 * self.degrees + 1)
        by_mode = np.einsum("bm,wimpk,wjmqk->ijbpqk", self.binning, of_modes, of_modes, optimize=True)
        unbeamed = by_mode @ (self.degrees[:, None] == np.arange(lmax + 1))
        self.blur = unbeamed * np.array(beams)[:, None] * np.array(beams)
        white = self.pseudo(np.diag(np.sqrt(np.concatenate(variances))))
        self.noise = white + np.einsum("ijbppl,pl->ijb", unbeamed, np.array(noise))

        roots = np.sqrt(shapes)
        basis = np.array([[basis_of(a * b, bands) for b in roots] for a in roots])
        self.system = np.einsum("ijbpql,pqcl->ijbpqc", self.blur, basis)
        self.inverse = np.linalg.inv(self.system.reshape(count * count * len(bands), -1)).reshape(self.system.shape)

    def pseudo(self, columns):
        """The sum of the binned pseudo-spectra of some maps."""
        g = self.sums @ columns
        return np.einsum("bm,wimk,wjmk->ijb", self.binning, g, g, optimize=True)

    def estimate(self, maps):
        return np.tensordot(self.inverse, self.pseudo(np.reshape(maps, (-1, 1))) - self.noise, 3)

    def windows(self):
        """[i][j][band][p][q][l], symmetric in p and q."""
        windows = np.tensordot(self.inverse, self.blur, 3)
        return (windows + windows.swapaxes(3, 4)) / 2

    def expected(self, model):
        return np.tensordot(self.windows(), model, 3)

    def leak(self, model):
        """What the solve takes from the other pseudo-spectra, over what it takes from the band's own."""
        roots = np.sqrt(np.diagonal(np.tensordot(self.blur, model, 3) + self.noise).T)
        # Within one field, the spectra [p][q] and [q][p] are the same number.
        is_one_field = (self.fields[:, None] == self.fields)[..., None]
        inverse = np.where(is_one_field, self.inverse + self.inverse.swapaxes(3, 4), self.inverse)
        taken = abs(np.where(is_one_field, 0.5, 1) * inverse) * roots[:, None] * roots
        own = (
            np.einsum("ijbijb->ijb", taken)
            * np.where(is_one_field[..., 0] & ~np.eye(len(roots), dtype=bool), 2, 1)[..., None]
        )
        return taken.sum(axis=(3, 4, 5)) / own - 1
