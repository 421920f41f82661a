// A masked, polarized sky whose ratio of BB to EE is 0.5 + 0.3 x, and the map that recovers that ratio.

#include "sky.h"

enum { SAMPLING = SLSHT_SPHERE_HEALPIX_RING };

// Q and U of a sky of pure E, and then of one of pure B.
static double theta[PIXELS], phi[PIXELS], mask[PIXELS], maps[2][2 * PIXELS];
static double bandpowers[3 * BANDS * DISCS], coverage[DISCS], ee[DISCS], ratio[DISCS];
static slsht_complex mode[LEN], nothing[LEN];

int main(int argc, char **argv) {
  require(argc == 2, "usage: polarized_sky PLATES");
  double spectrum[LMAX + 1];
  for (int l = 0; l <= LMAX; l++) spectrum[l] = model_at(l);
  for (int is_b = 0; is_b < 2; is_b++) {
    simulate(spectrum, mode);
    check(slsht_sphere_synthesize_spin(NULL, LMAX, 2, is_b ? nothing : mode, LEN, is_b ? mode : nothing, LEN, SAMPLING,
                                       NSIDE, maps[is_b], PIXELS, maps[is_b] + PIXELS, PIXELS));
  }
  check(slsht_sphere_coordinates(SAMPLING, NSIDE, theta, PIXELS, phi, PIXELS));
  for (int i = 0; i < PIXELS; i++) mask[i] = mask_at(theta[i]);
  for (int i = 0; i < 2 * PIXELS; i++)
    maps[0][i] += maps[1][i] * sqrt(0.5 + 0.3 * across(theta[i % PIXELS], phi[i % PIXELS]));

  slsht_survey *survey = survey_of(SAMPLING, 2, mask, NULL, NULL);
  estimate(survey, maps[0], 2, bandpowers, coverage);
  slsht_survey_free(survey);
  for (int i = 0; i < DISCS; i++) {
    ee[i] = amplitude_at(bandpowers, i);
    ratio[i] = amplitude_at(bandpowers + BANDS * DISCS, i) / ee[i];
  }
  print_fit("EE", ee, coverage);
  print_fit("BB / EE", ratio, coverage);

  FILE *plates = open_plates(argv[1]);
  write_raster(plates, "EE over the model; 1 went in", 1.7, DISC_ROWS, ee);
  write_raster(plates, "BB / EE; 0.5 + 0.3 x went in", 1, DISC_ROWS, ratio);
  return fclose(plates) != 0;
}
