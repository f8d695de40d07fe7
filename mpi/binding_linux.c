//go:build cgo

#define _GNU_SOURCE
#include "binding.h"

#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { TAG = 1, OUT_OF_MEMORY = -1 };

/* A nap lasts an eighth of the time since the last message, within these
 * bounds. Two of the longest still start the next run within 10 ms, and cost
 * about 1% of a core. */
static const long shortest_nap_ns = 20000, longest_nap_ns = 4000000;

/* Larger than the MPI_Status of any family. */
typedef union {
  int fields[16];
  size_t alignment;
} any_status;

static mpco_abi abi;
static pid_t finalizer; /* the process that started MPI here and must end it */
static int abandoned;   /* set where MPI was started here and cannot be ended */
static struct timespec pause_before_finalize;

static struct {
  int (*Init_thread)(int *, char ***, int, int *);
  int (*Finalize)(void);
  int (*Finalized)(int *);
  int (*Abort)(mpco_handle, int);
  int (*Comm_idup)(mpco_handle, mpco_handle *, mpco_handle *);
  int (*Comm_free)(mpco_handle *);
  int (*Comm_rank)(mpco_handle, int *);
  int (*Comm_size)(mpco_handle, int *);
  int (*Comm_set_errhandler)(mpco_handle, mpco_handle);
  int (*Isend)(const void *, int, mpco_handle, int, int, mpco_handle, mpco_handle *);
  int (*Irecv)(void *, int, mpco_handle, int, int, mpco_handle, mpco_handle *);
  int (*Iprobe)(int, int, mpco_handle, int *, any_status *);
  int (*Get_count)(const any_status *, mpco_handle, int *);
  int (*Test)(mpco_handle *, int *, any_status *);
} mpi;

/* MPICH takes SIGUSR1, and UCX the fault signals, with handlers that would
 * crash on a Go stack. So the handlers are put back after loading and starting. */
static struct sigaction saved[32];

void mpco_save_signals(void) {
  for (int s = 1; s < 32; s++) sigaction(s, NULL, &saved[s]);
}

void mpco_restore_signals(void) {
  for (int s = 1; s < 32; s++) sigaction(s, &saved[s], NULL);
}

/* The library stays local until mpco_bind, lest one of the wrong family lend
 * its symbols to the right one. */
void *mpco_load(const char *name, int only_if_loaded, const char **error) {
  void *library = dlopen(name, RTLD_LAZY | RTLD_LOCAL | (only_if_loaded ? RTLD_NOLOAD : 0));
  *error = library ? NULL : dlerror();
  return library;
}

int mpco_version(void *library, char *text) {
  int (*version)(char *, int *) = dlsym(library, "MPI_Get_library_version");
  int length;
  return version ? version(text, &length) : 1;
}

/* A library of MPI 5 with an ABI of its own gives the version -1. */
int mpco_is_standard(void *library) {
  int (*version)(int *, int *) = dlsym(library, "MPI_Abi_get_version");
  int major = 0, minor = 0;
  return version && !version(&major, &minor) && major > 0;
}

int mpco_state(void *library) {
  int (*initialized)(int *) = dlsym(library, "MPI_Initialized");
  int (*finalized)(int *) = dlsym(library, "MPI_Finalized");
  int flag = 0;
  if (finalized && !finalized(&flag) && flag) return MPCO_FINALIZED;
  if (initialized && !initialized(&flag) && flag) return MPCO_STARTED;
  return MPCO_IDLE;
}

