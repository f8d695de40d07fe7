#!/bin/bash
# A calibration that goes on, job after job, until it is done.
# "mpcotool submit" fills this in; or edit a copy and give it to sbatch.
#SBATCH --job-name=mpcotool
#SBATCH --time=12:00:00
# Whole nodes, with one rank on each. A rank keeps all of its node's cores busy.
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
# mpcotool asks Slurm for the end time and stops before it. The signal backs that up.
#SBATCH --signal=USR1@60
#SBATCH --requeue
#SBATCH --output=mpcotool-%j.log
#SBATCH --open-mode=append

# Load the modules that your simulator needs, and the cluster's MPI, here.

folder=.
command=(mpcotool input.xml)
# How srun talks to MPI: pmix suits Open MPI, and pmi2 suits MPICH and Intel MPI.
mpi=${SLURM_MPI_TYPE:-$(srun --mpi=list 2>&1 | grep -qw pmix && echo pmix || echo pmi2)}
launcher=(srun --mpi="$mpi" ${SLURM_CPUS_PER_TASK:+--cpus-per-task="$SLURM_CPUS_PER_TASK"})

cd "$folder" || exit
"${launcher[@]}" "${command[@]}"
status=$?

# 75 means stopped early, with every finished run in the journal. The count ends
# a search whose single runs are longer than the time limit.
if [ "$status" -eq 75 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 100 ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
