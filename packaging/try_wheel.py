"""Checks an installed wheel against a closed form: the local power of a constant sums to its square."""

import numpy as np

import slsht

fields = slsht.from_healpy(np.full(12 * 16**2, 3.0), 16)
(window,), _ = slsht.window_ellipse(8, 0.5, 0.6)
places = slsht.Grid.from_latlon([90, 10], [0, 200])
np.testing.assert_allclose(slsht.Plan(16, window, places).spectra(fields, [(0, 24)]), 9, rtol=1e-6)
np.testing.assert_allclose(slsht.Plan.disc(16, np.pi, places).spectra(fields, [(0, 16)]), 9, rtol=1e-3)
