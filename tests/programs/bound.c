// An OpenMP host, which runs a parallel region "before" or "after" it calls the library. It checks that no call changes
// its own CPUs and that OpenMP binds it, and prints the default count of threads and the CPUs of the library's worker.

#define _GNU_SOURCE
#include <assert.h>
#include <dirent.h>
#include <omp.h>
#include <sched.h>
#include <slsht.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int cpus_of(pid_t thread) {
  cpu_set_t cpus;
  assert(sched_getaffinity(thread, sizeof cpus, &cpus) == 0);
  return CPU_COUNT(&cpus);
}

static void run_a_parallel_region(void) {
#pragma omp parallel num_threads(2)
  assert(omp_get_num_threads() == 2 && cpus_of(0) == 1);
}

static int is_a_worker(const char *thread) {
  char path[300], name[16] = "";
  snprintf(path, sizeof path, "/proc/self/task/%s/comm", thread);
  FILE *file = fopen(path, "r");
  if (!file) return 0;
  int found = fgets(name, sizeof name, file) && !strcmp(name, "slsht\n");
  fclose(file);
  return found;
}

static pid_t find_the_worker(void) {
  pid_t worker = 0;
  DIR *tasks = opendir("/proc/self/task");
  for (struct dirent *task; (task = readdir(tasks));)
    if (is_a_worker(task->d_name)) worker = atoi(task->d_name);
  closedir(tasks);
  return worker;
}

int main(int count, char **arguments) {
  slsht_context *context;
  slsht_plan *plan;
  int32_t threads;
  double power[1];
  const slsht_complex one[] = {1};
  assert(count == 2);
  if (!strcmp(arguments[1], "before")) run_a_parallel_region();
  int own = cpus_of(0);
  assert(!slsht_context_threads(NULL, &threads) && !slsht_context_new(2, &context));
  assert(!slsht_plan_new(context, 0, 0, one, 1, NULL, &plan) && !slsht_power(plan, one, 1, NULL, power, 1));
  assert(cpus_of(0) == own);
  // A thread takes its name when it first runs.
  while (!find_the_worker()) sched_yield();
  printf("%d %d", threads, cpus_of(find_the_worker()));
  run_a_parallel_region();
}
