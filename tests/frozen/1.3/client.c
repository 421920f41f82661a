// A client of release 1.3. White noise has its variance times a pixel's area as its spectrum. The crests of a
// sectoral harmonic run north. A filter that keeps that harmonic's band alone parts it from a far lower one.

#include <assert.h>
#include <math.h>
#include <slsht.h>
#include <stdio.h>
#include <string.h>

enum { NSIDE = 16, PIXELS = 12 * NSIDE * NSIDE, LMAX = 3 * NSIDE - 1, DEGREES = LMAX + 1, BANDS = 3, WAVE = 24 };

static const double pi = 3.14159265358979323846, radius = 1, area = 4 * 3.14159265358979323846 / PIXELS;
static const int32_t pair[] = {0, 0}, bands[] = {2, 8, 9, 18, 19, 30};
static double heights[PIXELS], low[PIXELS], noise[PIXELS], wave[PIXELS], map[PIXELS], out[PIXELS];
static slsht_context *context;
static slsht_samples *samples;
static slsht_grid *place;

static void make_maps(void) {
  static double down[PIXELS], east[PIXELS];
  uint64_t state = 1;
  assert(!slsht_sphere_coordinates(SLSHT_SPHERE_HEALPIX_RING, NSIDE, down, PIXELS, east, PIXELS));
  for (int i = 0; i < PIXELS; i++) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    noise[i] = state >> 63 ? 1 : -1;
    heights[i] = cos(down[i]);
    low[i] = pow(sin(down[i]), 2) * cos(2 * east[i]);
    wave[i] = pow(sin(down[i]), WAVE) * cos(WAVE * east[i]);
  }
}

static slsht_survey *one_scalar(void) {
  slsht_survey *survey;
  assert(!slsht_survey_new(samples, &survey) && !slsht_survey_add_field(survey, 0, NULL, 0, NULL, 0, NULL, 0));
  return survey;
}

static void check_warnings(void) {
  for (int i = 0; i < PIXELS; i++) map[i] = i % 10 ? noise[i] * heights[i] : -9999;
  assert(!slsht_inspect_map("heights", map, PIXELS, NULL, 0, NULL, 0) && strstr(slsht_warnings(), "fill-value: "));
  slsht_clear_warnings();
  assert(!*slsht_warnings());
}

static void check_choices(const slsht_estimator *estimator) {
  double degrees[BANDS], wavelengths[BANDS], cut_radius, edge, latitude, longitude, sum = 0;
  int32_t own[2 * BANDS], first, trend;
  slsht_grid *places;
  assert(!slsht_estimator_bands(estimator, own, 2 * BANDS) && !memcmp(own, bands, sizeof bands));
  assert(!slsht_estimator_pairs(estimator, own, 2) && !memcmp(own, pair, sizeof pair));
  assert(!slsht_estimator_first_resolved(estimator, &first) && first == 1);
  assert(!slsht_estimator_trends(estimator, &trend, 1) && trend == 1);
  assert(!slsht_estimator_cut(estimator, &cut_radius, &edge) && cut_radius == radius && edge == radius / 2);
  for (int l = 2; l <= 8; l++) sum += (2 * l + 1) * l;
  assert(!slsht_estimator_degrees(estimator, degrees, BANDS) && fabs(degrees[0] - sum / (81 - 4)) < 1e-12);
  assert(!slsht_estimator_wavelengths(estimator, 6371, wavelengths, BANDS));
  assert(fabs(wavelengths[0] - 2 * pi * 6371 / (degrees[0] + 0.5)) < 1e-8);
  assert(!slsht_estimator_places(estimator, &places) && !slsht_grid_latlon(places, &latitude, 1, &longitude, 1));
  assert(fabs(latitude) < 1e-12 && fabs(longitude - 45) < 1e-12);
  slsht_grid_free(places);
}

// A quarter of the noise is declared, and the rest is the signal. The plane and the template are removed.
static void check_estimate(void) {
  const double signal = 0.75 * area;
  double declared[DEGREES], ones[DEGREES], model[DEGREES], values[BANDS], errors[BANDS], amount, logarithm, chi2;
  int32_t flags[BANDS];
  slsht_survey *survey = one_scalar();
  slsht_estimator *estimator;
  for (int l = 0; l <= LMAX; l++) declared[l] = area - signal, ones[l] = 1;
  for (int i = 0; i < PIXELS; i++) map[i] = noise[i] + 5 * heights[i] + 30 * wave[i];
  assert(!slsht_survey_detrend(survey, 0, 1) && !slsht_survey_add_template(survey, 0, wave, PIXELS));
  assert(!slsht_survey_set_noise_spectrum(survey, 0, declared, DEGREES));
  assert(!slsht_estimator_from_maps(context, survey, radius, place, bands, 2 * BANDS, map, PIXELS, &estimator));
  check_choices(estimator);

  assert(!slsht_estimate(estimator, map, PIXELS, values, BANDS, errors, BANDS));
  for (int band = 1; band < BANDS; band++) assert(fabs(values[band] - signal) < 4 * errors[band]);
  assert(errors[2] < 0.3 * signal);
  assert(!slsht_estimator_flags(estimator, values, BANDS, flags, BANDS));
  assert(flags[0] & SLSHT_FLAG_UNRESOLVED && flags[2] == 0);
  assert(!slsht_estimator_own_leak(estimator, values, BANDS, errors, BANDS) && errors[2] < 0.6);

  for (int i = 0; i < PIXELS; i++) map[i] = 7 + 3 * wave[i];
  assert(!slsht_estimate_amounts(estimator, 0, map, PIXELS, &amount, 1) && fabs(amount - 3) < 1e-6);

  assert(!slsht_estimator_shapes(estimator, model, DEGREES));
  for (int l = 0; l <= LMAX; l++) out[l] = 2 * model[l];
  assert(!slsht_estimator_expected(estimator, out, DEGREES, values, BANDS));
  assert(!slsht_estimator_fit(estimator, values, BANDS, 0, 1, 2, model, DEGREES, ones, DEGREES, &logarithm, 1, NULL, 0,
                              &chi2, 1));
  assert(fabs(logarithm - log(2)) < 0.01 && chi2 < 0.01);
  slsht_estimator_free(estimator);
  slsht_survey_free(survey);
}

