"A call's `status`, which is one of the `ERROR` constants, and its `message`."
struct Error <: Exception
    status::Int32
    message::String
end

Base.showerror(io::IO, failure::Error) = print(io, failure.message)

"""
    Range(l_min, l_max, m_min, m_max)
    Range(degrees, orders = all)

The components of some degrees and orders, all inclusive, such as `Range(80:85)` or `Range(80:85, 0:0)`.
"""
struct Range
    l_min::Int32
    l_max::Int32
    m_min::Int32
    m_max::Int32
end

function Range(degrees::AbstractUnitRange, orders::AbstractUnitRange = (-last(degrees)):last(degrees))
    return Range(first(degrees), last(degrees), first(orders), last(orders))
end

"Something that the library holds. It keeps its progress callback alive, and a finalizer frees it."
abstract type Handle end

"""
    Context(; threads = 0, memory_limit, tolerance, progress, healpix_iterations)

Threads and settings, for the `context` keyword of a plan. 0 threads means `SLSHT_NUM_THREADS`, else `OMP_NUM_THREADS`,
else every CPU. `memory_limit` is in bytes. `tolerance`, from 1e-9 to 1e-2, is how exact the spectra of patches must be.
`progress(fraction)` returns `true` to cancel.
"""
mutable struct Context <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

"A set of rotations: the places of a window, and its orientations. `size` is `(α, β, γ)`. See `healpix_places`."
mutable struct Grid <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
    "The axes that a named result keeps for its places, even if they have a length of 1."
    axes::Int
end

Grid(pointer, callback) = Grid(pointer, callback, 1)

"A window on a grid, for signals of one band-limit. `size` is the grid's. See `plan_disc` and `plan_window`."
mutable struct Plan <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
    "Those of its grid."
    axes::Int
end

Plan(pointer, callback) = Plan(pointer, callback, 1)

"Where the values of a map lie."
mutable struct Samples <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

"The weights, beams and noise of some fields on one set of samples."
mutable struct Survey <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

"The library's estimator, as `estimator_new` gives it. `plan_estimator` is the easier way."
mutable struct Estimator <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

"The library's filter bank, as `filterbank_new` gives it. `plan_filterbank` is the easier way."
mutable struct Filterbank <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

is_dead(handle::Handle) = handle.pointer == C_NULL

# The library would take NULL to mean the default context or grid.
function Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle)
    if is_dead(handle)
        why = "it was freed, or came through serialization or precompilation; make one in the process that uses it"
        throw(Error(ERROR_ARGUMENT, "Slsht: $(lowercase(String(nameof(typeof(handle))))) is NULL: $why"))
    end
    return handle.pointer
end

# A second object with the same pointer would outlive the first one's finalizer.
Base.deepcopy_internal(handle::Handle, ::IdDict) = handle

Base.broadcastable(handle::Handle) = Ref(handle)

# Finalizers run at exit, when another thread may still be inside a call. What is left then is not freed.
const exiting = Ref(false)

function owned(free::F, handle::Handle) where {F}
    return finalizer(dropped -> exiting[] || free(dropped), handle)
end
