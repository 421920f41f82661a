"""The dipole of the CMB's local power, with its direction and p-value: modulation.png.

A sky that is modulated as (1 + A n·d) has a local power of 1 + 2A n·d. This fits the model's amplitude in each disc,
and a dipole to those. Neighbouring discs overlap, so only simulations can say how likely a dipole is.
"""

import argparse

import healpy
import matplotlib.pyplot as plt
import numpy as np
from healpix_files import Map, beam_of, read_map, read_mask

import slsht


class Dipoles:
    """Finds A d from the amplitudes in some discs, by least squares."""

    def __init__(self, estimator: slsht.Estimator, mask: Map, simulated: Map) -> None:
        self.mean, scatter = np.nanmean(simulated, axis=0), np.nanstd(simulated, axis=0)
        self.weights = np.where(estimator.coverage()[0] > 0.25, self.mean / scatter, 0)
        # A disc sees the dipole's mean over its window, and so over less of the sky where the mask cuts it.
        north, east = estimator.places.latlon()
        directions = np.array(healpy.pix2vec(healpy.get_nside(mask), np.arange(mask.size)))
        radius, edge = estimator.cut
        patterns = []
        for centre in healpy.ang2vec(east, north, lonlat=True):
            taper = np.clip((radius - np.arccos(np.clip(centre @ directions, -1, 1))) / edge, 0, 1)
            squares = (mask * np.sin(np.pi / 2 * taper) ** 2) ** 2
            patterns.append([1, *(directions @ squares / (squares.sum() or 1))])
        self.patterns = np.array(patterns)

    def of(self, amplitudes: Map) -> Map:
        ratios = amplitudes / self.mean
        used = np.isfinite(ratios) & (self.weights > 0)
        weights = self.weights[used]
        level, *dipole = np.linalg.lstsq(weights[:, None] * self.patterns[used], weights * ratios[used], rcond=None)[0]
        return np.asarray(np.array(dipole) / level / 2)


def p_value(dipole: Map, by_chance: Map) -> float:
    larger = np.linalg.norm(by_chance, axis=1) >= np.linalg.norm(dipole)
    return float(1 + larger.sum()) / (1 + len(by_chance))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("map", help="a HEALPix FITS file of the temperature, with the foregrounds removed")
    parser.add_argument("mask", help="a HEALPix FITS file, which is 1 where the map is good")
    parser.add_argument("spectrum", help="a table whose first columns are l and C_l (not D_l)")
    parser.add_argument(
        "--scale", type=float, default=1, help="takes the map to the unit of the table: 1e6 for K to µK"
    )
    parser.add_argument("--fwhm", type=float, default=0, help="the beam's width, in degrees")
    parser.add_argument("--degrees", type=int, nargs=2, default=(2, 65), help="the first and the last degree")
    parser.add_argument("--radius", type=float, default=30, help="the discs' radius, in degrees")
    parser.add_argument("--simulations", type=int, default=500, help="the count of skies with no modulation")
    given = parser.parse_args()

    (first, last), radius = given.degrees, np.radians(given.radius)
    sky = given.scale * read_map(given.map, last)
    nside = healpy.get_nside(sky)
    mask = read_mask(given.mask, nside) * np.isfinite(sky)
    sky = healpy.remove_dipole(np.where(mask > 0, sky, healpy.UNSEEN))
    table = np.loadtxt(given.spectrum)
    model = np.interp(np.arange(3 * nside), table[:, 0], table[:, 1])
    model[:2] = 0

    # Bands on either side take up what leaks from degrees that are not fitted.
    width = int(np.ceil(np.pi / radius))
    inner = slsht.even_bands(first, last, width).tolist()
    bands = [(2, first - 1)] * (first > 2) + inner + [(last + 1, last + 2 * width)]
    field = slsht.Field(sky, weights=mask, beam=beam_of(given.fwhm, nside))
    result = slsht.estimate(field, radius, bands=bands, shapes=np.r_[model[2], model[2], model[2:]])
    assert result.estimator is not None

    fit = result.fit_amplitude("TT", model, degrees=(first, last))
    stack = result.estimator.simulate(model, range(given.simulations))
    simulated = stack.fit_amplitude("TT", model, degrees=(first, last))["amplitude"]
    dipoles = Dipoles(result.estimator, mask, simulated)
    dipole, by_chance = dipoles.of(fit["amplitude"]), np.array([dipoles.of(one) for one in simulated])
    size = float(np.linalg.norm(dipole))
    (east,), (north,) = healpy.vec2ang(dipole, lonlat=True)
    print(f"A = {size:.3f} +- {np.std(by_chance @ dipole / size):.3f} towards ({east:.0f}, {north:.0f})")
    print(f"p = {p_value(dipole, by_chance):.3f}, and the mean amplitude is {np.nanmean(fit['amplitude']):.3g}")

    figure = plt.figure(figsize=(11, 3.8))
    figure.set_layout_engine("constrained", w_pad=0.2, h_pad=0.1)
    left = figure.add_subplot(1, 3, (1, 2), projection="mollweide")
    fit.plot("amplitude", ax=left, sky=True, cmap="RdBu_r")
    left.plot(np.radians((east + 180) % 360 - 180), np.radians(north), "k*", markersize=14)
    right = figure.add_subplot(1, 3, 3, xlabel="A", ylabel="skies with no modulation")
    right.hist(np.linalg.norm(by_chance, axis=1), 25)
    right.axvline(size, color="black")
    figure.savefig("modulation.png")


if __name__ == "__main__":
    main()
