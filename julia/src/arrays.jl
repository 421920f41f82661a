# The common calls again, without `!`: these make their own results.

"Returns the windows as columns, and their concentrations."
function window_ellipse(context::Union{Context,Nothing}, lmax::Integer, focus::Real, semi_major::Real, count::Integer)
    windows, concentrations = zeros(ComplexF64, coefficients_len(lmax), count), zeros(count)
    window_ellipse!(context, lmax, focus, semi_major, count, windows, concentrations)
    return windows, concentrations
end

function read_coefficients(path::AbstractString, normalization::Integer, phase::Integer, lmax::Integer)
    signal = zeros(ComplexF64, coefficients_len(lmax))
    read_coefficients!(path, normalization, phase, lmax, signal)
    return signal
end

"An array of `len` values with the axes (α, β, γ, rows)."
function on_grid(kind::Type, plan::Plan, len::Integer)
    shape = grid_shape(plan_grid(plan))
    return Array{kind}(undef, shape..., div(len, prod(shape)))
end

"Returns `g[α, β, γ, component]`."
function forward(plan::Plan, signal::DenseArray{ComplexF64}, range::Union{Range,Nothing} = nothing)
    out = on_grid(ComplexF64, plan, forward_len(plan, range))
    forward!(plan, signal, range, out)
    return out
end

"Returns `power[α, β, γ, l - l_min + 1]`."
function power(plan::Plan, signal::DenseArray{ComplexF64}, range::Union{Range,Nothing} = nothing)
    out = on_grid(Float64, plan, power_len(plan, range))
    power!(plan, signal, range, out)
    return out
end

"Returns the range's coefficients, and zero for the others."
function inverse(plan::Plan, distribution::DenseArray{ComplexF64}, range::Union{Range,Nothing} = nothing)
    signal = zeros(ComplexF64, coefficients_len(first(plan_lmax(plan))))
    inverse!(plan, distribution, range, signal)
    return signal
end
