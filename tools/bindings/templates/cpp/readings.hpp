// ==== Directions, amounts and fits ===================================================================================

namespace detail {

// Finds the angles, strengths and p-values from Q, its chance and the bandpowers.
inline void read_directions(const NamedPairs &pairs, LocalSpectra &spectra) {
  Anisotropy &out = spectra.anisotropy;
  const double pi = std::acos(-1.0);
  out.angle = out.angle_error = out.strength = out.p_value = out.chance;
  const std::vector<std::int32_t> signals = pairs.flat();
  for (std::size_t at = 0; at < out.chance.size(); at++) {
    const std::size_t pair = at / (2 * out.chance.size() / signals.size());
    const double value = spectra.values.data()[at], chance = out.chance.data()[at];
    const double power = signals[2 * pair] == signals[2 * pair + 1] ? value : std::abs(value);
    const Complex quadrupole = out.quadrupoles.data()[at];
    const double size = std::abs(quadrupole);
    double &angle = out.angle.data()[at], &angle_error = out.angle_error.data()[at];
    double &strength = out.strength.data()[at], &p_value = out.p_value.data()[at];
    if (std::isnan(power) || std::isnan(size) || std::isnan(chance)) {
      angle = angle_error = strength = p_value = std::numeric_limits<double>::quiet_NaN();
      continue;
    }
    angle = std::fmod(std::arg(quadrupole) / 2 + pi, pi);
    // Each part of Q scatters by chance / sqrt(2). An angle that is drawn at random scatters by pi / sqrt(12).
    const double scatter = chance / std::sqrt(8.0), at_random = pi / std::sqrt(12.0);
    angle_error = chance > 0 && scatter < at_random * size ? scatter / size : at_random;
    strength = power > 0 ? size / power : 0;
    p_value = chance > 0 ? std::exp(-(size / chance) * (size / chance)) : 1;
  }
}

// The indices of the first and the last of some bands.
struct BandRun {
  std::int32_t first, last;
};

inline BandRun bands_to_fit(const LocalSpectra &result, std::optional<DegreeBand> degrees) {
  BandRun run{0, -1};
  for (std::int32_t at = 0; at < length(result.bands.size()); at++) {
    const DegreeBand band = result.bands[static_cast<std::size_t>(at)];
    if (degrees ? band.first < degrees->first : at < result.first_resolved) run.first = at + 1;
    if (!degrees || band.last <= degrees->last) run.last = at;
  }
  if (run.first <= run.last) return run;
  if (!degrees) throw Error(SLSHT_ERROR_ARGUMENT, "slsht: no band is resolved; expected some to fit");
  throw Error(SLSHT_ERROR_ARGUMENT, "slsht: degrees " + std::to_string(degrees->first) + " to " +
                                        std::to_string(degrees->last) + " hold no whole band; expected some to fit");
}

// The first parameter is the logarithm of an amplitude, and any second is a slope.
inline SpectrumFit with_named_parameters(SpectrumFit fit) {
  for (std::int64_t place = 0; place < fit.parameters.shape()[1]; place++) {
    fit.amplitude.push_back(std::exp(fit.parameters(0, place)));
    fit.amplitude_error.push_back(fit.amplitude.back() * fit.errors(0, place));
    if (fit.parameters.shape()[0] == 1) continue;
    fit.slope.push_back(fit.parameters(1, place));
    fit.slope_error.push_back(fit.errors(1, place));
  }
  return fit;
}

} // namespace detail

inline LocalSpectra Estimator::blank_with_anisotropy() const {
  LocalSpectra out = blank(true);
  out.anisotropy.quadrupoles = NdArray<Complex, 3>(out.values.shape());
  out.anisotropy.chance = out.values;
  return out;
}

inline LocalSpectra Estimator::anisotropy(MapValues maps) const {
  const detail::ClearOnThrow guard;
  LocalSpectra out = blank_with_anisotropy();
  Anisotropy &found = out.anisotropy;
  if (maps.is_float())
    estimate_anisotropy_float(*this, maps.floats(), out.values, out.errors, found.quadrupoles, found.chance);
  else
    estimate_anisotropy(*this, maps.doubles(), out.values, out.errors, found.quadrupoles, found.chance);
  detail::read_directions(pairs_, out);
  finish(out);
  // These errors are that warning's mend.
  out.warnings.drop("strong-direction");
  return out;
}

