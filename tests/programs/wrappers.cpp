// What slsht.hpp adds to the C calls: ownership, containers, exceptions and callbacks.

#include <array>
#include <cassert>
#include <cstdio>
#include <slsht.hpp>
#include <vector>

template <class Call> static slsht_status status_of(Call call) {
  try {
    call();
  } catch (const slsht::Error &error) {
    return error.status();
  }
  return SLSHT_OK;
}

int main(int, char **argv) {
  const double pi = std::acos(-1.0);
  const std::vector<slsht::Complex> one{std::sqrt(4 * pi)}, window{1, {0, 2}, 3, 4};
  std::vector<slsht::Complex> g(4 * 6);
  int mode = 0;
  slsht::Plan plan;
  {
    // The plan outlives its context and its grid, and keeps the callback.
    slsht::Context context = slsht::context_new(2);
    slsht::context_set_progress(context, [&mode](double) { return mode == 2 ? throw 42 : mode == 1; });
    const auto grid = slsht::grid_from_axes(std::array{0.0, 1.0, 2.0}, std::array{0.0, 1.0}, std::array{0.0});
    plan = slsht::plan_new(context, 0, 1, window, grid);
    slsht::context_set_progress(context, {});
  }
  const auto [alphas, betas, gammas] = slsht::grid_shape(slsht::plan_grid(plan));
  assert(alphas == 3 && betas == 2 && gammas == 1);
  slsht::forward(plan, one, {}, {g.data(), 24});
  for (int i = 0; i < 4; i++) assert(std::abs(g[6 * i] - window[i]) < 1e-14);

  assert(status_of([&] { slsht::forward(plan, window, {}, g); }) == SLSHT_ERROR_LENGTH);
  assert(status_of([&] { slsht::forward(slsht::Plan(), one, {}, g); }) == SLSHT_ERROR_ARGUMENT);
  mode = 1;
  assert(status_of([&] { slsht::forward(plan, one, {}, g); }) == SLSHT_ERROR_CANCELLED);
  try {
    mode = 2;
    slsht::forward(plan, one, {}, g);
  } catch (int thrown) {
    mode = thrown;
  }
  assert(mode == 42);

  double values[SLSHT_MAX_HEADER_VALUES];
  slsht::write_coefficients(argv[1], SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, 0, one);
  assert(slsht::read_header(argv[1], values) == std::make_tuple(SLSHT_FORMAT_TABLE, 0, SLSHT_NORMALIZATION_UNKNOWN, 0));
  assert(slsht::range_split(9, slsht::Range{2, 2, 0, 1}, 2, 1).m_min == 1);
  // A hemisphere of unit energy on the constant 1 has half of its power at degree 0.
  const slsht::Grid pixels = slsht::grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, 1, std::vector{0.0});
  const slsht::Plan patch = slsht::plan_patch({}, 0, 0, one, std::vector{1.0}, std::acos(0.0), 0, pixels);
  const auto [first, count] = slsht::grid_split(pixels, 5, 4);
  std::vector<double> spectra(count);
  slsht::spectra(slsht::plan_subset(patch, first, count), one, std::vector{0}, std::vector{0, 0}, std::vector{0, 0}, spectra, {});
  assert(first == 9 && count == 3 && std::abs(spectra[2] - 0.5) < 1e-9);

  // A plan that is made from another keeps the callback alive.
  plan = slsht::plan_spin(plan, 0);
  mode = 1;
  assert(status_of([&] { slsht::forward(plan, one, {}, g); }) == SLSHT_ERROR_CANCELLED);
  std::puts("done");
}
