// The paper's Example 1: two thin patches of short waves lie on a smooth map of the Earth. Each shows most when the
// window lies along it.

#include "example.h"
#include <complex.h>

enum { SMOOTH = 30, LF = 128, LH = 18, ORDER = 20, FINE = 720 };

static const double FOCUS = PI / 6, SEMI_MAJOR = PI / 6 + PI / 240;

// Whether a point is in the ellipse, from its components toward the centre and along the long axis.
static int inside(double centre, double along) {
  const double near = centre * cos(FOCUS), off = along * sin(FOCUS);
  return acos(fmax(-1, fmin(1, near + off))) + acos(fmax(-1, fmin(1, near - off))) <= 2 * SEMI_MAJOR;
}

static void scale_to(double norm, slsht_complex *signal) {
  double energy = 0;
  for (int i = 0; i < COUNT(LF); i++) energy += creal(signal[i] * conj(signal[i]));
  for (int i = 0; i < COUNT(LF); i++) signal[i] *= norm / sqrt(energy);
}

// Degrees 40 to 45, cut to a north-south ellipse at 90 E and an east-west one at 270 E.
static void make_patches(slsht_complex *patches) {
  int64_t len;
  check(slsht_sphere_len(SLSHT_SPHERE_MW, FINE, &len));
  double *map = zeros(3 * len, sizeof *map), *theta = map + len, *phi = theta + len;
  for (int l = 40; l <= 45; l++) patches[l * l + l + ORDER] = patches[l * l + l - ORDER] = 1;
  check(slsht_sphere_synthesize_real(NULL, LF, patches, COUNT(LF), SLSHT_SPHERE_MW, FINE, map, len));
  check(slsht_sphere_coordinates(SLSHT_SPHERE_MW, FINE, theta, len, phi, len));
  for (int64_t i = 0; i < len; i++) {
    const double x = sin(theta[i]) * cos(phi[i]), y = sin(theta[i]) * sin(phi[i]), z = cos(theta[i]);
    if (!inside(y, z) && !inside(-y, x)) map[i] = 0;
  }
  check(slsht_sphere_analyze_real(NULL, SLSHT_SPHERE_MW, FINE, map, len, LF, patches, COUNT(LF)));
  free(map);
}

int main(int argc, char **argv) {
  require(argc == 3, "usage: two_regions data/earth_topography.txt PLATES");
  static slsht_complex earth[COUNT(LF)], patches[COUNT(LF)], signal[COUNT(LF)], window[COUNT(LH)];
  check(slsht_read_coefficients(argv[1], SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, SMOOTH, earth, COUNT(SMOOTH)));
  make_patches(patches);
  scale_to(1000, earth);
  scale_to(250, patches);
  for (int i = 0; i < COUNT(LF); i++) signal[i] = earth[i] + patches[i];

  double concentration;
  check(slsht_window_ellipse(NULL, LH, FOCUS, SEMI_MAJOR, 1, window, COUNT(LH), &concentration, 1));
  slsht_grid *grid = one_degree_grid((double[]){0, 100 * PI / 201}, 2);
  slsht_plan *plan;
  check(slsht_plan_new(NULL, LF, LH, window, COUNT(LH), grid, &plan));
  static double power[5][2][PLACES], odd[2][PLACES];
  check(slsht_power(plan, signal, COUNT(LF), &(slsht_range){41, 45, ORDER, ORDER}, &power[0][0][0], 10 * PLACES));
  for (int turn = 0; turn < 2; turn++) {
    for (int i = 0; i < PLACES; i++) odd[turn][i] = power[0][turn][i] + power[2][turn][i] + power[4][turn][i];
    printf("gamma = %s: %.0f at R1, %.0f at R2\n", turn ? "100 pi/201" : "0", odd[turn][90 * COLUMNS + 90],
           odd[turn][90 * COLUMNS + 270]);
  }

  FILE *plates = open_plates(argv[2]);
  write_signal(plates, "The Earth to degree 30", 600, LF, earth);
  write_signal(plates, "Two patches of degrees 40-45", 600, LF, patches);
  write_signal(plates, "Their sum, which is analysed", 600, LF, signal);
  write_plate(plates, "Degrees 41, 43, 45, order 20, window north-south", 1100, odd[0]);
  write_plate(plates, "Degrees 41, 43, 45, order 20, window east-west", 1100, odd[1]);
  slsht_plan_free(plan);
  slsht_grid_free(grid);
  return fclose(plates) != 0;
}
