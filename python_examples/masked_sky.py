"""A masked HEALPix map goes in, and a map of bandpowers comes out, as masked_sky.png.

The simulated sky's power is 1 + 0.5 x times a known spectrum, and it is seen twice through a beam, pixels and noise.
Each step that the caller must take is numbered.
"""

import matplotlib.pyplot as plt
import numpy as np
from sky import BANDS, DEGREES, LMAX, NSIDE, RNG, discs, mask_at, mean_bandpower, print_fit, simulated

import slsht
import slsht.plot

NESTED, NOISE = slsht.SPHERE_HEALPIX_NESTED, 0.2
beam = np.exp(-DEGREES * (DEGREES + 1) * np.radians(0.5) ** 2 / 2)
spectrum = (DEGREES >= 2) / (DEGREES + 10.0) ** 2
# The sky is drawn on pixels a quarter as wide, and averaged. In NESTED order a pixel's parts lie together.
sky = slsht.sphere_synthesize_real(simulated(spectrum * beam**2), NESTED, 4 * NSIDE).reshape(-1, 16).mean(axis=1)
colatitude, longitude = slsht.sphere_coordinates(NESTED, NSIDE)
sky *= np.sqrt(1 + 0.5 * np.sin(colatitude) * np.cos(longitude))
halves = sky + NOISE * RNG.standard_normal((2, sky.size))

# 1. Apodize the mask.
mask = mask_at(colatitude)
# 2. Multiply each map by it.
*signals, mask_signal = (slsht.sphere_analyze(NESTED, NSIDE, values, LMAX) for values in (*(halves * mask), mask))
# 3. Put the beam and the pixel window, both squared, in the shape. This is a square pixel's, to second order.
pixel_area = 4 * np.pi / sky.size
response = (beam * np.exp(-DEGREES * (DEGREES + 1) * pixel_area / 24)) ** 2
plan = discs()
(cross, auto), coverage = plan.bandpowers(
    signals, BANDS, pairs=[(0, 1), (0, 0)], mask=mask_signal, shape=spectrum * response
)
# 4. Use the cross-spectrum of the two maps, in which their noise cancels. Or subtract the noise from one map's power.
amplitude = mean_bandpower(cross, coverage)
noise = [NOISE**2 * pixel_area / np.mean((spectrum * response)[first : last + 1]) for first, last in BANDS]
print_fit("amplitude", plan.grid, amplitude)
print_fit("less the noise", plan.grid, mean_bandpower(auto - np.array(noise)[:, None], coverage))

slsht.plot.map(plan.grid, amplitude, "bandpower over the model")
plt.savefig("masked_sky.png")
