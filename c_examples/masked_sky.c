// A masked HEALPix map goes in, and a map of bandpowers comes out. The simulated sky's power is 1 + 0.5 x times a known
// spectrum, and it is seen twice through a beam, pixels and noise. Each step that the caller must take is numbered.

#include "sky.h"

// The sky is drawn on pixels a quarter as wide, and averaged. In NESTED order a pixel's parts lie together.
enum { PARTS = 16, FINE = PARTS * PIXELS, SAMPLING = SLSHT_SPHERE_HEALPIX_NESTED };

static double fine[FINE], theta[PIXELS], phi[PIXELS], sky[PIXELS], mask[PIXELS], seen[PIXELS];
static slsht_complex truth[LEN], signals[2][LEN], mask_signal[LEN];

int main(int argc, char **argv) {
  require(argc == 2, "usage: masked_sky PLATES");
  const double beam_sigma = 0.5 * PI / 180, pixel_area = 4 * PI / PIXELS, noise = 0.2;
  double spectrum[LMAX + 1] = {0}, shape[LMAX + 1];
  for (int l = 2; l <= LMAX; l++) spectrum[l] = exp(-l * (l + 1) * beam_sigma * beam_sigma) / pow(l + 10, 2);
  simulate(spectrum, truth);
  check(slsht_sphere_synthesize_real(NULL, LMAX, truth, LEN, SAMPLING, 4 * NSIDE, fine, FINE));
  check(slsht_sphere_coordinates(SAMPLING, NSIDE, theta, PIXELS, phi, PIXELS));
  for (int i = 0; i < FINE; i++)
    sky[i / PARTS] += fine[i] / PARTS * sqrt(1 + 0.5 * across(theta[i / PARTS], phi[i / PARTS]));

  // 1. Apodize the mask.
  for (int i = 0; i < PIXELS; i++) mask[i] = mask_at(theta[i]);
  check(slsht_sphere_analyze_real(NULL, SAMPLING, NSIDE, mask, PIXELS, LMAX, mask_signal, LEN));
  // 2. Multiply each map by it.
  for (int half = 0; half < 2; half++) {
    for (int i = 0; i < PIXELS; i++) seen[i] = mask[i] * (sky[i] + noise * gaussian());
    check(slsht_sphere_analyze_real(NULL, SAMPLING, NSIDE, seen, PIXELS, LMAX, signals[half], LEN));
  }
  // 3. Put the beam and the pixel window, both squared, in the shape. This is a square pixel's, to second order.
  for (int l = 0; l <= LMAX; l++) shape[l] = spectrum[l] * exp(-l * (l + 1) * pixel_area / 12);
  // 4. Take the cross-spectrum of the two maps, in which their noise cancels.
  const int32_t spins[] = {0, 0}, pair[] = {0, 1};

  static double bandpowers[BANDS * DISCS], coverage[DISCS], amplitude[DISCS];
  slsht_plan *plan = discs();
  check(slsht_bandpowers(plan, signals[0], 2 * LEN, spins, 2, pair, 2, BAND_EDGES, 2 * BANDS, mask_signal, LEN, shape,
                         LMAX + 1, bandpowers, BANDS * DISCS, coverage, DISCS));
  slsht_plan_free(plan);
  for (int i = 0; i < DISCS; i++) amplitude[i] = mean_bandpower(bandpowers, i);
  print_fit("amplitude", amplitude, coverage);

  FILE *plates = open_plates(argv[1]);
  write_signal(plates, "One masked map", 2, LMAX, signals[0]);
  write_raster(plates, "Coverage of each disc", 1, DISC_ROWS, coverage);
  write_raster(plates, "Bandpower over the model; 1 + 0.5 x went in", 1.7, DISC_ROWS, amplitude);
  return fclose(plates) != 0;
}
