#!/bin/bash
# Runs a study under Slurm, and queues itself again until the study is finished:
#     sbatch slurm.sh STUDY.toml OUTPUT
#SBATCH --job-name=mesodpd
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=64
#SBATCH --time=24:00:00
set -euo pipefail
study=$1
output=$2

# Load the MPI module that mpi4py was built with, and the environment that holds mesodpd.
module load mpi
source "$HOME/mesodpd-env/bin/activate"
export OMP_NUM_THREADS=1

# mpiexec takes the ranks from the allocation. Where a site wants srun, name the way that it starts
# this library: srun --mpi=pmix for Open MPI, or --mpi=pmi2 for MPICH.
# The walltime is ten minutes short of the limit, so that the last checkpoint is whole.
mpiexec mesodpd run "$study" -o "$output" --walltime 23:50:00

is_finished='import json, sys; sys.exit(not json.load(open(sys.argv[1]))["finished"])'
python -c "$is_finished" "$output/results.json" || sbatch "$0" "$study" "$output"
