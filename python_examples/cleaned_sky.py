"""A sky cleaned from five frequencies by local weights, beside one global set of them: cleaned_sky.png.

The weights sum to 1, so they keep the CMB, and they leave the least variance: an internal linear combination. Dust and
synchrotron change their colours across this sky, so no one set removes them everywhere.

Weights that are found from few modes also cancel part of the CMB, by its chance likeness to the rest. So the
program tries several sets of bands, and prints what each loses. A disc holds few modes of the lowest degrees, so those
are best left to the global weights.
"""

import matplotlib.pyplot as plt
import numpy as np
from sky import DEGREES, LMAX, NSIDE, RNG, Map, simulated

import slsht
import slsht.plot

RING, RADIUS, GHZ = slsht.SPHERE_HEALPIX_RING, np.radians(30), np.array([30, 70, 100, 143, 217])
AT_100_GHZ = 2


def gaussian(slope: float, lmax: int = LMAX) -> Map:
    """A field of unit variance, whose C_l is a power law up to a degree."""
    spectrum = np.where((DEGREES >= 2) & (lmax >= DEGREES), (DEGREES + 5.0) ** slope, 0)
    values = slsht.sphere_synthesize_real(simulated(spectrum), RING, NSIDE)
    return values / float(values.std())


def observed(cmb: Map) -> Map:
    """A map at each frequency in µK, with a bright Galaxy and a little noise."""
    colatitude, _ = slsht.sphere_coordinates(RING, NSIDE)
    galaxy, ratios = 0.1 + np.exp(-((np.cos(colatitude) / 0.25) ** 2)), GHZ[:, None] / 100
    dust = 250 * galaxy * np.exp(0.6 * gaussian(-2.5)) * ratios ** (2.2 + 0.3 * gaussian(-3, 6))
    synchrotron = 60 * galaxy * np.exp(0.6 * gaussian(-2.5)) * ratios ** (-3 + 0.3 * gaussian(-3, 6))
    return np.asarray(cmb + dust + synchrotron + RNG.normal(0, 2, dust.shape))


def weights_of(covariance: Map) -> Map:
    """Those of least variance that sum to 1, on the last axis."""
    weights = np.linalg.inv(covariance).sum(axis=-1)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def cleaned_locally(maps: Map, start: Map, first: int, count: int) -> tuple[Map, float]:
    """A map that is cleaned again in so many bands of equal modes from a first degree, and the modes of each."""
    edges = np.rint(np.sqrt(np.linspace(first**2, (LMAX + 1) ** 2, count + 1))).astype(int)
    # `start` stands in for one frequency, so the degrees outside the bands stay as it has them.
    fields = [slsht.Field(values, remove_mean=True) for values in (start, *np.delete(maps, AT_100_GHZ, axis=0))]
    bands, context = np.c_[edges[:-1], edges[1:] - 1], slsht.Context(tolerance=1e-4)
    bank = slsht.Filterbank.from_fields(fields, RADIUS, bands=bands, sectors=1, context=context)
    spectra = bank.spectra(fields)
    weights = weights_of(spectra.matrix())
    gains = {(0, source): weights[..., source] for source in range(len(fields))}
    return bank.apply(fields, gains, rest="keep")[0], float(np.mean(np.asarray(spectra.modes)))


def part_of(values: Map, first: int) -> Map:
    """The degrees from this one to LMAX."""
    signal = slsht.sphere_analyze_real(RING, NSIDE, values, LMAX)
    signal[: first**2] = 0
    return slsht.sphere_synthesize_real(signal, RING, NSIDE)


cmb = 70 * gaussian(-2)
maps = observed(cmb)
globally, locally = weights_of(np.cov(maps)) @ maps, {}
for first, count in (32, 1), (32, 3), (32, 12), (0, 3):
    locally[first, count], modes = cleaned_locally(maps, globally, first, count)
    true, error, before = (part_of(own, first) for own in (cmb, locally[first, count] - cmb, globally - cmb))
    lost = -(error @ true) / (true @ true)
    print(
        f"from degree {first}, in bands of {modes:.0f} modes: {lost:.1%} of the CMB is lost, "
        f"and the error is {error.std():.1f} µK, against {before.std():.1f} with global weights"
    )

_, axes = plt.subplots(2, 2, figsize=(11, 5.6), layout="constrained", subplot_kw={"projection": "mollweide"})
panels = [
    ("the sky at 100 GHz", maps[AT_100_GHZ], 300),
    ("cleaned, by local weights from degree 32", locally[32, 1], 300),
    ("the error from degree 32: one global set of weights", part_of(globally - cmb, 32), 30),
    ("the error from degree 32: local weights", part_of(locally[32, 1] - cmb, 32), 30),
]
pixels = slsht.Grid.from_sphere(RING, NSIDE)
for ax, (title, values, limit) in zip(axes.flat, panels, strict=True):
    slsht.plot.map(pixels, values, "µK", ax=ax, cmap="RdBu_r", vmin=-limit, vmax=limit, sky=True)
    ax.set(title=title, xlabel="", ylabel="", xticks=[], yticks=[])
plt.savefig("cleaned_sky.png")
