// A client of release 1.2. With flat shapes, a flat model is expected exactly, and a simulation of it scatters by its
// error. A constant has its square times 4 pi at degree 0.

#include <assert.h>
#include <math.h>
#include <slsht.h>
#include <stdio.h>

enum { NSIDE = 8, PIXELS = 12 * NSIDE * NSIDE, LMAX = 15, DEGREES = LMAX + 1 };

int main(void) {
  const double pi = acos(-1), place[] = {1, 2, 0}, weight = 1, down[] = {0.5, 0.5, 0.5}, east[] = {0, 2, 4};
  const slsht_complex one = 1;
  const int32_t pair[] = {0, 0}, bands[] = {0, 7, 8, LMAX};
  static double cap[PIXELS], mask[PIXELS], map[PIXELS];
  double model[DEGREES], shapes[DEGREES], out[2], errors[2], covariance[4], windows[2 * DEGREES], coverage, sum = 0;
  slsht_context *context;
  slsht_samples *samples;
  slsht_survey *survey;
  slsht_grid *grid;
  slsht_plan *plan;
  slsht_estimator *estimator;
  assert(!slsht_context_new(2, &context) && !slsht_context_set_tolerance(context, 1e-6));
  assert(!slsht_samples_from_sphere(SLSHT_SPHERE_HEALPIX_RING, NSIDE, &samples));
  assert(!slsht_mask_polygon(context, samples, down, 3, east, 3, cap, PIXELS) && cap[0] == 1 && cap[PIXELS - 1] == 0);
  for (int i = 0; i < PIXELS; i++) cap[i] = 1 - cap[i], map[i] = 3;
  assert(!slsht_mask_apodize(context, samples, cap, PIXELS, 0.3, mask, PIXELS));
  assert(!slsht_survey_new(samples, &survey) && !slsht_survey_add_field(survey, 0, mask, PIXELS, NULL, 0, NULL, 0));
  assert(!slsht_grid_from_points(place, 3, &grid));
  assert(!slsht_plan_patch(context, LMAX, 0, &one, 1, &weight, 1, 1.2, 0.5, grid, &plan));

  for (int l = 0; l <= LMAX; l++) model[l] = 2;
  assert(!slsht_estimator_new(plan, survey, pair, 2, bands, 4, NULL, 0, &estimator));
  assert(!slsht_estimator_coverage(estimator, &coverage, 1) && fabs(coverage - 1) < 0.01);
  assert(!slsht_estimator_expected(estimator, model, DEGREES, out, 2) && fabs(out[1] - 2) < 1e-9);
  assert(!slsht_estimator_windows(estimator, 0, windows, 2 * DEGREES));
  for (int l = 0; l <= LMAX; l++) sum += windows[l];
  assert(fabs(sum - 1) < 1e-9);
  assert(!slsht_estimator_covariance(estimator, 0, model, DEGREES, covariance, 4));
  assert(!slsht_estimator_simulate(estimator, model, DEGREES, 1, out, 2) && fabs(out[1] - 2) < 4 * sqrt(covariance[3]));
  assert(!slsht_estimator_leak(estimator, model, DEGREES, out, 2) && out[1] < 0.6);
  slsht_estimator_free(estimator);

  assert(!slsht_fit_shapes(plan, survey, map, PIXELS, shapes, DEGREES) && shapes[0] > 100 * shapes[LMAX]);
  for (int l = 0; l <= LMAX; l++) shapes[l] = l == 0 || l > 7;
  assert(!slsht_estimator_new(plan, survey, pair, 2, bands, 4, shapes, DEGREES, &estimator));
  assert(!slsht_estimate(estimator, map, PIXELS, out, 2, errors, 2) && fabs(out[0] - 36 * pi / 64) < 1e-5);
  slsht_estimator_free(estimator);
  slsht_plan_free(plan);
  slsht_grid_free(grid);
  slsht_survey_free(survey);
  slsht_samples_free(samples);
  slsht_context_free(context);
  puts("done");
}
