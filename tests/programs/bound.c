// An OpenMP host. It prints the default count of threads, and the CPUs of its own thread and of the library's worker.

#define _GNU_SOURCE
#include <assert.h>
#include <dirent.h>
#include <omp.h>
#include <sched.h>
#include <slsht.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int cpus_of(pid_t thread) {
  cpu_set_t cpus;
  assert(sched_getaffinity(thread, sizeof cpus, &cpus) == 0);
  return CPU_COUNT(&cpus);
}

int main(void) {
  slsht_context *context;
  slsht_plan *plan;
  int32_t threads;
  double power[1];
  const slsht_complex one[] = {1};
  assert(omp_get_max_threads() > 0 && !slsht_context_threads(NULL, &threads) && !slsht_context_new(2, &context));
  assert(!slsht_plan_new(context, 0, 0, one, 1, NULL, &plan) && !slsht_power(plan, one, 1, NULL, power, 1));
  printf("%d %d", threads, cpus_of(0));
  DIR *tasks = opendir("/proc/self/task");
  for (struct dirent *task; (task = readdir(tasks));)
    if (atoi(task->d_name) > 0 && atoi(task->d_name) != getpid()) printf(" %d", cpus_of(atoi(task->d_name)));
  closedir(tasks);
}
