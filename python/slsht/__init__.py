"""The directional spatially localized spherical harmonic transform.

From maps to bandpowers with errors, wrap the maps in a `Field` and call `estimate`.

The other calls take signals: complex arrays of (lmax + 1)^2 orthonormal coefficients, at index l^2 + l + m. Get one
from a map with `sphere_analyze` or `from_healpy`, or from a file with `read_coefficients`. Put windows at some places
with a `Grid` and a `Plan`, and then call the plan's `spectra`, `anisotropy` or `forward`.

Angles are radians unless they are called latitude and longitude.
"""

from . import _old_paths  # noqa: F401
from ._inputs.missing import inspect_map as inspect_map
from ._library.call import Error as Error, build_info as build_info, version as version
from ._library.caller import SlshtWarning as SlshtWarning
from ._library.constants import *  # noqa: F403
from ._library.context import Context as Context
from ._maps.anisotropy import Quadrupoles as Quadrupoles
from ._maps.bandpower_series import BandpowerSeries as BandpowerSeries
from ._maps.bandpowers import Bandpowers as Bandpowers
from ._maps.choices import EstimatorSizes as EstimatorSizes
from ._maps.comparison import Comparison as Comparison
from ._maps.converted import ConvertedBandpowers as ConvertedBandpowers
from ._maps.defaults import (
    default_bands as default_bands,
    default_edge as default_edge,
    default_places as default_places,
    default_signal_lmax as default_signal_lmax,
)
from ._maps.estimate import estimate as estimate
from ._maps.estimator import Estimator as Estimator, fit_shapes as fit_shapes
from ._maps.field import Field as Field
from ._maps.filterbank import Filterbank as Filterbank, FilterbankSizes as FilterbankSizes
from ._maps.filtering import filter_maps as filter_maps, sector_spectra as sector_spectra
from ._maps.fit import Fit as Fit
from ._maps.names import BySpectrum as BySpectrum
from ._maps.sectors import SectorSeries as SectorSeries, SectorSpectra as SectorSpectra
from ._maps.survey import Survey as Survey, SurveySizes as SurveySizes
from ._signals.admittance import admittance as admittance, admittance_error as admittance_error
from ._signals.bands import even_bands as even_bands
from ._signals.directions import Anisotropy as Anisotropy
from ._signals.distribution import (
    forward_reference as forward_reference,
    modulate as modulate,
    modulate_len as modulate_len,
)
from ._signals.grid import Grid as Grid
from ._signals.healpy import from_healpy as from_healpy
from ._signals.plan import Plan as Plan
from ._signals.range import Range as Range
from ._signals.selection import Fields as Fields
from ._signals.window import (
    window_cap as window_cap,
    window_ellipse as window_ellipse,
    window_ellipse_lmax as window_ellipse_lmax,
    window_ellipse_shannon as window_ellipse_shannon,
    window_mask as window_mask,
    window_mask_lmax as window_mask_lmax,
    window_mask_shannon as window_mask_shannon,
    window_truncate as window_truncate,
)
from ._sphere.coefficients import (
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
from ._sphere.masks import mask_apodize as mask_apodize, mask_geojson as mask_geojson, mask_polygon as mask_polygon
from ._sphere.samples import Samples as Samples
from ._sphere.transforms import (
    sphere_analyze as sphere_analyze,
    sphere_analyze_real as sphere_analyze_real,
    sphere_analyze_spin as sphere_analyze_spin,
    sphere_coordinates as sphere_coordinates,
    sphere_len as sphere_len,
    sphere_shape as sphere_shape,
    sphere_synthesize as sphere_synthesize,
    sphere_synthesize_real as sphere_synthesize_real,
    sphere_synthesize_spin as sphere_synthesize_spin,
)

__version__ = f"{VERSION_MAJOR}.{VERSION_MINOR}.{VERSION_PATCH}"  # noqa: F405

# Without this, help() would list none of them.
__all__ = [name for name in dir() if not name.startswith("_")]
