// The fixture of test_languages.py, in C++. It writes a line for each result: its name, and then its values.

#include <fstream>
#include <iostream>
#include <slsht.hpp>

template <class List> static void show(const char *name, const List &list) {
  std::cout << name;
  for (const auto value : list) std::cout << ' ' << value;
  std::cout << '\n';
}

int main() {
  std::vector<float> maps(3 * 12 * 32 * 32);
  std::vector<double> mask(12 * 32 * 32);
  std::ifstream file("fixture.bin", std::ios::binary);
  file.read(reinterpret_cast<char *>(maps.data()), static_cast<std::streamsize>(maps.size() * sizeof(float)));
  file.read(reinterpret_cast<char *>(mask.data()), static_cast<std::streamsize>(mask.size() * sizeof(double)));
  const auto sky = slsht::Samples::sphere(slsht::SphereSampling::healpix_ring, 32);
  const auto survey = slsht::Survey::of(sky, {{0, mask}, {2, mask, {}, 0.25}});
  const auto result = survey.estimate(maps, 0.5);

  std::cout.precision(17);
  std::vector<int> bands;
  for (const slsht::DegreeBand band : result.bands) bands.insert(bands.end(), {band.first, band.last});
  show("values", result.values), show("errors", result.errors), show("flags", result.flags);
  show("bands", bands), show("trends", result.trends), show("wavelengths", result.wavelengths(6371));
  show("latitudes", result.places.latitudes), show("longitudes", result.places.longitudes);
  std::cout << result.warnings;

  const auto estimator = slsht::Estimator::from_maps(survey, maps, 0.5);
  const auto found = estimator.anisotropy(maps).anisotropy;
  show("angle", found.angle), show("angle_error", found.angle_error);
  show("strength", found.strength), show("p_value", found.p_value);
  const auto law = estimator.fit_power_law(result, "EE", 40);
  show("amplitude", law.amplitude), show("amplitude_error", law.amplitude_error);
  show("slope", law.slope), show("slope_error", law.slope_error);

  const auto bank = slsht::Filterbank::from_survey(survey, 0.8);
  slsht::NdArray<double, 2> gains({static_cast<std::int64_t>(bank.bands().size()), 8});
  for (std::int64_t band = 0; band < gains.shape()[0]; band++) gains(band, 2) = 2;
  show("sectors", bank.spectra(maps).values), show("filtered", bank.apply(maps, gains));
}
