// From maps and a radius to bandpowers in C++, and what is read from them: directions, amounts and fits.

#include "checks.hpp"
#include <random>
#include <sstream>

using slsht::Estimator, slsht::FieldOptions, slsht::Grid, slsht::Plan, slsht::Samples, slsht::Survey;

constexpr auto ring = slsht::SphereSampling::healpix_ring;
constexpr int nside = 32, pixels = 12 * nside * nside, lmax = 2 * nside;

static double spectrum_at(double l) { return std::pow(l + 10, -2); }

// A Gaussian sky of that spectrum.
static std::vector<double> sky(unsigned seed) {
  std::mt19937 generator(seed);
  std::normal_distribution<double> normal;
  std::vector<slsht::Complex> signal((lmax + 1) * (lmax + 1));
  for (int l = 2; l <= lmax; l++) {
    signal[l * l + l] = std::sqrt(spectrum_at(l)) * normal(generator);
    for (int m = 1; m <= l; m++) {
      signal[l * l + l + m] = std::sqrt(spectrum_at(l) / 2) * slsht::Complex{normal(generator), normal(generator)};
      signal[l * l + l - m] = (m % 2 ? -1.0 : 1.0) * std::conj(signal[l * l + l + m]);
    }
  }
  return slsht::synthesize_map(signal, ring, nside, lmax);
}

static void one_call_makes_every_choice() {
  std::vector<float> maps;
  for (unsigned seed : {1u, 2u, 3u})
    for (const double value : sky(seed)) maps.push_back(static_cast<float>(value));
  FieldOptions sloping;
  sloping.trend = 1;
  const Survey survey = Survey::of(Samples::sphere(ring, nside), {{}, sloping, {}});
  slsht::EstimateOptions options;
  options.names = {"a", "b", "c"};
  const auto result = survey.estimate(maps, 0.6, {}, options);
  assert((result.pairs() == std::vector<std::string>{"aa", "bb", "cc", "ab", "bc", "ac"}) && result.warnings.empty());
  assert((result.trends == std::vector<std::int32_t>{SLSHT_TREND_NONE, 1, SLSHT_TREND_NONE}));
  assert(result.bands.front().first == 2 && result.bands.back().last == lmax && result.first_resolved == 1);
  assert(near(result.wavelengths(6371)[2], 2 * pi * 6371 / (result.degrees[2] + 0.5)));
  const auto places = result.places.columns;
  assert(result.places.rows == 1 && places == result.values.shape()[2] && result.places.latitudes.front() > 60);
  double mean = 0;
  for (int place = 0; place < places; place++) mean += result.value("bb", 3, place) / static_cast<double>(places);
  // The band has 800 modes, so its mean scatters by 5%.
  assert(near(mean / spectrum_at(result.degrees[3]), 1, 0.15) && result.at("ca", 3, 0).flags == 0);
  std::ostringstream text;
  text << result.at("aa", 0, 0);
  assert(text.str().find(" +- ") != std::string::npos && text.str().find("(unresolved") != std::string::npos);

  options.lmax = 40;
  const auto image = survey.estimate(maps, 0.6, Grid::latlon({30, -10}, {0, 20, 40}), options);
  assert(image.places.rows == 2 && image.places.columns == 3 && image.bands.back().last == 40);
  assert(near(image.places.latitudes[4], -10) && near(image.places.longitudes[4], 20));
  options.bands = {{2, 40}};
  assert(refuses("both given", [&] { survey.estimate(maps, 0.6, {}, options); }));
}

static void a_result_takes_its_own_warnings() {
  const Survey survey = Survey::of(Samples::sphere(ring, nside), {{}});
  const Grid place = Grid::latlon({0}, {0});
  auto map = sky(4);
  assert(refuses("maps_len", [&] { survey.estimate({map.data(), 5}, 3, place); }));
  assert(survey.estimate(map, 0.6, place).warnings.empty());
  map[7] = -9999;
  const auto warnings = survey.estimate(map, 3, place).warnings;
  assert(warnings.has("fill-value") && warnings.has("radius-in-degrees") && slsht::warnings().empty());
  std::ostringstream text;
  text << warnings;
  assert(text.str().find("\nfill-value: ") != std::string::npos && text.str().back() == '\n');
}

// The estimate of empty maps is minus the noise. A variance of 1 is a spectrum of one pixel's area.
static void noise_is_subtracted() {
  const double area = 4 * pi / pixels;
  FieldOptions noisy{0, {}, {}, 2.0};
  noisy.noise_spectrum = std::vector<double>(lmax + 1, 3 * area);
  const Plan plan = Plan::disc(lmax, 0.6, Grid::latlon({0}, {0}));
  const Survey survey = Survey::of(Samples::sphere(ring, nside), {noisy});
  const auto estimator = Estimator::prepare(plan, survey, slsht::even_bands(2, lmax, 12), {});
  assert(near(estimator.estimate(std::vector<double>(pixels)).value("TT", 2, 0) / area, -5, 0.02));
}

