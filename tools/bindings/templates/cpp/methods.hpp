// ==== Signals and windows that own their memory ======================================================================

namespace detail {

template <class Choice> std::int32_t code(Choice choice) { return static_cast<std::int32_t>(choice); }

template <class T> std::vector<T> zeros(std::int64_t len) { return std::vector<T>(static_cast<std::size_t>(len)); }

} // namespace detail

/// The signal in a file of coefficients, up to degree `lmax`.
inline std::vector<Complex> read_signal(const std::string &path, HarmonicNormalization normalization,
                                        HarmonicPhase phase, std::int32_t lmax) {
  auto signal = detail::zeros<Complex>(coefficients_len(lmax));
  read_coefficients(path, detail::code(normalization), detail::code(phase), lmax, signal);
  return signal;
}

/// The coefficients of a real map, up to degree `lmax`.
inline std::vector<Complex> analyze_map(Span<const double> map, SphereSampling sampling, std::int32_t resolution,
                                        std::int32_t lmax, const Context &context = {}) {
  auto signal = detail::zeros<Complex>(coefficients_len(lmax));
  sphere_analyze_real(context, detail::code(sampling), resolution, map, lmax, signal);
  return signal;
}

/// The map of a real signal whose band-limit is `lmax`.
inline std::vector<double> synthesize_map(Span<const Complex> signal, SphereSampling sampling, std::int32_t resolution,
                                          std::int32_t lmax, const Context &context = {}) {
  auto map = detail::zeros<double>(sphere_len(detail::code(sampling), resolution));
  sphere_synthesize_real(context, lmax, signal, detail::code(sampling), resolution, map);
  return map;
}

/// The best Slepian windows of an ellipse. Angles are radians, and a focus of 0 makes a cap.
inline SlepianWindows ellipse_windows(std::int32_t lmax, double focus, double semi_major, std::int32_t count = 1,
                                      const Context &context = {}) {
  SlepianWindows best{NdArray<Complex, 2>({count, coefficients_len(lmax)}), detail::zeros<double>(count)};
  window_ellipse(context, lmax, focus, semi_major, count, best.windows, best.concentrations);
  return best;
}

// ==== The handles' methods ===========================================================================================

namespace detail {

inline double radians(double degrees) { return degrees / 180 * std::acos(-1.0); }

inline std::vector<double> colatitudes(std::vector<double> latitudes) {
  for (double &angle : latitudes) {
    if (!(std::abs(angle) <= 90))
      throw Error(SLSHT_ERROR_ARGUMENT, "slsht: a latitude is " + std::to_string(angle) +
                                            "; expected -90 to 90 degrees. Do the longitudes come first?");
    angle = radians(90 - angle);
  }
  return latitudes;
}

inline std::vector<double> longitudes(std::vector<double> degrees_east) {
  for (double &angle : degrees_east) angle = radians(std::fmod(angle, 360));
  return degrees_east;
}

inline DiscCentres centres(const Grid &places) {
  const std::int64_t columns = std::get<0>(grid_shape(places));
  DiscCentres out{zeros<double>(places.size()), zeros<double>(places.size()), places.size() / columns, columns};
  grid_latlon(places, out.latitudes, out.longitudes);
  return out;
}

// An array of `len` values, with the axes `[row][gamma][beta][alpha]`.
template <class T> NdArray<T, 4> on_grid(const Plan &plan, std::int64_t len) {
  const auto [alphas, betas, gammas] = grid_shape(plan_grid(plan));
  return NdArray<T, 4>({len / (alphas * betas * gammas), gammas, betas, alphas});
}

} // namespace detail

inline Context Context::with(const ContextOptions &options) {
  Context context = context_new(options.threads);
  if (options.memory_limit) context_set_memory_limit(context, *options.memory_limit);
  if (options.tolerance) context_set_tolerance(context, *options.tolerance);
  context_set_progress(context, options.progress);
  return context;
}

inline std::int32_t Context::threads() const { return context_threads(*this); }

inline Grid Grid::sphere(SphereSampling sampling, std::int32_t resolution, const std::vector<double> &gamma) {
  return grid_from_sphere(detail::code(sampling), resolution, gamma);
}

inline Grid Grid::latlon(const std::vector<double> &latitudes, const std::vector<double> &longitudes,
                         const std::vector<double> &gamma) {
  return grid_from_axes(detail::longitudes(longitudes), detail::colatitudes(latitudes), gamma);
}

inline std::int64_t Grid::size() const { return grid_len(*this); }

inline Samples Samples::sphere(SphereSampling sampling, std::int32_t resolution) {
  return samples_from_sphere(detail::code(sampling), resolution);
}

inline Samples Samples::healpix(SphereSampling sampling, std::int32_t nside, Span<const std::int64_t> pixels) {
  return samples_from_healpix(detail::code(sampling), nside, pixels);
}

