// Runs a client of estimates, directions and filters on a thread with a little less stack than the manual promises.
#define _POSIX_C_SOURCE 200809L
#define main client
#include "../frozen/1.3/client.c"
#undef main
#include <pthread.h>

static void *run_client(void *status) {
  *(int *)status = client();
  return NULL;
}

int main(void) {
  pthread_attr_t small;
  pthread_t thread;
  int status = 1;
  assert(!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, 56 << 10));
  assert(!pthread_create(&thread, &small, run_client, &status) && !pthread_join(thread, NULL));
  return status;
}
