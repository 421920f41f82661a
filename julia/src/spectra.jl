# Spectra and directions, with bands as ranges and results with names.

"The signals of a request by name, and the pairs of them that it asks for, counted from 1."
struct Pairs
    names::Vector{String}
    list::Vector{Tuple{Int,Int}}
end

"T for a scalar, and E and B for a field with spin. Where there are several of a kind, they are T1, T2 and so on."
function default_names(field_spins::AbstractVector)
    names = Vector{String}[]
    for (at, spin) in enumerate(field_spins)
        alike = (field_spins .== 0) .== (spin == 0)
        number = count(alike) > 1 ? string(count(alike[1:at])) : ""
        push!(names, (spin == 0 ? ["T"] : ["E", "B"]) .* number)
    end
    return names
end

"The two signals that `pair` means: their names run together, or a tuple of names or of numbers."
function find_pair(names::Vector{String}, pair::Union{AbstractString,Symbol})
    signals = eachindex(names)
    found = [(i, j) for i in signals for j in signals if names[i] * names[j] == String(pair)]
    if length(unique(minmax(i, j) for (i, j) in found)) != 1
        example = first(names) * last(names)
        throw(ArgumentError("the pair is \"$pair\"; expected two of $(join(names, ", ")), such as $example, and no other two"))
    end
    return first(found)
end

find_pair(names::Vector{String}, pair::Tuple{Any,Any}) = map(signal -> find_signal(names, signal), pair)

function find_signal(names::Vector{String}, signal)
    found = signal isa Integer ? signal : findfirst(==(String(signal)), names)
    found in eachindex(names) && return Int(found)
    throw(ArgumentError("the signal is $(repr(signal)); expected one of $(join(names, ", ")), or 1 to $(length(names))"))
end

function select_pairs(names::Vector{String}, wanted)
    allunique(names) || throw(ArgumentError("the signals are named $(join(names, ", ")); expected no name twice"))
    isnothing(wanted) && return Pairs(names, [(i, j) for i in eachindex(names) for j in i:length(names)])
    listed = wanted isa AbstractVector ? wanted : [wanted]
    return Pairs(names, [find_pair(names, pair) for pair in listed])
end

labels(pairs::Pairs) = [pairs.names[i] * pairs.names[j] for (i, j) in pairs.list]

counted_from_zero(pairs::Pairs) = Int32[signal - 1 for pair in pairs.list for signal in pair]

function position_of(pairs::Pairs, pair)
    wanted = find_pair(pairs.names, pair)
    at = findfirst(listed -> wanted in (listed, reverse(listed)), pairs.list)
    isnothing(at) && throw(ArgumentError("$(repr(pair)) was not asked for; expected $(join(labels(pairs), ", "))"))
    return at
end

as_bands(band::AbstractUnitRange) = UnitRange{Int}[band]
function as_bands(bands)
    if !all(band -> band isa AbstractUnitRange, bands)
        throw(ArgumentError("bands is $(repr(bands)); expected ranges of degrees, such as [2:31, 32:63]"))
    end
    return UnitRange{Int}[band for band in bands]
end

first_and_last(bands::Vector{UnitRange{Int}}) = Int32[degree for band in bands for degree in (first(band), last(band))]

"""
Spectra at each place. `result["EE"]`, `result["E", "E"]` and `result[2, 2]` are one pair's `[place..., band]`, where
the places have one axis for HEALPix pixels and two for a map. `keys(result)` lists the pairs.

- `values`: all of them, as `[place..., band, pair]`.
- `errors`: their standard errors, indexed in the same ways, or `nothing`.
- `bands`: the degrees of each band.
- `coverage`: for bandpowers, the share of each window that a field's weights leave, as `[place..., field]`.
"""
struct LocalSpectra{N}
    values::Array{Float64,N}
    errors::Union{LocalSpectra{N},Nothing}
    bands::Vector{UnitRange{Int}}
    pairs::Pairs
    coverage::Union{Array{Float64},Nothing}
end

function named(values::Array{Float64,N}, errors, bands, pairs::Pairs, coverage = nothing) where {N}
    named_errors = isnothing(errors) ? nothing : LocalSpectra{N}(errors, nothing, bands, pairs, nothing)
    return LocalSpectra{N}(values, named_errors, bands, pairs, coverage)
end

Base.getindex(result::LocalSpectra{N}, pair) where {N} = selectdim(result.values, N, position_of(result.pairs, pair))
Base.getindex(result::LocalSpectra, signal, other) = result[(signal, other)]
Base.keys(result::LocalSpectra) = labels(result.pairs)
Base.size(result::LocalSpectra, axis...) = size(result.values, axis...)

function describe_request(pairs::Pairs, bands::Vector{UnitRange{Int}}, places::Tuple)
    degrees = "degrees $(minimum(first, bands)) to $(maximum(last, bands))"
    return "$(join(labels(pairs), ", ")) in $(counted(length(bands), "band")) of $degrees, at $(join(places, "×")) places"
end

function Base.show(io::IO, result::LocalSpectra)
    request = describe_request(result.pairs, result.bands, size(result)[1:(end - 2)])
    return print(io, "Slsht.LocalSpectra: ", request, isnothing(result.errors) ? "" : ", with errors")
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
