// Reads a HEALPix map from a FITS file with chealpix, and prints its local spectrum at three places.
// Link with -lchealpix -lcfitsio.

#include "example.h"
#include <chealpix.h>

enum { LH = 8, POINTS = 3 };

int main(int argc, char **argv) {
  require(argc == 2, "usage: healpix MAP.fits");
  long nside;
  char coordinates[80], ordering[80];
  float *pixels = read_healpix_map(argv[1], &nside, coordinates, ordering);
  require(pixels != NULL, "cannot read the map");
  const int lf = 2 * nside;
  const int64_t len = nside2npix(nside);
  double *map = zeros(len, sizeof *map);
  for (int64_t i = 0; i < len; i++) map[i] = pixels[i];

  const int32_t sampling = ordering[0] == 'N' ? SLSHT_SPHERE_HEALPIX_NESTED : SLSHT_SPHERE_HEALPIX_RING;
  slsht_complex *signal = zeros(COUNT(lf), sizeof *signal), window[COUNT(LH)];
  check(slsht_sphere_analyze_real(NULL, sampling + SLSHT_SPHERE_MISSING_AS_ZERO, nside, map, len, lf, signal,
                                  COUNT(lf)));

  // The north pole, and a place on the equator with the window north-south and then east-west.
  const double euler[3 * POINTS] = {0, 0, 0, 1, PI / 2, 0, 1, PI / 2, PI / 2};
  double concentration, *power = zeros((lf + 1) * POINTS, sizeof *power);
  slsht_grid *grid;
  slsht_plan *plan;
  check(slsht_window_ellipse(NULL, LH, 0.6, 0.8, 1, window, COUNT(LH), &concentration, 1));
  check(slsht_grid_from_points(euler, 3 * POINTS, &grid));
  check(slsht_plan_new(NULL, lf, LH, window, COUNT(LH), grid, &plan));
  check(slsht_power(plan, signal, COUNT(lf), &(slsht_range){0, lf, -lf, lf}, power, (lf + 1) * POINTS));

  // The window has unit energy, so this factor gives the scale of C_l.
  printf("# l, and the local C_l at each place\n");
  for (int l = 0; l <= lf; l++) {
    const double *row = power + l * POINTS, factor = 4 * PI / (2 * l + 1);
    printf("%4d %.10e %.10e %.10e\n", l, factor * row[0], factor * row[1], factor * row[2]);
  }
  slsht_plan_free(plan);
  slsht_grid_free(grid);
  free(power), free(signal), free(map), free(pixels);
}
