// What the longer examples share: printing warnings, stopping on a failure, and writing maps for tools/picture.

#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <math.h>
#include <slsht.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846
#define COUNT(lmax) (((lmax) + 1) * ((lmax) + 1))

// SLSHT_SPHERE_DH2 at this resolution is a map in steps of one degree.
enum { ONE_DEGREE = 89, ROWS = 180, COLUMNS = 360, PLACES = ROWS * COLUMNS };

static inline void require(int holds, const char *message) {
  if (!holds) {
    fprintf(stderr, "%s\n", message);
    exit(1);
  }
}

// Prints what the library doubts, and stops if it failed.
static inline void check(slsht_status status) {
  if (*slsht_warnings()) fprintf(stderr, "%s\n", slsht_warnings());
  slsht_clear_warnings();
  require(status == SLSHT_OK, slsht_last_error());
}

static inline void *zeros(int64_t len, size_t size) {
  void *values = calloc((size_t)len, size);
  require(values != NULL, "out of memory");
  return values;
}

// The places of the one-degree map, each at these orientations.
static inline slsht_grid *one_degree_grid(const double *gamma, int gammas) {
  double angles[COLUMNS];
  for (int i = 0; i < COLUMNS; i++) angles[i] = i * PI / 180;
  slsht_grid *grid;
  check(slsht_grid_from_axes(angles, COLUMNS, angles, ROWS, gamma, gammas, &grid));
  return grid;
}

static inline int peak_of(const double *map) {
  int peak = 0;
  for (int i = 0; i < PLACES; i++)
    if (map[i] > map[peak]) peak = i;
  return peak;
}

static inline FILE *open_plates(const char *path) {
  FILE *file = fopen(path, "w");
  require(file != NULL, "cannot write the file of plates");
  return file;
}

// A `top` above 0 ends a scale of power. One below 0 starts a scale that is symmetric about 0.
static inline void write_raster(FILE *file, const char *title, double top, int rows, const double *map) {
  fprintf(file, "%d %d %g %s\n", rows, 2 * rows, top, title);
  for (int i = 0; i < 2 * rows * rows; i++) fprintf(file, "%.4g%c", map[i], i + 1 < 2 * rows * rows ? ' ' : '\n');
}

static inline void write_plate(FILE *file, const char *title, double top, const double *map) {
  write_raster(file, title, top, ROWS, map);
}

static inline void write_signal(FILE *file, const char *title, double limit, int lmax, const slsht_complex *signal) {
  static double map[PLACES];
  check(slsht_sphere_synthesize_real(NULL, lmax, signal, COUNT(lmax), SLSHT_SPHERE_DH2, ONE_DEGREE, map, PLACES));
  write_plate(file, title, -limit, map);
}

#endif
