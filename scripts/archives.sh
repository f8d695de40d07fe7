#!/bin/sh
# archives.sh VERSION SYSTEM-ARCH...: packs the programs in build/SYSTEM-ARCH into dist/,
# with the manual from build/stage/usr. "make dist" calls it.
set -eu
version=$1
shift
installed=build/stage/usr
work=build/archive
mkdir -p dist

for target; do
  name=mpcotool-$version-$target
  tree=$work/$name
  rm -rf "$work"
  mkdir -p "$tree"
  case $target in
  windows-*)
    cp -R "build/$target"/* cmd/libmpcotool/mpcotool.h "$installed"/share/doc/mpcotool/* "$tree"
    # Windows has no links for the old names.
    for old in mpcotoolbin calibratorbin calibrator; do
      printf '@"%%~dp0mpcotool.exe" %%*\r\n' >"$tree/$old.bat"
    done
    go run ./tools/zip "$work" >"dist/$name.zip"
    ;;
  *)
    cp -RP "$installed/bin" "$installed/share" "$tree"
    cp "build/$target"/* "$tree/bin"
    tar -C "$work" --owner=0 --group=0 -czf "dist/$name.tar.gz" "$name"
    ;;
  esac
done
rm -rf "$work"
