// The methods of slsht.hpp: results that know their shape, names, and handles that have been moved from.

#include "checks.hpp"
#if __cplusplus >= 202002L
#include <span>
#endif

using slsht::Complex, slsht::Grid, slsht::Plan, slsht::Samples, slsht::SphereSampling;

static int index_of(int l, int m) { return l * l + l + m; }

static void a_move_does_not_leave_the_default() {
  Grid grid = Grid::sphere(SphereSampling::healpix_ring, 1);
  slsht::Context context = slsht::Context::with({1});
  const Grid kept = std::move(grid);
  const slsht::Context other = std::move(context);
  assert(refuses("grid is NULL: it has been moved from", [&] { Plan::disc(2, 0.5, grid); }));
  assert(refuses("context is NULL", [&] { Plan::disc(2, 0.5, kept, {}, context); }));
  Grid twice = std::move(grid);
  assert(refuses("moved from", [&] { Plan::disc(2, 0.5, twice); }));
  assert(Plan::disc(2, 0.5, kept, {}, other).size() == 12 && other.threads() == 1);

  // A handle that never held anything is the default, wherever it moves. The standard grid at degree 0 has one place.
  grid = {};
  twice = std::move(grid);
  assert(Plan::disc(2, 0.5, grid).size() == 1 && Plan::disc(2, 0.5, twice).size() == 1);
}

static void the_transform() {
  const auto [windows, concentrations] = slsht::ellipse_windows(3, 0.5, 0.8);
  std::vector<Complex> signal(25);
  for (int i = 0; i < 25; i++) signal[i] = {1.0 / (i + 1), double(i % 3)};
  const Plan plan = Plan::window(4, 3, windows, {});
#if __cplusplus >= 202002L
  const auto g = plan.forward(std::span<const Complex>(signal));
#else
  const auto g = plan.forward(signal);
#endif
  assert((g.shape() == std::array<std::int64_t, 4>{64, 7, 4, 7}) && concentrations.size() == 1);
  assert(std::abs(plan.inverse(g)[24] - signal[24]) < 1e-12);
  const double sum = std::norm(g(1, 6, 2, 5)) + std::norm(g(2, 6, 2, 5)) + std::norm(g(3, 6, 2, 5));
  assert(near(plan.power(signal, slsht::Range{1, 1, -1, 1})(0, 6, 2, 5), sum));
  assert(refuses("axis 2 is 4", [&] { g(0, 0, 4, 0); }));

  // Y(1, 0) is negative in the south, where this map starts.
  const auto sampling = SphereSampling::raster | slsht::SphereFlag::south_first;
  const auto map = slsht::synthesize_map(std::vector<Complex>{0, 0, 2, 0}, sampling, 2, 1);
  assert(near(map[0], -2 * std::sqrt(3 / (8 * pi))) && near(slsht::analyze_map(map, sampling, 2, 1)[2].real(), 2));
}

// A disc that is the whole sphere has the height 1 / sqrt(4 pi), and leaves each degree as it is.
static void spectra_have_names() {
  const Plan plan = Plan::disc(3, pi, Grid::latlon({0, 30}, {0, 90, 180}), {0.0});
  slsht::NdArray<Complex, 2> signals({3, 16});
  signals(0, index_of(2, 0)) = 1, signals(1, index_of(2, 0)) = 2, signals(2, index_of(3, 0)) = 5;
  const auto all = plan.spectra(signals, {{0, 2}, {3, 3}}, {{0, 2}});
  assert((all.pairs() == std::vector<std::string>{"TT", "TE", "TB", "EE", "EB", "BB"}));
  assert(near(4 * pi * all.value("ET", 0, 5), 2) && near(4 * pi * all.value("BB", 1, 0), 25));
  assert(refuses("no errors", [&] { all.error("TT", 0, 0); }));

  slsht::SpectraOptions options;
  options.names = {"g", "h", "k"};
  options.pairs = {"hg", "kk"};
  const auto chosen = plan.spectra(signals, {{0, 3}}, options);
  assert(near(4 * pi * chosen.values(0, 0, 0), 2) && chosen.pair("kk") == 1);
  assert(refuses("was not asked for", [&] { chosen.pair("gg"); }));
  options.names.clear();
  assert(refuses("two of T1, T2, T3", [&] { plan.spectra(signals, {{0, 3}}, options); }));
  assert(refuses("longitudes come first", [] { Grid::latlon({0, 180}, {0}); }));
}

