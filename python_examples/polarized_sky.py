"""A masked, polarized sky whose ratio of BB to EE is 0.5 + 0.3 x, and a map that recovers it: polarized_sky.png."""

import matplotlib.pyplot as plt
import numpy as np
from sky import BANDS, DEGREES, LMAX, NSIDE, discs, mask_at, mean_bandpower, print_fit, simulated

import slsht
import slsht.plot

RING = slsht.SPHERE_HEALPIX_RING
spectrum, nothing = (DEGREES >= 2) / (DEGREES + 10.0) ** 2, np.zeros((LMAX + 1) ** 2)
pure_e = np.array(slsht.sphere_synthesize_spin(2, simulated(spectrum), nothing, RING, NSIDE))
pure_b = np.array(slsht.sphere_synthesize_spin(2, nothing, simulated(spectrum), RING, NSIDE))
colatitude, longitude = slsht.sphere_coordinates(RING, NSIDE)
q_and_u = pure_e + pure_b * np.sqrt(0.5 + 0.3 * np.sin(colatitude) * np.cos(longitude))

plan = discs()
fields = slsht.from_healpy(q_and_u, LMAX, mask=mask_at(colatitude))
bandpowers, coverage = plan.bandpowers(fields, BANDS, pairs=[(0, 0), (1, 1)], shape=spectrum)
ee, bb = (mean_bandpower(spectra, coverage) for spectra in bandpowers)
print_fit("EE", plan.grid, ee)
print_fit("BB / EE", plan.grid, bb / ee)

slsht.plot.map(plan.grid, bb / ee, "BB / EE")
plt.savefig("polarized_sky.png")
