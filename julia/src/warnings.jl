# The library's warnings, as Julia's log messages.
#
# The library keeps a list for each thread, and a task may change threads whenever it waits. So the list is moved to the
# task before anything can wait, and is logged once the call is over.

const PENDING_WARNINGS, HEARING = :slsht_pending_warnings, :slsht_hearing

"What a task leaves unsaid within `warning_once`: the names that are muted, and the lines that it has logged."
struct Hearing
    muted::Vector{String}
    said::Set{String}
end

"Moves this thread's warnings to the task. It never waits."
function take_warnings()
    text = warnings()
    if !isempty(text)
        clear_warnings()
        append!(get!(Vector{String}, task_local_storage(), PENDING_WARNINGS), split(text, '\n'))
    end
    return nothing
end

"Logs the task's warnings, each with its fixed name as the `id`."
function log_warnings()
    lines = pop!(task_local_storage(), PENDING_WARNINGS, nothing)
    isnothing(lines) && return nothing
    hearing = get(() -> Hearing([], Set()), task_local_storage(), HEARING)
    for line in lines
        name = first(split(line, ':'))
        (name in hearing.muted || line in hearing.said) && continue
        push!(hearing.said, line)
        @warn line _id = Symbol(name) _group = :slsht _file = nothing _line = nothing
    end
    return nothing
end

"Runs `f`, whose calls may repeat each other's warnings, and logs each once. Those with a `muted` name are left out."
function warning_once(f::F; muted = ()) where {F}
    outer = get(() -> Hearing([], Set()), task_local_storage(), HEARING)
    return task_local_storage(f, HEARING, Hearing([outer.muted..., muted...], outer.said))
end
