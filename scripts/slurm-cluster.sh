#!/bin/sh
# slurm-cluster.sh COMMAND...: runs a command beside a Slurm of two nodes, from
# Debian's slurm-wlm. It needs root.
#
# The cluster has no authentication, so it lives in namespaces of its own, with
# loopback as its only network. All of it ends with the command.
#
# SLURM_TASK_PLUGIN may hold the lines of slurm.conf that say how tasks are bound,
# and SLURM_NODE_CPUS the cores that each node claims.
set -eu
PATH=$PATH:/usr/sbin:/sbin

[ "${1:-}" = --inside ] || exec unshare --net --uts --pid --fork --kill-child --mount-proc "$0" --inside "$@"
shift
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, getaddrinfo tells Slurm that there is no IPv4
state=/run
mount -t tmpfs tmpfs "$state"

export SLURM_CONF="$state/slurm.conf"
mkdir "$state/tmp-n1" "$state/tmp-n2"
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
# A requeued job waits this long, in place of two minutes.
AuthInfo=cred_expire=5
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ProctrackType=proctrack/linuxproc
${SLURM_TASK_PLUGIN:-TaskPlugin=task/none}
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation=$state/controller
SlurmctldPidFile=$state/controller.pid
SlurmctldLogFile=$state/controller.log
SlurmdSpoolDir=$state/spool-%n
SlurmdPidFile=$state/%n.pid
SlurmdLogFile=$state/%n.log
TmpFS=$state/tmp-%n
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=6821 CPUs=${SLURM_NODE_CPUS:-2} RealMemory=1000
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=6822 CPUs=${SLURM_NODE_CPUS:-2} RealMemory=1000
PartitionName=main Nodes=n1,n2 Default=YES State=UP
CONF
slurmctld -D >/dev/null 2>&1 &
slurmd -D -N n1 >/dev/null 2>&1 &
slurmd -D -N n2 >/dev/null 2>&1 &

tries=0
until [ "$(sinfo --noheader --states=idle --format=%D 2>/dev/null)" = 2 ]; do
  if [ $((tries += 1)) -gt 300 ]; then
    cat "$state"/*.log >&2
    exit 1
  fi
  sleep 0.2
done

# Both MPIs pass over loopback unless told.
export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo OMPI_MCA_pml=ob1 UCX_TLS=self,tcp UCX_NET_DEVICES=lo
"$@"
