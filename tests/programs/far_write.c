// One rank's part of a file that is far past 2^31 values, which no test could write whole. The file is sparse.

#include <assert.h>
#include <slsht_mpi.h>

int main(int argc, char **argv) {
  enum { LF = 2000, LEN = 2001 * 2001, ALPHAS = 600 };
  static double zeros[ALPHAS];
  slsht_complex *signal = calloc(LEN, sizeof *signal), one = 3.5449077018110318;
  slsht_grid *grid;
  slsht_plan *plan;
  slsht_mpi_detail_share share;
  slsht_mpi_detail_file file = {MPI_FILE_NULL, NULL};
  MPI_Init(&argc, &argv);
  signal[LEN - 1] = 5;
  assert(!slsht_grid_from_axes(zeros, ALPHAS, zeros, 1, zeros, 1, &grid) && !slsht_plan_new(NULL, LF, 0, &one, 1, grid, &plan));
  assert(!slsht_mpi_detail_begin(MPI_COMM_WORLD, plan, signal, LEN, NULL, &share));
  share.part = (slsht_range){LF, LF, LF - 1, LF};
  MPI_File_open(MPI_COMM_SELF, "far.npy", MPI_MODE_WRONLY | MPI_MODE_CREATE, MPI_INFO_NULL, &file.parallel);
  assert(!slsht_mpi_detail_header(file, &share) && !slsht_mpi_detail_rows(file, plan, signal, LEN, &share));
  MPI_File_close(&file.parallel);
  MPI_Finalize();
}
