// ==== The filter bank ================================================================================================

/// The choices of `Filterbank::from_survey`. The library makes those that are left out.
struct FilterbankOptions {
  /// The count of directions.
  std::int32_t sectors = 8;
  /// They rise and do not overlap, and may have any widths and gaps.
  std::vector<DegreeBand> bands = {};
  /// Where the default bands end.
  std::optional<std::int32_t> lmax = {};
  /// One for each signal. The default is T, E and B, with numbers if there are several of a kind.
  std::vector<std::string> names = {};
};

/// The spectra of maps by direction, on the scale of C_l. Beams, noise and the window's blur stay in them.
class SectorSpectra {
public:
  /// `[pair][band][sector][place]`. A hidden place is NaN.
  NdArray<double, 4> values;
  /// The count of independent modes in all of a band's sectors together, as `[pair][band][place]`.
  NdArray<double, 3> modes;
  Warnings warnings;

  /// The names along the first axis, and the index of one of them.
  std::vector<std::string> pairs() const { return pairs_.labels(); }
  std::int64_t pair(const std::string &name) const { return pairs_.position(name); }

private:
  friend class Filterbank;
  detail::NamedPairs pairs_;
};

/// A view of gains as `[pair][band][sector][place]`, `[band][sector][place]` or `[band][sector]`. Where the pairs or
/// the places have no axis, or one of length 1, the same gains serve them all.
class Gains {
public:
  Gains(const NdArray<double, 4> &all) : values_(all.data()), shape_(all.shape()) {}
  Gains(const NdArray<double, 3> &one) : values_(one.data()), shape_{1, one.shape()[0], one.shape()[1], one.shape()[2]} {}
  Gains(const NdArray<double, 2> &even) : values_(even.data()), shape_{1, even.shape()[0], even.shape()[1], 1} {}

private:
  friend class Filterbank;
  const double *values_;
  std::array<std::int64_t, 4> shape_;
};

struct FilterOptions {
  /// Whether to keep what the bands, the trends, the templates and the discs leave out. Gains of 1 then change nothing.
  bool keep = true;
  /// The output signal and then the input of each set of gains, so "TE" adds E to T. The default is each signal's own.
  std::vector<std::string> pairs = {};
};

/// A patch plan and a survey, prepared to give spectra by direction and to filter maps.
class Filterbank : public detail::Handle<slsht_filterbank, slsht_filterbank_free> {
public:
  using Handle::Handle;
  /// In discs of a radius, in radians. With no places, they cover every sample.
  static Filterbank from_survey(const Survey &survey, double radius, const Grid &places = {},
                                const FilterbankOptions &options = {}, const Context &context = {});
  /// In the discs of a patch plan. The options must have the bands.
  static Filterbank prepare(const Plan &plan, const Survey &survey, const FilterbankOptions &options);

  const std::vector<DegreeBand> &bands() const noexcept { return bands_; }
  const DiscCentres &places() const noexcept { return places_; }
  /// The crests at the middle of each sector, in radians anticlockwise from north.
  std::vector<double> angles() const;

  /// For maps of `[signal][sample]`, and pairs such as {"TT", "TE"}. The default is all, in healpy's order.
  SectorSpectra spectra(MapValues maps, const std::vector<std::string> &pairs = {}) const;
  /// The maps after some gains. Any warning stays for `Warnings::take`.
  std::vector<double> apply(Span<const double> maps, Gains gains, const FilterOptions &options = {}) const;
  std::vector<float> apply(Span<const float> maps, Gains gains, const FilterOptions &options = {}) const;

private:
  const detail::NamedPairs &named() const;
  NdArray<double, 4> for_each_pair(Gains gains, const std::vector<std::int32_t> &pairs, bool keep) const;
  detail::NamedPairs signals_;
  std::vector<DegreeBand> bands_;
  DiscCentres places_;
};
