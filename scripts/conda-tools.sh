#!/bin/sh
# Installs the programs from conda-forge that the tests need, each in a prefix of
# its own in the user's cache. Without micromamba it says which tests will be skipped.
set -eu

cache=${XDG_CACHE_HOME:-$HOME/.cache}/mpcotool-tests/conda
missing=0
# Each line: a prefix, its package, and what needs it.
while read -r name package suite; do
  if [ -e "$cache/$name/.installed" ]; then
    continue
  elif command -v micromamba >/dev/null; then
    echo "Installing $package"
    rm -rf "${cache:?}/$name"
    micromamba create --yes --quiet --prefix "$cache/$name" --override-channels --channel conda-forge "$package" </dev/null >/dev/null
    touch "$cache/$name/.installed"
  else
    echo "Without micromamba, the tests of $suite are skipped."
    missing=1
  fi
done <<'LIST'
modflow6 modflow6 MODFLOW 6
raven raven-hydro Raven
openmpi5 openmpi=5.0 Open MPI 5
mpich5 mpich=5.0 MPICH 5 and the standard ABI
intelmpi impi_rt=2021.17 Intel MPI
LIST
[ "$missing" -eq 0 ] || [ "${CI:-}" != true ]
