// The collective calls against the serial ones, and their failures. The chunk is tiny, so every long count is cut up.

#define SLSHT_MPI_CHUNK 1000
#include <assert.h>
#include <complex.h>
#include <math.h>
#include <slsht_mpi.h>

enum { LF = 9, LH = 2, F = 100, H = 9, POWER = 12 * 75 };

static void refused(slsht_status status, slsht_status expected, const char *message) {
  assert((status == expected && strstr(slsht_last_error(), message)) || !puts(slsht_last_error()));
}

// On two places, which leaves a third rank idle, and on the twelve of a HEALPix map.
static void shared_places(int last, int on_a_map, const slsht_complex *f) {
  enum { MOST = 2 * 12 };
  const int32_t spins[] = {0}, pairs[] = {0, 0}, bands[] = {0, 4, 5, LF}, other_bands[] = {0, 4 - last, 5, LF};
  const slsht_complex windows[] = {1, 0, 0, 0, 0, 0, 1, 0};
  slsht_complex mask[F] = {3, 0, 1}, own[F];
  double out[2][MOST] = {{0}}, errors[2][MOST] = {{0}}, coverage[2][12] = {{0}};
  slsht_grid *grid;
  slsht_plan *plan;
  const MPI_Comm all = MPI_COMM_WORLD;
  assert(!(on_a_map ? slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_NESTED, 1, (double[]){0}, 1, &grid)
                    : slsht_grid_from_points((double[]){0, 1, 2, 3, 2, 1}, 6, &grid)));
  assert(!slsht_plan_patch(NULL, LF, 1, windows, 8, (double[]){1, 2}, 2, 1.2, 0.3, grid, &plan));

  assert(!slsht_mpi_spectra(all, plan, f, F, spins, 1, pairs, 2, bands, 4, out[0], MOST, errors[0], MOST));
  assert(!slsht_spectra(plan, f, F, spins, 1, pairs, 2, bands, 4, out[1], MOST, errors[1], MOST));
  for (int i = 0; i < MOST; i++)
    assert(fabs(out[0][i] - out[1][i]) + fabs(errors[0][i] - errors[1][i]) <= 1e-12 * out[1][i]);
  assert(!slsht_mpi_bandpowers(all, plan, f, F, spins, 1, pairs, 2, bands, 4, mask, F, NULL, 0, out[0], MOST,
                               coverage[0], 12));
  assert(!slsht_bandpowers(plan, f, F, spins, 1, pairs, 2, bands, 4, mask, F, NULL, 0, out[1], MOST, coverage[1], 12));
  for (int i = 0; i < MOST; i++)
    assert(fabs(out[0][i] - out[1][i]) <= 1e-11 * fabs(out[1][i]) && fabs(coverage[0][i / 2] - coverage[1][i / 2]) < 1e-13);

  refused(slsht_mpi_spectra(all, plan, f, F, spins, 1, pairs, 2, bands, 3, out[0], MOST, NULL, 0), SLSHT_ERROR_LENGTH,
          "bands_len");
  refused(slsht_mpi_spectra(all, plan, f, F, spins, 1, pairs, 2, bands, 4, out[0], last ? 1 : MOST, NULL, 0),
          SLSHT_ERROR_LENGTH, "out");
  int size;
  MPI_Comm_size(all, &size);
  if (size > 1) {
    memcpy(own, f, sizeof own);
    own[5] += last;
    mask[2] += last;
    refused(slsht_mpi_spectra(all, plan, own, F, spins, 1, pairs, 2, bands, 4, out[0], MOST, NULL, 0),
            SLSHT_ERROR_ARGUMENT, "broadcast");
    refused(slsht_mpi_spectra(all, plan, f, F, spins, 1, pairs, 2, other_bands, 4, out[0], MOST, NULL, 0),
            SLSHT_ERROR_ARGUMENT, "the same");
    refused(slsht_mpi_bandpowers(all, plan, f, F, spins, 1, pairs, 2, bands, 4, mask, F, NULL, 0, out[0], MOST,
                                 coverage[0], 12),
            SLSHT_ERROR_ARGUMENT, "mask");
  }
  slsht_plan_free(plan);
  slsht_grid_free(grid);
}

