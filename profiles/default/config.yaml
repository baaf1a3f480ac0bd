# One machine. Snakemake and `thermospec run` use this profile unless told otherwise.
cores: all
scheduler: greedy
keep-going: true
rerun-incomplete: true
# A cached file's name holds all that it depends on, so only a newer input or new params redo a job.
rerun-triggers: [mtime, params]
