// slsht across MPI ranks. The library links no MPI: this header is compiled by your own mpicc or mpicxx.
//
// Each call is collective. Every rank passes the same signal, range and weights, and a plan made from the same
// arguments; the calls check that. Every rank gets the same status and message. Only the calling thread uses MPI.
// Results equal the serial ones up to the order of a sum. Names that start with slsht_mpi_detail are not for callers.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef SLSHT_MPI_H
#define SLSHT_MPI_H

#include "slsht.h"

#include <errno.h>
#include <float.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The most doubles in one MPI call, whose counts are ints, and the size that a rank's file buffer aims for.
#ifndef SLSHT_MPI_CHUNK
#define SLSHT_MPI_CHUNK (1 << 24)
#endif

static inline slsht_status slsht_mpi_detail_fail(slsht_status status, const char *what, const char *why) {
  char message[1024];
  snprintf(message, sizeof message, "slsht_mpi: %.400s: %.600s", what, why);
  slsht_set_last_error(message);
  return status;
}

static inline slsht_status slsht_mpi_detail_check(int code, const char *what) {
  char why[MPI_MAX_ERROR_STRING] = "";
  int len;
  if (code == MPI_SUCCESS) return SLSHT_OK;
  MPI_Error_string(code, why, &len);
  return slsht_mpi_detail_fail(SLSHT_ERROR_IO, what, why);
}

// Gives every rank the status and the message of the lowest rank that failed. Call it after your own set-up.
static inline slsht_status slsht_mpi_agree(MPI_Comm comm, slsht_status status) {
  struct {
    slsht_status status;
    char message[1020];
  } failure = {status, ""};
  int started = 0, finished = 0, rank, size, first;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  if (!started || finished || comm == MPI_COMM_NULL)
    return slsht_mpi_detail_fail(SLSHT_ERROR_ARGUMENT, "comm", "expected a communicator, with MPI running");
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  first = status == SLSHT_OK ? size : rank;
  status = slsht_mpi_detail_check(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm), "MPI_Allreduce");
  if (status != SLSHT_OK || first == size) return status;
  // A failure that was agreed on before keeps the rank that it names.
  if (strncmp(slsht_last_error(), "rank ", 5) == 0)
    snprintf(failure.message, sizeof failure.message, "%.1019s", slsht_last_error());
  else
    snprintf(failure.message, sizeof failure.message, "rank %d: %.1000s", rank, slsht_last_error());
  MPI_Bcast(&failure, (int)sizeof failure, MPI_BYTE, first, comm);
  slsht_set_last_error(failure.message);
  return failure.status;
}

static inline slsht_status slsht_mpi_detail_zeros(int64_t len, double **out) {
  *out = (double *)calloc((size_t)len + 1, sizeof(double));
  return *out ? SLSHT_OK : slsht_mpi_detail_fail(SLSHT_ERROR_MEMORY, "this rank's share", "out of memory");
}

// Checks that every rank has rank 0's values. They may differ by `absolute`, and by 1e-11 of the largest, since another
// kind of CPU may have made them. A buffer that is missing or of another length is left for the call itself to refuse.
static inline slsht_status slsht_mpi_detail_same(MPI_Comm comm, const char *name, const void *buffer, int64_t len,
                                                 double absolute) {
  const double *values = (const double *)buffer;
  const int64_t piece = SLSHT_MPI_CHUNK < (1 << 17) ? SLSHT_MPI_CHUNK : (1 << 17);
  int64_t bounds[2] = {values ? len : -1, values ? -len : 1};
  double *first = NULL, largest = 0, apart = 0;
  int code = MPI_Allreduce(MPI_IN_PLACE, bounds, 2, MPI_INT64_T, MPI_MAX, comm);
  if (code != MPI_SUCCESS || bounds[0] != -bounds[1] || bounds[0] <= 0) return slsht_mpi_detail_check(code, name);
  slsht_status status = slsht_mpi_agree(comm, slsht_mpi_detail_zeros(piece, &first));
  for (int64_t at = 0; at < len && !status; at += piece) {
    const int count = (int)(len - at < piece ? len - at : piece);
    memcpy(first, values + at, (size_t)count * sizeof *first);
    status = slsht_mpi_detail_check(MPI_Bcast(first, count, MPI_DOUBLE, 0, comm), "MPI_Bcast");
    for (int i = 0; i < count; i++) {
      const double size = first[i] < 0 ? -first[i] : first[i];
      if (size > largest && size <= DBL_MAX) largest = size;
      if (memcmp(&first[i], &values[at + i], sizeof *first) == 0) continue;
      const double gap = first[i] < values[at + i] ? values[at + i] - first[i] : first[i] - values[at + i];
      if (!(gap <= apart)) apart = gap <= DBL_MAX ? gap : DBL_MAX;
    }
  }
  free(first);
  if (!status && apart > absolute + 1e-11 * largest)
    status = slsht_mpi_detail_fail(SLSHT_ERROR_ARGUMENT, name, "expected the same as on rank 0; was it broadcast?");
  return slsht_mpi_agree(comm, status);
}

