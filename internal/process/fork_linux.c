//go:build cgo && !portable

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef SYS_close_range
#define SYS_close_range 436 /* the same on every architecture */
#endif

/* The Go runtime raises the limit on open files; programs get the user's. */
static struct rlimit user_file_limit;

__attribute__((constructor)) static void remember_file_limit(void) { getrlimit(RLIMIT_NOFILE, &user_file_limit); }

/* Kernels before 5.9, which many clusters run, lack close_range. */
static void close_listed_descriptors(void) {
  struct entry {
    unsigned long long inode, offset;
    unsigned short size;
    unsigned char type;
    char name[];
  };
  _Alignas(struct entry) char buffer[4096];
  int folder = open("/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  for (long size; (size = syscall(SYS_getdents64, folder, buffer, sizeof buffer)) > 0;)
    for (long at = 0; at < size; at += ((struct entry *)(buffer + at))->size) {
      int fd = atoi(((struct entry *)(buffer + at))->name);
      if (fd > 2 && fd != folder) close(fd);
    }
}

/* Writes a process group over the 0 in an empty cell of the watchdog's table. */
static void note_group(pid_t group, int table, long offset) {
  char digits[10], *end = digits + sizeof digits, *first = end;
  for (; group; group /= 10) *--first = '0' + group % 10;
  (void)!pwrite(table, first, end - first, offset); /* the marker backs this up */
}

/* A child is born with all our open files, among them any that another thread is writing
 * for its next program. Running such a file fails with "text file busy". So children take
 * turns, in the order in which they were asked for, to say that they have closed theirs,
 * and none runs its program before that. */
static atomic_uint next_turn, current_turn, sleepers;

/* May be called again. Does not return until all earlier turns are over. */
static void take_turn(unsigned turn) {
  for (unsigned now; (int)(turn - (now = current_turn)) > 0;) {
    sleepers++;
    syscall(SYS_futex, &current_turn, FUTEX_WAIT_PRIVATE, now, NULL, NULL, 0);
    sleepers--;
  }
  if (atomic_compare_exchange_strong(&current_turn, &turn, turn + 1) && sleepers)
    syscall(SYS_futex, &current_turn, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

/* Gives the child a process group with no terminal, and returns its id. */
static pid_t detach(int own_session) {
  if (own_session) return setsid();
  int terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (terminal >= 0) ioctl(terminal, TIOCNOTTY);
  return setpgid(0, 0) ? -1 : getpid();
}

/* Runs in the child, on the parent's memory. Returns only on failure. */
static int become(char **argv, char **environment, const char *dir, int *files, int table, long offset, int own_session, unsigned turn) {
  pid_t group = detach(own_session);
  if (group < 0) return errno;
  /* The child does this itself, while its copy of the lifeline keeps the watchdog
   * asleep: the parent may be killed before it learns the id. */
  note_group(group, table, offset);
  for (int i = 0; i < 3; i++)
    if (files[i] < 3 && files[i] != i && (files[i] = fcntl(files[i], F_DUPFD, 3)) < 0) return errno;
  for (int i = 0; i < 3; i++)
    if ((files[i] == i ? fcntl(i, F_SETFD, 0) : dup2(files[i], i)) < 0) return errno;
  if (syscall(SYS_close_range, 3, ~0U, 0)) close_listed_descriptors();
  take_turn(turn);
  if (*dir && chdir(dir)) return errno;
  if (user_file_limit.rlim_cur) setrlimit(RLIMIT_NOFILE, &user_file_limit);

  /* No handler of the parent may run here once signals are let in. */
  struct sigaction by_default = {.sa_handler = SIG_DFL};
  for (int s = 1; s < 32; s++) sigaction(s, &by_default, NULL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
  execve(argv[0], argv, environment);
  return errno;
}

/* words holds the folder and then count arguments, each ended by a zero byte.
 * Returns the process id, or minus the error number. */
int mpco_spawn(char *words, int count, char **environment, int in, int out, int err, int table, long offset, int own_session) {
  char *argv[count + 1], *word = words;
  for (int i = 0; i < count; i++) argv[i] = word += strlen(word) + 1;
  argv[count] = NULL;
  int files[3] = {in, out, err};

  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  volatile int failure = 0;
  const unsigned turn = next_turn++;
  pid_t pid = vfork();
  if (pid == 0) {
    failure = become(argv, environment, words, files, table, offset, own_session, turn);
    _exit(127);
  }
  if (pid < 0)
    failure = errno;
  else if (failure)
    waitpid(pid, NULL, 0);
  take_turn(turn); /* for a child that did not get so far */
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return failure ? -failure : pid;
}
