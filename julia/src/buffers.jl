# From Julia's arrays to the library's buffers.

"Whether the elements lie in memory in order, with no gap."
is_contiguous(::Any) = false
is_contiguous(::DenseArray) = true
function is_contiguous(array::StridedArray)
    step = 1
    for (extent, stride) in zip(size(array), strides(array))
        extent == 1 || stride == step || return false
        step *= extent
    end
    return true
end

"Whether it is laid out as Healpix.jl's `HealpixMap`, which this package knows without loading that one."
is_healpix_map(array) = hasfield(typeof(array), :pixels) && hasfield(typeof(array), :resolution)

"The values as contiguous elements of type `T`, copied only if they are not that already. `missing` becomes NaN."
function dense(::Type{T}, array::AbstractArray) where {T}
    is_healpix_map(array) && return dense(T, array.pixels)
    eltype(array) === T && is_contiguous(array) && return array
    copied = Array{T}(undef, size(array))
    for (at, value) in enumerate(array)
        copied[at] = ismissing(value) || isnothing(value) ? NaN : value
    end
    return copied
end

dense(::Type{T}, ::Nothing) where {T} = T[]

# `nothing` leaves out an optional buffer.
size_of(array) = isnothing(array) ? (0,) : size(array)
length_of(array) = prod(size_of(array))

"An array that the library may write to."
function writable(name::String, array::Union{StridedArray,Nothing})
    isnothing(array) && return C_NULL
    is_contiguous(array) || throw(Error(ERROR_ARGUMENT, "$name is a view with gaps; expected a contiguous array"))
    return array
end
