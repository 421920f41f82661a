// The bandpowers of a polarized sky, with the discs shared among MPI ranks.
//
// SKY holds I, Q and U in RING order, as raw floats. Every rank maps that one file, and an estimate reads only what its
// own discs touch, so a node holds at most one copy. OUT gets raw doubles, as [disc][TT, EE, BB][band].

#define _POSIX_C_SOURCE 200809L
#include "example.h"
#include <fcntl.h>
#include <slsht_mpi.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SIGNALS = 3, BANDS = 7, WIDTH = 18, DISC_NSIDE = 4, ROW = SIGNALS * BANDS };

int main(int argc, char **argv) {
  int rank, ranks, provided;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  require(argc == 4 && ranks <= 12 * DISC_NSIDE * DISC_NSIDE, "usage: mpi_bandpowers SKY NSIDE OUT, on up to 192 ranks");
  const int32_t nside = atoi(argv[2]), lmax = 3 * nside - 1, pairs[] = {0, 0, 1, 1, 2, 2};
  const int64_t maps_len = SIGNALS * 12 * (int64_t)nside * nside, shapes_len = SIGNALS * (lmax + 1);
  const int file = open(argv[1], O_RDONLY);
  require(file >= 0 && lseek(file, 0, SEEK_END) == maps_len * (off_t)sizeof(float), "SKY is not three maps of NSIDE");
  const float *maps = mmap(NULL, maps_len * sizeof(float), PROT_READ, MAP_SHARED, file, 0);
  require(maps != MAP_FAILED, "cannot map SKY");
  int32_t bands[2 * BANDS];
  for (int band = 0; band < BANDS; band++) bands[2 * band] = 2 + band * WIDTH, bands[2 * band + 1] = 1 + (band + 1) * WIDTH;

  slsht_samples *samples = NULL;
  slsht_survey *survey = NULL;
  slsht_grid *grid = NULL;
  slsht_plan *all = NULL, *own = NULL;
  slsht_estimator *estimator = NULL;
  int64_t first = 0, count = 0;
  double *shapes = zeros(shapes_len, sizeof *shapes);
  slsht_status status = slsht_samples_from_sphere(SLSHT_SPHERE_HEALPIX_RING, nside, &samples);
  if (!status) status = slsht_survey_new(samples, &survey);
  if (!status) status = slsht_survey_add_field(survey, 0, NULL, 0, NULL, 0, NULL, 0);
  if (!status) status = slsht_survey_add_field(survey, 2, NULL, 0, NULL, 0, NULL, 0);
  if (!status) status = slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, DISC_NSIDE, (double[]){0}, 1, &grid);
  if (!status)
    status = slsht_plan_patch(NULL, lmax, 0, (slsht_complex[]){1}, 1, (double[]){1}, 1, PI / 9, PI / 18, grid, &all);
  // One rank fits the shapes on the whole plan, so that the result does not depend on the count of ranks.
  if (!status && rank == 0) status = slsht_fit_shapes_float(all, survey, maps, maps_len, shapes, shapes_len);
  check(slsht_mpi_agree(MPI_COMM_WORLD, status));
  MPI_Bcast(shapes, (int)shapes_len, MPI_DOUBLE, 0, MPI_COMM_WORLD);

  status = slsht_grid_split(grid, ranks, rank, &first, &count);
  double *found = zeros(count * ROW, sizeof *found), *by_disc = zeros(count * ROW, sizeof *by_disc);
  if (!status) status = slsht_plan_subset(all, first, count, &own);
  if (!status) status = slsht_estimator_new(own, survey, pairs, 6, bands, 2 * BANDS, shapes, shapes_len, &estimator);
  if (!status) status = slsht_estimate_float(estimator, maps, maps_len, found, count * ROW, NULL, 0);
  check(slsht_mpi_agree(MPI_COMM_WORLD, status));

  for (int64_t i = 0; i < count * ROW; i++) by_disc[i] = found[i % ROW * count + i / ROW];
  MPI_File out;
  MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_ARE_FATAL);
  MPI_File_open(MPI_COMM_WORLD, argv[3], MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &out);
  MPI_File_set_size(out, 0);
  MPI_File_write_at_all(out, first * ROW * sizeof(double), by_disc, (int)count * ROW, MPI_DOUBLE, MPI_STATUS_IGNORE);
  MPI_File_close(&out);

  free(by_disc), free(found), free(shapes);
  slsht_estimator_free(estimator);
  slsht_plan_free(own), slsht_plan_free(all);
  slsht_grid_free(grid), slsht_survey_free(survey), slsht_samples_free(samples);
  MPI_Finalize();
}