// The crests run at an angle of 0, so Q is real and positive.
static void check_direction(void) {
  static float single[PIXELS];
  double values[BANDS], errors[BANDS], chance[BANDS], parts[2];
  slsht_complex quadrupoles[BANDS];
  slsht_survey *survey = one_scalar();
  slsht_estimator *estimator;
  for (int i = 0; i < PIXELS; i++) single[i] = (float)(noise[i] + 10 * wave[i]);
  assert(!slsht_estimator_from_maps_float(context, survey, radius, place, bands, 2 * BANDS, single, PIXELS,
                                          &estimator));
  assert(!slsht_estimate_anisotropy_float(estimator, single, PIXELS, values, BANDS, errors, BANDS, quadrupoles, BANDS,
                                          chance, BANDS));
  memcpy(parts, &quadrupoles[2], sizeof parts);
  assert(parts[0] > 3 * chance[2] && fabs(parts[1]) < 0.1 * parts[0]);
  slsht_estimator_free(estimator);
  slsht_survey_free(survey);
}

static void check_filter(void) {
  const int32_t high[] = {12, 36};
  const double gains[] = {1, 1};
  double edge, spectra[2], error = 0, power = 0;
  int32_t lmax, count, usual[2 * SLSHT_MAX_DEFAULT_BANDS];
  slsht_survey *survey = one_scalar();
  slsht_grid *places;
  slsht_plan *plan;
  slsht_filterbank *bank;
  const slsht_complex one = 1;
  const double weight = 1;
  assert(!slsht_default_edge(survey, radius, SLSHT_PURPOSE_FILTERBANK, &edge) && edge == radius);
  assert(!slsht_default_bands(survey, radius, SLSHT_PURPOSE_FILTERBANK, 0, usual, 2 * SLSHT_MAX_DEFAULT_BANDS, &count));
  assert(usual[0] == 0 && usual[2 * count - 1] == 2 * NSIDE);
  assert(!slsht_default_signal_lmax(survey, NULL, 0, &lmax) && lmax == LMAX);
  assert(!slsht_default_places(survey, radius, SLSHT_PURPOSE_FILTERBANK, &places));
  for (int i = 0; i < PIXELS; i++) map[i] = wave[i] + low[i], out[i] = 0;

  assert(!slsht_plan_patch(context, lmax, 0, &one, 1, &weight, 1, radius, edge, places, &plan));
  assert(!slsht_filterbank_new(plan, survey, high, 2, 2, &bank));
  assert(!slsht_filterbank_apply(bank, map, PIXELS, pair, 2, gains, 2, out, PIXELS));
  for (int i = 0; i < PIXELS; i++) error += pow(out[i] - wave[i], 2), power += pow(wave[i], 2);
  assert(error < 0.01 * 0.01 * power);
  slsht_filterbank_free(bank);
  slsht_plan_free(plan);

  assert(!slsht_plan_patch(context, lmax, 0, &one, 1, &weight, 1, radius, edge, place, &plan));
  assert(!slsht_filterbank_new(plan, survey, high, 2, 2, &bank));
  assert(!slsht_filterbank_spectra(bank, map, PIXELS, pair, 2, spectra, 2, NULL, 0) && spectra[0] > 10 * spectra[1]);
  slsht_filterbank_free(bank);
  slsht_plan_free(plan);
  slsht_grid_free(places);
  slsht_survey_free(survey);
}

int main(void) {
  const double on_the_equator[] = {pi / 4, pi / 2, 0};
  assert(!slsht_context_new(2, &context) && !slsht_grid_from_points(on_the_equator, 3, &place));
  assert(!slsht_samples_from_sphere(SLSHT_SPHERE_HEALPIX_RING, NSIDE, &samples));
  assert(!slsht_samples_areas(samples, out, PIXELS) && fabs(out[7] - area) < 1e-15);
  make_maps();
  check_warnings();
  check_estimate();
  check_direction();
  check_filter();
  slsht_grid_free(place);
  slsht_samples_free(samples);
  slsht_context_free(context);
  puts("done");
  return 0;
}
