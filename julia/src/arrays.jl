# The common calls again, without `!`: these make their own results.

"Returns the windows as columns, and their concentrations."
function window_ellipse(context::Union{Context,Nothing}, lmax::Integer, focus::Real, semi_major::Real, count::Integer)
    windows, concentrations = zeros(ComplexF64, coefficients_len(lmax), count), zeros(count)
    window_ellipse!(context, lmax, focus, semi_major, count, windows, concentrations)
    return windows, concentrations
end

"Returns the signal in a file, up to degree `lmax`. `read_coefficients!` says which files."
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

"A `Range`, a range of degrees with all their orders, or `nothing` for every component."
const Components = Union{Range,AbstractUnitRange,Nothing}

as_range(components::Components) = components isa AbstractUnitRange ? Range(components) : components

"Returns `g[α, β, γ, component]`, for every component, some degrees such as `80:85`, or a `Range`."
function forward(plan::Plan, signal::AbstractArray, components::Components = nothing)
    range = as_range(components)
    out = on_grid(ComplexF64, plan, forward_len(plan, range))
    forward!(plan, signal, range, out)
    return out
end

"Returns `power[α, β, γ, l - l_min + 1]`, for every component, some degrees such as `80:85`, or a `Range`."
function power(plan::Plan, signal::AbstractArray, components::Components = nothing)
    range = as_range(components)
    out = on_grid(Float64, plan, power_len(plan, range))
    power!(plan, signal, range, out)
    return out
end

"Returns the range's coefficients, and zero for the others."
function inverse(plan::Plan, distribution::AbstractArray, components::Components = nothing)
    range = as_range(components)
    signal = zeros(ComplexF64, coefficients_len(first(plan_lmax(plan))))
    inverse!(plan, distribution, range, signal)
    return signal
end

"Returns `out[rotation, band, pair]`. The signals, the pairs and the bands are columns, and pairs count from 0."
function spectra(plan::Plan, signals::AbstractArray, spins::AbstractVector, pairs::AbstractArray, bands::AbstractArray)
    out = zeros(grid_len(plan_grid(plan)), length(bands) ÷ 2, length(pairs) ÷ 2)
    spectra!(plan, signals, spins, pairs, bands, out, nothing)
    return out
end

"Returns `out[rotation, band, pair]`, and the coverage of each rotation."
function bandpowers(
    plan::Plan, signals::AbstractArray, spins::AbstractVector, pairs::AbstractArray, bands::AbstractArray;
    mask::Union{AbstractArray,Nothing} = nothing, shape::Union{AbstractArray,Nothing} = nothing,
)
    coverage = zeros(grid_len(plan_grid(plan)))
    out = zeros(length(coverage), length(bands) ÷ 2, length(pairs) ÷ 2)
    bandpowers!(plan, signals, spins, pairs, bands, mask, shape, out, coverage)
    return out, coverage
end

"Returns the angle, the strength and the chance, each as `[α, β, γ, band]`."
function anisotropy(plan::Plan, signal::AbstractArray, bands::AbstractArray)
    angle, strength, chance = (on_grid(Float64, plan, length(bands) ÷ 2 * grid_len(plan_grid(plan))) for _ in 1:3)
    anisotropy!(plan, signal, bands, angle, strength, chance)
    return angle, strength, chance
end
