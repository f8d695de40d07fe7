#!/bin/bash
# A calibration that goes on, job after job, until it is done.
# "mpcotool submit" fills this in; or edit a copy and give it to sbatch.
#SBATCH --job-name=mpcotool
#SBATCH --time=12:00:00
# Whole nodes with all their memory, and one rank on each that keeps its cores busy.
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
# mpcotool asks Slurm for the end time and stops before it. The signal backs that up.
#SBATCH --signal=USR1@60
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --output=mpcotool-%j.log
#SBATCH --open-mode=append

# Load the modules that your simulator needs, and the cluster's MPI, here.

folder=.
command=(mpcotool input.xml)
# Flags for the first job only, such as --retry-failed.
once=()
# How srun talks to MPI: pmix suits Open MPI, and pmi2 suits MPICH and Intel MPI.
mpi=${SLURM_MPI_TYPE:-$("${command[0]}" submit --print-mpi input.xml)}
binding=(--cpu-bind=none)
# The last two flags let the other ranks live on when one dies.
launcher=(srun --mpi="$mpi" "${binding[@]}" --no-kill --kill-on-bad-exit=0)

cd "$folder" || exit
# One task of an array has the number of the whole array, so name the task.
job=${SLURM_ARRAY_TASK_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-$SLURM_JOB_ID}
jobs=${SLURM_RESTART_COUNT:-0}
[ "$jobs" -eq 0 ] || once=()

# mpcotool notes its progress and its status in this file, since a launcher's
# status misleads once a rank has died.
notes=$PWD/.mpcotool-$job
idle=$(sed -n 's/^idle //p' "$notes" 2>/dev/null)
echo "idle ${idle:=0}" >"$notes"
MPCOTOOL_JOB_FILE=$notes "${launcher[@]}" "${command[0]}" "${once[@]}" "${command[@]:1}"
status=$?
if grep -q '^progress' "$notes"; then idle=0; else idle=$((idle + 1)); fi
if grep -q '^status' "$notes"; then
  status=$(sed -n 's/^status //p' "$notes" | tail -n 1)
elif [ "$idle" -eq 0 ]; then
  status=75
fi
rm -f "$notes"

# 75 means unfinished, with every finished run in the journal. The counts end a
# search that gets nowhere, as when one run is longer than the time limit.
if [ "$status" -eq 75 ] && [ "$idle" -lt 3 ] && [ "$jobs" -lt 100 ]; then
  echo "idle $idle" >"$notes"
  scontrol requeue "$job"
elif [ "$status" -eq 75 ]; then
  echo "Not requeued, after $((jobs + 1)) jobs of which the last $idle finished no run. To go on, submit again." >&2
fi
exit "$status"
