// Designs a window, transforms a signal one degree at a time into one buffer, and gets the signal back.

#include <complex.h>
#include <slsht.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(call) if (call) return fprintf(stderr, "%s\n", slsht_last_error()), 1

enum { LF = 16, LH = 6, SIGNAL_LEN = (LF + 1) * (LF + 1), WINDOW_LEN = (LH + 1) * (LH + 1) };

int main(void) {
  slsht_complex signal[SIGNAL_LEN], back[SIGNAL_LEN], window[WINDOW_LEN];
  double concentration, error = 0;
  for (int i = 0; i < SIGNAL_LEN; i++) signal[i] = 1.0 / (i + 1) + I * (i % 3);

  slsht_plan *plan;
  int64_t len;
  CHECK(slsht_window_ellipse(NULL, LH, 0.6, 0.8, 1, window, WINDOW_LEN, &concentration, 1));
  CHECK(slsht_plan_new(NULL, LF, LH, window, WINDOW_LEN, NULL, &plan));
  CHECK(slsht_forward_len(plan, &(slsht_range){LF, LF, -LF, LF}, &len));
  slsht_complex *g = malloc(len * sizeof *g);
  for (int l = 0; l <= LF; l++) {
    slsht_range range = {l, l, -l, l};
    CHECK(slsht_forward(plan, signal, SIGNAL_LEN, &range, g, len)); // g[m + l][gamma][beta][alpha]
    CHECK(slsht_inverse(plan, g, len, &range, back, SIGNAL_LEN));
  }
  for (int i = 0; i < SIGNAL_LEN; i++) error += cabs(back[i] - signal[i]);
  printf("concentration %.4f, error %.1e\n", concentration, error);
  free(g);
  slsht_plan_free(plan);
}
