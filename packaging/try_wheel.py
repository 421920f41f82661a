"""Checks an installed wheel against closed forms."""

import numpy as np

import slsht

# The local power of a constant sums to its square.
fields = slsht.from_healpy(np.full(12 * 16**2, 3.0), 16)
(window,), _ = slsht.window_ellipse(8, 0.5, 0.6)
places = slsht.Grid.from_latlon([90, 10], [0, 200])
np.testing.assert_allclose(slsht.Plan(16, window, places).spectra(fields, [(0, 24)]), 9, rtol=1e-6)
np.testing.assert_allclose(slsht.Plan.disc(16, np.pi, places).spectra(fields, [(0, 16)]), 9, rtol=1e-3)

# White noise of unit variance has the spectrum of a pixel's area.
noise = np.random.default_rng(0).standard_normal(12 * 16**2)
result = slsht.estimate(slsht.Field(noise, weights=np.arange(noise.size) % 7 > 0), 1.0, places=places)
assert result.errors is not None
np.testing.assert_array_less(abs(result["TT"] - 4 * np.pi / noise.size)[1:], 5 * result.errors["TT"][1:])

# A filter that keeps the degrees 12 to 36 parts a harmonic of degree 24 from one of degree 2.
colatitudes, longitudes = slsht.sphere_coordinates(slsht.SPHERE_HEALPIX_RING, 16)
low, wave = (np.sin(colatitudes) ** l * np.cos(l * longitudes) for l in (2, 24))
filtered = slsht.filter_maps(low + wave, 1.0, 1, rest="drop", bands=[(12, 36)])
np.testing.assert_array_less(np.std(filtered - wave), 0.01 * np.std(wave))
