#!/bin/sh
# Sees to the Debian packages that the tests need. As root it installs those that
# are missing. Otherwise it says how to, and which tests will be skipped.
set -eu

[ "$(id -u)" -eq 0 ] || echo "The tests of Slurm, the three hosts and the full disk need root, and are skipped."

"$(dirname "$0")/conda-tools.sh"

# Each line: a program, its package, and what needs it.
missing=$(while read -r program package suite; do
  PATH=$PATH:/usr/sbin:/sbin command -v "$program" >/dev/null || echo "$package $suite"
done <<'LIST'
mpirun.openmpi openmpi-bin Open MPI
mpicc.openmpi libopenmpi-dev Open MPI's header and C hosts
mpiexec.mpich mpich MPICH
slurmctld slurm-wlm Slurm
ip iproute2 Slurm and the three hosts
chromium chromium the editor in a browser
ngspice ngspice the ngspice example
python3 python3 Python hosts and simulators
pkg-config pkg-config installing
git git installing from a clone
shellcheck shellcheck the batch scripts
ncgen netcdf-bin NetCDF files
LIST
)
# The mpich package has the compiler, but not its header.
set -- /usr/include/*/mpich/mpi.h
[ -e "$1" ] || missing="$missing
libmpich-dev MPICH's header and C hosts"
missing=$(echo "$missing" | sed '/^$/d')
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
