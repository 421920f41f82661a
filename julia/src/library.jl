# Finding the shared library, and calling into it.

"The path or the name of the library that is in use."
library::String = "libslsht"

const loaded = Ref(C_NULL)

"Where the library may be, best first."
function library_candidates()
    chosen = get(ENV, "SLSHT_LIBRARY", "")
    isempty(chosen) || return [chosen]
    file, package = "libslsht.$(Libdl.dlext)", dirname(@__DIR__)
    # `make install` leaves a note in its copy of the package: the way from there to the library.
    note = joinpath(package, "library.txt")
    own = isfile(note) ? joinpath(package, readchomp(note)) : joinpath(dirname(package), "target", "release", file)
    prefixes = ["/usr/local", joinpath(homedir(), ".local")]
    return [own; file; [joinpath(prefix, lib, file) for prefix in prefixes for lib in ("lib", "lib64")]]
end

"Opens the first candidate that loads. Returns why each one before it did not."
function open_library()
    reasons = String[]
    for candidate in library_candidates()
        try
            loaded[] = Libdl.dlopen(candidate)
            global library = candidate
            break
        catch failure
            failure isa ErrorException || rethrow()
            push!(reasons, last(split(failure.msg, '\n')))
        end
    end
    return reasons
end

const HOW_TO_INSTALL = "Run `make install` in slsht's source, or set SLSHT_LIBRARY to the library's full path."

"The address of a C function."
function address(name::Symbol)
    if loaded[] == C_NULL
        reasons = open_library()
        loaded[] == C_NULL && error("Slsht cannot load its library. $HOW_TO_INSTALL Tried:\n  ", join(reasons, "\n  "))
    end
    found = Libdl.dlsym(loaded[], name; throw_error = false)
    isnothing(found) && error("$library has no $name, so it is older than this package. $HOW_TO_INSTALL")
    return found
end

"""
`@ccall` of one of the library's functions, beside which the garbage collector may run.

Before Julia 1.12 the collector waits instead for the call's next report of progress.
"""
macro library(typed_call)
    call, returns = typed_call.args
    cache, entry = Ref(C_NULL), gensym(:entry)
    by_address = :($(Expr(:$, entry))($(call.args[2:end]...))::$returns)
    options = VERSION >= v"1.12" ? (:(gc_safe = true),) : ()
    return esc(quote
        $cache[] == C_NULL && ($cache[] = address($(QuoteNode(call.args[1]))))
        local $entry = $cache[]
        @ccall $(options...) $by_address
    end)
end

"`@library` for a function that returns a status. It throws a failure, and Ctrl-C cancels it."
macro checked(call)
    return esc(:(run_checked(() -> @library $call::Int32)))
end
