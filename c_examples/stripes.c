// Removes north-south stripes from one region of a map, and leaves the rest as it is.
//
// The filter is Wiener's, at each place and degree: weight = S / (S + N). N is the local power of a model of the
// stripes, which needs their place, wavelength and size, and not their phase. S is the map's median local power at that
// degree. Waves of that length are damped there whichever way they run. scan_stripes.c filters by direction too.

#include "example.h"

// The signal's band-limit, the window's, and the stripes in a whole turn of longitude. A test builds a smaller case.
#ifndef SIZES
#define SIZES LF = 96, LH = 18, WAVES = 60
#endif
enum { SIZES };

static double theta[PLACES], phi[PLACES];

// The distance from the region's centre, at 0 N 200 E, in units of its radius.
static double distance(int i) { return acos(sin(theta[i]) * cos(phi[i] - 200 * PI / 180)) / 0.6; }

static void make_stripes(double phase, slsht_complex *stripes) {
  static double map[PLACES];
  for (int i = 0; i < PLACES; i++)
    map[i] = distance(i) < 1 ? 3000 * pow(cos(distance(i) * PI / 2), 2) * cos(WAVES * phi[i] + phase) : 0;
  // This map holds degrees up to ONE_DEGREE, which is enough for the stripes.
  const int lmax = (int)fmin(LF, ONE_DEGREE);
  check(slsht_sphere_analyze_real(NULL, SLSHT_SPHERE_DH2, ONE_DEGREE, map, PLACES, lmax, stripes, COUNT(lmax)));
}

static int rising(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void report(const char *when, const slsht_complex *signal, const slsht_complex *truth) {
  static slsht_complex difference[COUNT(LF)];
  static double map[PLACES];
  for (int i = 0; i < COUNT(LF); i++) difference[i] = signal[i] - truth[i];
  check(slsht_sphere_synthesize_real(NULL, LF, difference, COUNT(LF), SLSHT_SPHERE_DH2, ONE_DEGREE, map, PLACES));
  double squares[2] = {0}, areas[2] = {0};
  for (int i = 0; i < PLACES; i++) {
    squares[distance(i) >= 1] += sin(theta[i]) * map[i] * map[i];
    areas[distance(i) >= 1] += sin(theta[i]);
  }
  printf("%s: rms error %.1f m in the region, %.1f m outside\n", when, sqrt(squares[0] / areas[0]),
         sqrt(squares[1] / areas[1]));
}

int main(int argc, char **argv) {
  require(argc == 3, "usage: stripes data/earth_topography.txt PLATES");
  static slsht_complex earth[COUNT(LF)], striped[COUNT(LF)], model[COUNT(LF)], clean[COUNT(LF)], window[COUNT(LH)];
  check(slsht_read_coefficients(argv[1], SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, LF, earth, COUNT(LF)));
  check(slsht_sphere_coordinates(SLSHT_SPHERE_DH2, ONE_DEGREE, theta, PLACES, phi, PLACES));
  make_stripes(1.0, striped);
  make_stripes(0.0, model);
  for (int i = 0; i < COUNT(LF); i++) striped[i] += earth[i];

  double concentration;
  slsht_grid *grid;
  slsht_plan *plan;
  int64_t rotations;
  check(slsht_window_ellipse(NULL, LH, 0.45, 0.5, 1, window, COUNT(LH), &concentration, 1));
  check(slsht_grid_new(SLSHT_GRID_GAUSS_LEGENDRE, LH, &grid));
  check(slsht_grid_len(grid, &rotations));
  check(slsht_plan_new(NULL, LF, LH, window, COUNT(LH), grid, &plan));

  // One degree at a time, so that only two rows are ever held. Each call adds its share to `clean`.
  double *power = zeros(2 * rotations, sizeof *power), *weights = power + rotations;
  for (int l = 0; l <= LF + LH; l++) {
    const slsht_range range = {l, l, -l, l};
    check(slsht_power(plan, striped, COUNT(LF), &range, power, rotations));
    check(slsht_power(plan, model, COUNT(LF), &range, weights, rotations));
    qsort(power, rotations, sizeof *power, rising);
    const double typical = power[rotations / 2];
    for (int64_t i = 0; i < rotations; i++) weights[i] = typical / (typical + weights[i]);
    check(slsht_filter(plan, striped, COUNT(LF), &range, weights, rotations, clean, COUNT(LF)));
  }
  report("before", striped, earth);
  report("after", clean, earth);

  FILE *plates = open_plates(argv[2]);
  write_signal(plates, "The Earth (m)", 7000, LF, earth);
  write_signal(plates, "With stripes in the Pacific", 7000, LF, striped);
  write_signal(plates, "Filtered", 7000, LF, clean);
  free(power);
  slsht_plan_free(plan);
  slsht_grid_free(grid);
  return fclose(plates) != 0;
}
