#!/bin/sh
# with-wine.sh COMMAND...: runs a command that calls wine, with a Wine of its own in
# build/wine that can run Go programs. It needs no display.
set -eu
WINEPREFIX=$(cd "$(dirname "$0")/.." && pwd)/build/wine
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree=;mshtml=;winemenubuilder.exe=' LC_ALL=C.UTF-8
mkdir -p "$WINEPREFIX"

# Wine's services outlast the call that starts them, and would hold its pipes open.
trap 'wineserver --kill' EXIT
trap 'exit 1' HUP INT TERM
(cd "$WINEPREFIX" && wineserver --persistent && wineboot) >"$WINEPREFIX.log" 2>&1 </dev/null

# Go's runtime needs ProcessPrng, which Wine 8 lacks. This library forwards it to RtlGenRandom.
library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [ ! -e "$library" ]; then
  printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng=advapi32.SystemFunction036\n' >"$WINEPREFIX/forward.def"
  x86_64-w64-mingw32-as -o "$WINEPREFIX/empty.o" /dev/null
  x86_64-w64-mingw32-ld --shared -e 0 -o "$library" "$WINEPREFIX/empty.o" "$WINEPREFIX/forward.def"
fi

# Wine needs some fixed addresses, which a layout chosen at random may have taken.
if setarch --addr-no-randomize true 2>/dev/null; then
  set -- setarch --addr-no-randomize "$@"
fi
"$@"
