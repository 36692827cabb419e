# Snakemake reads this by itself. Jobs that an interrupted run left open simply start again.
rerun-incomplete: true
# The jobs are many and short, so finding their best order would take longer than it saves.
scheduler: greedy
max-jobs-per-timespan: 6000/1m  # the usual rate; workflow/timers.py says why over a minute
show-failed-logs: true
quiet: [host]
resources:
  memory_share: 1000  # a job declares its memory in thousandths of the config's memory_gb
