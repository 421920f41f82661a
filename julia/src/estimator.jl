# Bandpowers with errors, straight from maps.

"""
    even_bands(degrees, width) -> Vector{UnitRange{Int}}

Bands of one width, such as `even_bands(2:128, 16)`. The last is widened to reach the last degree.
"""
function even_bands(degrees::AbstractUnitRange, width::Integer)
    1 <= width <= length(degrees) || throw(ArgumentError("degrees $degrees hold no band of width $width"))
    starts = first(degrees):width:(last(degrees) + 1 - width)
    return UnitRange{Int}[start:(start == last(starts) ? last(degrees) : start + width - 1) for start in starts]
end

"""
What `plan_estimator` prepares. `size` is that of a result, and `shapes[l + 1, signal]` are the spectra that it assumes
within each band.

A *model* is the sky's `C_l` from degree 0 to the plan's `lmax` or beyond: by name, as `Dict("TT" => tt, "TE" => te)` or
`(EE = ee,)`, where what is left out is 0; as `model[l + 1, signal, signal]`; or as `model[l + 1, signal]` for signals
that are not correlated.
"""
struct MapEstimator
    handle::Estimator
    samples::MapSamples
    pairs::Pairs
    bands::Vector{UnitRange{Int}}
    places::Dims
    lmax::Int
    shapes::Matrix{Float64}
    parts::Vector{Part}
end

Base.size(estimator::MapEstimator) = (estimator.places..., length(estimator.bands), length(estimator.pairs.list))

function Base.show(io::IO, estimator::MapEstimator)
    return print(io, "Slsht.MapEstimator: ", describe_request(estimator.pairs, estimator.bands, estimator.places))
end

function columns_of(name::String, field::MapField, samples::MapSamples)
    field.samples.recipe == samples.recipe || throw(ArgumentError("the fields lie on different samples"))
    return field.maps
end

function survey_of(fields)
    survey, parts = survey_new(first(fields).samples.handle), [part for field in fields for part in field.parts]
    for (number, part) in enumerate(parts)
        survey_add_field(survey, part.spin, part.weights, part.beam, part.variance)
        part.purify && survey_purify(survey, number - 1)
    end
    defaults = reduce(vcat, default_names([part.spin for part in parts]))
    given = reduce(vcat, [something(field.names, fill(nothing, size(field.maps, 2))) for field in fields])
    return survey, String[something(name, default) for (name, default) in zip(given, defaults)]
end

function to_lmax(spectra::AbstractArray, lmax::Int)
    size(spectra, 1) > lmax && return selectdim(dense(Float64, spectra), 1, 1:(lmax + 1))
    throw(DimensionMismatch("a spectrum has $(size(spectra, 1)) rows; expected the degrees from 0 to $lmax"))
end

function model_of(model, names::Vector{String}, lmax::Int)
    matrix = zeros(lmax + 1, length(names), length(names))
    if model isa AbstractArray{<:Real,3}
        size(model)[2:3] == size(matrix)[2:3] || throw(DimensionMismatch("the model is not of $(length(names)) signals"))
        return copyto!(matrix, to_lmax(model, lmax))
    elseif model isa AbstractVecOrMat{<:Real}
        size(model, 2) == length(names) || throw(DimensionMismatch("the model is not of $(length(names)) signals"))
        return model_of(Dict((at, at) => column for (at, column) in enumerate(eachcol(model))), names, lmax)
    end
    for (pair, spectrum) in pairs(model)
        i, j = find_pair(names, pair)
        matrix[:, i, j] = matrix[:, j, i] = to_lmax(spectrum, lmax)
    end
    return matrix
end

model_of(model, estimator::MapEstimator) = model_of(model, estimator.pairs.names, estimator.lmax)

"""
    plan_estimator(plan, fields...; bands, pairs, shapes) -> MapEstimator

Prepares once for the bandpowers of any number of maps that were seen as these `MapField`s were. `plan` is a patch plan,
as `plan_disc` gives, whose `lmax` is the highest degree that the sky is taken to hold.

- `bands`: rising ranges of degrees with no gap, as `even_bands` gives them.
- `pairs`: such as `["TT", "TE"]` or `[(1, 1), (1, 2)]`. The default is every pair.
- `shapes`: a model of how each spectrum goes within a band. The default is fitted to the fields' maps.
"""
function plan_estimator(plan::Plan, field::MapField, more::MapField...; bands, pairs = nothing, shapes = nothing)
    fields, lmax = (field, more...), Int(first(plan_lmax(plan)))
    maps, (survey, names) = columns_of("a field", fields, field.samples), survey_of(fields)
    chosen, ranges, assumed = select_pairs(names, pairs), as_bands(bands), zeros(lmax + 1, length(names))
    if isnothing(shapes)
        (eltype(maps) === Float32 ? fit_shapes_float! : fit_shapes!)(plan, survey, maps, assumed)
    else
        model = model_of(shapes, names, lmax)
        foreach(signal -> assumed[:, signal] = model[:, signal, signal], eachindex(names))
    end
    handle = estimator_new(plan, survey, counted_from_zero(chosen), first_and_last(ranges), assumed)
    parts = [part for field in fields for part in field.parts]
    estimator = MapEstimator(handle, field.samples, chosen, ranges, places_size(plan), lmax, assumed, parts)
    if all(<(1e-3), coverage_of(estimator))
        @warn "No place has a sample with a weight above 0, so every bandpower is NaN. Are the places on the map?"
    end
    return estimator
