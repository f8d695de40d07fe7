package preflight

/*
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

// The Go runtime reserves about 700 MiB of address space, and uses little of it.
enum { LEAST_MIB = 850, THREAD_STACK = 1 << 20 };

__attribute__((constructor)) static void check_address_space(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) || limit.rlim_cur == RLIM_INFINITY) return;
  if (limit.rlim_cur >> 20 < LEAST_MIB) {
    fprintf(stderr, "%s: ulimit -v allows %lu MiB of address space, and this program needs %d, though it uses far less memory; raise that limit\n",
            program_invocation_short_name, (unsigned long)(limit.rlim_cur >> 20), LEAST_MIB);
    _exit(1);
  }
#ifdef __GLIBC__
  // Each thread would take 64 MiB for an arena of malloc, and 8 MiB for its stack.
  mallopt(M_ARENA_MAX, 1);
  pthread_attr_t small;
  if (!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, THREAD_STACK)) pthread_setattr_default_np(&small);
#endif
}
*/
import "C"