inline LocalSpectra Estimator::simulate_anisotropy(Span<const double> model, std::int64_t seed) const {
  LocalSpectra out = blank_with_anisotropy();
  Anisotropy &found = out.anisotropy;
  estimator_simulate_anisotropy(*this, model, seed, out.values, out.errors, found.quadrupoles, found.chance);
  detail::read_directions(pairs_, out);
  return out;
}

inline NdArray<double, 2> Estimator::amounts(MapValues maps, std::int32_t field) const {
  // The library refuses a field that it does not have.
  const bool is_known = field >= 0 && field < detail::length(template_counts_.size());
  NdArray<double, 2> out({is_known ? template_counts_[static_cast<std::size_t>(field)] : 0, sizes().places});
  if (maps.is_float())
    estimate_amounts_float(*this, field, maps.floats(), out);
  else
    estimate_amounts(*this, field, maps.doubles(), out);
  return out;
}

inline void Estimator::check_result(const LocalSpectra &result) const {
  const Sizes size = sizes();
  detail::check_shape("the result", result.values, {size.pairs, size.bands, size.places}, "this estimator gives");
}

inline LocalSpectra Estimator::own_leak(const LocalSpectra &result) const {
  check_result(result);
  LocalSpectra out = blank(false);
  estimator_own_leak(*this, result.values, out.values);
  return out;
}

inline SpectrumFit Estimator::fit(const LocalSpectra &result, const std::string &pair, const NdArray<double, 2> &terms,
                                  Span<const double> base, std::optional<DegreeBand> degrees) const {
  const detail::ClearOnThrow guard;
  check_result(result);
  const std::int64_t count = terms.shape()[0], places = sizes().places;
  detail::check_shape("terms", terms, {count, lmax() + 1}, "[term][l]");
  const auto [first, last] = detail::bands_to_fit(result, degrees);
  SpectrumFit out;
  out.parameters = out.errors = NdArray<double, 2>({count, places});
  out.covariance = NdArray<double, 3>({count, count, places});
  out.chi2 = detail::zeros<double>(places);
  estimator_fit(*this, result.values, static_cast<std::int32_t>(result.pair(pair)), first, last, base, terms,
                out.parameters, out.covariance, out.chi2);
  for (std::int64_t term = 0; term < count; term++)
    for (std::int64_t place = 0; place < places; place++)
      out.errors(term, place) = std::sqrt(out.covariance(term, term, place));
  out.dof = last + 1 - first - static_cast<std::int32_t>(count);
  out.degrees = {result.bands[static_cast<std::size_t>(first)].first, result.bands[static_cast<std::size_t>(last)].last};
  out.warnings = Warnings::take();
  return out;
}

inline SpectrumFit Estimator::fit_amplitude(const LocalSpectra &result, const std::string &pair,
                                            Span<const double> spectrum, std::optional<DegreeBand> degrees) const {
  if (spectrum.size() <= lmax())
    throw Error(SLSHT_ERROR_LENGTH, "slsht: spectrum has " + std::to_string(spectrum.size()) +
                                        " values; expected one for each degree from 0 to " + std::to_string(lmax()));
  NdArray<double, 2> terms({1, lmax() + 1});
  std::fill(terms.begin(), terms.end(), 1.0);
  return detail::with_named_parameters(fit(result, pair, terms, {spectrum.data(), lmax() + 1}, degrees));
}

inline SpectrumFit Estimator::fit_power_law(const LocalSpectra &result, const std::string &pair, double pivot,
                                            std::optional<DegreeBand> degrees) const {
  if (!(pivot > 0) || std::isinf(pivot))
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: pivot is " + std::to_string(pivot) + "; expected a degree above 0");
  NdArray<double, 2> terms({2, lmax() + 1});
  for (std::int64_t l = 0; l < terms.shape()[1]; l++) {
    terms(0, l) = 1;
    terms(1, l) = std::log(static_cast<double>(std::max<std::int64_t>(l, 1)) / pivot);
  }
  return detail::with_named_parameters(fit(result, pair, terms, {}, degrees));
}
