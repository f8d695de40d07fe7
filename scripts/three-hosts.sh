#!/bin/sh
# three-hosts.sh SCRATCH COMMAND...: runs a command beside three hosts, node1 to
# node3, which Open MPI's mpirun can reach with --host. It needs root.
#
# Each host is a network namespace with a name of its own, and its own empty
# folder at SCRATCH. All of them end with the command.
set -eu
PATH=$PATH:/usr/sbin:/sbin

case ${1:-} in
--inside) ;;
--on) # what mpirun calls in place of ssh
  host=$2
  shift 2
  # shellcheck disable=SC2016 # for the inner shell
  exec ip netns exec "$host" unshare --uts --mount sh -c \
    'hostname "$1" && mount -t tmpfs tmpfs "$HOSTS_SCRATCH" && exec sh -c "$2"' sh "$host" "$*"
  ;;
*) exec unshare --net --uts --pid --fork --kill-child --mount-proc "$0" --inside "$@" ;;
esac
export HOSTS_SCRATCH="$2"
shift 2
hostname login
mount -t tmpfs tmpfs /run
printf '127.0.0.1 localhost\n10.9.0.254 login\n' >/run/hosts
ip link set lo up
ip link add switch type bridge
ip address add 10.9.0.254/24 dev switch
ip link set switch up
for n in 1 2 3; do
  ip netns add "node$n"
  ip link add "port$n" type veth peer name eth0 netns "node$n"
  ip link set "port$n" master switch up
  ip -n "node$n" address add "10.9.0.$n/24" dev eth0
  ip -n "node$n" link set eth0 up
  ip -n "node$n" link set lo up
  echo "10.9.0.$n node$n" >>/run/hosts
done
mount --bind /run/hosts /etc/hosts

cp "$0" /run/three-hosts.sh # since Open MPI cannot take a path with spaces
export OMPI_MCA_plm_rsh_agent="/run/three-hosts.sh --on" OMPI_MCA_plm_rsh_no_tree_spawn=1 OMPI_MCA_btl=self,tcp OMPI_MCA_pml=ob1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
"$@"
