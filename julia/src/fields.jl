# Maps as their users hold them: where they lie, their masks, and what is known of how they were seen.

"Samples, and the size of one map on them. See `healpix_samples` and `latlon_samples`."
struct MapSamples
    handle::Samples
    size::Dims
    "What they were made from, so that two can be compared."
    recipe::Tuple
end

Base.size(samples::MapSamples, axis...) = size(CartesianIndices(samples.size), axis...)
Base.length(samples::MapSamples) = prod(samples.size)
Base.show(io::IO, samples::MapSamples) = print(io, "Slsht.MapSamples of size ", join(samples.size, "×"))

"""
    healpix_samples(nside; nested = false, pixels) -> MapSamples

A whole HEALPix sky, or the part of it with some `pixels`. Those count from 1, as in Healpix.jl.
"""
function healpix_samples(nside::Integer; nested::Bool = false, pixels = nothing)
    sampling = healpix_sampling(nested)
    isnothing(pixels) && return MapSamples(samples_from_sphere(sampling, nside), (12 * Int(nside)^2,), (nside, nested))
    all(>(0), pixels) || throw(ArgumentError("pixels holds $(minimum(pixels)); expected numbers from 1"))
    return MapSamples(samples_from_healpix(sampling, nside, pixels .- 1), size(pixels), (nside, nested, collect(pixels)))
end

"""
    latlon_samples(latitudes, longitudes; areas) -> MapSamples

The samples of a `map[longitude, latitude]`, whole or regional. The axes are in degrees, and rise or fall in any steps.
With `areas` in steradians, they are scattered points instead, and with `areas = :auto` their areas are found.
"""
function latlon_samples(latitudes, longitudes; areas = nothing)
    down, east = colatitudes_of(latitudes), longitudes_of(longitudes)
    isnothing(areas) && return MapSamples(samples_from_axes(down, east), (length(east), length(down)), (down, east))
    areas === :auto && return MapSamples(samples_from_points(down, east, nothing), size(latitudes), (down, east, areas))
    return MapSamples(samples_from_points(down, east, areas), size(latitudes), (down, east, collect(areas)))
end

is_nested(map) = is_healpix_map(map) && any(kind -> occursin("Nested", string(kind)), typeof(map).parameters)

"The samples that were given, or else those of a whole HEALPix sky. A map of Healpix.jl's knows its own order."
function samples_of(map::AbstractArray, samples::Union{MapSamples,Nothing})
    if isnothing(samples)
        nside = isqrt(size(map, 1) ÷ 12)
        12 * nside^2 == size(map, 1) > 0 && size(map, 2) <= 3 && return healpix_samples(nside; nested = is_nested(map))
        throw(ArgumentError("the map has the size $(size(map)), which is no HEALPix map's; give its samples"))
    end
    return samples
end

"One map or several, as the columns of a matrix. A dense array of floats is not copied."
function columns_of(name::String, maps::AbstractArray, samples::MapSamples)
    if is_healpix_map(maps) && samples.recipe != (isqrt(length(maps) ÷ 12), is_nested(maps))
        throw(ArgumentError("$name is a HealpixMap of another order or resolution than its samples"))
    end
    leading = ntuple(axis -> size(maps, axis), length(samples.size))
    if leading != samples.size && size(maps, 1) != length(samples)
        throw(DimensionMismatch("$name has the size $(size(maps)); expected it to start with $(samples.size)"))
    end
    return reshape(dense(nonmissingtype(eltype(maps)) === Float32 ? Float32 : Float64, maps), length(samples), :)
end

function columns_of(name::String, maps::Union{Tuple,AbstractVector{<:AbstractArray}}, samples::MapSamples)
    columns = [columns_of(name, map, samples) for map in maps]
    return length(columns) == 1 ? only(columns) : hcat(columns...)
end

"The I, Q and U of Healpix.jl's `PolarizedHealpixMap`, or else the maps as they came."
as_maps(maps::Tuple) = length(maps) == 1 && hasproperty(maps[1], :q) ? (maps[1].i, maps[1].q, maps[1].u) : maps

"False at NaN, and at HEALPix's UNSEEN within healpy's tolerance."
is_seen(value::Real) = abs(value + 1.6375e30) > 1.6375e25

"One field of a survey."
struct Part
    spin::Int
    weights::Union{Vector{Float64},Nothing}
    beam::Union{Vector{Float64},Nothing}
    variance::Union{Vector{Float64},Nothing}
    purify::Bool
    "A degree, `nothing` for none, or `:auto`."
    trend::Union{Int,Nothing,Symbol}
    "Each is `[sample, map]`."
    templates::Union{Vector{AbstractMatrix},Nothing}
    "`[l + 1, signal]`"
    noise::Union{Matrix{Float64},Nothing}
