# Snakemake applies this to every run, because it lies beside the Snakefile.

# A rule only hands its job to a worker process, so it needs no second Snakemake to run in.
force-use-threads: true
scheduler: greedy

# A job's order and fingerprint cover its settings, code, libraries and files.
rerun-triggers: [mtime, params]

# After a kill, go on. Each run has a lock of its own, which the system releases.
rerun-incomplete: true
nolock: true

# A study that fails does not stop the others.
keep-going: true