int main(int argc, char **argv) {
  int rank, size;
  refused(slsht_mpi_agree(MPI_COMM_WORLD, SLSHT_OK), SLSHT_ERROR_ARGUMENT, "MPI running");
  MPI_Init(&argc, &argv);
  const MPI_Comm all = MPI_COMM_WORLD;
  MPI_Comm_rank(all, &rank);
  MPI_Comm_size(all, &size);
  slsht_complex f[F], h[H];
  double weights[POWER], power[2][POWER];
  for (int i = 0; i < F; i++) f[i] = i % 7 + I * (i % 5);
  for (int i = 0; i < H; i++) h[i] = 1 + I * i;
  for (int i = 0; i < POWER; i++) weights[i] = sin(i);
  slsht_plan *plan;
  assert(!slsht_plan_new(NULL, LF, LH, h, H, NULL, &plan));

  // The third has fewer components than ranks, and the last has none.
  const slsht_range ranges[] = {{0, 11, -11, 11}, {2, 10, -1, 6}, {4, 4, 1, 2}, {0, 1, 5, 5}};
  for (int at = 0; at < 4; at++) {
    const slsht_range *range = at ? &ranges[at] : NULL;
    slsht_complex filtered[2][F] = {{7}, {7}};
    char path[20];
    int64_t len;
    assert(!slsht_power_len(plan, range, &len));
    assert(!slsht_mpi_power(all, plan, f, F, range, power[0], POWER) && !slsht_power(plan, f, F, range, power[1],
                                                                                     POWER));
    for (int i = 0; i < len; i++) assert(fabs(power[0][i] - power[1][i]) <= 1e-13 * power[1][i]);
    assert(!slsht_mpi_filter(all, plan, f, F, range, weights, len, filtered[0], F));
    assert(!slsht_filter(plan, f, F, range, weights, len, filtered[1], F));
    for (int i = 0; i < F; i++) assert(cabs(filtered[0][i] - filtered[1][i]) < 1e-13);
    sprintf(path, "%d.npy", at);
    assert(!slsht_mpi_write_npy(all, plan, f, F, range, path));
  }

  const int last = rank == size - 1;
  shared_places(last, 0, f);
  shared_places(last, 1, f);
  char message[80];
  sprintf(message, "rank %d: slsht_power: signal_len", size - 1);
  power[0][0] = 7;
  refused(slsht_mpi_power(all, plan, f, F - last, NULL, power[0], POWER), SLSHT_ERROR_LENGTH, message);
  refused(slsht_mpi_power(all, last ? NULL : plan, f, F, NULL, power[0], POWER), SLSHT_ERROR_ARGUMENT, "plan is NULL");
  refused(slsht_mpi_filter(all, plan, f, F, NULL, weights, POWER, last ? NULL : h, F), SLSHT_ERROR_ARGUMENT, "out");
  refused(slsht_mpi_write_npy(all, plan, f, F - last, NULL, "0.npy"), SLSHT_ERROR_LENGTH, "signal_len");
  refused(slsht_mpi_write_npy(all, plan, f, F, NULL, "missing/0.npy"), SLSHT_ERROR_IO, "missing/0.npy");
  if (size > 1) refused(slsht_mpi_power(all, plan, f, F, &ranges[last], power[0], POWER), SLSHT_ERROR_ARGUMENT,
                        "the same");
  if (size > 1) {
    slsht_complex own[F], filtered[F] = {0};
    slsht_plan *other;
    // One rank has a coefficient, a weight or a window of its own.
    memcpy(own, f, sizeof f);
    own[F - 1] += last * 1e-6;
    refused(slsht_mpi_power(all, plan, own, F, NULL, power[0], POWER), SLSHT_ERROR_ARGUMENT,
            "signal: expected the same");
    refused(slsht_mpi_write_npy(all, plan, own, F, NULL, "0.npy"), SLSHT_ERROR_ARGUMENT, "broadcast");
    weights[POWER - 1] += last;
    refused(slsht_mpi_filter(all, plan, f, F, NULL, weights, POWER, filtered, F), SLSHT_ERROR_ARGUMENT, "weights");
    h[3] += last * 1e-4;
    assert(!slsht_plan_new(NULL, LF, LH, h, H, NULL, &other));
    refused(slsht_mpi_power(all, other, f, F, NULL, power[0], POWER), SLSHT_ERROR_ARGUMENT, "windows or grid");
    slsht_plan_free(other);
    // The last bits may differ.
    for (int i = 0; i < H; i++) h[i] = (1 + I * i) * (1 + last * 1e-14 * sin(i));
    own[F - 1] = f[F - 1] * (1 + last * 1e-14);
    assert(!slsht_plan_new(NULL, LF, LH, h, H, NULL, &other));
    assert(!slsht_mpi_power(all, other, own, F, NULL, power[1], POWER));
    slsht_plan_free(other);
  }
  refused(slsht_mpi_write_npy(all, plan, f, F, NULL, "."), SLSHT_ERROR_IO, "is a directory");
  assert(power[0][0] == 7);
  slsht_plan_free(plan);
  puts("done");
  MPI_Finalize();
}