end

"""
    MapField(maps...; weights, beam, variance, noise, trend, templates, spin = 2, purify = false, samples, names)

One map, Q and U, or I, Q and U, with what is known of how they were seen. The maps come one by one or along the last
axis of one array, and may be Healpix.jl's. A value that is `missing`, NaN or UNSEEN gets a weight of 0.

- `weights`: a mask or any weights, on any scale. Do not multiply the maps by it.
- `beam`: the factor by which each degree from 0 is damped, the pixel window included. Two columns, or a tuple of two as
  `pixwin(nside; pol = true)` gives, are for the scalar and for Q and U.
- `variance`: that of white noise in each map, as a number or a map. It is subtracted.
- `noise`: the `C_l` of noise that is not white, from degree 0, with no beam. Give one, or a column for each signal.
- `trend`: the degree of a polynomial that is removed in each disc, which is 0, 1, 2 or `nothing`. A steep spectrum
  needs one. With `:auto`, the default, `estimate(fields, radius)` chooses it, and a plan of your own removes none.
- `templates`: a contaminant, or a vector of them, whose amounts each disc fits and removes. Each is one map, or Q and
  U. I, Q and U are two templates, one for the scalar and one for the spin field.
- `spin`: that of Q and U. For a wind, give `-v` and `u` with a spin of 1. E is then its divergent part.
- `purify`: whether to make B pure. The weights must then fall smoothly to 0, as `apodize` makes them.
- `samples`: where the values lie. The default is a whole HEALPix sky.
- `names`: one for each signal. The default is T, E and B, with numbers if there are several of a kind.
"""
struct MapField
    maps::AbstractMatrix
    samples::MapSamples
    parts::Vector{Part}
    names::Union{Vector{String},Nothing}
    "The maps as they came, whose form a filter's result takes."
    given::Tuple
end

function one_map(name::String, values, samples::MapSamples)
    isnothing(values) && return nothing
    values isa Real && return fill(Float64(values), length(samples))
    columns = columns_of(name, values, samples)
    size(columns, 2) == 1 || throw(DimensionMismatch("$name has the size $(size(values)); expected one map"))
    return Vector{Float64}(vec(columns))
end

"The weights, with 0 wherever they or one of some maps are missing."
function weights_under(weights, maps::AbstractMatrix)
    isnothing(weights) && all(is_seen, maps) && return nothing
    seen = vec(all(is_seen, maps; dims = 2))
    return isnothing(weights) ? Float64.(seen) : ifelse.(seen .& is_seen.(weights), weights, 0.0)
end

"The beams of a scalar and of a spin field. healpy's four columns start with those two."
beams_of(::Nothing) = (scalar = nothing, spin = nothing)

function beams_of(beam::Union{Tuple{AbstractArray,Vararg{AbstractArray}},AbstractVector{<:AbstractArray}})
    length(beam) in (1, 2, 4) || throw(DimensionMismatch("there are $(length(beam)) beams; expected one, or two for T and P"))
    scalar, spin = (Vector{Float64}(vec(dense(Float64, beam[at]))) for at in (1, min(2, length(beam))))
    return (; scalar, spin)
end

function beams_of(beam::AbstractArray)
    is_flat(size(beam)) && return beams_of((beam,))
    ndims(beam) == 2 && size(beam, 2) in (2, 4) && return beams_of(Tuple(eachcol(beam)))
    ndims(beam) == 2 && size(beam, 1) == 2 && return beams_of(Tuple(eachrow(beam)))
    throw(DimensionMismatch("beam has the size $(size(beam)); expected a value for each degree, or columns for T and P"))
end

function checked_trend(trend)
    (isnothing(trend) || trend === :auto) && return trend
    trend isa Integer && !(trend isa Bool) && trend in 0:2 && return Int(trend)
    throw(ArgumentError("trend is $(repr(trend)); expected :auto, nothing, or the degree 0, 1 or 2"))
end

"Each template as `[sample, map]`, for a field of `count` maps."
function templates_of(templates, samples::MapSamples, count::Int)
    isnothing(templates) && return AbstractMatrix[]
    is_list = templates isa AbstractVector && !any(item -> item isa Union{Number,Missing,Nothing}, templates)
    return map(is_list ? templates : [templates]) do template
        columns = columns_of("a template", template isa Tuple ? template : as_maps((template,)), samples)
        size(columns, 2) in (count == 3 ? (1:3) : count) && return columns
        throw(DimensionMismatch("a template has $(size(columns, 2)) maps; expected $count. Several go in a vector"))
    end
