"""What the Snakemake rules call: configuration, the job plan, and the jobs themselves."""
