// Filters and fits a sky at nside 16 as docs/advice.md says, with the places shared among the ranks.
// It reads sky.bin, and writes the filtered map and then the logarithm of each place's amplitude to out.bin.

#include "../../c_examples/example.h"
#include <mpi.h>

enum { NSIDE = 16, PIXELS = 12 * NSIDE * NSIDE, LMAX = 47, DISC_NSIDE = 4, DISCS = 192, BANDS = 3 };

int main(int argc, char **argv) {
  static double sky[PIXELS], out[PIXELS + DISCS], gains[BANDS * DISCS], powers[BANDS * DISCS], flat[LMAX + 1];
  const int32_t bands[] = {2, 11, 12, 21, 22, 31}, pair[] = {0, 0};
  int rank, ranks, provided;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  FILE *file = fopen("sky.bin", "rb");
  require(file && fread(sky, sizeof *sky, PIXELS, file) == PIXELS && fclose(file) == 0, "cannot read sky.bin");

  slsht_samples *samples;
  slsht_survey *survey;
  slsht_grid *grid;
  slsht_plan *all, *own;
  int64_t first, count;
  check(slsht_samples_from_sphere(SLSHT_SPHERE_HEALPIX_RING, NSIDE, &samples));
  check(slsht_survey_new(samples, &survey));
  check(slsht_survey_add_field(survey, 0, NULL, 0, NULL, 0, NULL, 0));
  check(slsht_survey_detrend(survey, 0, 1));
  check(slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, DISC_NSIDE, (double[]){0}, 1, &grid));
  check(slsht_plan_patch(NULL, LMAX, 0, (slsht_complex[]){1}, 1, (double[]){1}, 1, 0.7, 0.7, grid, &all));
  check(slsht_grid_split(grid, ranks, rank, &first, &count));

  slsht_filterbank *bank;
  for (int band = 0; band < BANDS; band++)
    for (int64_t disc = first; disc < first + count; disc++) gains[band * DISCS + disc] = band + 1;
  check(slsht_filterbank_new(all, survey, bands, 2 * BANDS, 1, &bank));
  check(slsht_filterbank_apply(bank, sky, PIXELS, pair, 2, gains, BANDS * DISCS, out, PIXELS));

  slsht_estimator *estimator;
  for (int l = 0; l <= LMAX; l++) flat[l] = 1;
  check(slsht_plan_subset(all, first, count, &own));
  check(slsht_estimator_new(own, survey, pair, 2, bands, 2 * BANDS, flat, LMAX + 1, &estimator));
  check(slsht_estimate(estimator, sky, PIXELS, powers, BANDS * count, NULL, 0));
  check(slsht_estimator_fit(estimator, powers, BANDS * count, 0, 1, BANDS - 1, NULL, 0, flat, LMAX + 1,
                            out + PIXELS + first, count, NULL, 0, NULL, 0));

  MPI_Allreduce(MPI_IN_PLACE, out, PIXELS + DISCS, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) {
    file = fopen("out.bin", "wb");
    require(file && fwrite(out, sizeof out, 1, file) == 1 && fclose(file) == 0, "cannot write out.bin");
  }
  slsht_estimator_free(estimator), slsht_filterbank_free(bank);
  slsht_plan_free(own), slsht_plan_free(all);
  slsht_grid_free(grid), slsht_survey_free(survey), slsht_samples_free(samples);
  MPI_Finalize();
}
