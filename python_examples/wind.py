"""What is the kinetic energy spectrum of a wind in a box, in rotation and in divergence? It is drawn as wind.png.

The simulated wind has the atmosphere's slopes: its rotational energy falls as k^-3, and its divergent as k^-5/3.
"""

import matplotlib.pyplot as plt
import numpy as np
from sky import simulated

import slsht

EARTH_KM, ROWS, LMAX = 6371, 720, 600
degrees = np.maximum(np.arange(LMAX + 1.0), 1)
# The energy at a degree, in m^2/s^2, is (2l + 1) C_l / 8 pi.
energies = {"rotation": 2e4 * (degrees + 6) ** -3, "divergence": 6 * (degrees + 6) ** (-5 / 3)}
bb, ee = (8 * np.pi * energy / (2 * degrees + 1) * (np.arange(LMAX + 1) > 0) for energy in energies.values())
south, east = slsht.sphere_synthesize_spin(1, simulated(ee), simulated(bb), slsht.SPHERE_RASTER, ROWS)
colatitudes, longitudes = np.degrees(slsht.sphere_coordinates(slsht.SPHERE_RASTER, ROWS))
box = np.s_[100:260, 40:300]
u, v = east[box], -south[box]
samples = slsht.Samples.from_latlon(90 - colatitudes[box][:, 0], longitudes[box][0])

# So steep a spectrum leaks least from a disc that falls over its whole radius.
radius, centre = np.radians(19), slsht.Grid.from_latlon(45, 42.5)
result = slsht.estimate(slsht.Field.vector(u, v, samples=samples), radius, edge=radius, places=centre)
assert result.errors is not None

kept, to_energy = result.resolved, (2 * result.degrees + 1) / (8 * np.pi)
wavelengths = 2 * np.pi * EARTH_KM / np.sqrt(result.degrees * (result.degrees + 1))
_, axes = plt.subplots(figsize=(7, 4.5), layout="constrained")
for name, spectrum, model in ("rotation", "BB", bb), ("divergence", "EE", ee):
    values, errors, truth = result[spectrum][:, 0], result.errors[spectrum][:, 0], result.band_means(model)
    chi_squared = np.sum(((values - truth) / errors)[kept] ** 2)
    ratio = np.average((values / truth)[kept], weights=result.degrees[kept])
    print(f"{name}: {ratio:.2f} of what went in, with a chi-squared of {chi_squared:.0f} for {kept.sum()} bands")
    bars = axes.errorbar(wavelengths[kept], (values * to_energy)[kept], (errors * to_energy)[kept], fmt="o", label=name)
    axes.plot(wavelengths[kept], (truth * to_energy)[kept], color=bars[0].get_color(), linewidth=1)
axes.set(xscale="log", yscale="log", xlabel="wavelength (km)", ylabel="kinetic energy at each degree (m²/s²)")
axes.invert_xaxis()
axes.legend(title="lines are what went in")
plt.savefig("wind.png")
