// The admittance of Mars's gravity over its topography at Valles Marineris, as a long window is turned.

#include "gravity.h"

enum { LF = 90, TAPERS = 2, TURNS = 6, BANDS = 2, LEN = BANDS * TURNS };

int main(int argc, char **argv) {
  require(argc == 3, "usage: admittance data/mars_gravity.txt data/mars_topography.txt");
  static slsht_complex gravity[COUNT(LF)], height[COUNT(LF)];
  read_gravity_and_height(argv[1], argv[2], LF, gravity, height);

  int32_t lh;
  const double focus = 0.45, semi_major = 0.5;
  check(slsht_window_ellipse_lmax(NULL, focus, semi_major, 0.95, TAPERS, &lh));
  slsht_complex *windows = zeros(TAPERS * COUNT(lh), sizeof *windows);
  double concentrations[TAPERS], gamma[TURNS];
  check(slsht_window_ellipse(NULL, lh, focus, semi_major, TAPERS, windows, TAPERS * COUNT(lh), concentrations, TAPERS));
  for (int turn = 0; turn < TURNS; turn++) gamma[turn] = turn * PI / TURNS;
  slsht_grid *grid;
  slsht_plan *plan;
  check(slsht_grid_from_axes((double[]){290 * PI / 180}, 1, (double[]){100 * PI / 180}, 1, gamma, TURNS, &grid));
  check(slsht_plan_multitaper(NULL, LF, lh, windows, TAPERS * COUNT(lh), concentrations, TAPERS, grid, &plan));

  // Below lh the lowest degrees leak in, and above LF - lh the window needs degrees that the data lack.
  const int32_t bands[] = {lh, LF / 2, LF / 2 + 1, LF - lh};
  slsht_complex cross[LEN];
  double gravity_power[LEN], height_power[LEN], admittance[LEN], correlation[LEN];
  check(slsht_band_cross_power(plan, gravity, COUNT(LF), height, COUNT(LF), NULL, bands, 2 * BANDS, cross, LEN,
                               gravity_power, LEN, height_power, LEN));
  check(slsht_admittance(cross, LEN, gravity_power, LEN, height_power, LEN, admittance, LEN, correlation, LEN));
  printf("window lmax %d\ndegrees  azimuth  mGal/km  correlation\n", lh);
  // An azimuth runs clockwise from north, and gamma the other way.
  for (int i = 0; i < LEN; i++)
    printf("%3d-%-3d %8d %8.2f %12.4f\n", bands[i / TURNS * 2], bands[i / TURNS * 2 + 1],
           (TURNS - i % TURNS) % TURNS * 180 / TURNS, admittance[i], correlation[i]);
  free(windows);
  slsht_plan_free(plan);
  slsht_grid_free(grid);
}
