"""The directional spatially localized spherical harmonic transform.

`slsht.name` is `slsht_name` of `slsht.h`, which documents it. Calls on a context, a grid or a plan are its methods.
Band-limits and lengths come from the arrays, and results are returned.
"""

from ._call import Error as Error, build_info as build_info, version as version
from ._coefficients import (
    FileHeader as FileHeader,
    alm_len as alm_len,
    cilm_len as cilm_len,
    coefficients_index as coefficients_index,
    coefficients_len as coefficients_len,
    from_alm as from_alm,
    from_cilm as from_cilm,
    read_coefficients as read_coefficients,
    read_header as read_header,
    rotate as rotate,
    to_alm as to_alm,
    to_cilm as to_cilm,
    write_coefficients as write_coefficients,
)
from ._constants import *  # noqa: F403
from ._context import Context as Context
from ._grid import Grid as Grid
from ._plan import (
    Plan as Plan,
    admittance as admittance,
    forward_reference as forward_reference,
    modulate as modulate,
    modulate_len as modulate_len,
)
from ._range import Range as Range
from ._sphere import (
    sphere_analyze as sphere_analyze,
    sphere_analyze_real as sphere_analyze_real,
    sphere_coordinates as sphere_coordinates,
    sphere_len as sphere_len,
    sphere_shape as sphere_shape,
    sphere_synthesize as sphere_synthesize,
    sphere_synthesize_real as sphere_synthesize_real,
)
from ._window import (
    window_cap as window_cap,
    window_ellipse as window_ellipse,
    window_ellipse_lmax as window_ellipse_lmax,
    window_ellipse_shannon as window_ellipse_shannon,
    window_mask as window_mask,
    window_mask_lmax as window_mask_lmax,
    window_mask_shannon as window_mask_shannon,
    window_truncate as window_truncate,
)

# Without this, help() would list none of them.
__all__ = [name for name in dir() if not name.startswith("_")]
