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
within each band. Its `bands`, `degrees`, `resolved`, `latitudes`, `longitudes` and `trends` are those of a
`LocalSpectra`.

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
    degrees::Vector{Float64}
    resolved::Vector{Bool}
    latitudes::Array{Float64}
    longitudes::Array{Float64}
    trends::Vector{Union{Int,Nothing}}
end

parts_of(fields) = [part for field in fields for part in field.parts]

"Reads back what the library's estimator was prepared with."
function MapEstimator(handle::Estimator, fields::Tuple, names::Vector{String}, places::Grid)
    _, field_count, signal_count, pair_count, band_count, _, lmax = estimator_sizes(handle)
    signals, ends, trends = zeros(Int32, 2pair_count), zeros(Int32, 2band_count), zeros(Int32, field_count)
    shapes, degrees = zeros(lmax + 1, signal_count), zeros(band_count)
    estimator_pairs!(handle, signals)
    estimator_bands!(handle, ends)
    estimator_trends!(handle, trends)
    estimator_shapes!(handle, shapes)
    estimator_degrees!(handle, degrees)
    pairs = select_pairs(names, [(signals[at] + 1, signals[at + 1] + 1) for at in 1:2:length(signals)])
    (; latitudes, longitudes) = coordinates_of(places)
    return MapEstimator(
        handle, first(fields).samples, pairs, bands_between(ends), places_size(places), lmax, shapes, parts_of(fields),
        degrees, (1:band_count) .> estimator_first_resolved(handle), latitudes, longitudes,
        [trend == TREND_NONE ? nothing : trend for trend in trends],
    )
end

Base.size(estimator::MapEstimator) = (estimator.places..., length(estimator.bands), length(estimator.pairs.list))

function Base.show(io::IO, estimator::MapEstimator)
    request = describe_request(estimator.pairs, estimator.bands, estimator.places)
    return print(io, "Slsht.MapEstimator: ", request, describe_trends(estimator.trends))
end

function columns_of(name::String, field::MapField, samples::MapSamples)
    field.samples.recipe == samples.recipe || throw(ArgumentError("the fields lie on different samples"))
    return field.maps
end

function shared_samples(fields)
    foreach(field -> columns_of("a field", field, first(fields).samples), fields)
    return first(fields).samples
end

function survey_of(fields)
    survey, parts = survey_new(shared_samples(fields).handle), parts_of(fields)
    for (number, part) in enumerate(parts)
        survey_add_field(survey, part.spin, part.weights, part.beam, part.variance)
        part.purify && survey_purify(survey, number - 1)
        part.trend === :auto || survey_detrend(survey, number - 1, something(part.trend, TREND_NONE))
        foreach(template -> survey_add_template(survey, number - 1, vec(template)), something(part.templates, ()))
        isnothing(part.noise) || survey_set_noise_spectrum(survey, number - 1, vec(part.noise))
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
as `plan_disc` gives, whose `lmax` is the highest degree that the sky is taken to hold. A field has only the trend that
it was told.

- `bands`: rising ranges of degrees with no gap, as `even_bands` gives them.
- `pairs`: such as `["TT", "TE"]` or `[(1, 1), (1, 2)]`. The default is every pair, as TT, TE, TB, EE, EB, BB.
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
    return MapEstimator(handle, fields, names, places_of(plan))
end

function coverage_of(estimator::MapEstimator)
    coverage = zeros(estimator.places..., length(estimator.parts))
    estimator_coverage!(estimator.handle, coverage)
    return coverage
end

"Fields must come in the order of an estimator's or a filter bank's own, and should have been seen as those were."
function check_seen_alike(planned, maps)
    all(map -> map isa MapField, maps) || return nothing
    parts = parts_of(maps)
    spins, expected = [part.spin for part in parts], [part.spin for part in planned.parts]
    spins == expected || throw(ArgumentError("the fields have the spins $spins; expected $expected, in that order"))
    for (number, (part, own)) in enumerate(zip(parts, planned.parts))
        changed = filter([:weights, :beam, :variance, :noise, :templates]) do name
            given = getfield(part, name)
            return !(isnothing(given) || given === getfield(own, name) || isequal(given, getfield(own, name)))
        end
        part.trend in (:auto, planned.trends[number]) || push!(changed, :trend)
        for name in changed
            @warn "Field $number differs in its $name from the one that was planned with, which is used."
        end
    end
    return nothing
end

"The maps for an estimator or a filter bank, as `[sample, signal]`."
function columns_for(planned, maps::Tuple)
    check_seen_alike(planned, maps)
    return columns_of("a map", as_maps(maps), planned.samples)
end

"The values of a result, which must be laid out as the estimator's are."
function values_for(estimator::MapEstimator, result::LocalSpectra)
    if size(result) != size(estimator) || result.bands != estimator.bands || result.pairs.list != estimator.pairs.list
        throw(ArgumentError("the result is a $result; expected one of the $estimator"))
    end
    return vec(result.values)
end

