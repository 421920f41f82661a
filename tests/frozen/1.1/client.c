// A client of release 1.1. A hemisphere of unit energy on the constant 1 has half of its power at degree 0.

#include <assert.h>
#include <math.h>
#include <slsht.h>
#include <stdio.h>

int main(void) {
  const double pi = acos(-1), gamma = 0, weight = 1;
  const slsht_complex one = 1;
  const int32_t spins[] = {0}, pair[] = {0, 0}, band[] = {0, 0};
  slsht_complex signal[1] = {sqrt(4 * pi)};
  double spectra[12], bandpowers[12], coverage[12], same, angle[12], strength[12], chance[12], rose[24];
  slsht_grid *grid;
  slsht_plan *plan;
  assert(!slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, 1, &gamma, 1, &grid));
  assert(!slsht_plan_patch(NULL, 0, 0, &one, 1, &weight, 1, pi / 2, 0, grid, &plan));
  assert(!slsht_spectra(plan, signal, 1, spins, 1, pair, 2, band, 2, spectra, 12, NULL, 0));
  assert(!slsht_bandpowers(plan, signal, 1, spins, 1, pair, 2, band, 2, NULL, 0, NULL, 0, bandpowers, 12, coverage, 12));
  assert(!slsht_coupling(plan, 0, 0, &same, 1, NULL, 0));
  assert(!slsht_anisotropy(plan, signal, 1, band, 2, angle, 12, strength, 12, chance, 12));
  assert(!slsht_rose(plan, signal, 1, NULL, 0, band, 2, 2, rose, 24));
  assert(fabs(same - 1 / (8 * pi)) < 1e-12);
  for (int i = 0; i < 12; i++) {
    assert(fabs(spectra[i] - 0.5) < 1e-9 && fabs(bandpowers[i] - 4 * pi) < 1e-8 && coverage[i] == 1);
    assert(strength[i] == 0 && fabs(rose[i] - 0.25) < 1e-9);
  }
  slsht_plan_free(plan);
  slsht_grid_free(grid);
  puts("done");
}
