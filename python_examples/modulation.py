"""Does this sky's power change from place to place? The deviations in σ, and a p-value: modulation.png.

The sky is masked, noisy and polarized, and its power is 1 + 0.15 x times the model's. Neighbouring discs overlap, so
only simulations can say how likely a pattern is. Skies with no modulation then test the p-value itself.
"""

import matplotlib.pyplot as plt
import numpy as np
from sky import DEGREES, NSIDE, RADIUS, RNG, Map, mask_at, simulated

import slsht
import slsht.plot

RING, NOISE, SIMULATIONS, TRIALS = slsht.SPHERE_HEALPIX_RING, 0.05, 200, 40
EE = (DEGREES >= 2) / (DEGREES + 5.0) ** 2.4
MODEL = {"EE": EE, "BB": EE / 2}
colatitude, longitude = slsht.sphere_coordinates(RING, NSIDE)
mask = mask_at(colatitude) & (RNG.random(colatitude.size) > 0.02)


def observed(modulation: float) -> Map:
    sky = np.array(slsht.sphere_synthesize_spin(2, simulated(MODEL["EE"]), simulated(MODEL["BB"]), RING, NSIDE))
    sky *= np.sqrt(1 + modulation * np.sin(colatitude) * np.cos(longitude))
    return sky + NOISE * RNG.standard_normal(sky.shape)


places = slsht.Grid.from_sphere(RING, 2)
field = slsht.Field(observed(0.15), weights=mask, variance=NOISE**2)
result = slsht.estimate(field, RADIUS, places=places, pairs=["EE", "BB"], signal_lmax=DEGREES[-1])
assert result.estimator is not None
expected = np.asarray(result.estimator.expected(MODEL))
simulations = np.moveaxis(np.asarray(result.estimator.simulate(MODEL, range(SIMULATIONS))), 1, 0)

# A place's amplitude is the mean of its bands over the model's, each weighted by its inverse variance.
is_shown = result.coverage[0] > 0.4
weights = np.where(result.resolved[:, None], (expected / simulations.std(axis=0)) ** 2, 0)


def amplitudes(bandpowers: Map) -> Map:
    return np.asarray((weights * bandpowers / expected).sum(axis=(-3, -2)) / weights.sum(axis=(0, 1)))


scatter = amplitudes(simulations).std(axis=0)
north, east = np.radians(result.latitudes), np.radians(result.longitudes)
patterns = np.stack([np.ones_like(north), np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
fitter = np.linalg.pinv((patterns / scatter)[:, is_shown])


def dipoles(bandpowers: Map) -> Map:
    """The dipole of the amplitudes, by least squares."""
    return np.asarray(((amplitudes(bandpowers) / scatter)[..., is_shown] @ fitter)[..., 1:])


by_chance = np.linalg.norm(dipoles(simulations), axis=-1)


def p_value(bandpowers: slsht.Bandpowers) -> float:
    return float(1 + np.sum(by_chance >= np.linalg.norm(dipoles(np.asarray(bandpowers))))) / (1 + SIMULATIONS)


dipole, error = dipoles(np.asarray(result))[0], dipoles(simulations)[:, 0].std()
null = [p_value(result.estimator.estimate(observed(0), errors=False)) for _ in range(TRIALS)]
print(f"the dipole along x is {dipole:.3f} +- {error:.3f}, and p = {p_value(result):.3f}")
print("with no modulation, p is", " ".join(f"{p:.3f}" for p in sorted(null)))

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained", width_ratios=(2, 1))
deviations = np.where(is_shown, (amplitudes(np.asarray(result)) - 1) / scatter, np.nan)
slsht.plot.map(places, deviations, "deviation (σ)", ax=left, cmap="RdBu_r", vmin=-4, vmax=4)
right.ecdf(null, label="skies with no modulation")
right.plot([0, 1], [0, 1], label="uniform")
right.set(xlabel="p-value", ylabel="share of skies")
right.legend()
figure.savefig("modulation.png")
