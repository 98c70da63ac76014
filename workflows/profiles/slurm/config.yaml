# snakemake --profile workflows/profiles/slurm
# Add your cluster's slurm_account and slurm_partition to default-resources if it needs them.
executor: slurm
jobs: 50
latency-wait: 30

# Each job's log ends with its time and peak memory. These limits are the largest of those at full
# size, with memory doubled plus 200 MB for Snakemake, and minutes at least tripled.
default-resources: {mem_mb: 900, runtime: 2}
set-resources:
  search: {runtime: 5}
  repeat: {runtime: 3}
  measure: {runtime: 10}
  measure_other_problem: {runtime: 5}
  descend: {runtime: 10}
  try_rules: {runtime: 3}
  # These depend on your files. Raise them for very large ones.
  restore_file: {mem_mb: 3500, runtime: 60}
  restore_slices: {mem_mb: 3500, runtime: 240}
  join_slices: {runtime: 30}
  attempt_cell: {runtime: 3}
  run_ours: {mem_mb: 3000, runtime: 20}
  run_peer: {mem_mb: 1500, runtime: 15}
  showcase: {mem_mb: 1100}
