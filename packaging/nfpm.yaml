# scripts/packages.sh sets the variables, and stages the files.
name: mpcotool
version: ${VERSION}
arch: ${ARCH}
section: science
maintainer: The mpcotool developers
license: BSD-2-Clause
description: |-
  Calibrates a simulator against measurements
  Finds the parameter values that make a simulator agree with data, on a laptop
  or under MPI. Runs the files of MPCOTool, Calibrator and DIFFEV unchanged.
contents:
  - src: build/stage/usr
    dst: /usr
    type: tree
overrides:
  deb:
    depends: ["libc6 (>= ${GLIBC})"]
    suggests: [mpi-default-bin]
  rpm:
    depends: ["glibc >= ${GLIBC}"]