// Checks that every rank has the same plan. Each must have one.
static inline slsht_status slsht_mpi_detail_same_plan(MPI_Comm comm, const slsht_plan *plan) {
  double digest[SLSHT_DIGEST_LEN] = {0};
  const slsht_status status = slsht_mpi_agree(comm, slsht_plan_digest(plan, digest, SLSHT_DIGEST_LEN));
  return status ? status : slsht_mpi_detail_same(comm, "the plan's windows or grid", digest, SLSHT_DIGEST_LEN, 1e-7);
}

typedef struct {
  int rank;
  int32_t lmax;
  int64_t shape[3], rotations, signal_len;
  slsht_range whole, part;
} slsht_mpi_detail_share;

// Finds this rank's part, and makes sure that all ranks mean the same problem.
static inline slsht_status slsht_mpi_detail_begin(MPI_Comm comm, const slsht_plan *plan, const slsht_complex *signal,
                                                  int64_t signal_len, const slsht_range *range,
                                                  slsht_mpi_detail_share *share) {
  int32_t lf = 0, lh = 0;
  int size;
  slsht_grid *grid = NULL;
  slsht_status status = slsht_plan_lmax(plan, &lf, &lh);
  memset(share, 0, sizeof *share);
  share->lmax = lf + lh;
  if (!status) status = slsht_range_split(share->lmax, range, 1, 0, &share->whole);
  if (!status) status = slsht_coefficients_len(lf, &share->signal_len);
  if (!status) status = slsht_plan_grid(plan, &grid);
  if (!status) status = slsht_grid_shape(grid, &share->shape[0], &share->shape[1], &share->shape[2]);
  if (!status) status = slsht_grid_len(grid, &share->rotations);
  slsht_grid_free(grid);
  if ((status = slsht_mpi_agree(comm, status))) return status;

  const slsht_range whole = share->whole;
  int64_t bounds[14] = {lf, lh, share->rotations, whole.l_min, whole.l_max, whole.m_min, whole.m_max};
  for (int i = 0; i < 7; i++) bounds[7 + i] = -bounds[i];
  status = slsht_mpi_detail_check(MPI_Allreduce(MPI_IN_PLACE, bounds, 14, MPI_INT64_T, MPI_MAX, comm), "MPI_Allreduce");
  for (int i = 0; i < 7 && !status; i++)
    if (bounds[i] != -bounds[7 + i])
      status = slsht_mpi_detail_fail(SLSHT_ERROR_ARGUMENT, "plan or range", "expected the same on every rank");
  if (!status) status = slsht_mpi_detail_same_plan(comm, plan);
  const int64_t doubles = signal_len == share->signal_len ? 2 * signal_len : 0;
  if (!status) status = slsht_mpi_detail_same(comm, "signal", signal, doubles, 0);
  MPI_Comm_rank(comm, &share->rank);
  MPI_Comm_size(comm, &size);
  return status ? status : slsht_range_split(share->lmax, &whole, size, share->rank, &share->part);
}

