# A model's amplitude and slope at each place.

"""
A fit at each place. The arrays are `[place...]`, with one more axis at their end for a stack of results. They are NaN
at a hidden place, and where the fit does not converge.

- `amplitude`, `amplitude_error`: the factor on the given spectrum, or a power law's `C_l` at its pivot.
- `slope`, `slope_error`: a power law's exponent, or `nothing`.
- `covariance`: that of the amplitude's logarithm and the slope, as `[place..., term, term]`.
- `chi2`, `dof`: how well the model fits, and its degrees of freedom.
- `bands`: those that were fitted.
"""
struct SpectrumFit{N}
    amplitude::Array{Float64,N}
    amplitude_error::Array{Float64,N}
    slope::Union{Array{Float64,N},Nothing}
    slope_error::Union{Array{Float64,N},Nothing}
    covariance::Array{Float64}
    chi2::Array{Float64,N}
    dof::Int
    bands::Vector{UnitRange{Int}}
end

function Base.show(io::IO, fit::SpectrumFit)
    model, degrees = isnothing(fit.slope) ? "an amplitude" : "a power law", describe_bands(fit.bands)
    return print(io, "Slsht.SpectrumFit: $model in $degrees, of size ", join(size(fit.chi2), "×"))
end

"One result of an estimator, or a vector of them."
const Results = Union{LocalSpectra,AbstractVector{<:LocalSpectra}}

function estimator_of(result::LocalSpectra)
    isnothing(result.estimator) || return result.estimator
    throw(ArgumentError("the result is not of `estimate(fields, radius)`; expected its estimator before it"))
end

"The numbers of the bands that lie wholly within some degrees, or else of those that are resolved."
function bands_within(estimator::MapEstimator, degrees::Union{AbstractUnitRange,Nothing})
    found = isnothing(degrees) ? findall(estimator.resolved) : findall(issubset(degrees), estimator.bands)
    isempty(found) || return first(found):last(found)
    which = isnothing(degrees) ? "is resolved" : "lies within the degrees $degrees"
    throw(ArgumentError("no band $which; the bands are $(join(estimator.bands, ", "))"))
end

function fitted_pair(pairs::Pairs, pair)
    isnothing(pair) || return position_of(pairs, pair)
    length(pairs.list) == 1 && return 1
    throw(ArgumentError("there are the spectra $(join(labels(pairs), ", ")); expected a pair, to say which to fit"))
end

"Fits `base exp(Σ p[term] terms[l + 1, term])`, whose first term is 1."
function fit_terms(estimator::MapEstimator, result::LocalSpectra, base::Vector, terms::Matrix; pair, degrees)
    bands, places, count = bands_within(estimator, degrees), estimator.places, size(terms, 2)
    found, covariances, chi2 = zeros(places..., count), zeros(places..., count, count), zeros(places)
    estimator_fit!(
        estimator.handle, values_for(estimator, result), fitted_pair(estimator.pairs, pair) - 1,
        first(bands) - 1, last(bands) - 1, base, vec(terms), vec(found), vec(covariances), vec(chi2),
    )
    everywhere = axes(chi2)
    error_of(term) = sqrt.(covariances[everywhere..., term, term])
    amplitude = exp.(found[everywhere..., 1])
    slope, slope_error = count > 1 ? (found[everywhere..., 2], error_of(2)) : (nothing, nothing)
    return SpectrumFit(
        amplitude, amplitude .* error_of(1), slope, slope_error, covariances, chi2, length(bands) - count,
        estimator.bands[bands],
    )
end

function fit_terms(estimator::MapEstimator, results::AbstractVector, base::Vector, terms::Matrix; pair, degrees)
    isempty(results) && throw(ArgumentError("the stack is empty; expected at least one result"))
    fits = warning_once(() -> [fit_terms(estimator, result, base, terms; pair, degrees) for result in results])
    stacked(name) = isnothing(getfield(fits[1], name)) ? nothing : stack(fit -> getfield(fit, name), fits)
    arrays = map(stacked, (:amplitude, :amplitude_error, :slope, :slope_error, :covariance, :chi2))
    return SpectrumFit(arrays..., fits[1].dof, fits[1].bands)
end

"""
    fit_amplitude(result, spectrum; pair, degrees) -> SpectrumFit
    fit_amplitude(estimator, results, spectrum; pair, degrees) -> SpectrumFit

Fits `C_l = amplitude * spectrum[l + 1]` at each place, weighing the bandpowers by their covariance under the model.

- `result`: that of `estimate(fields, radius)`. Any other result, or a vector of them, comes after its estimator.
- `spectrum`: `C_l` from degree 0, at least to the last band that is fitted.
- `pair`: a signal's own spectrum, such as `"EE"`. It may be left out if there is only one.
- `degrees`: a range, such as `40:200`. The bands that lie wholly in it are fitted. The default is all that are
  resolved.
"""
function fit_amplitude(
    estimator::MapEstimator, results::Results, spectrum::AbstractVector;
    pair = nothing, degrees = nothing,
)
    highest = last(estimator.bands[last(bands_within(estimator, degrees))])
    base = [to_lmax(spectrum, highest); zeros(estimator.lmax - highest)]
    return fit_terms(estimator, results, base, ones(estimator.lmax + 1, 1); pair, degrees)
end

function fit_amplitude(result::LocalSpectra, spectrum::AbstractVector; choices...)
    return fit_amplitude(estimator_of(result), result, spectrum; choices...)
end

"""
    fit_power_law(result; pivot, pair, degrees) -> SpectrumFit
    fit_power_law(estimator, results; pivot, pair, degrees) -> SpectrumFit

Fits `C_l = amplitude * (l / pivot)^slope` at each place. The other arguments are those of `fit_amplitude`.
"""
function fit_power_law(estimator::MapEstimator, results::Results; pivot::Real, pair = nothing, degrees = nothing)
    0 < pivot < Inf || throw(ArgumentError("pivot is $pivot; expected a degree above 0"))
    terms = [ones(estimator.lmax + 1) log.((0:estimator.lmax) ./ pivot)]
    return fit_terms(estimator, results, Float64[], terms; pair, degrees)
end

fit_power_law(result::LocalSpectra; choices...) = fit_power_law(estimator_of(result), result; choices...)
