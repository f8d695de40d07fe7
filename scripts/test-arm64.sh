#!/bin/sh
# Runs the recorded searches and macros through the programs in build/linux-arm64, under
# emulation. They are built without cgo, and so have no MPI.
set -eu
cd "$(dirname "$0")/.."
# With GLib before 2.76, a child that qemu forks may wait for ever on a lock of this allocator.
export G_SLICE=always-malloc
mkdir -p build/emulated
for program in mpcotool diffev; do
  # shellcheck disable=SC2016 # the wrapper expands these
  printf '#!/bin/sh\nexec qemu-aarch64 "${0%%/*}/../linux-arm64/%s" "$@"\n' "$program" >"build/emulated/$program"
  chmod +x "build/emulated/$program"
done
MPCOTOOL_TEST_BIN=build/emulated go test -count=1 ./test -skip 'RecordedMacros/run-mpi' \
  -run 'RecordedRuns/threads|RecordedMacros|ExamplesRecover/init|AStreamThatRetires|ARunThatHangs'
