"""What a config asks for, as a graph of tasks. Runs inside Snakemake, before any job."""
