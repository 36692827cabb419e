# snakemake --workflow-profile profiles/slurm   (needs the extra orim[slurm])
# Each job declares its own threads, memory and runtime. Add your site's slurm_account and
# slurm_partition under default-resources.
executor: slurm
jobs: 50
rerun-incomplete: true
latency-wait: 60
