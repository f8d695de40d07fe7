#!/bin/sh
# cross-build.sh SYSTEM-ARCH...: builds the programs for other systems, each in
# build/SYSTEM-ARCH. For Windows it also builds the DLL, if MinGW is there.
set -eu
cd "$(dirname "$0")/.."

build() {
  # Each system compiles the standard library afresh. It is quicker without the debugging
  # information that the linker would drop, and with less time spent collecting garbage.
  GOGC=400 go build -gcflags='all=-dwarf=false -c=1' -ldflags='-s -w' "$@"
}

mingw=x86_64-w64-mingw32-gcc
for target; do
  echo "Building for $target"
  export GOOS="${target%-*}" GOARCH="${target#*-}" CGO_ENABLED=0
  build -o "build/$target/" ./cmd/mpcotool ./cmd/diffev
  if [ "$target" != windows-amd64 ]; then
    continue
  elif command -v "$mingw" >/dev/null; then
    export CGO_ENABLED=1 CC="$mingw"
    build -buildmode=c-shared -o "build/$target/libmpcotool.dll" ./cmd/libmpcotool
    rm -f "build/$target/libmpcotool.h"
  else
    echo "libmpcotool.dll is left out. For it, run: sudo apt-get install gcc-mingw-w64-x86-64-win32"
    rm -f "build/$target/libmpcotool.dll"
  fi
done
