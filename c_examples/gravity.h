// A planet's gravity and topography, ready for an admittance.

#include "example.h"

// Radial gravity in mGal at the reference radius, and height in km, without the mean, the offset and the flattening.
static inline void read_gravity_and_height(const char *potential_path, const char *radius_path, int lmax,
                                           slsht_complex *gravity, slsht_complex *height) {
  double header[SLSHT_MAX_HEADER_VALUES];
  int32_t format, own_lmax, normalization, count;
  check(slsht_read_header(potential_path, &format, &own_lmax, &normalization, header, SLSHT_MAX_HEADER_VALUES, &count));
  require(format == SLSHT_FORMAT_SHADR, "expected gravity in a SHADR file, with its radius and GM in km");
  check(slsht_read_coefficients(potential_path, normalization, SLSHT_PHASE_PLAIN, lmax, gravity, COUNT(lmax)));
  check(slsht_read_coefficients(radius_path, SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, lmax, height, COUNT(lmax)));
  for (int l = 0; l <= lmax; l++)
    for (int i = l * l; i < COUNT(l); i++) {
      const int kept = l >= 2 && i != 2 * 2 + 2;
      gravity[i] *= kept * (l + 1) * header[1] / (header[0] * header[0]) * 1e8;
      height[i] *= kept * 1e-3;
    }
}
