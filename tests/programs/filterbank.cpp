// The filter bank in C++, on two sets of stripes that cross in a box about the equator.

#include "checks.hpp"

using slsht::Filterbank, slsht::NdArray;

constexpr int side = 49, samples = side * side, middle = samples / 2;

static double degrees_at(int step) { return step - side / 2; }

// Waves of degree 60 that are 1 in the middle of the box.
static double wave(int step) { return std::cos(60 * degrees_at(step) * pi / 180); }

int main() {
  // The first map has crests of height 1 that run north, and of 2 that run east. The second is empty.
  std::vector<double> axis, maps(2 * samples);
  for (int step = 0; step < side; step++) axis.push_back(degrees_at(step));
  for (int at = 0; at < samples; at++) maps[at] = wave(at % side) + 2 * wave(at / side);
  const auto survey = slsht::Survey::of(slsht::Samples::latlon(axis, axis), {{}, {}});

  const auto usual = Filterbank::from_survey(survey, 0.3);
  assert(usual.bands().front().first == 0 && usual.angles().size() == 8 && near(usual.angles()[2], pi / 4));
  assert(std::abs(usual.places().latitudes.front()) >= 24 && usual.places().rows > 5);

  const auto bank = Filterbank::from_survey(survey, 0.3, {}, {2, {{20, 100}}, {}, {"a", "b"}});
  const auto &places = bank.places();
  const auto centre = places.rows / 2 * places.columns + places.columns / 2;
  const auto spectra = bank.spectra(maps);
  assert((spectra.pairs() == std::vector<std::string>{"aa", "bb", "ab"}) && spectra.warnings.empty());
  assert(near(spectra.values(0, 0, 1, centre) / spectra.values(0, 0, 0, centre), 4, 0.1));
  assert(spectra.modes(0, 0, centre) > 10 && bank.spectra(maps, {"bb", "ba"}).pair("ab") == 1);

  NdArray<double, 2> northward({1, 2});
  northward(0, 0) = 1;
  assert(near(bank.apply(maps, northward, {false})[middle], 1, 0.03));
  const auto moved = bank.apply(maps, northward, {false, {"ba"}});
  assert(near(moved[middle], 0) && near(moved[samples + middle], 1, 0.03));

  // A constant lies below the band.
  std::vector<float> raised(maps.begin(), maps.end());
  for (float &value : raised) value += 5;
  NdArray<double, 3> by_place({1, 2, places.rows * places.columns});
  std::fill_n(by_place.begin(), places.rows * places.columns, 1.0);
  assert(near(bank.apply(raised, by_place)[middle] - bank.apply(raised, by_place, {false})[middle], 5, 0.2));
  NdArray<double, 4> ones({2, 1, 2, 1});
  std::fill(ones.begin(), ones.end(), 1.0);
  assert(bank.apply(raised, ones) == raised);

  assert(refuses("as [pair][band][sector][place]", [&] { bank.apply(maps, NdArray<double, 2>({2, 1})); }));
  assert(refuses("two of a, b", [&] { bank.spectra(maps, {"TT"}); }));
  assert(refuses("sectors", [&] { Filterbank::from_survey(survey, 0.3, {}, {0}); }));
  assert(refuses("both given", [&] { Filterbank::from_survey(survey, 0.3, {}, {2, {{20, 100}}, 100}); }));
  const auto two_places = slsht::Grid::latlon({0}, {0, 5});
  assert(Filterbank::from_survey(survey, 0.3, two_places, {1, {}, 50}).bands().back().last == 50);
  std::puts("done");
}
