// ==== Results ========================================================================================================

/// An array that owns its values, with the last axis fastest as in C. It goes in wherever a buffer does.
template <class T, std::size_t Rank> class NdArray {
public:
  using Shape = std::array<std::int64_t, Rank>;

  NdArray() = default;
  explicit NdArray(const Shape &shape) : shape_(shape), values_(count(shape)) {}

  const Shape &shape() const noexcept { return shape_; }
  std::size_t size() const noexcept { return values_.size(); }
  bool empty() const noexcept { return values_.empty(); }
  T *data() noexcept { return values_.data(); }
  const T *data() const noexcept { return values_.data(); }
  auto begin() noexcept { return values_.begin(); }
  auto begin() const noexcept { return values_.begin(); }
  auto end() noexcept { return values_.end(); }
  auto end() const noexcept { return values_.end(); }

  /// One value, by an index from 0 on each axis. An index outside the shape throws std::out_of_range.
  template <class... Index> T &operator()(Index... index) { return values_.at(offset(index...)); }
  template <class... Index> const T &operator()(Index... index) const { return values_.at(offset(index...)); }

private:
  static std::size_t count(const Shape &shape) {
    std::int64_t product = 1;
    for (const std::int64_t extent : shape) {
      if (extent < 0 || (extent > 0 && product > INT64_MAX / extent))
        throw Error(SLSHT_ERROR_ARGUMENT, "slsht: a result cannot have an axis of " + std::to_string(extent));
      product *= extent;
    }
    return static_cast<std::size_t>(product);
  }

  template <class... Index> std::size_t offset(Index... index) const {
    static_assert(sizeof...(Index) == Rank, "expected one index for each axis");
    const Shape at{static_cast<std::int64_t>(index)...};
    std::int64_t sum = 0;
    for (std::size_t axis = 0; axis < Rank; axis++) {
      if (at[axis] < 0 || at[axis] >= shape_[axis])
        throw std::out_of_range("slsht: the index on axis " + std::to_string(axis) + " is " + std::to_string(at[axis]) +
                                "; expected one below " + std::to_string(shape_[axis]));
      sum = sum * shape_[axis] + at[axis];
    }
    return static_cast<std::size_t>(sum);
  }

  Shape shape_{};
  std::vector<T> values_;
};

/// The degrees from `first` to `last`, both included.
struct DegreeBand {
  std::int32_t first, last;
};

/// Bands of one width. The last is widened to reach the degree `last`.
inline std::vector<DegreeBand> even_bands(std::int32_t first, std::int32_t last, std::int32_t width) {
  if (first < 0 || width < 1 || last < first || last - first < width - 1)
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: degrees " + std::to_string(first) + " to " + std::to_string(last) +
                                          " hold no band of width " + std::to_string(width));
  std::vector<DegreeBand> bands{{first, first + (width - 1)}};
  while (last - bands.back().last >= width) bands.push_back({bands.back().last + 1, bands.back().last + width});
  bands.back().last = last;
  return bands;
}

namespace detail {

inline std::int64_t length(std::size_t size) { return static_cast<std::int64_t>(size); }

inline std::string joined(const std::vector<std::string> &words) {
  std::string text;
  for (const std::string &word : words) text += (text.empty() ? "" : ", ") + word;
  return text;
}

// T for a scalar, and E and B for a field with spin. Where there are several of a kind, they are T1, T2 and so on.
inline std::vector<std::string> default_names(const std::vector<std::int32_t> &spins, std::size_t field) {
  const auto alike = [&](std::int32_t spin) { return (spin == 0) == (spins[field] == 0); };
  const auto before = std::count_if(spins.begin(), spins.begin() + static_cast<std::ptrdiff_t>(field), alike);
  const std::string number = std::count_if(spins.begin(), spins.end(), alike) > 1 ? std::to_string(before + 1) : "";
  if (spins[field] == 0) return {"T" + number};
  return {"E" + number, "B" + number};
}

// The names that were given, or else the default ones.
inline std::vector<std::string> signal_names(const std::vector<std::int32_t> &spins, std::vector<std::string> given) {
  std::vector<std::string> names;
  for (std::size_t field = 0; field < spins.size(); field++)
    for (const std::string &name : default_names(spins, field)) names.push_back(name);
  if (!given.empty() && given.size() != names.size())
    throw Error(SLSHT_ERROR_LENGTH, "slsht: the names are " + joined(given) + "; expected " +
                                        std::to_string(names.size()) + ", one for each signal");
  return given.empty() ? names : given;
}

// The signals of a request by name, and the pairs of them that it asks for.
class NamedPairs {
public:
  NamedPairs() = default;
  NamedPairs(std::vector<std::string> names, const std::vector<std::string> &wanted) : names_(std::move(names)) {
    for (const std::string &name : names_)
      if (std::count(names_.begin(), names_.end(), name) > 1)
        throw Error(SLSHT_ERROR_ARGUMENT, "slsht: the signals are " + joined(names_) + "; expected no name twice");
    for (const std::string &label : wanted) pairs_.push_back(find(label));
    if (wanted.empty()) pairs_ = every();
  }

