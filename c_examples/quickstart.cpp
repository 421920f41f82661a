// Designs a window, transforms a signal one degree at a time into one buffer, and gets the signal back.

#include <cstdio>
#include <slsht.hpp>
#include <vector>

int main() try {
  const int lf = 16, lh = 6;
  std::vector<slsht::Complex> signal(slsht::coefficients_len(lf)), back(signal.size());
  for (std::size_t i = 0; i < signal.size(); i++) signal[i] = {1.0 / (i + 1), double(i % 3)};

  std::vector<slsht::Complex> window(slsht::coefficients_len(lh));
  double concentration[1], error = 0;
  slsht::window_ellipse({}, lh, 0.6, 0.8, 1, window, concentration);
  const slsht::Plan plan = slsht::plan_new({}, lf, lh, window, {});
  std::vector<slsht::Complex> g(slsht::forward_len(plan, slsht::Range{lf, lf, -lf, lf}));
  for (int l = 0; l <= lf; l++) {
    const slsht::Range range{l, l, -l, l};
    slsht::forward(plan, signal, range, g); // g[m + l][gamma][beta][alpha]
    slsht::inverse(plan, g, range, back);
  }
  for (std::size_t i = 0; i < signal.size(); i++) error += std::abs(back[i] - signal[i]);
  std::printf("concentration %.4f, error %.1e\n", concentration[0], error);
} catch (const slsht::Error &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