static void a_zonal_harmonic_has_crests_that_run_east_and_west() {
  std::vector<Complex> signal(41 * 41);
  signal[index_of(40, 0)] = 1;
  const Plan plan = Plan::disc(40, 0.6, Grid::latlon({0}, {0}));
  assert(near(plan.directions(signal, {{30, 40}}).angle(0, 0), pi / 2));
  const auto rose = plan.rose(signal, {{30, 40}}, 4);
  assert(std::max_element(rose.begin(), rose.end()) - rose.begin() == 2);
}

// With flat shapes, a flat model is expected exactly.
static void the_estimator() {
  const Samples samples = Samples::sphere(SphereSampling::healpix_ring, 16);
  const auto cap = samples.polygon({50, 50, 50}, {0, 120, 240});
  std::vector<double> outside(cap.size());
  std::transform(cap.begin(), cap.end(), outside.begin(), [](double inside) { return 1 - inside; });
  const auto mask = samples.apodize(outside, 0.4);
  assert(cap.front() > 0.5 && cap.back() < 0.5 && near(mask.front(), 0) && near(mask.back(), 1));

  slsht::FieldOptions polarization;
  polarization.spin = 2, polarization.weights = mask, polarization.purify = true;
  const auto survey = slsht::Survey::of(samples, {{}, polarization});
  const Plan plan = Plan::disc(30, 1.0, Grid::latlon({0}, {0, 90}));
  const auto estimator = slsht::Estimator::prepare(plan, survey, slsht::even_bands(2, 30, 9), {}, {{}, {"EE", "TE"}});
  slsht::NdArray<double, 3> model({3, 3, 31});
  for (int l = 0; l <= 30; l++) model(0, 0, l) = model(1, 1, l) = 2, model(0, 1, l) = model(1, 0, l) = 1;
  assert(near(estimator.expected(model).value("EE", 1, 1), 2) && near(estimator.expected(model).value("ET", 2, 0), 1));
  const double error = std::sqrt(estimator.covariance(1, model)(0, 2, 0, 2));
  assert(std::abs(estimator.simulate(model, 7).value("EE", 2, 1) - 2) < 4 * error && error < 0.5);
  assert(estimator.windows(0).shape()[4] == 31 && estimator.leak(model).value("EE", 1, 0) < 0.5);

  const std::vector<float> nothing(3 * cap.size());
  assert(near(estimator.estimate(nothing).error("EE", 0, 0), 0) && survey.fit_shapes(plan, nothing)(2, 30) > 0);
  assert(near(estimator.estimate(nothing, false).coverage(0, 1), estimator.estimate(nothing).coverage(0, 0)));
  assert(refuses("maps_len", [&] { estimator.estimate(mask); }));
  assert(refuses("a value for each sample", [&] { slsht::Survey::of(samples, {{0, {}, mask}}); }));

  // Noise that is given as a temporary outlives its statement.
  slsht::FieldOptions noisy;
  noisy.variance = std::vector<double>(mask.size(), 3.0);
  const slsht::FieldOptions copy = noisy;
  noisy = {};
  const auto noise = slsht::Estimator::prepare(plan, slsht::Survey::of(samples, {copy}), slsht::even_bands(2, 30, 9), {});
  assert(near(copy.variance.data()[7], 3) && noise.estimate(std::vector<double>(mask.size())).value("TT", 1, 0) < 0);
  assert(slsht::Samples::points({10, -20}, {0, 400}, std::vector{0.1, 0.1}).size() == 2);
  for (const double area : slsht::Samples::points({90, 0, 0, 0, 0, -90}, {0, 0, 90, 180, 270, 0}).areas())
    assert(std::abs(area - 4 * std::acos(-1.0) / 6) < 1e-12);
}

int main() {
  the_estimator();
  a_move_does_not_leave_the_default();
  the_transform();
  spectra_have_names();
  a_zonal_harmonic_has_crests_that_run_east_and_west();
  std::puts("done");
}
