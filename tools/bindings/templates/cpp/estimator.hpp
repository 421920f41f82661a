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

  const double *data() const noexcept { return view_.data(); }
  std::int64_t size() const noexcept { return view_.size(); }

private:
  std::shared_ptr<const std::vector<double>> kept_;
  Span<const double> view_;
};

/// One field of a survey. `Survey::of` copies its arrays.
struct FieldOptions {
  /// 0 for a scalar, which is one map. A field with spin has two, Q and U, and its signals are E and B.
  std::int32_t spin = 0;
  /// A mask or any weights for each sample, on any scale.
  FieldValues weights = {};
  /// The factor by which each degree is damped, the pixel window included.
  FieldValues beam = {};
  /// That of white noise at each sample, in each of the field's maps.
  FieldValues variance = {};
  /// Whether B is made pure. The weights must then fall smoothly to 0, as `Samples::apodize` makes them.
  bool purify = false;
};

/// What is known of some fields on one set of samples, apart from their values.
class Survey : public detail::Handle<slsht_survey, slsht_survey_free> {
public:
  using Handle::Handle;
  static Survey of(const Samples &samples, const std::vector<FieldOptions> &fields);

  /// Smooth spectra that fit maps of `[signal][sample]`, as `[signal][l]`. `Estimator::prepare` takes them.
  NdArray<double, 2> fit_shapes(const Plan &plan, Span<const double> maps) const;
  NdArray<double, 2> fit_shapes(const Plan &plan, Span<const float> maps) const;

private:
  friend class Estimator;
  NdArray<double, 2> blank_shapes(const Plan &plan) const;
  std::vector<std::int32_t> spins_;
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

  /// Each band's mean C_l, with the mask, the beams and the noise removed, for maps of `[signal][sample]`. A hidden
  /// place is NaN.
  LocalSpectra estimate(Span<const double> maps, bool errors = true) const;
  LocalSpectra estimate(Span<const float> maps, bool errors = true) const;
  /// The mean of `estimate` on skies of a model.
  LocalSpectra expected(Span<const double> model) const;
  /// What leaks into each band, over its own power. Above 0.6, an error is only an upper bound.
  LocalSpectra leak(Span<const double> model) const;
  /// `estimate` of one Gaussian sky of a model, with the survey's beams and noise.
  LocalSpectra simulate(Span<const double> model, std::int64_t seed) const;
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
  detail::NamedPairs pairs_;
  std::vector<DegreeBand> bands_;
};

/// A patch plan and a survey, prepared to give spectra by direction and to filter maps.
class Filterbank : public detail::Handle<slsht_filterbank, slsht_filterbank_free> {
public:
  using Handle::Handle;
};
