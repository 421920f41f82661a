// A sky is scanned twice along circles about a tilted axis, and each circle has an offset of its own. That leaves curved
// stripes. The difference of the two halves holds stripes alone, so its spectra by place, band and direction give a
// Wiener filter for their mean.

#include "sky.h"
#include <string.h>

// The survey's two fields are the mean of the halves, and half of their difference.
enum { MEAN, DIFFERENCE, FIELDS };
enum { SECTORS = 12 };

static const double RADIUS = 0.35, TILT = 0.9;
static double sky[PLACES], maps[FIELDS * PLACES], filtered[FIELDS * PLACES], theta[PLACES], phi[PLACES];

// One half's offsets are a random function of the angle from the scan's axis.
static void draw_stripes(double *stripes) {
  enum { STEPS = 4096, LONGEST = 10 };
  double offsets[STEPS + 1] = {0};
  for (int l = LONGEST; l <= LMAX; l++) {
    const double even = 0.1 * gaussian(), odd = 0.1 * gaussian();
    for (int i = 0; i <= STEPS; i++) offsets[i] += even * cos(l * PI * i / STEPS) + odd * sin(l * PI * i / STEPS);
  }
  for (int i = 0; i < PLACES; i++) {
    const double height = cos(TILT) * cos(theta[i]) + sin(TILT) * across(theta[i], phi[i]);
    stripes[i] = offsets[lround(acos(fmax(-1, fmin(height, 1))) / PI * STEPS)];
  }
}

static void observe(void) {
  static slsht_complex signal[LEN];
  static double first[PLACES], second[PLACES];
  double spectrum[LMAX + 1];
  for (int l = 0; l <= LMAX; l++) spectrum[l] = model_at(l);
  simulate(spectrum, signal);
  check(slsht_sphere_synthesize_real(NULL, LMAX, signal, LEN, SLSHT_SPHERE_DH2, ONE_DEGREE, sky, PLACES));
  check(slsht_sphere_coordinates(SLSHT_SPHERE_DH2, ONE_DEGREE, theta, PLACES, phi, PLACES));
  draw_stripes(first), draw_stripes(second);
  for (int i = 0; i < PLACES; i++) {
    maps[MEAN * PLACES + i] = sky[i] + (first[i] + second[i]) / 2;
    maps[DIFFERENCE * PLACES + i] = (first[i] - second[i]) / 2;
  }
}

// The library chooses the bands, the places and the discs' edge.
static slsht_filterbank *filterbank_of(int sectors) {
  const int32_t purpose = SLSHT_PURPOSE_FILTERBANK;
  int32_t bands[2 * SLSHT_MAX_DEFAULT_BANDS], count, signal_lmax;
  double edge;
  slsht_samples *samples;
  slsht_survey *survey;
  slsht_grid *places;
  slsht_plan *discs;
  slsht_filterbank *bank;
  check(slsht_samples_from_sphere(SLSHT_SPHERE_DH2, ONE_DEGREE, &samples));
  check(slsht_survey_new(samples, &survey));
  for (int field = 0; field < FIELDS; field++) check(slsht_survey_add_field(survey, 0, NULL, 0, NULL, 0, NULL, 0));
  // The discs blur the highest degrees, so the bands go a little past them.
  check(slsht_default_bands(survey, RADIUS, purpose, LMAX + 16, bands, 2 * SLSHT_MAX_DEFAULT_BANDS, &count));
  check(slsht_default_signal_lmax(survey, bands, 2 * count, &signal_lmax));
  check(slsht_default_places(survey, RADIUS, purpose, &places));
  check(slsht_default_edge(survey, RADIUS, purpose, &edge));
  check(slsht_plan_patch(NULL, signal_lmax, 0, (slsht_complex[]){1}, 1, (double[]){1}, 1, RADIUS, edge, places, &discs));
  check(slsht_filterbank_new(discs, survey, bands, 2 * count, sectors, &bank));
  slsht_plan_free(discs), slsht_grid_free(places), slsht_survey_free(survey), slsht_samples_free(samples);
  return bank;
}

// The sky's power in one band: that of the mean less that of the noise, over the sectors and discs with little noise.
static double sky_power(const double *total, const double *noise, int64_t len) {
  double typical = 0, sum = 0, count = 0;
  for (int64_t i = 0; i < len; i++) typical += noise[i] / (double)len;
  for (int64_t i = 0; i < len; i++)
    if (noise[i] <= typical) sum += total[i] - noise[i], count++;
  return fmax(sum / count, 0);
}

// Filters the mean of the halves, with so many directions.
static void remove_stripes(int sectors) {
  slsht_filterbank *bank = filterbank_of(sectors);
  int64_t samples, discs;
  int32_t signals, bands;
  check(slsht_filterbank_sizes(bank, &samples, &signals, &bands, &sectors, &discs));
  const int64_t in_band = sectors * discs, len = bands * in_band;
  double *spectra = zeros(FIELDS * len, sizeof *spectra), *gains = zeros(len, sizeof *gains);
  const int32_t pairs[] = {MEAN, MEAN, DIFFERENCE, DIFFERENCE};
  check(slsht_filterbank_spectra(bank, maps, FIELDS * PLACES, pairs, 4, spectra, FIELDS * len, NULL, 0));

  // The result is added to the maps, so that what lies outside the bands is kept, and the gains are S / (S + N) less 1.
  for (int64_t first = 0; first < len; first += in_band) {
    const double *noise = spectra + DIFFERENCE * len + first;
    const double signal = sky_power(spectra + MEAN * len + first, noise, in_band);
    for (int64_t i = 0; i < in_band; i++) gains[first + i] = -noise[i] / (signal + noise[i]);
  }
  memcpy(filtered, maps, sizeof maps);
  check(slsht_filterbank_apply(bank, maps, FIELDS * PLACES, pairs, 2, gains, len, filtered, FIELDS * PLACES));
  free(gains), free(spectra);
  slsht_filterbank_free(bank);
}

// Draws a map less the sky, and gives its rms over the sky's.
static double show_error(FILE *plates, const char *title, const double *map) {
  static double error[PLACES];
  double left = 0, whole = 0;
  for (int i = 0; i < PLACES; i++) {
    error[i] = map[i] - sky[i];
    left += sin(theta[i]) * error[i] * error[i], whole += sin(theta[i]) * sky[i] * sky[i];
  }
  write_plate(plates, title, -1.5, error);
  printf("%s: %.2f of the sky's rms\n", title, sqrt(left / whole));
  return sqrt(left / whole);
}

int main(int argc, char **argv) {
  require(argc == 2, "usage: scan_stripes PLATES");
  FILE *plates = open_plates(argv[1]);
  observe();
  write_plate(plates, "The sky", -1.5, sky);
  write_plate(plates, "The mean of the halves", -1.5, maps);
  remove_stripes(SECTORS);
  write_plate(plates, "Filtered by place, band and direction", -1.5, filtered);
  const double directed = show_error(plates, "Its error", filtered);
  const double before = show_error(plates, "The error before", maps);
  remove_stripes(1);
  const double blind = show_error(plates, "The error of a filter with no direction", filtered);
  require(directed < 0.8 * blind && blind < before, "the directions did not help");
  return fclose(plates) != 0;
}