end

function coverage_of(estimator::MapEstimator)
    coverage = zeros(estimator.places..., length(estimator.parts))
    estimator_coverage!(estimator.handle, coverage)
    return coverage
end

"Fields must come in the estimator's order, and should have been seen as its own were."
function check_seen_alike(estimator::MapEstimator, maps)
    all(map -> map isa MapField, maps) || return nothing
    parts = [part for field in maps for part in field.parts]
    spins, expected = [part.spin for part in parts], [part.spin for part in estimator.parts]
    spins == expected || throw(ArgumentError("the fields have the spins $spins; expected $expected, in that order"))
    for (number, (part, own)) in enumerate(zip(parts, estimator.parts)), name in (:weights, :beam, :variance)
        given = getfield(part, name)
        if !(isnothing(given) || isequal(given, getfield(own, name)))
            @warn "Field $number differs in its $name from the one that the estimator was planned with, which is used."
        end
    end
    return nothing
end

"A result whose values `write!(values, errors)` finds."
function bandpowers_by(write!, estimator::MapEstimator; errors::Bool = false)
    values = zeros(size(estimator))
    bars = errors ? zero(values) : nothing
    write!(values, bars)
    return named(values, bars, estimator.bands, estimator.pairs, coverage_of(estimator))
end

"""
    estimate(estimator, maps...; errors = true) -> LocalSpectra

Each band's mean `C_l` at each place, with the mask, the beams and the noise removed. A hidden place is NaN. The maps are
arrays or `MapField`s. The weights, beams and noise are always the estimator's.
One dense array of floats is not copied.
"""
function estimate(estimator::MapEstimator, maps...; errors::Bool = true)
    check_seen_alike(estimator, maps)
    columns = columns_of("a map", as_maps(maps), estimator.samples)
    run! = eltype(columns) === Float32 ? estimate_float! : estimate!
    return bandpowers_by((values, bars) -> run!(estimator.handle, columns, values, bars), estimator; errors)
end

"`expected(estimator, model)` is the mean of `estimate` on skies of a model, as a `LocalSpectra`."
function expected(estimator::MapEstimator, model)
    return bandpowers_by((out, _) -> estimator_expected!(estimator.handle, model_of(model, estimator), out), estimator)
end

"""
`leak(estimator, model)` is what leaks into each band over its own power, as a `LocalSpectra`. Above 0.6,
an error is only an upper bound. The default model is the fitted shapes.
"""
function leak(estimator::MapEstimator, model = estimator.shapes)
    return bandpowers_by((out, _) -> estimator_leak!(estimator.handle, model_of(model, estimator), out), estimator)
end

"`simulate(estimator, model, seed)` is `estimate` of one Gaussian sky of a model, with the fields' beams and noise."
function simulate(estimator::MapEstimator, model, seed::Integer)
    matrix = model_of(model, estimator)
    return bandpowers_by((out, _) -> estimator_simulate!(estimator.handle, matrix, seed, out), estimator)
end

rotation_of(estimator::MapEstimator, place) = LinearIndices(estimator.places)[place...] - 1
rotation_of(estimator::MapEstimator, place::CartesianIndex) = rotation_of(estimator, Tuple(place))

"`bandpower_windows(estimator, place)` are `windows[l + 1, signal, signal, band, pair]`, for a place counted from 1."
function bandpower_windows(estimator::MapEstimator, place)
    signals = length(estimator.pairs.names)
    out = zeros(estimator.lmax + 1, signals, signals, size(estimator)[(end - 1):end]...)
    estimator_windows!(estimator.handle, rotation_of(estimator, place), out)
    return out
end

"`covariance(estimator, place, model)` is `[band, pair, band, pair]` on skies of a model, for a place counted from 1."
function covariance(estimator::MapEstimator, place, model)
    side = size(estimator)[(end - 1):end]
    out = zeros(side..., side...)
    estimator_covariance!(estimator.handle, rotation_of(estimator, place), model_of(model, estimator), out)
    return out
end
