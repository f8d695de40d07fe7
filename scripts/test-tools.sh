#!/bin/sh
# test-tools.sh [systems]: sees to the Debian packages that "make test" needs, or
# "make systems". As root it installs those that are missing. Otherwise it says how to.
set -eu

# Each line: a program or the pattern of a file, its package, and what needs it.
for_test() {
  cat <<'LIST'
mpirun.openmpi openmpi-bin Open MPI
mpicc.openmpi libopenmpi-dev Open MPI's header and C hosts
mpiexec.mpich mpich MPICH
/usr/include/*/mpich/mpi.h libmpich-dev MPICH's header and C hosts
slurmctld slurm-wlm Slurm
ip iproute2 Slurm and the three hosts
chromium chromium the editor in a browser
ngspice ngspice the ngspice example
python3 python3 Python hosts and simulators
/usr/lib/python3/dist-packages/scipy python3-scipy error bars of an adaptive solver
pkg-config pkg-config installing
git git installing from a clone
shellcheck shellcheck the batch scripts
ncgen netcdf-bin NetCDF files
LIST
}

for_systems() {
  cat <<'LIST'
wine wine Windows
/usr/lib/wine/wine64 wine64 Windows
x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32 the DLL and the simulators for Windows
qemu-aarch64 qemu-user arm64
ps procps the code for macOS and the BSDs
LIST
}

is_there() {
  # shellcheck disable=SC2086 # a pattern
  case $1 in
  /*) ls -d $1 >/dev/null 2>&1 ;;
  *) PATH=$PATH:/usr/sbin:/sbin command -v "$1" >/dev/null ;;
  esac
}

if [ "${1:-}" = systems ]; then
  list=$(for_systems)
else
  list=$(for_test)
  [ "$(id -u)" -eq 0 ] || echo "The tests of Slurm, the three hosts and the full disk need root, and are skipped."
  "$(dirname "$0")/conda-tools.sh"
fi
missing=$(echo "$list" | while read -r sign package suite; do
  is_there "$sign" || echo "$package $suite"
done)
[ -n "$missing" ] || exit 0
packages=$(echo "$missing" | cut -d' ' -f1 | tr '\n' ' ')

if [ "$(id -u)" -eq 0 ] && command -v apt-get >/dev/null; then
  echo "Installing $packages"
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  # shellcheck disable=SC2086 # a list of words
  apt-get install -y -qq --no-install-recommends -o Dpkg::Options::=--force-unsafe-io $packages >/dev/null
  exit
fi
echo "For every test, first run: sudo apt-get install $packages"
echo "Without that, the tests of these are skipped:"
echo "$missing" | cut -d' ' -f2- | sed 's/^/  /'
[ "${CI:-}" != true ]