/* Returns the name of a missing function, or NULL. */
const char *mpco_bind(void *library, const char *name, mpco_abi chosen) {
  /* Open MPI's plug-ins look for its symbols in the global scope. */
  if (name) dlopen(name, RTLD_LAZY | RTLD_GLOBAL | RTLD_NOLOAD);
  abi = chosen;
#define BIND(f) \
  if (!(mpi.f = dlsym(library, "MPI_" #f))) return "MPI_" #f
  BIND(Init_thread);
  BIND(Finalize);
  BIND(Finalized);
  BIND(Abort);
  BIND(Comm_idup);
  BIND(Comm_free);
  BIND(Comm_rank);
  BIND(Comm_size);
  BIND(Comm_set_errhandler);
  BIND(Isend);
  BIND(Irecv);
  BIND(Iprobe);
  BIND(Get_count);
  BIND(Test);
  return NULL;
}

int mpco_init(long pause_ns) {
  int provided, code = mpi.Init_thread(NULL, NULL, abi.thread_serialized, &provided);
  if (code) return code;
  finalizer = getpid();
  pause_before_finalize = (struct timespec){0, pause_ns};
  atexit(mpco_finalize);
  return 0;
}

void mpco_finalize(void) {
  int finalized = 0;
  if (finalizer == getpid() && !mpi.Finalized(&finalized) && !finalized) {
    while (nanosleep(&pause_before_finalize, &pause_before_finalize) && errno == EINTR) continue;
    mpi.Finalize();
  }
  finalizer = 0;
}

void mpco_skip_finalize(void) {
  abandoned = finalizer != 0;
  finalizer = 0;
}

static volatile sig_atomic_t exit_status;

static void exit_now(int signal) {
  (void)signal;
  _exit(exit_status);
}

/* Returns only if MPI was never loaded. */
void mpco_exit(int status) {
  if (abandoned) {
    /* Only MPI_Abort makes a launcher end the ranks that hang, and report our
     * status. MPICH 5 may crash in it. */
    exit_status = status;
    sigaction(SIGSEGV, &(struct sigaction){.sa_handler = exit_now, .sa_flags = SA_ONSTACK}, NULL);
    mpi.Abort(abi.world, status);
    _exit(status);
  }
  /* Since 4.2, MPICH takes leave of its launcher in an atexit handler, which Go's
   * own exit would skip. */
  if (mpi.Finalize) exit(status);
}

static long now_ns(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1000000000L + t.tv_nsec;
}

/* Returns whether wake_fd cut the nap short. */
static int nap(int wake_fd, long quiet_ns) {
  long ns = quiet_ns / 8;
  ns = ns < shortest_nap_ns ? shortest_nap_ns : ns > longest_nap_ns ? longest_nap_ns : ns;
  struct pollfd wake = {wake_fd, POLLIN, 0};
  if (ppoll(&wake, 1, &(struct timespec){0, ns}, NULL) <= 0) return 0;
  char drained[64];
  return read(wake_fd, drained, sizeof drained) != 0;
}

int mpco_world_size(int *size) { return mpi.Comm_size(abi.world, size); }

int mpco_duplicate(mpco_handle *comm, int *rank) {
  /* MPI fills these in after the call has returned, so they cannot be Go's. */
  static mpco_handle made, request;
  any_status status;
  made = request = 0;
  int done = 0, code = mpi.Comm_idup(abi.world, &made, &request);
  for (long start = now_ns(); !code && !done; nap(-1, now_ns() - start))
    for (int i = 0; i < 8 && !code && !done; i++) code = mpi.Test(&request, &done, &status);
  if (!code) code = mpi.Comm_set_errhandler(made, abi.errors_return);
  if (!code) code = mpi.Comm_rank(made, rank);
  *comm = made;
  return code;
}

int mpco_free(mpco_handle *comm) { return mpi.Comm_free(comm); }

static mpco_transfer *new_transfer(int peer, int size) {
  mpco_transfer *t = malloc(sizeof *t + size);
  if (t) *t = (mpco_transfer){0, peer, size};
  return t;
}

int mpco_send(mpco_handle comm, int to, const void *data, int size, mpco_transfer **transfer) {
  mpco_transfer *t = *transfer = new_transfer(to, size);
  if (!t) return OUT_OF_MEMORY;
  if (size) memcpy(t + 1, data, size);
  return mpi.Isend(t + 1, size, abi.bytes, to, TAG, comm, &t->request);
}

/* Starts to receive the next message. Leaves *transfer NULL if wake_fd stirs
 * or wait_ns pass first. The loop is in C so that the Go runtime can sleep. */
int mpco_receive(mpco_handle comm, int wake_fd, long quiet_ns, long wait_ns, mpco_transfer **transfer) {
  any_status status;
  int found = 0, code = 0, size;
  *transfer = NULL;
  for (long start = now_ns();;) {
    /* The first probe may only pull the message in from the network. */
    for (int i = 0; i < 2 && !code && !found; i++) code = mpi.Iprobe(abi.any_source, TAG, comm, &found, &status);
    if (code) return code;
    if (found) break;
    long waited = now_ns() - start;
    if (waited >= wait_ns || nap(wake_fd, quiet_ns + waited)) return 0;
  }
  if ((code = mpi.Get_count(&status, abi.bytes, &size))) return code;
  mpco_transfer *t = *transfer = new_transfer(status.fields[abi.source_field], size);
  if (!t) return OUT_OF_MEMORY;
  return mpi.Irecv(t + 1, size, abi.bytes, t->peer, TAG, comm, &t->request);
}

int mpco_test(mpco_transfer *transfer, int *done) {
  any_status status;
  return mpi.Test(&transfer->request, done, &status);
}
