"""Starting Snakemake, running its jobs in worker processes, and saying how the run went."""
