//go:build unix

/* Keeps the host's signal handling out of the way during a call, and puts it back. */
#include "mpcotool.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "_cgo_export.h"

extern char **environ;

/* Go puts a handler back with flags of its own, and hosts such as Python depend on theirs. */
static const int borrowed[] = {SIGCHLD, SIGINT, SIGTERM, SIGUSR1, SIGHUP};
enum { BORROWED = sizeof borrowed / sizeof *borrowed };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct sigaction saved[BORROWED];
static int calls; /* under way */

static void borrow_signals(void) {
  for (int i = 0; i < BORROWED; i++) sigaction(borrowed[i], NULL, &saved[i]);
  /* A host that ignores SIGCHLD, or reaps every child, would take the simulators' statuses. */
  struct sigaction by_default = {.sa_handler = SIG_DFL};
  sigaction(SIGCHLD, &by_default, NULL);
}

/* Returns whether a child of the host has ended unannounced. */
static int return_signals(void) {
  for (int i = 0; i < BORROWED; i++) sigaction(borrowed[i], &saved[i], NULL);
  if (saved[0].sa_handler == SIG_IGN || saved[0].sa_flags & SA_NOCLDWAIT)
    while (waitpid(-1, NULL, WNOHANG) > 0) continue; /* as the kernel would have */
  siginfo_t ended = {0};
  return !waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) && ended.si_pid;
}

int mpcotool(int argn, char **argc) {
  int error_before = errno;
  fflush(stdout);
  pthread_mutex_lock(&lock);
  if (calls++ == 0) borrow_signals();
  pthread_mutex_unlock(&lock);

  int status = mpcotool_main(argc ? argn : 0, argc, environ);

  pthread_mutex_lock(&lock);
  int announce = --calls == 0 && return_signals();
  pthread_mutex_unlock(&lock);
  if (announce) raise(SIGCHLD);
  errno = error_before;
  return status;
}
