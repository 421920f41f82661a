"""
The directional spatially localized spherical harmonic transform.

The exported names do the common jobs. For bandpowers from maps, start with `MapField` and `estimate`. For the
transform itself, start with `plan_window`.

Under them, `Slsht.name` is `slsht_name` of `slsht.h`, with the same order of arguments. An array stands for a buffer
and its length, and `nothing` for a default. A call that writes to an array ends in `!`. Failures are thrown as
`Slsht.Error`, and warnings are logged with their fixed names as the `id`.
"""
module Slsht

using Base.Libc: Libdl

export healpix_places, latlon_places, plan_disc, plan_window
export MapField, apodize, healpix_samples, latlon_samples, polygon_mask
export estimate, even_bands, plan_estimator, template_amounts
export fit_amplitude, fit_power_law
export filter_maps, plan_filterbank, sector_spectra
export local_directions, local_rose, local_spectra

function __init__()
    # A library that is missing is reported by the first call, which looks again.
    open_library()
    atexit(() -> exiting[] = true)
    return nothing
end

include("library.jl")
include("types.jl")
include("warnings.jl")
include("progress.jl")
include("buffers.jl")
include("shapes.jl")
include("abi.jl")
include("arrays.jl")
include("plans.jl")
include("pairs.jl")
include("anisotropy.jl")
include("spectra.jl")
include("fields.jl")
include("estimator.jl")
include("from_maps.jl")
include("fits.jl")
include("filterbank.jl")
include("forms.jl")
include("filtering.jl")

end
