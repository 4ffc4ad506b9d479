# underfive run --profile slurm, or snakemake --profile profiles/slurm. See docs/running.md.
executor: slurm
jobs: 50
# The most cores that any one Slurm job asks for.
cores: 4
# Each attempt doubles a job's memory and run time.
retries: 2
latency-wait: 60

# One core for each chain.
set-threads:
  fit: 4

# Jobs that take seconds share a Slurm job.
groups:
  read: reading
  table: tables
  figure: figures
group-components:
  reading: 8
  tables: 12
  figures: 12

# squeue works without an accounting database, which sacct needs.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
