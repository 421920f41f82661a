# Columns of results, back in the form in which the maps came.

"The values of some maps, of which the first `taken` have been handed out."
mutable struct Remaining{T}
    values::Vector{T}
    taken::Int
end

Remaining(columns::Matrix) = Remaining(vec(columns), 0)

function take_values!(remaining::Remaining, count::Int)
    remaining.taken += count
    count == length(remaining.values) && return remaining.values
    return remaining.values[(remaining.taken - count + 1):remaining.taken]
end

"The next values, in the form of `given`."
function shaped_as(given::AbstractArray, remaining::Remaining)
    any(item -> item isa Union{AbstractArray,MapField}, given) && return map(item -> shaped_as(item, remaining), given)
    values = reshape(take_values!(remaining, length(given)), size(given))
    held = Missing <: eltype(given) ? ifelse.(ismissing.(given), missing, values) : values
    is_healpix_map(given) || return held
    # Healpix.jl makes a map of other elements as HealpixMap{T, Order}(pixels).
    return Base.typename(typeof(given)).wrapper{eltype(held),typeof(given).parameters[2]}(held)
end

shaped_as(given::Tuple, remaining::Remaining) = map(item -> shaped_as(item, remaining), given)
shaped_as(field::MapField, remaining::Remaining) = shaped_as(alone_if_one(field.given), remaining)

"Healpix.jl's `PolarizedHealpixMap`."
function shaped_as(given, remaining::Remaining)
    copied = deepcopy(given)
    for map in as_maps((copied,))
        map.pixels .= take_values!(remaining, length(map))
    end
    return copied
end

alone_if_one(items::Tuple) = length(items) == 1 ? only(items) : items
