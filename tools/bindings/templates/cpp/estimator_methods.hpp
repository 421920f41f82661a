// ==== The estimator's methods ========================================================================================

inline Survey Survey::of(const Samples &samples, const std::vector<FieldOptions> &fields) {
  Survey survey = survey_new(samples);
  for (const FieldOptions &field : fields) {
    if (field.beam.size() == samples.size())
      throw Error(SLSHT_ERROR_LENGTH, "slsht: a beam has a value for each sample; expected one for each degree. The "
                                      "order is the spin, the weights, the beam and the variance");
    FieldValues variance = field.variance;
    if (variance.size() == 1) variance = std::vector<double>(static_cast<std::size_t>(samples.size()), *variance.data());
    const auto index = static_cast<std::int32_t>(survey.spins_.size());
    survey_add_field(survey, field.spin, field.weights, field.beam, variance);
    if (field.purify) survey_purify(survey, index);
    if (field.trend) survey_detrend(survey, index, *field.trend);
    for (const FieldValues &maps : field.templates) survey_add_template(survey, index, maps);
    if (field.noise_spectrum.size() > 0) survey_set_noise_spectrum(survey, index, field.noise_spectrum);
    survey.spins_.push_back(field.spin);
    survey.template_counts_.push_back(detail::length(field.templates.size()));
  }
  return survey;
}

inline std::vector<std::string> Survey::signal_names(const std::vector<std::string> &given) const {
  if (std::get<1>(survey_sizes(*this)) != detail::length(spins_.size()))
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: the survey's signals have no names; make it with Survey::of");
  return detail::signal_names(spins_, given);
}

inline std::vector<std::int32_t> Survey::bands_for(double radius, std::int32_t purpose,
                                                   const std::vector<DegreeBand> &given,
                                                   std::optional<std::int32_t> lmax) const {
  if (!given.empty() && lmax)
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: lmax and bands are both given; the bands say where they end");
  if (!lmax) return detail::flat(given);
  auto bands = detail::zeros<std::int32_t>(2 * SLSHT_MAX_DEFAULT_BANDS);
  bands.resize(2 * static_cast<std::size_t>(default_bands(*this, radius, purpose, *lmax, bands)));
  return bands;
}

inline LocalSpectra Survey::estimate(MapValues maps, double radius, const Grid &places, const EstimateOptions &options,
                                     const Context &context) const {
  const Estimator estimator = Estimator::from_maps(*this, maps, radius, places, options, context);
  if (options.anisotropy) return estimator.anisotropy(maps);
  return maps.is_float() ? estimator.estimate(maps.floats()) : estimator.estimate(maps.doubles());
}

inline NdArray<double, 2> Survey::blank_shapes(const Plan &plan) const {
  return NdArray<double, 2>({std::get<2>(survey_sizes(*this)), plan.lmax() + 1});
}

inline NdArray<double, 2> Survey::fit_shapes(const Plan &plan, Span<const double> maps) const {
  auto shapes = blank_shapes(plan);
  slsht::fit_shapes(plan, *this, maps, shapes);
  return shapes;
}

inline NdArray<double, 2> Survey::fit_shapes(const Plan &plan, Span<const float> maps) const {
  auto shapes = blank_shapes(plan);
  fit_shapes_float(plan, *this, maps, shapes);
  return shapes;
}

inline Estimator Estimator::prepare(const Plan &plan, const Survey &survey, const std::vector<DegreeBand> &bands,
                                    Span<const double> shapes, const EstimatorOptions &options) {
  const detail::ClearOnThrow guard;
  detail::NamedPairs pairs(survey.signal_names(options.names), options.pairs);
  Estimator estimator = estimator_new(plan, survey, pairs.flat(), detail::flat(bands), shapes);
  estimator.pairs_ = std::move(pairs);
  estimator.template_counts_ = survey.template_counts_;
  return estimator;
}

