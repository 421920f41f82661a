"""A masked HEALPix map goes in, and a map of bandpowers comes out, as masked_sky.png.

The simulated sky's power is 1 + 0.5 x times a known spectrum, and it is seen through a beam, pixels and noise.
"""

import matplotlib.pyplot as plt
import numpy as np
from sky import DEGREES, MODEL, NSIDE, RADIUS, RNG, amplitude, mask_at, print_fit, simulated

import slsht

NESTED, NOISE = slsht.SPHERE_HEALPIX_NESTED, 0.2
beam = np.exp(-DEGREES * (DEGREES + 1) * np.radians(0.5) ** 2 / 2)
# The sky is drawn on pixels a quarter as wide, and averaged. In NESTED order a pixel's parts lie together.
sky = slsht.sphere_synthesize_real(simulated(MODEL * beam**2), NESTED, 4 * NSIDE).reshape(-1, 16).mean(axis=1)
colatitude, longitude = slsht.sphere_coordinates(NESTED, NSIDE)
seen = sky * np.sqrt(1 + 0.5 * np.sin(colatitude) * np.cos(longitude)) + NOISE * RNG.standard_normal(sky.size)
# This is a square pixel's, to second order. For a real map, use healpy.pixwin.
pixel_window = np.exp(-DEGREES * (DEGREES + 1) * 4 * np.pi / sky.size / 24)

field = slsht.Field(seen, weights=mask_at(colatitude), beam=beam * pixel_window, variance=NOISE**2, nest=True)
result = slsht.estimate(field, RADIUS)
print_fit("amplitude", result, amplitude(result, "TT"))
result.plot("TT", band=5)
plt.savefig("masked_sky.png")
