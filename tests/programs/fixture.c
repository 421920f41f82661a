// The fixture of test_languages.py, in C. It writes a line for each result: its name, and then its values.

#include <slsht.h>
#include <stdio.h>
#include <stdlib.h>

enum { NSIDE = 32, PIXELS = 12 * NSIDE * NSIDE, ROOM = 1 << 16 };
static float maps[3 * PIXELS];
static double mask[PIXELS], variance[PIXELS], values[ROOM], errors[ROOM], latitudes[ROOM], longitudes[ROOM];
static int32_t whole[ROOM];

static void check(slsht_status status) {
  if (status) puts(slsht_last_error()), exit(1);
}

static void show(const char *name, const double *list, int64_t len) {
  printf("%s", name);
  for (int64_t at = 0; at < len; at++) printf(" %.17g", list[at]);
  puts("");
}

static void show_whole(const char *name, int64_t len) {
  printf("%s", name);
  for (int64_t at = 0; at < len; at++) printf(" %d", whole[at]);
  puts("");
}

int main(void) {
  FILE *file = fopen("fixture.bin", "rb");
  if (!file || !fread(maps, sizeof maps, 1, file) || !fread(mask, sizeof mask, 1, file)) return 1;
  for (int at = 0; at < PIXELS; at++) variance[at] = 0.25;
  slsht_samples *sky;
  slsht_survey *survey;
  slsht_estimator *estimator;
  slsht_grid *grid;
  check(slsht_samples_from_sphere(SLSHT_SPHERE_HEALPIX_RING, NSIDE, &sky));
  check(slsht_survey_new(sky, &survey));
  check(slsht_survey_add_field(survey, 0, mask, PIXELS, NULL, 0, NULL, 0));
  check(slsht_survey_add_field(survey, 2, mask, PIXELS, NULL, 0, variance, PIXELS));
  check(slsht_estimator_from_maps_float(NULL, survey, 0.5, NULL, NULL, 0, maps, 3 * PIXELS, &estimator));

  int64_t samples, places;
  int32_t fields, signals, pairs, bands, lmax;
  check(slsht_estimator_sizes(estimator, &samples, &fields, &signals, &pairs, &bands, &places, &lmax));
  const int64_t len = pairs * bands * places;
  check(slsht_estimate_float(estimator, maps, 3 * PIXELS, values, ROOM, errors, ROOM));
  show("values", values, len), show("errors", errors, len);
  check(slsht_estimator_flags(estimator, values, len, whole, ROOM));
  show_whole("flags", len);
  check(slsht_estimator_bands(estimator, whole, ROOM));
  show_whole("bands", 2 * bands);
  check(slsht_estimator_trends(estimator, whole, ROOM));
  show_whole("trends", fields);
  check(slsht_estimator_wavelengths(estimator, 6371, values, ROOM));
  show("wavelengths", values, bands);
  check(slsht_estimator_places(estimator, &grid));
  check(slsht_grid_latlon(grid, latitudes, ROOM, longitudes, ROOM));
  show("latitudes", latitudes, places), show("longitudes", longitudes, places);
  puts(slsht_warnings());
  slsht_grid_free(grid), slsht_estimator_free(estimator), slsht_survey_free(survey), slsht_samples_free(sky);
  return fclose(file);
}
