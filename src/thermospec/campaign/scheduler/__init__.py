"""What Snakemake and SLURM need to know, and how they are steered."""
