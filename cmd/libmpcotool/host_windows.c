#include "mpcotool.h"

#include <errno.h>
#include <stdio.h>

#include "_cgo_export.h"

__declspec(dllexport) int mpcotool(int argn, char **argc) {
  int error_before = errno;
  fflush(stdout);
  int status = mpcotool_main(argc ? argn : 0, argc, NULL);
  errno = error_before;
  return status;
}