inline Samples Samples::latlon(const std::vector<double> &latitudes, const std::vector<double> &longitudes) {
  return samples_from_axes(detail::colatitudes(latitudes), detail::longitudes(longitudes));
}

inline Samples Samples::points(const std::vector<double> &latitudes, const std::vector<double> &longitudes,
                               Span<const double> areas) {
  return samples_from_points(detail::colatitudes(latitudes), detail::longitudes(longitudes), areas);
}

inline std::int64_t Samples::size() const { return samples_len(*this); }

inline std::vector<double> Samples::areas() const {
  std::vector<double> out(static_cast<std::size_t>(size()));
  samples_areas(*this, out);
  return out;
}

inline std::vector<double> Samples::apodize(Span<const double> mask, double radius, const Context &context) const {
  auto out = detail::zeros<double>(size());
  mask_apodize(context, *this, mask, radius, out);
  return out;
}

inline std::vector<double> Samples::polygon(const std::vector<double> &latitudes, const std::vector<double> &longitudes,
                                            const Context &context) const {
  auto out = detail::zeros<double>(size());
  mask_polygon(context, *this, detail::colatitudes(latitudes), detail::longitudes(longitudes), out);
  return out;
}

inline Plan Plan::disc(std::int32_t lmax, double radius, const Grid &places, const DiscOptions &options,
                       const Context &context) {
  const Complex constant[] = {1.0};
  const double weights[] = {1.0};
  return plan_patch(context, lmax, 0, constant, weights, radius, options.edge.value_or(radius / 2), places);
}

inline Plan Plan::window(std::int32_t lmax, std::int32_t window_lmax, Span<const Complex> windows, const Grid &places,
                         const WindowOptions &options, const Context &context) {
  std::vector<double> weights = options.weights;
  const std::int64_t count = std::max<std::int64_t>(1, windows.size() / coefficients_len(window_lmax));
  if (weights.empty()) weights.assign(static_cast<std::size_t>(count), 1.0);
  if (options.radius)
    return plan_patch(context, lmax, window_lmax, windows, weights, *options.radius, options.edge, places);
  if (std::abs(options.edge) > 0) throw Error(SLSHT_ERROR_ARGUMENT, "slsht: there is an edge with no radius");
  return plan_multitaper(context, lmax, window_lmax, windows, weights, places);
}

inline std::int32_t Plan::lmax() const { return std::get<0>(plan_lmax(*this)); }

inline std::int64_t Plan::size() const { return plan_grid(*this).size(); }

inline NdArray<Complex, 4> Plan::forward(Span<const Complex> signal, const std::optional<Range> &range) const {
  auto distribution = detail::on_grid<Complex>(*this, forward_len(*this, range));
  slsht::forward(*this, signal, range, distribution);
  return distribution;
}

inline std::vector<Complex> Plan::inverse(Span<const Complex> distribution, const std::optional<Range> &range) const {
  auto signal = detail::zeros<Complex>(coefficients_len(lmax()));
  slsht::inverse(*this, distribution, range, signal);
  return signal;
}

inline NdArray<double, 4> Plan::power(Span<const Complex> signal, const std::optional<Range> &range) const {
  auto out = detail::on_grid<double>(*this, power_len(*this, range));
  slsht::power(*this, signal, range, out);
  return out;
}

inline LocalSpectra Plan::spectra(Span<const Complex> signals, const std::vector<DegreeBand> &bands,
                                  const SpectraOptions &options) const {
  const std::int64_t count = std::max<std::int64_t>(1, signals.size() / coefficients_len(lmax()));
  const auto field_spins = options.spins.empty() ? detail::zeros<std::int32_t>(count) : options.spins;
  std::vector<std::int32_t> spins;
  for (const std::int32_t spin : field_spins) spins.insert(spins.end(), spin == 0 ? 1 : 2, spin);
  const detail::NamedPairs pairs(detail::signal_names(field_spins, options.names), options.pairs);
  LocalSpectra out(pairs, bands, size(), options.errors);
  slsht::spectra(*this, signals, spins, pairs.flat(), detail::flat(bands), out.values, out.errors);
  return out;
}

inline LocalDirections Plan::directions(Span<const Complex> signal, const std::vector<DegreeBand> &bands) const {
  const NdArray<double, 2> blank({detail::length(bands.size()), size()});
  LocalDirections out{blank, blank, blank};
  anisotropy(*this, signal, detail::flat(bands), out.angle, out.strength, out.chance);
  return out;
}

inline NdArray<double, 3> Plan::rose(Span<const Complex> signal, const std::vector<DegreeBand> &bands,
                                     std::int32_t sectors, Span<const Complex> other) const {
  NdArray<double, 3> out({detail::length(bands.size()), std::max(sectors, 0), size()});
  slsht::rose(*this, signal, other, detail::flat(bands), sectors, out);
  return out;
}
