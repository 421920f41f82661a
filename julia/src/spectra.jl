# Spectra and directions, with bands as ranges and results with names.

"""
Spectra at each place. `result["EE"]`, `result["E", "E"]` and `result[2, 2]` are one pair's `[place..., band]`, where
the places have one axis for HEALPix pixels and two for a map. `keys(result)` lists the pairs.

- `values`: all of them, as `[place..., band, pair]`.
- `errors`: their standard errors, indexed in the same ways, or `nothing`.
- `bands`: the degrees of each band.

Bandpowers from maps also have these, which are otherwise `nothing`.

- `flags`: with errors, a sum of the `Slsht.FLAG` constants for each value, indexed by pair. 0 means that it can be
  read.
- `degrees`: the mean degree of each band, weighted by 2l + 1.
- `resolved`: false for a band with waves that are longer than the discs' radius. Do not read those.
- `latitudes`, `longitudes`: those of the places in degrees, as `[place...]`.
- `coverage`: the share of each window that a field's weights leave, as `[place..., field]`. I, Q and U are two fields.
- `trends`: for each field, the degree of the polynomial that was removed in each disc, or `nothing`.
- `anisotropy`: a `Slsht.Anisotropy`, if that was asked for.
- `estimator`: the one that `estimate(fields, radius)` made.
"""
Base.@kwdef struct LocalSpectra{N} <: Paired
    values::Array{Float64,N}
    errors::Union{LocalSpectra{N},Nothing} = nothing
    bands::Vector{UnitRange{Int}}
    pairs::Pairs
    coverage::Union{Array{Float64},Nothing} = nothing
    flags::Union{ByPair{Int32,N},Nothing} = nothing
    degrees::Union{Vector{Float64},Nothing} = nothing
    resolved::Union{Vector{Bool},Nothing} = nothing
    latitudes::Union{Array{Float64},Nothing} = nothing
    longitudes::Union{Array{Float64},Nothing} = nothing
    trends::Union{Vector{Union{Int,Nothing}},Nothing} = nothing
    anisotropy::Union{Anisotropy{N},Nothing} = nothing
    estimator::Any = nothing
end

function named(values::Array{Float64,N}, errors, bands, pairs::Pairs; more...) where {N}
    named_errors = isnothing(errors) ? nothing : LocalSpectra{N}(; values = errors, bands, pairs)
    return LocalSpectra{N}(; values, errors = named_errors, bands, pairs, more...)
end

const TREND_NAMES = Dict(nothing => "nothing", 0 => "a mean", 1 => "a plane", 2 => "a quadratic")

function describe_trends(trends)
    (isnothing(trends) || all(isnothing, trends)) && return ""
    return ", less " * join((TREND_NAMES[trend] for trend in trends), ", ", " and ")
end

function Base.show(io::IO, result::LocalSpectra)
    request = describe_request(result.pairs, result.bands, size(result)[1:(end - 2)])
    errors = isnothing(result.errors) ? "" : ", with errors"
    return print(io, "Slsht.LocalSpectra: ", request, describe_trends(result.trends), errors)
end

"""
    local_spectra(plan, signals; bands, spins, names, pairs, errors = false) -> LocalSpectra

The power under the plan's windows at each place, summed over each band's degrees and orders. The windows' blur stays
in it.

- `signals`: coefficients, with a column for each signal.
- `bands`: ranges of degrees, such as `[2:31, 32:63]`.
- `spins`: one for each field, all 0 by default. A field with spin is two signals, E and then B.
- `names`: one for each signal. The default is T, E and B, with numbers if there are several of a kind.
- `pairs`: such as `["TT", "TE"]` or `[(1, 1), (1, 2)]`. The default is every pair.
- `errors`: whether to find the standard error over the windows, which needs several.
"""
function local_spectra(
    plan::Plan, signals::AbstractVecOrMat;
    bands, spins = zeros(Int, size(signals, 2)), names = nothing, pairs = nothing, errors::Bool = false,
)
    signal_spins = [spin for spin in spins for _ in 1:(spin == 0 ? 1 : 2)]
    signal_names = isnothing(names) ? reduce(vcat, default_names(as_vector(spins))) : [String(name) for name in names]
    if !(length(signal_spins) == length(signal_names) == size(signals, 2))
        found = "$(length(signal_spins)) by their spins, and $(length(signal_names)) by their names"
        throw(DimensionMismatch("there are $(size(signals, 2)) signals by their columns, $found"))
    end
    chosen, ranges = select_pairs(signal_names, pairs), as_bands(bands)
    values = zeros(places_size(plan)..., length(ranges), length(chosen.list))
    scatter = errors ? zero(values) : nothing
    spectra!(plan, signals, signal_spins, counted_from_zero(chosen), first_and_last(ranges), vec(values), flat(scatter))
    return named(values, scatter, ranges, chosen)
end

flat(array) = isnothing(array) ? nothing : vec(array)

"""
    local_directions(plan, signal; bands) -> (; angle, strength, chance)

The direction of a field's texture in each disc. Each result is `[place..., band]`. Crests run at `angle`, in radians
anticlockwise from north. `strength` is from 0 to 1. Trust an angle where that is twice `chance`.
"""
function local_directions(plan::Plan, signal::AbstractVector; bands)
    ranges = as_bands(bands)
    angle, strength, chance = (zeros(places_size(plan)..., length(ranges)) for _ in 1:3)
    anisotropy!(plan, signal, first_and_last(ranges), vec(angle), vec(strength), vec(chance))
    return (; angle, strength, chance)
end

"""
    local_rose(plan, signal, other = nothing; bands, sectors = 12) -> (; power, angles)

The spectrum by direction in each patch, or the cross-spectrum with `other`. `power` is `[place..., sector, band]`.
Each sector is centred on crests at one of `angles`, in radians anticlockwise from north.
"""
function local_rose(plan::Plan, signal::AbstractVector, other = nothing; bands, sectors::Integer = 12)
    ranges = as_bands(bands)
    power = zeros(places_size(plan)..., max(sectors, 0), length(ranges))
    rose!(plan, signal, other, first_and_last(ranges), sectors, vec(power))
    return (; power, angles = (0:(sectors - 1)) .* (pi / sectors))
end
