// ==== The estimator's methods ========================================================================================

inline Survey Survey::of(const Samples &samples, const std::vector<FieldOptions> &fields) {
  Survey survey = survey_new(samples);
  for (const FieldOptions &field : fields) {
    if (field.beam.size() == samples.size())
      throw Error(SLSHT_ERROR_LENGTH, "slsht: a beam has a value for each sample; expected one for each degree. The "
                                      "order is the spin, the weights, the beam and the variance");
    survey_add_field(survey, field.spin, field.weights, field.beam, field.variance);
    if (field.purify) survey_purify(survey, static_cast<std::int32_t>(survey.spins_.size()));
    survey.spins_.push_back(field.spin);
  }
  return survey;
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
  if (std::get<1>(survey_sizes(survey)) != detail::length(survey.spins_.size()))
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: the survey's signals have no names; make it with Survey::of");
  detail::NamedPairs pairs(detail::signal_names(survey.spins_, options.names), options.pairs);
  Estimator estimator = estimator_new(plan, survey, pairs.flat(), detail::flat(bands), shapes);
  estimator.pairs_ = std::move(pairs);
  estimator.bands_ = bands;
  return estimator;
}

inline Estimator::Sizes Estimator::sizes() const {
  const auto [samples, fields, signals, pairs, bands, places, lmax] = estimator_sizes(*this);
  return {samples, fields, signals, pairs, bands, places, lmax};
}

inline LocalSpectra Estimator::blank(bool errors) const {
  const Sizes size = sizes();
  if (size.pairs != pairs_.size())
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: the estimator's pairs have no names; make it with Estimator::prepare");
  LocalSpectra out(pairs_, bands_, size.places, errors);
  out.coverage = NdArray<double, 2>({size.fields, size.places});
  estimator_coverage(*this, out.coverage);
  return out;
}

inline LocalSpectra Estimator::estimate(Span<const double> maps, bool errors) const {
  LocalSpectra out = blank(errors);
  slsht::estimate(*this, maps, out.values, out.errors);
  return out;
}

inline LocalSpectra Estimator::estimate(Span<const float> maps, bool errors) const {
  LocalSpectra out = blank(errors);
  estimate_float(*this, maps, out.values, out.errors);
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
