// ==== Handles ========================================================================================================

struct ContextOptions {
  /// 0 means SLSHT_NUM_THREADS, else OMP_NUM_THREADS, else every CPU.
  std::int32_t threads = 0;
  /// In bytes, for one plan and one call on it.
  std::optional<std::int64_t> memory_limit = {};
  /// How exact the spectra of patches and estimators must be, from 1e-9, the default, to 1e-2.
  std::optional<double> tolerance = {};
  Progress progress = {};
};

/// Threads and settings. A plan copies them when it is made. `{}` is the default.
class Context : public detail::Handle<slsht_context, slsht_context_free> {
public:
  using Handle::Handle;
  static Context with(const ContextOptions &options);
  std::int32_t threads() const;
};

/// A set of rotations: the places of a window, and its orientations `gamma` in radians.
class Grid : public detail::Handle<slsht_grid, slsht_grid_free> {
public:
  using Handle::Handle;
  /// A place at each sample of a map, so that a result is such a map. HEALPix's resolution is nside.
  static Grid sphere(SphereSampling sampling, std::int32_t resolution, const std::vector<double> &gamma = {0.0});
  /// Every combination of some latitudes and longitudes, in degrees. The places are `[latitude][longitude]`.
  static Grid latlon(const std::vector<double> &latitudes, const std::vector<double> &longitudes,
                     const std::vector<double> &gamma = {0.0});
  std::int64_t size() const;
};

/// Where the values of a map lie.
class Samples : public detail::Handle<slsht_samples, slsht_samples_free> {
public:
  using Handle::Handle;
  /// A whole sphere. HEALPix's resolution is nside.
  static Samples sphere(SphereSampling sampling, std::int32_t resolution);
  /// Part of a HEALPix sky, by the number of each sample's pixel, from 0.
  static Samples healpix(SphereSampling sampling, std::int32_t nside, Span<const std::int64_t> pixels);
  /// A map of `[latitude][longitude]`, whole or regional. The axes are in degrees, and rise or fall in any steps.
  static Samples latlon(const std::vector<double> &latitudes, const std::vector<double> &longitudes);
  /// Scattered points, in degrees, with the area of each in steradians. Without areas, the library finds them.
  static Samples points(const std::vector<double> &latitudes, const std::vector<double> &longitudes,
                        Span<const double> areas = {});
  std::int64_t size() const;
  /// The area of each sample, in steradians.
  std::vector<double> areas() const;

  /// A mask that is tapered to its zeros over a radius, in radians.
  std::vector<double> apodize(Span<const double> mask, double radius, const Context &context = {}) const;
  /// 1 inside a polygon of great circles, and 0 outside. Its corners are in degrees.
  std::vector<double> polygon(const std::vector<double> &latitudes, const std::vector<double> &longitudes,
                              const Context &context = {}) const;
};

struct DiscOptions {
  /// The width in radians over which the disc falls as cos^2 to 0. The default is half of the radius.
  std::optional<double> edge = {};
};

struct WindowOptions {
  /// The weight of each window in the spectra. The default is equal weights.
  std::vector<double> weights = {};
  /// Cuts the windows off at this radius, over an edge of this width, which makes a patch plan. Both are radians.
  std::optional<double> radius = {};
  double edge = 0;
};

struct SpectraOptions {
  /// One for each field, all 0 by default. A field with spin is two signals, E and then B.
  std::vector<std::int32_t> spins = {};
  /// One for each signal. The default is T, E and B, with numbers if there are several of a kind.
  std::vector<std::string> names = {};
  /// Such as {"TT", "TE"}. The default is every pair.
  std::vector<std::string> pairs = {};
  /// Whether to find the standard error over the windows, which needs several.
  bool errors = false;
};

/// A window on a grid, ready for signals of one band-limit. A signal is (lmax + 1)^2 coefficients.
class Plan : public detail::Handle<slsht_plan, slsht_plan_free> {
public:
  using Handle::Handle;
  /// For spectra in a disc about each place, of a sky that holds the degrees up to `lmax`. The radius is in radians.
  static Plan disc(std::int32_t lmax, double radius, const Grid &places, const DiscOptions &options = {},
                   const Context &context = {});
  /// For the transform under one window, or for spectra under several. With no places, it is on the standard grid.
  static Plan window(std::int32_t lmax, std::int32_t window_lmax, Span<const Complex> windows, const Grid &places = {},
                     const WindowOptions &options = {}, const Context &context = {});

  std::int32_t lmax() const;
  /// The count of its rotations.
  std::int64_t size() const;

  /// The distribution g, as `[component][gamma][beta][alpha]`.
  NdArray<Complex, 4> forward(Span<const Complex> signal, const std::optional<Range> &range = {}) const;
  /// The signal again. Its coefficients outside the range are 0.
  std::vector<Complex> inverse(Span<const Complex> distribution, const std::optional<Range> &range = {}) const;
  /// The sum of |g|^2 over the orders, as `[l - l_min][gamma][beta][alpha]`.
  NdArray<double, 4> power(Span<const Complex> signal, const std::optional<Range> &range = {}) const;

  /// The power at each place, summed over each band's degrees and orders, for signals that come one after the other.
  /// The windows' blur stays in it.
  LocalSpectra spectra(Span<const Complex> signals, const std::vector<DegreeBand> &bands,
                       const SpectraOptions &options = {}) const;
  /// The direction of a field's texture in each disc.
  LocalDirections directions(Span<const Complex> signal, const std::vector<DegreeBand> &bands) const;
  /// The spectrum as `[band][sector][place]`, or the cross-spectrum with `other`. Sector k is centred on crests at
  /// k pi / sectors, anticlockwise from north.
  NdArray<double, 3> rose(Span<const Complex> signal, const std::vector<DegreeBand> &bands, std::int32_t sectors = 12,
                          Span<const Complex> other = {}) const;
};
