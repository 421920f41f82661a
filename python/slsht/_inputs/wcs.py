"""Where the pixels of a map with astropy's WCS lie, as pixell's maps have one."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._library.arrays import Reals, plain
from .._library.caller import warn
from .located import Located
from .mesh import ROUNDING


def from_wcs(name: str, array: Any) -> Located | None:
    values = plain(name, array)
    if not array.wcs.has_celestial or array.wcs.naxis != 2 or values.ndim < 2:
        warn(f"{name} has a WCS that is not one of two axes on the sky, so its order is taken on trust")
        return None
    wcs = array.wcs.deepcopy()
    # A cut-out may run past the projection's edge, and a pole may be past it by rounding.
    wcs.wcs.bounds_check(False, False)

    def places(x: Any, y: Any) -> tuple[Reals, Reals]:
        world = wcs.all_pix2world(*np.broadcast_arrays(x, y), 0)
        return np.pi / 2 - np.radians(world[wcs.wcs.lat]), np.radians(world[wcs.wcs.lng])

    y, x = np.ogrid[: values.shape[-2], : values.shape[-1]]
    steps = wcs.pixel_scale_matrix
    is_cylindrical = str(wcs.wcs.ctype[0])[5:] in ("CAR", "CEA", "MER", "CYP")
    if is_cylindrical and wcs.wcs.lng == 0 and wcs.wcs.crval[1] == 0 and steps[0, 1] == steps[1, 0] == 0:
        return Located(values, places(wcs.wcs.crpix[0] - 1, y)[0], places(x, wcs.wcs.crpix[1] - 1)[1])
    colatitudes, longitudes = places(x, y)
    if not is_cylindrical:
        # Off the outline of a whole sky, a projection gives NaN or the place of another pixel.
        pixels = np.broadcast_arrays(x, y)
        back = wcs.wcs_world2pix(*wcs.wcs_pix2world(*pixels, 0), 0)
        is_on_the_sky = (np.hypot(back[0] - x, back[1] - y) < 0.5) & (
            abs(colatitudes - np.pi / 2) < np.pi / 2 + ROUNDING
        )
        colatitudes, longitudes = (np.where(is_on_the_sky, angles, np.nan) for angles in (colatitudes, longitudes))
    return Located(values, colatitudes, longitudes)