static void templates_are_fitted_and_removed() {
  const auto clean = sky(5), dust = sky(6), stars = sky(7);
  auto dirty = clean;
  for (int at = 0; at < pixels; at++) dirty[at] += 3 * dust[at] - 2 * stars[at];
  FieldOptions field;
  field.templates = {dust, stars};
  const Survey survey = Survey::of(Samples::sphere(ring, nside), {field});
  const auto estimator = Estimator::from_maps(survey, dirty, 0.6, Grid::latlon({0}, {0, 90, 180}));
  const auto with = estimator.amounts(dirty), without = estimator.amounts(clean);
  assert(with.shape()[0] == 2 && near(with(0, 2) - without(0, 2), 3) && near(with(1, 2) - without(1, 2), -2));
  assert(near(estimator.estimate(dirty).value("TT", 3, 1) / estimator.estimate(clean).value("TT", 3, 1), 1));
  assert(refuses("field", [&] { estimator.amounts(dirty, 1); }));
}

// The second place is off the box.
static void stripes_along_the_parallels_run_east_and_west() {
  std::vector<double> axis, stripes;
  for (int step = -30; step <= 30; step++) axis.push_back(step);
  for (const double latitude : axis) stripes.insert(stripes.end(), axis.size(), std::cos(70 * latitude * pi / 180));
  const Survey survey = Survey::of(Samples::latlon(axis, axis), {{}});
  const Grid places = Grid::latlon({0}, {0, 120});
  slsht::EstimateOptions options;
  options.bands = slsht::even_bands(0, 139, 28), options.anisotropy = true;
  const auto result = survey.estimate(stripes, 0.4, places, options);
  const auto &found = result.anisotropy;
  assert(near(found.angle(0, 2, 0), pi / 2, 1e-3) && found.angle_error(0, 2, 0) < 0.1);
  assert(near(found.strength(0, 2, 0), 1, 0.1) && found.p_value(0, 2, 0) < 1e-3);
  assert(std::isnan(found.angle(0, 2, 1)) && std::isnan(found.strength(0, 2, 1)) && std::isnan(found.p_value(0, 2, 1)));
  assert(result.flags(0, 2, 1) & SLSHT_FLAG_POORLY_COVERED);
  assert(!result.warnings.has("strong-direction"));
  assert(survey.estimate(stripes, 0.4, places, {options.bands}).warnings.has("strong-direction"));

  const auto estimator = Estimator::prepare(Plan::disc(140, 0.4, places), survey, options.bands, {});
  const auto nothing = estimator.anisotropy(std::vector<float>(stripes.size())).anisotropy;
  assert(near(nothing.strength(0, 2, 0), 0) && near(nothing.p_value(0, 2, 0), 1));
  const std::vector<double> white(141, 1.0);
  const auto drawn = estimator.simulate_anisotropy(white, 3);
  assert(near(drawn.value("TT", 2, 0), estimator.simulate(white, 3).value("TT", 2, 0)));
  assert(drawn.anisotropy.p_value(0, 2, 0) > 1e-3 && estimator.own_leak(drawn).value("TT", 2, 0) < 0.6);
}

// The mean of the estimates on skies of a power law is fitted by that law.
static void fits_give_back_a_power_law() {
  std::vector<double> law(lmax + 1);
  for (int l = 0; l <= lmax; l++) law[l] = 3 * std::pow(std::max(l, 1) / 30.0, -1.5);
  const Survey survey = Survey::of(Samples::sphere(ring, nside), {{}});
  const Plan plan = Plan::disc(lmax, 0.6, Grid::latlon({0, 40}, {0}));
  const auto estimator = Estimator::prepare(plan, survey, slsht::even_bands(2, lmax, 12), law);
  const auto mean = estimator.expected(law);
  const auto fit = estimator.fit_power_law(mean, "TT", 30);
  assert(near(fit.amplitude[1], 3, 0.01) && near(fit.slope[1], -1.5, 0.01) && near(fit.chi2[1], 0, 0.01));
  assert(fit.degrees.first == 14 && fit.degrees.last == lmax && fit.dof == 2);
  assert(near(fit.slope_error[0], std::sqrt(fit.covariance(1, 1, 0))) && fit.warnings.empty());
  const auto scale = estimator.fit_amplitude(mean, "TT", law, slsht::DegreeBand{20, 50});
  assert(near(scale.amplitude[0], 1, 1e-3) && scale.slope.empty() && scale.degrees.first == 26);
  assert(scale.degrees.last == 49 && scale.amplitude_error[0] > fit.amplitude_error[0] / 10);
  assert(refuses("no whole band", [&] { estimator.fit_power_law(mean, "TT", 30, slsht::DegreeBand{20, 30}); }));
  assert(refuses("pivot", [&] { estimator.fit_power_law(mean, "TT", 0); }));
  assert(refuses("degree from 0 to 64", [&] { estimator.fit_amplitude(mean, "TT", std::vector<double>(9, 1.0)); }));
  assert(refuses("[term][l]", [&] { estimator.fit(mean, "TT", slsht::NdArray<double, 2>({lmax + 1, 2})); }));
  assert(refuses("the result has the shape", [&] { estimator.fit_power_law({}, "TT", 30); }));
}

int main() {
  one_call_makes_every_choice();
  a_result_takes_its_own_warnings();
  noise_is_subtracted();
  templates_are_fitted_and_removed();
  stripes_along_the_parallels_run_east_and_west();
  fits_give_back_a_power_law();
  std::puts("done");
}
