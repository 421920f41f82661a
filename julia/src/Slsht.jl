"""
The directional spatially localized spherical harmonic transform.

`Slsht.name` is `slsht_name` of `slsht.h`, with the same order of arguments. An array stands for a buffer and its
length, and `nothing` for a default. A call that writes to an array ends in `!`. Failures are thrown as `Slsht.Error`.
"""
module Slsht

library::String = "libslsht"

function __init__()
    global library = get(ENV, "SLSHT_LIBRARY", "libslsht")
    return nothing
end

include("types.jl")
include("shapes.jl")
include("abi.jl")
include("arrays.jl")

end
