"""Which way does the Earth's terrain run, on land alone? It is drawn as terrain_directions.png.

The sea has a weight of 0, so neither the sea floor nor the coast may show. As a control, the same land is given a
simulated terrain that has no direction. Another file of coefficients may be named on the command line.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import slsht

FILE = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "data/earth_topography.txt"
RANGES = {"the Andes": (-24, -67), "the Himalaya": (29, 85)}

lmax = slsht.read_header(FILE).lmax
radius, rows = np.radians(1400 / lmax), 3 * lmax
heights = slsht.sphere_synthesize_real(
    slsht.read_coefficients(FILE, slsht.NORMALIZATION_4PI, slsht.PHASE_PLAIN), slsht.SPHERE_RASTER, rows
)
land = slsht.Field(heights, weights=heights > 0, samples=slsht.Samples.from_sphere(slsht.SPHERE_RASTER, rows), trend=1)


def directions_at(places: slsht.Grid) -> slsht.Bandpowers:
    return slsht.estimate(land, radius, lmax=lmax, signal_lmax=lmax, places=places, anisotropy=True)


ranges = directions_at(slsht.Grid.from_latlon(*np.transpose(list(RANGES.values())))).anisotropy
assert ranges is not None
total = ranges.sum()
for name, azimuth, error in zip(RANGES, total.azimuth["TT"], np.degrees(total.angle_error["TT"]), strict=True):
    print(f"{name}: an azimuth of {azimuth:.0f}° ± {error:.0f}°")

world = directions_at(slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 16))
assert world.anisotropy is not None and world.estimator is not None and world.shapes is not None
control = world.estimator.simulate_anisotropy(world.shapes, 1)

_, both = plt.subplots(2, figsize=(10, 8.6), layout="constrained")
shown, extent = np.roll(np.where(heights > 0, heights, np.nan), rows, axis=1), (-180, 180, -90, 90)
both[0].imshow(shown, extent=extent, cmap="YlOrBr", vmin=-1000, vmax=6000)
both[1].imshow(0 * shown, extent=extent, cmap="YlOrBr", vmin=-1000, vmax=6000)
for axes, title, found in (
    (both[0], "the Earth's land", world.anisotropy),
    (both[1], "a terrain with no direction", control),
):
    found.plot("TT", ax=axes, length=3.5, min_coverage=0.3)
    axes.set(title=title, ylim=(-60, 84))
    share = np.mean(found.sum().p_value["TT"][world.coverage[0] > 0.3] < 0.01)
    print(f"{title}: {share:.0%} of the places have a p-value below 0.01")
plt.savefig("terrain_directions.png")
