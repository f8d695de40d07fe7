/* A host with a life of its own, which the library must leave as it is.
 * With -DWITH_MPI it starts MPI itself. */
#include <mpcotool.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef WITH_MPI
#include <mpi.h>
#endif

#define WANT(holds) if (!(holds)) return printf("line %d: %s\n", __LINE__, #holds), 1

static volatile sig_atomic_t heard;
static void hear(int signal) { heard = signal; }

int main(int argc, char **argv) {
#ifdef WITH_MPI
  MPI_Init(&argc, &argv);
#endif
  const int signals[] = {SIGINT, SIGTERM, SIGUSR1, SIGCHLD};
  struct sigaction ours = {.sa_handler = hear}, before[4], after;
  for (int i = 0; i < 4; i++) sigaction(signals[i], &ours, NULL), sigaction(signals[i], NULL, &before[i]);
  char dir[4096], dir_after[4096];
  WANT(getcwd(dir, sizeof dir));
  pid_t child = fork();
  if (child == 0) _exit(42);

  setenv("OFFSET", "5", 1);
  char *good[] = {"mpcotool", argv[1]}, *bad[] = {"mpcotool", "missing.xml"}, *wrong[] = {"mpcotool", "--nonsense"};
  WANT(mpcotool(2, good) == 0);
  WANT(mpcotool(2, bad) == 2);
  WANT(mpcotool(2, wrong) == 2);
  WANT(mpcotool(0, NULL) == 2);

  int status;
  WANT(waitpid(child, &status, 0) == child && WEXITSTATUS(status) == 42);
  WANT(getcwd(dir_after, sizeof dir_after) && !strcmp(dir, dir_after));
  for (int i = 0; i < 4; i++) {
    sigaction(signals[i], NULL, &after);
    WANT(after.sa_handler == hear && after.sa_flags == before[i].sa_flags);
    raise(signals[i]);
    WANT(heard == signals[i]);
  }
  signal(SIGCHLD, SIG_IGN);
  WANT(mpcotool(2, good) == 0);
#ifdef WITH_MPI
  WANT(MPI_Barrier(MPI_COMM_WORLD) == MPI_SUCCESS && MPI_Finalize() == MPI_SUCCESS);
#endif
  return puts("host is well") < 0;
}
