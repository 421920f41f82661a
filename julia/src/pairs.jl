# Signals and pairs by name, bands as ranges, and arrays that are indexed by pair.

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

function check_names(names::Vector{String})
    allunique(names) || throw(ArgumentError("the signals are named $(join(names, ", ")); expected no name twice"))
    return nothing
end

function select_pairs(names::Vector{String}, wanted)
    check_names(names)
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

bands_between(ends::AbstractVector) = UnitRange{Int}[ends[at]:ends[at + 1] for at in 1:2:length(ends)]

function describe_bands(bands::Vector{UnitRange{Int}})
    return "$(counted(length(bands), "band")) of degrees $(minimum(first, bands)) to $(maximum(last, bands))"
end

function describe_request(pairs::Pairs, bands::Vector{UnitRange{Int}}, places::Tuple)
    return "$(join(labels(pairs), ", ")) in $(describe_bands(bands)), at $(join(places, "×")) places"
end

"Has `pairs`, and `values` whose last axis is theirs."
abstract type Paired end

Base.getindex(paired::Paired, pair) = selectdim(paired.values, ndims(paired.values), position_of(paired.pairs, pair))
Base.getindex(paired::Paired, signal, other) = paired[(signal, other)]
Base.keys(paired::Paired) = labels(paired.pairs)
Base.size(paired::Paired, axis...) = size(paired.values, axis...)

"An array for each pair, such as `flags[\"EE\"]`. `values` holds them all, with the pairs along its last axis."
struct ByPair{T,N} <: Paired
    values::Array{T,N}
    pairs::Pairs
end

function Base.show(io::IO, paired::ByPair)
    each = join(size(paired)[1:(end - 1)], "×")
    return print(io, "Slsht.ByPair: ", join(keys(paired), ", "), ", each of size ", each)
end
