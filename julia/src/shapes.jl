# The shapes of arrays with several axes. As in Fortran, the axis that C lists last comes first.

"Whether at most one axis is longer than 1, so that the order of the axes does not matter."
is_flat(found::Dims) = count(>(1), found) <= 1

"Compares an array's leading extents with those expected."
function check_shape(name::String, found::Dims, expected::Tuple)
    if !is_flat(found) && any(at -> get(found, at, 1) != expected[at], eachindex(expected))
        throw(Error(ERROR_LENGTH, "$name has the size $found; expected it to start with $(Int.(expected))"))
    end
    return nothing
end

check_rows(name::String, found::Dims, rows::Integer) = check_shape(name, found, (rows,))

check_coefficients(name::String, found::Dims, lmax::Integer) = check_rows(name, found, (Int(lmax) + 1)^2)

"The axes of a grid may also be run together, as the first."
function check_axes(name::String, found::Dims, extents::Tuple)
    return get(found, 1, 1) == prod(extents) ? nothing : check_shape(name, found, extents)
end

function check_grid(name::String, found::Dims, plan::Plan, leading::Integer)
    return is_flat(found) ? nothing : check_axes(name, found, grid_shape(plan_grid(plan))[1:leading])
end

"Spectra have the grid's axes, apart or run together, and then so many rows."
function check_spectra(name::String, found::Dims, plan::Plan, rows::Integer)
    extents = grid_shape(plan_grid(plan))
    return check_shape(name, found, length(found) > 3 ? (extents..., rows) : (prod(extents), rows))
end

check_signals(name::String, found::Dims, plan::Plan) = check_coefficients(name, found, first(plan_lmax(plan)))

check_degrees(name::String, found::Dims, plan::Plan) = check_rows(name, found, first(plan_lmax(plan)) + 1)

function check_standard(name::String, found::Dims, lmax::Integer)
    return check_axes(name, found, (2lmax + 1, lmax + 1, 2lmax + 1))
end

"A map is longitude by latitude, unless the sampling has `SPHERE_LATITUDE_FASTEST`."
function map_size(sampling::Integer, resolution::Integer)
    extents = sphere_shape(sampling, resolution)
    return (sampling & SPHERE_LATITUDE_FASTEST) == 0 ? reverse(extents) : extents
end

function check_map(name::String, found::Dims, sampling::Integer, resolution::Integer)
    expected = map_size(sampling, resolution)
    if !is_flat(found) && found == reverse(expected) && found != expected
        advice = "transpose it, or add or remove SPHERE_LATITUDE_FASTEST"
        throw(Error(ERROR_LENGTH, "$name has the size $found; expected $expected, so $advice"))
    end
    return check_shape(name, found, expected)
end

function check_alm(name::String, found::Dims, layout::Integer, lmax::Integer, mmax::Integer)
    is_flat(found) || layout == ALM_MATRIX || throw(Error(ERROR_ARGUMENT, "$name has axes; expected ALM_MATRIX"))
    return check_shape(name, found, length(found) == 3 ? (1, lmax + 1, mmax + 1) : (lmax + 1, mmax + 1))
end

function check_cilm(name::String, found::Dims, layout::Integer, lmax::Integer)
    return check_shape(name, found, layout == CILM_FORTRAN ? (2, lmax + 1, lmax + 1) : (lmax + 1, lmax + 1, 2))
end

"Arrays that are read side by side must have their values in the same order."
function check_alike(name::String, sizes::Dims...)
    shaped = filter(!is_flat, collect(Dims, sizes))
    if !allequal([filter(>(1), found) for found in shaped])
        throw(Error(ERROR_LENGTH, "$name has inputs of the sizes $sizes; expected one size"))
    end
    return nothing
end
