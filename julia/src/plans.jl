# Contexts, places and plans by keyword, and the transform as a product.

function Context(;
    threads::Integer = 0, memory_limit = nothing, tolerance = nothing, progress = nothing, healpix_iterations = nothing,
)
    context = context_new(threads)
    isnothing(memory_limit) || context_set_memory_limit(context, memory_limit)
    isnothing(tolerance) || context_set_tolerance(context, tolerance)
    isnothing(progress) || context_set_progress(context, progress)
    isnothing(healpix_iterations) || context_set_healpix_iterations(context, healpix_iterations)
    return context
end

healpix_sampling(nested::Bool) = nested ? SPHERE_HEALPIX_NESTED : SPHERE_HEALPIX_RING

as_vector(values) = values isa Number ? [values] : vec(collect(values))

function colatitudes_of(latitudes)
    if !all(latitude -> abs(latitude) <= 90, latitudes)
        throw(ArgumentError("a latitude is not from -90 to 90 degrees; do the longitudes come first?"))
    end
    return deg2rad.(90 .- Float64.(as_vector(latitudes)))
end

longitudes_of(longitudes) = deg2rad.(rem.(Float64.(as_vector(longitudes)), 360))

"""
    healpix_places(nside; nested = false, gamma = 0) -> Grid

A place at the centre of each HEALPix pixel, so that a result is a HEALPix map. `gamma` is the window's orientation in
radians, or several.
"""
function healpix_places(nside::Integer; nested::Bool = false, gamma = 0)
    return grid_from_sphere(healpix_sampling(nested), nside, as_vector(gamma))
end

"""
    latlon_places(latitudes, longitudes; gamma = 0) -> Grid

A place at every combination of some latitudes and longitudes, in degrees. A result is `[longitude, latitude, ...]`,
or `[longitude, ...]` if the latitude is a number. `gamma` is the window's orientation in radians, or several.
For scattered places, see `Slsht.grid_from_points`.
"""
function latlon_places(latitudes, longitudes; gamma = 0)
    grid = grid_from_axes(longitudes_of(longitudes), colatitudes_of(latitudes), as_vector(gamma))
    grid.axes = latitudes isa Number ? 1 : 2
    return grid
end

function with_axes_of(places::Union{Grid,Nothing}, plan::Plan)
    isnothing(places) || (plan.axes = places.axes)
    return plan
end

"The band-limit of the coefficients in each column."
function lmax_of(name::String, coefficients::AbstractVecOrMat)
    count = size(coefficients, 1)
    isqrt(count)^2 == count > 0 || throw(DimensionMismatch("$name has $count rows; expected (lmax + 1)^2"))
    return isqrt(count) - 1
end

"""
    plan_disc(lmax, radius, places; edge = radius / 2, context) -> Plan

Plans for spectra in a disc about each place, of a sky that holds the degrees up to `lmax`. The disc falls as cos² to 0
over its outer `edge`. Angles are radians.
"""
function plan_disc(lmax::Integer, radius::Real, places::Grid; edge::Real = radius / 2, context = nothing)
    return with_axes_of(places, plan_patch(context, lmax, 0, [1], [1], radius, edge, places))
end

"""
    plan_window(lmax, windows, places = nothing; weights, radius, edge = 0, context) -> Plan

Plans the transform of signals up to degree `lmax`, under a window given by its coefficients. With no `places`, it is on
the standard grid. `plan * signal` is the distribution, and `plan \\ distribution` is the signal again.

Several windows are columns, whose spectra are averaged with `weights`, equal by default. A `radius` in radians cuts
them off there, over an `edge`, which makes a patch plan. Such plans give only spectra.
"""
function plan_window(
    lmax::Integer, windows::AbstractVecOrMat, places::Union{Grid,Nothing} = nothing;
    weights = ones(size(windows, 2)), radius = nothing, edge::Real = 0, context = nothing,
)
    window_lmax = lmax_of("windows", windows)
    if !isnothing(radius)
        return with_axes_of(places, plan_patch(context, lmax, window_lmax, windows, weights, radius, edge, places))
    end
    edge == 0 || throw(ArgumentError("edge is $edge, with no radius; expected both or neither"))
    return with_axes_of(places, plan_multitaper(context, lmax, window_lmax, windows, weights, places))
