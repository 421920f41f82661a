// Mars's spectrogram, shared among MPI ranks, and part of its distribution written to one .npy file.

#include "example.h"
#include <slsht_mpi.h>

enum { LF = 64, LH = 8 };

int main(int argc, char **argv) {
  int rank, provided;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  require(argc == 3, "usage: mpi_power data/mars_topography.txt OUT.npy");

  // Every rank holds the whole signal, and makes the same plan.
  static slsht_complex mars[COUNT(LF)], window[COUNT(LH)];
  double concentration, total = 0;
  slsht_plan *plan = NULL;
  int64_t len = 0;
  slsht_status status = slsht_read_coefficients(argv[1], SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, LF, mars,
                                                COUNT(LF));
  mars[0] = mars[2 * 2 + 2] = 0;
  if (!status) status = slsht_window_ellipse(NULL, LH, 0.6, 0.8, 1, window, COUNT(LH), &concentration, 1);
  if (!status) status = slsht_plan_new(NULL, LF, LH, window, COUNT(LH), NULL, &plan);
  if (!status) status = slsht_power_len(plan, NULL, &len);
  check(slsht_mpi_agree(MPI_COMM_WORLD, status));

  double *power = zeros(len, sizeof *power);
  check(slsht_mpi_power(MPI_COMM_WORLD, plan, mars, COUNT(LF), NULL, power, len));
  check(slsht_mpi_write_npy(MPI_COMM_WORLD, plan, mars, COUNT(LF), &(slsht_range){20, 25, -25, 25}, argv[2]));
  for (int64_t i = 0; i < len; i++) total += power[i];
  if (rank == 0) printf("total power %.12e\n", total);
  free(power);
  slsht_plan_free(plan);
  MPI_Finalize();
}
