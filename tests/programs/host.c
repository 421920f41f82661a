// A demanding host. Its argument names one scene, and it prints "done" if the library comes through it.

#define _GNU_SOURCE
#include <assert.h>
#include <complex.h>
#include <fenv.h>
#include <pthread.h>
#include <slsht.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define OK(call) assert((call) == SLSHT_OK || !puts(slsht_last_error()))

enum { LF = 20, LH = 5, F = 21 * 21, H = 6 * 6, ROTATIONS = 11 * 6 * 11, POWER = 26 * ROTATIONS };

static slsht_complex f[F], h[H];
static double expected[POWER];
static slsht_context *context;
static slsht_plan *plan;

static void same_power(const slsht_plan *of) {
  double *power = malloc(sizeof expected);
  OK(slsht_power(of, f, F, NULL, power, POWER));
  assert(memcmp(power, expected, sizeof expected) == 0);
  free(power);
}

static void cycle(const slsht_context *on) {
  slsht_plan *own;
  OK(slsht_plan_new(on, LF, LH, h, H, NULL, &own));
  same_power(own);
  slsht_plan_free(own);
}

static long status_field(const char *name) {
  char line[200];
  long value = 0;
  FILE *file = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, file))
    if (strncmp(line, name, strlen(name)) == 0) value = atol(line + strlen(name));
  fclose(file);
  return value;
}

static void finished(pid_t child) {
  int status;
  assert(waitpid(child, &status, 0) == child && status == 0);
}

static slsht_status everything_local(const slsht_context *on, int lf, slsht_complex *room);

static void same_local(const slsht_context *on) {
  static slsht_complex first[12];
  slsht_complex *room = calloc(1 << 13, sizeof *room);
  OK(everything_local(on, 12, room));
  if (first[0] == 0) memcpy(first, room, sizeof first);
  assert(memcmp(first, room, sizeof first) == 0);
  free(room);
}

static void *keep_busy(void *stop) {
  while (!__atomic_load_n((int *)stop, __ATOMIC_RELAXED)) same_power(plan), cycle(context), cycle(NULL),
  same_local(context);
  return NULL;
}

static void fork_while_busy(void) {
  int stop = 0;
  pthread_t thread;
  same_local(context);
  pthread_create(&thread, NULL, keep_busy, &stop);
  for (int i = 0; i < 100; i++) {
    const pid_t child = fork();
    if (child == 0) {
      alarm(20);
      same_power(plan), cycle(context), cycle(NULL), same_local(context);
      slsht_plan_free(plan), slsht_context_free(context);
      _exit(0);
    }
    finished(child);
  }
  __atomic_store_n(&stop, 1, __ATOMIC_RELAXED);
  pthread_join(thread, NULL);
}

// One call of each family. The first status that is not SLSHT_OK ends it.
static slsht_status everything(const slsht_context *on, int lf, int lh, slsht_complex *room) {
  const int64_t len = (lf + 1) * (lf + 1), window = (lh + 1) * (lh + 1), samples = (lf + 1) * (2 * lf + 1);
  slsht_complex *signal = room, *back = signal + len, *windows = back + len, *rest = windows + 4 * window;
  const slsht_range range = {lf, lf, 0, 1};
  double concentrations[4];
  slsht_plan *own = NULL;
  int64_t g = 0;
  for (int64_t i = 0; i < len; i++) signal[i] = 1 + i % 5, back[i] = 0;
  slsht_status status = slsht_window_ellipse(on, lh, 0.5, 0.9, 4, windows, 4 * window, concentrations, 4);
  if (!status) status = slsht_plan_new(on, lf, lh, windows, window, NULL, &own);
  if (!status) status = slsht_forward_len(own, &range, &g);
  if (!status) status = slsht_forward(own, signal, len, &range, rest, g);
  if (!status) status = slsht_inverse_least_squares(own, rest, g, &range, back, len);
  if (!status) status = slsht_power(own, signal, len, &range, (double *)rest, g);
  if (!status) status = slsht_filter(own, signal, len, &range, (double *)rest, g / 2, back, len);
  if (!status) status = slsht_rotate(on, lf, signal, len, 1, 2, 3, back, len);
  if (!status) status = slsht_sphere_synthesize(on, lf, signal, len, SLSHT_SPHERE_MW, lf, rest, samples);
  if (!status) status = slsht_sphere_analyze(on, SLSHT_SPHERE_MW, lf, rest, samples, lf, back, len);
  if (!status) assert(cabs(back[len - 1] - signal[len - 1]) < 1e-10);
  slsht_plan_free(own);
  return status;
}

