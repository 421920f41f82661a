// What the simulated skies share: Gaussian fields, a mask, bandpowers all over a map, and a fit across the sky.

#ifndef SKY_H
#define SKY_H

#include "example.h"
#include <complex.h>

enum { NSIDE = 64, PIXELS = 12 * NSIDE * NSIDE, LMAX = 2 * NSIDE, LEN = COUNT(LMAX), BANDS = 8 };
// The results are a raster in steps of ten degrees.
enum { DISC_ROWS = 18, DISCS = 2 * DISC_ROWS * DISC_ROWS };

static const int32_t BAND_EDGES[2 * BANDS] = {2, 16, 17, 32, 33, 48, 49, 64, 65, 80, 81, 96, 97, 112, 113, LMAX};

// A unit Gaussian, by the method of Box and Muller from Knuth's generator.
static inline double gaussian(void) {
  static uint64_t state = 1;
  double uniform[2];
  for (int i = 0; i < 2; i++) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    uniform[i] = ldexp((double)(state >> 11) + 0.5, -53);
  }
  return sqrt(-2 * log(uniform[0])) * cos(2 * PI * uniform[1]);
}

// A real Gaussian field whose C_l is `spectrum`.
static inline void simulate(const double *spectrum, slsht_complex *signal) {
  for (int l = 0; l <= LMAX; l++) {
    signal[l * l + l] = sqrt(spectrum[l]) * gaussian();
    for (int m = 1; m <= l; m++) {
      const double real = gaussian();
      signal[l * l + l + m] = sqrt(spectrum[l] / 2) * (real + I * gaussian());
      signal[l * l + l - m] = (m % 2 ? -1 : 1) * conj(signal[l * l + l + m]);
    }
  }
}

// Hides the sky within 15 degrees of the equator, with a sharp edge.
static inline double mask_at(double colatitude) { return fabs(90 - colatitude * 180 / PI) > 15; }

// Runs from -1 at longitude 180 to 1 at longitude 0.
static inline double across(double colatitude, double longitude) { return sin(colatitude) * cos(longitude); }

// The bandpowers of one field's maps in discs all over the sky, as [pair][band][disc], and its coverage. The pairs are
// TT, or else EE, BB and EB.
static inline void estimate(const slsht_survey *survey, const double *maps, int signals, double *bandpowers,
                            double *coverage) {
  const int pairs = signals * (signals + 1) / 2;
  slsht_grid *places;
  slsht_estimator *estimator;
  check(slsht_grid_from_sphere(SLSHT_SPHERE_RASTER, DISC_ROWS, (double[]){0}, 1, &places));
  check(slsht_estimator_from_maps(NULL, survey, 25 * PI / 180, places, BAND_EDGES, 2 * BANDS, maps, signals * PIXELS,
                                  &estimator));
  check(slsht_estimate(estimator, maps, signals * PIXELS, bandpowers, pairs * BANDS * DISCS, NULL, 0));
  check(slsht_estimator_coverage(estimator, coverage, DISCS));
  slsht_estimator_free(estimator);
  slsht_grid_free(places);
}

// A survey of one field on a HEALPix sky. The beam and the variance may be NULL.
static inline slsht_survey *survey_of(int32_t sampling, int32_t spin, const double *mask, const double *beam,
                                      const double *variance) {
  slsht_samples *samples;
  slsht_survey *survey;
  check(slsht_samples_from_sphere(sampling, NSIDE, &samples));
  check(slsht_survey_new(samples, &survey));
  check(slsht_survey_add_field(survey, spin, mask, PIXELS, beam, beam ? LMAX + 1 : 0, variance, variance ? PIXELS : 0));
  slsht_samples_free(samples);
  return survey;
}

// The spectrum that the skies are made from.
static inline double model_at(int l) { return l < 2 ? 0 : 1 / pow(l + 10, 2); }

// A disc's bandpowers over the model's, averaged over the bands by their counts of modes. The first band is left out,
// since its waves are longer than the disc.
static inline double amplitude_at(const double *bandpowers, int disc) {
  double sum = 0, all_modes = 0;
  for (int band = 1; band < BANDS; band++) {
    double modes = 0, power = 0;
    for (int l = BAND_EDGES[2 * band]; l <= BAND_EDGES[2 * band + 1]; l++) {
      modes += 2 * l + 1;
      power += (2 * l + 1) * model_at(l);
    }
    sum += modes * bandpowers[band * DISCS + disc] / (power / modes);
    all_modes += modes;
  }
  return sum / all_modes;
}

// Blanks the discs that are mostly masked, and prints the least-squares a + b x through the rest. They are symmetric in
// x.
static inline void print_fit(const char *name, double *map, const double *coverage) {
  double theta[DISCS], phi[DISCS], area = 0, mean = 0, moment = 0, spread = 0;
  check(slsht_sphere_coordinates(SLSHT_SPHERE_RASTER, DISC_ROWS, theta, DISCS, phi, DISCS));
  for (int i = 0; i < DISCS; i++) {
    if (coverage[i] < 0.4) {
      map[i] = NAN;
      continue;
    }
    const double x = across(theta[i], phi[i]), weight = sin(theta[i]);
    area += weight;
    mean += weight * map[i];
    moment += weight * x * map[i];
    spread += weight * x * x;
  }
  printf("%s = %.3f + %.3f x\n", name, mean / area, moment / spread);
}

#endif