  struct Pair {
    std::size_t first, second;
  };

  // The same signals, with the pairs that the library lists.
  NamedPairs with(const std::vector<std::int32_t> &list) const {
    NamedPairs chosen = *this;
    chosen.pairs_.clear();
    for (std::size_t at = 0; at + 1 < list.size(); at += 2)
      chosen.pairs_.push_back({static_cast<std::size_t>(list[at]), static_cast<std::size_t>(list[at + 1])});
    return chosen;
  }

  // The same signals, with pairs in the order of their labels' two names. With none, they come in healpy's order,
  // as far as signals that are `most_apart`.
  NamedPairs ordered(const std::vector<std::string> &wanted, std::size_t most_apart) const {
    NamedPairs chosen = with({});
    for (const std::string &label : wanted) {
      const Pair pair = find(label);
      chosen.pairs_.push_back(label == label_of(pair) ? pair : Pair{pair.second, pair.first});
    }
    for (std::size_t apart = 0; wanted.empty() && apart <= most_apart; apart++)
      for (std::size_t first = 0; first + apart < names_.size(); first++) chosen.pairs_.push_back({first, first + apart});
    return chosen;
  }

  std::int64_t signals() const { return length(names_.size()); }
  std::int64_t size() const { return length(pairs_.size()); }

  Pair find(const std::string &label) const {
    std::vector<Pair> found;
    for (const Pair pair : every())
      if (label == label_of(pair) || label == label_of({pair.second, pair.first})) found.push_back(pair);
    if (found.size() == 1) return found[0];
    if (names_.empty()) throw Error(SLSHT_ERROR_ARGUMENT, "slsht: these spectra are empty");
    const std::string fault = found.empty() ? "" : ", which can be read in several ways";
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: the pair is \"" + label + "\"" + fault + "; expected two of " +
                                          joined(names_) + ", such as " + label_of({0, names_.size() - 1}));
  }

  std::int64_t position(const std::string &label) const {
    const Pair wanted = find(label);
    for (std::size_t at = 0; at < pairs_.size(); at++)
      if (std::minmax(pairs_[at].first, pairs_[at].second) == std::minmax(wanted.first, wanted.second))
        return length(at);
    throw Error(SLSHT_ERROR_ARGUMENT, "slsht: \"" + label + "\" was not asked for; expected " + joined(labels()));
  }

  std::vector<std::string> labels() const {
    std::vector<std::string> all;
    for (const Pair pair : pairs_) all.push_back(label_of(pair));
    return all;
  }

  std::vector<std::int32_t> flat() const {
    std::vector<std::int32_t> list;
    for (const Pair pair : pairs_)
      list.insert(list.end(), {static_cast<std::int32_t>(pair.first), static_cast<std::int32_t>(pair.second)});
    return list;
  }

private:
  std::string label_of(Pair pair) const { return names_[pair.first] + names_[pair.second]; }

  std::vector<Pair> every() const {
    std::vector<Pair> all;
    for (std::size_t first = 0; first < names_.size(); first++)
      for (std::size_t second = first; second < names_.size(); second++) all.push_back({first, second});
    return all;
  }

  std::vector<std::string> names_;
  std::vector<Pair> pairs_;
};

inline std::vector<std::int32_t> flat(const std::vector<DegreeBand> &bands) {
  std::vector<std::int32_t> list;
  for (const DegreeBand band : bands) list.insert(list.end(), {band.first, band.last});
  return list;
}

inline std::vector<DegreeBand> paired(const std::vector<std::int32_t> &list) {
  std::vector<DegreeBand> bands;
  for (std::size_t at = 0; at + 1 < list.size(); at += 2) bands.push_back({list[at], list[at + 1]});
  return bands;
}

template <std::size_t Rank> std::string bracketed(const std::array<std::int64_t, Rank> &shape) {
  std::string text;
  for (const std::int64_t extent : shape) text += "[" + std::to_string(extent) + "]";
  return text;
}

template <class T, std::size_t Rank>
void check_shape(const char *name, const NdArray<T, Rank> &array, const typename NdArray<T, Rank>::Shape &expected,
                 const char *axes) {
  if (array.shape() != expected)
    throw Error(SLSHT_ERROR_LENGTH, std::string("slsht: ") + name + " has the shape " + bracketed(array.shape()) +
                                        "; expected " + bracketed(expected) + ", as " + axes);
}

} // namespace detail

/// The centres of some discs, in degrees north and east. They form an image of `[row][column]`, or else one row.
struct DiscCentres {
  std::vector<double> latitudes, longitudes;
  std::int64_t rows = 0, columns = 0;
};

/// One bandpower, its standard error, and a sum of the SLSHT_FLAG constants.
struct Bandpower {
  double value, error;
  std::int32_t flags;

