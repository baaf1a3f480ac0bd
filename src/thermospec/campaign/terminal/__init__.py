"""What `thermospec run` shows in place of Snakemake's bookkeeping."""
