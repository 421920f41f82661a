// Loads and unloads the library again and again, also with a context's threads still alive.

#include <assert.h>
#include <dlfcn.h>
#include <slsht.h>
#include <stdio.h>

int main(int argc, char **argv) {
  for (int round = 0; argc == 2 && round < 20; round++) {
    void *library = dlopen(argv[1], RTLD_NOW);
    assert(library);
    slsht_status (*make)(int32_t, slsht_context **);
    slsht_status (*design)(const slsht_context *, int32_t, double, double, int32_t, slsht_complex *, int64_t, double *,
                           int64_t);
    void (*release)(slsht_context *);
    *(void **)&make = dlsym(library, "slsht_context_new");
    *(void **)&design = dlsym(library, "slsht_window_ellipse");
    *(void **)&release = dlsym(library, "slsht_context_free");
    slsht_context *context;
    slsht_complex window[49];
    double concentration;
    assert(make(3, &context) == SLSHT_OK && design(context, 6, 0.6, 0.8, 1, window, 49, &concentration, 1) == SLSHT_OK);
    if (round % 2) release(context);
    assert(dlclose(library) == 0);
  }
  puts("done");
}
