// A client for `cargo test`. The signal is the constant 1, so g is the rotated window and the power sums to its energy.

#include <assert.h>
#include <complex.h>
#include <math.h>
#include <slsht.h>
#include <stdio.h>
#include <string.h>

int main(void) {
  const double alpha = 0.4, beta = 1.1, euler[] = {alpha, beta, 2.0};
  const slsht_complex signal[] = {sqrt(4 * acos(-1))}, window[] = {3, 0, 4, 0};
  slsht_complex g[4];
  double power[2];
  slsht_grid *grid;
  slsht_plan *plan;
  assert(!slsht_grid_from_points(euler, 3, &grid));
  assert(!slsht_plan_new(NULL, 0, 1, window, 4, grid, &plan));

  assert(!slsht_forward(plan, signal, 1, NULL, g, 4));
  assert(cabs(g[0] - 3) < 1e-14 && cabs(g[2] - 4 * cos(beta)) < 1e-14);
  assert(cabs(g[3] + 4 * sin(beta) / sqrt(2) * cexp(-I * alpha)) < 1e-14);
  assert(!slsht_power(plan, signal, 1, NULL, power, 2));
  assert(fabs(power[0] - 9) < 1e-13 && fabs(power[1] - 16) < 1e-13);

  assert(slsht_forward(plan, signal, 1, NULL, g, 3) == SLSHT_ERROR_LENGTH && strstr(slsht_last_error(), "out_len"));
  slsht_plan_free(plan);
  slsht_grid_free(grid);
  puts("done");
}
