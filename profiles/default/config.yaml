# Snakemake reads this by itself. Jobs that an interrupted run left open simply start again.
rerun-incomplete: true
# Digests in the paths follow the code, so a script that was only touched reruns nothing.
rerun-triggers: [mtime, input, params]
# The jobs are many and short, so finding their best order would take longer than it saves.
scheduler: greedy