end

"""
    window_ellipse(lmax; focus, semi_major, count = 1, context) -> (; windows, concentrations)

The best Slepian windows of an ellipse, as columns. Angles are radians, and a `focus` of 0 makes a cap.
"""
function window_ellipse(lmax::Integer; focus::Real, semi_major::Real, count::Integer = 1, context = nothing)
    windows, concentrations = window_ellipse(context, lmax, focus, semi_major, count)
    return (; windows, concentrations)
end

"The sampling with its flags, in the order of a map that knows its own."
function in_its_own_order(sampling::Integer, map::AbstractArray)
    is_healpix_map(map) || return sampling
    flags = sampling & (SPHERE_MISSING_AS_ZERO | SPHERE_IAU)
    if !(sampling - flags in (SPHERE_HEALPIX_RING, SPHERE_HEALPIX_NESTED))
        throw(ArgumentError("the map is a HealpixMap; expected SPHERE_HEALPIX_RING or SPHERE_HEALPIX_NESTED for it"))
    end
    return healpix_sampling(is_nested(map)) + flags
end

"""
    analyze(map, sampling, resolution; lmax, context) -> signal

The coefficients of a real map on one of the `SPHERE` samplings. A map with two axes is `[longitude, latitude]`. A map of
Healpix.jl's is read in its own order, whichever of HEALPix's two the sampling names.
"""
function analyze(map::AbstractArray, sampling::Integer, resolution::Integer; lmax::Integer, context = nothing)
    signal = zeros(ComplexF64, coefficients_len(lmax))
    sphere_analyze_real!(context, in_its_own_order(sampling, map), resolution, map, lmax, signal)
    return signal
end

"""
    synthesize(signal, sampling, resolution; context) -> map

The values of a real signal on one of the `SPHERE` samplings, as `analyze` takes them.
"""
function synthesize(signal::AbstractVector, sampling::Integer, resolution::Integer; context = nothing)
    map = zeros(without_trailing_ones(map_size(sampling, resolution)))
    sphere_synthesize_real!(context, lmax_of("signal", signal), signal, sampling, resolution, map)
    return map
end

Base.:*(plan::Plan, signal::AbstractVector) = forward(plan, signal)
Base.:\(plan::Plan, distribution::AbstractArray) = inverse(plan, distribution)

Base.size(grid::Grid) = Int.(grid_shape(grid))
Base.size(plan::Plan) = size(plan_grid(plan))
Base.size(handle::Union{Grid,Plan}, axis::Integer) = get(size(handle), axis, 1)
Base.length(handle::Union{Grid,Plan}) = prod(size(handle))

without_trailing_ones(extents::Tuple) = extents[1:something(findlast(!=(1), extents), 1)]

"The axes that places have in a named result: one for HEALPix pixels, and two for a map."
places_size(places::Union{Grid,Plan}) = size(places)[1:max(places.axes, length(without_trailing_ones(size(places))))]

"The places' latitudes and longitudes in degrees, each as `[place...]`."
function coordinates_of(places::Grid)
    latitudes, longitudes = zeros(places_size(places)), zeros(places_size(places))
    grid_latlon!(places, vec(latitudes), vec(longitudes))
    return (; latitudes, longitudes)
end

"A plan's places, with the axes that they came with."
function places_of(plan::Plan)
    places = plan_grid(plan)
    places.axes = plan.axes
    return places
end

counted(count::Integer, noun::String) = "$count $noun$(count == 1 ? "" : "s")"

describe(::Handle) = ""
describe(context::Context) = " of $(counted(context_threads(context), "thread"))"
describe(grid::Grid) = " of $(join(size(grid), "×")) rotations"
function describe(plan::Plan)
    signal_lmax, window_lmax = plan_lmax(plan)
    return " for signals to degree $signal_lmax and windows to $window_lmax, on $(join(size(plan), "×")) rotations"
end

function Base.show(io::IO, handle::Handle)
    return print(io, "Slsht.", nameof(typeof(handle)), is_dead(handle) ? " that is no longer usable" : describe(handle))
end
