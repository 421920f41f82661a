// ==== The estimator ==================================================================================================

/// An array of a field. It is a view of a container that has a name, and it keeps the values of a temporary one.
class FieldValues {
public:
  FieldValues() = default;
  template <class C, class = std::enable_if_t<std::is_convertible_v<C &, Span<const double>> &&
                                              !std::is_same_v<std::decay_t<C>, FieldValues>>>
  FieldValues(C &&container) : view_(container) {
    if constexpr (!std::is_reference_v<C>) *this = std::vector<double>(data(), data() + size());
  }
  FieldValues(std::vector<double> &&values)
      : kept_(std::make_shared<const std::vector<double>>(std::move(values))), view_(*kept_) {}
  FieldValues(const double *first, std::int64_t len) : view_(first, len) {}
  /// One number, for a variance that is the same at every sample.
  FieldValues(double value) : FieldValues(std::vector<double>(1, value)) {}

  const double *data() const noexcept { return view_.data(); }
  std::int64_t size() const noexcept { return view_.size(); }

private:
  std::shared_ptr<const std::vector<double>> kept_;
  Span<const double> view_;
};

/// A view of maps as `[signal][sample]`, in any contiguous container of double or float.
class MapValues {
public:
  template <class C, std::enable_if_t<std::is_convertible_v<const C &, Span<const double>>, int> = 0>
  MapValues(const C &container) : doubles_(container) {}
  template <class C, std::enable_if_t<std::is_convertible_v<const C &, Span<const float>>, int> = 0>
  MapValues(const C &container) : floats_(container) {}
  MapValues(const double *first, std::int64_t len) : doubles_(first, len) {}
  MapValues(const float *first, std::int64_t len) : floats_(first, len) {}

  bool is_float() const noexcept { return floats_.size() > 0; }
  Span<const double> doubles() const noexcept { return doubles_; }
  Span<const float> floats() const noexcept { return floats_; }

private:
  Span<const double> doubles_;
  Span<const float> floats_;
};

/// One field of a survey. `Survey::of` copies its arrays.
struct FieldOptions {
  /// 0 for a scalar, which is one map. A field with spin has two, Q and U, and its signals are E and B.
  std::int32_t spin = 0;
  /// A mask or any weights for each sample, on any scale.
  FieldValues weights = {};
  /// The factor by which each degree is damped, the pixel window included.
  FieldValues beam = {};
  /// That of white noise at each sample, in each of the field's maps. It may be one number.
  FieldValues variance = {};
  /// Whether B is made pure. The weights must then fall smoothly to 0, as `Samples::apodize` makes them.
  bool purify = false;
  /// The degree of the polynomial that each disc loses: 0, 1, 2 or SLSHT_TREND_NONE. Without it, `Survey::estimate`
  /// and `Estimator::from_maps` choose, and the other calls remove none.
  std::optional<std::int32_t> trend = {};
  /// Contaminants, each shaped as the field's maps. Every disc fits its own amounts of them.
  std::vector<FieldValues> templates = {};
  /// The C_l of stationary noise, as `[signal of the field][l]`. It adds to any variance.
  FieldValues noise_spectrum = {};
};

/// The choices of `Survey::estimate` and `Estimator::from_maps`. The library makes those that are left out.
struct EstimateOptions {
  /// They rise, with no gap.
  std::vector<DegreeBand> bands = {};
  /// Where the default bands end.
  std::optional<std::int32_t> lmax = {};
  /// One for each signal. The default is T, E and B, with numbers if there are several of a kind.
  std::vector<std::string> names = {};
  /// Whether `Survey::estimate` also finds each band's direction.
  bool anisotropy = false;
};

/// What is known of some fields on one set of samples, apart from their values.
class Survey : public detail::Handle<slsht_survey, slsht_survey_free> {
public:
  using Handle::Handle;
  static Survey of(const Samples &samples, const std::vector<FieldOptions> &fields);

  /// Bandpowers of every pair, with errors, flags and warnings, in discs of a radius in radians. The pairs come in
  /// healpy's order. With no places, the discs lie all over the maps.
  LocalSpectra estimate(MapValues maps, double radius, const Grid &places = {}, const EstimateOptions &options = {},
                        const Context &context = {}) const;

  /// Smooth spectra that fit maps of `[signal][sample]`, as `[signal][l]`. `Estimator::prepare` takes them.
  NdArray<double, 2> fit_shapes(const Plan &plan, Span<const double> maps) const;
  NdArray<double, 2> fit_shapes(const Plan &plan, Span<const float> maps) const;

private:
  friend class Estimator;
  friend class Filterbank;
  NdArray<double, 2> blank_shapes(const Plan &plan) const;
  std::vector<std::string> signal_names(const std::vector<std::string> &given) const;
  // The bands that were given, or the library's up to lmax, or none.
  std::vector<std::int32_t> bands_for(double radius, std::int32_t purpose, const std::vector<DegreeBand> &given,
                                      std::optional<std::int32_t> lmax) const;
  std::vector<std::int32_t> spins_;
  std::vector<std::int64_t> template_counts_;
};

