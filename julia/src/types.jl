"A call's status and message."
struct Error <: Exception
    status::Int32
    message::String
end

Base.showerror(io::IO, failure::Error) = print(io, failure.message)

check(status::Int32) = status == OK ? nothing : throw(Error(status, last_error()))

"Degrees and orders, all inclusive."
struct Range
    l_min::Int32
    l_max::Int32
    m_min::Int32
    m_max::Int32
end

# Each handle keeps its progress callback alive, and a finalizer frees it.
abstract type Handle end

mutable struct Context <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

mutable struct Grid <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

mutable struct Plan <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

mutable struct Samples <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

mutable struct Survey <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

mutable struct Estimator <: Handle
    pointer::Ptr{Cvoid}
    callback::Any
end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle) = handle.pointer

callback_of(context::Union{Context,Nothing}) = isnothing(context) ? nothing : context.callback

# An exception must not unwind through the library, so it cancels the call.
function report(fraction::Float64, data::Ptr{Cvoid})::Int32
    try
        return unsafe_pointer_to_objref(data)[](fraction) === true ? 1 : 0
    catch failure
        @error "the progress callback failed" exception = failure
        return 1
    end
end

"Calls `callback(fraction)` during long calls. It returns `true` to cancel."
function context_set_progress(context::Context, callback::Function)
    box = Ref{Any}(callback)
    context.callback = box
    return context_set_progress(context, @cfunction(report, Int32, (Float64, Ptr{Cvoid})), pointer_from_objref(box))
end