end

"The templates of the scalar, or those of the spin field."
function templates_for(spin::Integer, templates::Vector)
    own = if spin == 0
        [view(maps, :, 1:1) for maps in templates if isodd(size(maps, 2))]
    else
        [view(maps, :, (size(maps, 2) - 1):size(maps, 2)) for maps in templates if size(maps, 2) > 1]
    end
    return isempty(own) ? nothing : own
end

"The noise as `[l + 1, signal]`."
function noise_of(noise::AbstractVecOrMat, count::Int)
    size(noise, 2) in (1, count) && return dense(Float64, noise) .* ones(1, count)
    throw(DimensionMismatch("noise has the size $(size(noise)); expected C_l from degree 0, in 1 or $count columns"))
end

noise_of(noise::Union{Tuple,AbstractVector{<:AbstractVector}}, count::Int) = noise_of(stack(noise), count)
noise_of(::Nothing, ::Int) = nothing
noise_of(noise::Number, ::Int) = throw(ArgumentError("noise is $noise; expected C_l. For white noise, give variance"))

"The library's warnings that a `MapField` logs as it is made."
const SAID_BY_A_FIELD = ("fill-value", "large-mean", "excess-variance")

function inspect(part::Part, maps::AbstractMatrix)
    inspect_one = eltype(maps) === Float32 ? inspect_map_float : inspect_map
    warning_once(; muted = part.spin > 0 || part.trend isa Int ? ("large-mean",) : ()) do
        for (number, map) in enumerate(eachcol(maps))
            inspect_one("the map", map, part.weights, number == 1 ? part.variance : nothing)
        end
    end
    return part
end

function MapField(
    maps...;
    weights = nothing, beam = nothing, variance = nothing, spin = nothing, purify::Bool = false, samples = nothing,
    names = nothing, noise = nothing, trend = :auto, templates = nothing,
)
    given = as_maps(maps)
    located = samples_of(first(given), samples)
    columns = columns_of("a map", given, located)
    count = size(columns, 2)
    if !(count == 1 ? something(spin, 0) == 0 && !purify : count <= 3 && something(spin, 2) > 0)
        throw(ArgumentError("there are $count maps; expected one scalar, or Q and U with a spin, or I, Q and U"))
    end
    mask, white = one_map("weights", weights, located), one_map("variance", variance, located)
    beams, spectra, contaminants = beams_of(beam), noise_of(noise, count), templates_of(templates, located, count)
    function part(spin, at)
        own, response = view(columns, :, at), spin > 0 ? beams.spin : beams.scalar
        made = Part(
            spin, weights_under(mask, own), response, white, purify && spin > 0, checked_trend(trend),
            templates_for(spin, contaminants), isnothing(spectra) ? nothing : spectra[:, at],
        )
        return inspect(made, own)
    end
    parts = Part[]
    isodd(count) && push!(parts, part(0, 1:1))
    count > 1 && push!(parts, part(something(spin, 2), (count - 1):count))
    labels = isnothing(names) ? nothing : String.(names isa Union{AbstractString,Symbol} ? [names] : collect(names))
    isnothing(labels) || length(labels) == count || throw(ArgumentError("names is $names; expected $count of them"))
    return MapField(columns, located, parts, labels, maps)
end

function Base.show(io::IO, field::MapField)
    return print(io, "Slsht.MapField of ", counted(size(field.maps, 2), "map"), " of size ", join(size(field.samples), "×"))
end

"""
    apodize(mask, radius; samples, context) -> mask

Tapers a mask to its zeros over a radius, in radians. The default samples are a whole HEALPix sky. The result is a plain
array in the mask's own order.
"""
function apodize(mask::AbstractArray, radius::Real; samples = nothing, context = nothing)
    located = samples_of(mask, samples)
    values, out = one_map("mask", mask, located), zeros(length(located))
    mask_apodize!(context, located.handle, ifelse.(is_seen.(values), values, 0.0), radius, out)
    return reshape(out, size(located))
end

"""
    polygon_mask(samples, latitudes, longitudes; context) -> mask

1 inside a polygon of great circles, and 0 outside. Its corners are in degrees, in either order round it.
"""
function polygon_mask(samples::MapSamples, latitudes, longitudes; context = nothing)
    out = zeros(length(samples))
    mask_polygon!(context, samples.handle, colatitudes_of(latitudes), longitudes_of(longitudes), out)
    return reshape(out, size(samples))
end