inline Estimator Estimator::from_maps(const Survey &survey, MapValues maps, double radius, const Grid &places,
                                      const EstimateOptions &options, const Context &context) {
  const detail::ClearOnThrow guard;
  const detail::NamedPairs named(survey.signal_names(options.names), {});
  const auto bands = survey.bands_for(radius, SLSHT_PURPOSE_ESTIMATOR, options.bands, options.lmax);
  Estimator estimator = maps.is_float()
                            ? estimator_from_maps_float(context, survey, radius, places, bands, maps.floats())
                            : estimator_from_maps(context, survey, radius, places, bands, maps.doubles());
  auto pairs = detail::zeros<std::int32_t>(2 * estimator.sizes().pairs);
  estimator_pairs(estimator, pairs);
  estimator.pairs_ = named.with(pairs);
  estimator.template_counts_ = survey.template_counts_;
  return estimator;
}

inline std::int32_t Estimator::lmax() const { return static_cast<std::int32_t>(sizes().lmax); }

inline Estimator::Sizes Estimator::sizes() const {
  const auto [samples, fields, signals, pairs, bands, places, lmax] = estimator_sizes(*this);
  return {samples, fields, signals, pairs, bands, places, lmax};
}

inline LocalSpectra Estimator::blank(bool errors) const {
  const Sizes size = sizes();
  if (size.pairs != pairs_.size())
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: the estimator's pairs have no names; make it with Estimator::prepare");
  auto bands = detail::zeros<std::int32_t>(2 * size.bands);
  estimator_bands(*this, bands);
  LocalSpectra out(pairs_, detail::paired(bands), size.places, errors);
  out.coverage = NdArray<double, 2>({size.fields, size.places});
  estimator_coverage(*this, out.coverage);
  out.places = detail::centres(estimator_places(*this));
  out.degrees = out.unit_wavelengths_ = detail::zeros<double>(size.bands);
  estimator_degrees(*this, out.degrees);
  estimator_wavelengths(*this, 1, out.unit_wavelengths_);
  out.first_resolved = estimator_first_resolved(*this);
  out.trends = detail::zeros<std::int32_t>(size.fields);
  estimator_trends(*this, out.trends);
  return out;
}

inline void Estimator::finish(LocalSpectra &out) const {
  if (!out.errors.empty()) {
    out.flags = NdArray<std::int32_t, 3>(out.values.shape());
    estimator_flags(*this, out.values, out.flags);
  }
  out.warnings = Warnings::take();
}

inline LocalSpectra Estimator::estimate(Span<const double> maps, bool errors) const {
  const detail::ClearOnThrow guard;
  LocalSpectra out = blank(errors);
  slsht::estimate(*this, maps, out.values, out.errors);
  finish(out);
  return out;
}

inline LocalSpectra Estimator::estimate(Span<const float> maps, bool errors) const {
  const detail::ClearOnThrow guard;
  LocalSpectra out = blank(errors);
  estimate_float(*this, maps, out.values, out.errors);
  finish(out);
  return out;
}

inline LocalSpectra Estimator::expected(Span<const double> model) const {
  LocalSpectra out = blank(false);
  estimator_expected(*this, model, out.values);
  return out;
}

inline LocalSpectra Estimator::leak(Span<const double> model) const {
  LocalSpectra out = blank(false);
  estimator_leak(*this, model, out.values);
  return out;
}

inline LocalSpectra Estimator::simulate(Span<const double> model, std::int64_t seed) const {
  LocalSpectra out = blank(false);
  estimator_simulate(*this, model, seed, out.values);
  return out;
}

inline NdArray<double, 5> Estimator::windows(std::int64_t place) const {
  const Sizes size = sizes();
  NdArray<double, 5> out({size.pairs, size.bands, size.signals, size.signals, size.lmax + 1});
  estimator_windows(*this, place, out);
  return out;
}

inline NdArray<double, 4> Estimator::covariance(std::int64_t place, Span<const double> model) const {
  const Sizes size = sizes();
  NdArray<double, 4> out({size.pairs, size.bands, size.pairs, size.bands});
  estimator_covariance(*this, place, model, out);
  return out;
}