static inline slsht_status slsht_mpi_detail_buffer(const char *name, const void *buffer, int64_t len, int64_t least,
                                                   int64_t most) {
  char why[100];
  if (buffer == NULL) return slsht_mpi_detail_fail(SLSHT_ERROR_ARGUMENT, name, "expected a pointer, not NULL");
  snprintf(why, sizeof why, "its length is %lld; expected %lld", (long long)len, (long long)least);
  return least <= len && len <= most ? SLSHT_OK : slsht_mpi_detail_fail(SLSHT_ERROR_LENGTH, name, why);
}

static inline slsht_status slsht_mpi_detail_sum(MPI_Comm comm, double *values, int64_t len) {
  int code = MPI_SUCCESS;
  for (int64_t at = 0; at < len && code == MPI_SUCCESS; at += SLSHT_MPI_CHUNK) {
    const int count = (int)(len - at < SLSHT_MPI_CHUNK ? len - at : SLSHT_MPI_CHUNK);
    code = MPI_Allreduce(MPI_IN_PLACE, values + at, count, MPI_DOUBLE, MPI_SUM, comm);
  }
  return slsht_mpi_detail_check(code, "MPI_Allreduce");
}

// slsht_power. Every rank gets the whole result.
static inline slsht_status slsht_mpi_power(MPI_Comm comm, const slsht_plan *plan, const slsht_complex *signal,
                                           int64_t signal_len, const slsht_range *range, double *out, int64_t out_len) {
  slsht_mpi_detail_share share;
  int64_t len = 0, own_len = 0;
  double *own = NULL;
  slsht_status status = slsht_mpi_detail_begin(comm, plan, signal, signal_len, range, &share);
  if (status) return status;
  status = slsht_power_len(plan, range, &len);
  if (!status) status = slsht_mpi_detail_buffer("out", out, out_len, len, INT64_MAX);
  if (!status) status = slsht_power_len(plan, &share.part, &own_len);
  if (!status) status = slsht_mpi_detail_zeros(own_len, &own);
  if (!status) status = slsht_power(plan, signal, signal_len, &share.part, own, own_len);
  if (!(status = slsht_mpi_agree(comm, status))) {
    memset(out, 0, (size_t)len * sizeof *out);
    memcpy(out + (share.part.l_min - share.whole.l_min) * share.rotations, own, (size_t)own_len * sizeof *out);
    status = slsht_mpi_detail_sum(comm, out, len);
  }
  free(own);
  return status;
}

// slsht_filter. The whole result is added to every rank's `out`.
static inline slsht_status slsht_mpi_filter(MPI_Comm comm, const slsht_plan *plan, const slsht_complex *signal,
                                            int64_t signal_len, const slsht_range *range, const double *weights,
                                            int64_t weights_len, slsht_complex *out, int64_t out_len) {
  slsht_mpi_detail_share share;
  int64_t len = 0, own_len = 0;
  double *own = NULL;
  slsht_status status = slsht_mpi_detail_begin(comm, plan, signal, signal_len, range, &share);
  if (status) return status;
  status = slsht_power_len(plan, range, &len);
  if (!status) status = slsht_mpi_detail_buffer("weights", weights, weights_len, len, len);
  if (!status) status = slsht_mpi_detail_buffer("out", out, out_len, share.signal_len, share.signal_len);
  if (!status) status = slsht_power_len(plan, &share.part, &own_len);
  if (!(status = slsht_mpi_agree(comm, status))) status = slsht_mpi_detail_same(comm, "weights", weights, len, 0);
  if (!status) status = slsht_mpi_detail_zeros(2 * out_len, &own);
  if (!status) {
    const double *rows = weights + (share.part.l_min - share.whole.l_min) * share.rotations;
    status = slsht_filter(plan, signal, signal_len, &share.part, rows, own_len, (slsht_complex *)own, out_len);
  }
  if (!(status = slsht_mpi_agree(comm, status))) status = slsht_mpi_detail_sum(comm, own, 2 * out_len);
  for (int64_t i = 0; !status && i < 2 * out_len; i++) ((double *)out)[i] += own[i];
  free(own);
  return status;
}

