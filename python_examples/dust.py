"""Maps of the amplitude and the slope of dust's spectrum, as dust.png and dust.nc.

It fits C_l = amplitude (l / pivot)^slope in each disc. The errors are those of a Gaussian field, which dust is not,
so read them together with the chi squared.
"""

import argparse

import healpy
import matplotlib.pyplot as plt
import numpy as np
from healpix_files import beam_of, read_map, read_mask

import slsht

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("map", help="a HEALPix FITS file of the intensity")
parser.add_argument("--mask", help="a HEALPix FITS file, which is 1 where the map is good")
parser.add_argument("--fwhm", type=float, default=0, help="the beam's width, in degrees")
parser.add_argument("--degrees", type=int, nargs=2, default=(30, 210), help="the first and the last degree")
parser.add_argument("--radius", type=float, default=12, help="the discs' radius, in degrees")
given = parser.parse_args()

(first, last), radius = given.degrees, np.radians(given.radius)
sky = read_map(given.map, last)
nside = healpy.get_nside(sky)
mask = read_mask(given.mask, nside) if given.mask else None
field = slsht.Field(sky, weights=mask, beam=beam_of(given.fwhm, nside), trend=2)
bands = [(2, first - 1), *slsht.even_bands(first, last, int(np.ceil(360 / given.radius)))]
# The spectrum is steep, so the discs taper all the way from their centres.
result = slsht.estimate(field, radius, bands=bands, edge=radius)
pivot = round(np.sqrt(first * last))
fit = result.fit_power_law("TT", pivot, degrees=(first, last))
fit.to_xarray().to_netcdf("dust.nc")

low, median, high = np.nanpercentile(fit["slope"], [16, 50, 84])
print(f"the slope is {median:.2f}, and from {low:.2f} to {high:.2f} at two places in three")
print(f"its median error is {np.nanmedian(fit.errors['slope']):.2f}")
print(f"the median chi squared is {np.nanmedian(fit.chi2):.1f}, for {fit.dof} degrees of freedom")
print(f"{np.isfinite(fit.chi2).sum()} of {fit.chi2.size} places have a fit")

figure, (top, bottom) = plt.subplots(2, figsize=(8, 7.5), layout="constrained", subplot_kw={"projection": "mollweide"})
fit.plot("amplitude", ax=top, sky=True, log=True, label=f"$C_l$ at degree {pivot}")
fit.plot("slope", ax=bottom, sky=True, cmap="RdBu_r", vmin=median - 2 * (high - low), vmax=median + 2 * (high - low))
figure.savefig("dust.png")