"A result of these values. Only one with errors has flags."
function bandpowers_of(estimator::MapEstimator, values::Array, errors = nothing; anisotropy = nothing, kept = nothing)
    flags = isnothing(errors) ? nothing : ByPair(zeros(Int32, size(values)), estimator.pairs)
    isnothing(flags) || estimator_flags!(estimator.handle, vec(values), vec(flags.values))
    return named(
        values, errors, estimator.bands, estimator.pairs;
        coverage = coverage_of(estimator), flags, anisotropy, estimator = kept,
        estimator.degrees, estimator.resolved, estimator.latitudes, estimator.longitudes, estimator.trends,
    )
end

"A result whose values `write!(values, errors)` finds."
function bandpowers_by(write!, estimator::MapEstimator; errors::Bool = false, kept = nothing)
    values = zeros(size(estimator))
    bars = errors ? zero(values) : nothing
    write!(values, bars)
    return bandpowers_of(estimator, values, bars; kept)
end

"A result with directions, which `write!(values, errors, quadrupoles, chance)` finds."
function anisotropy_by(write!, estimator::MapEstimator; errors::Bool, kept = nothing)
    values, quadrupoles, chance = (zeros(kind, size(estimator)) for kind in (Float64, ComplexF64, Float64))
    bars = errors ? zero(values) : nothing
    write!(vec(values), errors ? vec(bars) : Float64[], vec(quadrupoles), vec(chance))
    anisotropy = Anisotropy(estimator.pairs, values, quadrupoles, chance)
    return bandpowers_of(estimator, values, bars; anisotropy, kept)
end

function estimate_columns(estimator::MapEstimator, maps::AbstractMatrix; errors::Bool, anisotropy::Bool, kept = nothing)
    if anisotropy
        find! = eltype(maps) === Float32 ? estimate_anisotropy_float! : estimate_anisotropy!
        return anisotropy_by((outputs...) -> find!(estimator.handle, maps, outputs...), estimator; errors, kept)
    end
    run! = eltype(maps) === Float32 ? estimate_float! : estimate!
    return bandpowers_by((values, bars) -> run!(estimator.handle, maps, values, bars), estimator; errors, kept)
end

"""
    estimate(estimator, maps...; errors = true, anisotropy = false) -> LocalSpectra

Each band's mean `C_l` at each place, with the mask, the beams and the noise removed. A hidden place is NaN. The maps
are arrays or `MapField`s. The weights, beams, noise, trends and templates are always the estimator's. One dense array
of floats is not copied.

With `anisotropy`, the result has the direction in each band, and its errors count that a field with a direction has
fewer independent modes.
"""
function estimate(estimator::MapEstimator, maps...; errors::Bool = true, anisotropy::Bool = false)
    return estimate_columns(estimator, columns_for(estimator, maps); errors, anisotropy)
end

"""
    template_amounts(estimator, maps...; field = 1) -> amounts[place..., template]

How much of each of a field's templates each disc finds in the maps. I, Q and U are two fields. A hidden place is NaN,
and a template that depends on the trend or on others within a disc has 0 there.
"""
function template_amounts(estimator::MapEstimator, maps...; field::Integer = 1)
    having = findall(part -> !isnothing(part.templates), estimator.parts)
    field in having || throw(ArgumentError("field $field has no template; the fields that have some are $having"))
    columns = columns_for(estimator, maps)
    amounts = zeros(estimator.places..., length(estimator.parts[field].templates))
    find! = eltype(columns) === Float32 ? estimate_amounts_float! : estimate_amounts!
    find!(estimator.handle, field - 1, columns, vec(amounts))
    return amounts
end

"`wavelengths(estimator, sphere_radius)` are those of the bands, in the unit of a radius such as the Earth's 6371 km."
function wavelengths(estimator::MapEstimator, sphere_radius::Real)
    out = zeros(length(estimator.bands))
    estimator_wavelengths!(estimator.handle, sphere_radius, out)
    return out
end

"`expected(estimator, model)` is the mean of `estimate` on skies of a model, as a `LocalSpectra`."
function expected(estimator::MapEstimator, model)
    return bandpowers_by((out, _) -> estimator_expected!(estimator.handle, model_of(model, estimator), out), estimator)
end

"""
`leak(estimator, model)` is what leaks into each band over its own power, as a `LocalSpectra`. Above 0.6, an error is
only an upper bound. The default model is the fitted shapes. With a result in its place, it is found from each place's
own bandpowers, as the flags are.
"""
function leak(estimator::MapEstimator, model = estimator.shapes)
    return bandpowers_by((out, _) -> estimator_leak!(estimator.handle, model_of(model, estimator), out), estimator)
end

function leak(estimator::MapEstimator, result::LocalSpectra)
    values = values_for(estimator, result)
    return bandpowers_by((out, _) -> estimator_own_leak!(estimator.handle, values, vec(out)), estimator)
end

"""
    simulate(estimator, model, seed; anisotropy = false) -> LocalSpectra

`estimate` of one Gaussian sky of a model, with the fields' beams and noise. That sky has no direction, so its
`anisotropy` is the null test for a pattern over many places.
"""
function simulate(estimator::MapEstimator, model, seed::Integer; anisotropy::Bool = false)
    handle, matrix = estimator.handle, model_of(model, estimator)
    anisotropy || return bandpowers_by((out, _) -> estimator_simulate!(handle, matrix, seed, out), estimator)
    write!(outputs...) = estimator_simulate_anisotropy!(handle, matrix, seed, outputs...)
    return anisotropy_by(write!, estimator; errors = false)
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