// The same for patches, estimates, directions and spin. It leaves a polarized spectrum at the start of the room.
static slsht_status everything_local(const slsht_context *on, int lf, slsht_complex *room) {
  const int64_t len = (lf + 1) * (lf + 1), samples = (lf + 1) * (2 * lf + 1), rows = 2 * 12;
  slsht_complex *e = room + rows, *b = e + len, *mask = b + len;
  double *q = (double *)(mask + len), *u = q + samples, *out = u + samples, coverage[12];
  const int32_t spins[] = {2, 2}, pair[] = {0, 0}, bands[] = {2, lf / 2, lf / 2 + 1, lf};
  const slsht_complex windows[] = {1, 0, 0, 0, 0, 0, 1, 0};
  const double weights[] = {1, 1};
  slsht_grid *grid = NULL;
  slsht_plan *patch = NULL, *whole = NULL, *spun = NULL;
  for (int64_t i = 0; i < samples; i++) q[i] = i % 7, u[i] = i % 11;
  for (int64_t i = 0; i < len; i++) mask[i] = 3 * (i == 0) + (i == 2);
  slsht_status status = slsht_sphere_analyze_spin(on, SLSHT_SPHERE_MW, lf, 2, q, samples, u, samples, lf, e, len, b,
                                                  len);
  if (!status) status = slsht_sphere_synthesize_spin(on, lf, 2, e, len, b, len, SLSHT_SPHERE_MW, lf, q, samples, u,
                                                     samples);
  if (!status) status = slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, 1, weights, 1, &grid);
  if (!status) status = slsht_plan_patch(on, lf, 1, windows, 8, weights, 2, 0.8, 0.2, grid, &patch);
  if (!status) status = slsht_plan_multitaper(on, lf, 1, windows, 8, weights, 2, grid, &whole);
  if (!status) status = slsht_plan_spin(whole, -2, &spun);
  if (!status) status = slsht_spectra(patch, e, 2 * len, spins, 2, pair, 2, bands, 4, (double *)room, rows, out, rows);
  if (!status) status = slsht_spectra(whole, e, 2 * len, spins, 2, pair, 2, bands, 4, out, rows, out + rows, rows);
  if (!status) status = slsht_band_power(spun, e, len, NULL, bands, 4, out, rows);
  if (!status) status = slsht_bandpowers(patch, e, 2 * len, spins, 2, pair, 2, bands, 4, mask, len, NULL, 0, out, rows,
                                         coverage, 12);
  if (!status) status = slsht_coupling(patch, 2, 2, out, 2 * len, out + 2 * len, 2 * len);
  if (!status) status = slsht_anisotropy(patch, e, len, bands, 4, out, rows, out + rows, rows, out + 2 * rows, rows);
  if (!status) status = slsht_rose(patch, e, len, b, len, bands, 4, 3, out, 3 * rows);
  slsht_plan_free(patch), slsht_plan_free(whole), slsht_plan_free(spun), slsht_grid_free(grid);
  return status;
}

static slsht_complex *new_room(void) { return calloc(1 << 21, sizeof(slsht_complex)); }

static void openmp(void) {
  int failures = 0;
#pragma omp parallel for num_threads(8) schedule(static, 1) reduction(+ : failures)
  for (int i = 0; i < 48; i++) {
    slsht_complex *room = new_room();
    same_power(plan), cycle(i % 2 ? context : NULL);
    OK(everything(context, 30, 18, room));
    OK(everything_local(context, 30, room));
    char message[20], path[20];
    sprintf(path, "%d.gz", i);
    room[0] = 1;
    OK(slsht_write_coefficients(path, 1, 1, 0, room, 1));
    OK(slsht_read_coefficients(path, 1, 1, 0, room, 1));
    // Each thread has a message of its own.
    sprintf(message, "is %d;", -i - 1);
    failures += slsht_coefficients_len(-i - 1, &(int64_t){0}) != SLSHT_OK && strstr(slsht_last_error(), message);
    free(room);
  }
  assert(failures == 48);
}

static pthread_t caller;

static int32_t count_down(double fraction, void *left) {
  assert(pthread_equal(pthread_self(), caller) && 0 <= fraction && fraction <= 1);
  return fraction < 1 && --*(int *)left == 0;
}

static void cancel_anywhere(void) {
  slsht_complex *room = new_room();
  slsht_status status = SLSHT_ERROR_CANCELLED;
  int left, at;
  caller = pthread_self();
  OK(slsht_context_set_progress(context, count_down, &left));
  for (at = 1; status != SLSHT_OK; at++) {
    left = at;
    status = everything(context, 40, 10, room);
    if (!status) status = everything_local(context, 12, room);
    assert(status == (left > 0 ? SLSHT_OK : SLSHT_ERROR_CANCELLED));
    same_power(plan);
  }
  assert(at > 20);
  free(room);
}