// What the calls on spectra take, and this rank's share of the places.
typedef struct {
  const slsht_complex *signals, *mask;
  const int32_t *lists[3];
  const double *shape;
  int64_t signals_len, mask_len, list_lens[3], shape_len, second_len;
  int64_t rotations, rows, first, count;
  slsht_plan *own;
} slsht_mpi_detail_places;

// Makes sure that all ranks mean the same request, and makes this rank's plan if it has any places.
static inline slsht_status slsht_mpi_detail_divide(MPI_Comm comm, const slsht_plan *plan, slsht_mpi_detail_places *p) {
  enum { SIZES = 10 };
  int rank, size;
  slsht_grid *grid = NULL;
  slsht_status status = slsht_mpi_detail_same_plan(comm, plan);
  if (status) return status;
  int64_t bounds[2 * SIZES] = {p->signals_len, p->mask_len, p->shape_len, p->second_len != 0};
  for (int list = 0; list < 3; list++) {
    uint32_t hash = 0;
    for (int64_t i = 0; p->lists[list] && i < p->list_lens[list]; i++)
      hash = hash * 2654435761u + (uint32_t)p->lists[list][i];
    bounds[4 + 2 * list] = p->list_lens[list];
    bounds[5 + 2 * list] = hash;
  }
  for (int i = 0; i < SIZES; i++) bounds[SIZES + i] = ~bounds[i];
  const int code = MPI_Allreduce(MPI_IN_PLACE, bounds, 2 * SIZES, MPI_INT64_T, MPI_MAX, comm);
  status = slsht_mpi_detail_check(code, "MPI_Allreduce");
  for (int i = 0; i < SIZES && !status; i++)
    if (bounds[i] != ~bounds[SIZES + i])
      status = slsht_mpi_detail_fail(SLSHT_ERROR_ARGUMENT, "a list or a length", "expected the same on every rank");
  if (!status) status = slsht_mpi_detail_same(comm, "signals", p->signals, 2 * p->signals_len, 0);
  if (!status) status = slsht_mpi_detail_same(comm, "mask", p->mask, 2 * p->mask_len, 0);
  if (!status) status = slsht_mpi_detail_same(comm, "shape", p->shape, p->shape_len, 0);
  if (status) return status;

  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  p->rows = p->list_lens[1] > 0 && p->list_lens[2] > 0 ? p->list_lens[1] / 2 * (p->list_lens[2] / 2) : 0;
  status = slsht_plan_grid(plan, &grid);
  if (!status) status = slsht_grid_len(grid, &p->rotations);
  if (!status) status = slsht_grid_split(grid, size, rank, &p->first, &p->count);
  slsht_grid_free(grid);
  return status || p->count == 0 ? status : slsht_plan_subset(plan, p->first, p->count, &p->own);
}

// Gives every rank the whole of so many rows, from each rank's own places in them.
static inline slsht_status slsht_mpi_detail_join(MPI_Comm comm, const slsht_mpi_detail_places *p, int64_t rows,
                                                 const double *own, double *out) {
  memset(out, 0, (size_t)(rows * p->rotations) * sizeof *out);
  for (int64_t row = 0; row < rows; row++)
    memcpy(out + row * p->rotations + p->first, own + row * p->count, (size_t)p->count * sizeof *out);
  return slsht_mpi_detail_sum(comm, out, rows * p->rotations);
}

