#include <stddef.h>
#include <stdint.h>

/* A handle is a pointer in Open MPI and an int in MPICH. On little-endian
 * 64-bit machines one zeroed word carries either, in and out. */
typedef uintptr_t mpco_handle;

typedef struct {
  mpco_handle world, bytes, errors_return;
  int any_source, source_field, thread_serialized;
} mpco_abi;

enum { MPCO_VERSION_SIZE = 8192 };
enum { MPCO_IDLE, MPCO_STARTED, MPCO_FINALIZED };

void mpco_save_signals(void);
void mpco_restore_signals(void);

void *mpco_load(const char *name, int only_if_loaded, const char **error);
int mpco_version(void *library, char *text);
int mpco_is_standard(void *library);
int mpco_state(void *library);
const char *mpco_bind(void *library, const char *name, mpco_abi abi);

int mpco_init(long pause_ns);
void mpco_finalize(void);
void mpco_skip_finalize(void);
void mpco_exit(int status);

int mpco_world_size(int *size);
int mpco_duplicate(mpco_handle *comm, int *rank);
int mpco_free(mpco_handle *comm);

/* A transfer under way. Its bytes follow the struct. */
typedef struct {
  mpco_handle request;
  int peer, size;
} mpco_transfer;

int mpco_send(mpco_handle comm, int to, const void *data, int size, mpco_transfer **transfer);
int mpco_receive(mpco_handle comm, int wake_fd, long quiet_ns, long wait_ns, mpco_transfer **transfer);
int mpco_test(mpco_transfer *transfer, int *done);
