// The paper's Example 2: short wavelengths pick out Valles Marineris, most of all when the window lies along it, and
// long ones pick out Olympus Mons. Then the direction of the terrain at each place, which runs along the canyon.

#include "example.h"

enum { LF = 128, LH = 60, ORDER = 15 };

// Draws the topography with a stroke along the crests in each disc of 9 degrees, fading where chance would give as
// much.
static void write_directions(FILE *plates, const slsht_complex *mars) {
  enum { DISC_ROWS = 45, DISCS = 2 * DISC_ROWS * DISC_ROWS };
  static double theta[DISCS], phi[DISCS], angle[DISCS], strength[DISCS], chance[DISCS];
  const int32_t band[] = {40, 120};
  slsht_grid *grid;
  slsht_plan *plan;
  check(slsht_grid_from_sphere(SLSHT_SPHERE_RASTER, DISC_ROWS, (double[]){0}, 1, &grid));
  check(slsht_plan_patch(NULL, LF, 0, (slsht_complex[]){1}, 1, (double[]){1}, 1, 9 * PI / 180, 7 * PI / 180, grid,
                         &plan));
  check(slsht_anisotropy(plan, mars, COUNT(LF), band, 2, angle, DISCS, strength, DISCS, chance, DISCS));
  check(slsht_sphere_coordinates(SLSHT_SPHERE_RASTER, DISC_ROWS, theta, DISCS, phi, DISCS));
  write_signal(plates, "Mars: the direction of the terrain at degrees 40-120, over the topography (m)", 8000, LF, mars);
  fprintf(plates, "strokes");
  for (int i = 0; i < DISCS; i++)
    fprintf(plates, " %.4f %.4f %.4f %.2f", phi[i], theta[i], angle[i], fmin(fmax(strength[i] / chance[i] - 1.5, 0),
                                                                             1));
  fprintf(plates, "\n");

  // An azimuth runs clockwise from north, and the angle the other way.
  const int canyon = 102 / 4 * 2 * DISC_ROWS + 294 / 4;
  printf("At Valles Marineris the terrain runs at an azimuth of %.0f degrees, with %.1f times the strength of chance.\n",
         180 - angle[canyon] * 180 / PI, strength[canyon] / chance[canyon]);
  slsht_plan_free(plan);
  slsht_grid_free(grid);
}

int main(int argc, char **argv) {
  require(argc == 3, "usage: mars data/mars_topography.txt PLATES");
  static slsht_complex mars[COUNT(LF)], window[COUNT(LH)], turned[COUNT(LH)];
  check(slsht_read_coefficients(argv[1], SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, LF, mars, COUNT(LF)));
  mars[0] = mars[2 * 2 + 2] = 0; // The mean radius and the flattening.

  double concentration;
  check(slsht_window_ellipse(NULL, LH, PI / 16, PI / 15, 1, window, COUNT(LH), &concentration, 1));
  printf("The window has %.2f%% of its energy in the ellipse.\n", 100 * concentration);

  slsht_grid *grid = one_degree_grid((double[]){0, PI / 2}, 2);
  slsht_plan *plan;
  check(slsht_plan_new(NULL, LF, LH, window, COUNT(LH), grid, &plan));
  static double power[2][2][PLACES]; // [band][gamma][place]
  const int32_t bands[] = {80, 85, 20, 25};
  const slsht_range range = {20, 85, ORDER, ORDER};
  check(slsht_band_power(plan, mars, COUNT(LF), &range, bands, 4, &power[0][0][0], 4 * PLACES));

  FILE *plates = open_plates(argv[2]);
  check(slsht_rotate(NULL, LH, window, COUNT(LH), PI, PI / 2, PI / 2, turned, COUNT(LH)));
  for (int band = 0; band < 2; band++) {
    if (band == 0) write_signal(plates, "Mars: topography (m)", 8000, LF, mars);
    if (band == 1) write_signal(plates, "The window at 180°E, γ = π/2", 10, LH, turned);
    const int first = bands[2 * band], last = bands[2 * band + 1];
    const int peaks[] = {peak_of(power[band][0]), peak_of(power[band][1])};
    for (int turn = 0; turn < 2; turn++) {
      const int latitude = 90 - peaks[turn] / COLUMNS;
      printf("degrees %d-%d, gamma = %s: peak %.3e at %d%c %dE\n", first, last, turn ? "pi/2" : "0",
             power[band][turn][peaks[turn]], abs(latitude), latitude < 0 ? 'S' : 'N', peaks[turn] % COLUMNS);
      char title[100];
      snprintf(title, sizeof title, "Power, degrees %d-%d, order %d, window %s", first, last, ORDER,
               turn ? "east-west" : "north-south");
      write_plate(plates, title, fmax(power[band][0][peaks[0]], power[band][1][peaks[1]]), power[band][turn]);
    }
  }
  slsht_plan_free(plan);
  slsht_grid_free(grid);
  write_directions(plates, mars);
  return fclose(plates) != 0;
}