static void ten_thousand_cycles(void) {
  long resident = 0, threads = 0;
  for (int i = 0; i < 10500; i++) {
    slsht_context *own;
    slsht_plan *small;
    double power[4 * 18];
    if (i == 500) resident = status_field("VmRSS:"), threads = status_field("Threads:");
    OK(slsht_context_new(2, &own));
    OK(slsht_plan_new(own, 2, 1, h, 4, NULL, &small));
    slsht_context_free(own);
    OK(slsht_power(small, f, 9, NULL, power, 4 * 18));
    slsht_plan_free(small);
  }
  assert(status_field("VmRSS:") - resident < 512 && status_field("Threads:") <= threads + 1);
}

static void limit_address_space(long spare_kib) {
  const rlim_t limit = (status_field("VmSize:") + spare_kib) * 1024;
  assert(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) == 0);
}

static void tight_memory(void) {
  slsht_complex *room = new_room();
  for (long spare = 256; spare < 600000; spare += spare / 6) {
    const pid_t child = fork();
    if (child == 0) {
      alarm(60);
      limit_address_space(spare);
      slsht_status status = everything(context, 200, 40, room);
      const slsht_status local = everything_local(context, 100, room);
      assert(local == SLSHT_OK || local == SLSHT_ERROR_MEMORY || local == SLSHT_ERROR_THREADS);
      if (!status) status = local;
      assert(status == SLSHT_OK || status == SLSHT_ERROR_MEMORY || status == SLSHT_ERROR_THREADS);
      assert(spare > 1000 || status != SLSHT_OK);
      assert(spare < 450000 || status == SLSHT_OK);
      _exit(0);
    }
    finished(child);
  }
  free(room);
}

static void threads_cannot_start(void) {
  slsht_context *crowd;
  slsht_plan *own;
  limit_address_space(300000);
  OK(slsht_context_new(2000, &crowd));
  assert(slsht_plan_new(crowd, LF, LH, h, H, NULL, &own) == SLSHT_ERROR_THREADS);
  slsht_context_free(crowd);
  same_power(plan);
}

static void local_calls(void) {
  same_local(context), same_local(NULL);
  slsht_plan_free(plan), slsht_context_free(context);
}

static void foreign_rounding(void) {
  fesetround(FE_UPWARD);
  feclearexcept(FE_ALL_EXCEPT);
  cycle(NULL);
  assert(fegetround() == FE_UPWARD && !fetestexcept(FE_ALL_EXCEPT));
}

// 35 GB of output, all but whose end is one small piece of memory mapped again and again.
static void past_two_to_the_31(void) {
  enum { BIG = 1000, LEN = 1001 * 1001, ALPHAS = 2200 };
  const int64_t len = (int64_t)LEN * ALPHAS, bytes = len * 16, piece = 8 << 20;
  char *out = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  const int file = memfd_create("piece", 0);
  assert(out != MAP_FAILED && ftruncate(file, piece) == 0);
  for (int64_t at = 0; at + 2 * piece < bytes; at += piece)
    assert(mmap(out + at, piece, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED | MAP_POPULATE, file, 0) != MAP_FAILED);
  slsht_complex *signal = malloc(LEN * sizeof *signal), *g = (slsht_complex *)out;
  static double zeros[ALPHAS];
  for (int i = 0; i < LEN; i++) signal[i] = i;
  slsht_grid *grid;
  slsht_plan *own;
  int64_t asked;
  OK(slsht_grid_from_axes(zeros, ALPHAS, zeros, 1, zeros, 1, &grid));
  OK(slsht_plan_new(context, BIG, 0, &(slsht_complex){3.5449077018110318}, 1, grid, &own));
  OK(slsht_forward_len(own, NULL, &asked));
  assert(asked == len && len > INT32_MAX);
  assert(slsht_forward(own, signal, LEN, NULL, g, len - 1) == SLSHT_ERROR_LENGTH);
  OK(slsht_forward(own, signal, LEN, NULL, g, len));
  for (int64_t i = len - 100 * ALPHAS; i < len; i++) assert(cabs(g[i] - i / ALPHAS) < 1e-8);
}

int main(int argc, char **argv) {
  for (int i = 0; i < F; i++) f[i] = h[i % H] = 1.0 / (i + 1) + I * (i % 7);
  OK(slsht_context_new(3, &context));
  OK(slsht_plan_new(context, LF, LH, h, H, NULL, &plan));
  OK(slsht_power(plan, f, F, NULL, expected, POWER));
#define SCENE(name) if (argc == 2 && strcmp(argv[1], #name) == 0) name(), puts("done")
  SCENE(fork_while_busy);
  SCENE(openmp);
  SCENE(cancel_anywhere);
  SCENE(ten_thousand_cycles);
  SCENE(tight_memory);
  SCENE(threads_cannot_start);
  SCENE(foreign_rounding);
  SCENE(local_calls);
  SCENE(past_two_to_the_31);
}