struct EstimatorOptions {
  /// One for each signal. The default is T, E and B, with numbers if there are several of a kind.
  std::vector<std::string> names = {};
  /// Such as {"TT", "TE"}. The default is every pair.
  std::vector<std::string> pairs = {};
};

/// A patch plan and a survey, prepared once to give bandpowers from any number of maps. A model is the sky's C_l as
/// `[signal][signal][l]`, up to the plan's lmax.
class Estimator : public detail::Handle<slsht_estimator, slsht_estimator_free> {
public:
  using Handle::Handle;
  /// The bands rise, with no gap. `shapes` is how each signal's spectrum goes within a band, as `Survey::fit_shapes`
  /// gives it. `{}` means flat, and that biases a steep spectrum.
  static Estimator prepare(const Plan &plan, const Survey &survey, const std::vector<DegreeBand> &bands,
                           Span<const double> shapes, const EstimatorOptions &options = {});
  /// The estimator of `Survey::estimate`, for further maps, models and fits. Its first result takes its warnings.
  static Estimator from_maps(const Survey &survey, MapValues maps, double radius, const Grid &places = {},
                             const EstimateOptions &options = {}, const Context &context = {});

  /// Each band's mean C_l, with the mask, the beams and the noise removed, for maps of `[signal][sample]`. A hidden
  /// place is NaN.
  LocalSpectra estimate(Span<const double> maps, bool errors = true) const;
  LocalSpectra estimate(Span<const float> maps, bool errors = true) const;
  /// `estimate` with each band's direction, and with errors that count it.
  LocalSpectra anisotropy(MapValues maps) const;
  /// How much of each of a field's templates each disc holds, as `[template][place]`.
  NdArray<double, 2> amounts(MapValues maps, std::int32_t field = 0) const;
  /// `leak` for each place's own model. A band is flagged as leaky by this.
  LocalSpectra own_leak(const LocalSpectra &result) const;

  /// Fits C_l = base[l] exp(sum of p[k] terms[k][l]) to one signal's own spectrum, such as "TT", at each place. Both
  /// go to `lmax()`, and `{}` is a base of 1. It takes the bands that lie within `degrees`, or else the resolved ones.
  SpectrumFit fit(const LocalSpectra &result, const std::string &pair, const NdArray<double, 2> &terms,
                  Span<const double> base = {}, std::optional<DegreeBand> degrees = {}) const;
  /// Fits C_l = amplitude spectrum[l].
  SpectrumFit fit_amplitude(const LocalSpectra &result, const std::string &pair, Span<const double> spectrum,
                            std::optional<DegreeBand> degrees = {}) const;
  /// Fits C_l = amplitude (l / pivot)^slope.
  SpectrumFit fit_power_law(const LocalSpectra &result, const std::string &pair, double pivot,
                            std::optional<DegreeBand> degrees = {}) const;

  /// The highest degree that the sky is taken to hold. Models and terms go up to it.
  std::int32_t lmax() const;
  /// The mean of `estimate` on skies of a model.
  LocalSpectra expected(Span<const double> model) const;
  /// What leaks into each band, over its own power. Above 0.6, an error is only an upper bound.
  LocalSpectra leak(Span<const double> model) const;
  /// `estimate` of one Gaussian sky of a model, with the survey's beams and noise.
  LocalSpectra simulate(Span<const double> model, std::int64_t seed) const;
  /// `anisotropy` of the same sky, which has no direction. It is the null test for a pattern over many places.
  LocalSpectra simulate_anisotropy(Span<const double> model, std::int64_t seed) const;
  /// One place's bandpower windows, as `[pair][band][signal][signal][l]`.
  NdArray<double, 5> windows(std::int64_t place) const;
  /// The covariance of one place's bandpowers on skies of a model, as `[pair][band][pair][band]`.
  NdArray<double, 4> covariance(std::int64_t place, Span<const double> model) const;

private:
  struct Sizes {
    std::int64_t samples, fields, signals, pairs, bands, places, lmax;
  };
  Sizes sizes() const;
  LocalSpectra blank(bool errors) const;
  LocalSpectra blank_with_anisotropy() const;
  // Adds the flags, and takes the warnings.
  void finish(LocalSpectra &out) const;
  void check_result(const LocalSpectra &result) const;
  detail::NamedPairs pairs_;
  std::vector<std::int64_t> template_counts_;
};