// slsht_spectra, with the places shared among the ranks. Every rank gets the whole result.
static inline slsht_status slsht_mpi_spectra(MPI_Comm comm, const slsht_plan *plan, const slsht_complex *signals,
                                             int64_t signals_len, const int32_t *spins, int64_t spins_len,
                                             const int32_t *pairs, int64_t pairs_len, const int32_t *bands,
                                             int64_t bands_len, double *out, int64_t out_len, double *errors,
                                             int64_t errors_len) {
  slsht_mpi_detail_places p = {signals, NULL, {spins, pairs, bands}, NULL, signals_len, 0,
                               {spins_len, pairs_len, bands_len}, 0, errors_len, 0, 0, 0, 0, NULL};
  double *own = NULL;
  slsht_status status = slsht_mpi_detail_divide(comm, plan, &p);
  const int64_t len = p.rows * p.rotations, own_len = p.rows * p.count;
  if (!status) status = slsht_mpi_detail_buffer("out", out, out_len, len, INT64_MAX);
  if (!status && errors_len) status = slsht_mpi_detail_buffer("errors", errors, errors_len, len, INT64_MAX);
  if (!status) status = slsht_mpi_detail_zeros(errors_len ? 2 * own_len : own_len, &own);
  if (!status && p.own)
    status = slsht_spectra(p.own, signals, signals_len, spins, spins_len, pairs, pairs_len, bands, bands_len, own,
                           own_len, own + own_len, errors_len ? own_len : 0);
  if (!(status = slsht_mpi_agree(comm, status))) status = slsht_mpi_detail_join(comm, &p, p.rows, own, out);
  if (!status && errors_len) status = slsht_mpi_detail_join(comm, &p, p.rows, own + own_len, errors);
  free(own);
  slsht_plan_free(p.own);
  return status;
}

// slsht_bandpowers, with the places shared among the ranks. Every rank gets the whole result.
static inline slsht_status slsht_mpi_bandpowers(MPI_Comm comm, const slsht_plan *plan, const slsht_complex *signals,
                                                int64_t signals_len, const int32_t *spins, int64_t spins_len,
                                                const int32_t *pairs, int64_t pairs_len, const int32_t *bands,
                                                int64_t bands_len, const slsht_complex *mask, int64_t mask_len,
                                                const double *shape, int64_t shape_len, double *out, int64_t out_len,
                                                double *coverage, int64_t coverage_len) {
  slsht_mpi_detail_places p = {signals, mask, {spins, pairs, bands}, shape, signals_len, mask_len,
                               {spins_len, pairs_len, bands_len}, shape_len, 0, 0, 0, 0, 0, NULL};
  double *own = NULL;
  slsht_status status = slsht_mpi_detail_divide(comm, plan, &p);
  const int64_t own_len = p.rows * p.count;
  if (!status) status = slsht_mpi_detail_buffer("out", out, out_len, p.rows * p.rotations, INT64_MAX);
  if (!status) status = slsht_mpi_detail_buffer("coverage", coverage, coverage_len, p.rotations, INT64_MAX);
  if (!status) status = slsht_mpi_detail_zeros(own_len + p.count, &own);
  if (!status && p.own)
    status = slsht_bandpowers(p.own, signals, signals_len, spins, spins_len, pairs, pairs_len, bands, bands_len, mask,
                              mask_len, shape, shape_len, own, own_len, own + own_len, p.count);
  if (!(status = slsht_mpi_agree(comm, status))) status = slsht_mpi_detail_join(comm, &p, p.rows, own, out);
  if (!status) status = slsht_mpi_detail_join(comm, &p, 1, own + own_len, coverage);
  free(own);
  slsht_plan_free(p.own);
  return status;
}

enum { slsht_mpi_detail_header_len = 192 };

// A file that is written by MPI-IO or, where that cannot take its name, by the C library.
typedef struct {
  MPI_File parallel;
  FILE *plain;
} slsht_mpi_detail_file;

// Open MPI 4.1 overruns a buffer, and aborts, for a longer name than this.
enum { slsht_mpi_detail_longest_name = 240 };

// ROMIO takes what comes before a colon for the name of a file system, and fails if it knows none such.
static inline slsht_status slsht_mpi_detail_open(const char *name, int create, slsht_mpi_detail_file *file) {
  if (strlen(name) <= slsht_mpi_detail_longest_name) {
    const int mode = MPI_MODE_WRONLY | (create ? MPI_MODE_CREATE : 0);
    int code = MPI_File_open(MPI_COMM_SELF, name, mode, MPI_INFO_NULL, &file->parallel);
    if (code != MPI_SUCCESS) file->parallel = MPI_FILE_NULL;
    if (code == MPI_SUCCESS && create) code = MPI_File_set_size(file->parallel, 0);
    if (file->parallel != MPI_FILE_NULL || !strchr(name, ':')) return slsht_mpi_detail_check(code, name);
  }
  file->plain = fopen(name, create ? "wb" : "r+b");
  return file->plain ? SLSHT_OK : slsht_mpi_detail_fail(SLSHT_ERROR_IO, name, strerror(errno));
}

