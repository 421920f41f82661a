// ==== The filter bank's methods ======================================================================================

inline Filterbank Filterbank::from_survey(const Survey &survey, double radius, const Grid &places,
                                          const FilterbankOptions &options, const Context &context) {
  const detail::ClearOnThrow guard;
  // To the library, an lmax of 0 means its own.
  const auto lmax = options.bands.empty() ? options.lmax.value_or(0) : options.lmax;
  const auto bands = survey.bands_for(radius, SLSHT_PURPOSE_FILTERBANK, options.bands, lmax);
  const Grid usual = detail::live(places, "places") ? Grid() : default_places(survey, radius, SLSHT_PURPOSE_FILTERBANK);
  const Plan plan = Plan::disc(default_signal_lmax(survey, bands), radius, usual.get() ? usual : places,
                               {default_edge(survey, radius, SLSHT_PURPOSE_FILTERBANK)}, context);
  return prepare(plan, survey, {options.sectors, detail::paired(bands), {}, options.names});
}

inline Filterbank Filterbank::prepare(const Plan &plan, const Survey &survey, const FilterbankOptions &options) {
  if (options.lmax) throw Error(SLSHT_ERROR_ARGUMENT, "slsht: lmax is given with a plan; expected the bands");
  detail::NamedPairs signals(survey.signal_names(options.names), {});
  Filterbank bank = filterbank_new(plan, survey, detail::flat(options.bands), options.sectors);
  bank.signals_ = std::move(signals);
  bank.bands_ = options.bands;
  bank.places_ = detail::centres(plan_grid(plan));
  return bank;
}

inline std::vector<double> Filterbank::angles() const {
  const std::int32_t sectors = std::get<3>(filterbank_sizes(*this));
  std::vector<double> middles;
  for (std::int32_t sector = 0; sector < sectors; sector++) middles.push_back(sector * std::acos(-1.0) / sectors);
  return middles;
}

inline const detail::NamedPairs &Filterbank::named() const {
  if (std::get<1>(filterbank_sizes(*this)) != signals_.signals())
    throw Error(SLSHT_ERROR_ARGUMENT,
                "slsht: the filter bank's signals have no names; make it with Filterbank::from_survey");
  return signals_;
}

inline SectorSpectra Filterbank::spectra(MapValues maps, const std::vector<std::string> &pairs) const {
  const detail::ClearOnThrow guard;
  const auto [samples, signals, bands, sectors, places] = filterbank_sizes(*this);
  SectorSpectra out;
  out.pairs_ = named().ordered(pairs, static_cast<std::size_t>(signals));
  out.values = NdArray<double, 4>({out.pairs_.size(), bands, sectors, places});
  out.modes = NdArray<double, 3>({out.pairs_.size(), bands, places});
  if (maps.is_float())
    filterbank_spectra_float(*this, maps.floats(), out.pairs_.flat(), out.values, out.modes);
  else
    filterbank_spectra(*this, maps.doubles(), out.pairs_.flat(), out.values, out.modes);
  out.warnings = Warnings::take();
  return out;
}

// The gains as the library takes them. What is kept starts from the maps, so a signal's own gains are then 1 less.
inline NdArray<double, 4> Filterbank::for_each_pair(Gains gains, const std::vector<std::int32_t> &pairs,
                                                    bool keep) const {
  const auto [samples, signals, bands, sectors, places] = filterbank_sizes(*this);
  const std::int64_t count = detail::length(pairs.size() / 2);
  const std::array<std::int64_t, 4> given = gains.shape_, whole{count, bands, sectors, places};
  if ((given[0] != 1 && given[0] != count) || given[1] != bands || given[2] != sectors ||
      (given[3] != 1 && given[3] != places))
    throw Error(SLSHT_ERROR_LENGTH, "slsht: gains has the shape " + detail::bracketed(given) + "; expected " +
                                        detail::bracketed(whole) + ", as [pair][band][sector][place]");
  NdArray<double, 4> out({count, bands, sectors, given[3]});
  const std::int64_t len = given[1] * given[2] * given[3];
  for (std::int64_t pair = 0; pair < count; pair++) {
    const bool is_own = pairs.data()[2 * pair] == pairs.data()[2 * pair + 1];
    const double *first = gains.values_ + (given[0] == 1 ? 0 : pair * len), kept = keep && is_own ? 1 : 0;
    std::transform(first, first + len, out.data() + pair * len, [kept](double gain) { return gain - kept; });
  }
  return out;
}

inline std::vector<double> Filterbank::apply(Span<const double> maps, Gains gains, const FilterOptions &options) const {
  const auto pairs = named().ordered(options.pairs, 0).flat();
  auto out = detail::zeros<double>(maps.size());
  if (options.keep) std::copy_n(maps.data(), maps.size(), out.begin());
  filterbank_apply(*this, maps, pairs, for_each_pair(gains, pairs, options.keep), out);
  return out;
}

inline std::vector<float> Filterbank::apply(Span<const float> maps, Gains gains, const FilterOptions &options) const {
  const auto pairs = named().ordered(options.pairs, 0).flat();
  auto out = detail::zeros<float>(maps.size());
  if (options.keep) std::copy_n(maps.data(), maps.size(), out.begin());
  filterbank_apply_float(*this, maps, pairs, for_each_pair(gains, pairs, options.keep), out);
  return out;
}
