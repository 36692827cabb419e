# Snakemake reads this by itself. Jobs that an interrupted run left open simply start again.
rerun-incomplete: true