static inline slsht_status slsht_mpi_detail_close(const char *name, slsht_mpi_detail_file *file) {
  if (file->plain && fclose(file->plain) != 0) return slsht_mpi_detail_fail(SLSHT_ERROR_IO, name, strerror(errno));
  return file->parallel == MPI_FILE_NULL ? SLSHT_OK : slsht_mpi_detail_check(MPI_File_close(&file->parallel), name);
}

static inline int slsht_mpi_detail_exists(const char *name) {
  FILE *file = fopen(name, "rb");
  return file != NULL && fclose(file) == 0;
}

// Once `partial` has been created, finds the length of the prefix that MPI took off its name, if any. It also makes
// sure that the file can be renamed to `path` in the end.
static inline slsht_status slsht_mpi_detail_locate(const char *path, const char *partial, size_t *prefix) {
  const char *colon = strchr(partial, ':');
  if (colon && !slsht_mpi_detail_exists(partial)) {
    *prefix = (size_t)(colon + 1 - partial);
    if (!slsht_mpi_detail_exists(partial + *prefix))
      return slsht_mpi_detail_fail(SLSHT_ERROR_IO, path, "is on a file system where it could not be renamed");
  }
  FILE *old = fopen(path + *prefix, "r+b");
  if (old) fclose(old);
  return !old && errno == EISDIR ? slsht_mpi_detail_fail(SLSHT_ERROR_IO, path, "is a directory") : SLSHT_OK;
}

static inline slsht_status slsht_mpi_detail_put(slsht_mpi_detail_file file, MPI_Offset offset, const void *bytes,
                                                int64_t len) {
  if (file.plain) {
    const int placed = offset == (long)offset && fseek(file.plain, (long)offset, SEEK_SET) == 0;
    if (placed && fwrite(bytes, 1, (size_t)len, file.plain) == (size_t)len) return SLSHT_OK;
    return slsht_mpi_detail_fail(SLSHT_ERROR_IO, "a write failed", strerror(errno));
  }
  const int64_t most = 8 * (int64_t)SLSHT_MPI_CHUNK;
  for (int64_t at = 0; at < len; at += most) {
    int count = (int)(len - at < most ? len - at : most), written = 0;
    MPI_Status result;
    const int code = MPI_File_write_at(file.parallel, offset + at, (const char *)bytes + at, count, MPI_BYTE, &result);
    if (code != MPI_SUCCESS) return slsht_mpi_detail_check(code, "MPI_File_write_at");
    MPI_Get_count(&result, MPI_BYTE, &written);
    if (written != count) return slsht_mpi_detail_fail(SLSHT_ERROR_IO, "a write fell short", "is the disk full?");
  }
  return SLSHT_OK;
}

static inline slsht_status slsht_mpi_detail_header(slsht_mpi_detail_file file, const slsht_mpi_detail_share *share) {
  char header[slsht_mpi_detail_header_len];
  const uint16_t probe = 1;
  int64_t components = 0;
  slsht_range_len(share->lmax, &share->whole, &components);
  memcpy(header, "\x93NUMPY\1\0\xb6\0", 10);
  const int len = 10 + snprintf(header + 10, sizeof header - 10,
                                "{'descr': '%cc16', 'fortran_order': False, 'shape': (%lld, %lld, %lld, %lld), }",
                                *(const char *)&probe ? '<' : '>', (long long)components, (long long)share->shape[2],
                                (long long)share->shape[1], (long long)share->shape[0]);
  memset(header + len, ' ', sizeof header - (size_t)len);
  header[sizeof header - 1] = '\n';
  return slsht_mpi_detail_put(file, 0, header, sizeof header);
}