  /// Writes it as "2.6 +- 0.3 (leaky)".
  friend std::ostream &operator<<(std::ostream &stream, const Bandpower &power) {
    std::vector<std::string> doubts;
    if (power.flags & SLSHT_FLAG_UNRESOLVED) doubts.push_back("unresolved");
    if (power.flags & SLSHT_FLAG_LEAKY) doubts.push_back("leaky");
    if (power.flags & SLSHT_FLAG_ALIASED) doubts.push_back("aliased");
    if (power.flags & SLSHT_FLAG_POORLY_COVERED) doubts.push_back("poorly covered");
    stream << power.value << " +- " << power.error;
    return doubts.empty() ? stream : stream << " (" << detail::joined(doubts) << ")";
  }
};

/// The direction of the texture of maps, each as `[pair][band][place]`. A hidden place is NaN.
struct Anisotropy {
  /// Waves whose crests run at psi have the spectrum C + 2 Re(Q exp(-2i psi)). These are Q.
  NdArray<Complex, 3> quadrupoles;
  /// The rms of |Q| on a Gaussian sky with no direction.
  NdArray<double, 3> chance;
  /// The way that the crests run, from 0 to pi anticlockwise from north, and its standard error. Both are radians.
  NdArray<double, 3> angle, angle_error;
  /// |Q| / C, and 0 for a band with no power. A cross-spectrum's is over |C|.
  NdArray<double, 3> strength;
  /// How often a Gaussian sky with no direction gives a larger |Q|.
  NdArray<double, 3> p_value;
};

/// Spectra at each place. A pair's name is the names of its two signals run together, such as "TE".
class LocalSpectra {
public:
  LocalSpectra() = default;
  LocalSpectra(detail::NamedPairs named, std::vector<DegreeBand> ranges, std::int64_t place_count, bool with_errors)
      : values({named.size(), detail::length(ranges.size()), place_count}), bands(std::move(ranges)),
        pairs_(std::move(named)) {
    if (with_errors) errors = values;
  }

  /// `[pair][band][place]`. The standard errors are empty if they were not asked for.
  NdArray<double, 3> values, errors;
  /// For bandpowers, the share of each window that a field's weights leave, as `[field][place]`.
  NdArray<double, 2> coverage;
  std::vector<DegreeBand> bands;

  // The rest is set by an estimator.

  DiscCentres places;
  /// Each band's mean degree, weighted by 2l + 1.
  std::vector<double> degrees;
  /// The first band with no wave longer than the discs' radius. Do not read those before it.
  std::int32_t first_resolved = 0;
  /// The degree of the polynomial that each field lost in each disc, or SLSHT_TREND_NONE.
  std::vector<std::int32_t> trends;
  /// A sum of the SLSHT_FLAG constants for each value. They come with the errors.
  NdArray<std::int32_t, 3> flags;
  /// Empty unless it was asked for.
  Anisotropy anisotropy;
  Warnings warnings;

  /// Each band's wavelength, in the unit of the sphere's radius: 6371 gives km on the Earth.
  std::vector<double> wavelengths(double sphere_radius) const {
    std::vector<double> scaled = unit_wavelengths_;
    for (double &wavelength : scaled) wavelength *= sphere_radius;
    return scaled;
  }

  /// The names along the first axis, and the index of one of them.
  std::vector<std::string> pairs() const { return pairs_.labels(); }
  std::int64_t pair(const std::string &name) const { return pairs_.position(name); }

  double value(const std::string &name, std::int64_t band, std::int64_t place) const {
    return values(pair(name), band, place);
  }
  double error(const std::string &name, std::int64_t band, std::int64_t place) const {
    if (errors.empty()) throw Error(SLSHT_ERROR_ARGUMENT, "slsht: these spectra have no errors");
    return errors(pair(name), band, place);
  }
  Bandpower at(const std::string &name, std::int64_t band, std::int64_t place) const {
    if (flags.empty()) throw Error(SLSHT_ERROR_ARGUMENT, "slsht: these spectra have no flags; estimate with errors");
    return {value(name, band, place), error(name, band, place), flags(pair(name), band, place)};
  }

private:
  friend class Estimator;
  detail::NamedPairs pairs_;
  std::vector<double> unit_wavelengths_;
};

/// A model C_l = base[l] exp(sum of p[k] terms[k][l]) at each place. A place that is hidden, or where the fit does not
/// converge, is NaN.
struct SpectrumFit {
  /// p, and its standard errors, as `[term][place]`.
  NdArray<double, 2> parameters, errors;
  /// `[term][term][place]`.
  NdArray<double, 3> covariance;
  /// One for each place, with `dof` degrees of freedom.
  std::vector<double> chi2;
  std::int32_t dof = 0;
  /// The degrees that were fitted.
  DegreeBand degrees{};
  /// One for each place, from `fit_amplitude` and `fit_power_law`. Only the latter has a slope.
  std::vector<double> amplitude, amplitude_error, slope, slope_error;
  Warnings warnings;
};

/// The direction of a texture, each as `[band][place]`. Crests run at `angle`, in radians anticlockwise from north.
/// `strength` is from 0 to 1. Trust an angle where that is twice `chance`.
struct LocalDirections {
  NdArray<double, 2> angle, strength, chance;
};

/// Windows as `[window][coefficient]`, best first, and the share of each one's energy that lies in its region.
struct SlepianWindows {
  NdArray<Complex, 2> windows;
  std::vector<double> concentrations;
};
