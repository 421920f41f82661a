// A masked HEALPix map goes in, and a map of bandpowers comes out. The simulated sky's power is 1 + 0.5 x times a known
// spectrum, and it is seen through a beam, pixels and noise.

#include "sky.h"

// The sky is drawn on pixels a quarter as wide, and averaged. In NESTED order a pixel's parts lie together.
enum { PARTS = 16, FINE = PARTS * PIXELS, SAMPLING = SLSHT_SPHERE_HEALPIX_NESTED };

static double fine[FINE], theta[PIXELS], phi[PIXELS], map[PIXELS], mask[PIXELS], variance[PIXELS];
static double bandpowers[BANDS * DISCS], coverage[DISCS], amplitude[DISCS];
static slsht_complex truth[LEN];

int main(int argc, char **argv) {
  require(argc == 2, "usage: masked_sky PLATES");
  const double beam_sigma = 0.5 * PI / 180, pixel_area = 4 * PI / PIXELS, noise = 0.2;
  double spectrum[LMAX + 1], beam[LMAX + 1];
  for (int l = 0; l <= LMAX; l++) {
    spectrum[l] = model_at(l) * exp(-l * (l + 1) * beam_sigma * beam_sigma);
    // The beam includes the pixel window. This is a square pixel's, to second order.
    beam[l] = exp(-l * (l + 1) * (beam_sigma * beam_sigma / 2 + pixel_area / 24));
  }
  simulate(spectrum, truth);
  check(slsht_sphere_synthesize_real(NULL, LMAX, truth, LEN, SAMPLING, 4 * NSIDE, fine, FINE));
  check(slsht_sphere_coordinates(SAMPLING, NSIDE, theta, PIXELS, phi, PIXELS));
  for (int i = 0; i < FINE; i++)
    map[i / PARTS] += fine[i] / PARTS * sqrt(1 + 0.5 * across(theta[i / PARTS], phi[i / PARTS]));
  for (int i = 0; i < PIXELS; i++) map[i] += noise * gaussian(), mask[i] = mask_at(theta[i]), variance[i] = noise * noise;

  slsht_survey *survey = survey_of(SAMPLING, 0, mask, beam, variance);
  estimate(survey, map, 1, bandpowers, coverage);
  slsht_survey_free(survey);
  for (int i = 0; i < DISCS; i++) amplitude[i] = amplitude_at(bandpowers, i);
  print_fit("amplitude", amplitude, coverage);

  FILE *plates = open_plates(argv[1]);
  write_raster(plates, "Coverage of each disc", 1, DISC_ROWS, coverage);
  write_raster(plates, "Bandpower over the model; 1 + 0.5 x went in", 1.7, DISC_ROWS, amplitude);
  return fclose(plates) != 0;
}
