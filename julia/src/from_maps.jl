# From maps and a radius to bandpowers, with the library's own choices.

"A `MapField`, several in a tuple or a vector, or the maps of a whole HEALPix sky."
const Fields = Union{MapField,Tuple,AbstractArray}

function as_fields(given::Fields)
    given isa MapField && return (given,)
    isempty(given) && throw(ArgumentError("there is no field; expected a MapField, or several"))
    given isa AbstractArray{<:Union{Real,Missing,Nothing}} && return (MapField(given),)
    any(field -> field isa MapField, given) || return (MapField(given...),)
    all(field -> field isa MapField, given) && return Tuple(given)
    throw(ArgumentError("some of the fields are MapFields and some are not; expected a MapField of each"))
end

"The bands that were given, or else the library's, which end at `lmax` if that is given."
function chosen_bands(survey::Survey, radius::Real, purpose::Integer, bands, lmax::Union{Integer,Nothing})
    if !isnothing(bands)
        isnothing(lmax) || throw(ArgumentError("lmax and bands are both given; the bands say where they end"))
        isempty(bands) && throw(ArgumentError("bands is empty; expected ranges of degrees, such as [2:31, 32:63]"))
        return as_bands(bands)
    end
    something(lmax, 1) > 0 || throw(ArgumentError("lmax is $lmax; expected a degree above 0"))
    ends = zeros(Int32, 2MAX_DEFAULT_BANDS)
    count = default_bands!(survey, radius, purpose, something(lmax, 0), ends)
    return bands_between(ends[1:(2count)])
end

"The library's places on a box keep their rows and columns, even if there is only one row."
function with_axes_of(samples::MapSamples, places::Grid)
    places.axes = min(length(size(samples)), 2)
    return places
end

"Discs with the library's choice of what is `nothing`."
function chosen_discs(
    survey::Survey, samples::MapSamples, radius::Real, purpose::Integer, bands;
    places, edge, context, signal_lmax = nothing,
)
    grid = @something places with_axes_of(samples, default_places(survey, radius, purpose))
    lmax = @something signal_lmax default_signal_lmax(survey, first_and_last(bands))
    return plan_disc(lmax, radius, grid; edge = @something(edge, default_edge(survey, radius, purpose)), context)
end

"""
    plan_estimator(fields, radius; lmax, bands, places, edge, pairs, signal_lmax, context) -> MapEstimator

The estimator of `estimate(fields, radius)`, with the same keywords.
"""
function plan_estimator(
    given::Fields, radius::Real;
    lmax = nothing, bands = nothing, places::Union{Grid,Nothing} = nothing, edge = nothing, pairs = nothing,
    signal_lmax = nothing, context = nothing,
)
    fields = as_fields(given)
    samples = first(fields).samples
    maps, (survey, names) = columns_of("a field", fields, samples), survey_of(fields)
    wanted = isnothing(pairs) ? Int32[] : counted_from_zero(select_pairs(names, pairs))
    isnothing(pairs) || !isempty(wanted) || throw(ArgumentError("pairs is empty; expected at least one spectrum"))
    # A caller who gives signal_lmax has said what lies past it.
    muted = isnothing(signal_lmax) ? SAID_BY_A_FIELD : (SAID_BY_A_FIELD..., "undeclared-noise")
    handle = warning_once(; muted) do
        ranges = chosen_bands(survey, radius, PURPOSE_ESTIMATOR, bands, lmax)
        if all(isnothing, (edge, pairs, signal_lmax))
            from_maps = eltype(maps) === Float32 ? estimator_from_maps_float : estimator_from_maps
            return from_maps(context, survey, radius, places, first_and_last(ranges), maps)
        end
        plan = chosen_discs(survey, samples, radius, PURPOSE_ESTIMATOR, ranges; places, edge, signal_lmax, context)
        from_plan = eltype(maps) === Float32 ? estimator_from_plan_float : estimator_from_plan
        return from_plan(plan, survey, wanted, first_and_last(ranges), maps)
    end
    return MapEstimator(handle, fields, names, @something(places, with_axes_of(samples, estimator_places(handle))))
end

"""
    estimate(fields, radius; lmax, bands, places, edge, pairs, signal_lmax, anisotropy = false, context) -> LocalSpectra

Bandpowers with errors and flags, in discs all over some maps. The library chooses what is not given, and the trend of
each field that was not told one. The result's `estimator` takes further maps at less cost.

- `fields`: a `MapField`, a tuple of several on the same samples, or the maps of a whole HEALPix sky.
- `radius`: that of the discs, in radians. It resolves the degrees above 2π / radius.
- `bands`: rising ranges of degrees with no gap. Or give only `lmax`, the last band's last degree.
- `places`: the discs' centres, such as `latlon_places` gives. By default they are about a radius apart.
- `edge`: the width in radians over which a disc falls to 0.
- `pairs`: such as `["TT", "TE"]`. The default is every pair, in healpy's order: TT, EE, BB, TE, EB, TB.
- `signal_lmax`: the highest degree that the sky is taken to hold. The default is all that the samples resolve.
- `anisotropy`: whether to find the direction in each band too, as a `Slsht.Anisotropy`.
"""
function estimate(given::Fields, radius::Real; errors::Bool = true, anisotropy::Bool = false, choices...)
    fields = as_fields(given)
    return warning_once() do
        estimator = plan_estimator(fields, radius; choices...)
        maps = columns_of("a field", fields, estimator.samples)
        return estimate_columns(estimator, maps; errors, anisotropy, kept = estimator)
    end
end
