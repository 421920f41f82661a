// Mars's admittance and correlation by degree at Olympus Mons, with the admittance's error.

#include "gravity.h"

// At this band-limit the best window keeps 99% of its energy in a cap of 15 degrees.
enum { LF = 90, LH = 17, FIRST = LH + 3, LAST = LF - LH, LEN = LAST - FIRST + 1 };

int main(int argc, char **argv) {
  require(argc == 3, "usage: volcano data/mars_gravity.txt data/mars_topography.txt");
  static slsht_complex gravity[COUNT(LF)], height[COUNT(LF)], window[COUNT(LH)];
  read_gravity_and_height(argv[1], argv[2], LF, gravity, height);

  const double place[] = {226.2 * PI / 180, (90 - 18.6) * PI / 180, 0};
  double concentration;
  slsht_grid *grid;
  slsht_plan *plan;
  check(slsht_window_ellipse(NULL, LH, 0, 15 * PI / 180, 1, window, COUNT(LH), &concentration, 1));
  check(slsht_grid_from_points(place, 3, &grid));
  check(slsht_plan_new(NULL, LF, LH, window, COUNT(LH), grid, &plan));

  int32_t bands[2 * LEN];
  for (int i = 0; i < 2 * LEN; i++) bands[i] = FIRST + i / 2;
  slsht_complex cross[LEN];
  double gravity_power[LEN], height_power[LEN], admittance[LEN], correlation[LEN], error[LEN];
  check(slsht_band_cross_power(plan, gravity, COUNT(LF), height, COUNT(LF), NULL, bands, 2 * LEN, cross, LEN,
                               gravity_power, LEN, height_power, LEN));
  check(slsht_admittance(cross, LEN, gravity_power, LEN, height_power, LEN, admittance, LEN, correlation, LEN));
  check(slsht_admittance_error(correlation, LEN, gravity_power, LEN, height_power, LEN, bands, 2 * LEN, error, LEN));
  puts("degree  mGal/km   error  correlation");
  for (int i = 0; i < LEN; i++) printf("%6d %8.3f %7.3f %12.3f\n", FIRST + i, admittance[i], error[i], correlation[i]);
  slsht_plan_free(plan);
  slsht_grid_free(grid);
}
