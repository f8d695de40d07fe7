#!/bin/sh
# packages.sh VERSION NFPM: packs build/stage/usr for Linux, into dist/. "make packages" calls it.
set -eu
VERSION=$1
nfpm=$2
ARCH=$(go env GOARCH)
stage=build/stage/usr
GLIBC=$(objdump -T "$stage/bin/mpcotool" "$stage/bin/diffev" "$stage/lib/libmpcotool.so" |
  grep -o 'GLIBC_[0-9.]*' | cut -d_ -f2 | sort -V | tail -n 1)
export VERSION ARCH GLIBC

name=mpcotool-$VERSION-linux-$ARCH
mkdir -p dist
tar -C build/stage --owner=0 --group=0 --transform "s,^usr,$name," -czf "dist/$name.tar.gz" usr
for packager in deb rpm; do
  "$nfpm" package --config packaging/nfpm.yaml --packager "$packager" --target dist/
done
echo "These need glibc $GLIBC or later."
