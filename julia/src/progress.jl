# Progress, and Ctrl-C.
#
# An exception must not unwind through the library. So Ctrl-C is held back during a call, and every context has a
# callback, `report`, which lets it in where it can be caught. That cancels the call and leaves a note for its end.

const INTERRUPTED = :slsht_interrupted

function run_checked(call::F) where {F}
    status, message = disable_sigint() do
        returned = call()
        take_warnings()
        returned, returned == OK ? "" : last_error()
    end
    was_interrupted = pop!(task_local_storage(), INTERRUPTED, false)
    log_warnings()
    was_interrupted && throw(InterruptException())
    return status == OK ? nothing : throw(Error(status, message))
end

"`data` is NULL, or the box that holds the user's callback."
function report(fraction::Float64, data::Ptr{Cvoid})::Int32
    # If the callback prints or waits, the task must come back on the thread whose call it is in.
    task = current_task()
    was_sticky, task.sticky = task.sticky, true
    try
        # While it waits, another task on this thread would find this call's warnings.
        take_warnings()
        return reenable_sigint() do
            GC.safepoint()
            data != C_NULL && unsafe_pointer_to_objref(data)[](fraction) === true
        end
    catch failure
        if failure isa InterruptException
            task_local_storage(INTERRUPTED, true)
        else
            @error "the progress callback failed" exception = failure
        end
        return 1
    finally
        task.sticky = was_sticky
    end
end

function watch!(context::Context, box::Union{Base.RefValue{Any},Nothing})
    callback = @cfunction(report, Int32, (Float64, Ptr{Cvoid}))
    data = isnothing(box) ? C_NULL : pointer_from_objref(box)
    @checked slsht_context_set_progress(context::Ptr{Cvoid}, callback::Ptr{Cvoid}, data::Ptr{Cvoid})
    context.callback = box
    return context
end

"""
    context_set_progress(context, callback)
    context_set_progress(context, c_function::Ptr, data::Ptr)

Calls `callback(fraction)` during long calls. It returns `true` to cancel. The second form takes a C callback, as
`slsht.h` does, and `C_NULL` removes either kind.
"""
function context_set_progress(context::Context, callback::Function)
    watch!(context, Ref{Any}(callback))
    return nothing
end

function context_set_progress(context::Context, c_function::Ptr, data::Ptr)
    relay(fraction) = ccall(c_function, Int32, (Float64, Ptr{Cvoid}), fraction, data) != 0
    watch!(context, c_function == C_NULL ? nothing : Ref{Any}(relay))
    return nothing
end

"Calls `f` with a context that has the default settings, and that Ctrl-C can cancel as it cannot cancel NULL."
function with_default_context(f::F) where {F}
    context = context_new(0)
    try
        return f(context)
    finally
        context_free(context)
    end
end
