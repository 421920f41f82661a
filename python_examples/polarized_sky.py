"""A masked, polarized sky whose ratio of BB to EE is 0.5 + 0.3 x, and a map that recovers it: polarized_sky.png."""

import matplotlib.pyplot as plt
import numpy as np
from sky import LMAX, MODEL, NSIDE, RADIUS, amplitude, mask_at, print_fit, simulated

import slsht
import slsht.plot

RING, nothing = slsht.SPHERE_HEALPIX_RING, np.zeros((LMAX + 1) ** 2)
pure_e = np.array(slsht.sphere_synthesize_spin(2, simulated(MODEL), nothing, RING, NSIDE))
pure_b = np.array(slsht.sphere_synthesize_spin(2, nothing, simulated(MODEL), RING, NSIDE))
colatitude, longitude = slsht.sphere_coordinates(RING, NSIDE)
q_and_u = pure_e + pure_b * np.sqrt(0.5 + 0.3 * np.sin(colatitude) * np.cos(longitude))

places = slsht.Grid.from_sphere(RING, 8)
result = slsht.estimate(slsht.Field(q_and_u, weights=mask_at(colatitude)), RADIUS, places=places, signal_lmax=LMAX)
ee, bb = amplitude(result, "EE"), amplitude(result, "BB")
print_fit("EE", result, ee)
print_fit("BB / EE", result, bb / ee)
slsht.plot.map(places, bb / ee, "BB / EE")
plt.savefig("polarized_sky.png")