// Computes this rank's part a piece at a time. Each degree of a piece is one run in the file.
static inline slsht_status slsht_mpi_detail_rows(slsht_mpi_detail_file file, const slsht_plan *plan,
                                                 const slsht_complex *signal, int64_t signal_len,
                                                 const slsht_mpi_detail_share *share) {
  int64_t len = 0, room = 0;
  double *buffer = NULL;
  slsht_status status = slsht_range_len(share->lmax, &share->part, &len);
  const int64_t size = 16 * share->rotations, each = 8 * (int64_t)SLSHT_MPI_CHUNK / size + 1;
  const int32_t pieces = (int32_t)(len / each + 1);
  for (int32_t number = 0; number < pieces && !status; number++) {
    slsht_range piece;
    status = slsht_range_split(share->lmax, &share->part, pieces, number, &piece);
    if (!status) status = slsht_forward_len(plan, &piece, &len);
    if (!status && len > room) {
      free(buffer);
      status = slsht_mpi_detail_zeros(2 * (room = len), &buffer);
    }
    if (!status) status = slsht_forward(plan, signal, signal_len, &piece, (slsht_complex *)buffer, room);
    const char *from = (const char *)buffer;
    for (int32_t l = status ? 0 : piece.l_min; !status && l <= piece.l_max; l++) {
      const int32_t first = piece.m_min < -l ? -l : piece.m_min, last = piece.m_max > l ? l : piece.m_max;
      int64_t index = 0;
      if (first > last) continue;
      slsht_range_index(share->lmax, &share->whole, l, first, &index);
      status = slsht_mpi_detail_put(file, slsht_mpi_detail_header_len + index * size, from, (last - first + 1) * size);
      from += (last - first + 1) * size;
    }
  }
  free(buffer);
  return status;
}

// Writes a range's distribution as one NumPy file of shape (components, gammas, betas, alphas), with no rank holding
// more than a piece. All ranks must see one file system. It is written as `path` + ".part", and renamed when whole.
static inline slsht_status slsht_mpi_write_npy(MPI_Comm comm, const slsht_plan *plan, const slsht_complex *signal,
                                               int64_t signal_len, const slsht_range *range, const char *path) {
  slsht_mpi_detail_share share;
  char partial[4096] = "";
  slsht_mpi_detail_file file = {MPI_FILE_NULL, NULL};
  size_t prefix = 0;
  slsht_status status = slsht_mpi_detail_begin(comm, plan, signal, signal_len, range, &share);
  if (status) return status;
  if (path == NULL || snprintf(partial, sizeof partial, "%s.part", path) >= (int)sizeof partial)
    status = slsht_mpi_detail_fail(SLSHT_ERROR_ARGUMENT, "path", "expected a name of at most 4090 bytes");
  // Each rank opens the file for itself, so one that fails leaves no other waiting inside MPI.
  if (!status && share.rank == 0) {
    remove(partial);
    status = slsht_mpi_detail_open(partial, 1, &file);
    if (!status) status = slsht_mpi_detail_locate(path, partial, &prefix);
    if (!status) status = slsht_mpi_detail_header(file, &share);
  }
  const int created = file.parallel != MPI_FILE_NULL || file.plain != NULL;
  if (!(status = slsht_mpi_agree(comm, status)) && share.rank != 0) status = slsht_mpi_detail_open(partial, 0, &file);
  if (!(status = slsht_mpi_agree(comm, status))) status = slsht_mpi_detail_rows(file, plan, signal, signal_len, &share);
  const slsht_status closed = slsht_mpi_detail_close(partial, &file);
  status = slsht_mpi_agree(comm, status ? status : closed);
  if (!status && created && rename(partial + prefix, path + prefix) != 0)
    status = slsht_mpi_detail_fail(SLSHT_ERROR_IO, path, "could not be replaced");
  if (status && created && remove(partial + prefix) != 0 && prefix > 0) MPI_File_delete(partial, MPI_INFO_NULL);
  return slsht_mpi_agree(comm, status);
}

#endif
