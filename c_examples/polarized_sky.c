// A masked, polarized sky whose ratio of BB to EE is 0.5 + 0.3 x, and the map that recovers that ratio.

#include "sky.h"

enum { SAMPLING = SLSHT_SPHERE_HEALPIX_RING };

static double theta[PIXELS], phi[PIXELS], mask[PIXELS], q[2][PIXELS], u[2][PIXELS];
static slsht_complex mode[LEN], nothing[LEN], signals[2][LEN], mask_signal[LEN];

int main(int argc, char **argv) {
  require(argc == 2, "usage: polarized_sky PLATES");
  double spectrum[LMAX + 1] = {0};
  for (int l = 2; l <= LMAX; l++) spectrum[l] = 1 / pow(l + 10, 2);
  // The first maps are pure E, and the second pure B.
  simulate(spectrum, mode);
  check(slsht_sphere_synthesize_spin(NULL, LMAX, 2, mode, LEN, nothing, LEN, SAMPLING, NSIDE, q[0], PIXELS, u[0],
                                     PIXELS));
  simulate(spectrum, mode);
  check(slsht_sphere_synthesize_spin(NULL, LMAX, 2, nothing, LEN, mode, LEN, SAMPLING, NSIDE, q[1], PIXELS, u[1],
                                     PIXELS));
  check(slsht_sphere_coordinates(SAMPLING, NSIDE, theta, PIXELS, phi, PIXELS));
  for (int i = 0; i < PIXELS; i++) {
    const double share = sqrt(0.5 + 0.3 * across(theta[i], phi[i]));
    mask[i] = mask_at(theta[i]);
    q[0][i] = mask[i] * (q[0][i] + share * q[1][i]);
    u[0][i] = mask[i] * (u[0][i] + share * u[1][i]);
  }

  check(slsht_sphere_analyze_real(NULL, SAMPLING, NSIDE, mask, PIXELS, LMAX, mask_signal, LEN));
  check(slsht_sphere_analyze_spin(NULL, SAMPLING, NSIDE, 2, q[0], PIXELS, u[0], PIXELS, LMAX, signals[0], LEN,
                                  signals[1], LEN));
  const int32_t spins[] = {2, 2}, pairs[] = {0, 0, 1, 1};
  static double bandpowers[2][BANDS * DISCS], coverage[DISCS], ee[DISCS], ratio[DISCS];
  slsht_plan *plan = discs();
  check(slsht_bandpowers(plan, signals[0], 2 * LEN, spins, 2, pairs, 4, BAND_EDGES, 2 * BANDS, mask_signal, LEN,
                         spectrum,
                         LMAX + 1, bandpowers[0], 2 * BANDS * DISCS, coverage, DISCS));
  slsht_plan_free(plan);
  for (int i = 0; i < DISCS; i++) {
    ee[i] = mean_bandpower(bandpowers[0], i);
    ratio[i] = mean_bandpower(bandpowers[1], i) / ee[i];
  }
  print_fit("EE", ee, coverage);
  print_fit("BB / EE", ratio, coverage);

  FILE *plates = open_plates(argv[1]);
  write_signal(plates, "B of the masked sky", 1.5, LMAX, signals[1]);
  write_raster(plates, "EE over the model; 1 went in", 1.7, DISC_ROWS, ee);
  write_raster(plates, "BB / EE; 0.5 + 0.3 x went in", 1, DISC_ROWS, ratio);
  return fclose(plates) != 0;
}
