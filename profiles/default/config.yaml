# One machine. Snakemake and `thermospec run` use this profile unless told otherwise.
cores: all
scheduler: greedy
keep-going: true
